"""Problems with optima known in closed form, and solutions as other solvers would give them."""

import math
from fractions import Fraction

import numpy as np

from certntipm import Problem

# Minimise x1 + x2 with [[x1, 1], [1, 2·x2]] ⪰ 0, x1 ≥ 0 and x2 ≥ 0. As 2·x1·x2 ≥ 1, that is √2.
ROOT_TWO = """\
2
2
2 -2
1 1
0 1 1 2 -1
1 1 1 1 1
2 1 2 2 2
1 2 1 1 1
2 2 2 2 1
"""
ROOT_TWO_CSDP = """\
7.0710678218654752e-01 7.0710678218654752e-01
1 1 1 1 7.0710678218654752e-01
1 1 1 2 1.0
1 1 2 2 1.4142135643730950e+00
1 2 1 1 7.0710678218654752e-01
1 2 2 2 7.0710678218654752e-01
2 1 1 1 9.9999999900000000e-01
2 1 1 2 -7.0710677918654752e-01
2 1 2 2 4.9999999950000000e-01
2 2 1 1 1.1000000000000000e-09
2 2 2 2 1.0000000000000000e-09
"""
ROOT_TWO_SDPA = """\
SDPA start at [Mon Jan  1 00:00:00 2024]
phase.value  = pdOPT
objValPrimal = +1.4142135843730950e+00
objValDual   = +1.4142135523730950e+00
xVec =
{+7.071e-01,+7.071e-01}
xMat =
{
{ {+7.071e-01,+1.000e+00 },
  {+1.000e+00,+1.414e+00 }   }
{+7.071e-01,+7.071e-01}
}
yMat =
{
{ {+1.000e+00,-7.071e-01 },
  {-7.071e-01,+5.000e-01 }   }
{+1.100e-08,+1.000e-08}
}
    main loop time = 0.001
"""


def encloses_root(result, square, sign=1):
    """Whether the bounds hold sign·√square, decided exactly."""
    lower, upper = sorted((sign * result.lower, sign * result.upper))
    return (lower <= 0 or lower**2 <= square) and upper >= 0 and upper**2 >= square


def odd_cycle_cut(n):
    """The max-cut relaxation of an odd cycle, min A•X with unit diagonal, and its optimal X and y.

    The optimum is n·λ_min(A) = −2n·cos(π/n), and X has rank 2.
    """
    adjacency = np.roll(np.eye(n), 1, axis=0) + np.roll(np.eye(n), -1, axis=0)
    problem = Problem(adjacency, [np.eye(1, n, i)[0] for i in range(n)], [1] * n, blocks=[n])
    steps = np.subtract.outer(np.arange(n), np.arange(n))
    X = np.cos(steps * (n - 1) % (2 * n) * math.pi / n)
    return problem, X, np.full(n, -2 * math.cos(math.pi / n))


def planted(seed):
    """A problem with interior points on both sides, a singular optimal pair, and its value."""
    random = np.random.default_rng(seed)
    n, rank = 5, 2
    U = np.triu(random.integers(-1, 2, (n, n)), 1) + np.eye(n, dtype=int)
    V = np.rint(np.linalg.inv(U)).astype(int)
    X, S = U[:, :rank] @ U[:, :rank].T, V[rank:].T @ V[rank:]
    inside = int(X.trace()) * np.eye(n, dtype=int) - n * X  # X + inside / n is a multiple of I
    A = [np.eye(n, dtype=int)]
    for _ in range(5):
        M = random.integers(-3, 4, (n, n))
        A.append((M + M.T) * np.vdot(inside, inside) - inside * np.vdot(M + M.T, inside))
    y = random.integers(-2, 3, len(A)) * np.array([100] + [1] * 5)
    C = S * 1000 + sum(y_i * A_i for y_i, A_i in zip(y, A, strict=True))
    problem = Problem(C, A, [np.vdot(A_i, X) for A_i in A])
    return problem, X, y, Fraction(int(np.vdot(C, X)))
