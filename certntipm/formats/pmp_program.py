"""A polynomial matrix program, and the Problem that is equivalent to it. This is trusted code.

    maximise a·z subject to n·z = 1, and M(x) = Σ z_k W_k(x) ⪰ 0 for all x ≥ 0, for each matrix.

M ⪰ 0 on the half line exactly if M = σ₀ + x·σ₁, where each σ is a sum of terms p·pᵀ for vectors p
of polynomials. For M(t²) ⪰ 0 on the line is such a sum, by the matrix form of the Fejér-Riesz
theorem, and its p split into even and odd parts. No leading terms cancel on the diagonal, so entry
r of a p in σ_s has 2·deg p_r + s ≤ deg M_rr. Thus σ_s is a Gram matrix X_s ⪰ 0 on just those
monomials, which leaves an interior where a common degree would not. docs/polynomial.md gives the
order of the blocks and equations, which the hash of a problem fixes.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import accumulate
from typing import Any

from flint import fmpq

from certntipm.model.dimensions import require_dimensions
from certntipm.model.matrix import BlockMatrix, Entry, SparseMatrix, Vector, mapped
from certntipm.model.problem import Convention, Data, Problem
from certntipm.support.clock import check_clock
from certntipm.support.errors import InputError

Polynomial = tuple[fmpq, ...]  # from the constant term up to the last that is not zero
Polynomials = tuple[Polynomial, ...]  # an entry of a matrix: one for each z_k

_ZERO, _HALF, _ONE = fmpq(0), fmpq(1, 2), fmpq(1)
_PRIMAL = "the primal is the program in z: n·z = 1, and each matrix is semidefinite for all x >= 0"
_NO_OBJECTIVE = "the objective is constant, so the only question is whether such a z exists"


def polynomial(coefficients: Sequence[fmpq]) -> Polynomial:
    length = len(coefficients)
    while length and not coefficients[length - 1]:
        length -= 1
    return tuple(coefficients[:length])


@dataclass(frozen=True)
class PolynomialMatrix:
    where: str
    entries: Sequence[Sequence[Polynomials]]

    def __post_init__(self) -> None:
        size = len(self.entries)
        if not size or any(len(row) != size for row in self.entries):
            raise InputError(f"{self.where} is {'not square' if size else 'empty'}")
        for r, s in self.places():
            if self.entries[r][s] != self.entries[s][r]:
                raise InputError(
                    f"{self.where} is not symmetric: "
                    f"entries ({r + 1}, {s + 1}) and ({s + 1}, {r + 1}) differ"
                )

    def places(self) -> Iterator[tuple[int, int]]:
        return ((r, s) for r in range(len(self.entries)) for s in range(r, len(self.entries)))

    def monomials(self, shift: int) -> list[int]:
        """For each row, how many of 1, x, x², … the Gram matrix of σ_shift has."""
        degrees = (max(map(len, row[r])) - 1 for r, row in enumerate(self.entries))
        return [(degree - shift) // 2 + 1 for degree in degrees]


@dataclass
class PolynomialProgram:
    """All of a program, or the part that one file of a list holds."""

    objective: Vector | None = None
    normalization: Vector | None = None
    matrices: list[PolynomialMatrix] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class PolynomialOrigin:
    """z_k is the difference of rows 2k and 2k + 1 of the last block."""

    last: int
    normalization: Vector
    is_normalized: bool  # by the file, and not by default

    def distance(self, changes: Data) -> fmpq | None:
        """See `Problem.input_distance`. As n·z = 1, a constant δ in a matrix is the term δ·n·z."""
        count = len(self.normalization)
        forms = []
        for matrix in (changes.C, *changes.A):
            firsts = {row // 2: v for k, row, _, v in matrix if k == self.last and not row % 2}
            forms.append([firsts.get(k, _ZERO) for k in range(count)])
            if _linear_form(forms[-1], self.last) != tuple(matrix):
                return None
        *constants, scale = _ZERO, *changes.b
        if scale <= -1:
            return None
        n = [
            (n_k + e) / (1 + scale) for n_k, e in zip(self.normalization, forms.pop(), strict=True)
        ]
        moved = [abs(new - old) for new, old in zip(n, self.normalization, strict=True)]
        if any(moved) and not self.is_normalized:
            return None
        for form, constant in zip(forms, constants, strict=True):
            moved += (abs(e - constant * n_k) for e, n_k in zip(form, n, strict=True))
        return max(moved)

    def diagonal_units(self, places: Iterable[tuple[int, int]]) -> Iterator[SparseMatrix]:
        """See `Problem.diagonal_units`. The squares hold no number of the file."""
        for block, row in places:
            unit = [_ZERO] * (row // 2) + [_ONE]
            yield _linear_form(unit, block) if block == self.last else ()

    def ray_meaning(self, is_direction: bool) -> str:
        if not is_direction:
            return "the program may have a finite optimum all the same, as one with no interior can"
        return (
            "some direction raises a·z and keeps a feasible z feasible, "
            "so the program is unbounded if it is feasible"
        )

    def z(self, X: BlockMatrix) -> Vector:
        pairs = X[-1].values()
        return tuple(pairs[0::2] - pairs[1::2])

    def variables(
        self, X: BlockMatrix | None, y: Vector | None, S: BlockMatrix | None, ray: bool = False
    ) -> dict[str, Any]:
        from certntipm.model.to_mpmath import mp_vector

        return {"z": None if X is None else mp_vector(self.z(X))}


def to_problem(program: PolynomialProgram, name: str) -> Problem:
    """(P) is the program in z, and its values have the program's sign."""
    count = _variable_count(program, name)
    a = program.objective or (_ZERO,) * count
    n = program.normalization or (_ONE,) + (_ZERO,) * (count - 1)
    if not any(n):
        raise InputError(f"{name}: the normalization is zero, so no z has n·z = 1")
    sizes = [[sum(matrix.monomials(shift)) for shift in (0, 1)] for matrix in program.matrices]
    blocks = [size for pair in sizes for size in pair if size] + [-2 * count]
    require_dimensions(blocks, 0, f"{name}, once converted")
    last, first, A = len(blocks) - 1, 0, []
    for matrix, pair in zip(program.matrices, sizes, strict=True):
        A += _equations(matrix, first, last)
        first += sum(map(bool, pair))
        require_dimensions((), len(A) + 1, f"{name}, once converted")
    problem = Problem.from_entries(
        blocks,
        _linear_form([-a_k for a_k in a], last),
        [*A, _linear_form(n, last)],
        [_ZERO] * len(A) + [_ONE],
        Convention(sign=-1),
        PolynomialOrigin(last, tuple(n), program.normalization is not None),
        program.notes,
        free=tuple((last, 2 * k, 2 * k + 1) for k in range(count)),
        remarks=(_PRIMAL,),
    )
    literal = partial(_with_sizes, problem, program.normalization is not None)
    ratio = next(a_k / n_k for a_k, n_k in zip(a, n, strict=True) if n_k)
    if all(a_k == ratio * n_k for a_k, n_k in zip(a, n, strict=True)):
        constant = replace(problem.convention, offset=ratio)
        problem = problem.replaced(C=(), convention=constant, remarks=(_PRIMAL, _NO_OBJECTIVE))
    return problem.replaced(make_literal=literal)


