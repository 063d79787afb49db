import numpy as np
import pytest
import sympy
from conftest import ROOT
from planted import planted
from planted_fields import least_eigenvalue, least_root, planted_in_field, same_number
from second_checker import verdicts
from small_problems import duality_gap, symmetric, verified

from certntipm import Problem, certify, verify
from certntipm.checker.ledger import Ledger
from certntipm.methods.control.answer import Answer
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.driver import improve
from certntipm.methods.goals.optima import rounding
from certntipm.methods.goals.optima.closed_form import find_closed_form
from certntipm.model.from_sympy import exact_numbers
from certntipm.support.clock import time_limited

PENTAGON = ROOT / "examples/pentagon.dat-s"


def cycle_theta(n):
    """Its value is minus the Lovász number of the cycle."""
    edges = [symmetric(n, (i, (i + 1) % n, 1)) for i in range(n)]
    return Problem(-np.ones((n, n), dtype=int), [np.eye(n, dtype=int), *edges], [1] + [0] * n)


def value_of(result):
    """The closed form as its reader gets it, from the string in the JSON."""
    assert result.reason is None
    return exact_numbers([sympy.sympify(result.to_json()["closed_form"])], "the value")[0]


def field_degree(result):
    return len(result.certificate["scope"]["field"]["polynomial"].split()) - 1


def test_an_optimum_that_is_far_shorter_than_its_faces():
    """y is the least root of det(C − yA), whose kernel vector is made of minors of order 7."""
    C, B = (M + M.T for M in np.random.default_rng(0).integers(-9, 10, (2, 8, 8)))
    A, x = B @ B + np.eye(8, dtype=int), sympy.Symbol("x")
    polynomial = (sympy.Matrix(A).inv() * sympy.Matrix(C)).charpoly(x).as_expr()
    result = verified(Problem(C, [A], [1]), closed_form=True)
    assert result.closed_form == sympy.CRootOf(polynomial, 0)


@pytest.mark.parametrize(("n", "degree"), [(7, 3), (11, 5), (13, 6), (17, 8)])
def test_lovasz_numbers_of_odd_cycles(n, degree):
    result, cosine = verified(cycle_theta(n), closed_form=True), sympy.cos(sympy.pi / n)
    (theta,) = exact_numbers([n * cosine / (1 + cosine)], "theta")
    assert same_number(value_of(result), -theta) and field_degree(result) == degree


@pytest.mark.parametrize(("degree", "copies"), [(2, 1), (3, 2), (4, 1), (6, 1), (8, 1)])
def test_rational_data_with_an_irrational_face(degree, copies):
    case = least_eigenvalue(degree, degree, copies)
    assert same_number(value_of(verified(case.problem, closed_form=True)), case.value)


@pytest.mark.parametrize(
    ("degree", "kind"),
    [
        (2, {"degenerate": True}),
        (3, {"primal_layers": 1}),
        (4, {"dual_layers": 1}),
        (5, {"blocks": [5], "m": 2}),
        (6, {"zero_C": True}),
        (7, {}),
        (8, {"dependent": 2}),
    ],
)
def test_planted_optimum_in_the_field_of_the_data(degree, kind):
    case = planted_in_field(1, degree, **kind)
    result = verified(case.problem, closed_form=True)
    assert same_number(value_of(result), case.value) and result.certificate["scope"] == {}


def test_a_side_with_no_rational_point():
    """The only measure on the real roots of this cubic has irrational moments."""
    case = least_root(0, 3)
    result = verified(case.problem, closed_form=True)
    assert same_number(value_of(result), case.value) and field_degree(result) == 3


def test_the_field_of_the_pair_is_larger_than_those_of_the_data_and_the_value():
    """Two blocks, with the least eigenvalues −√2 and √2 − √3."""
    trace, zero, root = np.eye(2, dtype=int), symmetric(2), sympy.sqrt(2)
    first = symmetric(2, (0, 0, 1), (0, 1, 1), (1, 1, -1))
    second = symmetric(2, (0, 0, root + 1), (0, 1, root), (1, 1, root - 1))
    problem = Problem([first, second], [[trace, zero], [zero, trace]], [1, 1])
    result = verified(problem, closed_form=True)
    assert (result.closed_form, field_degree(result)) == (-sympy.sqrt(3), 4)
    assert verdicts(problem, result.certificate) == (True, True)
    for X, S in zip(result.exact_X, result.exact_S, strict=True):
        assert (X * S).expand().is_zero_matrix


def test_a_rational_pair_is_written_in_format_1():
    case = planted(0)
    result = verified(case.problem, closed_form=True)
    assert (result.exact, result.certificate["format"]) == (case.value, 1)


def test_certify_finds_the_closed_form():
    result = certify(PENTAGON, ROOT / "examples/pentagon.sol", closed_form=True)
    assert result.closed_form == sympy.sqrt(5) and verify(PENTAGON, result.certificate).valid
    assert result.certificate["scope"] == {"field": {"polynomial": "-5 0 1", "root": 2}}


def test_values_that_are_only_approached():
    """On X₀₁ = 1, X₀₀ + 2·X₀₁ tends to 2. In the second problem, y₁ tends to 3."""
    problem = Problem(symmetric(2, (0, 0, 1), (0, 1, 1)), [symmetric(2, (0, 1, 1))], [2])
    result = verified(problem, closed_form=True)
    assert (result.exact, result.exact_X, list(result.exact_y)) == (2, None, [1])
    assert 0 < result.X[0][0, 0] < 1e-25
    A = [symmetric(2, (0, 0, 1)), symmetric(2, (1, 1, 1))]
    result = verified(Problem(symmetric(2, (0, 1, 1), (1, 1, 3)), A, [0, 1]), closed_form=True)
    assert (result.exact, result.exact_y, result.exact_X) == (3, None, [sympy.diag(0, 1)])


def test_a_gap_has_no_closed_form():
    result = verified(duality_gap(), closed_form=True)
    assert (result.status, result.closed_form) == ("bounded", None) and "gap" in result.reason


def test_a_value_with_no_pair_is_only_a_guess(monkeypatch):
    monkeypatch.setattr(rounding, "dual_on_face", lambda *_: None)
    monkeypatch.setattr(rounding.Rounding, "_search_optimal_set", lambda *_: True)
    monkeypatch.setattr(rounding, "affordable_digits", lambda _: 8)
    result = verified(PENTAGON, closed_form=True)
    assert (result.closed_form, result.guess, result.proved) == (None, sympy.sqrt(5), False)
    assert "not proved" in str(result) and result.lower**2 < 5 < result.upper**2


def test_the_time_limit_keeps_the_enclosure():
    ledger = Ledger(cycle_theta(5))
    improve(ledger, 20, Monitor())
    with time_limited(-1):
        answer = find_closed_form(Answer(ledger, 20), Monitor())
    assert answer.shortfall.stop == "time" and answer.ledger.settled(20)
