"""How much rounding the numbers of a problem show. A judgement of looks, which proves nothing.

Integers and short fractions look exact, and so does a short number plus a deliberate small one,
such as 1.000000001. The double nearest to 0.1 or to 1/3 is rounded, by its last bit.
"""

import math
import re
from collections.abc import Sequence
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq

from certntipm.methods.goals.fragility.numbers import SHORT_BITS

DOUBLE = 2.0**-52
_SINGLE = 2.0**-23
_DOUBLES_BITS = 56  # of a double, or of the mean of two
_SHORT_FIGURES = 5
_LONGEST_RUN = re.compile(r"0{3,}|9{3,}")


class Look(Enum):
    EXACT = auto()
    FRACTION = auto()  # long, and neither decimal nor binary
    BINARY = auto()  # too short for a rounded double, unless it is what a cancellation left
    TYPED = auto()  # the double nearest to a short decimal
    COMPUTED = auto()  # any other double, or its decimal print
    DECIMAL = auto()  # from 6 to 15 figures, or the double nearest to that
    LONG = auto()  # more precise than a double


class Reading(NamedTuple):
    look: Look
    figures: int = 0  # significant bits of a BINARY number, and otherwise decimal figures
    last_place: float = 0.0
    bits: int = 0  # significant ones, if it is a long binary fraction


class Shown(NamedTuple):
    """The rounding of one number."""

    error: float = 0.0
    precision: float = 0.0  # the relative error of numbers of its kind
    # A computed number may be off by its precision times the size of the numbers around it.
    computed: bool = False
    last_place: float = 0.0


def shown_rounding(numbers: Sequence[fmpq], sizes: Sequence[float]) -> list[Shown]:
    """The rounding that each of these distinct absolute values shows, judged among the others."""
    readings = _with_long_prints(list(map(_read, numbers, sizes)), sizes)
    if _come_from_exact_arithmetic(readings, sizes):
        return [Shown()] * len(readings)
    looks = {reading.look for reading in readings}
    doubles = Look.COMPUTED in looks
    figures, finest = _decimal_format(readings, sizes)
    single = _are_single(readings, doubles)
    long = _median([r.figures for r in readings if r.look is Look.LONG] or [0])

    def judged(reading: Reading, size: float) -> Shown:
        look, _, last_place, bits = reading
        if figures and _is_printed(reading, figures, finest):
            place = max(10.0 ** (math.floor(math.log10(size)) + 1 - figures), finest)
            return Shown(min(place, last_place) / 2 + DOUBLE * size, 10.0**-figures)
        if look is Look.BINARY and single and (not doubles or SHORT_BITS < reading.figures <= 25):
            return Shown(_SINGLE * size, _SINGLE)
        # One double in a hundred is near a decimal of 13 figures by accident.
        accident = look is Look.DECIMAL and reading.figures >= 10 and (bits or doubles)
        if (
            look is Look.COMPUTED
            or accident
            or (look is Look.BINARY and doubles and last_place < 2**-30)
        ):
            return Shown(DOUBLE * size, DOUBLE, True, 0.0 if accident else last_place)
        if look is Look.LONG:
            precision = max(10.0 ** (1 - long), 1e-250)
            return Shown(precision * size, precision, True)
        if look is Look.TYPED or (look is Look.DECIMAL and (bits or doubles)):
            return Shown(DOUBLE * size, DOUBLE)
        return Shown()

    return list(map(judged, readings, sizes))


def _read(number: fmpq, size: float) -> Reading:
    p, q = abs(int(number.p)), int(number.q)
    if q == 1:
        return Reading(Look.EXACT)
    twos = (q & -q).bit_length() - 1
    if q == 1 << twos:
        return _read_binary(p, twos, size)
    fives = round(math.log(q >> twos, 5))
    if 5**fives != q >> twos:
        return Reading(Look.FRACTION if number.height_bits() > SHORT_BITS else Look.EXACT)
    places = max(twos, fives)
    figures = (fmpq(p, q) * fmpq(10) ** places).p.str()
    count, last_place = len(figures), 10.0**-places
    printed = count >= 16 and abs(Fraction(p, q) - Fraction(size)) * 2 * 10**places <= 1
    if printed and count > 21:  # more figures of a double, which make it no more precise
        top, bottom = size.as_integer_ratio()
        return _read_binary(top, bottom.bit_length() - 1, size)
    if 16 <= count <= 21 and (printed or not _is_short(figures)):
        return Reading(Look.COMPUTED, count)
    if _is_short(figures):
        return Reading(Look.EXACT, count, last_place)
    return Reading(Look.DECIMAL if count < 16 else Look.LONG, count, last_place)


def _read_binary(p: int, places: int, size: float) -> Reading:
    bits = p.bit_length()
    deliberate = (p ^ 3 * p).bit_count() <= 3  # a sum of three powers of two, with signs
    if bits > 70:
        return Reading(
            Look.EXACT if deliberate else Look.LONG, int(bits * math.log10(2)), 0.0, bits
        )
    if bits < 42 or ((deliberate or places <= SHORT_BITS) and not 50 <= bits <= 55):
        return Reading(Look.BINARY, bits, 2.0**-places)
    if abs(float(text := f"{size:.12e}") - size) > 2 * DOUBLE * size:
        return Reading(Look.COMPUTED, 17, 2.0**-places, bits)
    return _read_print(text, bits)


def _read_print(text: str, bits: int) -> Reading:
    """The rounding of the double that is nearest to a decimal in exponent form."""
    mantissa, exponent = text.split("e")
    figures = mantissa.replace(".", "").rstrip("0")
    look = Look.TYPED if _is_short(figures) else Look.DECIMAL
    return Reading(look, len(figures), 10.0 ** (int(exponent) + 1 - len(figures)), bits)


