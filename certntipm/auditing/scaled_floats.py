"""Figure 1 in floats, for counts and searches that prove nothing.

Everything is kept in the scaling of the present iterate, where it is well conditioned for any μ.
A matrix is a stack of blocks of one size.
"""

import numpy as np

from certntipm.hints.frame_hints import Floats


def rescaling(X: Floats, S: Floats) -> tuple[Floats, Floats]:
    """v and G with GᵀSG = diag(v) and X = G·diag(v)·Gᵀ. Raises `LinAlgError` outside the cone."""
    factor = np.linalg.cholesky(X)
    squares, turn = np.linalg.eigh(factor.mT @ S @ factor)
    if not squares.min() > 0:
        raise np.linalg.LinAlgError("S is not definite")
    v = np.sqrt(squares)
    return v, factor @ turn / np.sqrt(v)[..., None, :]
