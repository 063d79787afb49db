"""mpmath's matrices, in a context of their own: the reference arithmetic."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import mpmath
from flint import fmpq

from certntipm.linalg.backend import Backend, Matrix, Number


class MpmathBackend(Backend):
    def __init__(self) -> None:
        self._context = mpmath.MPContext()

    @contextmanager
    def working(self, bits: int) -> Iterator[None]:
        with self._context.workprec(bits):
            yield

    def number(self, value: fmpq) -> Number:
        return self._context.mpf(int(value.p)) / int(value.q)

    def binary(self, value: Number) -> tuple[int, int]:
        sign, mantissa, exponent, _ = value._mpf_
        return -int(mantissa) if sign else int(mantissa), int(exponent)

    def matrix(self, rows: int, columns: int, entries: Sequence[Number | int]) -> Matrix:
        return self._context.matrix([entries[i * columns : (i + 1) * columns] for i in range(rows)])

    def solve(self, matrix: Matrix, right: Matrix, accuracy: int = 0) -> Matrix:
        return self._context.lu_solve(matrix, right)

    def dense_entries(self, matrix: Matrix) -> list[Number]:
        return list(matrix)

    def dense_product(self, left: Matrix, right: Matrix) -> Matrix:
        return left * right

    def dense_inverse(self, matrix: Matrix) -> Matrix:
        return self._context.inverse(matrix)

    def dense_trace(self, matrix: Matrix) -> Number:
        return self._context.fsum(matrix[i, i] for i in range(matrix.rows))
