"""A Problem as a conic program, so that its free pairs can be eliminated as equalities are."""

from bisect import bisect_right
from itertools import accumulate, groupby

import numpy as np
from flint import fmpq

from certntipm.conic.program import CONSTANT, OBJECTIVE, Cones, ConicProgram, Kind, Row, Rows
from certntipm.methods.goals.fragility.table import Floats, Indices, floats
from certntipm.model.matrix import BlockMatrix, Position, Vector, sparse, to_dense
from certntipm.model.problem import Data, Problem

_ZERO = fmpq(0)


class Inequality:
    """(D) in x = −y: minimise b·x subject to C + Σ x_i A_i ⪰ 0. Its multipliers are X.

    The first row of a free pair is an equality, and the second is left out.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self.cones = problem, Cones()
        kinds = {(block, first): Kind.ZERO for block, first, _ in problem.free}
        kinds |= {(block, second): Kind.FREE for block, _, second in problem.free}
        for block, size in enumerate(problem.blocks):
            if size > 0:
                self.cones.add(Kind.SYMMETRIC, size)
            for kind, run in groupby(kinds.get((block, i), Kind.NONNEGATIVE) for i in range(-size)):
                self.cones.add(kind, len(list(run)))
        lengths = (size * size if size > 0 else -size for size in problem.blocks)
        self._starts = [0, *accumulate(lengths)]
        self._strides = [max(size, 0) for size in problem.blocks]
        self._seconds = {(block, first): second for block, first, second in problem.free}

    def index(self, block: Indices, row: Indices, column: Indices) -> Indices:
        return np.array(self._starts)[block] + row * np.array(self._strides)[block] + column

    def position(self, index: int) -> Position:
        block = bisect_right(self._starts, index) - 1
        offset, stride = index - self._starts[block], self._strides[block]
        return (block, *divmod(offset, stride)) if stride else (block, offset, offset)

    def program(self) -> ConicProgram:
        problem, starts, strides = self._problem, self._starts, self._strides
        rows: Rows = {OBJECTIVE: {j: b_j for j, b_j in enumerate(problem.b) if b_j}}
        if offset := problem.convention.offset:  # digits are counted from the input's value
            rows[OBJECTIVE][CONSTANT] = -problem.convention.sign * offset
        for j, matrix in enumerate((problem.C, *problem.A), start=CONSTANT):
            for block, row, column, value in matrix:
                rows.setdefault(starts[block] + row * strides[block] + column, {})[j] = value
        program = ConicProgram(constraints=self.cones, rows=rows)
        program.variables.add(Kind.FREE, problem.m)
        return program

    def data(self, rows: Rows) -> Data:
        """The problem's data but for the offset, from the rows of a program."""
        m = self._problem.m
        matrices: dict[int, dict[Position, fmpq]] = {j: {} for j in range(CONSTANT, m)}
        for index in rows.keys() - {OBJECTIVE}:
            if self.cones.holding(index).kind is Kind.FREE:
                continue
            block, row, column = self.position(index)
            second = self._seconds.get((block, row))
            for j, value in rows[index].items():
                matrices[j][block, row, column] = value
                if second is not None:
                    matrices[j][block, second, second] = -value
        C, *A = map(sparse, matrices.values())
        return Data(C, tuple(A), tuple(rows.get(OBJECTIVE, {}).get(j, _ZERO) for j in range(m)))

    def multipliers(self, X: BlockMatrix, indices: Indices) -> Floats:
        """The multipliers of some rows, in ascending order."""
        found, ends = [np.zeros(0)], np.searchsorted(indices, self._starts)
        for number, (block, stride) in enumerate(zip(X, self._strides, strict=True)):
            offsets = indices[ends[number] : ends[number + 1]] - self._starts[number]
            numerators = block.numerators.ravel()[offsets]
            try:
                entries = (numerators / block.denominator).astype(float)
            except OverflowError:
                entries = floats(numerators * fmpq(1, block.denominator))
            found.append(entries * np.where(offsets % (stride + 1), 2, 1))
        return np.clip(np.concatenate(found), -1e90, 1e90)

    def y(self, x: Row) -> Vector:
        return tuple(-x.get(j, _ZERO) for j in range(self._problem.m))

    def X(self, multipliers: Row) -> BlockMatrix:
        entries = {}
        for index, value in multipliers.items():
            if value and 0 <= index < self.cones.end:
                block, row, column = self.position(index)
                if value < 0 and (second := self._seconds.get((block, row))) is not None:
                    entries[block, second, second] = -value
                else:
                    entries[block, row, column] = value if row == column else value / 2
        return to_dense(sparse(entries), self._problem.blocks)
