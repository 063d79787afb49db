"""Changes of basis, in floats, that make vectors orthonormal."""

import math
from contextlib import suppress
from operator import add

import numpy as np

from certntipm.linalg.cholesky import invert_lower
from certntipm.linalg.limbs import Floats
from certntipm.methods.structured.clusters import Family
from certntipm.support import team
from certntipm.support.clock import check_clock

_SHIFTS = (0, 2.0**-44, 2.0**-34, 2.0**-24)
_NEGLIGIBLE = 2.0**-50  # the length below which a column, among some of length 1, is mere noise
_STACKED_SIZE = 64
_ORTHONORMAL_CONDITION = 1e4  # of a Gram matrix; up to here, one pass leaves no error to speak of
_MOST_GROWTH = 2.0**44  # Once passes have magnified so much, only rounding errors are left.


def whiten_bordered(families: list[Family], grams: list[Floats]) -> tuple[list[Floats], float]:
    """Upper triangular R with Rᵀ·M·R ≈ I, and the condition of M after diagonal scaling.

    M is the sum of the Gram matrices of all clusters, which overlap in the links. Each cluster
    gets its own rows of R and a copy of the corner. Beyond floats, R still improves M.
    """
    for shift in _SHIFTS[:-1]:
        try:
            return _whiten_bordered(families, grams, shift)
        except np.linalg.LinAlgError:
            continue
    return _whiten_bordered(families, grams, _SHIFTS[-1])


def _whiten_bordered(
    families: list[Family], grams: list[Floats], shift: float
) -> tuple[list[Floats], float]:
    owns = [family.own for family in families]
    diagonals = [M.diagonal(axis1=1, axis2=2).copy() for M in grams]
    factors = [
        _inverse_factor(M[:, :k, :k], d[:, :k], shift)
        for M, d, k in zip(grams, diagonals, owns, strict=True)
    ]
    if owns[0] < grams[0].shape[-1]:
        whole = np.sum([M[:, k:, k:].sum(0) for M, k in zip(grams, owns, strict=True)], axis=0)
        sides = [R.mT @ M[:, :k, k:] for R, M, k in zip(factors, grams, owns, strict=True)]
        border = np.concatenate([side.reshape(-1, len(whole)) for side in sides])
        corner = _inverse_factor((whole - border.T @ border)[None], whole.diagonal()[None], shift)
        for index, (R, side, k) in enumerate(zip(factors, sides, owns, strict=True)):
            factors[index] = full = np.zeros_like(grams[index])
            full[:, :k, :k], full[:, :k, k:], full[:, k:, k:] = R, -R @ side @ corner, corner
            diagonals[index][:, k:] = whole.diagonal()
    pairs = zip(diagonals, factors, strict=True)
    return factors, max(float((d[:, None] @ (R * R)).max()) for d, R in pairs)


def _inverse_factor(M: Floats, diagonal: Floats, shift: float) -> Floats:
    if shift:
        lift = shift * np.maximum(diagonal, _NEGLIGIBLE**2 * diagonal.max())
        M = M + lift[..., None] * np.eye(M.shape[-1])
    L = np.linalg.cholesky(M)
    if L.shape[-1] <= _STACKED_SIZE:
        return np.linalg.inv(L.mT)  # with no row to swap, this is back substitution
    return np.stack([invert_lower(lower) for lower in L]).mT


def orthonormal_columns(B: Floats, near: Floats) -> tuple[Floats, Floats]:
    """P = B·R with orthonormal columns, and R, which starts as `near`.

    Beyond floats, R still improves B. A team exchanges only Gram matrices and their factors.
    """
    P, R = B @ near, near
    growth = 1.0
    while growth < _MOST_GROWTH:
        check_clock()
        factor, condition, spread = team.reduced(P.T @ P, add, _whitening)
        P, R, growth = P @ factor, R @ factor, growth * spread
        if condition < _ORTHONORMAL_CONDITION:
            break
    return P, R


def _whitening(gram: Floats) -> tuple[Floats, float, float]:
    """The factor, the condition after diagonal scaling, and the factor's relative size."""
    diagonal = np.maximum(gram.diagonal(), _NEGLIGIBLE * gram.diagonal().max())[None]
    for shift in _SHIFTS:
        with suppress(np.linalg.LinAlgError):
            R = _inverse_factor(gram[None], diagonal, shift)[0]
            condition = math.inf if shift else float((gram.diagonal() @ (R * R)).max())
            return R, condition, max(float(np.abs(R).max() * diagonal.max() ** 0.5), 2.0)
    raise np.linalg.LinAlgError("the free variables seem to be dependent")
