"""The checker's quantities, against the paper's definitions and against cases solved by hand."""

import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb, arb_mat, fmpq
from paper_problems import IDENTITY, encloses, point, times

from certntipm.checker.errors import Rejected
from certntipm.checker.run import exact
from certntipm.checker.run.balls import eigenvalues, ends, norm
from certntipm.checker.run.checks import check_iteration
from certntipm.checker.run.iteration import Iteration
from certntipm.checker.run.setting import next_nu
from certntipm.hints import frame_hints
from certntipm.support.precision import ball_precision

TINY = Fraction(1, 10**300)


def verdicts(start, *later, steps=0):
    checks = check_iteration(Iteration(1, start.setting.theta, start, later[0], later[1:]), steps)
    return {check.name: check.verdict for check in checks}


def random_case(seed):
    """X, S and ΔX with V near I, in a basis whose condition number is up to 10^40."""
    rng = random.Random(seed)
    n, spread = rng.randint(2, 5), 10**6 if seed % 2 else 100

    def symmetric():
        entries = np.array(
            [[Fraction(rng.randint(-9, 9), spread) for _ in range(n)] for _ in range(n)]
        )
        return (entries + entries.T) / 2

    T, inverse = np.eye(n, dtype=object), np.eye(n, dtype=object)
    for _ in range(4):
        (i, j), size = rng.sample(range(n), 2), 10 ** rng.randint(0, 5)
        T[i] += size * T[j]
        inverse[:, j] -= size * inverse[:, i]
    eye = np.eye(n, dtype=object)
    X, S = T @ (eye + symmetric()) @ T.T, inverse.T @ (eye + symmetric()) @ inverse / 7
    return X, S, T @ symmetric() @ T.T, Fraction(1, 7)


def by_definition(X, S, step, mu):
    """The eigenvalues of V and D_X from (1.6), (1.7) and (2.1), with 300 digits."""
    mp = mpmath.MPContext()
    mp.dps = 300
    X, S, step = (mp.matrix([[mp.convert(v) for v in row] for row in M]) for M in (X, S, step))

    def power(M, exponent):
        values, Q = mp.eigsy(M)
        return Q * mp.diag([value**exponent for value in values]) * Q.T

    half = power(X, 0.5)
    unscale = power(half * power(half * S * half, -0.5) * half, -0.5)
    return [list(mp.eigsy(unscale * M * unscale / mp.sqrt(mu))[0]) for M in (X, step)], mp


@pytest.mark.parametrize("seed", range(12))
def test_enclosures_contain_the_values_of_the_definitions(seed):
    X, S, step, mu = random_case(seed)
    (V, D), mp = by_definition(X, S, step, mu)
    start = point([X], [S], mu)
    iteration = Iteration(1, fmpq(1, 8), start, point([X + step], [S], mu))
    delta = mp.norm([v - 1 / v for v in V]) / 2
    assert encloses(start.lambda_min, min(V)) and encloses(start.lambda_max, max(V))
    assert encloses(start.delta, delta) and encloses(start.rho, delta + mp.sqrt(1 + delta**2))
    assert encloses(iteration.step_radius, max(map(abs, D)))
    with ball_precision(128):
        assert encloses(norm(iteration.D_X), mp.norm(D))
    assert encloses(start.scaled_dual(start.S)[0].trace(), sum(V))
    assert abs(mp.mpf(str(start.delta_squared)) - delta**2) < 1e-100


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("error", [1e-8, 1e-2, 3])
def test_wrong_hints_never_give_a_wrong_enclosure(seed, error, monkeypatch):
    X, S, step, mu = random_case(seed)
    (V, D), _ = by_definition(X, S, step, mu)
    honest, noise = frame_hints._balls, np.random.default_rng(seed)
    monkeypatch.setattr(
        frame_hints, "_balls", lambda M: honest(M * (1 + error * noise.normal(size=M.shape)))
    )
    start = point([X], [S], mu)
    iteration = Iteration(1, fmpq(1, 8), start, point([X + step], [S], mu))
    assert start.interior and (start.frames is not None) == (error < 1e-6)
    for ball, value in (start.lambda_min, min(V)), (iteration.step_radius, max(map(abs, D))):
        assert encloses(ball, value, 1e-4) if start.frames else not ball.is_finite()


