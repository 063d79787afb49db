"""Proofs that an exact symmetric matrix is positive semidefinite."""

from itertools import product

import numpy as np
from flint import fmpq, fmpz_mat, nmod_mat
from numpy.typing import NDArray

from certntipm.checker.floats import UNIT_BITS, is_definite_in_floats
from certntipm.checker.guard import hinted
from certntipm.hints import factors
from certntipm.model.field import field_echelon
from certntipm.model.matrix import (
    Block,
    FactoredBlock,
    Integers,
    NumberBlock,
    integers_from_flint,
    integers_to_flint,
    multiplier,
)
from certntipm.model.scaled import fixed_point, halves
from certntipm.support.clock import check_clock

_SPARSE_ROW = 8
_EXACT_SIZE = 10  # up to here the characteristic polynomial is the fastest proof
PRIME = 2**61 - 1  # a rank modulo a prime is never above the true rank
_MAX_CONGRUENCES = 40
_ELIMINATION_SIZE = 40
_COSTLY_SIZE = 300  # from here on, a congruence is not tried on a matrix that looks indefinite
_SHORT_BITS = 500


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
    # A row with nothing off the diagonal is a block of its own.
    joined = np.count_nonzero(matrix, axis=1) > (matrix.diagonal() != 0)
    if not joined.all():
        rest = Block(matrix[np.ix_(joined, joined)])
        return bool((matrix.diagonal() >= 0).all()) and is_semidefinite(rest)
    if _is_square(matrix) or is_definite_in_floats(matrix) or _is_semidefinite_by_pivots(matrix):
        return True
    if _is_semidefinite_when_shortened(matrix):
        return True
    if block.size >= _ELIMINATION_SIZE and (parts := _eliminated(matrix)):
        below, above = parts
        if is_semidefinite(Block(below)):
            return True
        if block.size >= _COSTLY_SIZE and not is_semidefinite(Block(above)):
            return False
    return _is_definite_by_congruence(_nonsingular_part(matrix))


def _is_square(matrix: Integers) -> bool:
    """Whether it is v·vᵀ/p, for its first row v and first entry p > 0."""
    v, p = matrix[0], matrix[0, 0]
    return p > 0 and all(
        (p * row == weight * v).all() for row, weight in zip(matrix, v, strict=True)
    )


def _is_semidefinite_by_pivots(matrix: Integers) -> bool:
    """Exact elimination, while the rows stay sparse and short, as in an arrow or a band.

    With a pivot p > 0, M ⪰ 0 if the rest less v·vᵀ/p is. Lowering the diagonal can only cost the
    proof, and keeps the sums there short.
    """
    counts = np.count_nonzero(matrix, axis=1)
    if counts.sum() > _SPARSE_ROW * len(matrix):
        return False
    longest = 8 * max(matrix.diagonal()).bit_length() + 256
    rows = [{int(j): fmpq(row[j]) for j in np.flatnonzero(row)} for row in matrix]
    for i in np.argsort(counts, kind="stable").tolist():
        pivot = rows[i].pop(i, fmpq(0))
        row = {j: value for j, value in rows[i].items() if value}
        if pivot < 0 or (row and not pivot) or len(row) > _SPARSE_ROW:
            return False
        for j in rows[i]:
            del rows[j][i]
        for (j, left), (k, right) in product(row.items(), repeat=2):
            rows[j][k] = value = rows[j].get(k, 0) - left * right / pivot
            if value.height_bits() > longest:
                if j != k:
                    return False
                rows[j][k] = fmpq(value.floor())
    return True


def _is_semidefinite_when_shortened(matrix: Integers) -> bool:
    """Flooring the entries of D·M·D changes it by a matrix whose norm is below n."""
    bits, n = _SHORT_BITS, len(matrix)
    while 2 * bits < max(matrix.diagonal()).bit_length():
        if is_semidefinite(Block(fixed_point(matrix, bits)).shifted(fmpq(-n))):
            return True
        bits *= 4
    return False


def _eliminated(matrix: Integers) -> tuple[Integers, Integers] | None:
    """Two smaller matrices. If the first is semidefinite, so is M, and then so is the second.

    Split M = [[A, B], [Bᵀ, D]], where floats prove A ⪰ u·diag(4^h). For any Y and s ≠ 0, the
    congruence by [[I, −Y], [0, s·I]] gives [[A, E], [Eᵀ, Z]], where E = s·B − A·Y and
    Z = s²·D − s·Bᵀ·Y − Yᵀ·E. That is semidefinite if Z ⪰ Eᵀ·A⁻¹·E. A semidefinite matrix of order k
    is at most k times its diagonal, so Eᵀ·A⁻¹·E ⪯ (k/u)·diag(Σ_j E_jl²/4^h_j). With Y ≈ s·A⁻¹·B
    this is small. No product here is of n³ exact numbers if A or D is small, or M is sparse.
    """
    if (hint := hinted(factors.elimination, matrix)) is None:
        return None
    first, Y, places, dropped = hint
    second = np.logical_not(first).reshape(len(matrix))
    first, k = ~second, int(second.sum())
    A, B, D = (
        matrix[np.ix_(*sides)] for sides in ((first, first), (first, second), (second, second))
    )
    if not (0 < k < len(matrix) and Y.shape == B.shape and is_definite_in_floats(A)):
        return None
    E = (B << places) - multiplier(A)(Y)
    Z = ((D << places) - multiplier(B.T)(Y) << places) - multiplier(Y.T)(E)
    squares = (E * E >> 2 * halves(A).astype(object)[:, None]) + 1
    # Flooring changes a matrix by one whose norm is below k.
    below = Z - np.diag(squares.sum(axis=0) * k << UNIT_BITS) >> dropped
    return Block(below).shifted(fmpq(-k)).numerators, Z


def _is_semidefinite_in_field(matrix: NDArray[np.object_]) -> bool:
    """The nonsingular part is definite or has a negative eigenvalue, and rounding shows which.

    A matrix of order n with entries in [0, 1) has a norm below n. The search for that part is
    costly, so it waits until rounding the whole matrix has failed twice.
    """
    part, bits = matrix, 256
    while True:
        if bits == 4096:
            _, spanning = field_echelon(matrix)
            part = matrix[np.ix_(spanning, spanning)]
        n = len(part)
        with np.errstate(all="ignore"):  # Arb may leave a flag of the processor's floats set
            rounded = Block(np.frompyfunc(lambda x: int(x.floor()), 1, 1)(part * fmpq(2**bits)))
        if is_semidefinite(rounded.shifted(fmpq(-n))):
            return True
        if not is_semidefinite(rounded.shifted(fmpq(n))):
            return False
        bits *= 4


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
        hint = hinted(factors.whitening, matrix, attempt)
        if hint is None:
            return False
        W = integers_to_flint(hint.reshape(matrix.shape))
        matrix = integers_from_flint(W * integers_to_flint(matrix) * W.transpose())
        if is_definite_in_floats(matrix):
            return True
    return False
