"""What the CVXPY solver says is true of the model, or comes with a warning."""

import re
import warnings

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.transforms.partial_optimize import partial_optimize
from scipy import sparse

import certntipm
from certntipm.formats.cvxpy_data import ACCOUNT
from certntipm.interfaces.cvxpy_points import point_warning

pytestmark = pytest.mark.filterwarnings("ignore")


def inner_minimum(x):
    w = cp.Variable()
    return partial_optimize(cp.Problem(cp.Minimize(cp.abs(w - x)), [cp.FiniteSet(w, [1, 2])]), [w])


def solved(model, **options):
    model.solve(solver=certntipm.CvxpySolver(), **options)
    return model.solver_stats.extra_stats


@pytest.mark.parametrize(
    "stated",
    [
        lambda x: [cp.FiniteSet(x, [1, 2])],
        lambda x: [cp.FiniteSet(x, [1, 2, 5], ineq_form=True)],
        lambda x: [cp.transforms.indicator([cp.FiniteSet(x, [1, 2])]) <= 0],
        lambda x: [inner_minimum(x) <= 0],
        lambda x: [x == cp.Variable(integer=True), x >= 1],
        lambda x: [x == cp.Variable(boolean=True)],
    ],
)
def test_integers_are_refused_and_not_relaxed(stated):
    x = cp.Variable()
    with pytest.raises(cp.SolverError, match="mixed-integer"):
        solved(cp.Problem(cp.Minimize(cp.abs(x - 1.5)), stated(x)))


def test_a_repair_gives_both_values_and_no_estimate():
    """The second column is 1 + 2e-16·t. As it stands the fit is exact; made dependent it is not."""
    t, c = np.array([0.0, 1, 2]), cp.Variable(2)
    columns = np.array([np.ones(3), 1 + 2.0**-52 * t]).T * 2.0**-0.5
    result = solved(cp.Problem(cp.Minimize(cp.norm(columns @ c - t, "inf"))), digits=12)
    [warning] = (text for text in result.warnings if "fragile" in text)
    pattern = r"nearby problem the value is (?:in \[)?([^,]+),.*as it stands the value is"
    assert float(re.search(pattern, warning)[1]) == pytest.approx(1)
    assert "may be far" in warning and "may be about" not in warning


def test_short_fractions_need_no_comparison():
    x = cp.Variable(2)
    result = solved(cp.Problem(cp.Minimize(x[0]), [x == [0.1, 0.2], cp.sum(x) == 0.3]))
    assert "short fractions" in result.warnings[0] and "may be far" not in result.warnings[0]


@pytest.mark.parametrize("ends", [{}, {"low": 0.1, "high": 7.3}])
def test_a_bisection_to_the_last_bits_gives_no_warning(ends):
    x, y = cp.Variable(), cp.Variable(pos=True)
    model = cp.Problem(cp.Minimize(x / y), [x >= 4, y <= 3])
    with warnings.catch_warnings():
        warnings.simplefilter("error", certntipm.InputWarning)
        model.solve(solver=certntipm.CvxpySolver(digits=3), qcp=True, eps=1e-15, **ends)
    assert model.value == pytest.approx(4 / 3, abs=1e-9)


def test_a_rounded_parameter_outside_a_bisection_is_still_diagnosed():
    x, third = cp.Variable(), cp.Parameter(value=1 / 3)
    model = cp.Problem(cp.Minimize(0), [x <= third, 3 * x >= 1])
    assert solved(model).fragile and model.status == "optimal"


def test_a_point_that_is_huge_or_infeasible_in_doubles_is_named():
    X, t = cp.Variable((2, 2), symmetric=True), cp.Variable()
    model = cp.Problem(cp.Minimize(t), [t >= 1, cp.SOC(t, X[0]), X >> 0])
    data = model.get_problem_data(certntipm.CvxpySolver())[0]

    def warning(t_value, entries):
        x = np.zeros(len(data["c"]))
        x[data[ACCOUNT].places[t.id].astype(int) - 1] = t_value
        x[data[ACCOUNT].places[X.id].astype(int) - 1] = entries
        return point_warning(data | {"A": sparse.csr_array(data["A"])}, x)

    assert warning(2, np.eye(2)) is None
    assert "violates constraints[0] by 5e-01" in warning(0.5, np.zeros((2, 2)))
    assert "violates constraints[1] by 1e+00" in warning(2, 3 * np.eye(2))
    assert "violates constraints[2] by 1e+00" in warning(2, [[0, 1], [1, 0]])
    assert "is huge" in warning(1e12, np.eye(2))


def test_a_value_outside_the_bounds_is_never_optimal():
    """Doubles cannot hold a point with x − y = 1/3 and y ≥ 2⁶⁰."""
    x, y = cp.Variable(), cp.Variable()
    model = cp.Problem(cp.Minimize(x - y), [3 * (x - y) >= 1, y >= 2.0**60])
    result = solved(model)
    assert model.status == "optimal_inaccurate"
    assert any("ignore problem.value" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    "stated",
    [lambda x: cp.NonPos(x - 1), lambda x: cp.ExpCone(x[0], 1, 2), lambda x: cp.diag(x) << 1],
)
def test_a_constraint_that_an_indicator_hides_is_not_dropped(stated):
    x = cp.Variable(1)
    model = cp.Problem(cp.Minimize(cp.transforms.indicator([stated(x)]) - x[0]), [x <= 5])
    with pytest.raises(cp.SolverError, match="inside an indicator"):
        solved(model)
