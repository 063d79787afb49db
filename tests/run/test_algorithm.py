"""The steps solve the paper's equations, and runs end as the mathematics says."""

import sys
import threading
from fractions import Fraction
from functools import partial
from itertools import islice

import flint
import mpmath
import numpy as np
import pytest
from flint import fmpq
from paper_problems import FAST, IDENTITY, eigenvalue_problem, mixed_problem, times

from certntipm import Problem, run
from certntipm.checker.run.cones import Cone
from certntipm.checker.run.iteration import Iteration
from certntipm.interfaces.run_options import checked_setting
from certntipm.linalg.flint_backend import FlintBackend
from certntipm.methods.paper import newton, precision
from certntipm.methods.paper.adaptive import is_safe
from certntipm.methods.paper.algebra import algebra_of
from certntipm.methods.paper.algorithm import iterations
from certntipm.methods.paper.constraints import Constraints
from certntipm.model.matrix import Block

HUGE = Fraction(10) ** 200


def first_iterations(problem, count, backend="flint", **options):
    stepper = newton.Stepper(checked_setting(problem, **options), backend)
    return stepper, [iteration for iteration, _ in islice(iterations(stepper), count)]


def all_proved(result):
    return all(counts["refuted"] == counts["undecided"] == 0 for counts in result.checks.values())


def dense(matrix):
    return np.array([[float(entry) for entry in row] for row in matrix.tolist()])


@pytest.mark.parametrize("direction", ["paper", "earlier", "candidate"])
def test_each_direction_solves_its_equation(direction):
    problem = Problem([[2, 1], [1, 3]], [[[1, 2], [2, 5]]], [1])
    step = first_iterations(problem, 3, zeta=4, direction=direction)[1][-1]
    V, D_X, D_S = (dense(blocks[0]) for blocks in (step.V, step.D_X, step.D_S))
    inverse = np.linalg.inv(V)
    right = {"paper": 0 * V, "earlier": inverse - V, "candidate": 7 / 8 * inverse - V}
    assert np.abs(D_X + D_S - right[direction]).max() < 1e-12 < 1e-3 < np.abs(D_X).max()
    assert max(step.feasible.drift_squares) < fmpq(1, 10**36)


def test_a_centering_step_restores_the_gap():
    steps = first_iterations(mixed_problem(), 12, zeta=10)[1]
    centered = [point for step in steps for point in step.centered]
    assert centered
    assert all(abs(point.gap / (6 * point.mu) - 1) < fmpq(1, 10**17) for point in centered)


@pytest.mark.parametrize("density", [0.02, 0.3, 1])
def test_the_schur_complement_is_right_for_sparse_and_dense_constraints(density):
    rng, n, backend = np.random.default_rng(1), 12, FlintBackend()
    A = [rng.integers(-5, 6, (n, n)) * (rng.random((n, n)) < density) for _ in range(4)]
    A = [M + M.T + np.diag(np.arange(n) == i) for i, M in enumerate(A)]
    P = A[0] @ A[0] + 1
    problem = Problem(P, A, [0] * 4)
    with backend.working(128):
        scaling = backend.from_exact(Block(P.astype(object)))
        schur = Constraints(backend, [algebra_of(Cone(n), backend)], problem.A).schur([scaling])
    assert (dense(schur) == [[np.trace(M @ P @ N @ P) for N in A] for M in A]).all()


def test_the_back_ends_agree():
    ours, reference = (
        run(mixed_problem(), zeta=3, eps=10, backend=name) for name in newton.BACKENDS
    )
    assert ours.iterations == reference.iterations and ours.checks == reference.checks
    for left, right in zip([*ours.X, ours.y], [*reference.X, reference.y], strict=True):
        assert isinstance(left, mpmath.matrix) and isinstance(right, mpmath.matrix)
        with mpmath.workprec(300):
            assert mpmath.mnorm(left - right) < 1e-18


def test_the_number_of_iterations_follows_from_theta():
    # Tr(XS) stays near nμ, which starts at 200 and falls by 1 − 1/8 each time.
    result = run(eigenvalue_problem(), zeta=10, eps="1e-6")
    assert abs(result.iterations["main"] - np.log(200e6) / -np.log(7 / 8)) <= 2
    assert result.checks["step_bound"]["proved"] == result.iterations["main"]
    assert result.checks["quadratic_decrease"]["proved"] == result.iterations["centering"]
    assert all_proved(result) and result.lower <= 1 <= result.upper < result.lower + 2e-6


def test_the_adaptive_step_is_nearly_the_longest():
    stepper, steps = first_iterations(mixed_problem(), 4, zeta=10, **FAST)
    for step in steps:
        longer = step.theta + step.theta * (1 - step.theta) / 16
        feasible = newton.NewtonSystem(stepper, step.start, longer).feasibility_step(longer)
        assert is_safe(step) and not is_safe(Iteration(1, longer, step.start, feasible))


