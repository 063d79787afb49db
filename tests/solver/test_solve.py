"""`solve` on problems whose optimum mathematics or SDPLIB gives."""

import csv
import json
import random
import threading
from fractions import Fraction
from pathlib import Path

import flint
import mpmath
import numpy as np
import pytest
import scipy.sparse

from certntipm import InputError, Problem, solve, verify
from soundness.cases import case

PENTAGON = Path(__file__).parents[2] / "examples" / "pentagon.dat-s"


def encloses_root(result, square):
    return result.lower > 0 and result.lower**2 <= square <= result.upper**2


def least_eigenvalue_problem(C):
    return Problem(C, [np.eye(len(C), dtype=int)], [1])


@pytest.mark.parametrize("digits", [1, 8, 30, 100, 1000, 5000])
def test_the_lovasz_number_of_the_pentagon(digits):
    result = solve(PENTAGON, digits)
    assert result.status == "optimal"
    assert encloses_root(result, 5)
    assert result.upper - result.lower <= result.upper / 10**digits
    assert verify(PENTAGON, result.certificate)


def test_an_eigenvalue_to_1000_digits():
    """The path on four vertices has least eigenvalue −(1 + √5)/2, a root of t² + t − 1."""
    result = solve(least_eigenvalue_problem(np.eye(4, k=1) + np.eye(4, k=-1)), 1000)
    assert result.digits >= 1000
    assert result.lower**2 + result.lower - 1 >= 0 >= result.upper**2 + result.upper - 1


def test_an_optimum_without_strict_complementarity(capsys):
    """Minimise X₃₃ with X₁₁ = 1 and X₂₂ = 2·X₁₃: both X and S have rank one at the optimum."""
    A = [np.diag([1, 0, 0]), [[0, 0, -1], [0, 1, 0], [-1, 0, 0]]]
    result = solve(Problem(np.diag([0, 0, 1]), A, [1, 0]), 60, verbose=True)
    assert result.status == "optimal"
    assert result.lower <= 0 <= result.upper
    assert "extrapolated step" in capsys.readouterr().err


def test_a_schur_complement_whose_diagonal_drifts_apart():
    """C is semidefinite, and X = diag(3/2, 0, 0) costs 0. Complementarity is not strict."""
    C = [[[0, 0, 0], [0, 1, 1], [0, 1, 2]], [0]]
    A = [
        [[[0, 0, 1], [0, 0, 0], [1, 0, 0]], [-1]],
        [[[0, -1, 0], [-1, 0, 0], [0, 0, 2]], [0]],
        [[[1, 0, 0], [0, 0, 1], [0, 1, 0]], [0]],
    ]
    result = solve(Problem(C, A, [0, 0, "3/2"], blocks=[3, -1]), 120)
    assert result.status == "optimal"
    assert result.lower <= 0 <= result.upper


@pytest.mark.parametrize("seed", range(6))
def test_a_change_of_units_does_not_change_the_answer(seed):
    generator = random.Random(seed)
    row, weight, cost = (
        [Fraction(10) ** generator.randint(-200, 200) for _ in "ab"] for _ in "abc"
    )
    D = np.diag(row)
    C = D @ np.array([[0, 1], [1, 0]]) @ D * cost[0]
    A = [D @ np.diag(e) @ D * w for e, w in zip([[1, 0], [0, 1]], weight, strict=True)]
    result = solve(Problem(C, A, [weight[0] * cost[1], 4 * weight[1] * cost[1]]))
    optimum = -4 * cost[0] * cost[1]
    assert result.lower <= optimum <= result.upper
    assert result.upper - result.lower <= abs(optimum) / 10**28


def test_many_small_blocks_beside_a_diagonal_one():
    blocks = 300
    C = [[[k, 1], [1, k]] for k in range(blocks)] + [[3, 5]]
    zero = [[[0, 0], [0, 0]]] * blocks
    A = [[[[1, 0], [0, 1]]] * blocks + [[0, 0]], [*zero, [1, 1]]]
    result = solve(Problem(C, A, [1, 1], blocks=[2] * blocks + [-2]))
    assert result.status == "optimal"
    assert result.lower <= -1 + 3 <= result.upper


def test_the_points_are_feasible_mpmath_matrices():
    C = [[2, 1], [1, 2]]
    result = solve(least_eigenvalue_problem(C), 50)
    with mpmath.workdps(70):
        assert abs(result.X[0][0, 0] + result.X[0][1, 1] - 1) < 1e-50
        assert abs(result.X[0][0, 1] + 0.5) < 1e-45
        assert mpmath.norm(mpmath.matrix(C) - result.y[0] * mpmath.eye(2) - result.S[0]) < 1e-60


