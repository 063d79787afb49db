"""Exact values as SymPy numbers."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import count, islice

import sympy
from flint import fmpq, fmpq_poly, fmpz, fmpz_poly, nmod_poly

from certntipm.model.extension import in_powers_of, joined
from certntipm.model.field import Algebraic, Exact, NumberField, coordinates, evaluate
from certntipm.model.formula import Formula
from certntipm.model.from_sympy import exact_numbers, sympy_call
from certntipm.model.minimal import own_field
from certntipm.support.errors import InputError

_MOST_DEGREE = 8  # beyond this, or the next, no form is readable, and the search for one is slow
_MOST_BITS = 100
_READABLE = 2  # a form may be so many times as long as the root of a polynomial
_SHORT_COSINES, _SHORT_RADICALS = 20, 40  # characters of a generator that entries may use
_X = sympy.Symbol("x")


def sympy_number(value: Exact | Formula) -> sympy.Expr:
    """An entry of a solution: a polynomial in the generator of its field, or a formula."""
    if isinstance(value, Formula):
        terms = (
            sympy_number(weight) * sympy_call(call.name, list(map(sympy_number, call.arguments)))
            for call, weight in value.terms
        )
        return sympy.Add(sympy_number(value.constant), *terms)
    if not isinstance(value, Algebraic):
        return sympy.Rational(int(value.p), int(value.q))
    generator = _readable_root(value.field)
    # Products of radicals simplify by themselves, so that their powers stay short.
    longest = _SHORT_COSINES if generator.has(sympy.cos) else _SHORT_RADICALS
    return _polynomial_in(
        generator if len(str(generator)) <= longest else _root(value.field), value
    )


def closed_form(value: Exact) -> sympy.Expr:
    """A value in radicals or cosines if that is short, and else as a root of its polynomial."""
    if not isinstance(value, Algebraic):
        return sympy_number(value)
    own, in_field = _readable_root(own_field(value)), sympy_number(value)
    return own if in_field.has(sympy.CRootOf) else min(own, in_field, key=_awkwardness)


def _polynomial_in(generator: sympy.Expr, value: Exact) -> sympy.Expr:
    terms = (sympy_number(c) * generator**k for k, c in enumerate(coordinates(value)))
    total = sympy.Add(*terms)
    return sympy.expand_mul(sympy.expand_multinomial(total)) if generator.is_Add else total


def _root(field: NumberField) -> sympy.Expr:
    """SymPy too numbers the real roots first, from the left."""
    return sympy.rootof(sympy.Poly(field.polynomial[::-1], _X), field.root - 1, radicals=False)


def _awkwardness(form: sympy.Expr) -> int:
    return len(str(form)) * (_READABLE if form.has(sympy.CRootOf) else 1)


@lru_cache(maxsize=64)
def _readable_root(field: NumberField) -> sympy.Expr:
    """The generator of the field, in the shortest of several forms that are all exactly it."""
    if field.degree == 2:
        c, b, a = field.polynomial
        return (-b + (-1) ** field.root * sympy.sqrt(b * b - 4 * a * c)) / (2 * a)
    forms = [_root(field)]
    if field.degree <= _MOST_DEGREE and max(map(abs, field.polynomial)).bit_length() <= _MOST_BITS:
        forms += [*_radicals(field, _awkwardness(forms[0])), *_cosines(field)]
    return min(forms, key=_awkwardness)


def _radicals(field: NumberField, longest: int) -> Iterator[sympy.Expr]:
    """SymPy's roots do not say which is which, so each is turned back into an exact number."""
    *_, second, leading = field.polynomial
    mean = sympy.Rational(-second, leading * field.degree)
    polynomial = sympy.Poly(field.polynomial[::-1], _X, domain="QQ").shift(mean)
    for root in sympy.roots(polynomial, cubics=False, quartics=False):
        if len(str(root)) > 2 * longest or root.has(sympy.I) or not root.is_real:
            continue
        form = mean + sympy.sqrtdenest(root)
        if abs(float(form) - float(field.generator)) <= 1e-9 * abs(float(form)):
            try:
                (number,) = exact_numbers([form], "a root")
            except InputError:
                continue
            if field.has_generator(number):
                yield form


def _cosines(field: NumberField) -> Iterator[sympy.Expr]:
    """If the field is that of cos(2π/n): its generator as sums of cosines of multiples."""
    degree = field.degree
    for n in range(5, 8 * degree + 1):
        if fmpz(n).euler_phi() != 2 * degree or not _splits_as_cosines_do(field, n):
            continue
        circle = NumberField(tuple(map(int, fmpz_poly.cos_minpoly(n).coeffs())), degree)
        chord, number = joined(circle, field)  # 2·cos(2π/n) is the largest root
        if not isinstance(chord, Algebraic) or chord.field != circle:
            continue
        for k in (k for k in range(1, n // 2) if math.gcd(k, n) == 1):
            cosine = evaluate(fmpz_poly.chebyshev_t(k).coeffs(), chord / 2)
            # Only the coefficients matter here, and they are those of the powers of the cosine.
            powers = coordinates(in_powers_of(cosine, circle, number))
            yield _sum_of_cosines(powers, 2 * sympy.pi * k / n)


def _splits_as_cosines_do(field: NumberField, n: int) -> bool:
    """A quick test: the polynomial must split modulo each prime that is 1 modulo n."""
    primes = (p for p in count(1000 * n + 1, n) if fmpz(p).is_prime())
    factors = (nmod_poly(list(field.polynomial), p).factor()[1] for p in islice(primes, 4))
    return all(factor.degree() == 1 for found in factors for factor, _ in found)


def _sum_of_cosines(powers: list[fmpq], angle: sympy.Expr) -> sympy.Expr:
    """Σ powers[k]·cos(angle)^k, by Chebyshev's polynomials."""
    rest, terms = fmpq_poly(powers), []
    while rest:
        chebyshev = fmpq_poly(fmpz_poly.chebyshev_t(k := rest.degree()))
        weight = rest[k] / chebyshev[k]
        terms.append(sympy_number(weight) * sympy.cos(k * angle))
        rest -= weight * chebyshev
    return sympy.Add(*terms)
