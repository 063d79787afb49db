"""A problem whose numbers are intervals, and short rationals for measuring it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from flint import fmpq

from certntipm.checker.equations import entry_bounds
from certntipm.checker.uncertainty import centre_and_radii, largest_inner
from certntipm.model.interval import magnitude, radius
from certntipm.model.matrix import BlockMatrix, SparseMatrix, Vector
from certntipm.model.numbers import dyadic, log2_size
from certntipm.model.operators import dot
from certntipm.model.problem import Data, Problem
from certntipm.support.clock import check_clock

ZERO, ONE = fmpq(0), fmpq(1)
SLACK = fmpq(65, 64)  # on each margin, for checkers whose enclosures and square roots differ
_SHORT_BITS = 12


@dataclass(frozen=True)
class Box:
    problem: Problem
    centre: Data
    radii: Data

    @classmethod
    def of(cls, problem: Problem) -> "Box":
        return cls(problem, *centre_and_radii(problem))

    def at_least(self, width: fmpq) -> "Box":
        """The box scaled up, if need be, until some radius is this share of its number."""
        numbers = filter(None, self.problem.data.numbers())
        own = max((radius(number) / magnitude(number) for number in numbers), default=ZERO)
        if not 0 < own < width:
            return self
        factor = above(width / own)
        return replace(self, radii=self.radii.mapped(lambda size: size * factor))

    def first_order(self, X: BlockMatrix | None, y: Vector | None) -> fmpq:
        """How far the box moves the value, to first order, if X and y are the one optimal pair."""
        total = self.radii.offset + (ZERO if X is None else absolute_inner(self.radii.C, X))
        for y_i, R_i, r_i in zip(y or (), self.radii.A, self.radii.b, strict=False):
            check_clock()
            total += abs(y_i) * (r_i + (ZERO if X is None else absolute_inner(R_i, X)))
        return above(total)

    def degenerate_order(self, X: BlockMatrix, y: Vector) -> fmpq:
        """The same if X is one of many optima, whose entries may reach √(X_jj·X_kk)."""
        reach = [tuple(map(above, block)) for block in entry_bounds(X)]
        sizes = (above(largest_inner(R, reach)) for R in (self.radii.C, *self.radii.A))
        return above(dot([ONE, *map(abs, y)], sizes) + self.first_order(None, y))


def absolute_inner(data: SparseMatrix, X: BlockMatrix) -> fmpq:
    """Σ |data_jk · X_jk|, over both triangles."""
    sums: dict[int, fmpq] = {}
    for block, row, column, value in data:
        term = abs(value * X[block].numerator(row, column))
        sums[block] = (term if row == column else 2 * term) + sums.get(block, 0)
    return sum((total / X[block].denominator for block, total in sums.items()), ZERO)


def identity(blocks: Sequence[int]) -> SparseMatrix:
    return tuple((k, j, j, ONE) for k, size in enumerate(blocks) for j in range(abs(size)))


def above(value: fmpq) -> fmpq:
    """A short dyadic, at least the value and within a thousandth of it."""
    if not value:
        return ZERO
    unit = dyadic(1, log2_size(value) - _SHORT_BITS)
    return (value / unit).ceil() * unit


def root(value: fmpq) -> fmpq:
    """A short dyadic just above the square root."""
    return power_of_two(log2(value) / 2) if value else ZERO


def log2(value: fmpq) -> float:
    """The binary logarithm, also of a number beyond the range of floats."""
    return math.log2(int(value.p)) - math.log2(int(value.q)) if value else -math.inf


def power_of_two(exponent: float) -> fmpq:
    """A short dyadic just above 2^exponent."""
    whole = math.floor(exponent)
    return dyadic(int(2 ** (exponent - whole + _SHORT_BITS)) + 2, whole - _SHORT_BITS)
