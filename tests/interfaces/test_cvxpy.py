import subprocess
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import certntipm

cp = pytest.importorskip("cvxpy")
standard = pytest.importorskip("cvxpy.tests.solver_test_helpers")

STANDARD_TESTS = {
    "LPs": [*(f"lp_{k}" for k in range(7))],
    "QPs": ["qp_0"],
    "SOCPs": ["socp_0", "socp_1", "socp_2", "socp_3ax0", "socp_3ax1", "socp_4"],
    "SDPs": ["sdp_1min", "sdp_1max", "sdp_2", "sdp_batched"],
    "InfeasibleProblems": ["lp_ineq_constraints", "lp_eq_constraints", "soc", "psd_cone"],
}


def solved(objective, constraints=(), **options):
    problem = cp.Problem(objective, list(constraints))
    problem.solve(solver=certntipm.CvxpySolver(), **options)
    return problem, problem.solver_stats.extra_stats


@pytest.mark.parametrize(
    ("group", "name"), [(group, name) for group, names in STANDARD_TESTS.items() for name in names]
)
def test_cvxpys_own_solver_tests(group, name):
    getattr(getattr(standard, f"StandardTest{group}"), f"test_{name}")(certntipm.CvxpySolver())


def test_the_enclosure_has_the_models_sign_and_constant(tmp_path):
    x = cp.Variable(2)
    constraint = cp.norm(x) <= 1
    problem, result = solved(
        cp.Maximize(cp.sum(x) + 3), [constraint], digits=40, output=tmp_path / "proof.json"
    )
    assert problem.status == "optimal" and problem.value == pytest.approx(3 + 2**0.5)
    assert problem.solution.opt_val == pytest.approx(3 + 2**0.5)
    assert (result.lower - 3) ** 2 <= 2 <= (result.upper - 3) ** 2 and result.lower > 3
    assert result.upper - result.lower < Fraction(1, 10**39)
    assert constraint.dual_value == pytest.approx(2**0.5)
    assert certntipm.verify(result.problem, tmp_path / "proof.json").valid
    point = result.value(x)
    with mpmath.workdps(60):
        assert abs(point[0] + point[1] - mpmath.sqrt(2)) < 1e-38


def test_a_hermitian_model():
    C = np.array([[1, 3 + 4j], [3 - 4j, 1]])  # eigenvalues 1 ± 5
    X = cp.Variable((2, 2), hermitian=True)
    constraints = [X >> 0, cp.real(cp.trace(X)) == 1]
    _, result = solved(cp.Minimize(cp.real(cp.trace(C @ X))), constraints)
    assert result.lower <= -4 <= result.upper
    np.testing.assert_allclose(X.value, (6 * np.eye(2) - C) / 10, atol=1e-12)
    np.testing.assert_allclose(np.array(result.value(X).tolist(), complex), X.value, atol=1e-14)
    np.testing.assert_allclose(constraints[0].dual_value, C + 4 * np.eye(2), atol=1e-12)


@pytest.mark.parametrize(
    ("shape", "attributes"),
    [
        ((), {"nonpos": True}),
        ((2, 3), {"bounds": [-2, 0]}),
        ((3, 3), {"NSD": True}),
        ((2, 2), {"diag": True}),
    ],
)
def test_full_precision_values_match_cvxpys(shape, attributes):
    variable = cp.Variable(shape, **attributes)
    target = -np.arange(1, variable.size + 1).reshape(shape) / 4
    _, result = solved(cp.Minimize(cp.sum(cp.abs(variable - target))), digits=12)
    value, expected = result.value(variable), variable.value
    found = np.array(value.tolist() if shape else value, float)
    np.testing.assert_allclose(found, expected.toarray() if "diag" in attributes else expected)
    with pytest.raises(certntipm.InputError, match="not a variable"):
        result.value(cp.Variable())


def test_a_standard_form_model_keeps_its_few_constraints():
    X = cp.Variable((12, 12), PSD=True)
    _, result = solved(cp.Maximize(cp.sum(X)), [cp.trace(X) == 1], digits=10)
    assert (result.problem.m, result.problem.blocks) == (1, (12,))
    assert result.lower <= 12 <= result.upper


def test_one_solver_serves_several_models_and_parameter_values():
    solver, x, bound = certntipm.CvxpySolver(), cp.Variable(), cp.Parameter()
    constraints = [x <= bound, x >= -2, x <= np.inf]
    highest, lowest = (cp.Problem(sense(x), constraints) for sense in (cp.Maximize, cp.Minimize))
    for bound.value in (1, 5):
        for problem, optimum in ((highest, bound.value), (lowest, -2)):
            problem.solve(solver=solver, digits=10)
            result = problem.solver_stats.extra_stats
            assert result.lower <= float(optimum) <= result.upper < optimum + 1e-8


def test_unbounded_needs_a_feasible_point():
    x = cp.Variable(2)
    problem, result = solved(cp.Maximize(x[0]), [x[1] >= 1])
    assert (problem.status, problem.value, result.status) == (
        "unbounded",
        np.inf,
        "dual_infeasible",
    )
    problem, result = solved(cp.Maximize(x[0]), [x[1] >= 1, x[1] <= 0])
    assert (problem.status, problem.value, result.value(x)) == ("infeasible", -np.inf, None)


def test_what_cannot_be_done_is_named():
    x = cp.Variable()
    with pytest.raises(cp.SolverError, match="ExpCone"):
        solved(cp.Minimize(cp.exp(x) - x))
    with pytest.raises(cp.SolverError, match="mixed-integer"):
        solved(cp.Minimize(cp.abs(cp.Variable(integer=True))))
    with pytest.raises(certntipm.InputError, match="no option 'eps'"):
        solved(cp.Minimize(cp.abs(x)), eps=1e-9)


def test_without_cvxpy_the_message_gives_the_install_command():
    script = "import sys; sys.modules['cvxpy'] = None; import certntipm; certntipm.CvxpySolver"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert 'pip install ".[cvxpy]"' in done.stderr.splitlines()[-1]
