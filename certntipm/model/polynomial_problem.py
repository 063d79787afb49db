"""The `Problem` that is equivalent to a polynomial matrix program. This is trusted code.

    maximise a·z subject to n·z = 1, and M(x) = Σ z_k W_k(x) ⪰ 0 for all x ≥ 0, for each matrix.

docs/polynomial.md gives the order of the blocks and equations, which the hash of a problem fixes.
"""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from functools import partial
from itertools import accumulate, chain
from typing import Any, Self

from flint import fmpq

from certntipm.model.matrix import BlockMatrix, Entry, SparseMatrix, Vector, mapped
from certntipm.model.polynomial_matrix import PolynomialMatrix, Shape
from certntipm.model.problem import Convention, Data, Problem
from certntipm.support.cached import cached_property
from certntipm.support.clock import check_clock

_ZERO, _ONE = fmpq(0), fmpq(1)


@dataclass(frozen=True)
class Place:
    """Where a matrix lies in the problem."""

    blocks: slice
    equations: slice


class PolynomialProblem(Problem):
    """It keeps the program's own tables. The far larger sparse A are made only if they are read.

    z_k is the difference of rows 2k and 2k + 1 of the last block. The last equation is n·z = 1.
    """

    matrices: Sequence[PolynomialMatrix]
    shapes: tuple[Shape, ...]
    objective: Vector
    normalization: Vector
    has_opposite_pairs = True
    # If a team holds the tables: has each member apply a rule to its share of a piece of evidence.
    delegate: Callable[..., fmpq] | None = None

    @classmethod
    def of(
        cls,
        shapes: Sequence[Shape],
        objective: Vector,
        normalization: Vector,
        is_normalized: bool = True,
        **others: Any,
    ) -> Self:
        """`is_normalized` is false if the normalization is only the default, z_0 = 1."""
        blocks = [*(size for shape in shapes for size in shape.blocks), -2 * len(objective)]
        last, m = len(blocks) - 1, sum(len(shape.equations) for shape in shapes)
        problem = object.__new__(cls)
        problem.__dict__.update(
            blocks=tuple(blocks),
            C=linear_form([-a_k for a_k in objective], last),
            b=(_ZERO,) * m + (_ONE,),
            convention=Convention(sign=-1),
            free=tuple((last, 2 * k, 2 * k + 1) for k in range(len(objective))),
            shapes=tuple(shapes),
            objective=objective,
            normalization=normalization,
            **others,
        )
        literal = partial(_with_sizes, problem.varied(), is_normalized)
        if (value := constant_value(objective, normalization)) is not None:
            problem = problem.varied(C=(), convention=Convention(sign=-1, offset=value))
        return problem.varied(make_literal=literal)

    def varied(self, **changed: Any) -> Self:
        """Unlike `replaced`, it keeps the tables. So the changes must agree with them."""
        problem = object.__new__(type(self))
        problem.__dict__.update(self.__getstate__() | changed)
        return problem

    @cached_property
    def places(self) -> list[Place]:
        blocks = [0, *accumulate(len(shape.blocks) for shape in self.shapes)]
        equations = [0, *accumulate(len(shape.equations) for shape in self.shapes)]
        count = len(self.shapes)
        return [
            Place(slice(*blocks[j : j + 2]), slice(*equations[j : j + 2])) for j in range(count)
        ]

    @cached_property
    def squares(self) -> Problem:
        """The Gram matrices alone, with the coefficients of the squares as the constraints."""
        A = [A_i for pair in zip(self.shapes, self.places, strict=True) for A_i in _squares(*pair)]
        return Problem.from_entries(self.blocks[:-1], (), A, self.b[:-1])

    @cached_property
    def A(self) -> tuple[SparseMatrix, ...]:
        last, rows = len(self.blocks) - 1, (matrix.table.tolist() for matrix in self.matrices)
        equations = []
        for squares, row in zip(self.squares.A, chain.from_iterable(rows), strict=True):
            check_clock()
            equations.append((*squares, *linear_form([-value for value in row], last)))
        return (*equations, linear_form(self.normalization, last))

    @cached_property
    def kinds(self) -> frozenset[type]:
        return frozenset([fmpq])

    @cached_property
    def digest(self) -> str:
        last, pairs = len(self.blocks) - 1, zip(self.matrices, self.places, strict=True)
        return self.digest_with(canonical_lines(matrix, place, last) for matrix, place in pairs)

    def digest_with(self, texts: Iterable[bytes]) -> str:
        """From the `canonical_lines` of each matrix in turn, which need not be held at once."""
        outline = Problem.from_entries(self.blocks, self.C, (), self.b, self.convention)
        normalization = linear_form(self.normalization, len(self.blocks) - 1)
        digest = hashlib.sha256(outline.canonical_text.encode())
        for text in texts:
            digest.update(text)
        lines = [f"{self.m} {k} {i} {j} {value}\n" for k, i, j, value in normalization]
        lines += [f"free {block} {first} {second}\n" for block, first, second in self.free]
        digest.update("".join(lines).encode())
        return "sha256:" + digest.hexdigest()

    def z(self, X: BlockMatrix) -> Vector:
        pairs = X[-1].values()
        return tuple(pairs[0::2] - pairs[1::2])

    def equation_name(self, i: int) -> str:
        owners = zip(self.matrices, self.places, strict=True)
        return next(
            (M.where for M, place in owners if i < place.equations.stop), "the normalization"
        )

    def row_name(self, block: int, row: int) -> str:
        owners = zip(self.matrices, self.places, strict=True)
        return next((M.where for M, place in owners if block < place.blocks.stop), f"z[{row // 2}]")

    def __eq__(self, other: object) -> bool:
        names = (part.name for part in fields(self) if part.compare)
        return isinstance(other, Problem) and (
            self is other or all(getattr(self, name) == getattr(other, name) for name in names)
        )

    __hash__ = Problem.__hash__


