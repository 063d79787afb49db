"""`minimize` and `maximize`. The values are from calculus, enumeration, or mpmath's root finder."""

import json
import math
import random
from fractions import Fraction
from itertools import pairwise, product

import mpmath
import pytest
import sympy
from seeded_statements import verdicts
from sympy import Abs, Eq, sqrt, symbols
from sympy import Rational as R

from certntipm import maximize, minimize

pytestmark = pytest.mark.filterwarnings("ignore:the proof assumes")
x, y, z = symbols("x y z")
CAMEL = 4 * x**2 - R(21, 10) * x**4 + x**6 / 3 + x * y - 4 * y**2 + 4 * y**4
BEALE = sum((k - x + x * y**n) ** 2 for n, k in enumerate([R(3, 2), R(9, 4), R(21, 8)], 1))
GOLDSTEIN_PRICE = (
    1 + (x + y + 1) ** 2 * (19 - 14 * x + 3 * x**2 - 14 * y + 6 * x * y + 3 * y**2)
) * (30 + (2 * x - 3 * y) ** 2 * (18 - 32 * x + 12 * x**2 + 48 * y - 36 * x * y + 27 * y**2))


def assert_encloses(best, value, digits=30):
    assert best.status == "optimal" and best.proved and best.digits >= digits
    lower, upper = (R(end.numerator, end.denominator) for end in (best.lower, best.upper))
    value = R(sympy.N(value, 2 * digits + 20))
    assert lower - R(1, 10 ** (2 * digits)) <= value <= upper + R(1, 10 ** (2 * digits))
    assert verdicts(best.certificate) == (True, True)


def test_the_camel_has_two_minimisers():
    with mpmath.workdps(90):
        slopes = [sympy.lambdify((x, y), CAMEL.diff(v), "mpmath") for v in (x, y)]
        u, v = (sympy.Float(value, 90) for value in mpmath.findroot(slopes, (0.09, -0.71)))
    best = minimize(CAMEL)
    assert_encloses(best, CAMEL.subs({x: u, y: v}))
    assert len(best.points) == 2
    for point, sign in zip(best.points, (-1, 1), strict=True):
        assert abs(point[x] - sign * u) + abs(point[y] - sign * v) < 1e-30
        assert CAMEL.subs(point) <= best.upper


@pytest.mark.parametrize(
    ("objective", "where", "least", "points"),
    [
        (sympy.expand(BEALE), [], 0, [(3, R(1, 2))]),
        (GOLDSTEIN_PRICE, [], 3, [(0, -1)]),
        (x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2, [], -1, list(product((-1, 1), repeat=2))),
        (x + y + 1 / (x * y), [x > 0, y > 0], 3, [(1, 1)]),
        (Abs(x - 1) + 2 * Abs(y - x) + Abs(y + 3) / 2, [], 2, [(1, 1)]),
        (x**2 + y**2, [(x >= 2) | (y <= -2)], 4, [(0, -2), (2, 0)]),
        ((x - 1) ** 4 + (x - y) ** 6, [], 0, [(1, 1)]),
    ],
)
def test_a_rational_minimum_is_exact(objective, where, least, points):
    best = minimize(objective, where)
    assert_encloses(best, least)
    assert best.exact == best.lower == best.upper == least
    assert [(point[x], point[y]) for point in best.points] == points


def test_all_four_zeros_of_himmelblau_are_found():
    best = minimize((x**2 + y - 11) ** 2 + (x + y**2 - 7) ** 2)
    assert_encloses(best, 0)
    assert [round(float(point[x]), 2) for point in best.points] == [-3.78, -2.81, 3, 3.58]


@pytest.mark.parametrize(
    ("find", "objective", "where", "value"),
    [
        (minimize, x, [Eq(x**2 + y**2, 1), Eq(y, x**3)], sympy.CRootOf(x**6 + x**2 - 1, 0)),
        (maximize, x + 2 * y, [x**2 + y**2 <= 1], sqrt(5)),
        (minimize, x**4 - 4 * sqrt(2) * x, [], -3 * 2 ** R(2, 3)),
        (maximize, (x + 1) / (x**2 + 1), [], (1 + sqrt(2)) / 2),
        (maximize, sqrt(x) + sqrt(1 - x), [], sqrt(2)),
    ],
)
def test_an_irrational_optimum_is_enclosed_and_has_a_closed_form(find, objective, where, value):
    assert_encloses(find(objective, where, digits=50), value, 50)
    best = find(objective, where, closed_form=True)
    assert_encloses(best, value)
    assert abs(sympy.N(best.closed_form - value, 80)) < 1e-70 and best.exact is None
    assert abs(sympy.N(objective.subs(best.points[0]) - value, 80)) < 1e-70


@pytest.mark.parametrize(("count", "degree"), [(12, 2), (7, 3)])
def test_a_problem_in_zeros_and_ones_agrees_with_enumeration(count, degree):
    generator, v = random.Random(count), symbols(f"v:{count}")
    terms = [(generator.randint(-9, 9), generator.sample(range(count), degree)) for _ in range(40)]
    values = {
        bits: sum(c for c, places in terms if all(bits[k] for k in places))
        for bits in product((0, 1), repeat=count)
    }
    objective = sum(c * sympy.Mul(*(v[k] for k in places)) for c, places in terms)
    best = minimize(objective, [Eq(u**2, u) for u in v])
    assert best.exact == min(values.values())
    found = {tuple(point[u] for u in v) for point in best.points}
    assert found == {bits for bits, value in values.items() if value == best.exact}


def test_sparsity_is_found():
    v = symbols("v:40")
    chain = sympy.expand(sum(100 * (t - s**2) ** 2 + (1 - s) ** 2 for s, t in pairwise(v)))
    best = minimize(chain + 1)
    assert best.exact == 1 and best.points == [dict.fromkeys(v, 1)]
    assert any("sparse" in line for line in best.tried)


def test_a_family_of_minimisers_gives_a_few():
    best = minimize(sympy.expand((x**2 + y**2 - 25) ** 2))
    assert_encloses(best, 0)
    assert 1 <= len(best.points) <= 4


def test_an_infimum_need_not_be_attained():
    assert_encloses(minimize(x**2 + (x * y - 1) ** 2), 0)
    assert_encloses(maximize(x, [x < 2]), 2)


def test_an_empty_set_and_an_unbounded_objective_are_proved():
    empty = maximize(x, [x**2 + y**2 <= 1, x + y >= 2])
    assert (empty.status, empty.upper, empty.points) == ("infeasible", -math.inf, [])
    assert verdicts(empty.certificate) == (True, True)
    for objective, where in [(x**2 * y + z**2, []), (1 / (x - 1), []), (x - y, [Eq(y, x**2)])]:
        best = minimize(objective, where)
        assert (best.status, best.upper, best.proved) == ("unbounded", -math.inf, True)
        assert verdicts(best.certificate) == (True, True) and "as t" in repr(best)


def test_a_search_that_falls_short_keeps_what_it_proved():
    best = minimize(x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2, degree=6)
    assert (best.status, best.stop, best.proved) == ("bounded", "degree", False)
    assert (best.lower, best.upper) == (-math.inf, Fraction(-1))
    assert json.loads(json.dumps(best.to_json()))["upper"] == "-1"
