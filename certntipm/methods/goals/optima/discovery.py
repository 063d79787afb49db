"""The number field that approximate numbers seem to generate."""

from collections.abc import Iterable, Sequence
from itertools import islice

from flint import arb, fmpq_mpoly_ctx, fmpq_poly

from certntipm.checker.scope import embedded
from certntipm.methods.exact.linear import degree_of
from certntipm.methods.exact.recognition import Estimate, recognise, relation
from certntipm.methods.goals.optima.generator import short_generator
from certntipm.methods.goals.optima.widening import Extension
from certntipm.model.extension import in_powers_of, joined
from certntipm.model.field import Algebraic, Exact, NumberField, coordinates, real_roots
from certntipm.support.errors import LimitError
from certntipm.support.precision import ball_precision

MOST_DEGREE = 16  # or twice that of the data's field
_TRIES = 4  # numbers whose polynomial is sought: any one may be too long to show


def wider_field(field: NumberField | None, estimates: Iterable[Estimate]) -> Extension | None:
    """Adjoin one number after another, until all lie in the field or none shows a polynomial."""
    estimates = list(estimates)
    most, extension = max(MOST_DEGREE, 2 * degree_of(field)), None
    image = field and field.generator
    try:
        while number := _outsider(field, estimates, most):
            if field is None:
                step = _shortened(number.field, None, estimates)
            else:
                old, new = joined(field, number.field)
                assert isinstance(new, Algebraic)
                if not field.degree < new.field.degree <= most:
                    break
                step = _shortened(new.field, old, estimates)
            field, image = step.field, image and embedded(step.generator, image)
            extension = Extension(field, image)
    except LimitError:  # a certificate could not name the next field
        pass
    return extension


def _outsider(
    field: NumberField | None, estimates: Sequence[Estimate], most: int
) -> Algebraic | None:
    """One of the numbers that is not in the field, as the generator of its own."""
    top = most // degree_of(field)
    # A polynomial of a degree between these shows as a factor.
    degrees = [degree for degree in (2, 3, 4, 6, 8, 12) if degree < top] + [top] * (top > 1)
    unknown = (estimate for estimate in estimates if recognise(*estimate, field) is None)
    for estimate in islice(unknown, _TRIES):
        for degree in degrees:
            if (polynomial := relation(estimate, field, degree)) is not None:
                if isinstance(root := _root(_norm(polynomial, field), estimate), Algebraic):
                    return root
                break
    return None


def _norm(polynomial: Sequence[Exact], field: NumberField | None) -> fmpq_poly:
    """The product of the conjugates of a polynomial over the field."""
    if field is None:
        return fmpq_poly(list(polynomial))
    ring = fmpq_mpoly_ctx.get(("alpha", "x"))
    terms = {
        (i, j): c for j, part in enumerate(polynomial) for i, c in enumerate(coordinates(part))
    }
    modulus = ring.from_dict({(i, 0): c for i, c in enumerate(field.polynomial)})
    norm = modulus.resultant(ring.from_dict(terms), "alpha").to_dict()
    return fmpq_poly([norm.get((0, j), 0) for j in range(max(norm)[1] + 1)])


def _root(polynomial: fmpq_poly, estimate: Estimate) -> Exact | None:
    """The irrational root within the tolerance, if there is just one."""
    value, tolerance = estimate
    bits = 64 + value.height_bits()
    with ball_precision(bits):
        ball = arb(value) + arb(0, 1) * tolerance
    near = [
        (factor, index)
        for factor in (tuple(map(int, part.coeffs())) for part, _ in polynomial.numer().factor()[1])
        for index, root in enumerate(real_roots(factor, bits), start=1)
        if root.overlaps(ball)
    ]
    return NumberField(*near[0]).generator if len(near) == 1 and len(near[0][0]) > 2 else None


def _shortened(field: NumberField, old: Exact | None, estimates: Sequence[Estimate]) -> Extension:
    """The field by a short generator, and `old` in terms of that."""
    numbers = (recognise(*estimate, field) for estimate in estimates[: 8 * _TRIES])
    members = islice((number for number in numbers if isinstance(number, Algebraic)), _TRIES - 1)
    generator, short = short_generator(field, members)
    return Extension(short, old and in_powers_of(generator, short, old))
