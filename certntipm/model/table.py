"""Sparse matrices as arrays, so that a pass over all their entries is not a loop in Python."""

import math
from collections.abc import Sequence
from itertools import accumulate, chain, pairwise
from operator import itemgetter
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpz
from numpy.typing import NDArray

from certntipm.model.matrix import Block, BlockMatrix, Integers, SparseMatrix, Vector, block_shape
from certntipm.support.cached import cached_property

Indices = NDArray[np.int64]

_SHORT_BITS = 256
_MANY_BLOCKS = 50  # these are quicker to treat over one denominator


def _short_multiple(denominators: Sequence[int]) -> int | None:
    """Their least common multiple, unless that is much longer than the longest."""
    common, most = 1, 2 * max(denominators).bit_length() + _SHORT_BITS
    for denominator in set(denominators):
        if (common := math.lcm(common, denominator)).bit_length() > most:
            return None
    return common


def _locked(array: NDArray[Any]) -> NDArray[Any]:
    """The searches share these arrays with the checker."""
    array.flags.writeable = False
    return array


class Table:
    """Matrix i is `units[i]` times its coprime `integers`. Only those two need rational entries."""

    def __init__(self, matrices: Sequence[SparseMatrix]) -> None:
        self.matrices, entries = matrices, list(chain.from_iterable(matrices))
        lengths = np.fromiter(map(len, matrices), np.int64)
        self.matrix = _locked(np.repeat(np.arange(len(matrices)), lengths))
        self.block, self.row, self.column = (
            _locked(np.fromiter(map(itemgetter(k), entries), np.int64)) for k in range(3)
        )

    @cached_property
    def is_short(self) -> bool:
        """Whether the entries are rationals over one short denominator, so that sums are quick."""
        return self._over_one_denominator is not None

    @cached_property
    def _over_one_denominator(self) -> tuple[Integers, int] | None:
        """Readers share one object among equal numbers, so each of those is converted once."""
        values, common = list(map(itemgetter(3), chain.from_iterable(self.matrices))), fmpz(1)
        _, first, which = np.unique(np.fromiter(map(id, values), np.int64), True, True)
        for value in (distinct := [values[k] for k in first.tolist()]):
            if (
                type(value) is not fmpq
                or (common := common.lcm(value.q)).bit_length() > _SHORT_BITS
            ):
                return None
        return np.array([int((value * common).p) for value in distinct], object)[which], int(common)

    @cached_property
    def _factored(self) -> tuple[Integers, Vector]:
        if self._over_one_denominator is not None:
            whole, common = self._over_one_denominator
            divisors = [
                math.gcd(*whole[start:stop]) or common
                for start, stop in pairwise(accumulate(map(len, self.matrices), initial=0))
            ]
            whole = whole // np.array(divisors, dtype=object)[self.matrix]
            return _locked(whole), tuple(fmpq(divisor, common) for divisor in divisors)
        integers, units = [], []
        for matrix in self.matrices:
            values = fmpq_mat(1, len(matrix), list(map(itemgetter(3), matrix)))
            whole, denominator = values.numer_denom()
            numerators = list(map(int, whole.entries()))
            divisor = math.gcd(*numerators) or 1
            integers += numerators if divisor == 1 else [k // divisor for k in numerators]
            units.append(fmpq(divisor, denominator))
        return _locked(np.array(integers, dtype=object)), tuple(units)

    @property
    def integers(self) -> Integers:
        return self._factored[0]

    @property
    def units(self) -> Vector:
        return self._factored[1]

    @cached_property
    def doubled(self) -> Integers:
        """The integers as they weigh in an inner product: twice, off the diagonal."""
        return _locked(self.integers * (1 + (self.row != self.column)).astype(object))

    @cached_property
    def squares(self) -> Integers:
        """The squared Frobenius norm of each matrix's integers."""
        squares = np.zeros(len(self.matrices), dtype=object)
        np.add.at(squares, self.matrix, self.integers * self.doubled)
        return _locked(squares)

    @cached_property
    def position(self) -> Indices:
        """A number for each entry, which only those at the same position share."""
        keys = np.stack([self.column, self.row, self.block])
        order, position = np.lexsort(keys), np.zeros(len(self.row), np.int64)
        position[order[1:]] = np.cumsum(np.diff(keys[:, order]).any(axis=0))
        return _locked(position)

    @cached_property
    def _by_block(self) -> dict[int, Indices]:
        """The entries of each block, in order."""
        order = np.argsort(self.block, kind="stable")
        parts = np.split(order, np.flatnonzero(np.diff(self.block[order])) + 1)
        return {int(self.block[part[0]]): part for part in parts if len(part)}

    def inner_products(self, X: BlockMatrix) -> list[fmpq]:
        """M•X for each matrix M."""
        denominators = [block.denominator for block in X]
        if len(X) > _MANY_BLOCKS and (common := _short_multiple(denominators)):
            return self._inner_products_at_once(X, common)
        terms, totals = self.doubled.copy(), [fmpq(0)] * len(self.matrices)
        for block, own in self._by_block.items():
            terms[own] *= X[block].numerators_at(self.row[own], self.column[own])
        starts = np.flatnonzero(np.diff([self.matrix, self.block], prepend=-1).any(axis=0))
        runs = self.matrix[starts].tolist(), self.block[starts].tolist()
        scales = [fmpq(1, block.denominator) for block in X]
        for i, block, total in zip(*runs, np.add.reduceat(terms, starts), strict=True):
            totals[i] += total * scales[block]
        return [total * unit for total, unit in zip(totals, self.units, strict=True)]

    def _inner_products_at_once(self, X: BlockMatrix, common: int) -> list[fmpq]:
        first, values = self._first_at_position, np.zeros(len(self._first_at_position), object)
        ends = np.searchsorted(self.block[first], np.arange(len(X) + 1)).tolist()
        rows, columns = self.row[first], self.column[first]
        for block, (start, stop) in zip(X, pairwise(ends), strict=True):
            picked = block.numerators_at(rows[start:stop], columns[start:stop])
            factor = common // block.denominator
            values[start:stop] = picked if factor == 1 else picked * factor
        totals = np.zeros(len(self.matrices), dtype=object)
        np.add.at(totals, self.matrix, self.doubled * values[self.position])
        return [unit * total / common for total, unit in zip(totals, self.units, strict=True)]

    @cached_property
    def _first_at_position(self) -> Indices:
        """An entry for each position. These are in the order of their blocks."""
        return np.unique(self.position, return_index=True)[1]

    def combination(self, weights: Sequence[fmpq], blocks: Sequence[int]) -> BlockMatrix:
        """The sum of weight · matrix, for rational weights."""
        factors = np.array([w * unit for w, unit in zip(weights, self.units, strict=True)], object)
        total = [Block(np.zeros(block_shape(size), dtype=object)) for size in blocks]
        if len(blocks) > _MANY_BLOCKS and _short_multiple([int(w.q) for w in factors]):
            return self._combination_at_once(Block.from_rationals(factors), total)
        for block, own in self._by_block.items():
            users, user = np.unique(self.matrix[own], return_inverse=True)
            common, numerators = Block.from_rationals(factors[users]), total[block].numerators
            places = (self.row[own], self.column[own])[: numerators.ndim]
            np.add.at(numerators, places, common.numerators[user] * self.integers[own])
            numerators[places[::-1]] = numerators[places]
            total[block] = Block(numerators, common.denominator)
        return tuple(total)

    def _combination_at_once(self, factors: Block, zeros: list[Block]) -> BlockMatrix:
        first, sums = self._first_at_position, np.zeros(len(self._first_at_position), object)
        np.add.at(sums, self.position, factors.numerators[self.matrix] * self.integers)
        ends = np.searchsorted(self.block[first], np.arange(len(zeros) + 1)).tolist()
        rows, columns = self.row[first], self.column[first]
        for block, (start, stop) in zip(zeros, pairwise(ends), strict=True):
            places = (rows[start:stop], columns[start:stop])[: block.numerators.ndim]
            block.numerators[places] = block.numerators[places[::-1]] = sums[start:stop]
        return tuple(Block(block.numerators, factors.denominator) for block in zeros)

    def peeled(self, chosen: Sequence[int]) -> tuple[list[tuple[Indices, Indices]], list[int]]:
        """Takes out, in rounds, the matrices with a position that no other remaining one has.

        A round is the entries of its matrices, and those of them that are at such a position. Last
        come the matrices that are left. It stops early once the rounds are small.
        """
        remaining, rounds = np.zeros(len(self.matrices), dtype=bool), []
        remaining[list(chosen)] = True
        while count := remaining.sum():
            live = np.flatnonzero(remaining[self.matrix])
            private = live[np.bincount(self.position[live])[self.position[live]] == 1]
            remaining[self.matrix[private]] = False
            rounds.append((taken := live[~remaining[self.matrix[live]]], private))
            if 100 * (count - remaining.sum()) < count and 100 * len(taken) <= len(live):
                break
        return rounds, np.flatnonzero(remaining).tolist()
