"""Intervals with exact ends. Arithmetic on them encloses every possible result."""

from dataclasses import dataclass
from typing import Any, TypeAlias

from flint import fmpq

from certntipm.model.field import RATIONAL, Algebraic, Exact, nearby_rational


@dataclass(frozen=True, repr=False)
class Interval:
    """Every number within `radius` > 0 of `middle`. It is never zero, and it has no order.

    Equal intervals may stand for different numbers: test that a difference is 0 instead.
    """

    middle: Exact
    radius: fmpq

    def __add__(self, other: Any) -> Any:
        if not isinstance(other, _OPERANDS):
            return NotImplemented
        return Interval(self.middle + middle(other), self.radius + radius(other))

    def __mul__(self, other: Any) -> Any:
        if not isinstance(other, _OPERANDS):
            return NotImplemented
        spread = self.radius * magnitude(other) + magnitude(self.middle) * radius(other)
        return around(self.middle * middle(other), spread)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Interval":
        return Interval(-self.middle, self.radius)

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Exact) -> Any:
        return self * (fmpq(1) / other)

    def __repr__(self) -> str:
        """The form in a problem's canonical text."""
        return f"{self.middle}~{self.radius}"


_OPERANDS = (*RATIONAL, Algebraic, Interval)
Enclosed: TypeAlias = Exact | Interval


def around(centre: Exact, spread: fmpq) -> Enclosed:
    if spread < 0:
        raise ValueError("the radius of an interval is negative")
    return Interval(centre, spread) if spread else centre


def middle(value: Enclosed) -> Exact:
    return value.middle if isinstance(value, Interval) else value


def radius(value: Enclosed) -> fmpq:
    return value.radius if isinstance(value, Interval) else fmpq(0)


def least(value: Enclosed) -> Exact:
    return middle(value) - radius(value)


def most(value: Enclosed) -> Exact:
    return middle(value) + radius(value)


def magnitude(value: Enclosed) -> fmpq:
    """A rational at least |value|: that itself, unless the middle is irrational."""
    centre = middle(value)
    if isinstance(centre, Algebraic):
        centre = nearby_rational(centre, 64) * (1 + fmpq(1, 2**63))
    return abs(centre) + radius(value)


def rational_enclosure(value: Enclosed, bits: int) -> Enclosed:
    """An enclosure with a rational middle, wider by at most 2^−bits."""
    centre = middle(value)
    if not isinstance(centre, Algebraic):
        return value
    unit = fmpq(1, 2**bits)
    return Interval((centre / unit).floor() * unit, radius(value) + unit)


def rational_near(value: Enclosed, bits: int = 1024) -> fmpq:
    """What stands for a number in a result: itself if rational, and else a rational near it."""
    return nearby_rational(middle(value), bits)