NEARLY_PARALLEL = [IDENTITY, [[1, 0], [0, 1 + 1 / HUGE]]], [1, 1 + 1 / HUGE / 2]
SPECIAL = {
    "no constraints": (Problem([[2, 1], [1, 2]], [], []), 0),
    "nothing at all": (Problem(times(IDENTITY, 0), [], []), 0),
    "n = 1": (Problem([[3]], [[[2]]], [4]), 6),
    "multiples of I": (Problem(IDENTITY, [IDENTITY], [2]), 2),
    "diagonal": (Problem([[1, 2, 3]], [[[1, 1, 1]]], [1], blocks=[-3]), 1),
    "dependent": (Problem([[2, 1], [1, 2]], [times(IDENTITY, k) for k in (0, 1, 2)], [0, 1, 2]), 1),
    "nearly dependent": (Problem([[2, 1], [1, 2]], *NEARLY_PARALLEL), 1),
    "huge C": (eigenvalue_problem(cost=HUGE), HUGE),
    "huge b": (eigenvalue_problem(trace=HUGE), HUGE),
    "huge A": (eigenvalue_problem(row=HUGE), 1),
    "tiny A": (eigenvalue_problem(row=1 / HUGE), 1),
    "tiny C": (eigenvalue_problem(cost=1 / HUGE), 1 / HUGE),
}


@pytest.mark.parametrize("name", SPECIAL)
def test_special_problems(name):
    problem, optimum = SPECIAL[name]
    result = run(problem, **({} if name in ("n = 1", "multiples of I") else FAST))
    assert result.status == "converged" and all_proved(result)
    assert result.lower <= optimum <= result.upper < result.lower + Fraction(1, 10**9)


@pytest.mark.parametrize("name", ["no constraints", "n = 1", "diagonal", "nearly dependent"])
def test_special_problems_on_mpmath(name):
    problem, optimum = SPECIAL[name]
    result = run(problem, backend="mpmath", **FAST)
    assert result.status == "converged" and result.lower <= optimum <= result.upper


def test_contradicting_constraints_prove_infeasibility():
    result = run(Problem(IDENTITY, [IDENTITY, times(IDENTITY, 2)], [1, 3]))
    assert result.status == "primal_infeasible" and result.proved


def test_eps_below_the_range_of_floats():
    result = run(eigenvalue_problem(), eps="1e-400", **FAST)
    assert result.lower <= 1 <= result.upper < result.lower + Fraction(1, 10**399)


def test_a_tiny_tau_is_reached():
    assert run(eigenvalue_problem(), zeta=10, eps=1, tau="1e-60").status == "converged"


def test_too_few_bits_are_raised_and_more_are_kept():
    low, high = (run(eigenvalue_problem(), precision=bits, **FAST) for bits in (2, 1000))
    assert low.status == high.status == "converged" and low.precision < high.precision == 1000


def test_the_precision_rises_when_the_checks_ask_for_it(monkeypatch):
    monkeypatch.setattr(precision, "_ACCURACY", 8)
    result = run(eigenvalue_problem(), zeta=10, eps="1e-3")
    assert result.status == "converged" and all_proved(result)


@pytest.mark.parametrize("bits", [4, 24])
def test_a_lack_of_precision_is_not_a_lack_of_zeta(bits, monkeypatch):
    monkeypatch.setattr(precision.Precision, "bits", lambda *_: precision.Bits(bits, bits // 2, 20))
    result = run(eigenvalue_problem(), zeta=10)
    assert result.status == "unknown" and result.zeta_lower_bound is None


def test_the_callers_precision_neither_matters_nor_changes(request):
    request.addfinalizer(partial(sys.setswitchinterval, sys.getswitchinterval()))
    sys.setswitchinterval(1e-5)

    def answer():
        return run(mixed_problem(), **FAST).to_json()

    expected, found = answer(), []
    with mpmath.workprec(9), flint.ctx.workprec(7):
        threads = [
            threading.Thread(target=lambda: found.append(answer()), daemon=True) for _ in range(3)
        ]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join(60)  # a deadlock must fail the test, not hang it
        assert (mpmath.mp.prec, flint.ctx.prec) == (9, 7)
    assert found == [expected] * 3


def test_truss1_takes_the_reference_number_of_iterations(shared):
    result = run(shared / "sdplib/truss1.dat-s", zeta=100, eps="1e-5")
    assert result.iterations == {"main": 1200, "centering": 300} and all_proved(result)
    assert result.lower < Fraction("-8.99999631528689") < result.upper


@pytest.mark.parametrize(
    ("name", "optimum"),
    [("truss1", "-8.9999963152868904968398722192"), ("control1", "17.784626717523404756509369469")],
)
def test_thirty_digits_agree_with_sdpa_gmp(shared, name, optimum):
    result = run(shared / f"sdplib/{name}.dat-s", zeta="1e6", eps="1e-30", **FAST)
    assert max(abs(end - Fraction(optimum)) for end in (result.lower, result.upper)) < 1e-25
    assert result.iterations["main"] < 100
