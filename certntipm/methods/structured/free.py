"""Takes the free variables z out of the cone, and puts exact points back.

    (P) minimise C•X + cᵀz subject to A_i•X + (B·z)_i = b_i;    (D) also asks that Bᵀy = c.

Constraints whose A_i depend on the others say something about z alone, and are solved for first.
"""

from collections.abc import Sequence
from dataclasses import replace

from flint import fmpq, fmpq_mat

from certntipm.checker.witness import Dependencies
from certntipm.methods.exact.dependencies import find_dependencies
from certntipm.methods.exact.linear import column_dependencies, independent_columns
from certntipm.methods.exact.splits import Place, Split
from certntipm.model.matrix import Block, BlockMatrix, SparseMatrix
from certntipm.model.problem import Problem
from certntipm.support.clock import check_clock


class FreeVariables:
    """`cone` is the problem without them, and `B` and `c` are for the independent ones.

    The problem's constraints must be independent.
    """

    def __init__(self, problem: Problem, splits: Sequence[Split]) -> None:
        self.problem, self._splits = problem, splits
        self.pairs = [(split.plus, split.minus) for split in splits]
        self._rows = _remaining_rows(problem, {place for pair in self.pairs for place in pair})
        C, *A = map(self._in_cone, (problem.C, *problem.A))
        self.dependent = dependent = find_dependencies(A)
        self.kept = [i for i in range(problem.m) if i not in dependent]
        # One row for each constraint and for C, and one column for each z_k and for −b.
        self.table = table = fmpq_mat(problem.m + 1, len(splits) + 1)
        columns = [
            *(s.column | {problem.m: s.cost} for s in splits),
            dict(enumerate(-b_i for b_i in problem.b)),
        ]
        for k, column in enumerate(columns):
            for i, value in column.items():
                table[i, k] = value
        self.on_z_alone = _combinations(dependent, problem.m + 1) * table
        self._solutions = _solutions(self.on_z_alone)
        check_clock()
        *rows, costs = (table * self._solutions if dependent else table).tolist()
        rows = [rows[i] for i in self.kept]
        self._columns = independent_columns([row[:-1] for row in rows])
        self.B = [[row[k] for k in self._columns] for row in rows]
        self.c = [costs[k] for k in self._columns]
        convention = replace(problem.convention, offset=problem.convention.value(costs[-1]))
        pairs_of = zip(problem.blocks, self._rows, strict=True)
        blocks = [size if kept is None else -len(kept) for size, kept in pairs_of]
        A, b = [A[i] for i in self.kept], [-row[-1] for row in rows]
        self.cone = Problem.from_entries(blocks, C, A, b, convention)

    def _in_cone(self, matrix: SparseMatrix) -> SparseMatrix:
        return tuple(
            entry if kept is None else (entry[0], kept[entry[1]], kept[entry[1]], entry[3])
            for entry in matrix
            if (kept := self._rows[entry[0]]) is None or entry[1] in kept
        )

    def whole_X(self, X: BlockMatrix, z: Sequence[fmpq], ray: bool = False) -> BlockMatrix:
        """With each pair inside its cone."""
        weights = fmpq_mat(self._solutions.ncols(), 1)
        weights[weights.nrows() - 1, 0] = int(not ray)
        for k, value in zip(self._columns, z, strict=True):
            weights[k, 0] = value
        values: dict[Place, fmpq] = {}
        for split, value in zip(self._splits, (self._solutions * weights).entries(), strict=False):
            values[split.plus] = max(value, 0) + fmpq(1)
            values[split.minus] = (values[split.plus] - value) / split.ratio
        blocks = list(X)
        for block, (size, kept) in enumerate(zip(self.problem.blocks, self._rows, strict=True)):
            if kept is not None:
                values.update(zip(((block, row) for row in kept), X[block].values(), strict=True))
                entries = [values[block, row] for row in range(abs(size))]
                blocks[block] = Block.from_rationals(entries if size < 0 else [entries])
        return tuple(blocks)


def _remaining_rows(problem: Problem, taken: set[Place]) -> list[dict[int, int] | None]:
    """The new number of each row that stays, in the blocks that lose some."""
    rows: list[dict[int, int] | None] = [None] * len(problem.blocks)
    for block in {block for block, _ in taken}:
        kept = (row for row in range(abs(problem.blocks[block])) if (block, row) not in taken)
        rows[block] = {row: k for k, row in enumerate(kept)}
    return rows


def _combinations(dependent: Dependencies, count: int) -> fmpq_mat:
    """Its rows combine the constraints so that X drops out."""
    matrix = fmpq_mat(len(dependent), count)
    for row, (i, weights) in enumerate(dependent.items()):
        for j, weight in (*weights.items(), (i, -1)):
            matrix[row, j] = weight
    return matrix


def _solutions(equations: fmpq_mat) -> fmpq_mat:
    """Columns that span the kernel. Only the last ends in a 1, if the equations are consistent."""
    others = column_dependencies(equations.numer_denom()[0])
    kernel = fmpq_mat(equations.ncols(), len(others))
    for column, (k, weights) in enumerate(others.items()):
        for row, weight in (*weights.items(), (k, -1)):
            kernel[row, column] = -weight
    return kernel
