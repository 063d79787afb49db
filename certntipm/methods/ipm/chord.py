"""Corrections of XS = 0 that reuse the factorization of an earlier iterate: a chord method."""

import numpy as np

from certntipm.linalg.limbs import Floats
from certntipm.methods.ipm.iterate import symmetric


def pair_means(values: Floats) -> Floats:
    return 0.5 * (values[..., None] + values[..., None, :])


class Chord:
    """Gives the change of X + S that best removes a residual of sym(XS).

    Where X and S are both diagonal, entry ij of the Newton equation weighs ΔX by the mean of s_i
    and s_j, and ΔS by that of x_i and x_j. The factorization can only weigh them alike, and the
    larger weight is the one that matters.
    """

    def __init__(self, X: Floats, S: Floats) -> None:
        self._Q = Q = np.linalg.eigh(X - S)[1]
        self._weights = np.maximum(*(pair_means(np.abs((Q * (Z @ Q)).sum(-2))) for Z in (X, S)))

    def __call__(self, residual: Floats) -> Floats:
        Q = self._Q
        return symmetric(Q @ (Q.mT @ residual @ Q / self._weights) @ Q.mT)
