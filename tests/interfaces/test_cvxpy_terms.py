"""What CVXPY is told: its status, and points that keep their meaning as doubles."""

import pickle
import warnings
from copy import deepcopy

import numpy as np
import pytest
import sympy

import certntipm

cp = pytest.importorskip("cvxpy")


def solved(objective, constraints=(), **options):
    model = cp.Problem(objective, list(constraints))
    model.solve(solver=certntipm.CvxpySolver(), **options)
    result = model.solver_stats.extra_stats
    assert certntipm.verify(result.problem, result.certificate).valid
    return model, result


@pytest.mark.parametrize("digits", [30, 350])
@pytest.mark.parametrize("as_matrix", [False, True])
def test_an_unattained_optimum_gets_a_moderate_point(digits, as_matrix):
    t, x = cp.Variable(), cp.Variable()
    M = cp.Variable((3, 3), PSD=True) if as_matrix else cp.bmat([[t, 2], [2, x]])
    model, result = solved(cp.Minimize(M[0, 0] + 5), [M >> 0, M[0, 1] == 2], digits=digits)
    assert model.status == "optimal" and model.value == pytest.approx(5, abs=1e-6)
    assert np.abs(M.value).max() < 1e12 and M.value[0, 0] * M.value[1, 1] > 4 - 1e-9
    assert result.lower <= 5 <= result.upper and result.digits >= digits
    assert (result.value(M)[1, 1] if as_matrix else result.value(x)) > 10**25


def test_the_value_of_a_moment_relaxation_is_not_lost_to_cancellation():
    """(x + y)⁴ + (y − 2)² − 1 has the minimum −1, at (−2, 2)."""
    x, y = sympy.symbols("x y")
    terms = sympy.Poly((x + y) ** 4 + (y - 2) ** 2 - 1).as_dict()
    moments = {(i, j): cp.Variable() for i in range(5) for j in range(5 - i)}
    basis = [key for key in moments if sum(key) <= 2]
    M = cp.bmat([[moments[a + c, b + d] for c, d in basis] for a, b in basis])
    objective = cp.Minimize(sum(int(c) * moments[key] for key, c in terms.items()))
    model, _ = solved(objective, [M >> 0, moments[0, 0] == 1])
    assert model.value == pytest.approx(-1, abs=1e-7)
    assert moments[0, 1].value == pytest.approx(2, abs=1e-3)


def test_a_large_solution_stays_as_it_is():
    x = cp.Variable()
    model, _ = solved(cp.Minimize(x), [x / 2**40 >= 1])
    assert (model.status, x.value) == ("optimal", 2**40)


def test_duals_that_are_not_attained_stay_finite():
    X = cp.Variable((2, 2), symmetric=True)
    model, _ = solved(cp.Minimize(X[0, 1]), [X >> 0, X[0, 0] == 0, X[1, 1] == 1], digits=350)
    assert model.value == 0 and np.abs(model.constraints[0].dual_value).max() < 1e12


def test_an_infeasible_dual_does_not_make_a_model_unbounded():
    x, z, X = cp.Variable(), cp.Variable(), cp.Variable((4, 4), PSD=True)
    model, result = solved(cp.Maximize(x + 1), [cp.bmat([[0, x - 2], [x - 2, z]]) >> 0])
    assert (model.status, model.value, result.value(x)) == ("optimal", 3, 2)
    assert result.lower <= 3 <= result.upper and "face" in str(result)
    model, _ = solved(cp.Minimize(X[0, 1] + X[2, 2]), [X[0, 0] == 0, X[2, 2] >= 3])
    assert model.status == "optimal" and model.value == pytest.approx(3)


def test_a_duality_gap_leaves_the_models_own_value():
    x, y = cp.Variable(), cp.Variable()
    model, result = solved(cp.Minimize(x), [cp.bmat([[0, x, 0], [x, y, 0], [0, 0, x + 1]]) >> 0])
    assert (model.status, model.value, result.exact) == ("optimal", 0, 0)


