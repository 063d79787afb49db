"""Numbers of the form ball·s^k, for s = 1/√n. A formula in n then has a value as n → ∞ too."""

import math
from dataclasses import dataclass
from typing import Any

from flint import arb


@dataclass(frozen=True)
class Ordered:
    """For each s > 0 in the ball `s`, the number is s^`order` times a point of `factor`."""

    factor: arb
    order: int
    s: arb

    def _like(self, other: Any) -> "Ordered":
        return other if isinstance(other, Ordered) else Ordered(arb(other), 0, self.s)

    def _at(self, order: int) -> arb:
        return math.prod([self.s] * (self.order - order), start=self.factor)

    @property
    def ball(self) -> arb:
        """NaN if the number may grow with n."""
        return self._at(0) if self.order >= 0 else arb.nan()

    def __add__(self, other: Any) -> "Ordered":
        other = self._like(other)
        order = min(self.order, other.order)
        return Ordered(self._at(order) + other._at(order), order, self.s)

    def __mul__(self, other: Any) -> "Ordered":
        other = self._like(other)
        return Ordered(self.factor * other.factor, self.order + other.order, self.s)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Ordered":
        return self * -1

    def __sub__(self, other: Any) -> "Ordered":
        return self + -other

    def __rsub__(self, other: Any) -> "Ordered":
        return -self + other

    def __truediv__(self, other: Any) -> "Ordered":
        other = self._like(other)
        return Ordered(self.factor / other.factor, self.order - other.order, self.s)

    def __rtruediv__(self, other: Any) -> "Ordered":
        return self._like(other) / self

    def sqrt(self) -> "Ordered":
        half = self.order // 2
        return Ordered(self._at(2 * half).sqrt(), half, self.s)


def size(s: arb) -> Ordered:
    """n = 1/s²."""
    return Ordered(arb(1), -2, s)