def test_infeasibility_of_each_side():
    negative_trace = solve(Problem(np.eye(2), [np.eye(2)], [-1]))
    unbounded = solve(Problem(-np.eye(2), [[[0, 1], [1, 0]]], [1]))
    assert (negative_trace.status, unbounded.status) == ("primal_infeasible", "dual_infeasible")
    assert verify(unbounded.problem, unbounded.certificate)


def test_the_callers_precision_is_kept_and_ignored():
    expected = solve(PENTAGON, 40).certificate
    before, flint.ctx.prec = flint.ctx.prec, 7
    try:
        with mpmath.workprec(9):
            assert solve(PENTAGON, 40).certificate == expected
            assert (mpmath.mp.prec, flint.ctx.prec) == (9, 7)
    finally:
        flint.ctx.prec = before


def test_threads_keep_their_own_precision():
    results = {}

    def work(digits):
        results[digits] = solve(PENTAGON, digits)

    threads = [threading.Thread(target=work, args=[digits]) for digits in (10, 200, 40, 400)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(results) == 4
    assert all(r.digits >= digits and encloses_root(r, 5) for digits, r in results.items())


@pytest.mark.parametrize("digits", [0, -3, 2.5, "many", True, 10**9])
def test_bad_digits_are_refused(digits):
    with pytest.raises(InputError, match="digits"):
        solve(PENTAGON, digits)


def test_the_command_writes_what_verify_accepts(command, tmp_path):
    certificate, solution = tmp_path / "proof.json.gz", tmp_path / "points.sol"
    status, answer, _ = command(
        "solve", PENTAGON, "--digits", 60, "-o", certificate, "--solution", solution, "--json"
    )
    assert (status, answer["status"]) == (0, "optimal")
    assert Fraction(answer["lower"]) ** 2 < 5 < Fraction(answer["upper"]) ** 2
    assert abs(Fraction(solution.read_text().split()[0]) ** 2 - 5) < Fraction(1, 10**58)
    status, answer, _ = command("verify", PENTAGON, certificate, "--json")
    assert (status, answer["valid"]) == (0, True)


def test_an_output_never_replaces_the_problem(command, tmp_path):
    problem = tmp_path / "problem.dat-s"
    problem.write_text(PENTAGON.read_text())
    status, _, errors = command("solve", problem, "-o", problem)
    assert status == 2
    assert "cannot write" in errors
    assert problem.read_text() == PENTAGON.read_text()


@pytest.mark.parametrize(
    "name",
    [
        *["truss1", "truss2", "truss3", "truss5", "truss7", "control1", "control2"],
        *["hinf2", "theta1", "mcp100", "infp1", "infd1"],
    ],
)
def test_sdplib(shared, name):
    with open(shared / "sdplib" / "optima.tsv") as table:
        known = {row["problem"]: row for row in csv.DictReader(table, delimiter="\t")}[name]
    path = shared / "sdplib" / f"{name}.dat-s"
    result = solve(path)
    assert verify(path, json.loads(json.dumps(result.certificate)))
    if "infeasible" in known["sdplib"]:
        assert result.status == known["sdplib"].replace(" ", "_")
    else:
        value = Fraction(known["sdpa_gmp"])
        assert result.status == "optimal"
        assert abs(result.lower - value) <= abs(value) / 10 ** int(known["trusted_digits"])


def test_infeasibility_by_rounding_is_pointed_out():
    A = [[1, 0], [0, 1], [1, 1]]
    with pytest.warns(UserWarning, match="dependent only up to rounding"):
        rounded, plain = (solve(Problem([1, 1], A, [0.1, 0.2, b], blocks=[-2])) for b in (0.3, 0.4))
    assert rounded.status == plain.status == "primal_infeasible"
    assert rounded.fragile and not plain.fragile
    assert verify(rounded.problem, rounded)


def test_a_graph_partition_whose_early_long_step_drifts():
    """A dense constraint in a large block makes plain floats noisier than their spread shows."""
    n, generator = 160, np.random.default_rng(0)
    edges = np.triu(generator.random((n, n)) < 0.03, 1).astype(int)
    laplacian = np.diag((edges + edges.T).sum(0)) - edges - edges.T
    units = [scipy.sparse.coo_array(([1], ([i], [i])), shape=(n, n)) for i in range(n)]
    result = solve(Problem(laplacian, [np.ones((n, n), dtype=int), *units], [0] + [1] * n))
    assert result.status == "optimal"
    assert result.upper >= n * np.linalg.eigvalsh(laplacian)[1] - 1e-9  # Fiedler's bound


@pytest.mark.parametrize("digits", [3, 10])
def test_a_thin_interior_is_reached_after_the_gap_is_small_enough(digits):
    _, known = case(1652)  # feasible by 1e-40
    result = solve(known.problem, digits)
    assert result.status == "optimal"
    assert result.lower <= known.value <= result.upper
