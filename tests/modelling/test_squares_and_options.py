"""Convex squares, and the options `products` and `sparsity`. The optima are from calculus."""

import itertools
from fractions import Fraction

import pytest
from sympy import Abs, Eq, Max, symbols

from certntipm import InputError, Model, solve

a, b, c, s = symbols("a b c s")


def encloses(model, value, **options):
    result = solve(model, 12, **options)
    return result.status == "optimal" and result.lower <= value <= result.upper


@pytest.mark.parametrize(
    ("objective", "least"),
    [
        (lambda u, v: (u - 3) ** 2 + (u + v) ** 2 + v, Fraction(-13, 4) - Fraction(1, 4)),
        (lambda u, v: u**2 + u * v + v**2 - 3 * u, -3),
        (lambda u, v: (u - v) * (u - v + 2) + Abs(v), -1),
        (lambda u, v: (u - 1) ** 4 - 4 * u + v**2, -7),
        (lambda u, v: Max(u, 0) ** 2 - 2 * u + Model.norm([v, 2]) ** 2, 3),
    ],
)
def test_convex_quadratics_are_minimised(objective, least):
    model = Model()
    model.minimize(objective(model.variable("u"), model.variable("v")))
    assert encloses(model, least)


def test_a_square_may_bound_a_set_and_join_a_polynomial_constraint():
    model = Model()
    u, v = model.variable("u"), model.variable("v")
    model.require_nonnegative(v - u * s, [s], where=[s**2 <= 1])
    model.minimize((u - 3) ** 2 + v)
    assert encloses(model, Fraction(11, 4))
    model.require(u**2 + u * v + v**2 <= 3)
    assert encloses(model, 5)


def test_a_data_error_reaches_the_numbers_inside_a_square():
    model = Model()
    u = model.variable("u")
    model.require(u <= 1)
    model.minimize((u - 3) ** 2)
    result = solve(model, data_error="0.001")
    assert 3.9 < result.lower <= (Fraction(2997, 1000) - 1) ** 2
    assert (Fraction(3003, 1000) - 1) ** 2 <= result.upper < 4.1


@pytest.mark.parametrize(
    "wrong",
    [
        lambda u, v: -(u**2),
        lambda u, v: u * v,
        lambda u, v: u**2 + 3 * u * v + v**2,
        lambda u, v: u**3,
        lambda u, v: Max(u, v) ** 2,
        lambda u, v: (Abs(u) - 1) ** 2,
        lambda u, v: (u**2 - 1) ** 2,
        lambda u, v: u**2 * v,
    ],
)
def test_what_is_not_convex_is_refused(wrong):
    model = Model()
    with pytest.raises(InputError, match=r"not convex|not linear"):
        model.minimize(wrong(model.variable("u"), model.variable("v")))


def bound_model(polynomial, variables, **options):
    model = Model()
    t = model.variable("t")
    model.require_nonnegative(polynomial - t, variables, **options)
    model.maximize(t)
    return model


def test_products_of_conditions():
    where = [a >= 0, b >= 0, c >= 0]
    assert solve(bound_model(a * b * c, [a, b, c], where=where, products=2)).status != "optimal"
    assert encloses(bound_model(a * b * c, [a, b, c], where=where, products=3), 0)


@pytest.mark.parametrize("sparsity", ["variables", "terms"])
def test_a_sparse_program_grows_linearly_and_keeps_the_bound(sparsity):
    def chain(n):
        x = symbols(f"x:{n}")
        p = sum(u * v for u, v in itertools.pairwise(x))
        return bound_model(p, x, where=[Eq(v**2, 1) for v in x], degree=4, sparsity=sparsity)

    sizes = [chain(n).to_problem().m for n in (6, 12, 18)]
    assert sizes[2] - sizes[1] == sizes[1] - sizes[0]
    assert encloses(chain(6), -5)


@pytest.mark.parametrize(
    "options", [{"products": 0}, {"sparsity": True}, {"products": 2, "squares": [(1, [a])]}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match="constraint 1"):
        bound_model(a**2, [a], **options)


@pytest.mark.parametrize(
    ("options", "digest"),
    [
        ({"products": 2}, "0f77797c44d640b9"),
        ({"sparsity": "variables"}, "f284ee94df2b4b4b"),
        ({"sparsity": "terms"}, "a536bc2362f9c327"),
    ],
)
def test_the_released_conversions_keep_their_hashes(options, digest):
    """Stored certificates name these hashes, so a conversion may never change."""
    x = symbols("x:5")
    ring = sum(x[i - 1] * x[i] ** 3 for i in range(5))
    model = bound_model(ring, x, where=[v**2 <= 1 for v in x], **options)
    assert model.to_problem().digest.startswith(f"sha256:{digest}")
