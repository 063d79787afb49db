"""Proofs that an exact symmetric matrix is positive semidefinite."""

import numpy as np
from flint import fmpq, fmpz_mat, nmod_mat
from numpy.typing import NDArray

from certntipm.hints import factors
from certntipm.model.field import field_echelon
from certntipm.model.matrix import (
    Block,
    FactoredBlock,
    Integers,
    NumberBlock,
    integers_from_flint,
    integers_to_flint,
)
from certntipm.support.clock import check_clock

_EXACT_SIZE = 10  # up to here the characteristic polynomial is the fastest proof
PRIME = 2**61 - 1  # a rank modulo a prime is never above the true rank
_MAX_CONGRUENCES = 40
_UNIT = fmpq(1, 2**52)  # relative error of one float operation, in any rounding mode


def is_semidefinite(block: Block) -> bool:
    """True proves block ⪰ 0. False proves nothing."""
    if isinstance(block, FactoredBlock):
        return bool((block.diagonal >= 0).all())
    matrix = block.numerators
    if block.is_diagonal:
        return bool((matrix >= 0).all())
    if not (matrix == matrix.T).all():
        return False
    if isinstance(block, NumberBlock):
        return _is_semidefinite_in_field(matrix)
    if block.size <= _EXACT_SIZE:
        return decide_semidefinite(integers_to_flint(matrix))
    nonzero = np.flatnonzero((matrix != 0).any(axis=0))
    if len(nonzero) < block.size:
        return is_semidefinite(Block(matrix[np.ix_(nonzero, nonzero)]))
    return _is_definite_in_floats(matrix) or _is_definite_by_congruence(_nonsingular_part(matrix))


def _is_semidefinite_in_field(matrix: NDArray[np.object_]) -> bool:
    """The nonsingular part is definite or has a negative eigenvalue, and rounding shows which.

    A matrix of order n with entries in [0, 1) has a norm below n.
    """
    _, spanning = field_echelon(matrix)
    part, n, bits = matrix[np.ix_(spanning, spanning)], len(spanning), 128
    while True:
        rounded = Block(np.frompyfunc(lambda x: int(x.floor()), 1, 1)(part * fmpq(2**bits)))
        if is_semidefinite(rounded.shifted(fmpq(-n))):
            return True
        if not is_semidefinite(rounded.shifted(fmpq(n))):
            return False
        bits *= 2


def decide_semidefinite(matrix: fmpz_mat) -> bool:
    """Exactly whether a symmetric matrix is positive semidefinite.

    Its eigenvalues are real, so they are all ≥ 0 exactly when det(tI + matrix) has no negative
    coefficient: such a polynomial has no positive root, and Π(t + λ_i) with λ_i ≥ 0 is one.
    """
    return all(coefficient >= 0 for coefficient in (-matrix).charpoly().coeffs())


def pivot_columns(echelon: fmpz_mat, rank: int) -> list[int]:
    """The column of the first nonzero in each row of an echelon form."""
    pivots, column = [], 0
    for row in range(rank):
        while echelon[row, column] == 0:
            column += 1
        pivots.append(column)
    return pivots


def _nonsingular_part(matrix: Integers) -> Integers:
    """A principal submatrix that is semidefinite only if the whole symmetric matrix is.

    If the columns J span all columns, then matrix = Tᵀ · matrix[J, J] · T for some T.
    """
    exact = integers_to_flint(matrix)
    if nmod_mat(exact, PRIME).rank() == len(matrix):
        return matrix
    echelon, _, rank = exact.rref()
    spanning = pivot_columns(echelon, rank)
    return matrix[np.ix_(spanning, spanning)]


def _is_definite_by_congruence(matrix: Integers) -> bool:
    """For any square W, if W·M·Wᵀ ≻ 0 then W is invertible and M ≻ 0. The products are exact."""
    for attempt in range(_MAX_CONGRUENCES):
        check_clock()
        hint = factors.whitening(matrix, attempt)
        if hint is None:
            return False
        W = integers_to_flint(hint.reshape(matrix.shape))
        matrix = integers_from_flint(W * integers_to_flint(matrix) * W.transpose())
        if _is_definite_in_floats(matrix):
            return True
    return False


def _is_definite_in_floats(matrix: Integers) -> bool:
    """True proves M ≻ 0, at the speed of BLAS."""
    scaled = _scaled_floats(matrix)
    if scaled is None:
        return False
    factor = factors.shifted_cholesky(scaled, -4 * len(matrix) * (len(matrix) + 4) * 2.0**-52)
    return factor is not None and exceeds_square(scaled, factor)


def _scaled_floats(matrix: Integers) -> NDArray[np.float64] | None:
    """F within 2u of D·M·D in each entry, for a positive diagonal D, provided that |F| ≤ 2.

    The shift floors, losing less than 2⁻⁶². Python converts an integer to the nearest float, which
    loses at most 2⁻⁵². The last product is exact.
    """
    halves = np.array([entry.bit_length() // 2 for entry in matrix.diagonal()])
    try:
        fixed_point = ((matrix << 62) >> np.add.outer(halves, halves).astype(object)).astype(float)
    except OverflowError:
        return None
    return fixed_point * 2.0**-62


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
    P = L @ L.T
    if not (P.diagonal() <= 2).all():
        return False
    E = F - P
    diagonal = fmpq(*float(E.diagonal().min()).as_integer_ratio())
    np.fill_diagonal(E, 0)
    off_diagonal = fmpq(*float(np.abs(E).max()).as_integer_ratio())
    gamma = n * _UNIT / (1 - n * _UNIT)
    rounding = n * (3 * gamma + 2 * _UNIT + fmpq(2, 2**900))
    return bool((1 - _UNIT) * diagonal > (1 + _UNIT) * n * off_diagonal + rounding)
