"""Data that can only be enclosed, against values from mpmath."""

from fractions import Fraction

import mpmath
import pytest
from known_models import cohn_elkies
from second_checker import verdicts
from sympy import E, Eq, Matrix, Rational, cos, exp, eye, gamma, pi, sin, sqrt

from certntipm import Model, Problem, solve

IDENTITY = [[1, 0], [0, 1]]


def encloses(result, value):
    """`value` is a SymPy number."""
    with mpmath.workdps(400):
        lower, upper = (
            mpmath.mpf(x.numerator) / x.denominator for x in (result.lower, result.upper)
        )
        return lower <= mpmath.mpf(str(value.evalf(390))) <= upper


@pytest.mark.parametrize("digits", [30, 100, 300])
def test_any_number_of_digits(digits):
    """The least eigenvalue, times a trace that is transcendental on both of its sides."""
    problem = Problem([[pi, cos(1)], [cos(1), E]], [[[pi, 0], [0, pi]]], [gamma(Rational(1, 3))])
    least = (pi + E) / 2 - sqrt((pi - E) ** 2 / 4 + cos(1) ** 2)
    result = solve(problem, digits)
    assert result.proved
    assert result.digits >= digits
    assert encloses(result, least * gamma(Rational(1, 3)) / pi)
    assert digits > 100 or verdicts(problem, result.certificate) == (True, True)


def test_a_value_that_is_one_of_the_numbers():
    problem = Problem([[pi]], [[[1]]], [1])
    result = solve(problem, exact=True)
    assert (result.status, result.exact) == ("optimal", None)
    assert "only enclosed" in result.reason
    assert encloses(result, pi)
    assert verdicts(problem, result.certificate) == (True, True)


def test_a_face_over_the_field_of_the_data():
    """X is orthogonal to (1, √2), so it is [[2, −√2], [−√2, 1]]/3."""
    problem = Problem([[pi, 1], [1, E]], [[[1, sqrt(2)], [sqrt(2), 2]], IDENTITY], [0, 1])
    result = solve(problem)
    assert result.proved
    assert encloses(result, (2 * pi - 2 * sqrt(2) + E) / 3)
    assert verdicts(problem, result.certificate) == (True, True)


def test_a_face_that_rests_on_a_formula_is_not_claimed():
    """X is orthogonal to (1, π), but no enclosure shows that this matrix is singular."""
    problem = Problem([[1, 0], [0, 2]], [[[1, pi], [pi, pi**2]], IDENTITY], [0, 1])
    result = solve(problem, 10)
    assert result.upper == float("inf")
    assert result.lower <= Fraction(str((1 + 1 / (1 + pi**2)).evalf(60)))
    assert result.reason.startswith("no upper bound")


@pytest.mark.parametrize(("angle", "hermitian"), [(1, True), (1, False), (Rational(3, 4), False)])
def test_without_an_interior_the_other_bound_is_sharp(angle, hermitian):
    """Two states are told apart unambiguously with the chance 1 − cos, says Ivanovic's bound."""
    model = Model()
    first, second = (model.matrix(name, 2, psd=True, hermitian=hermitian) for name in "EF")
    u, v = Matrix([1, 0]), Matrix([cos(angle), sin(angle)])
    model.require(Eq(v.dot(first * v), 0), Eq(u.dot(second * u), 0))
    if hermitian:
        model.require(Eq(first + second + model.matrix("G", 2, psd=True, hermitian=True), eye(2)))
    else:
        model.require_psd(eye(2) - first - second)
    model.maximize((u.dot(first * u) + v.dot(second * v)) / 2)
    result = solve(model, 6)
    value = Fraction(str((1 - cos(angle)).evalf(60)))
    assert result.lower <= value <= result.upper <= value + Fraction(1, 10**5)
    assert "lower bound" in result.reason
    assert verdicts(result.problem, result.certificate) == (True, True)


def test_equations_and_variables_that_repeat_others():
    """u and v occur only as u + 3v, and the second equation is twice the first."""
    model = Model()
    x, y = model.variable("x", 2, nonnegative=True)
    u, v, w = model.variable("u", 3)
    model.require(Eq(x + E * y, pi), Eq(2 * x + 2 * E * y, 2 * pi), pi * (u + 3 * v) + w <= x)
    model.require(w >= 0)
    model.maximize(u + 3 * v)
    result = solve(model)
    assert result.proved
    assert result.lower <= 1 <= result.upper


def test_equations_that_differ_in_a_formula_are_both_kept():
    model = Model()
    x, y = model.variable("x", 2, nonnegative=True)
    model.require(Eq(x + y, pi), Eq(2 * x + 2 * y, 2 * E))
    assert solve(model).status == "primal_infeasible"


@pytest.mark.parametrize(
    ("C", "A", "b", "status"),
    [
        (IDENTITY, [[[pi, 3], [3, 3]]], [-E], "primal_infeasible"),
        ([[3, pi], [pi, 3]], [[[E, 0], [0, -E]]], [1], "dual_infeasible"),
    ],
)
def test_infeasibility(C, A, b, status):
    problem = Problem(C, A, b)
    result = solve(problem)
    assert result.status == status
    assert verdicts(problem, result.certificate) == (True, True)


def test_a_difference_far_below_the_digits():
    """x + u = π − r, where r is π to 150 places, has a solution: the value is 0 at x = 0."""
    r = Rational(int(pi * 10**150), 10**150)
    result = solve(Problem([[1, 0]], [[[1, 1]]], [pi - r], blocks=[-2]))
    assert result.proved
    assert result.lower <= 0 <= result.upper


def test_a_tiny_formula_keeps_its_digits():
    result = solve(Problem([[1]], [[[exp(-1000)]]], [exp(-999)]))
    assert result.proved
    assert encloses(result, E)


def test_formulas_with_a_data_error():
    result = solve(Problem([[pi, 1], [1, pi]], [IDENTITY], [sqrt(2)]), data_error="1e-10")
    error = Rational(1, 10**10)
    assert encloses(result, (pi * (1 + error) - (1 - error)) * sqrt(2) * (1 + error) / (1 - error))
    assert (result.status, result.digits) == ("optimal", 9)


def test_free_variables_with_pi_in_their_columns():
    """Cohn and Elkies' bound is at least the density of E₈, and near it at this degree."""
    model = cohn_elkies(8, 11)
    result = solve(model)
    assert result.proved
    assert float(pi**4 / 384) < result.lower < 0.26
    assert verdicts(model, result.certificate) == (True, True)


def test_a_coefficient_that_is_zero_in_disguise_gives_no_bound():
    model = Model()
    t = model.variable("t")
    model.require(Eq(t * (cos(1) ** 2 + sin(1) ** 2 - 1), 1, evaluate=False))
    model.minimize(t)
    result = solve(model, 5)
    assert result.status == "unknown" and "only enclosed" in result.reason


@pytest.mark.parametrize("number", [0.1, Rational(10**9 + 7, 10**9 + 9)])
@pytest.mark.parametrize("formula", [pi, exp(-200), sqrt(2) * pi])
def test_a_formula_may_stand_beside_a_long_number(formula, number):
    """The optimum is the trace times the least eigenvalue."""
    result = solve(Problem([[formula, 1], [1, formula]], [IDENTITY], [number]), 10)
    assert result.status == "optimal" and not result.fragile
    assert encloses(result, (formula - 1) * Rational(number))
