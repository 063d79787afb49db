"""From approximate definite Gram matrices to short exact ones that satisfy their equations."""

import heapq
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from certntipm.checker.definiteness import is_semidefinite
from certntipm.model.matrix import block_of
from certntipm.model.numbers import log2_size
from certntipm.proving.algebra import rounded
from certntipm.proving.identities.program import Program
from certntipm.support.clock import check_clock

Gram = NDArray[np.object_]
Vector = dict[int, Any]

_SMALL = 400  # entries: up to here the coarsest grids are tried, for a proof that reads well


def exact_grams(program: Program, X: Sequence[Gram], margin_bits: int) -> list[Gram] | None:
    """The least eigenvalue of X, scaled to a unit diagonal, is about 2^−margin_bits."""
    if any(min(M.diagonal()) <= 0 for M in X):
        return None
    # The numbers come out shortest if the goal has the multiplier 1.
    goals = [
        k
        for k, part in enumerate(program.parts)
        if part.atoms[:1] == tuple(program.setting.goals[:1])
    ]
    first = goals[0] if goals else 0
    unit = 1 / (X[first][0, 0] * program.setting.unit(program.parts[first].atoms))
    X = [M * unit for M in X]
    halves = [np.array([log2_size(value) // 2 for value in M.diagonal()]) for M in X]
    corrector = _Corrector(program, halves)
    for bits in _grids(margin_bits, sum(M.size for M in X) <= _SMALL):
        grams = [_rounded(M, np.add.outer(h, h) - bits) for M, h in zip(X, halves, strict=True)]
        corrector.correct(grams)
        if all(min(G.diagonal()) > 0 and is_semidefinite(block_of(G)) for G in grams):
            return grams
    return None


def _grids(margin_bits: int, is_small: bool) -> Iterator[int]:
    if is_small:
        yield from range(max(margin_bits - 2, 0), margin_bits + 8, 2)
    yield from (margin_bits + extra for extra in (10, 22, 60))


def _rounded(M: Gram, exponents: NDArray[Any]) -> Gram:
    upper = np.triu_indices(len(M))
    result = np.empty(M.shape, dtype=object)
    result[upper] = result.T[upper] = list(map(rounded, M[upper], (-exponents[upper]).tolist()))
    return result


class _Corrector:
    """Cancels a residual by changing few entries: division by columns with distinct leading rows.

    Nearly always the columns as they stand are enough. Where a row leads none of them, the others
    are reduced until one does.
    """

    def __init__(self, program: Program, halves: Sequence[NDArray[Any]]) -> None:
        self.program = program
        ordered = sorted(program.monomials, key=program.setting.ideal.order)
        self.rank = rank = {monomial: k for k, monomial in enumerate(ordered)}
        self.columns = [{rank[m]: c for m, c in column.terms.items()} for column in program.columns]
        # A column is changed through its entry that has the most room.
        self.entries: dict[int, tuple[int, ...]] = {}
        room: dict[int, int] = {}
        for k, (index, h) in enumerate(zip(program.index, halves, strict=True)):
            sizes = np.add.outer(h, h).ravel()
            order = np.argsort(-sizes, kind="stable")
            labels, firsts = np.unique(index.ravel()[order], return_index=True)
            for label, place in zip(labels.tolist(), order[firsts].tolist(), strict=True):
                self.entries[label], room[label] = (k, *divmod(place, len(h))), int(sizes[place])

        def preference(label: int) -> tuple[bool, float]:
            column = self.columns[label]
            lead = log2_size(column[min(column)])
            spread = max(map(log2_size, column.values())) - lead + math.log2(len(column))
            return len(column) > 1, 2 * spread - lead - room[label]

        self.pivots: dict[int, tuple[Vector, Vector]] = {}  # a vector, as a sum of columns too
        self.spare: list[int] = []
        for label in sorted((k for k, column in enumerate(self.columns) if column), key=preference):
            if (lead := min(self.columns[label])) in self.pivots:
                self.spare.append(label)
            else:
                self.pivots[lead] = self.columns[label], {label: fmpq(1)}
        self.spare.reverse()

    def correct(self, grams: list[Gram]) -> None:
        terms = self.program.sum_of(np.concatenate([G.ravel() for G in grams])).terms
        residual = {self.rank[monomial]: c for monomial, c in terms.items()}
        changes: Vector = {}
        while (lead := self._reduce(residual, changes)) is not None:
            while (
                lead not in self.pivots
            ):  # the residual is a sum of columns, so one will lead here
                label = self.spare.pop()
                vector, made_of = dict(self.columns[label]), {label: fmpq(1)}
                if (row := self._reduce(vector, made_of)) is not None:
                    self.pivots[row] = vector, made_of
        for label, change in changes.items():
            k, i, j = self.entries[label]
            grams[k][i, j] += change / 2
            grams[k][j, i] += change / 2

    def _reduce(self, vector: Vector, made_of: Vector) -> int | None:
        """Subtracts pivots until the vector vanishes, or a row without one leads it."""
        queue = sorted(vector)
        while queue:
            if not vector.get(row := heapq.heappop(queue)):
                vector.pop(row, None)
                continue
            if row not in self.pivots:
                return row
            check_clock()
            pivot, sources = self.pivots[row]
            for other in pivot.keys() - vector.keys():
                heapq.heappush(queue, other)
            factor = -vector[row] / pivot[row]
            _add(vector, pivot, factor)
            _add(made_of, sources, factor)
            del vector[row]
        return None


def _add(target: Vector, vector: Vector, factor: Any) -> None:
    if factor:
        for k, c in vector.items():
            target[k] = target[k] + c * factor if k in target else c * factor
