"""Arb's matrices, used as floating point: radii are dropped before they can cost precision."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, suppress

from flint import arb, arb_mat, ctx, fmpq
from numpy.linalg import LinAlgError

from certntipm.linalg.backend import Backend, Matrix, over_power_of_two
from certntipm.linalg.cholesky import Factorization, factor
from certntipm.linalg.large_block import LargeBlock, balls_of, refined
from certntipm.model.matrix import Block
from certntipm.support.precision import ball_precision

_LARGEST_PLAIN = 20  # beyond this size, products of limbs are quicker than Arb's


class FlintBackend(Backend):
    def __init__(self) -> None:
        self._identities: dict[int, arb_mat] = {}
        self._factors: Factorization | None = None

    def working(self, bits: int) -> AbstractContextManager[None]:
        return ball_precision(bits)

    def number(self, value: fmpq) -> arb:
        return arb(value).mid()

    def binary(self, value: arb) -> tuple[int, int]:
        if not value.is_finite():
            raise ZeroDivisionError("a number has lost all its digits")
        mantissa, exponent = value.mid().man_exp()
        return int(mantissa), int(exponent)

    def matrix(self, rows: int, columns: int, entries: Sequence[arb | int]) -> arb_mat:
        return arb_mat(rows, columns, entries)

    def solve(self, matrix: Matrix, right: arb_mat, accuracy: int = 0) -> arb_mat:
        """A `LargeBlock` is a Schur complement, so definite, and near the one before it."""
        if isinstance(matrix, LargeBlock):
            with suppress(LinAlgError):
                self._factors = factor(matrix.wide, self._factors)
                return balls_of(refined(matrix.wide, self._factors, right, accuracy or ctx.prec))
            self._factors = None
        return _plain(matrix).solve(right, algorithm="approx").mid()

    def is_large(self, size: int) -> bool:
        return size > _LARGEST_PLAIN

    def block(self, size: int, entries: Sequence[arb]) -> Matrix:
        if self.is_large(size):
            return LargeBlock.from_entries(entries, size)
        return super().block(size, entries)

    def from_exact(self, block: Block) -> Matrix:
        if not block.is_diagonal and self.is_large(block.size):
            return LargeBlock.from_exact(block)
        return super().from_exact(block)

    def to_exact(self, matrix: Matrix, size: int, places: int) -> Block:
        if isinstance(matrix, LargeBlock):
            return over_power_of_two(matrix.fixed_point(places), places)
        return super().to_exact(matrix, size, places)

    def dense_entries(self, matrix: Matrix) -> list[arb]:
        return list(_plain(matrix).entries())

    def dense_product(self, left: Matrix, right: Matrix) -> Matrix:
        return left @ right if isinstance(left, LargeBlock) else (left * right).mid()

    def dense_inverse(self, matrix: Matrix) -> Matrix:
        n = (plain := _plain(matrix)).nrows()
        if n not in self._identities:
            self._identities[n] = arb_mat(n, n) + 1
        inverse = self.solve(plain, self._identities[n])
        return inverse if plain is matrix else self.block(n, inverse.entries())

    def dense_trace(self, matrix: Matrix) -> arb:
        return _plain(matrix).trace()


def _plain(matrix: Matrix) -> arb_mat:
    return balls_of(matrix.wide) if isinstance(matrix, LargeBlock) else matrix
