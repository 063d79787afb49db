"""A generator of a number field in which its numbers are short to write."""

from collections.abc import Iterable, Iterator
from itertools import combinations, product

from flint import acb_poly, fmpq, fmpq_mat, fmpz_mat, fmpz_poly

from certntipm.linalg.inverse import midpoint
from certntipm.methods.exact.approximation import ample_bits
from certntipm.methods.goals.optima.orders import Basis, columns, large_order, numbers_of
from certntipm.model.field import Algebraic, Exact, NumberField, coordinates
from certntipm.model.minimal import least_polynomial, own_field
from certntipm.support.clock import check_clock
from certntipm.support.precision import ball_precision

_MOST_WORK = 20_000  # the degree squared times the bits of a coefficient
_TIE = fmpq(1001, 1000)


def short_generator(field: NumberField, members: Iterable[Algebraic]) -> tuple[Exact, NumberField]:
    """A positive integer of the field with small conjugates, and the field that it generates.

    For a quadratic field it is a square root. Any other `members` of the field help to find it.
    """
    if field.degree**2 * max(map(abs, field.polynomial)).bit_length() > _MOST_WORK:
        return field.generator, field
    order = large_order(field, members)
    conjugates, change = _conjugates(field, order).lll(transform=True)
    basis = numbers_of(field, columns(field, order) * fmpq_mat(change.transpose()))
    best: list[Exact] = []
    least = None
    for weights in _small_combinations(conjugates):
        check_clock()
        size = _length(weights, conjugates)
        if least is not None and size > least * _TIE:
            break
        number = sum((w * element for w, element in zip(weights, basis, strict=True)), fmpq(0))
        if len(least_polynomial(number)) > field.degree:
            best, least = [*best, abs(number)], least or size
    generator = min(best or [field.generator], key=lambda x: sum(map(abs, least_polynomial(x))))
    if field.degree == 2:
        _, linear, leading = least_polynomial(generator)
        generator = abs(2 * leading * generator + linear) / (2 - linear % 2)
    assert isinstance(generator, Algebraic)
    return generator, own_field(generator)


def _conjugates(field: NumberField, numbers: Basis) -> fmpz_mat:
    """A row for each number: the real and imaginary parts of all its conjugates, scaled."""
    # Short numbers are differences of these, in which nearly all their digits cancel.
    bits = field.degree * ample_bits([*numbers, *field.polynomial]) // 2
    with ball_precision(3 * bits):
        roots = [root for root, _ in fmpz_poly(list(field.polynomial)).complex_roots()]
        values = [[acb_poly(coordinates(x))(root) * 2**bits for root in roots] for x in numbers]
        return fmpz_mat(
            [[midpoint(part).floor() for z in row for part in (z.real, z.imag)] for row in values]
        )


def _small_combinations(basis: fmpz_mat) -> Iterator[list[int]]:
    """Sums of up to three rows with signs, the shortest first; then sums of all, with weights."""
    d, sums = basis.nrows(), []
    for count in (1, 2, 3):
        for rows, signs in product(
            combinations(range(d), count), product((1, -1), repeat=count - 1)
        ):
            weights = dict(zip(rows, (1, *signs), strict=True))
            sums.append([weights.get(k, 0) for k in range(d)])
    yield from sorted(sums, key=lambda weights: _length(weights, basis))
    yield from ([1 + k % period for k in range(d)] for period in range(1, d + 1))


def _length(weights: list[int], basis: fmpz_mat) -> fmpq:
    row = fmpz_mat([weights]) * basis
    return fmpq((row * row.transpose())[0, 0])
