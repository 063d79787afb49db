"""Exact numbers: reading them without rounding, and printing them rounded in a chosen direction."""

import math
import numbers
import re
from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace
from typing import Any

from flint import arb, fmpq, fmpz

from certntipm.model.field import Algebraic, Exact, nearby_rational
from certntipm.model.formula import Formula
from certntipm.model.interval import Interval, around
from certntipm.support.errors import InputError, excerpt
from certntipm.support.limits import count_exponent, require_within

_DECIMAL = re.compile(r"([+-]?)([0-9]*)(?:\.([0-9]*))?(?:[eEdD]([+-]?)([0-9]+))?")
_RATIO = re.compile(r"([+-]?)([0-9]+)/([0-9]+)")
# No sensible limit is this low, so short numbers skip the look-up.
_SHORT = 20
_PLAIN_EXPONENT = 400  # beyond the range of a float


def parse_rational(text: str, where: str) -> fmpq:
    """The exact value of `0.1`, `-.5`, `1.0D+00` or `1/3`. `where` names the place in errors."""
    if len(text) > _SHORT:
        require_within("digits", len(text), f"{where}: the length of a number")
    if (match := _DECIMAL.fullmatch(text)) and (match[2] or match[3]):
        sign, whole, fraction, exponent_sign, exponent_digits = match.groups("")
        exponent = int(fmpz(exponent_digits)) if exponent_digits else 0
        if exponent > _SHORT:
            require_within("exponent", exponent, f"{where}: the exponent of {excerpt(text)}")
        if exponent > _PLAIN_EXPONENT + len(text):
            count_exponent(exponent, where)
        power = (-exponent if exponent_sign == "-" else exponent) - len(fraction)
        value = fmpz(whole + fraction) * fmpq(10) ** power
    elif match := _RATIO.fullmatch(text):
        sign = match[1]
        if fmpz(match[3]) == 0:
            raise InputError(f"{where}: {excerpt(text)} divides by zero")
        value = fmpq(fmpz(match[2]), fmpz(match[3]))
    else:
        raise InputError(f"{where}: {excerpt(text)} is not a finite number")
    return -value if sign == "-" else value


def dyadic(mantissa: int, exponent: int) -> fmpq:
    """mantissa · 2^exponent."""
    return fmpq(mantissa << exponent) if exponent >= 0 else fmpq(mantissa, 1 << -exponent)


def to_rational(value: Any, where: str) -> fmpq:
    """The exact value of a Python, NumPy, mpmath, SymPy or FLINT number, or of a string."""
    if isinstance(value, fmpq | fmpz | int):
        return fmpq(value)
    if isinstance(value, str | Decimal):
        return parse_rational(str(value).strip(), where)
    if isinstance(value, numbers.Rational):
        return fmpq(int(value.numerator), int(value.denominator))
    if type(value).__name__ == "constant" and hasattr(value, "_mpf_"):
        raise InputError(f"{where}: {excerpt(value)} is irrational; give it as a SymPy number")
    if isinstance(value, arb) and not value.is_exact():  # its `_mpf_` is only the midpoint
        raise InputError(f"{where}: {excerpt(value)} is a ball, not one number")
    if hasattr(value, "_mpf_") and getattr(value, "is_Float", True):
        sign, mantissa, exponent, _ = value._mpf_
        if mantissa or not exponent:  # infinities and NaN have only an exponent
            require_within("exponent", abs(exponent) * 3 // 10, f"{where}: the exponent")
            return dyadic(-int(mantissa) if sign else int(mantissa), int(exponent))
    elif isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real):
        if value.imag != 0:
            raise InputError(f"{where}: {excerpt(value)} is not real")
        return to_rational(value.real, where)
    elif hasattr(value, "as_integer_ratio"):
        try:
            return fmpq(*map(int, value.as_integer_ratio()))
        except (OverflowError, ValueError):
            pass
    elif hasattr(value, "dtype") and value.shape == () and not _masked(value):
        return to_rational(value.item(), where)
    elif getattr(value, "is_finite", None) and getattr(value, "is_number", False):
        raise InputError(
            f"{where}: {excerpt(value)} is irrational or not in rational form; "
            "simplify it or round it to a rational first"
        )
    raise InputError(f"{where}: {excerpt(value)} is not a finite number")


def to_enclosed(value: Any, where: str) -> Any:
    """Like `to_rational`, but an `arb` or `mpmath.iv` interval is the `Interval` of its points."""
    if isinstance(value, Algebraic | Formula | Interval):
        return value
    if isinstance(value, arb):
        if not value.is_finite():
            raise InputError(f"{where}: {excerpt(value)} is not a finite number")
        return around(to_rational(value.mid(), where), to_rational(value.rad(), where))
    if hasattr(value, "_mpi_"):
        if any(not mantissa and exponent for _, mantissa, exponent, _ in value._mpi_):
            raise InputError(f"{where}: {excerpt(value)} is not a finite interval")
        low, high = (to_rational(SimpleNamespace(_mpf_=end), where) for end in value._mpi_)
        return around((low + high) / 2, (high - low) / 2)
    return to_rational(value, where)


def _masked(value: Any) -> bool:
    """NumPy's missing value converts to 0."""
    return bool(getattr(value, "mask", False))


def to_fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def log2_size(value: Exact) -> int:
    """log₂|value| to within one, or a hair more if it is irrational, for a nonzero value."""
    value = nearby_rational(value, 32)
    return int(value.p.bit_length() - value.q.bit_length())


def decimal_exponent(value: Exact) -> int:
    """The integer e with 10^e ≤ |value| < 10^(e+1), for a nonzero value."""
    exponent = math.floor((log2_size(value) - 1) * math.log10(2)) - 1
    while fmpq(10) ** (exponent + 1) <= abs(value):
        exponent += 1
    return exponent


def decimal_below(value: Exact, digits: int) -> str:
    """The largest decimal with `digits` significant digits that is at most `value`."""
    if value == 0:
        return "0"
    last_place = decimal_exponent(value) - digits + 1
    return _decimal_text((value / fmpq(10) ** last_place).floor(), last_place)


def decimal_above(value: Exact, digits: int) -> str:
    """The smallest decimal with `digits` significant digits that is at least `value`."""
    if value == 0:
        return "0"
    last_place = decimal_exponent(value) - digits + 1
    return _decimal_text((value / fmpq(10) ** last_place).ceil(), last_place)


def exact_text(value: fmpq) -> str:
    """A decimal if a short one is exact, and otherwise a ratio."""
    decimal = decimal_below(value, 40)
    return decimal if decimal == decimal_above(value, 40) else str(value)


def _decimal_text(mantissa: fmpz, last_place: int) -> str:
    """mantissa · 10^last_place, written exactly."""
    sign, figures = "-" if mantissa < 0 else "", str(abs(mantissa))
    leading_place = last_place + len(figures) - 1
    figures = figures.rstrip("0")
    suffix = ""
    if -5 <= leading_place < 0:
        whole, fraction = "0", "0" * (-leading_place - 1) + figures
    elif 0 <= leading_place < 16:
        whole = figures[: leading_place + 1].ljust(leading_place + 1, "0")
        fraction = figures[leading_place + 1 :]
    else:
        whole, fraction, suffix = figures[0], figures[1:], f"e{leading_place}"
    return f"{sign}{whole}{'.' if fraction else ''}{fraction}{suffix}"
