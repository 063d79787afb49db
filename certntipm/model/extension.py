"""One number field for several algebraic numbers."""

from collections.abc import Callable, Sequence
from itertools import count
from typing import cast

from flint import arb, fmpq, fmpq_mat, fmpz_mpoly_ctx, fmpz_poly

from certntipm.model.field import Algebraic, Exact, NumberField, coordinates, evaluate, real_roots
from certntipm.support.errors import LimitError
from certntipm.support.limits import limits
from certntipm.support.precision import ball_precision

Ball = Callable[[int], arb]  # encloses one number, the more tightly the more bits it is given


def root_of(polynomial: fmpz_poly, ball: Ball) -> Exact:
    """The real root in the ball: a rational, or the generator of its own field."""
    factors = [tuple(map(int, factor.coeffs())) for factor, _ in polynomial.factor()[1]]
    for bits in (128 << doubling for doubling in count()):
        with ball_precision(bits):
            value = ball(bits)
        near = [
            (factor, index)
            for factor in factors
            for index, root in enumerate(real_roots(factor, bits), start=1)
            if root.overlaps(value)
        ]
        if len(near) <= 1:
            break
    if not near:
        raise ValueError("the number is no real root of its polynomial")
    ((factor, index),) = near
    return fmpq(-factor[0], factor[1]) if len(factor) == 2 else NumberField(factor, index).generator


def sums_polynomial(first: Sequence[int], second: Sequence[int], weight: int) -> fmpz_poly:
    """Its roots are a + weight·b, for the roots a of the first polynomial and b of the second."""
    x, z = fmpz_mpoly_ctx.get(("x", "z")).gens()
    left, right = (
        sum((c * point**k for k, c in enumerate(coefficients)), 0 * x)
        for coefficients, point in ((first, z - weight * x), (second, x))
    )
    terms = left.resultant(right, "x").to_dict()
    return fmpz_poly([terms.get((0, k), 0) for k in range(max(terms)[1] + 1)])


def joined(first: NumberField, second: NumberField) -> tuple[Exact, Exact]:
    """The two generators in a field that holds both: one of the two fields, if that will do.

    If the sums a + k·b of conjugates are distinct, then γ = α + k·β generates the field, and β is
    the only common root of its own polynomial and of α's at γ − k·x.
    """
    alpha, beta = cast("tuple[Algebraic, Algebraic]", (first.generator, second.generator))
    for k in count(1):
        sums = sums_polynomial(first.polynomial, second.polynomial, k)
        if sums.gcd(sums.derivative()).degree() == 0:
            break
    gamma = root_of(sums, lambda bits: alpha.ball(bits) + k * beta.ball(bits))
    shifted: list[Exact] = []
    for coefficient in reversed(first.polynomial):  # Horner's rule, with polynomials in x
        shifted = [gamma * c - k * d for c, d in zip([*shifted, 0], [0, *shifted], strict=True)]
        shifted[0] += coefficient
    constant, leading = _gcd(shifted, list(map(fmpq, second.polynomial)))
    b = -constant / leading
    a = gamma - k * b
    for field, image in ((first, a), (second, b)):
        if isinstance(gamma, Algebraic) and field.degree == gamma.field.degree:
            return in_powers_of(image, field, a), in_powers_of(image, field, b)
    return a, b


def _gcd(first: list[Exact], second: list[Exact]) -> list[Exact]:
    """Euclid's algorithm, on coefficients from the constant term up."""
    while second:
        while len(first) >= len(second):
            factor, shift = first[-1] / second[-1], len(first) - len(second)
            first = first[:shift] + [
                c - factor * d for c, d in zip(first[shift:], second, strict=True)
            ]
            while first and not first[-1]:
                first.pop()
        first, second = second, first
    return first


def in_powers_of(generator: Exact, field: NumberField, value: Exact) -> Exact:
    """The value in `field`, whose α is `generator`. Both lie in another field of that degree."""

    def column(number: Exact) -> list[fmpq]:
        return (coordinates(number) + [fmpq(0)] * field.degree)[: field.degree]

    powers = fmpq_mat([column(generator**k) for k in range(field.degree)]).transpose()
    return field.element(powers.solve(fmpq_mat([column(value)]).transpose()).entries())


def common_field(generators: Sequence[Exact], most_degree: int) -> list[Exact | None]:
    """The generators of several fields in one. None for each that would take it past the degree."""
    found: list[Exact | None] = []
    field: NumberField | None = None
    for number in generators:
        if not isinstance(number, Algebraic):
            found.append(number)
        elif field is None or field == number.field:
            field = number.field
            found.append(number)
        else:
            found, field = _extended(found, field, number.field, most_degree)
    return found


def _extended(
    found: list[Exact | None], field: NumberField, other: NumberField, most_degree: int
) -> tuple[list[Exact | None], NumberField]:
    try:
        with limits(field_degree=most_degree):
            old, new = joined(field, other)
    except LimitError:
        return [*found, None], field
    moved = [None if value is None else evaluate(coordinates(value), old) for value in found]
    return [*moved, new], cast("Algebraic", new).field