def test_eigenvalues_allow_for_a_basis_that_is_not_orthogonal(monkeypatch):
    stretched = arb_mat([[1.125, 0], [0, 1.125]])
    guess = [arb(1.125**2), arb(3 * 1.125**2)]
    monkeypatch.setattr(frame_hints, "eigenvectors", lambda matrix: (guess, stretched))
    low, high = eigenvalues(arb_mat([[1, 0], [0, 3]]))
    assert low.contains(1) and high.contains(3)


def test_a_point_very_near_the_center_needs_no_exact_arithmetic():
    unit = Fraction(1, 2**300)  # V² has the eigenvalues 1 ± 5·unit
    start = point([[[1 + 3 * unit, 4 * unit], [4 * unit, 1 - 3 * unit]]], [IDENTITY])
    assert verdicts(start, start)["eigenvalue_bound"] == "proved"
    assert "delta_squared" not in vars(start)
    lower, upper = ends(start.delta)
    assert lower**2 <= start.delta_squared <= upper**2 < lower**2 * (1 + fmpq(1, 10**10))
    lower, upper = ends(start.lambda_min)
    assert lower**2 <= 1 - fmpq(5, 2**300) <= upper**2 < 1 - fmpq(4, 2**300)


def test_diagonal_blocks():
    start = point([[4, 1]], [[1, Fraction(1, 9)]])
    iteration = Iteration(1, fmpq(1, 8), start, point([[6, 1]], [[Fraction(1, 2), 1]]))
    assert encloses(start.lambda_min, Fraction(1, 3)) and encloses(start.lambda_max, 2)
    assert start.delta_squared == (fmpq(3, 2) ** 2 + fmpq(8, 3) ** 2) / 4
    assert encloses(iteration.step_radius, 1) and encloses(iteration.D_S[0][0], -1)


@pytest.mark.parametrize(
    "X",
    [
        IDENTITY,  # V = I
        [[Fraction(9, 10)]],  # n = 1
        [[Fraction(19, 20), Fraction(1, 20)], [Fraction(1, 20), Fraction(19, 20)]],  # 9/10 and 1
        [[1, TINY], [TINY, 1]],
    ],
)
def test_the_eigenvalue_bound_is_proved_when_it_is_tight(X):
    start = point([X], [np.eye(len(X), dtype=int)])
    assert verdicts(start, start)["eigenvalue_bound"] == "proved"


def test_the_exact_eigenvalue_test_refuses_a_smaller_delta():
    tight = point(
        [[[Fraction(19, 20), Fraction(1, 20)], [Fraction(1, 20), Fraction(19, 20)]]], [IDENTITY]
    )
    smaller = tight.delta_squared - fmpq(1, 10**300)
    assert not exact.eigenvalues_within_rho(tight.X, tight.S, tight.mu, smaller)


