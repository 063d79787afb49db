"""Exchanges the roles of (P) and (D), if the equations leave X few degrees of freedom.

If each constraint has an entry of X to itself, the solutions are X₀ + Σ z_k B_k, with one B_k for
each other entry. That is the S of a new (D), whose X is the old S. A sum of squares modulo
equalities, such as max-cut's, has thousands of constraints in one form and few in the other.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np
from flint import fmpq

from certntipm.checker.witness import DualPoint, DualRay, Piece, PrimalPoint, PrimalRay
from certntipm.methods.control import tuning
from certntipm.methods.presolve.reduction import Reduction
from certntipm.model.matrix import BlockMatrix, Entry, Position, Vector, sparse
from certntipm.model.operators import dense_combination, slack
from certntipm.model.problem import Convention, Problem


class Exchange(Reduction):
    """The new value is C•X₀ less the old."""

    def __init__(self, parent: Problem, pivots: list[Entry]) -> None:
        self._pivots, self._cost = pivots, {entry[:3]: entry[3] for entry in parent.C}
        # The new A_k is −B_k. Each B_k is 1 at its own entry, and has no other free one.
        A: dict[Position, dict[Position, fmpq]] = defaultdict(dict)
        X0 = {}
        for A_i, b_i, pivot in zip(parent.A, parent.b, pivots, strict=True):
            weight = _weight(pivot)
            X0[pivot[:3]] = b_i / weight
            for entry in A_i:
                if entry is not pivot:
                    A[entry[:3]][pivot[:3]] = _weight(entry) / weight
        free = [place for place in _places(parent) if place not in X0]
        matrices = [A[place] | {place: fmpq(-1)} for place in free]
        old = parent.convention
        convention = Convention(-old.sign, not old.swapped, old.value(self._cost_of(X0)))
        b = map(self._cost_of, matrices)
        self.problem = Problem.from_entries(
            parent.blocks, sparse(X0), map(sparse, matrices), b, convention
        )

    @classmethod
    def of(cls, parent: Problem) -> "Exchange | None":
        """None unless that leaves far fewer constraints. The data must be rational."""
        entries = sum(size * (size + 1) // 2 if size > 0 else -size for size in parent.blocks)
        if (
            parent.m < tuning.LEAST_SPARSE
            or not 0 < tuning.EXCHANGE_GAIN * (entries - parent.m) < parent.m
        ):
            return None
        table = parent.table
        private = table.peeled(range(parent.m))[0][0][1]
        owners, first = np.unique(table.matrix[private], return_index=True)
        if len(owners) < parent.m:
            return None
        numbers = private[first] - np.searchsorted(table.matrix, owners)
        return cls(parent, [A_i[k] for A_i, k in zip(parent.A, numbers.tolist(), strict=True)])

    def __str__(self) -> str:
        return f"exchanged (P) and (D), which leaves m = {self.problem.m}"

    def _cost_of(self, X: dict[Position, fmpq]) -> fmpq:
        terms = (
            _weight((*at, value)) * self._cost[at] for at, value in X.items() if at in self._cost
        )
        return sum(terms, fmpq(0))

    def restore(self, piece: Piece) -> Iterator[Piece]:
        match piece:
            case DualPoint(z):
                yield PrimalPoint(slack(self.problem, z))
            case DualRay(z):
                yield PrimalRay(PrimalPoint(dense_combination(self.problem, (-z_k for z_k in z))))
            case PrimalPoint(S):
                yield DualPoint(self._y(S, self._cost))
            case PrimalRay(PrimalPoint(S)):
                yield DualRay(self._y(S, {}))

    def _y(self, S: BlockMatrix, C: dict[Position, fmpq]) -> Vector:
        """Its slack is S at the pivots, and elsewhere off by the residual of S."""
        return tuple(
            (C.get((block, row, column), 0) - S[block].at(row, column)) / value
            for block, row, column, value in self._pivots
        )


def _weight(entry: Entry) -> fmpq:
    """In an inner product."""
    return entry[3] if entry[1] == entry[2] else 2 * entry[3]


def _places(problem: Problem) -> Iterator[Position]:
    for block, size in enumerate(problem.blocks):
        pairs = combinations_with_replacement(range(size), 2)
        yield from ((block, *pair) for pair in pairs)
        yield from ((block, row, row) for row in range(-size))