def _with_long_prints(readings: list[Reading], sizes: Sequence[float]) -> list[Reading]:
    """One double in ten is a decimal of 15 figures by accident. If most are, they were printed."""
    doubles = [k for k, r in enumerate(readings) if r.look is Look.COMPUTED and r.bits]
    sample = [sizes[k] for k in doubles[:: len(doubles) // 32 + 1]]
    printed = sum(float(f"{size:.14e}") == size for size in sample)
    if printed < max(4, 0.75 * len(sample)):
        return readings
    for k in doubles:
        if float(text := f"{sizes[k]:.14e}") == sizes[k]:
            readings[k] = _read_print(text, readings[k].bits)
    return readings


def _is_short(figures: str) -> bool:
    run = max(map(len, _LONGEST_RUN.findall(figures)), default=0)
    return len(figures) - run <= _SHORT_FIGURES


def _come_from_exact_arithmetic(readings: Sequence[Reading], sizes: Sequence[float]) -> bool:
    """Rounding gives numbers one length. Exact arithmetic gives all lengths, and any fraction."""
    long = [r for r in readings if r.look in (Look.COMPUTED, Look.DECIMAL, Look.LONG)]
    if long and 4 * sum(r.look is Look.FRACTION for r in readings) >= len(long):
        return True
    bits = [r.bits for r in long if r.bits]
    if len(long) < 8:
        longer = [size for r, size in zip(readings, sizes, strict=True) if r.bits > _DOUBLES_BITS]
        roots = (_is_rounded_root(size, 8 * DOUBLE * size) for size in longer if size < 1000)
        if not longer or any(roots) or any(r.look is Look.TYPED for r in readings):
            return False
        return len(bits) < 3 or not _is_bunched(bits, 6, 2 / 3)
    if 2 * len(bits) > len(long):
        # Cancellation shortens some doubles, but the longest still end where doubles do.
        fill_doubles = sorted(bits)[-2] >= 52 and max(bits) <= _DOUBLES_BITS
        return not (fill_doubles or _is_bunched(bits, 4, 2 / 3))
    places = [round(math.log10(r.last_place)) for r in long if r.last_place and not r.bits]
    figures = [r.figures for r in long]
    return not (
        _is_bunched(figures, 2, 1 / 2)
        or (2 * len(places) > len(long) and _is_bunched(places, 1, 2 / 3))
    )


def _median(values: Sequence[float]) -> float:
    return sorted(values)[(len(values) - 1) // 2]


def _is_bunched(lengths: Sequence[int], spread: int, share: float) -> bool:
    """Whether that share of them lies within `spread` of each other."""
    ordered, most = sorted(lengths), math.ceil(share * len(lengths)) - 1
    return any(b - a <= spread for a, b in zip(ordered, ordered[most:], strict=False))


def _decimal_format(readings: Sequence[Reading], sizes: Sequence[float]) -> tuple[int, float]:
    """The figures and the finest place to which the data was printed. No figures if it was not.

    A few long decimals may be deliberate, and so may amounts with few places, such as 1234.56.
    """
    decimals = [
        (r, size) for r, size in zip(readings, sizes, strict=True) if r.look is Look.DECIMAL
    ]
    if 4 * len(decimals) <= sum(r.look in (Look.COMPUTED, Look.LONG) for r in readings):
        return 0, 0.0
    counts = sorted(reading.figures for reading, _ in decimals)
    figures = counts[3 * len(counts) // 4]
    places = sorted(reading.last_place for reading, _ in decimals)
    few_doubles = len(decimals) < 3 and bool(decimals[0][0].bits)
    if figures < 6 + few_doubles or (figures < 10 and _median(places) > 2e-5):
        return 0, 0.0
    if len(decimals) < 3 and (figures < 13 or decimals[0][0].bits):
        recognised = (_is_rounded_root(size, reading.last_place) for reading, size in decimals)
        if not all(recognised):
            return 0, 0.0
    return figures, places[0]


def _is_printed(reading: Reading, figures: int, finest: float) -> bool:
    """A small number of a fixed-point format has few figures, but all the places."""
    if reading.look in (Look.EXACT, Look.TYPED):
        in_place = reading.figures > 1 and 0 < reading.last_place < 11 * finest
        return in_place or figures - 1 <= reading.figures <= figures
    return reading.look is Look.DECIMAL


def _is_rounded_root(size: float, last_place: float) -> bool:
    """Whether its square is a short fraction, as for 0.333333 and 0.707107."""
    square = Fraction(size) ** 2
    return abs(square - square.limit_denominator(100)) <= size * last_place


def _are_single(readings: Sequence[Reading], among_doubles: bool) -> bool:
    """Whether several numbers fill the 24 bits of single precision, and no more."""
    bits = [r.figures for r in readings if r.look is Look.BINARY and r.figures > SHORT_BITS]
    if len(bits) >= 4 and _median(bits) >= 21 and 23 <= max(bits) <= 24:
        return True
    full = 4 * bits.count(24) >= len(bits)
    return not among_doubles and len(bits) >= 6 and full and 22 <= _median(bits) <= 24


def simplest(number: fmpq, error: float) -> fmpq | None:
    """The short fraction or decimal that the number is a rounding of, if that is no accident."""
    value = Fraction(int(number.p), int(number.q))
    if abs(value) <= error:
        return fmpq(0)
    candidates = [value.limit_denominator(max(1, math.isqrt(int(1e-4 / error))))]
    if error < 1e-12 * abs(value):
        candidates.append(Fraction(f"{float(value):.7e}"))
    near = (candidate for candidate in candidates if abs(candidate - value) <= error)
    return next((fmpq(short.numerator, short.denominator) for short in near), None)
