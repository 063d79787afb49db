from fractions import Fraction

import numpy as np
import pytest
import sympy
from flint import fmpq
from planted import planted
from small_problems import duality_gap, gram_equations, linear_program, symmetric, verified

from certntipm import Problem, verify
from certntipm.checker.ledger import Ledger
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.driver import improve
from certntipm.methods.presolve import evident
from certntipm.methods.presolve.independent import Independent
from certntipm.methods.routes import auxiliary
from certntipm.model.matrix import to_sparse
from certntipm.model.operators import slack

TINY = Fraction(1, 10**40)
KINDS = {
    "primal face": {"primal_layers": 1},
    "dual face": {"dual_layers": 1},
    "three primal rounds": {"primal_layers": 3},
    "three dual rounds": {"dual_layers": 3},
    "both sides": {"primal_layers": 1, "dual_layers": 1},
    "both sides, in plain view": {"primal_layers": 3, "dual_layers": 3, "hidden": False},
    "linear program": {"blocks": [-9], "primal_layers": 1, "dual_layers": 1},
    "dependent before and after a step": {"primal_layers": 1, "dependent": 3},
    "weakly infeasible primal": {"infeasible": "primal", "primal_layers": 1},
    "weakly infeasible dual": {"infeasible": "dual", "dual_layers": 1},
    "infeasible under the other's face": {"infeasible": "dual", "primal_layers": 1},
    "infeasible linear primal": {"infeasible": "primal", "blocks": [-8]},
    "infeasible linear dual": {"infeasible": "dual", "blocks": [-8]},
    "barely infeasible primal": {"infeasible": "primal", "margin": TINY, "blocks": [3]},
    "barely infeasible dual": {"infeasible": "dual", "margin": TINY, "blocks": [3]},
    "barely feasible primal": {"thin": "primal", "margin": TINY, "blocks": [3]},
    "barely feasible dual": {"thin": "dual", "margin": TINY, "blocks": [3]},
    "no constraints": {"m": 0},
    "no constraints, indefinite C": {"m": 0, "infeasible": "dual"},
    "zero objective": {"zero_C": True, "primal_layers": 1, "dependent": 2},
    "zero right side": {"zero_b": True, "dual_layers": 1, "dependent": 2},
    "blocks of one entry": {"blocks": [1] * 5, "primal_layers": 1},
    "scaled": {"spread": 200, "primal_layers": 1, "dual_layers": 1, "dependent": 2},
    "scaled and infeasible": {"spread": 200, "infeasible": "dual", "dual_layers": 1},
}


@pytest.mark.parametrize("seed", [0, 2])
@pytest.mark.parametrize("kind", KINDS)
def test_planted_answer_is_proved(kind, seed):
    case = planted(seed, **KINDS[kind])
    result = verified(case.problem)
    assert (result.status, result.reason) == (case.status, None)
    assert case.value is None or result.lower <= case.value <= result.upper


@pytest.fixture
def no_auxiliary_problem(monkeypatch):
    monkeypatch.setattr(
        auxiliary.Examination, "go_closer", lambda *_: pytest.fail("not read off the data")
    )


STRUCTURAL = {
    # x₀ − x₁ = −3 at cost x₀ − x₁ + x₂, with x₂ = 1.
    "split free variable": (linear_program([1, -1, 1], [[1, -1, 0], [0, 0, 1]], [-3, 1]), -2),
    # x₀ + x₁ ≤ 1 and 2x₀ + 2x₁ ≥ 2.
    "opposite inequalities": (
        linear_program([2, 3, 0, 0], [[1, 1, 1, 0], [2, 2, 0, -5]], [1, 2]),
        2,
    ),
    # The rows of X sum to zero, so X = [[1, −1], [−1, 1]].
    "semidefinite constraint": (
        Problem(symmetric(2, (0, 1, 1)), [-np.ones((2, 2)), symmetric(2, (0, 0, 1))], [0, 1]),
        -2,
    ),
    "all-zero block": (
        Problem([np.eye(2), np.zeros((3, 3))], [[np.eye(2), np.zeros((3, 3))]], [5]),
        5,
    ),
    # S = [[0, 1 − y], [1 − y, 3]].
    "zero diagonal": (
        Problem(symmetric(2, (0, 1, 1), (1, 1, 3)), [symmetric(2, (0, 1, 1))], [4]),
        4,
    ),
    "every y is fixed": (linear_program([7, -7], [[1, -1]], [2]), 14),
}


