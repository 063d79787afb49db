from fractions import Fraction

import numpy as np
import pytest
import sympy
from conftest import ROOT
from flint import fmpq
from planted import planted
from small_problems import duality_gap, gram_equations, linear_program, symmetric, verified

from certntipm import Problem
from certntipm.checker.ledger import Ledger
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.driver import improve
from certntipm.methods.exact.recognition import recognise
from certntipm.methods.goals.optima.rounding import make_exact
from certntipm.support.clock import time_limited

KINDS = {
    "plain": {},
    "no strict complementarity": {"degenerate": True},
    "linear program with long data": {"blocks": [-8], "height": 10**9},
    "many optima": {"blocks": [6], "m": 2},
    "long kernels": {"height": 10**6},
    "no interior": {"primal_layers": 1, "dual_layers": 1},
    "zero objective": {"zero_C": True, "dependent": 2},
    "zero right side": {"zero_b": True},
    "no constraints": {"m": 0},
    "scaled": {"spread": 200},
}


@pytest.mark.parametrize("seed", [0, 2])
@pytest.mark.parametrize("kind", KINDS)
def test_planted_optimum_is_exact(kind, seed):
    case = planted(seed, **KINDS[kind])
    result = verified(case.problem, exact=True)
    assert (result.exact, result.reason) == (case.value, None)
    for X, S in zip(result.exact_X, result.exact_S, strict=True):
        assert X.multiply_elementwise(S).is_zero_matrix if X.cols == 1 else (X * S).is_zero_matrix


def test_large_denominators():
    """The least 2·X₀₁ with the diagonal (p², q²) is −2pq."""
    p, q = 3**80 + 2, sympy.Rational(1, 7**30)
    A = [symmetric(2, (0, 0, 1)), symmetric(2, (1, 1, 1))]
    result = verified(Problem(symmetric(2, (0, 1, 1)), A, [p**2, q**2]), exact=True)
    assert result.exact_X == [sympy.Matrix([[p**2, -p * q], [-p * q, q**2]])]


def test_a_rational_face_whose_centre_is_irrational():
    """The optimal face is x₀ + x₁ = 1, x₀ + x₂ = 2; its centre has x₀ = 1 − 1/√3."""
    problem = linear_program([0, 0, 0, 1], [[1, 1, 0, 1], [1, 0, 1, 0]], [1, 2])
    x = verified(problem, exact=True).exact_X[0]
    assert (x[0] + x[1], x[0] + x[2], x[3]) == (1, 2, 0) and min(x) >= 0


@pytest.mark.parametrize("zeros", ["(7*x - 3)**6", "(x**2 - 2)**2"])
def test_sums_of_squares_with_real_zeros(zeros):
    x = sympy.Symbol("x")
    polynomial = sympy.sympify(zeros) * (x**2 + 1)
    A, b = gram_equations(polynomial)
    (X,) = verified(Problem(A[0], A[1:], b[1:]), exact=True).exact_X
    monomials = sympy.Matrix([x**k for k in range(X.rows)])
    assert sympy.expand((monomials.T * X * monomials)[0] - polynomial) == 0


def test_an_irrational_optimum_keeps_its_enclosure(command):
    status, report, _ = command("solve", ROOT / "examples/pentagon.dat-s", "--exact", "--json")
    assert (status, report["status"], report["exact"]) == (1, "optimal", None)
    assert Fraction(report["lower"]) ** 2 < 5 < Fraction(report["upper"]) ** 2
    assert "irrational" in report["reason"] and "--closed-form" in report["reason"]


def test_a_value_near_a_short_fraction_is_not_that_fraction():
    value = 1 + Fraction(1, 10**60)
    assert verified(Problem(np.eye(2), [np.eye(2)], [value]), exact=True).exact == value


def test_an_optimum_that_is_not_attained_is_not_exact():
    problem = Problem(symmetric(2, (0, 0, 1)), [symmetric(2, (0, 1, 1))], [2])
    result = verified(problem, exact=True)
    assert result.exact is None and "the primal does not attain" in result.reason


def test_a_gap_is_not_exact():
    assert "duality gap" in make_exact(Ledger(duality_gap()), Monitor()).reason


def _interrupt(_):
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("seconds", "on_digits", "reason"),
    [(-1, None, "time limit"), (None, _interrupt, "interrupted")],
)
def test_stopping_keeps_the_enclosure(seconds, on_digits, reason):
    ledger = Ledger(planted(0).problem)
    improve(ledger, 20, Monitor())
    before = ledger.claim(20)
    with time_limited(seconds):
        assert reason in make_exact(ledger, Monitor(on_digits=on_digits)).reason
    assert ledger.claim(20) == before


def test_recognising_fractions():
    near = fmpq(-355, 113) + fmpq(1, 10**20)
    assert recognise(near, fmpq(1, 10**15)) == fmpq(-355, 113)
    assert recognise(near, fmpq(1, 10**25)) != fmpq(-355, 113)
    root = fmpq(14142135623730950488016887242097, 10**31)
    assert recognise(root, fmpq(1, 10**12)) is None
