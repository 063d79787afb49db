import warnings
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import certntipm
from certntipm.formats.cvxpy_data import ACCOUNT

cp = pytest.importorskip("cvxpy")
models = pytest.importorskip("rotated_models")


def solved(model, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model.solve(solver=certntipm.CvxpySolver(), **{"digits": 10, **options})
    result = model.solver_stats.extra_stats
    assert [
        str(w.message) for w in caught if w.category is certntipm.InputWarning
    ] == result.warnings
    assert certntipm.verify(result.problem, result.certificate).valid
    return result


@pytest.mark.parametrize("seed", [1, 2, 4])
@pytest.mark.parametrize("family", models.FAMILIES)
def test_rotated_families_have_their_closed_forms(family, seed):
    model, value = family(seed)
    result = solved(model)
    assert model.status == "optimal" and model.value == pytest.approx(value, rel=1e-6, abs=1e-6)
    assert float(result.lower) == pytest.approx(model.value, abs=1e-8)
    assert max(np.max(constraint.violation()) for constraint in model.constraints) < 1e-13
    assert (result.distance is not None) == bool(result.warnings) == result.fragile


def test_without_the_repair_the_doubles_are_taken_as_they_stand():
    x = cp.Variable(2)
    model = cp.Problem(cp.Minimize(x[0]), [x >= 0, x == [0.1, 0.2], cp.sum(x) == 0.3])
    result = solved(model, rounded=False)
    assert (model.status, result.fragile, result.distance) == ("infeasible", True, None)
    assert "constraints[1] and constraints[2] are dependent" in result.warnings[0]
    solved(model)
    assert model.value == pytest.approx(0.1)


def test_what_cvxpy_adds_is_named_after_its_cause():
    t, x = cp.Variable(nonneg=True, name="t"), cp.Variable(2)
    model = cp.Problem(cp.Minimize(cp.norm(x) + t), [x[0] == 3, cp.norm(x - 1) <= t])
    names = model.get_problem_data(certntipm.CvxpySolver())[0][ACCOUNT].constraints
    assert Counter(names) == {
        "constraints[0]": 1,
        "constraints[1]": 4,
        "the objective": 3,
        "the attributes of the variable t": 1,
    }


def test_a_data_error_covers_each_number_of_the_model():
    """The value is 3 + 2/5, and the corners move the offset, the cost, 2 and 5 all one way."""
    x = cp.Variable()
    model = cp.Problem(cp.Maximize(x + 3), [5 * x <= 2])
    result = solved(model, digits=None, data_error="1e-6")
    up, down = 1 + Fraction(1, 10**6), 1 - Fraction(1, 10**6)
    least, most = (3 * a + Fraction(2, 5) * a * a / b for a, b in ((down, up), (up, down)))
    assert result.lower <= least < most <= result.upper < result.lower + 2 * (most - least)
    assert (model.status, model.value) == ("optimal", pytest.approx(3.4, abs=1e-5))
    for constraints, status in ([x >= 1, 2 * x <= 1], "infeasible"), ([x >= 1], "unbounded"):
        model = cp.Problem(cp.Maximize(x), constraints)
        solved(model, digits=None, data_error=0.01)
        assert model.status == status


def test_a_cost_that_is_symmetric_up_to_rounding():
    U = models.rotation(np.random.default_rng(0), 4)
    C, X = U @ np.diag([2.5, 3, 4, 5]) @ U.T, cp.Variable((4, 4), name="X")
    model = cp.Problem(cp.Minimize(cp.trace(C @ X)), [X >> 0, cp.trace(X) == 1])
    assert "the variable X" in solved(model).warnings[0]
    assert model.value == pytest.approx(2.5, abs=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_a_projector_that_is_what_a_cancellation_left(seed):
    """The algebraic connectivity of a graph. Both matrices are singular up to rounding."""
    weights = np.triu(np.random.default_rng(seed).uniform(size=(5, 5)), 1)
    laplacian, t = np.diag((weights + weights.T).sum(1)) - weights - weights.T, cp.Variable()
    model = cp.Problem(cp.Maximize(t), [laplacian >> t * (np.eye(5) - 1 / 5)])
    solved(model)
    assert model.value == pytest.approx(np.linalg.eigvalsh(laplacian)[1], abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_a_model_that_is_infeasible_by_a_little_stays_so(seed):
    U = models.rotation(np.random.default_rng(seed), 3, is_complex=True)
    state, X = U @ np.diag([1, 0, -1e-9]) @ U.conj().T, models.self_adjoint(3, True)
    model = cp.Problem(cp.Minimize(cp.real(X[0, 0])), [X >> 0, state == X])
    result = solved(model)
    assert (model.status, result.fragile, result.distance) == ("infeasible", False, None)


def test_relations_that_hold_exactly_are_meant():
    rng, S, t = np.random.default_rng(0), models.self_adjoint(3, True), cp.Variable()
    H, x, a = rng.normal(size=(3, 3)) + 1j * rng.normal(size=(3, 3)), cp.Variable(), rng.normal()
    H += H.conj().T
    model = cp.Problem(cp.Minimize(t + x), [S >> 0, H + t * np.eye(3) == S, x <= a, x >= a])
    assert not solved(model).warnings
    assert model.value == pytest.approx(a - np.linalg.eigvalsh(H)[0])


def test_a_bisection_on_integers_gives_no_warning():
    x, y = cp.Variable(), cp.Variable(pos=True)
    model = cp.Problem(cp.Minimize(x / y), [x >= 4, y <= 2])
    with warnings.catch_warnings():
        warnings.simplefilter("error", certntipm.InputWarning)
        model.solve(solver=certntipm.CvxpySolver(digits=3), qcp=True)
    assert model.value == pytest.approx(2, abs=1e-5)


def test_a_data_error_turns_the_repair_off():
    x = cp.Variable()
    model = cp.Problem(cp.Maximize(x), [3 * x <= 1])
    result = solved(model, data_error="1e-6", digits=None)
    assert result.lower <= (1 - 1e-6) / 3.000003 and result.upper >= (1 + 1e-6) / 2.999997
    assert model.status == "optimal" and model.value == pytest.approx(1 / 3, abs=1e-5)
    with pytest.raises(certntipm.InputError, match="either"):
        solved(model, data_error="1e-6", rounded=True)


@pytest.mark.parametrize("seed", [12, 13])
def test_collinear_columns_that_were_rounded_to_fixed_places(seed):
    rng, x = np.random.default_rng(seed), cp.Variable(5)
    left, right, b = rng.normal(size=(12, 3)), rng.normal(size=(3, 5)), rng.normal(size=12)
    model = cp.Problem(cp.Minimize(cp.norm((left @ right).round(8) @ x - b.round(8))))
    solved(model)
    assert model.value == pytest.approx(np.linalg.lstsq(left, b, rcond=None)[1][0] ** 0.5, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_a_large_multiple_of_a_singular_matrix_that_was_printed(seed):
    """On the common range of the two matrices, their ratio is at most 0.9/0.01."""
    U, t = models.rotation(np.random.default_rng(seed), 4), cp.Variable()
    A, B = ((U @ np.diag([a, 1 - a, 0, 0]) @ U.T).round(9) for a in (0.9, 0.01))
    model = cp.Problem(cp.Minimize(t), [t * B >> A])
    solved(model)
    assert model.value == pytest.approx(90, rel=1e-3)


@pytest.mark.parametrize("size", [1e-6, 1e-11])
def test_tiny_entries_that_are_symmetric_up_to_the_rounding_of_large_ones(size):
    """As a rotation leaves them in a matrix that is nearly a multiple of the identity."""
    small = 2**0.5 * size
    state = np.array([[0.3**0.5, small], [small + 3e-17 * 3**0.5, 0.31**0.5]])
    X = cp.Variable((2, 2), PSD=True)
    model = cp.Problem(cp.Minimize(cp.trace(X)), [state == X])
    solved(model)
    assert model.value == pytest.approx(np.trace(state))
