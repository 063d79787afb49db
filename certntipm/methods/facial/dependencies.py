"""Exact linear dependencies among constraints."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from flint import fmpq, fmpq_mat, nmod_mat

from certntipm.checker.definiteness import PRIME, pivot_columns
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
from certntipm.model.operators import dot
from certntipm.model.problem import Problem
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
    dependent = find_dependencies(problem.A)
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
    suspects = _entangled(matrices)
    if not suspects:
        return {}
    if any(type(entry[3]) is not fmpq for i in suspects for entry in matrices[i]):
        by_position = transposed(((entry[:3], entry[3]) for entry in A_i) for A_i in matrices)
        return reduced_echelon(list(by_position.values()), suspects)[1]
    if len(suspects) >= _MANY:  # then it pays to keep the sparse ones and drop the dense
        suspects.sort(key=lambda i: len(matrices[i]))
    what = f"the search for dependencies among {len(suspects)} constraints"
    require_memory(32 * len(suspects) ** 2, what, "State the dual problem if it has fewer")
    # The columns of a Gram matrix have the same dependencies as the matrices themselves.
    integers, scales = integer_gram([matrices[i] for i in suspects])
    gram = integers_to_flint(integers)
    if nmod_mat(gram, PRIME).rank() == len(suspects):
        return {}
    echelon, rank = fmpq_mat(gram).rref()
    pivots = pivot_columns(echelon, rank)
    return {
        suspects[k]: {
            suspects[pivot]: weight * scales[pivot] / scales[k]
            for row, pivot in enumerate(pivots)
            if (weight := echelon[row, k])
        }
        for k in sorted(set(range(len(suspects))) - set(pivots))
    }


def _entangled(matrices: Sequence[SparseMatrix]) -> list[int]:
    """The indices left after removing, again and again, each matrix with a position of its own."""
    users = Counter(entry[:3] for matrix in matrices for entry in matrix)
    remaining = list(range(len(matrices)))
    while True:
        left = []
        for i in remaining:
            if any(users[entry[:3]] == 1 for entry in matrices[i]):
                users.subtract(entry[:3] for entry in matrices[i])
            else:
                left.append(i)
        if len(left) > 0.99 * len(remaining) - 1:
            return left
        remaining = left