def _variable_count(program: PolynomialProgram, name: str) -> int:
    if not program.matrices:
        raise InputError(f"{name} has no polynomial matrix")
    vectors = {"objective": program.objective, "normalization": program.normalization}
    lengths = {f"{name}: the {key}": len(v) for key, v in vectors.items() if v is not None}
    for matrix in program.matrices:
        for r, s in matrix.places():
            lengths[f"{matrix.where}, entry ({r + 1}, {s + 1})"] = len(matrix.entries[r][s])
    first, count = next(iter(lengths.items()))
    for where, length in lengths.items():
        if not length:
            raise InputError(f"{where} is empty")
        if length != count:
            raise InputError(f"{where} is for {length} variables, but {first} is for {count}")
    return count


def _linear_form(coefficients: Sequence[fmpq], block: int) -> SparseMatrix:
    """The matrix whose product with X is Σ coefficients_k · z_k."""
    entries: list[Entry] = []
    for k, value in enumerate(coefficients):
        if value:
            entries += (block, 2 * k, 2 * k, value), (block, 2 * k + 1, 2 * k + 1, -value)
    return tuple(entries)


def _equations(matrix: PolynomialMatrix, block: int, last: int) -> list[SparseMatrix]:
    """Each coefficient of σ₀ + x·σ₁ − M on and above the diagonal, unless it is plainly 0."""
    squares: dict[tuple[int, int, int], list[Entry]] = defaultdict(list)
    for shift in (0, 1):
        counts = matrix.monomials(shift)
        starts = [0, *accumulate(counts)]
        for r, s in matrix.places():
            for i in range(counts[r]):
                check_clock()
                for j in range(i if r == s else 0, counts[s]):
                    # An entry of a sparse matrix stands for its mirror image too.
                    entry = block, starts[r] + i, starts[s] + j, _ONE if r == s else _HALF
                    squares[r, s, i + j + shift].append(entry)
        block += starts[-1] > 0
    powers = ((r, s, max(map(len, matrix.entries[r][s]))) for r, s in matrix.places())
    equations = []
    for r, s, power in sorted({*squares, *((r, s, p) for r, s, end in powers for p in range(end))}):
        check_clock()
        column = [-p[power] if power < len(p) else _ZERO for p in matrix.entries[r][s]]
        if equation := (*squares.get((r, s, power), ()), *_linear_form(column, last)):
            equations.append(equation)
    return equations


def _with_sizes(problem: Problem, normalized: bool) -> Problem:
    """Only the file's own numbers can be in error: not the squares, nor a default n."""
    last = len(problem.blocks) - 1
    C, *A = (mapped(abs, tuple(e for e in M if e[0] == last)) for M in (problem.C, *problem.A))
    if not normalized:
        A[-1] = ()
    return problem.replaced(sizes=Data(C, tuple(A), (_ZERO,) * problem.m))