@pytest.mark.parametrize("name", STRUCTURAL)
def test_plain_faces_need_no_auxiliary_problem(name, no_auxiliary_problem):
    problem, value = STRUCTURAL[name]
    result = verified(problem)
    assert result.status == "optimal" and result.lower <= value <= result.upper
    assert any(piece["steps"] for piece in result.certificate["witness"].values())


@pytest.mark.parametrize(
    "problem",
    [
        linear_program([2, 3, 0, 0], [[1, 1, 1, 0], [1, 1, 0, -1]], [2, 1]),  # a range
        linear_program([2, 3, 0, 0], [[1, 1, 1, 0], [1, 1, 0, 1]], [1, 1]),  # twice the same way
        linear_program([2, -1], [[1, -1]], [1]),  # the halves cost differently
        Problem(np.eye(2), [symmetric(2, (0, 0, 1), (0, 1, 2), (1, 1, 1))], [0]),  # indefinite
    ],
)
def test_lookalikes_give_no_step(problem):
    assert evident.primal_step(problem) is None and evident.dual_step(problem) is None


def test_a_gap_is_enclosed_and_named():
    result = verified(duality_gap())
    assert result.status == "bounded" and "duality gap" in result.reason
    assert -1e-25 < result.lower <= 0 and 1 <= result.upper < 1 + Fraction(1, 10**25)


def test_a_certificate_needs_its_steps():
    A = [symmetric(2, (0, 0, 1)), symmetric(2, (0, 1, 1))]  # X₀₀ = 0 beside X₀₁ = 1
    problem = Problem(np.eye(2), A, [0, 2])
    certificate = verified(problem).certificate
    assert certificate["claim"]["status"] == "primal_infeasible"
    certificate["witness"]["dual_ray"]["steps"] = []
    assert not verify(problem, certificate).valid


def test_an_optimum_that_is_not_attained_is_enclosed():
    result = verified(Problem(symmetric(2, (0, 0, 1)), [symmetric(2, (0, 1, 1))], [2]))
    assert result.status == "optimal" and result.lower <= 0 < result.upper


def test_rational_points_are_found_on_an_irrational_face():
    x = sympy.Symbol("x")
    A, b = gram_equations((x**3 - 2) ** 2 * (x**2 + 1))
    assert verified(Problem(0 * A[0], A, b)).status == "optimal"


def test_a_side_with_no_rational_point_is_named():
    """The two blocks of S say y² ≤ 2 and y ≥ √2."""
    C = [symmetric(2, (0, 0, 2), (1, 1, 1)), symmetric(2, (0, 1, 2))]
    A = [[symmetric(2, (0, 1, -1)), symmetric(2, (0, 0, -2), (1, 1, -1))]]
    result = verified(Problem(C, A, [1]))
    assert result.status == "bounded" and "no feasible point of the dual" in result.reason
    assert 2 < result.upper**2 < 2 + Fraction(1, 10**25)


def test_a_start_survives_dropped_constraints():
    case = planted(3, dependent=3)
    y = tuple(fmpq(i + 1) for i in range(case.problem.m))
    independent = Independent(case.problem)
    shrunk = slack(independent.problem, independent.start(((), y))[1])
    assert to_sparse(shrunk) == to_sparse(slack(case.problem, y))
    ledger = Ledger(case.problem)
    assert improve(ledger, 20, Monitor(), start=(case.X, case.y)) is None
    assert ledger.settled(20)


def test_a_checkpoint_serves_reduced_problems(tmp_path):
    case = planted(0, primal_layers=1, dual_layers=1)
    for digits in (10, 40):
        result = verified(case.problem, digits=digits, checkpoint=tmp_path / "state")
        assert result.status == "optimal" and result.lower <= case.value <= result.upper


@pytest.mark.parametrize(("constant", "is_step"), [(-18, True), (-17, False)])
def test_a_vanishing_square_is_read_off_the_data(constant, is_step):
    """With X_00 = 2, the second constraint is 2·(x − 3)² = 0 in moments, or else = 1."""
    problem = Problem(np.eye(2, dtype=int), [[[1, 0], [0, 0]], [[0, -3], [-3, 1]]], [2, constant])
    w = evident.primal_step(problem)
    assert (w is not None and w[0] == 9 * w[1] > 0) == is_step
    assert (w is None) != is_step
