"""The small interface behind which mpmath and FLINT do the same arithmetic."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from flint import fmpq

from certntipm.model.matrix import Block, Integers

# A library's own matrix, or a NumPy vector of its numbers for a diagonal block. Both have
# + and −, and * by a number on the right.
Matrix = Any
Number = Any


class Backend(ABC):
    """Floating-point matrices. Use them only inside `working`."""

    @abstractmethod
    def working(self, bits: int) -> AbstractContextManager[None]:
        """Compute at this precision, and leave the caller's own alone."""

    @abstractmethod
    def number(self, value: fmpq) -> Number: ...

    @abstractmethod
    def binary(self, value: Number) -> tuple[int, int]:
        """The mantissa and the exponent."""

    @abstractmethod
    def matrix(self, rows: int, columns: int, entries: Sequence[Number | int]) -> Matrix:
        """From the entries, row by row."""

    @abstractmethod
    def solve(self, matrix: Matrix, right: Matrix, accuracy: int = 0) -> Matrix:
        """Raises `ZeroDivisionError` if the matrix is singular at this precision.

        If `accuracy` is given, that many bits in the norm that the matrix defines are enough.
        """

    @abstractmethod
    def dense_entries(self, matrix: Matrix) -> list[Number]: ...

    @abstractmethod
    def dense_product(self, left: Matrix, right: Matrix) -> Matrix: ...

    @abstractmethod
    def dense_inverse(self, matrix: Matrix) -> Matrix: ...

    @abstractmethod
    def dense_trace(self, matrix: Matrix) -> Number: ...

    def is_large(self, size: int) -> bool:
        """Whether a block of this signed size is a `LargeBlock`."""
        return False

    def entries(self, matrix: Matrix) -> list[Number]:
        return list(matrix) if isinstance(matrix, np.ndarray) else self.dense_entries(matrix)

    def product(self, left: Matrix, right: Matrix) -> Matrix:
        return left * right if isinstance(left, np.ndarray) else self.dense_product(left, right)

    def inverse(self, matrix: Matrix) -> Matrix:
        return 1 / matrix if isinstance(matrix, np.ndarray) else self.dense_inverse(matrix)

    def trace(self, matrix: Matrix) -> Number:
        return matrix.sum() if isinstance(matrix, np.ndarray) else self.dense_trace(matrix)

    def block(self, size: int, entries: Sequence[Number]) -> Matrix:
        """A block of this signed size; for a diagonal one, `entries` is the diagonal."""
        return self.matrix(size, size, entries) if size > 1 else np.array(entries, dtype=object)

    def from_exact(self, block: Block) -> Matrix:
        size = -block.size if block.is_diagonal else block.size
        unit = self.number(fmpq(1, block.denominator))
        return self.block(size, block.numerators.ravel().tolist()) * unit

    def fixed_point(self, value: Number, places: int) -> int:
        """The integer nearest to value · 2^places."""
        mantissa, exponent = self.binary(value)
        shift = exponent + places
        return mantissa << shift if shift >= 0 else ((mantissa >> (-shift - 1)) + 1) >> 1

    def to_exact(self, matrix: Matrix, size: int, places: int) -> Block:
        """The upper triangle, rounded to multiples of 2^−places and mirrored."""
        entries = self.entries(matrix)
        if size < 0:
            numerators = np.array([self.fixed_point(x, places) for x in entries], dtype=object)
        else:
            numerators = np.empty((size, size), dtype=object)
            for i in range(size):
                for j in range(i, size):
                    value = self.fixed_point(entries[i * size + j], places)
                    numerators[i, j] = numerators[j, i] = value
        return over_power_of_two(numerators, places)


def over_power_of_two(numerators: Integers, places: int) -> Block:
    return Block(numerators, 1 << places) if places >= 0 else Block(numerators << -places)