def test_unbounded_along_a_parabola_with_no_ray():
    x, y, z = cp.Variable(), cp.Variable(), cp.Variable()
    parabola, flat = cp.bmat([[1, x], [x, y]]) >> 0, cp.bmat([[0, z], [z, y]]) >> 0
    for constraints in ([parabola, z == 0], [parabola, flat]):
        model, _ = solved(cp.Minimize(x + z), constraints)
        assert (model.status, model.value) == ("unbounded", -np.inf)


def test_a_feasibility_model_gets_an_interior_point():
    A, P = np.array([[-2.0, 5], [0, -1]]), cp.Variable((2, 2), symmetric=True)
    _, result = solved(cp.Minimize(0), [P >> 0, A.T @ P + P @ A << 0])
    size = np.abs(P.value).max()
    assert 1e-3 < size < 1e3
    for matrix in (P.value, -A.T @ P.value - P.value @ A):
        assert np.linalg.eigvalsh(matrix)[0] > 1e-3 * size
    np.testing.assert_allclose(np.array(result.value(P).tolist(), float), P.value)


@pytest.mark.parametrize("n", [2, 4])
def test_without_an_interior_the_point_has_the_largest_rank(n):
    X, x = cp.Variable((n, n), PSD=True), cp.Variable(2)
    solved(cp.Minimize(0), [cp.sum(X) == 0, x >= 0, x[0] <= 0, x[1] <= 1])
    eigenvalues = np.linalg.eigvalsh(X.value)
    assert abs(eigenvalues[0]) < 1e-9 and eigenvalues[1] > 1e-3 and eigenvalues[-1] < 1e3
    assert abs(x.value[0]) < 1e-9 and 0.01 < x.value[1] < 0.99


def test_the_sign_and_the_variables_survive_pickling_and_direct_calls():
    x, bound = cp.Variable(), cp.Parameter(value=2.0)
    model, solver = cp.Problem(cp.Maximize(x + 5), [x <= bound]), certntipm.CvxpySolver(digits=8)
    model.solve(solver=solver)
    copy, its_solver = pickle.loads(pickle.dumps((model, solver)))
    copy.solve(solver=its_solver)
    data, chain, inverse = model.get_problem_data(solver)
    model.unpack_results(solver.solve_via_data(data, False, False, {}), chain, inverse)
    for each in (copy, model):
        result = each.solver_stats.extra_stats
        assert result.lower <= 7 <= result.upper
        assert float(result.value(each.variables()[0])) == pytest.approx(2)
    deep, its_solver = deepcopy((model, solver))
    with pytest.raises(cp.SolverError, match="deep copy"):
        deep.solve(solver=its_solver)
    with pytest.raises(cp.SolverError, match="which model"):
        solver.apply(data["param_prob"])
    with pytest.raises(cp.SolverError, match="get_problem_data"):
        solver.solve_via_data(model.get_problem_data(cp.SCS)[0], False, False, {})


def test_changes_that_cvxpy_makes_are_warned_of():
    z, x = cp.Variable(complex=True), cp.Variable(2)
    with pytest.warns(certntipm.InputWarning, match="dropped the real part"):
        solved(cp.Maximize(cp.real((1e-6 + 1j) * z)), [cp.abs(z) <= 1], digits=5)
    with pytest.warns(certntipm.InputWarning, match="exponents of Power"):
        solved(cp.Minimize(cp.power(x[0], 1.5001)), [x >= 1], digits=5)
    with pytest.warns(certntipm.InputWarning, match="matrix of a quad_form"):
        solved(cp.Minimize(cp.quad_form(x, np.diag([1, 1e-11]))), [x >= 1], digits=5)
    with pytest.warns(certntipm.InputWarning, match="RelEntrConeQuad by an approximation"):
        cone = cp.constraints.RelEntrConeQuad(x[0], cp.Constant(1), x[1], 1, 1)
        solved(cp.Minimize(x[1]), [cone, x[0] == 2], digits=5)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        objective = cp.power(x[0], 1.5) + cp.quad_form(x, np.array([[2, 1], [1, 2]]))
        solved(cp.Minimize(objective + cp.real(1j * z)), [x >= 1, cp.abs(z) <= 1], digits=5)
        kept = cp.Constant(1e-6) + cp.Constant(1j)
        _, result = solved(cp.Maximize(cp.real(kept * z)), [z == 1], digits=15)
        assert float(result.lower) == pytest.approx(1e-6)


