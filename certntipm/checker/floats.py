"""The one proof that rests on floating point, and so on BLAS: that a matrix is clearly definite."""

import warnings

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from certntipm.checker.guard import hinted
from certntipm.hints import factors
from certntipm.model.matrix import Integers
from certntipm.model.scaled import scaled_floats
from certntipm.support.threads import idle_cores

UNIT_BITS = 52
_UNIT = fmpq(1, 2**UNIT_BITS)  # u, the relative error of one float operation in any rounding mode


def is_definite_in_floats(matrix: Integers) -> bool:
    """True proves D·M·D ≻ u·I for a symmetric M, as F is within 2u of their difference."""
    if (F := scaled_floats(matrix)) is None:
        return False
    with idle_cores(len(F) ** 3):
        factor = hinted(factors.shifted_cholesky, F, -4 * len(F) * (len(F) + 4) * 2.0**-52)
        return factor is not None and exceeds_square(F, factor)


def exceeds_square(F: NDArray[np.float64], L: NDArray[np.float64]) -> bool:
    """True proves A ≻ L·Lᵀ ⪰ 0 for every symmetric A within 2u of F in each entry, u = 2⁻⁵².

    Let P be L·Lᵀ as computed. With sums taken in any order, fused or not,
    |P − L·Lᵀ| ≤ γ|L||L|ᵀ + η entry by entry, where γ = nu/(1 − nu) (Higham, "Accuracy and
    Stability of Numerical Algorithms", section 3.5), and η = 2⁻⁹⁰⁰ covers underflow, gradual or
    flushed, when |L| ≤ 2. The diagonal of P is at most 2, so each row of L has squared norm at
    most 3, and ‖P − L·Lᵀ‖₂ ≤ n(3γ + η). E, which is F − P as computed, is within u|E| + η of it,
    and ‖A − F‖₂ ≤ 2nu. So for a unit vector x,

        xᵀ(A − L·Lᵀ)x ≥ (1 − u) min E_ii − (1 + u) n max|E_ij| − n(3γ + 2u + 2η),   i ≠ j.
    """
    n = len(F)
    if (L.shape, L.dtype) != ((n, n), np.float64):
        return False
    if not (np.abs(F) <= 2).all() or not (np.abs(L) <= 2).all():  # a NaN fails too
        return False
    P = _square(L)
    if not (P.diagonal() <= 2).all():
        return False
    E = F - P
    diagonal = fmpq(*float(E.diagonal().min()).as_integer_ratio())
    np.fill_diagonal(E, 0)
    off_diagonal = fmpq(*float(np.abs(E).max()).as_integer_ratio())
    gamma = n * _UNIT / (1 - n * _UNIT)
    rounding = n * (3 * gamma + 2 * _UNIT + fmpq(2, 2**900))
    dominant = (1 - _UNIT) * diagonal > (1 + _UNIT) * n * off_diagonal + rounding
    return bool(dominant) and _passes_spot_check(P, L)


def _square(L: NDArray[np.float64]) -> NDArray[np.float64]:
    return L @ L.T


def _passes_spot_check(P: NDArray[np.float64], L: NDArray[np.float64]) -> bool:
    """Compares xᵀ·P·z with (Lᵀx)·(Lᵀz) in integers, without BLAS. The entries are below 8.

    Vectors of signs see a gross fault in any entry, and unit vectors a slight one in theirs. Cut to
    `places`, a sound P differs from the square of the cut L by less than 16n last places an entry.
    """
    n = len(L)
    places, index = 50 - n.bit_length(), np.arange(n)  # so that no sum overflows
    signs = [1 - 2 * (index * index * prime % 8191 % 2) for prime in (1237, 4409)]
    X = np.array([*signs, index == n - 1, index == n // 2], dtype=np.int64)
    XP, XL = (np.einsum("ij,jk->ik", X, np.ldexp(M, places).astype(np.int64)) for M in (P, L))
    XP, XL, X = XP.astype(object), XL.astype(object), X.astype(object)
    errors, counts = abs((XP @ X.T << places) - XL @ XL.T), abs(X).sum(axis=1)
    if sound := bool((errors <= np.outer(counts, counts) * 16 * n << places).all()):
        return sound
    warnings.warn("NumPy's BLAS gave a wrong matrix product", RuntimeWarning, stacklevel=1)
    return False
