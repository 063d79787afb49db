"""Recognising an exact number from its digits."""

from flint import fmpq, fmpz, fmpz_mat

from certntipm.methods.exact.approximation import approximate
from certntipm.model.field import Exact, NumberField
from certntipm.model.numbers import dyadic, log2_size
from certntipm.support.clock import check_clock

Estimate = tuple[fmpq, fmpq]  # a value and a tolerance

_HALF = fmpq(1, 2)  # FLINT's own rounding goes through a slow Fraction
_SURPRISE = 2**10  # a random number has about one partial quotient in a thousand above this
_SPARE_BITS = 24  # by which a relation must hold better than its length explains


def recognise(value: fmpq, tolerance: fmpq, field: NumberField | None = None) -> Exact | None:
    """A number of the field within `tolerance`, which is far closer than its length explains."""
    fraction = _convergent(value, tolerance)
    if field is None or (fraction is not None and fraction.q**4 * tolerance * _SURPRISE < 1):
        return fraction
    # A quotient a/b of short elements has long coordinates, so seek a and b.
    if (line := relation((value, tolerance), field, 1)) is None:
        return None
    number = -line[0] / line[1]
    return number if abs(number - value) <= tolerance else None


def _convergent(value: fmpq, tolerance: fmpq) -> fmpq | None:
    if not tolerance:
        return value
    top, bottom = value.p, value.q
    p, q, p_before, q_before = fmpz(1), fmpz(0), fmpz(0), fmpz(1)
    largest = max((1 / tolerance).floor(), 1)
    while bottom:
        quotient, (top, bottom) = top // bottom, (bottom, top % bottom)
        p, q, p_before, q_before = quotient * p + p_before, quotient * q + q_before, p, q
        if q > largest:
            break
        # Among many convergents, some surprise by chance, so the later ones must do better.
        if top >= _SURPRISE * q.bit_length() * bottom and abs(value - fmpq(p, q)) <= tolerance:
            return fmpq(p, q)
    return None


def relation(estimate: Estimate, field: NumberField | None, degree: int) -> list[Exact] | None:
    """A polynomial of at most this degree over the field that seems to have the number as a root.

    The coefficients start with the constant term. A point near the central path is as accurate as
    the square of its tolerance, so that is tried too.
    """
    value, tolerance = estimate
    d, known = field.degree if field else 1, log2_size(max(abs(value), 1) / tolerance)
    for bits in (known, 2 * known):
        if bits < _SPARE_BITS + 2 * d * (degree + 1):
            continue
        check_clock()
        alpha = approximate(field.generator, bits + 32) if field else fmpq(1)
        terms = [value**j * alpha**i for j in range(degree + 1) for i in range(d)]
        if (integers := _integer_relation(terms, bits)) and any(integers[d:]):
            parts = [list(map(fmpq, integers[k : k + d])) for k in range(0, len(terms), d)]
            return [field.element(part) if field else part[0] for part in parts]
    return None


def _integer_relation(terms: list[fmpq], bits: int) -> list[fmpz] | None:
    """Of the (2H + 1)ⁿ vectors of height H, a share of 2^−bits is a relation by chance."""
    n, scale = len(terms), dyadic(1, bits - max(log2_size(term) for term in terms if term))
    lattice = fmpz_mat(n, n + 1)
    for k, term in enumerate(terms):
        lattice[k, k], lattice[k, n] = 1, (term * scale + _HALF).floor()
    shortest = lattice.lll().entries()[: n + 1]
    choices = (2 * max(map(abs, shortest)) + 1) ** n
    return shortest[:n] if choices.bit_length() + _SPARE_BITS <= bits else None
