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
from certntipm.checker.run.cones import Hermitian, JordanProblem, Repeated, Spin, require_in_cone
from certntipm.checker.run.iteration import Iteration
from certntipm.checker.run.point import Point
from certntipm.checker.run.residuals import Iterate
from certntipm.checker.run.setting import Setting
from certntipm.support.precision import ball_precision

HAIR = fmpq(1, 10**60)


def point(cone, x, s):
    setting = Setting(JordanProblem.over([cone], (), [], []), fmpq(1), fmpq(1), fmpq(1, 8))
    return Point(setting, Iterate((block(x),), (), (block(s),)), fmpq(1))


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
