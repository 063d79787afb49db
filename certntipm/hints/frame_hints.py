"""Floating-point guesses for `frames` and `balls`. A bad one can cost a proof, never fake one.

The checker hands over copies, so nothing here can change what it goes on to prove.
"""

import math

import numpy as np
from flint import arb, arb_mat
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_WELL_CONDITIONED = 1 / 16
_ROUNDING = 2.0**-44
_PLACES = 58


def floats_of(matrix: arb_mat) -> Floats:
    return np.array(list(map(float, matrix.entries()))).reshape(matrix.nrows(), -1)


def _floats(matrix: arb_mat) -> tuple[Floats, arb]:
    """F and s with matrix ≈ s·F, however far the entries are from the range of a float."""
    values, scale = floats_of(matrix), arb(1)
    if not 1e-100 < np.abs(values).max() < 1e100:
        entries = matrix.entries()
        scale = max(abs(entry.mid()).mid() for entry in entries)
        scale = scale if scale > 0 and scale.is_finite() else arb(1)
        values = np.nan_to_num([float(x.mid() / scale) for x in entries], posinf=0, neginf=0)
    return values.reshape(matrix.nrows(), -1), scale


def _balls(matrix: Floats) -> arb_mat:
    """On one grid, so that Arb multiplies them as integers of one word."""
    places = _PLACES - math.frexp(np.abs(matrix).max())[1]
    rounded = np.ldexp(np.rint(np.ldexp(matrix, places)), -places)
    return arb_mat(*matrix.shape, rounded.ravel().tolist())


def inverse(matrix: arb_mat) -> arb_mat:
    floats, scale = _floats(matrix)
    return (_balls(np.linalg.inv(floats).astype(np.float64)) / scale).mid()


def eigenvectors(matrix: arb_mat) -> tuple[list[arb], arb_mat]:
    floats, scale = _floats(matrix)
    values, vectors = np.linalg.eigh(floats)
    return [(scale * value).mid() for value in values.tolist()], _balls(vectors)


def balancing(X: arb_mat, S: arb_mat) -> tuple[arb_mat, list[arb] | None] | None:
    """R and Λ with RᵀXR ≈ R⁻¹SR⁻ᵀ ≈ Λ, or None if X or S looks indefinite.

    If X is ill-conditioned, Λ is None and RᵀXR is only better conditioned.
    """
    (x, x_scale), (s, s_scale) = _floats(X), _floats(S)
    values, vectors = np.linalg.eigh(x)
    if values[0] <= -_ROUNDING * values[-1] or values[-1] <= 0:
        return None
    roots = np.sqrt(np.maximum(values, _ROUNDING * values[-1]))
    if values[0] < _WELL_CONDITIONED * values[-1]:
        return _balls(vectors * (roots[-1] / roots)), None
    factor = vectors * roots
    squares, turn = np.linalg.eigh(factor.T @ s @ factor)
    if squares[0] <= 0:
        return None
    R = _balls((vectors / roots) @ turn * squares**0.25) * (s_scale / x_scale).root(4)
    scale = (x_scale * s_scale).sqrt()
    return R.mid(), [(scale * value).mid() for value in np.sqrt(squares).tolist()]
