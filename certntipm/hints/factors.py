"""Approximate factors for `definiteness`. A bad one can cost a proof but cannot fake one."""

from typing import Any

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

from certntipm.model.matrix import Integers

_FLOAT_ATTEMPTS = 12  # each takes about 40 bits off the condition number
_LONG_BITS = 600


def shifted_cholesky(matrix: NDArray[np.float64], shift: float) -> NDArray[Any] | None:
    try:
        return np.linalg.cholesky(matrix + shift * np.eye(len(matrix)))
    except np.linalg.LinAlgError:
        return None


def whitening(matrix: Integers, attempt: int) -> Integers | None:
    """W such that W·M·Wᵀ is better conditioned, or None if M looks indefinite."""
    if min(matrix.diagonal()) <= 0:
        return None
    halves = np.array([entry.bit_length() // 2 for entry in matrix.diagonal()], dtype=object)
    bits = 2 * max(halves)
    precise = attempt == (1 if bits > _LONG_BITS else _FLOAT_ATTEMPTS)
    places = bits + 64 if precise else 62
    scaled = (matrix << places) >> np.add.outer(halves, halves)
    if np.abs(scaled).max() > 2 << places:
        return None
    factor = _eliminate(scaled, places) if precise else _invert_cholesky(scaled)
    return None if factor is None else factor << (max(halves) - halves)


def _invert_cholesky(scaled: Integers) -> Integers | None:
    n = len(scaled)
    factor = shifted_cholesky(scaled.astype(float) * 2.0**-62, n * 2.0**-50)
    if factor is None:
        return None
    return np.rint(np.linalg.inv(factor) * (64 * n)).astype(np.int64).astype(object)


def _eliminate(scaled: Integers, places: int) -> Integers | None:
    """L⁻¹ of M = L·D·Lᵀ, in fixed point."""
    n = len(scaled)
    rows = np.frompyfunc(fmpz, 1, 1)(np.hstack([scaled, np.eye(n, dtype=object) << places]))
    for k in range(n):
        if rows[k, k] <= 0:
            return None
        active = slice(k + 1, n + k + 1)
        multipliers = (rows[k + 1 :, k] << places) // rows[k, k]
        rows[k + 1 :, active] -= np.outer(multipliers, rows[k, active]) >> places
    inverse: Integers = np.frompyfunc(int, 1, 1)(rows[:, n:])
    return inverse