def test_a_refusal_names_only_its_cause():
    X = cp.Variable((2, 2), PSD=True)
    with pytest.raises(
        cp.SolverError, match=r"needs the exponential cone \(ExpCone\) for log_det$"
    ):
        solved(cp.Maximize(cp.log_det(X)), [cp.trace(X) == 1, cp.norm(X[0]) <= 1])


def test_verbose_shows_the_search_and_closed_form_the_value(capsys):
    x = cp.Variable(2)
    model = cp.Problem(cp.Maximize(cp.sum(x)), [cp.norm(x) <= 1])
    model.solve(solver=certntipm.CvxpySolver(verbose=True), closed_form=True)
    assert len(capsys.readouterr().err.splitlines()) > 4
    assert model.solver_stats.extra_stats.closed_form == sympy.sqrt(2)
    np.testing.assert_allclose(x.value, 0.5**0.5)


@pytest.mark.parametrize("seed", range(3))
def test_an_optimal_design_with_a_singular_information_matrix(seed):
    """The other experiments are too weak to help, so all weight goes to the first (Elfving)."""
    A, w = np.random.default_rng(seed).normal(size=(5, 3)), cp.Variable(5, nonneg=True)
    A[1:] /= 10
    variance = cp.matrix_frac(A[0], A.T @ cp.diag(w) @ A)
    model, _ = solved(cp.Minimize(variance), [cp.sum(w) == 1])
    assert model.status == "optimal" and model.value == pytest.approx(1, abs=2e-6)
    assert w.value == pytest.approx([1, 0, 0, 0, 0], abs=1e-5)


def test_an_objective_that_is_zero_over_zero_at_the_optimum():
    x, y = cp.Variable(complex=True), cp.Variable()
    objective = cp.Maximize(1 - cp.quad_over_lin(cp.imag(x), y) - y - cp.abs(cp.real(x) - 2))
    model, _ = solved(objective)
    assert model.status == "optimal" and model.value == pytest.approx(1, abs=1e-9)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate", "ignore:the problem is fragile")
def test_an_objective_that_no_point_can_show_gets_a_warning():
    """For P = AAᵀ of low rank, the least of xᵀP⁺x − 2bᵀx is −|Aᵀb|²."""
    rng, x = np.random.default_rng(0), cp.Variable(4)
    A, b = rng.normal(size=(4, 2)), rng.normal(size=4)
    with pytest.warns(certntipm.InputWarning, match="ignore problem.value, for the optimum is"):
        form = cp.matrix_frac(x, A @ A.T + 0 * cp.Variable())
        model, result = solved(cp.Minimize(form - 2 * b @ x))
    assert model.status == "optimal_inaccurate"
    assert float(result.lower) == pytest.approx(-np.sum((b @ A) ** 2))


def test_a_perspective_is_solved_and_its_merged_cones_are_reported():
    """s·Σ(x/s)³ is 91/4 at x = (3, 4) and s = 2."""
    x, s = cp.Variable(2), cp.Variable(nonneg=True)
    _, result = solved(cp.Minimize(cp.perspective(x[0] ** 3 + x[1] ** 3, s)), [s == 2, x == [3, 4]])
    assert result.lower <= 22.75 <= result.upper and not result.warnings
    with pytest.warns(certntipm.InputWarning, match="merged the cones"):
        solved(cp.Minimize(cp.perspective(cp.sum(x**3), s)), [s == 2, x == [3, 4]])


def test_an_objective_whose_value_is_a_plain_float():
    x = cp.Variable(2)
    model, _ = solved(cp.Maximize(cp.pnorm(x, -1)), [x <= [0, 1]])
    assert model.status == "optimal" and model.value == pytest.approx(0, abs=1e-9)
