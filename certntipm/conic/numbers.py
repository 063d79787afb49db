"""The numbers of a conic program, which may be irrational or uncertain, and their sizes."""

from dataclasses import dataclass
from typing import Any

from flint import fmpq

from certntipm.model.field import Algebraic
from certntipm.model.formula import Formula
from certntipm.model.interval import Interval, middle, radius, rational_enclosure

_ZERO = fmpq(0)
_SIZE_BITS = (64, 128, 256, 512, 1024)  # the binary places of the size of an irrational
_FORMULA_BITS = 1024  # kept of a formula that must become a rational or an interval


def is_exact(value: Any) -> bool:
    """Whether it is known to be zero or not, and which sign it has."""
    return isinstance(value, fmpq | Algebraic)


def size_of(value: Any) -> fmpq:
    """A rational at least |value|, and the same on every machine."""
    if isinstance(value, fmpq):
        return abs(value)
    if isinstance(value, Interval):
        return size_of(value.middle) + value.radius
    for bits in _SIZE_BITS:
        units = abs(_units(value, bits))
        if units >> 32:
            break
    return fmpq(units + 1, 2**bits)


def _units(value: Algebraic | Formula, bits: int) -> int:
    """An integer within 1 of value · 2^bits. The third keeps dyadic values away from a tie."""
    finer = bits + 64
    near = (
        value.enclosure(finer) if isinstance(value, Formula) else rational_enclosure(value, finer)
    )
    return int((middle(near) * 2**bits + fmpq(1, 3)).floor())


def plus(left: Any, right: Any) -> Any:
    """The sum, also of a formula and an interval."""
    if {type(left), type(right)} != {Formula, Interval}:
        return left + right
    formula, interval = (left, right) if isinstance(left, Formula) else (right, left)
    unit = fmpq(1, 2**_FORMULA_BITS)
    return Interval(
        middle(interval) + _units(formula, _FORMULA_BITS) * unit, radius(interval) + unit
    )


def approximated(value: Any) -> Any:
    """The value, with a nearby rational in place of a formula."""
    return value.enclosure(_FORMULA_BITS).middle if isinstance(value, Formula) else value


@dataclass(frozen=True, slots=True)
class Sized:
    """A sum of multiples of the input's numbers, and the sum of the terms' absolute values.

    A plain number among these is a constant of the conversion, which no error in the data moves.
    """

    value: Any
    size: fmpq

    def __add__(self, other: Any) -> "Sized":
        return Sized(plus(self.value, value_part(other)), self.size + size_part(other))

    def __mul__(self, weight: fmpq | int) -> "Sized":
        return Sized(self.value * weight, self.size * abs(weight))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Sized":
        return Sized(-self.value, self.size)

    def __bool__(self) -> bool:
        return bool(self.value or self.size)


def value_part(number: Any) -> Any:
    return number.value if isinstance(number, Sized) else number


def size_part(number: Any) -> fmpq:
    return number.size if isinstance(number, Sized) else _ZERO
