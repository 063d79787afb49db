"""Solves ill-conditioned positive definite systems with only double-precision factorizations.

An upper triangular T is improved until Tᵀ·M·T, formed in high precision, is well conditioned. Each
round takes a Cholesky factor of its rounded, slightly shifted value, and gains about 45 bits.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from certntipm.linalg.limbs import LIMB_BITS, Floats
from certntipm.linalg.triangular import Cholesky, invert_lower, unit_cholesky
from certntipm.linalg.wide import PLAIN, Wide, joined
from certntipm.support.threads import idle_cores

SOLVE_BITS = 36  # relative accuracy of a solve; callers refine beyond it
_GOOD_CONDITION = 1e6
_GOOD_RANGE_BITS = 16  # more diagonal scaling than this moves into T
_PANEL_WIDTH = 100
_MAX_PANELS = 8


def _whiten(matrix: Floats, shift: float) -> tuple[Floats, float]:
    """R with R·matrix·Rᵀ ≈ I, and the condition number after diagonal scaling."""
    L, scale, faithful = unit_cholesky(matrix, shift)
    with idle_cores(len(matrix) ** 3):
        inverse = invert_lower(L)
    condition = float(np.einsum("ij,ij->i", inverse, inverse).max())
    return inverse * scale, condition if faithful else math.inf


def _range_bits(R: Floats) -> int:
    diagonal = R.diagonal()
    return int(math.log2(diagonal.max() / diagonal.min()))


@dataclass(frozen=True)
class Factorization:
    """M⁻¹ ≈ T·Rᵀ·R·Tᵀ, with T in high precision and R in floats."""

    T: Wide
    R: Floats
    condition: float  # of what R factors
    size: float  # about log₂ of the norm of M

    @property
    def inverse_size(self) -> float:
        """About log₂ of the norm of M⁻¹."""
        return 2 * (math.log2(np.abs(self.R).max()) + self.T.size)

    def solve(self, right: Wide, times: float) -> Wide:
        """times·M⁻¹·right for a column, at the column's precision."""
        T = self.T.at(right.bits)
        inner = T.T @ right
        scaled = self.R.T @ (self.R @ inner.shifted(-inner.top).floats()) * times
        places = 54 + _range_bits(self.R)  # the small entries matter as much as the large
        solution = Wide.from_floats(scaled, right.bits, places).shifted(inner.top)
        return T @ solution


class PlainFactorization:
    """The same in floats alone."""

    def __init__(self, M: Floats, shift: float) -> None:
        self._cholesky = Cholesky(M, shift)
        self.condition = self._cholesky.condition
        self.inverse_size = math.log2(self._cholesky.inverse_norm)

    def solve(self, right: Wide, times: float) -> Wide:
        return Wide.from_floats(self._cholesky.solve(right.floats()) * times, PLAIN)


def factor(M: Wide, previous: Factorization | PlainFactorization | None) -> Factorization:
    """Raises `LinAlgError` if M is not definite at its precision. `previous` is a head start."""
    size, noise = M.size, M.size - M.bits  # the latter is log₂ of the error in M
    T = None
    if isinstance(previous, Factorization):
        # T only has to be near a good one. Its least singular value tells how much of it matters.
        T = previous.T.at(int(max(previous.size / 2 + previous.T.size, 0)) + _GOOD_RANGE_BITS + 8)
        M = _congruence(M, T)
    while True:
        level = M.top // 2
        R, condition = _whiten(M.shifted(-2 * level).floats(), len(M.limbs[0]) * 2.0**-51)
        if T is not None and condition < _GOOD_CONDITION and _range_bits(R) < _GOOD_RANGE_BITS:
            return Factorization(T.shifted(-level), R, condition, size)
        places = 24 + int(math.log2(np.abs(R).max() / R.diagonal().min()))
        step = Wide.from_floats(R.T, M.bits, places).shifted(-level)
        T = step if T is None else _triangular_product(T.at(T.bits + places + 2 * SOLVE_BITS), step)
        if noise + 2 * T.size > 0:
            raise np.linalg.LinAlgError("the precision is exhausted")
        M = _congruence(M, step, condition >= _GOOD_CONDITION**2 or places > 64)


def _congruence(M: Wide, T: Wide, more_to_come: bool = True) -> Wide:
    """Tᵀ·M·T, with no more limbs than M's own error justifies."""
    bits = M.bits if more_to_come else min(M.bits, int(M.size + 2 * T.size) + SOLVE_BITS + 8)
    noise = M.size - bits + 2 * T.size
    columns = []
    for start, stop in _panels(M):  # the upper triangle needs only these parts of M and T
        half = M.at(bits)[:stop, :stop] @ T[:stop, start:stop]
        left = T[:stop, :stop].T
        columns.append(left.at(max(int(T.size + half.size - noise), LIMB_BITS)) @ half)
    whole = _assembled(columns).rearranged(lambda upper: np.triu(upper) + np.triu(upper, 1).mT)
    return whole.at(max(int(whole.size - noise), LIMB_BITS))


def _triangular_product(A: Wide, B: Wide) -> Wide:
    """A·B for upper triangular matrices."""
    return _assembled([A[:stop, :stop] @ B[:stop, start:stop] for start, stop in _panels(A)])


def _panels(matrix: Wide) -> list[tuple[int, int]]:
    m = matrix.shape[0]
    count = min(1 + m // _PANEL_WIDTH, _MAX_PANELS)
    return list(pairwise(m * k // count for k in range(count + 1)))


def _assembled(columns: list[Wide]) -> Wide:
    """Panels of growing height, side by side over zeros."""
    m = columns[-1].shape[0]

    def padded(limbs: Floats) -> Floats:
        return np.pad(limbs, [(0, 0), (0, m - limbs.shape[1]), (0, 0)])

    return joined([c.rearranged(padded) for c in columns], -1) if columns[1:] else columns[0]
