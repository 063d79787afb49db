"""The linear equations on y that put S = C − Σ y_i A_i in the span of a face."""

from collections import defaultdict
from collections.abc import Sequence

from flint import fmpq

from certntipm.checker.faces import Face
from certntipm.methods.exact import linear
from certntipm.methods.exact.elimination import CONSTANT, sparse_echelon
from certntipm.model.matrix import Position, SparseMatrix, Vector, sparse
from certntipm.model.problem import Problem
from certntipm.support.cached import cached_property
from certntipm.support.clock import check_clock


class SlackEquations:
    """uᵀ·S·e_j = 0 for every j and every u orthogonal to the face, solved for some of the y_i.

    Each row p of the face's V outside `free` gives one u = e_p − Σ_k V[p, k]·e_free[k]. Matrix
    number m stands for C. It is a pivot exactly when the equations contradict each other.
    """

    def __init__(self, problem: Problem, face: Face) -> None:
        self._m = problem.m
        self._normals = _normals(face)
        equations = slack_rows(problem, face)
        self._names, self._rows = list(equations), list(equations.values())
        m = problem.m
        named = [{CONSTANT if i == m else i: v for i, v in row.items()} for row in self._rows]
        echelon = {m if p is CONSTANT else p: row for p, row in sparse_echelon(named).items()}
        self.pivots = sorted(echelon)
        self.free = sorted(set(range(m)) - set(echelon))
        # On these equations, matrix i acts as Σ weights[i][p] · (matrix p), over the pivots p.
        self.weights: dict[int, dict[int, fmpq]] = defaultdict(dict)
        for p in self.pivots:
            for i, weight in echelon[p].items():
                self.weights[m if i is CONSTANT else i][p] = weight

    @property
    def consistent(self) -> bool:
        return self._m not in self.pivots

    def solution(self, z: Sequence[fmpq], *, homogeneous: bool = False) -> Vector:
        """The y whose free entries are z; if `homogeneous`, for C = 0."""
        y = [fmpq(0)] * self._m
        for p, weight in () if homogeneous else self.weights[self._m].items():
            y[p] = weight
        for i, value in zip(self.free, z, strict=True):
            y[i] = value
            for p, weight in self.weights[i].items() if value else ():
                y[p] -= weight * value
        return tuple(y)

    @cached_property
    def _basis(self) -> tuple[list[int], linear.Rows]:
        """As many independent equations as there are pivots, and their transposed matrix."""
        chosen = linear.spanning_rows(self._rows, self.pivots)
        columns = linear.transposed(self._rows[k].items() for k in chosen)
        return chosen, [columns[p] for p in self.pivots]

    def normal_matrix(self, products: Sequence[fmpq]) -> SparseMatrix:
        """R, zero on the face, that has these inner products with the pivot matrices."""
        if not any(products):
            return ()
        chosen, square = self._basis
        names = [self._names[k] for k in chosen]
        multipliers = linear.solve(square, range(len(chosen)), products)
        R: dict[Position, fmpq] = {}
        for (block, p, j), multiplier in zip(names, multipliers, strict=True):
            for index, weight in self._normals[block, p]:
                position = block, min(index, j), max(index, j)
                R[position] = multiplier * weight / (1 if index == j else 2) + R.get(position, 0)
        return sparse(R)


def slack_rows(problem: Problem, face: Face) -> dict[Position, dict[int, fmpq]]:
    """For each (block, p, j), the value of uᵀ·matrix·e_j by the number of the matrix."""
    users = defaultdict(list)
    for (block, p), normal in _normals(face).items():
        for index, weight in normal:
            users[block, index].append((p, weight))
    rows: dict[Position, dict[int, fmpq]] = defaultdict(dict)
    for i, matrix in enumerate((*problem.A, problem.C)):
        check_clock()
        for block, row, column, value in matrix:
            for index, j in {(row, column), (column, row)}:
                for p, weight in users.get((block, index), ()):
                    rows[block, p, j][i] = value * weight + rows[block, p, j].get(i, 0)
    return {name: row for name, row in rows.items() if any(row.values())}


def _normals(face: Face) -> dict[tuple[int, int], list[tuple[int, fmpq]]]:
    """The nonzeros of each u, by its block and its row p."""
    return {
        (block, p): [(p, fmpq(1)), *((free[k], -weight) for k, weight in rows[p])]
        for block, (rows, free) in enumerate(zip(face.rows, face.free, strict=True))
        for p in sorted(set(range(len(rows))) - set(free))
    }
