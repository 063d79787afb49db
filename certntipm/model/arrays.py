"""Exact problem data from lists, NumPy, SciPy, mpmath, SymPy and FLINT objects."""

import numbers
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

import numpy as np
from flint import fmpq

from certntipm.model.dimensions import require_dimensions
from certntipm.model.entries import complex_numbers
from certntipm.model.hermitian import Triangle, doubled
from certntipm.model.matrix import Position, SparseMatrix, Vector, sparse
from certntipm.model.numbers import to_rational
from certntipm.support.errors import InputError, excerpt


@dataclass(frozen=True)
class _Piece:
    """A block as the user gave it. A size of zero marks a zero block of any size."""

    name: str
    size: int  # negative for a vector
    values: Triangle  # of the real part; at first, of both triangles and only the rationals
    imaginary: Triangle = field(default_factory=dict)
    others: list[tuple[tuple[int, int], Any, str]] = field(default_factory=list)  # not yet read


def entries_from_arrays(
    C: Any, A: Any, b: Any, blocks: Sequence[int] | None
) -> tuple[tuple[int, ...], SparseMatrix, tuple[SparseMatrix, ...], Vector, frozenset[int]]:
    """The block sizes, C, A and b, exactly, and which blocks were Hermitian.

    Errors name the entry, counted from 0.
    """
    items = _vector_items(b, "b")
    right_side = _filled("b", -len(items), (((i,), item) for i, item in enumerate(items)))
    constraints = list(A) if isinstance(A, Iterator) else A
    if not _is_list(constraints) and not (isinstance(A, np.ndarray) and A.ndim):
        raise InputError(f"A must be a list of matrices, one a constraint, not {excerpt(A)}")
    if len(constraints) != len(items):
        raise InputError(f"A has {len(constraints)} matrices but b has {len(items)} numbers")
    given = None if blocks is None else _checked_sizes(blocks)
    require_dimensions(given or (), len(items), "the problem")
    named = [("C", C), *((f"A[{i}]", matrix) for i, matrix in enumerate(constraints))]
    pieces = {name: _pieces(matrix, name, given) for name, matrix in named}
    _complete([right_side, *(piece for parts in pieces.values() for piece in parts)])
    sizes = given or _inferred_sizes(pieces)
    require_dimensions(sizes, len(items), "the problem")
    matrices = [_by_block(parts, name, sizes) for name, parts in pieces.items()]
    hermitian = frozenset(k for parts in matrices for k, p in enumerate(parts) if p.imaginary)
    objective, *rest = (_assembled(parts, sizes, hermitian) for parts in matrices)
    sizes = tuple(2 * size if k in hermitian else size for k, size in enumerate(sizes))
    numbers = tuple(right_side.values.get((i, i), fmpq(0)) for i in range(len(items)))
    return sizes, objective, tuple(rest), numbers, hermitian


def vector_from_array(vector: Any, name: str) -> Vector:
    """The rational entries of a list, a row or a column."""
    return tuple(to_rational(v, f"{name}[{i}]") for i, v in enumerate(_vector_items(vector, name)))


def _vector_items(vector: Any, name: str) -> list[Any]:
    if isinstance(vector, Iterator):
        vector = list(vector)
    array = _as_array(vector.toarray() if _is_scipy(vector) else vector, name)
    if array.ndim > 2 or (array.ndim == 2 and min(array.shape) > 1):
        raise InputError(f"{name} must be a vector, but has the shape {array.shape}")
    return list(array.ravel().tolist())


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range)


def _is_scipy(value: Any) -> bool:
    return hasattr(value, "tocoo")


def _depth(value: Any) -> int:
    """The number of dimensions along the first entries, counted up to 3."""
    depth = 0
    while _is_list(value) and depth < 3:
        depth, value = depth + 1, value[0] if value else None
    if isinstance(value, np.ndarray | np.generic) or _is_scipy(value):
        return depth + len(value.shape)
    return depth + (2 if hasattr(value, "tolist") else 0)


