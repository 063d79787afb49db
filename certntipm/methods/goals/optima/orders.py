"""The ring of integers of a number field, or a large part of it.

This is Zassenhaus's "round 2". An order is given by a basis. Each step gives a true order even if
its modulus is not a prime, so a discriminant that resists factoring only makes the result smaller.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import product

from flint import fmpq, fmpq_mat, fmpz, fmpz_mat, nmod_mat

from certntipm.methods.exact import linear
from certntipm.methods.exact.lattice import integer_points
from certntipm.model.field import Algebraic, Exact, NumberField, evaluate
from certntipm.model.minimal import least_polynomial, multiplication_matrix
from certntipm.support.clock import check_clock

Basis = list[Exact]

_FACTOR_BITS = 24


def large_order(field: NumberField, members: Iterable[Algebraic]) -> Basis:
    """Any `members` help: the index of one's own order is hard to factor, but others' differ."""
    order = _own_order(field.generator)
    for member in members:
        check_clock()
        order = _spanned(field, [a * b for a, b in product(order, _own_order(member))])
    factors = abs(_trace_form(field, order).det().p).factor_smooth(_FACTOR_BITS)
    repeated = [root for root, power in map(_as_power, factors) if power > 1]
    large = math.prod(factor for factor in repeated if factor > field.degree)
    for modulus in [large, *(factor for factor in repeated if factor <= field.degree)]:
        while modulus > 1 and (larger := _multipliers(field, order, modulus)):
            order = larger
    return order


def columns(field: NumberField, numbers: Sequence[Exact]) -> fmpq_mat:
    """The coordinates of each number."""
    return linear.stacked([dict(enumerate(numbers))], range(len(numbers)), field)


def numbers_of(field: NumberField, matrix: fmpq_mat) -> Basis:
    return [field.element(column) for column in matrix.transpose().tolist()]


def _own_order(number: Exact) -> Basis:
    """1 and the partial sums of Horner's rule are integers, even if the number is not."""
    polynomial = least_polynomial(number)
    return [fmpq(1), *(evaluate(polynomial[k:], number) for k in range(1, len(polynomial) - 1))]


def _spanned(field: NumberField, numbers: Sequence[Exact]) -> Basis:
    numerators, denominator = columns(field, numbers).transpose().numer_denom()
    hermite = fmpz_mat(numerators.hnf().tolist()[: field.degree])
    return numbers_of(field, fmpq_mat(hermite.transpose()) / denominator)


def _as_power(factor: tuple[fmpz, int]) -> tuple[fmpz, int]:
    base, power = factor
    while base.is_square():
        base, power = base.isqrt(), 2 * power
    return base, power


def _trace_form(field: NumberField, order: Basis) -> fmpq_mat:
    d, step = field.degree, multiplication_matrix(field.generator, field)
    power, traces = step**0, []
    for _ in range(2 * d - 1):
        traces.append(sum(power[k, k] for k in range(d)))
        power *= step
    basis = columns(field, order)
    return basis.transpose() * fmpq_mat([traces[k : k + d] for k in range(d)]) * basis


def _multipliers(field: NumberField, order: Basis, modulus: fmpz) -> Basis | None:
    """All x with x·I ⊂ I, for the radical I of the modulus; None if the order has them all."""
    check_clock()
    basis, d = columns(field, order), field.degree
    if modulus > d:
        nilpotent = _trace_form(field, order)
    else:
        powers = basis.solve(columns(field, [number ** int(modulus) for number in order]))
        frobenius = nmod_mat(powers.numer_denom()[0], int(modulus)) ** d
        nilpotent = fmpq_mat(d, d, list(map(int, frobenius.entries())))
    radical = basis * integer_points(nilpotent / modulus)
    inverse = radical.inv()
    actions = (multiplication_matrix(number, field) for number in numbers_of(field, radical))
    conditions = [row for action in actions for row in (inverse * action * basis).tolist()]
    change = fmpq_mat(integer_points(fmpq_mat(conditions) / modulus)) / modulus
    return None if change.det() == 1 else _spanned(field, numbers_of(field, basis * change))
