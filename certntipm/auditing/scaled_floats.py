"""Newton steps in floats, for counts and searches that prove nothing.

All is kept in the scaling of the present iterate, where it is well conditioned for any μ.
"""

import math

import numpy as np
from flint import fmpq

from certntipm.checker.run.setting import Setting
from certntipm.hints.frame_hints import Floats
from certntipm.model.matrix import SparseMatrix
from certntipm.model.problem import Problem

_MOST_ENTRIES = 10**6  # of all constraints as dense matrices
_RANGE = 10**15  # of M/ε, beyond which the first roundings could change the last steps
_DEPENDENT = 1e-7


class Imprecise(Exception):
    """Floats cannot be relied on for this count."""


def rescaling(X: Floats, S: Floats) -> tuple[Floats, Floats]:
    """v and G with GᵀSG = diag(v) and X = G·diag(v)·Gᵀ, for matrices or stacks of them.

    Raises `LinAlgError` outside the cone.
    """
    factor = np.linalg.cholesky(X)
    squares, turn = np.linalg.eigh(factor.mT @ S @ factor)
    if not squares.min() > 0:
        raise np.linalg.LinAlgError("S is not definite")
    v = np.sqrt(squares)
    return v, factor @ turn / np.sqrt(v)[..., None, :]


def _dense(problem: Problem, matrix: SparseMatrix, unit: fmpq) -> Floats:
    starts, dense = np.cumsum([0, *map(abs, problem.blocks)]), np.zeros((problem.n, problem.n))
    for block, row, column, value in matrix:
        i, j = starts[block] + row, starts[block] + column
        dense[i, j] = dense[j, i] = _float(value / unit)
    return dense


def _float(value: fmpq) -> float:
    if value and not fmpq(1, _RANGE**2) < abs(value) < _RANGE**2:
        raise Imprecise
    return float(value)


class ScaledPath:
    """An iterate as the eigenvalues `v` of V, in the notation of step 4 of docs/errata.md.

    The rows of `_normals` are an orthonormal basis of the complement of L. For θ = 1, `_a` holds
    their inner products with a, and `_b` is b.
    """

    def __init__(self, setting: Setting) -> None:
        problem, zeta, n = setting.problem, setting.zeta, setting.problem.n
        too_far = setting.scale_squared > (_RANGE * setting.eps) ** 2
        if setting.is_native or too_far or not 0 < problem.m * n * n <= _MOST_ENTRIES:
            raise Imprecise
        A = np.array([_dense(problem, A_i, fmpq(1)) for A_i in problem.A])
        a = np.trace(A, axis1=1, axis2=2) - [_float(b_i / zeta) for b_i in problem.b]
        lengths = np.linalg.norm(A, axis=(1, 2))
        if problem.m > n * n or not lengths.all():
            raise Imprecise
        Q, R = np.linalg.qr(A.reshape(problem.m, -1).T / lengths)
        if np.abs(R.diagonal()).min() < _DEPENDENT:
            raise Imprecise
        self._normals, self._a = Q.T, np.linalg.solve(R.T, a / lengths)
        self._b = np.identity(n) - _dense(problem, problem.C, zeta)
        self.v, self._nu = np.ones(n), 1.0
        self._mu = _float(zeta**2 / setting.eps)
        first = setting.residuals.squares(setting.residuals.of(setting.first), fmpq(0))
        self._residual = math.sqrt(_float(max(first) / setting.eps**2))

    @property
    def error(self) -> float:
        """max(Tr(XS), ‖r_b‖, ‖R_c‖)/ε."""
        return self._nu * max(self._mu * float(self.v @ self.v), self._residual)

    def step(self, theta: float, target: float | None) -> float:
        """To D_X + D_S = target·V⁻¹ − V, or 0. Returns δ, which is infinite outside the cone."""
        v, N, n = self.v, self._normals, len(self.v)
        S = np.diag(v if target is None else target / v)  # V + r
        V, b = np.diag(v), self._b
        along = S - V + theta * b
        D_X = along - ((N @ along.ravel() + theta * self._a) @ N).reshape(n, n)
        try:
            v, G = rescaling(V + D_X, S - D_X)
        except np.linalg.LinAlgError:
            return math.inf
        root = math.sqrt(1 - theta)
        self._b = G.T @ (b - (N @ b.ravel() @ N).reshape(n, n)) @ G * root
        N = (G.T @ N.reshape(-1, n, n) @ G).reshape(len(N), -1)
        try:
            inverse = np.linalg.inv(np.linalg.cholesky(N @ N.T))
        except np.linalg.LinAlgError:
            raise Imprecise from None
        self._normals, self._a = inverse @ N, inverse @ self._a * root
        self.v, self._nu = v / root, self._nu * (1 - theta)
        distance = self.v - 1 / self.v
        return math.sqrt(distance @ distance) / 2
