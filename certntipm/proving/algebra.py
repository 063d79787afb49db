"""Operations on polynomials that the searches need and the checker does not."""

from collections.abc import Callable, Iterable
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx

from certntipm.checker.theorem.polynomial import Polynomial
from certntipm.model.numbers import dyadic, log2_size

_HALF = fmpq(1, 2)


def unit_of(polynomial: Polynomial) -> fmpq:
    """A power of two that brings the largest coefficient near 1."""
    return dyadic(1, -max(map(log2_size, polynomial.terms.values()), default=0))


def variables_of(polynomials: Iterable[Polynomial]) -> list[int]:
    return sorted({k for polynomial in polynomials for k in polynomial.variables})


def gradient(polynomial: Polynomial) -> dict[int, Polynomial]:
    """The derivatives that are not zero, in one pass over the terms."""
    parts: dict[int, dict[Any, Any]] = {}
    for monomial, c in polynomial.terms.items():
        for k in set(monomial):
            parts.setdefault(k, {})[monomial] = c
    return {k: Polynomial(terms).derivative(k) for k, terms in parts.items()}


def _in_flint(*polynomials: Polynomial) -> tuple[list[Any], Callable[[Any], Polynomial]]:
    """FLINT's forms of rational polynomials, and the way back."""
    variables = variables_of(polynomials) or [0]
    context = fmpq_mpoly_ctx.get(("x", len(variables)))

    def back(stored: Any) -> Polynomial:
        return Polynomial(
            {
                tuple(k for k, e in zip(variables, powers, strict=True) for _ in range(e)): c
                for powers, c in stored.terms()
            }
        )

    exponents = (
        {tuple(map(m.count, variables)): c for m, c in p.terms.items()} for p in polynomials
    )
    return list(map(context.from_dict, exponents)), back


def factors(polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
    """The irreducible factors of a rational polynomial, with their multiplicities."""
    (stored,), back = _in_flint(polynomial)
    return [(back(factor), int(power)) for factor, power in stored.factor()[1]]


def quotient(dividend: Polynomial, divisor: Polynomial) -> Polynomial | None:
    """None unless the division is exact. The divisor is rational."""
    parts: dict[int, dict[Any, fmpq]] = {}
    generator = None
    for monomial, c in dividend.terms.items():
        if not isinstance(c, fmpq):
            generator = c.field.generator
        for k, part in enumerate([c] if isinstance(c, fmpq) else c.polynomial.coeffs()):
            parts.setdefault(k, {})[monomial] = part
    found = Polynomial()
    for k, terms in parts.items():
        (top, bottom), back = _in_flint(Polynomial(terms), divisor)
        whole, rest = divmod(top, bottom)
        if not rest.is_zero():
            return None
        found += back(whole).scaled(generator**k if generator and k else 1)
    return found


def simplest_near(value: fmpq, tolerance: fmpq) -> fmpq:
    """The first convergent of the continued fraction that is within the tolerance."""
    if abs(value) <= tolerance:
        return fmpq(0)
    if value < 0:
        return -simplest_near(-value, tolerance)
    top, bottom = value.p, value.q
    p, q, p_before, q_before = 1, 0, 0, 1
    while True:
        whole, (top, bottom) = top // bottom, (bottom, top % bottom)
        p, q, p_before, q_before = whole * p + p_before, whole * q + q_before, p, q
        if abs(value - fmpq(p, q)) <= tolerance:
            return fmpq(p, q)


def from_float(value: float) -> fmpq:
    return fmpq(*float(value).as_integer_ratio())


def rounded(value: fmpq, bits: int) -> fmpq:
    """The nearest multiple of 2^−bits."""
    return dyadic((value * dyadic(1, bits) + _HALF).floor(), -bits)
