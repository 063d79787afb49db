"""A polynomial matrix program as the readers collect it. This is trusted code."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any, TypeVar

from flint import fmpq, fmpq_mat

from certntipm.formats.pmp_origin import PolynomialOrigin
from certntipm.model.dimensions import require_dimensions
from certntipm.model.matrix import Vector
from certntipm.model.polynomial_matrix import PolynomialMatrix, Prefactor, Shape
from certntipm.model.polynomial_problem import PolynomialProblem, constant_value
from certntipm.support.clock import check_clock
from certntipm.support.errors import InputError

Polynomial = tuple[fmpq, ...]  # from the constant term up to the last that is not zero
Polynomials = tuple[Polynomial, ...]  # an entry of a matrix: one for each z_k
Outline = tuple[str, Shape, int]  # of a matrix: its name, its shape and its number of variables
P = TypeVar("P", bound=PolynomialProblem)

_ZERO, _ONE = fmpq(0), fmpq(1)
_PRIMAL = "the primal is the program in z: n·z = 1, and each matrix is semidefinite for all x >= 0"
_NO_OBJECTIVE = "the objective is constant, so the only question is whether such a z exists"

SAMPLED = (
    "the output of pmp2sdp, whose rounded samples are no longer the program; "
    "give the file or list that was its --input"
)


def polynomial(coefficients: Sequence[fmpq]) -> Polynomial:
    length = len(coefficients)
    while length and not coefficients[length - 1]:
        length -= 1
    return tuple(coefficients[:length])


def tabulated(
    where: str, entries: Sequence[Sequence[Polynomials]], prefactor: Prefactor | None = None
) -> PolynomialMatrix:
    """With an equation for each coefficient on and above the diagonal, unless it is plainly 0."""
    _require_symmetric(where, entries)
    size, count = len(entries), len(entries[0][0])
    bare = Shape(tuple(max(map(len, entries[r][r])) - 1 for r in range(size)))
    require_dimensions(bare.blocks, 0, f"{where}, once converted")
    equations, numbers = [], list[fmpq]()
    for r, s in _places(size):
        check_clock()
        squared = bare.powers(r, s)
        rows = zip_longest(range(squared), *entries[r][s], fillvalue=_ZERO)
        for power, (_, *row) in enumerate(rows):
            if power < squared or any(row):
                equations.append((r, s, power))
                numbers += row
    shape, table = Shape(bare.degrees, tuple(equations)), fmpq_mat(len(equations), count, numbers)
    return PolynomialMatrix(where, shape, table, prefactor)


def _places(size: int) -> Iterable[tuple[int, int]]:
    return ((r, s) for r in range(size) for s in range(r, size))


def _require_symmetric(where: str, entries: Sequence[Sequence[Polynomials]]) -> None:
    size = len(entries)
    if not size or any(len(row) != size for row in entries):
        raise InputError(f"{where} is {'not square' if size else 'empty'}")
    for r, s in _places(size):
        if entries[r][s] != entries[s][r]:
            places = f"({r + 1}, {s + 1}) and ({s + 1}, {r + 1})"
            raise InputError(f"{where} is not symmetric: entries {places} differ")
    _common_length(
        (f"{where}, entry ({r + 1}, {s + 1})", len(entries[r][s])) for r, s in _places(size)
    )


def _common_length(lengths: Iterable[tuple[str, int]]) -> int:
    first, count = "", 0
    for where, length in lengths:
        first, count = first or where, count or length
        if not length:
            raise InputError(f"{where} is empty")
        if length != count:
            raise InputError(f"{where} is for {length} variables, but {first} is for {count}")
    return count


def prefactor_notes(prefactor: Prefactor | None, where: str) -> list[str]:
    if prefactor is None or prefactor.is_positive:
        return []
    return [
        f"{where}: the prefactor may not be positive for all x > 0. It is ignored: "
        "the results are about the polynomials alone"
    ]


@dataclass
class PolynomialProgram:
    """All of a program, or the part that one file of a list holds."""

    objective: Vector | None = None
    normalization: Vector | None = None
    matrices: list[PolynomialMatrix] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _sources: dict[str, str] = field(default_factory=dict)

    def include(self, part: "PolynomialProgram", path: str, name: str) -> None:
        """The matrices of all files count. The objective and the normalization may stand in any."""
        for key in ("objective", "normalization"):
            if (vector := getattr(part, key)) is None:
                continue
            if getattr(self, key) not in (None, vector):
                raise InputError(f"{name}: {self._sources[key]} and {path} give a different {key}")
            setattr(self, key, vector)
            self._sources[key] = path
        self.matrices += part.matrices
        self.notes += part.notes


def outline(matrix: PolynomialMatrix) -> Outline:
    return matrix.where, matrix.shape, matrix.table.ncols()


def to_problem(program: PolynomialProgram, name: str) -> PolynomialProblem:
    """(P) is the program in z, and its values have the program's sign."""
    matrices = tuple(program.matrices)
    return outlined(
        PolynomialProblem, program, list(map(outline, matrices)), name, matrices=matrices
    )


def outlined(
    kind: type[P], program: PolynomialProgram, outlines: Sequence[Outline], name: str, **others: Any
) -> P:
    """The same from the outlines of the matrices, which may be held elsewhere."""
    if not outlines:
        raise InputError(f"{name} has no polynomial matrix")
    vectors = {"objective": program.objective, "normalization": program.normalization}
    lengths = [(f"{name}: the {key}", len(v)) for key, v in vectors.items() if v is not None]
    count = _common_length([*lengths, *((f"{where}, entry (1, 1)", n) for where, _, n in outlines)])
    a = program.objective or (_ZERO,) * count
    n = program.normalization or (_ONE,) + (_ZERO,) * (count - 1)
    if not any(n):
        raise InputError(f"{name}: the normalization is zero, so no z has n·z = 1")
    shapes, is_normalized = [shape for _, shape, _ in outlines], program.normalization is not None
    blocks = [*(size for shape in shapes for size in shape.blocks), -2 * count]
    m = 1 + sum(len(shape.equations) for shape in shapes)
    require_dimensions(blocks, m, f"{name}, once converted")
    return kind.of(
        shapes,
        a,
        n,
        is_normalized,
        origin=PolynomialOrigin(len(blocks) - 1, n, is_normalized),
        notes=tuple(program.notes),
        remarks=(_PRIMAL,) if constant_value(a, n) is None else (_PRIMAL, _NO_OBJECTIVE),
        **others,
    )
