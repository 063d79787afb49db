"""Irrational values for the judge, by mpmath alone, to far more digits than any forgery changes."""

from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from typing import Any

import mpmath

mp = mpmath.mp.clone()
mp.dps = 420
NEGLIGIBLE = Fraction(1, 10**360)


def real(value: Fraction) -> Any:
    return mp.mpf(value.numerator) / value.denominator


def rational(value: Any) -> Fraction:
    return Fraction(int(mp.nint(mp.ldexp(value, 1400))), 2**1400)


@cache
def real_roots(polynomial: tuple[int, ...]) -> list[Any]:
    roots = mp.polyroots(polynomial[::-1], maxsteps=2000, extraprec=400)
    return sorted(root for root in roots if not mp.im(root))


def in_field(polynomial: Iterable[int], root: int, parts: Iterable[Fraction]) -> Fraction:
    """Σ q_i α^i, nearly, for the real root α of this number from the left."""
    alpha = real_roots(tuple(polynomial))[root - 1]
    return rational(sum(real(part) * alpha**k for k, part in enumerate(parts)))