def _checked_sizes(blocks: Any) -> tuple[int, ...]:
    sizes = blocks.tolist() if isinstance(blocks, np.ndarray) else blocks
    if not _is_list(sizes) or not sizes:
        raise InputError(f"blocks must be a list of block sizes, not {excerpt(blocks)}")
    for index, size in enumerate(sizes):
        if isinstance(size, bool) or not isinstance(size, numbers.Integral) or size == 0:
            raise InputError(f"blocks[{index}] must be a nonzero integer, not {excerpt(size)}")
    return tuple(map(int, sizes))


def _pieces(matrix: Any, name: str, sizes: tuple[int, ...] | None) -> list[_Piece]:
    if _is_block_list(matrix, name, sizes):
        return [_piece(block, f"{name}[{k}]") for k, block in enumerate(matrix)]
    return [_piece(matrix, name)]


def _is_block_list(matrix: Any, name: str, sizes: tuple[int, ...] | None) -> bool:
    if not _is_list(matrix):
        return isinstance(matrix, np.ndarray) and matrix.ndim == 3
    depths = set(map(_depth, matrix))
    if max(depths, default=0) >= 2 or any(item is None for item in matrix):
        return True
    if 1 not in depths:
        return sizes is not None and len(matrix) == len(sizes)
    # What is left holds vectors: the rows of one block, or diagonal blocks.
    square = depths == {1} and all(len(row) == len(matrix) for row in matrix)
    if sizes is not None:
        return len(matrix) == len(sizes) and not (square and len(matrix) == sum(map(abs, sizes)))
    if all(map(_is_list, matrix)):
        return False
    if square and len(matrix) > 1:
        raise InputError(f"{name} may be the rows of one block or diagonal blocks; give blocks=")
    return True


def _as_array(value: Any, name: str) -> np.ndarray:
    """An array with the very numbers of `value`: NumPy must not choose a type for a list."""
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries")
    if isinstance(value, np.ndarray):
        return np.asarray(value)
    if isinstance(value, Mapping | Set):
        raise InputError(f"{name} must be a matrix or a vector, not {excerpt(value)}")
    rows = value.tolist() if hasattr(value, "tolist") else value
    if _is_list(rows) and _depth(rows) > 1:
        for index, row in enumerate(rows):
            if _depth(row) != 1 or (_depth(rows[0]) == 1 and len(row) != len(rows[0])):
                raise InputError(f"{name}[{index}] is not a row of the same length as the others")
    return np.array(rows, dtype=object)


def _piece(block: Any, name: str) -> _Piece:
    if block is None:
        return _Piece(name, 0, {})
    array = block.tocoo() if _is_scipy(block) else _as_array(block, name)
    shape = tuple(array.shape)
    if not shape:
        piece = _filled(name, 1, [((), array.item())])
        return piece if piece.others or any(piece.values.values()) else _Piece(name, 0, {})
    is_vector = len(shape) == 1 or (shape[1:] == (1,) and shape[0] > 1)
    if 0 in shape or not (is_vector or shape == (shape[0], shape[0])):
        raise InputError(f"{name} must be a square matrix or a vector, but has the shape {shape}")
    size = -shape[0] if is_vector else shape[0]
    require_dimensions([-abs(size)], 0, name)
    return _filled(name, size, _stored(array))


def _filled(name: str, size: int, stored: Iterable[tuple[tuple[int, ...], Any]]) -> _Piece:
    piece = _Piece(name, size, {})
    for index, item in stored:
        place = (index[0], index[0 if size < 0 else 1]) if index else (0, 0)
        where = f"{name}{list(index) or ''}"
        try:
            _add(piece.values, place, to_rational(item, where))
        except InputError:
            piece.others.append((place, item, where))
    return piece


def _add(values: Triangle, place: tuple[int, int], value: Any) -> None:
    values[place] = values[place] + value if place in values else value  # SciPy sums repeats


def _complete(pieces: list[_Piece]) -> None:
    """Read the numbers that are not rational, and keep the upper triangles."""
    others = [(piece, *other) for piece in pieces for other in piece.others]
    numbers = complex_numbers([other[2] for other in others], [other[3] for other in others])
    for (piece, place, item, where), (real, imaginary) in zip(others, numbers, strict=True):
        _add(piece.values, place, real)
        if imaginary and place[0] == place[1]:
            raise InputError(f"{where}: {excerpt(item)} is not real")
        if imaginary:
            _add(piece.imaginary, place, imaginary)
    for piece in pieces:
        _require_hermitian(piece)
        for part in (piece.values, piece.imaginary):
            for place in [(i, j) for (i, j), value in part.items() if i > j or not value]:
                del part[place]