@pytest.mark.parametrize(
    ("excess", "verdict"), [(-TINY, "proved"), (0, "proved"), (TINY, "refuted")]
)
class TestTies:
    def test_proximity(self, excess, verdict):
        start = point([[(Fraction(5, 4) + excess) ** 2]], [[1]], tau=fmpq(9, 40))
        assert verdicts(start, start)["proximity"] == verdict

    def test_feasibility_proximity(self, excess, verdict):
        feasible = point([[2 + excess, 2, 2, 2]], [[1, 1, 1, 1]])  # 4δ² = 4 · 1/2
        start = point([[1] * 4], [[1] * 4])
        assert verdicts(start, feasible)["feasibility_proximity"] == verdict

    def test_step_bound(self, excess, verdict):
        half = (1 + excess) / 2  # the step has the eigenvalues 0 and 1 + excess
        feasible = point([[[1 + half, half], [half, 1 + half]]], [IDENTITY])
        assert verdicts(point([IDENTITY], [IDENTITY]), feasible)["step_bound"] == verdict

    def test_step_bound_across_blocks(self, excess, verdict):
        start = point([[4], [1]], [[1], [1]])  # V = (2, 1) and P = (2, 1)
        assert verdicts(start, point([[6 + excess], [1]], [[1], [1]]))["step_bound"] == verdict

    def test_quadratic_decrease(self, excess, verdict):
        before, after = point([[2, 2, 2, 2]], [[1] * 4]), point([[2 + excess, 2, 1, 1]], [[1] * 4])
        assert verdicts(before, before, after)["quadratic_decrease"] == verdict

    def test_drift(self, excess, verdict):
        # Here (1.5) says S = ν, and max(nζ², ‖r_b⁰‖, ‖R_c⁰‖) = 1.
        nu = Fraction(1, 2)
        feasible = point([[1]], [[nu + nu / 10**10 + excess]], nu)
        assert verdicts(point([[1]], [[1]]), feasible)["drift"] == verdict


def test_a_tie_that_no_exact_test_covers_is_not_counted_as_proved():
    X = [[Fraction(5, 2), Fraction(3, 2)], [Fraction(3, 2), Fraction(5, 2)]]  # V has 1 and 2
    step = np.array([[1, -1], [-1, 1]]) * (1 + TINY) / 2
    found = verdicts(point([X], [IDENTITY]), point([np.array(X) + step], [IDENTITY]))
    assert found["step_bound"] == "undecided"


@pytest.mark.parametrize(
    ("least", "verdict"), [(TINY, "proved"), (0, "refuted"), (-TINY, "refuted")]
)
@pytest.mark.parametrize("side", [0, 1])
def test_definiteness_is_decided_at_the_boundary(least, verdict, side):
    for good, close in (IDENTITY, [[1, 1], [1, 1 + least]]), ([1, 1], [1, least]):
        sides = [[good], [good]]
        sides[side] = [close]
        assert verdicts(point([good], [good]), point(*sides))["positive_definite"] == verdict


def test_two_negative_definite_matrices_are_not_interior():
    assert not point([times(IDENTITY, -1)], [times(IDENTITY, -1)]).interior
    assert not point([[-1]], [[-1]]).interior


def test_counts_are_refuted_past_their_bounds():
    start = point([[1]], [[1]])
    assert verdicts(start, *[start] * 4)["centering_steps"] == "proved"
    assert verdicts(start, *[start] * 5)["centering_steps"] == "refuted"
    # 4 · (1 + 4 log(ρ(1/8)² · 10⁶)) = 229.04
    assert verdicts(start, start, steps=228)["iteration_bound"] == "proved"
    assert verdicts(start, start, steps=229)["iteration_bound"] == "refuted"


def test_the_stopping_test_is_strict_in_each_quantity():
    eps = Fraction(1, 10**6)
    assert point([[1]], [[eps - TINY]]).is_accurate
    assert not point([[2]], [[eps / 2]]).is_accurate  # the gap
    assert not point([[Fraction(1, 2)]], [[eps]]).is_accurate  # ‖R_c‖


def test_an_asymmetric_iterate_is_refused():
    with pytest.raises(Rejected, match="not a symmetric"):
        point([[[2, 1], [0, 2]]], [IDENTITY])


@pytest.mark.parametrize("theta", [fmpq(1, 52), fmpq(1, 3 * 10**200), 1 - fmpq(1, 7**30)])
def test_rounding_nu_only_shortens_the_step(theta):
    effective = 1 - next_nu(fmpq(1, 7), theta) * 7
    assert theta * (1 - fmpq(1, 10**18)) < effective <= theta
