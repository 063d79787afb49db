"""Recognising algebraic numbers, naming their fields, and writing them down."""

import random

import pytest
import sympy
from flint import fmpq
from planted_fields import random_field, same_number
from sympy import cbrt, cos, pi, sqrt

from certntipm.methods.exact.approximation import approximate
from certntipm.methods.exact.recognition import recognise
from certntipm.methods.goals.optima.discovery import wider_field
from certntipm.methods.goals.optima.generator import short_generator
from certntipm.model.field import NumberField
from certntipm.model.from_sympy import exact_numbers
from certntipm.model.minimal import own_field
from certntipm.model.to_sympy import closed_form, sympy_number


def number(expression):
    return exact_numbers([expression], "a number")[0]


def estimate(value, digits):
    return approximate(value, 4 * digits), fmpq(1, 10**digits)


def quotient(rng, field):
    top, bottom = ([rng.randint(1, 9) for _ in range(field.degree)] for _ in range(2))
    return field.element(top) / field.element(bottom)


@pytest.mark.parametrize("degree", range(2, 9))
def test_a_field_is_found_from_digits_with_a_short_generator(degree):
    rng = random.Random(degree)
    field = random_field(rng, degree)
    values = [quotient(rng, field) for _ in range(3)]
    found = wider_field(None, [estimate(value, 200) for value in values]).field
    assert found.degree == degree and max(map(abs, found.polynomial)) <= 25
    for value in values:
        assert same_number(recognise(*estimate(value, 200), found), value)


def test_an_extension_says_where_the_old_generator_is():
    old = number(sqrt(2)).field
    extension = wider_field(old, [estimate(number(cbrt(3) / 5 - sqrt(2)), 60)])
    assert extension.field.degree == 6 and old.has_generator(extension.generator)


@pytest.mark.parametrize("digits", [10, 40, 160])
def test_no_field_is_seen_in_a_transcendental_number(digits):
    seen = (fmpq(int(pi.evalf(2 * digits) * 10**digits), 10**digits), fmpq(1, 10**digits))
    assert wider_field(None, [seen]) is None
    assert recognise(*seen, NumberField((-2, 0, 1), 2)) is None


@pytest.mark.parametrize(
    ("long", "polynomial"),
    [
        ((123 - 4567 * sqrt(20)) / 891, (-5, 0, 1)),
        (1 / (7 + 1009 * cbrt(2) + 12 * cbrt(4)), (-2, 0, 0, 1)),
        (sqrt(2) / 1013 + 77 * sqrt(3), (1, 0, -4, 0, 1)),
    ],
)
def test_short_generators(long, polynomial):
    generator, field = short_generator(own_field(number(long)), [])
    assert field.polynomial == polynomial and field.has_generator(generator)


@pytest.mark.parametrize(
    "form",
    [
        1 - sqrt(5),
        sqrt(2) - sqrt(3),
        1 + cbrt(2),
        sqrt(1 + sqrt(3)) / 5 - 1,
        1 - cos(pi / 7),
        sympy.CRootOf(sympy.Symbol("x") ** 5 - 4 * sympy.Symbol("x") + 2, 1),
    ],
)
def test_closed_forms_are_as_short_as_their_usual_names(form):
    assert sympy.sympify(str(closed_form(own_field(number(form)).generator))) == form


@pytest.mark.parametrize("polynomial", [(1, 0, -10, 0, 1), (-1, -2, 1, 1), (2, 0, -4, 0, 1)])
def test_each_conjugate_is_written_as_itself(polynomial):
    roots = sorted(sympy.Poly(polynomial[::-1], sympy.Symbol("x")).nroots(n=30))
    for index, root in enumerate(roots, start=1):
        value = NumberField(polynomial, index).element([1, 2, 3])
        for written in (closed_form(value), sympy_number(value)):
            assert abs(written.evalf(30) - (1 + 2 * root + 3 * root**2)) < 1e-25


def test_approximation_survives_cancellation():
    tiny = number(sqrt(2) - 1) ** 501 / -7
    assert abs(approximate(tiny, 100) / tiny - 1) < fmpq(1, 2**98)
