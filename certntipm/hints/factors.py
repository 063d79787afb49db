"""Approximate factors and sizes for the checker. A bad one can cost a proof but cannot fake one."""

from typing import Any

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

from certntipm.model.matrix import Integers, multiplier
from certntipm.model.scaled import fixed_point, halves, scaled_floats
from certntipm.support.clock import check_clock

_FLOAT_ATTEMPTS = 12  # each takes about 40 bits off the condition number
_LONG_BITS = 600
_PANEL = 256
_GUARD_BITS = 24  # kept of a Schur complement, below the last place of its matrix
_bit_lengths = np.frompyfunc(lambda entry: entry.bit_length(), 1, 1)


def shifted_cholesky(matrix: NDArray[np.float64], shift: float) -> NDArray[Any] | None:
    shifted = matrix.copy()
    shifted[np.diag_indices(len(matrix))] += shift
    try:
        return np.linalg.cholesky(shifted.T)  # which is in LAPACK's order
    except np.linalg.LinAlgError:
        return None


def amplification(gram: Integers) -> int:
    """u with u²·gram ⪰ diag(gram), or 0 if floats see none."""
    F = scaled_floats(gram)
    least = 0 if F is None else float(np.linalg.eigvalsh(F)[0])
    return int(2 / least**0.5) + 1 if least > 1e-12 else 0


def whitening(matrix: Integers, attempt: int) -> Integers | None:
    """W such that W·M·Wᵀ is better conditioned, or None if M looks indefinite."""
    if min(matrix.diagonal()) <= 0:
        return None
    roots = halves(matrix).astype(object)
    bits = 2 * max(roots)
    precise = attempt == (1 if bits > _LONG_BITS else _FLOAT_ATTEMPTS)
    places = bits + 64 if precise else 62
    scaled = fixed_point(matrix, places)
    if np.abs(scaled).max() > 2 << places:
        return None
    factor = _eliminate(scaled, places) if precise else _invert_cholesky(scaled)
    return None if factor is None else factor << (max(roots) - roots)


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


def elimination(matrix: Integers) -> tuple[NDArray[np.bool_], Integers, int, int] | None:
    """The rows of a well-conditioned part A, Y ≈ 2^p·A⁻¹·B for the other columns B, and p.

    Last comes the number of bits that the Schur complement, times 4^p, can spare.
    """
    F, n = scaled_floats(matrix), len(matrix)
    if F is None or (first := _large_pivots(F, min(max(n**3 * 2.0**-46, 2.0**-24), 0.05))) is None:
        return None
    inverse, times_A = (
        np.linalg.inv(F[np.ix_(first, first)]),
        multiplier(matrix[np.ix_(first, first)]),
    )
    roots = halves(matrix)[first, None]
    floor = int(roots.max()) + n.bit_length() + 2  # of E, once Y is right to its last place
    places = floor + n.bit_length() + 28 + _GUARD_BITS // 2
    E = matrix[np.ix_(first, ~first)] << places
    Y, before = np.zeros_like(E), np.inf
    while True:
        check_clock()
        sizes = (_bit_lengths(E).astype(np.int64) - roots).max(axis=0)
        if not floor < sizes.max() < before - 4:
            return first, Y, places, 2 * places - _GUARD_BITS
        solution = inverse @ _shifted(E, 60 - sizes - roots).astype(float)
        lengths = np.frexp(np.abs(solution).max(axis=0))[1] - 56
        mantissas = np.ldexp(solution, -lengths).astype(np.int64).astype(object)
        change = _shifted(mantissas, lengths + sizes - 60 - roots)
        Y, E, before = Y + change, E - times_A(change), sizes.max()


def _shifted(values: Integers, places: NDArray[np.int64]) -> Integers:
    return values << places.clip(0).astype(object) >> (-places).clip(0).astype(object)


def _large_pivots(F: NDArray[np.float64], least: float) -> NDArray[np.bool_] | None:
    """The rows that Cholesky's method with pivoting takes while its pivots are above `least`."""
    taken, rest = np.zeros(len(F), dtype=bool), np.arange(len(F))
    if not np.abs(F).max() <= 2:
        return None
    while len(rest):
        check_clock()
        L, pivots = np.zeros((min(_PANEL, len(rest)), len(rest))), F.diagonal().copy()
        for k in range(len(L)):
            if pivots[j := pivots.argmax()] < least:
                return taken if taken.any() and pivots.min() > -least else None
            L[k] = (F[j] - L[:k, j] @ L[:k]) / np.sqrt(pivots[j])
            pivots -= L[k] ** 2
            taken[rest[j]] = True
        left = ~taken[rest]
        L, F, rest = L[:, left], F[np.ix_(left, left)], rest[left]
        F -= L.T @ L
    return None
