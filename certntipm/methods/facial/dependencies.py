"""Exact linear dependencies among constraints."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from flint import fmpq, fmpq_mat, nmod_mat

from certntipm.checker.definiteness import PRIME, pivot_columns
from certntipm.checker.floats import is_definite_in_floats
from certntipm.checker.witness import (
    Dependencies,
    DualPoint,
    DualRay,
    Piece,
    PrimalPoint,
    PrimalRay,
)
from certntipm.methods.rounding.linear import reduced_echelon, transposed
from certntipm.model.gram import integer_gram
from certntipm.model.matrix import SparseMatrix, Vector, integers_to_flint
from certntipm.model.operators import combination, dot
from certntipm.model.problem import Problem
from certntipm.model.table import Table
from certntipm.support.memory import require_memory

_MANY = 100


@dataclass(frozen=True)
class Independent:
    """A problem without its dependent constraints."""

    problem: Problem
    kept: tuple[int, ...]  # the original index of each remaining constraint
    dependent: Dependencies
    ray: DualRay | None  # for the original problem, if a dependent constraint contradicts the rest

    def expand(self, y: Sequence[fmpq]) -> Vector:
        """Multipliers for the original constraints: zero for those that were dropped."""
        values = dict(zip(self.kept, y, strict=True))
        return tuple(values.get(i, fmpq(0)) for i in range(len(self.kept) + len(self.dependent)))

    def shrink(self, y: Sequence[fmpq]) -> Vector:
        """Multipliers for the remaining constraints that give the same S."""
        values = {i: y[i] for i in self.kept}
        for i, weights in self.dependent.items():
            for j, weight in weights.items():
                values[j] += weight * y[i]
        return tuple(values.values())

    def weights(self, w: Vector) -> Vector:
        return self.expand(w)

    def direction(self, W: SparseMatrix) -> SparseMatrix:
        return W

    def restore(self, piece: Piece) -> Piece:
        """Evidence for the problem that still has its dependent constraints."""
        match piece:
            case DualPoint(y, steps):
                return DualPoint(self.expand(y), steps)
            case DualRay(y, weights):
                return DualRay(self.expand(y), tuple(map(self.expand, weights)))
            case PrimalPoint():
                return self._restore_point(piece)
            case PrimalRay(PrimalPoint() as point):
                return PrimalRay(self._restore_point(point))
        return piece

    def _restore_point(self, point: PrimalPoint) -> PrimalPoint:
        """On the point's face more constraints may be dependent, and none may rest on those."""
        later = {
            self.kept[i]: {self.kept[j]: weight for j, weight in weights.items()}
            for i, weights in point.dependent.items()
        }
        dependent = dict(later)
        for i, weights in self.dependent.items():
            total: dict[int, fmpq] = {}
            for j, weight in weights.items():
                for k, factor in later.get(j, {j: fmpq(1)}).items():
                    total[k] = weight * factor + total.get(k, 0)
            dependent[i] = {k: weight for k, weight in total.items() if weight}
        steps = tuple(map(self.expand, point.steps))
        return replace(point, dependent=dependent if point.radius else {}, steps=steps)


def drop_dependent(problem: Problem) -> Independent:
    dependent = _dependencies(problem.table, range(problem.m))
    if not dependent:
        return Independent(problem, tuple(range(problem.m)), {}, None)
    kept = tuple(i for i in range(problem.m) if i not in dependent)
    A, b = [problem.A[i] for i in kept], [problem.b[i] for i in kept]
    reduced = Problem.from_entries(problem.blocks, problem.C, A, b, problem.convention)
    return Independent(reduced, kept, dependent, _contradiction(problem, dependent))


def _contradiction(problem: Problem, dependent: Dependencies) -> DualRay | None:
    for i, weights in dependent.items():
        if excess := problem.b[i] - dot(weights.values(), [problem.b[j] for j in weights]):
            y = [-weights.get(j, fmpq(0)) / excess for j in range(problem.m)]
            y[i] = 1 / excess
            return DualRay(tuple(y))
    return None


def find_dependencies(matrices: Sequence[SparseMatrix]) -> Dependencies:
    """Each matrix that is a combination of the others that are kept, and its weights."""
    return _dependencies(Table(matrices), range(len(matrices)))


def _dependencies(table: Table, chosen: Sequence[int]) -> Dependencies:
    matrices, (_, suspects) = table.matrices, table.peeled(chosen)
    if not suspects:
        return {}
    if any(type(entry[3]) is not fmpq for i in suspects for entry in matrices[i]):
        entries = (((entry[:3], entry[3]) for entry in matrices[i]) for i in chosen)
        return reduced_echelon(list(transposed(entries).values()), suspects)[1]
    if len(suspects) < _MANY:
        return _by_echelon({i: matrices[i] for i in suspects})
    # It pays to keep the sparse ones and drop the dense. A single entry cancels any at its place.
    singles = {matrices[i][0][:3]: i for i in reversed(suspects) if len(matrices[i]) == 1}
    others = sorted(set(suspects) - set(singles.values()), key=lambda i: (len(matrices[i]), i))
    found = _by_echelon({i: tuple(e for e in matrices[i] if e[:3] not in singles) for i in others})
    at_singles = {i: tuple(e for e in matrices[i] if e[:3] in singles) for i in others}
    for i, weights in found.items():
        factors = [fmpq(1), *(-weight for weight in weights.values())]
        remainder = combination(factors, [at_singles[j] for j in (i, *weights)])
        for block, row, column, value in remainder:
            single = singles[block, row, column]
            weights[single] = value / matrices[single][0][3]
    return found


def _by_echelon(matrices: Mapping[int, SparseMatrix]) -> dict[int, dict[int, fmpq]]:
    """The columns of a Gram matrix have the same dependencies as the matrices themselves."""
    names = list(matrices)
    what = f"the search for dependencies among {len(names)} constraints"
    require_memory(32 * len(names) ** 2, what, "State the dual problem if it has fewer")
    integers, scales = integer_gram(list(matrices.values()))
    if len(names) >= _MANY and is_definite_in_floats(integers):  # far quicker than a rank
        return {}
    gram = integers_to_flint(integers)
    if nmod_mat(gram, PRIME).rank() == len(names):
        return {}
    echelon, rank = fmpq_mat(gram).rref()
    pivots = pivot_columns(echelon, rank)
    return {
        names[k]: {
            names[pivot]: weight * scales[pivot] / scales[k]
            for row, pivot in enumerate(pivots)
            if (weight := echelon[row, k])
        }
        for k in sorted(set(range(len(names))) - set(pivots))
    }
