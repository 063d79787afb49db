"""`solve` and `certify` on rounded data. The expected values are closed forms."""

import json
import warnings
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from flint import arb
from second_checker import verdicts

from certntipm import InputWarning, Problem, certify, read_problem, solve, verify
from certntipm.cli.main import main


def rotation(seed, n):
    return np.linalg.qr(np.random.default_rng(seed).normal(size=(n, n)))[0]


def turned(U, spectrum):
    matrix = U @ np.diag(spectrum) @ U.T
    return (matrix + matrix.T) / 2


def quietly(function, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        return function(*arguments, **options)


def repaired(problem, value, tolerance=1e-6, **options):
    with pytest.warns(InputWarning, match="a nearby problem was solved"):
        result = solve(problem, 10, rounded=True, **options)
    assert result.status == "optimal" and abs(result.lower - value) <= tolerance
    assert result.fragile and 0 < result.distance < tolerance / 1000
    assert verify(problem, result).valid
    return result


def with_a_sum(total, first="0.3", second="0.6"):
    """Minimise 2·X₀₁ with the diagonal and, once more, the trace given."""
    A = [[[1, 0], [0, 0]], [[0, 0], [0, 1]], [[1, 0], [0, 1]]]
    return Problem([[0, 1], [1, 0]], A, [first, second, total])


def test_a_rounded_sum_is_named_and_stays_exact_by_default():
    problem = with_a_sum(repr(0.3 + 0.6))
    with pytest.warns(InputWarning, match=r"A\[1\] and A\[2\] are dependent.*--rounded"):
        result = solve(problem)
    assert (result.status, result.fragile, result.distance) == ("primal_infeasible", True, None)
    assert result.to_json()["warnings"] == result.warnings and "fragile" in str(result)


def test_the_repair_is_stated_everywhere_and_both_checkers_hold_it_to_its_distance():
    problem = with_a_sum(repr(0.3 + 0.6))
    result = repaired(problem, -2 * 0.18**0.5, 1e-9)
    assert result.distance >= Fraction("0.9") - Fraction(repr(0.3 + 0.6))
    assert "NOT the input" in str(result) and "NOT the input" in str(verify(problem, result))
    certificate = result.certificate
    assert certificate["claim"]["distance"] == result.to_json()["distance"]
    assert verdicts(problem, certificate) == (True, True)
    certificate["claim"]["distance"] = "1e-30"
    assert verdicts(problem, certificate) == (False, False)


def test_short_fractions_come_back_exactly():
    problem = with_a_sum(0.1 + 0.9, 0.1, 0.9)
    assert repaired(problem, -0.6, 1e-9, exact=True).exact == Fraction(-3, 5)


@pytest.mark.parametrize("total", ["0.900000001", 0.9 + 1e-9, 0.9 - 1e-12, "0.9" + "0" * 38 + "1"])
def test_a_true_contradiction_stays(total):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = solve(with_a_sum(total), rounded=True)
    assert (result.status, result.fragile, result.distance) == ("primal_infeasible", False, None)


def test_exact_data_is_never_fragile_however_thin():
    big = 10**20
    A = [[[big, big - 1], [big - 1, big]], [[1, 0], [0, 0]]]
    result = solve(Problem([[0, 0], [0, 1]], A, [3, 1]), 10, rounded=True)
    assert (result.status, result.fragile, result.warnings) == ("optimal", False, [])


def killing(seed, printed=float):
    """The largest trace of 0 ⪯ X ⪯ I with v·vᵀ•X = 0, which is 2."""
    zero, units = np.zeros((3, 3)), []
    for i, j in zip(*np.triu_indices(3), strict=True):
        units.append(np.zeros((3, 3)))
        units[-1][i, j] = units[-1][j, i] = 1
    projector = np.vectorize(printed, otypes=[object])(turned(rotation(seed, 3), [1, 0, 0]))
    A = [[unit, unit] for unit in units] + [[projector, zero]]
    return Problem([-np.eye(3), zero], A, [*map(np.trace, units), 0])


@pytest.mark.parametrize("seed", range(3))
def test_a_face_that_rests_on_rounding(seed):
    literal = quietly(solve, killing(seed), 10)
    assert literal.fragile and "a matrix in A[6] is singular" in literal.warnings[0]
    repaired(killing(seed), -2)


def test_the_change_follows_the_digits_that_the_data_shows():
    coarse = quietly(solve, killing(0, "{:.8f}".format), 10, rounded=True)
    assert 1e-9 < coarse.distance < 1e-6 and abs(coarse.lower + 2) < 1e-6
    with mpmath.workdps(40):
        roots = [mpmath.sqrt(k) / 7 for k in (2, 3)]
        first, second, total = (mpmath.nstr(v, 30) for v in (*roots, sum(roots) + 1e-30))
        value = -2 * mpmath.sqrt(roots[0] * roots[1])
    fine = repaired(with_a_sum(total, first, second), float(value), 1e-9)
    assert fine.distance < 1e-28


@pytest.mark.parametrize("seed", range(3))
def test_a_constraint_of_pure_noise_is_dropped(seed):
    U = rotation(seed, 3)
    noise = turned(U, [1, 1, 1]) - np.eye(3)
    repaired(Problem(turned(U, [1, 2, 3]), [np.eye(3), noise], [1, 0]), 1, 1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_a_ray_on_the_boundary_is_restored(seed):
    singular = turned(rotation(seed, 3), [0, 1, 2])
    problem = Problem(-np.eye(3), [singular], [1])
    result = quietly(solve, problem, 10, rounded=True)
    assert result.status == "dual_infeasible" and (result.distance or 0) < 1e-13
    assert verify(problem, result).valid


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_sound_problems_raise_no_alarm_in_any_units(scale):
    rng = np.random.default_rng(0)
    A = [turned(rotation(k, 4), rng.normal(size=4)) * 10.0 ** (4 * k - 8) for k in range(5)]
    X, C = (turned(rotation(k, 4), rng.uniform(1, 2, 4)) for k in (5, 6))
    result = solve(Problem(C / scale, A, [np.sum(A_i * X) * scale for A_i in A]), 10, rounded=True)
    assert (result.status, result.fragile, result.distance) == ("optimal", False, None)


def test_a_face_that_survives_rounding_raises_no_alarm():
    """A definite matrix holds a part of X at zero, and the dual optimum is not attained."""
    A, C = np.zeros((2, 3, 3)), np.zeros((3, 3))
    A[0, :2, :2], A[1, 2, 2], C[0, 2], C[2, 0] = turned(rotation(0, 2), [1, 2]), 1, 0.7, 0.7
    result = solve(Problem(C, list(A), [0, 1]), rounded=True)
    assert result.lower <= 0 <= result.upper and not result.fragile


def test_certify_warns_and_repairs():
    problem, root = with_a_sum(repr(0.3 + 0.6)), 0.18**0.5
    solution = np.array([[0.3, -root], [-root, 0.6]]), [-(2**0.5), -(0.5**0.5), 0]
    assert quietly(certify, problem, solution).fragile
    result = quietly(certify, problem, solution, rounded=True)
    assert result.status == "optimal" and abs(result.lower + 2 * root) < 1e-6
    assert result.distance and verify(problem, result).valid


def test_a_time_limit_ends_a_repair():
    result = quietly(solve, killing(0), rounded=True, time_limit=0)
    assert not result.proved and "time limit" in result.reason


def test_cones_on_variables_and_the_command_line(tmp_path, capsys):
    """Maximise x₁ over x₀ ≥ ‖(x₁, x₂)‖, with x₀ = 1 and (x₁, x₂) on a tangent of that disc."""
    path = tmp_path / "tangent.cbf"
    c, s = float(np.cos(0.9)), float(np.sin(0.9))
    for nudge in (1 + 2.0**-51, 1 - 2.0**-51):
        path.write_text(
            "VER\n1\nOBJSENSE\nMAX\nVAR\n3 1\nQ 3\nCON\n2 1\nL= 2\nOBJACOORD\n1\n1 1\n"
            f"ACOORD\n3\n0 0 1\n1 1 {c * nudge!r}\n1 2 {s * nudge!r}\nBCOORD\n2\n0 -1\n1 -1\n"
        )
        assert main(["solve", str(path), "--rounded", "--json", "--digits", "10"]) == 0
        found = json.loads(capsys.readouterr().out)
        assert found["fragile"] and float(found["distance"]) < 1e-13
        assert abs(float(found["lower"]) - c) < 1e-6


def test_a_sedumi_problem_keeps_its_variables(tmp_path):
    savemat = pytest.importorskip("scipy.io").savemat
    U = rotation(3, 3)
    A = np.array([np.eye(3).ravel(), turned(U, [1, 1, 0]).ravel(), turned(U, [0, 0, 1]).ravel()])
    c = turned(U, [1, 2, 5]).ravel()
    savemat(tmp_path / "p.mat", {"A": A, "b": [1, 0.7, 0.3], "c": c, "K": {"s": 3}})
    result = repaired(tmp_path / "p.mat", 0.7 + 1.5, 1e-9)
    x = np.array(result.variables["x"].tolist(), float).reshape(3, 3)
    np.testing.assert_allclose(x, turned(U, [0.7, 0, 0.3]), atol=1e-4)
    assert verdicts(tmp_path / "p.mat", result.certificate) == (True, True)


@pytest.mark.parametrize("name", ["truss1", "truss3", "control1", "infp1", "infd1"])
def test_no_false_alarm_on_sdplib(shared, name):
    assert not solve(read_problem(shared / "sdplib" / f"{name}.dat-s"), 10).fragile


def test_the_published_value_of_hinf1_is_the_one_that_was_meant(shared):
    repaired(shared / "sdplib" / "hinf1.dat-s", 2.0326, 1e-4)


@pytest.mark.parametrize(
    ("cost", "data_error"), [(1, "1e-20"), (sympy.sqrt(2), None), (arb(1, 1e-3), None)]
)
def test_rounding_is_seen_beside_other_kinds_of_data(cost, data_error):
    problem = Problem([1, cost], [[1, 0], [0, 1], [1, 1]], [0.1, 0.2, 0.3], blocks=[-2])
    with pytest.warns(InputWarning, match="dependent only up to rounding.*does not cover"):
        result = solve(problem, data_error=data_error)
    assert (result.status, result.fragile) == ("primal_infeasible", True)


def test_a_box_that_holds_the_rounding_is_fragile_only_if_a_bound_is_missing():
    with pytest.warns(InputWarning, match="may leave no feasible point"):
        assert solve(with_a_sum(repr(0.3 + 0.6)), data_error="1e-8").fragile
    singular = turned(rotation(0, 3), [1, 2, 0])
    result = solve(Problem(np.eye(3), [singular], [1]), data_error="1e-8")
    assert (result.status, result.fragile) == ("optimal", False)


def test_a_float_does_not_make_an_exact_irrational_face_fragile():
    v = sympy.Matrix([1, sympy.sqrt(2)])
    result = solve(Problem([[0.1, 0], [0, 0.7]], [v * v.T, sympy.eye(2)], [0, 3]), 10)
    assert not result.fragile and float(result.lower) == pytest.approx(0.9)


@pytest.mark.parametrize("seed", [1, 17, 26, 38])
def test_more_equations_than_unknowns_printed_to_six_places(seed):
    rng = np.random.default_rng(seed)
    C, *A = (M + M.T for M in rng.normal(size=(9, 3, 3)))
    X = (root := rng.normal(size=(3, 3))) @ root.T
    printed = np.vectorize("{:.6f}".format)
    problem = Problem(printed(C), list(printed(A)), printed([np.sum(M * X) for M in A]))
    result = quietly(solve, problem, 6, rounded=True)
    assert result.status == "optimal" and abs(result.lower - np.sum(C * X)) < 1e-3