def constant_value(objective: Vector, normalization: Vector) -> fmpq | None:
    """Of a·z, if n·z = 1 fixes it."""
    pairs = list(zip(objective, normalization, strict=True))
    ratio = next(a_k / n_k for a_k, n_k in pairs if n_k)
    return ratio if all(a_k == ratio * n_k for a_k, n_k in pairs) else None


def linear_form(coefficients: Sequence[fmpq], block: int) -> SparseMatrix:
    """The matrix whose product with X is Σ coefficients_k · z_k."""
    entries: list[Entry] = []
    for k, value in enumerate(coefficients):
        if value:
            entries += (block, 2 * k, 2 * k, value), (block, 2 * k + 1, 2 * k + 1, -value)
    return tuple(entries)


def canonical_lines(matrix: PolynomialMatrix, place: Place, last: int) -> bytes:
    """Those of its equations in the canonical text, with each long number printed only once."""
    lines, rows = [], zip(_squares(matrix.shape, place), matrix.table.tolist(), strict=True)
    for i, (squares, row) in enumerate(rows, start=place.equations.start + 1):
        check_clock()
        lines += [f"{i} {block} {r} {s} {value}\n" for block, r, s, value in squares]
        for k, value in enumerate(row):
            if value:
                text = value.p.str() if (q := value.q) == 1 else f"{value.p.str()}/{q.str()}"
                negated, j = text[1:] if text[0] == "-" else f"-{text}", 2 * k + 1
                lines.append(f"{i} {last} {j - 1} {j - 1} {negated}\n{i} {last} {j} {j} {text}\n")
    return "".join(lines).encode()


def _squares(shape: Shape, place: Place) -> Iterator[SparseMatrix]:
    squares = shape.squares(place.blocks.start)
    return (squares.get(coefficient, ()) for coefficient in shape.equations)


def _with_sizes(problem: Problem, normalized: bool) -> Problem:
    """Only the file's own numbers can be in error: not the squares, nor a default n."""
    last = len(problem.blocks) - 1
    C, *A = (mapped(abs, tuple(e for e in M if e[0] == last)) for M in (problem.C, *problem.A))
    if not normalized:
        A[-1] = ()
    return problem.replaced(sizes=Data(C, tuple(A), (_ZERO,) * problem.m))
