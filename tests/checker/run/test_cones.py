"""The scaling of second-order, Hermitian and repeated cones, against their definitions."""

import mpmath
import numpy as np
import pytest
from flint import fmpq
from paper_problems import block, encloses

from certntipm.checker.audit.matrices import BallMatrix
from certntipm.checker.errors import Rejected
from certntipm.checker.run import checks, records
from certntipm.checker.run.balls import BITS
from certntipm.checker.run.cones import (
    Hermitian,
    JordanProblem,
    Repeated,
    Spin,
    require_feasible_nearby,
    require_in_cone,
)
from certntipm.checker.run.iteration import Iteration
from certntipm.checker.run.point import Point
from certntipm.checker.run.residuals import Iterate
from certntipm.checker.run.setting import Setting
from certntipm.checker.witness import PrimalPoint
from certntipm.support.precision import ball_precision

HAIR = fmpq(1, 10**60)


def point(cone, x, s, mu=1):
    setting = Setting(JordanProblem.over([cone], (), [], []), fmpq(1), fmpq(1), fmpq(1, 8))
    return Point(setting, Iterate((block(x),), (), (block(s),)), fmpq(mu))


def pauli(x):
    """A faithful image of the spin algebra of dimension 5, in 4×4 Hermitian matrices."""
    one, X, Y, Z = np.identity(2), [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], np.diag([1, -1])
    gammas = [np.kron(Z, one), np.kron(X, one), np.kron(Y, Z), np.kron(Y, X)]
    weights = [mpmath.mpf(x[0] - x[1]) / 2, *(value / mpmath.sqrt(2) for value in x[2:])]
    terms = (mpmath.matrix(g.tolist()) * w for g, w in zip(gammas, weights, strict=True))
    return sum(terms, mpmath.eye(4) * (x[0] + x[1]) / 2)


def complex_matrix(x):
    M = np.reshape(x, (2, 2))
    return mpmath.matrix(((M + M.T) / 2 + 1j * (M - M.T) / 2).tolist())


def power(M, exponent):
    values, Q = mpmath.eighe((M + M.H) / 2)
    return Q * mpmath.diag([value**exponent for value in values]) * Q.H


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("cone", "image", "copies"), [(Spin(5), pauli, 2), (Hermitian(2), complex_matrix, 1)]
)
def test_the_scaled_step_is_that_of_the_matrix_formulas(seed, cone, image, copies):
    rng, e = np.random.default_rng(seed), cone.identity().numerators
    x, s, dx, ds = ([int(v) for v in rng.integers(-3, 4, len(e)) + 12 * e] for _ in range(4))
    x, s = (list(12 * e), list(3 * e)) if seed == 0 else (x, s)  # a scalar V has no own frame
    start = point(cone, x, s)
    iteration = Iteration(1, fmpq(1, 8), start, point(cone, np.add(x, dx), np.add(s, ds)))
    with mpmath.workdps(40), ball_precision(BITS):
        X, S, half = image(x), image(s), power(image(x), 0.5)
        W = power(half * power(half * S * half, -0.5) * half, 0.5)
        V, D_X, D_S = W * S * W, W**-1 * image(dx) * W**-1, W * image(ds) * W
        assert mpmath.mnorm(V - W**-1 * X * W**-1) < 1e-30
        v, d_x, d_s = (
            BallMatrix(M, [cone.weight]) for M in (iteration.V, iteration.D_X, iteration.D_S)
        )

        def size(M):
            return mpmath.mnorm(M, "f") / mpmath.sqrt(copies)

        def least(M):
            return mpmath.eighe((M + M.H) / 2)[0][0]

        for ball, value in [
            (start.delta, size(V - V**-1) / 2),
            (start.lambda_min, least(V)),
            ((v @ d_x @ d_x - d_x).norm, size(V * D_X * D_X - D_X)),
            (iteration.step_radius, max(-least(D_X), -least(-D_X))),
        ]:
            assert float(ball) == pytest.approx(float(value), rel=1e-10) and ball.rad() < 1e-9
        assert float(start.delta_squared) == pytest.approx(float(start.delta) ** 2)
        for ball, value in [
            ((v + d_s).lambda_min, least(V + D_S)),
            ((d_x + d_s - v).norm, size(D_X + D_S - V)),
        ]:
            assert ball.lower() - 1e-12 < float(value) < ball.upper() + 1e-12


@pytest.mark.parametrize(
    ("cone", "edge", "inward"),
    [
        (Spin(4), [1, 1, 1, 1], [1, 0, 0, 0]),
        (Hermitian(2), [1, 1, -1, 1], [1, 0, 0, 0]),
        (Repeated(9), [0], [1]),
    ],
)
def test_the_boundary_is_decided_exactly(cone, edge, inward):
    problem, e = JordanProblem.over([cone], (), [], []), list(cone.identity().numerators)
    inside, outside = (np.add(edge, np.multiply(inward, side * HAIR)) for side in (1, -1))
    assert point(cone, inside, e).interior and not point(cone, edge, e).interior
    require_in_cone(problem, [block(edge)], "X")
    for x in (outside, np.negative(e)):
        assert not point(cone, x, e).interior and not point(cone, e, x).interior
        with pytest.raises(Rejected):
            require_in_cone(problem, [block(x)], "X")