def _stored(array: Any) -> Iterator[tuple[tuple[int, ...], Any]]:
    """The index and value of each entry that may be nonzero."""
    if _is_scipy(array):
        places, items = array.coords, array.data
    else:
        places = np.nonzero(array if array.dtype.kind in "biufc" else np.ones(array.shape, bool))
        items = array[places]
    indices = zip(*(axis.tolist() for axis in places), strict=True)
    return zip(indices, items.tolist(), strict=True)


def _require_hermitian(piece: _Piece) -> None:
    name, values = piece.name, piece.values
    for (row, column), value in values.items():
        if value != (mirrored := values.get((column, row), 0)):
            rational = set(map(type, values.values())) == {fmpq}
            close = rational and abs(value - mirrored) * 10**12 < max(map(abs, values.values()))
            raise InputError(
                f"{name} is not symmetric: {name}[{row}, {column}] is {excerpt(value)} "
                f"but {name}[{column}, {row}] is {excerpt(mirrored)}"
                + ("; they differ as by rounding, so pass (M + M.T) / 2" if close else "")
            )
    for (row, column), value in piece.imaginary.items():
        if -value != piece.imaginary.get((column, row), 0):
            raise InputError(
                f"{name} is not Hermitian: {name}[{row}, {column}] is not real, and "
                f"{name}[{column}, {row}] is not its conjugate"
            )


def _inferred_sizes(pieces: dict[str, list[_Piece]]) -> tuple[int, ...]:
    """A block is diagonal if it is never given as a square matrix."""
    count = max(map(len, pieces.values()))
    sizes = [0] * count
    for parts in pieces.values():
        for k, piece in enumerate(parts if len(parts) == count else []):
            if sizes[k] == 0 or piece.size == abs(sizes[k]):
                sizes[k] = piece.size
    if 0 in sizes or not sizes:
        raise InputError("no matrix shows the size of every block; give blocks=")
    return tuple(sizes)


def _by_block(parts: list[_Piece], name: str, sizes: tuple[int, ...]) -> list[_Piece]:
    if len(parts) == 1 < len(sizes) and abs(parts[0].size) in (0, sum(map(abs, sizes))):
        parts = _split(parts[0], sizes)
    if len(parts) != len(sizes):
        raise InputError(f"{name} has {len(parts)} block(s), but the problem has {len(sizes)}")
    for piece, size in zip(parts, sizes, strict=True):
        if abs(piece.size) not in (0, abs(size)):
            raise InputError(f"{piece.name} has size {abs(piece.size)}, not {abs(size)}")
        for row, column in (*piece.values, *piece.imaginary) if size < 0 else ():
            if row != column:
                raise InputError(f"{piece.name}[{row}, {column}] is not zero in a diagonal block")
    return parts


def _assembled(
    parts: list[_Piece], sizes: tuple[int, ...], hermitian: frozenset[int]
) -> SparseMatrix:
    values: dict[Position, fmpq] = {}
    for k, piece in enumerate(parts):
        block = doubled(piece.values, piece.imaginary, sizes[k]) if k in hermitian else piece.values
        values.update(((k, *place), value) for place, value in block.items())
    return sparse(values)


def _split(whole: _Piece, sizes: tuple[int, ...]) -> list[_Piece]:
    """The blocks of a matrix that was given in one piece."""
    starts = [0, *accumulate(map(abs, sizes))]
    parts = [_Piece(whole.name, size, {}) for size in sizes]
    for side in ("values", "imaginary"):
        for (row, column), value in getattr(whole, side).items():
            k = bisect_right(starts, row) - 1
            if column >= starts[k + 1] or (sizes[k] < 0 and row != column):
                raise InputError(
                    f"{whole.name}[{row}, {column}] is not zero, but is outside the blocks"
                )
            getattr(parts[k], side)[row - starts[k], column - starts[k]] = value
    return parts
