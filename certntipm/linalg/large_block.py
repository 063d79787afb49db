"""A large dense block of the FLINT back end. It is held in limbs, so that BLAS multiplies it.

Its precision is FLINT's at the time when it is made, counted from its largest entry.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import flint
import numpy as np
from flint import arb, arb_mat

from certntipm.linalg.cholesky import SOLVE_BITS, Factorization
from certntipm.linalg.limbs import Floats
from certntipm.linalg.wide import Wide
from certntipm.model.matrix import Block, Integers, integers_to_flint

_FLOAT_PLACES = 80  # so that a float some way below the largest is taken whole
_GUARD_BITS = 24


def wide_of(values: Sequence[arb]) -> Wide:
    """The midpoints, as a vector."""
    if not all(value.is_finite() for value in values):
        raise ZeroDivisionError("a number has lost all its digits")
    parts = [tuple(map(int, value.mid().man_exp())) for value in values]
    last = max((m.bit_length() + e for m, e in parts if m), default=0) - flint.ctx.prec
    integers = [m << e - last if e >= last else m >> last - e for m, e in parts]
    return Wide.from_integers(np.array(integers, dtype=object), last, flint.ctx.prec)


def balls_of(matrix: Wide) -> arb_mat:
    integers, exponent = matrix.to_integers()
    return (arb_mat(integers_to_flint(integers)) * arb((1, exponent))).mid()


def refined(matrix: Wide, factors: Factorization, right: arb_mat, accuracy: int) -> Wide:
    """matrix⁻¹·right, good to `accuracy` bits in the norm that the matrix defines."""
    column = wide_of(right.entries()).reshaped(-1, 1)
    solution = factors.solve(column, 1)
    for _ in range((accuracy + _GUARD_BITS) // SOLVE_BITS):
        solution = solution + factors.solve(column - matrix @ solution, 1)
    return solution


@dataclass(frozen=True)
class LargeBlock:
    """Has + and −, and * by a number, as the back ends' other matrices do."""

    wide: Wide

    @classmethod
    def from_entries(cls, entries: Sequence[arb], size: int) -> "LargeBlock":
        return cls(wide_of(entries).reshaped(size, size))

    @classmethod
    def from_floats(cls, values: Floats) -> "LargeBlock":
        return cls(Wide.from_floats(values, flint.ctx.prec, _FLOAT_PLACES))

    @classmethod
    def from_exact(cls, block: Block) -> "LargeBlock":
        twos = (block.denominator & -block.denominator).bit_length() - 1
        whole = cls(Wide.from_integers(block.numerators, -twos, flint.ctx.prec))
        return (
            whole
            if block.denominator == 1 << twos
            else whole * (1 / arb(block.denominator >> twos))
        )

    def fixed_point(self, places: int) -> Integers:
        """The upper triangle times 2^places, rounded and mirrored."""
        upper = np.triu_indices(self.wide.shape[0])
        integers, exponent = self.wide[upper].to_integers()
        shift = exponent + places
        rounded = integers << shift if shift >= 0 else ((integers >> -shift - 1) + 1) >> 1
        whole = np.empty(self.wide.shape, dtype=object)
        whole[upper] = whole[upper[::-1]] = rounded
        return whole

    def __add__(self, other: "LargeBlock") -> "LargeBlock":
        return LargeBlock(self.wide + other.wide)

    def __sub__(self, other: "LargeBlock") -> "LargeBlock":
        return LargeBlock(self.wide - other.wide)

    def __mul__(self, factor: arb) -> "LargeBlock":
        return LargeBlock(self.wide * wide_of([factor]).reshaped(1, 1))

    def __matmul__(self, other: "LargeBlock") -> "LargeBlock":
        return LargeBlock(self.wide @ other.wide)

    def transpose(self) -> "LargeBlock":
        return LargeBlock(self.wide.T)
