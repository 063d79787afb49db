"""Entries of X, one for each equation, through which the equations can be solved exactly."""

from collections import defaultdict
from collections.abc import Sequence

from flint import fmpq

from certntipm.methods.exact.linear import solve, spanning_columns, transposed
from certntipm.model.matrix import Position, SparseMatrix, Vector, sparse
from certntipm.support.clock import check_clock

Column = list[tuple[int, fmpq]]  # the constraints that use an entry, and their values there

_CORE_BITS = 12_000  # about those of its determinant, which becomes a denominator of X
_CORE_SIZE = 1500


class Pivots:
    """Most equations of a sum of squares have an entry to themselves. The rest are the core."""

    def __init__(self, A: Sequence[SparseMatrix]) -> None:
        columns: dict[Position, Column] = defaultdict(list)
        for i, A_i in enumerate(A):
            check_clock()
            for block, row, column, value in A_i:
                columns[block, row, column].append((i, value))
        self._own: dict[int, tuple[Position, fmpq]] = {}
        for place, users in columns.items():
            if len(users) == 1:
                self._own.setdefault(users[0][0], (place, users[0][1]))
        self._core = dict.fromkeys(i for i in range(len(A)) if i not in self._own)
        self._chosen = self._choose(columns) if 0 < len(self._core) <= _CORE_SIZE else []
        bits = sum(max(value.height_bits() for _, value in users) for _, users in self._chosen)
        self.suffice = len(self._chosen) == len(self._core) and bits <= _CORE_BITS

    def _choose(self, columns: dict[Position, Column]) -> list[tuple[Position, Column]]:
        """The sparsest independent columns, which are as a rule triangular."""
        distinct: dict[tuple[int, ...], tuple[Position, Column]] = {}
        for place, users in columns.items():
            if key := tuple(i for i, _ in users if i in self._core):
                distinct.setdefault(key, (place, users))
        waiting = [distinct[key] for key in sorted(distinct, key=len)]
        chosen: list[tuple[Position, Column]] = []
        while waiting and len(chosen) < len(self._core):
            check_clock()
            batch, waiting = chosen + waiting[: len(self._core)], waiting[len(self._core) :]
            chosen = [batch[k] for k in spanning_columns(self._rows(batch), range(len(batch)))]
        return chosen

    def _rows(self, columns: Sequence[tuple[Position, Column]]) -> list[dict[int, fmpq]]:
        """Of the core."""
        by_constraint = transposed(users for _, users in columns)
        return [by_constraint[i] for i in self._core]

    def solve(self, residual: Vector) -> SparseMatrix:
        """A matrix whose product with each A_i is its residual."""
        left, size, changes = list(residual), len(self._core), {}
        if any(left[i] for i in self._core):
            solution = solve(self._rows(self._chosen), range(size), [left[i] for i in self._core])
            for (place, users), change in zip(self._chosen, solution, strict=True):
                changes[place] = change
                for i, value in users:
                    left[i] -= change * value
        changes.update((place, left[i] / value) for i, (place, value) in self._own.items())
        return sparse({at: value if at[1] == at[2] else value / 2 for at, value in changes.items()})
