"""Cholesky factors in floats, and solves with them, which NumPy lacks."""

import math

import numpy as np

from certntipm.linalg.limbs import Floats
from certntipm.support.clock import check_clock
from certntipm.support.threads import idle_cores

_DIRECT_SIZE = 48
_PANEL = 128
_PROBES = 4
_COPIED_SIZE = 1000


def invert_lower(L: Floats) -> Floats:
    """The inverse of a lower triangular matrix, or of each in a stack, by halves."""
    n = L.shape[-1]
    if n <= _DIRECT_SIZE:
        return np.tril(np.linalg.inv(L)).astype(np.float64)
    half = n // 2
    inverse = np.zeros_like(L)
    inverse[..., :half, :half] = top = invert_lower(L[..., :half, :half])
    inverse[..., half:, half:] = bottom = invert_lower(L[..., half:, half:])
    inverse[..., half:, :half] = -bottom @ (L[..., half:, :half] @ top)
    return inverse


def unit_cholesky(matrix: Floats, shift: float) -> tuple[Floats, Floats, bool]:
    """L and d with L·Lᵀ = d·matrix·d + shift·I, whose diagonal is 1 + shift; and if d is faithful.

    Raises `LinAlgError` if the shifted matrix is not definite.
    """
    diagonal = matrix.diagonal()
    floor = diagonal.max() * 2.0**-200
    if not floor > 0 or not np.isfinite(floor):
        raise np.linalg.LinAlgError("the matrix is not positive")
    scale = np.maximum(diagonal, floor) ** -0.5
    scaled = matrix * scale
    scaled *= scale[:, None]
    np.fill_diagonal(scaled, 1 + shift)
    with idle_cores(len(matrix) ** 3):
        # The transpose is already in LAPACK's order.
        L = (
            _cholesky_in_place(scaled)
            if len(scaled) > _COPIED_SIZE
            else np.linalg.cholesky(scaled.T)
        )
    return L, scale, bool(diagonal.min() >= floor)


def _cholesky_in_place(matrix: Floats) -> Floats:
    """By matrix products, which gain more from threads than NumPy's own does, and with no copy."""
    for start in range(0, len(matrix), _PANEL):
        check_clock()
        panel, stop = slice(start, start + _PANEL), start + _PANEL
        rows = matrix[panel, start:] - matrix[:start, panel].T @ matrix[:start, start:]
        L, right = np.linalg.cholesky(rows[:, :_PANEL]).astype(np.float64), rows[:, _PANEL:]
        inverse = invert_lower(L)
        solved = inverse @ right
        solved += inverse @ (right - L @ solved)  # which makes it as stable as substitution
        matrix[panel, :start], matrix[panel, panel], matrix[panel, stop:] = 0, L.T, solved
    return matrix.T


class Cholesky:
    """Solves with a positive definite matrix, by substitution in panels."""

    def __init__(self, matrix: Floats, shift: float = 0) -> None:
        """`shift` is relative to the diagonal. Raises `LinAlgError` if it does not suffice."""
        self._L, self._scale, faithful = unit_cholesky(matrix, shift)
        m = len(matrix)
        self._panels = [slice(start, start + _PANEL) for start in range(0, m, _PANEL)]
        self._inverses = [invert_lower(self._L[panel, panel]) for panel in self._panels]
        probes = np.eye(m) if m <= _PANEL else probe_vectors(m, _PROBES) / math.sqrt(_PROBES)
        # Both are estimates: of the condition number after diagonal scaling, and of ‖matrix⁻¹‖.
        condition = float((self._forward(probes) ** 2).sum(1).max())
        self.condition = condition if faithful else math.inf
        self.inverse_norm = float(np.abs(self._forward(probes * self._scale[:, None])).max() ** 2)

    def _forward(self, right: Floats) -> Floats:
        if len(self._inverses) == 1:
            return self._inverses[0] @ right
        x = np.empty_like(right)
        for panel, inverse in zip(self._panels, self._inverses, strict=True):
            x[panel] = inverse @ (right[panel] - self._L[panel, : panel.start] @ x[: panel.start])
        return x

    def solve(self, right: Floats) -> Floats:
        """For the columns of `right`."""
        x = self._forward(right * self._scale[:, None])
        if len(self._inverses) == 1:
            return self._inverses[0].T @ x * self._scale[:, None]
        for panel, inverse in zip(self._panels[::-1], self._inverses[::-1], strict=True):
            x[panel] = inverse.T @ x[panel]
            x[: panel.start] -= self._L[panel, : panel.start].T @ x[panel]
        return x * self._scale[:, None]


def probe_vectors(rows: int, columns: int) -> Floats:
    """Entries that pass for random, of variance 1. They are the same each time."""
    counts = np.arange(1, rows * columns + 1, dtype=np.float64).reshape(rows, columns)
    return (np.sin(counts) * 43758.5453 % 1 - 0.5) * math.sqrt(12)