@pytest.mark.parametrize(("excess", "verdict"), [(0, "proved"), (HAIR**3, "refuted")])
@pytest.mark.parametrize(
    ("cone", "x", "s", "step"),
    [
        (Spin(4), [2, 1, 1, 1], [1, 2, -1, -1], [2, 1, 1, 1]),
        (Spin(4), [1, 1, 0, 0], [1, 1, 0, 0], [0, 0, 1, 1]),
        (Hermitian(2), [1, 0, 0, 1], [1, 0, 0, 1], [0, 1, -1, 0]),
    ],
)
def test_a_tie_of_the_step_bound_is_decided(cone, x, s, step, excess, verdict):
    """V is the identity, and D_X has the spectral radius 1 + excess."""
    end = point(cone, np.add(x, np.multiply(step, 1 + fmpq(excess))), s)
    with ball_precision(BITS):
        assert (
            checks.step_bound(Iteration(1, fmpq(1, 8), point(cone, x, s), end)).verdict == verdict
        )


def test_a_tie_of_the_eigenvalue_bound_is_decided():
    """V² has the eigenvalues 1 and 1/2, so λ_min(V) = 1/ρ(δ)."""
    start = point(Spin(4), ["3/4", "3/4", "1/4", "1/4"], [1, 1, 0, 0])
    assert start.delta_squared == fmpq(1, 8) and start.is_within_rho


def test_repeated_scalars_count_as_often_as_they_occur():
    many = point(Repeated(100), [40], [10])  # x = 4 and s = 1
    assert (many.gap, many.trace, many.delta_squared) == (400, 500, fmpq(225, 4))
    assert encloses(many.delta, "15/2") and encloses(many.lambda_min, 2)


@pytest.mark.parametrize(
    "cone",
    [["repeated", 8], ["repeated", 4**65], ["spin", 1], ["hermitian", -2], ["real", 0], [[], 2]],
)
def test_what_is_no_cone_is_refused(cone):
    with pytest.raises(Rejected):
        records.read_cones([cone])


def test_a_scalar_v_of_a_second_order_cone_has_its_exact_delta():
    assert point(Spin(3), [4, 4, 0], [1, 1, 0]).delta_squared == fmpq(9, 8)


def test_each_eigenvalue_of_a_hermitian_block_is_listed_once():
    values = point(
        Hermitian(3), np.diag([9, 4, 1]).ravel(), np.identity(3, int).ravel()
    ).eigenvalues
    assert all(encloses(ball, value) for ball, value in zip(values, (3, 2, 1), strict=True))


@pytest.mark.parametrize("apart", [fmpq(1, 10), HAIR**3])
def test_an_exact_step_of_a_second_order_cone_has_a_narrow_enclosure(apart):
    """With x = s and μ = 4, the scaling only halves, so Δs = −Δx gives D_X + D_S = 0."""
    x, change = np.array([3 + apart, 3, apart, 0]), np.array([1, -2, 3, 1])
    start, end = point(Spin(4), x, x, 4), point(Spin(4), x + change, x - change, 4)
    iteration = Iteration(1, fmpq(1, 8), start, end)
    with ball_precision(BITS):
        D_X, D_S = BallMatrix(iteration.D_X), BallMatrix(iteration.D_S)
        assert (D_X + D_S).norm < 1e-30 and encloses(D_S.norm * D_S.norm, "15/4")


def test_a_feasible_point_nearby_needs_room_along_the_identity():
    """The eigenvalues of X are 1 and 3."""
    problem, X = JordanProblem.over([Spin(4)], (), [], []), (block([2, 2, 1, 1]),)
    require_feasible_nearby(problem, PrimalPoint(X, fmpq(1)))
    for bad in (PrimalPoint(X, 1 + HAIR), PrimalPoint(X, -HAIR), PrimalPoint((block([2, 2]),))):
        with pytest.raises(Rejected):
            require_feasible_nearby(problem, bad)


def test_the_dual_step_is_widened_by_all_that_does_not_cancel():
    """The scaling is the identity, and the off-diagonal parts are (√2, 0) and (0, 2√2)."""
    start = point(Spin(4), [2, 1, 0, 0], [2, 1, 0, 0])
    [D_S] = start.scaled_dual((block([5, -7, 0, 4]),), (block([2, 3, 2, 0]),))
    assert encloses(D_S[0, 0], 5) and encloses(D_S[1, 1], -7)
    assert (float(D_S[0, 1]), float(D_S[0, 1].rad())) == pytest.approx((-(2**0.5), 10**0.5))


def test_the_matrices_of_a_scalar_v_and_a_scalar_step():
    X, S, step = (M.to_flint() for M in Spin(3).matrices(*(block([k, k, 0]) for k in (2, 3, 8))))
    assert (X * S).entries() == [6, 0, 0, 6] and (X.inv() * step).entries() == [4, 0, 0, 4]
