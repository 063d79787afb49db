"""Kernels in floats, against NumPy's dense routines."""

import numpy as np
import pytest

from certntipm.linalg import triangular
from certntipm.linalg.krylov import flexible_gmres, least_eigenvalue
from certntipm.linalg.triangular import Cholesky


@pytest.mark.parametrize("m", [1, 128, 300])
def test_substitution_solves_in_any_units(m):
    generator = np.random.default_rng(m)
    B, units = generator.normal(size=(m, 2 * m)), 10.0 ** generator.integers(-9, 9, (m, 1))
    M, x = B @ B.T * units * units.T, generator.normal(size=(m, 2))
    assert np.allclose(Cholesky(M).solve(M @ (x / units)) * units, x)
    with pytest.raises(np.linalg.LinAlgError):
        Cholesky(-M)


@pytest.mark.parametrize("spectrum", [np.linspace(-2, 50, 150), [3.0] * 150, [1.0] * 149 + [-1e-3]])
def test_the_least_eigenvalue_errs_on_the_safe_side(spectrum):
    Q = np.linalg.qr(np.random.default_rng(0).normal(size=(150, 150)))[0]
    found, true = least_eigenvalue((Q * spectrum @ Q.T)[None], 1e-3), min(spectrum)
    assert true - 1e-3 * (1 + abs(true)) <= found <= true + 1e-12


def test_gmres_removes_the_error_of_a_preconditioner():
    generator = np.random.default_rng(1)
    K, x = generator.normal(size=(30, 30)), generator.normal(size=30)
    rough = np.linalg.inv(K + 0.01 * generator.normal(size=(30, 30)))
    found, residual = flexible_gmres(lambda r: (rough @ r, K @ rough @ r), K @ x, 1e-12, 30)
    assert residual <= 1e-12
    assert np.allclose(found, x)


@pytest.mark.parametrize("condition", [10, 1e13])
def test_the_factor_by_panels_is_backward_stable(monkeypatch, condition):
    monkeypatch.setattr(triangular, "_COPIED_SIZE", 0)
    n = 300
    Q = np.linalg.qr(np.random.default_rng(5).normal(size=(n, n)))[0]
    matrix = Q * np.where(np.arange(n) < 60, 1, 1 / condition) @ Q.T
    L, scale, _ = triangular.unit_cholesky(matrix, 0)
    assert not np.triu(L, 1).any()
    assert np.abs(L @ L.T - matrix * np.outer(scale, scale)).max() < 1e-14
    with pytest.raises(np.linalg.LinAlgError):
        triangular.unit_cholesky(matrix - 2 / condition * np.outer(Q[:, -1], Q[:, -1]), 0)
