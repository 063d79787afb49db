"""Exact symmetric block-diagonal matrices: sparse for data, dense for points."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat
from numpy.typing import NDArray

from certntipm.support.cached import cached_property, uncached_state

# Values are `fmpq` unless the problem is irrational or uncertain, or the point lies in a field.
Vector = tuple[fmpq, ...]
Position = tuple[int, int, int]  # block, row, column: from 0, with row ≤ column
Entry = tuple[int, int, int, fmpq]  # a position and the value there and at its mirror image
SparseMatrix = tuple[Entry, ...]  # sorted, with no zero and no position twice
Integers = NDArray[np.object_]  # Python integers

_THIN = 3  # a product with a side this short costs less than its conversion to FLINT
_SPARSE = 12  # entries for each nonzero


def mapped(function: Callable[[Any], Any], matrix: SparseMatrix) -> SparseMatrix:
    """The matrix with the function applied to each nonzero."""
    return tuple((*entry[:3], value) for entry in matrix if (value := function(entry[3])))


def sparse(values: Mapping[Position, fmpq]) -> SparseMatrix:
    return tuple((*position, values[position]) for position in sorted(values) if values[position])


@dataclass(frozen=True, eq=False)
class Block:
    """One dense block: integers over a positive denominator. A diagonal block is a vector."""

    numerators: Integers
    denominator: int = 1

    @classmethod
    def from_rationals(cls, values: Any) -> "Block":
        """From a vector or a square array of `fmpq`."""
        array = np.array(values, dtype=object)
        denominator = math.lcm(*{int(value.q) for value in array.flat})
        numerators = [int((value * denominator).p) for value in array.flat]
        return cls(np.array(numerators, dtype=object).reshape(array.shape), denominator)

    @classmethod
    def from_flint(cls, matrix: fmpq_mat) -> "Block":
        numerators, denominator = matrix.numer_denom()
        return cls(integers_from_flint(numerators), int(denominator))

    @classmethod
    def from_floats(cls, values: NDArray[np.float64], bits: int = 62) -> "Block":
        """Finite floats, rounded to `bits` ≤ 62 binary places below the largest of them."""
        shift = bits - math.frexp(float(np.abs(values).max(initial=0)))[1]
        numerators = np.rint(np.ldexp(values, shift)).astype(np.int64).astype(object)
        return cls(numerators, 1 << shift) if shift >= 0 else cls(numerators << -shift)

    @property
    def is_diagonal(self) -> bool:
        return self.numerators.ndim == 1

    @property
    def size(self) -> int:
        return len(self.numerators)

    def numerator(self, row: int, column: int) -> Any:
        """An entry times the denominator; of a diagonal block, one on the diagonal."""
        numerators = self.numerators
        return numerators[row] if numerators.ndim == 1 else numerators[row, column]

    def numerators_at(self, rows: Any, columns: Any) -> NDArray[np.object_]:
        """At a list or an array of rows, and one of columns."""
        picked: NDArray[np.object_] = self.numerators[(rows, columns)[: self.numerators.ndim]]
        return picked

    def at(self, row: int, column: int) -> fmpq:
        return self.numerator(row, column) / fmpq(self.denominator)

    def trace(self) -> fmpq:
        return sum(self.numerator(k, k) for k in range(self.size)) / fmpq(self.denominator)

    def values(self) -> NDArray[np.object_]:
        return self.numerators * fmpq(1, self.denominator)

    def __add__(self, other: "Block") -> "Block":
        if isinstance(self, NumberBlock) or isinstance(other, NumberBlock):
            return block_of(self.values() + other.values())
        common = math.lcm(self.denominator, other.denominator)
        return Block(self._over(common) + other._over(common), common)

    def scaled(self, factor: fmpq) -> "Block":
        if isinstance(self, NumberBlock) or not isinstance(factor, fmpq):
            return block_of(self.values() * factor)
        return Block(self.numerators * int(factor.p), self.denominator * int(factor.q))

    def shifted(self, amount: fmpq) -> "Block":
        """This block plus `amount` times the identity."""
        if isinstance(self, NumberBlock) or not isinstance(amount, fmpq):
            values = self.values()
            values[np.diag_indices(self.size, values.ndim)] += amount
            return block_of(values)
        common = math.lcm(self.denominator, int(amount.q))
        numerators = self._over(common).copy()
        numerators[np.diag_indices(self.size, numerators.ndim)] += int((amount * common).p)
        return Block(numerators, common)

    def _over(self, denominator: int) -> Integers:
        factor = denominator // self.denominator
        return self.numerators if factor == 1 else self.numerators * factor

    def to_flint(self) -> fmpq_mat:
        """As a square matrix, even if diagonal."""
        square = np.diag(self.numerators) if self.is_diagonal else self.numerators
        return fmpq_mat(integers_to_flint(square)) / self.denominator

    def to_floats(self) -> NDArray[np.float64]:
        """The nearest floats. Raises `OverflowError` beyond their range."""
        return (self.numerators / self.denominator).astype(np.float64)


class NumberBlock(Block):
    """A block whose `numerators` are its entries, which may be irrational or intervals."""


class FactoredBlock(Block):
    """(R·Rᵀ + diag(d)) / denominator, for integers R and d. It is semidefinite if d ≥ 0."""

    factor: Integers
    diagonal: Integers

    def __init__(self, factor: Integers, diagonal: Integers, denominator: int) -> None:
        self.__dict__.update(factor=factor, diagonal=diagonal, denominator=denominator)

    __getstate__ = uncached_state

    @cached_property
    def numerators(self) -> Integers:
        R = integers_to_flint(self.factor)
        product = integers_from_flint(R * R.transpose())
        product[np.diag_indices(self.size)] += self.diagonal
        return product

    @property
    def is_diagonal(self) -> bool:
        return False

    @property
    def size(self) -> int:
        return len(self.diagonal)

    def numerator(self, row: int, column: int) -> Any:
        product = self.factor[row].dot(self.factor[column])
        return product + self.diagonal[row] if row == column else product

    def numerators_at(self, rows: Any, columns: Any) -> NDArray[np.object_]:
        if _SPARSE * len(rows) > self.size**2 or "numerators" in self.__dict__:
            return super().numerators_at(rows, columns)
        return np.array(list(map(self.numerator, rows, columns)), dtype=object)

    def shifted(self, amount: fmpq) -> Block:
        if not isinstance(amount, fmpq):
            return super().shifted(amount)
        step = amount * self.denominator
        p, q = int(step.p), int(step.q)
        return FactoredBlock(self.factor * q, self.diagonal * q**2 + p * q, self.denominator * q**2)


BlockMatrix = tuple[Block, ...]


def block_of(values: NDArray[np.object_]) -> Block:
    """The block with these entries: a plain one if they are all rational."""
    values = values + fmpq(0)
    rational = set(map(type, values.flat)) <= {fmpq}
    return Block.from_rationals(values) if rational else NumberBlock(values)


def integers_to_flint(matrix: Integers) -> fmpz_mat:
    return fmpz_mat(*matrix.shape, matrix.ravel().tolist())


def integers_from_flint(matrix: fmpz_mat) -> Integers:
    entries = np.array(list(map(int, matrix.entries())), dtype=object)
    return entries.reshape(matrix.nrows(), matrix.ncols())


def multiplier(matrix: Integers) -> Callable[[Integers], Integers]:
    """The exact product with this matrix on the left, which skips zeros if most entries are."""
    if _SPARSE * np.count_nonzero(matrix) > matrix.size:
        exact = cache(partial(integers_to_flint, matrix))

        def dense_times(right: Integers) -> Integers:
            if min(*matrix.shape, right.shape[1]) <= _THIN:
                return matrix @ right
            return integers_from_flint(exact() * integers_to_flint(right))

        return dense_times
    rows, columns = np.nonzero(matrix)

    def times(right: Integers) -> Integers:
        product = np.zeros((len(matrix), right.shape[1]), dtype=object)
        np.add.at(product, rows, matrix[rows, columns, None] * right[columns])
        return product

    return times


def block_shape(size: int) -> tuple[int, ...]:
    """The shape of the numerators of a block of this signed size."""
    return (size, size) if size > 0 else (-size,)


def to_dense(matrix: SparseMatrix, blocks: Sequence[int]) -> BlockMatrix:
    by_block: list[list[Entry]] = [[] for _ in blocks]
    for entry in matrix:
        by_block[entry[0]].append(entry)
    return tuple(map(_dense_block, by_block, blocks))


def _dense_block(entries: Sequence[Entry], size: int) -> Block:
    rational = all(type(entry[3]) is fmpq for entry in entries)
    denominator = math.lcm(*{int(entry[3].q) for entry in entries}) if rational else 1
    numerators = np.full(block_shape(size), 0 if rational else fmpq(0), dtype=object)
    for _, row, column, value in entries:
        numerator = int((value * denominator).p) if rational else value
        if size > 0:
            numerators[row, column] = numerators[column, row] = numerator
        else:
            numerators[row] = numerator
    return (Block if rational else NumberBlock)(numerators, denominator)


def to_sparse(matrix: Iterable[Block]) -> SparseMatrix:
    entries = []
    for index, block in enumerate(matrix):
        places = np.nonzero(block.numerators)
        for row, column in zip(places[0].tolist(), places[-1].tolist(), strict=True):
            if row <= column:
                entries.append((index, row, column, block.at(row, column)))
    return tuple(entries)
