"""Evidence that an integer matrix is semidefinite, as the libraries' `Reason`."""

import math

import numpy as np
from flint import fmpz_mat, nmod_mat

from certntipm.checker.definiteness import PRIME, pivot_columns
from certntipm.exporting.data import Call, Long, Table
from certntipm.model.matrix import Integers, integers_from_flint

_FIRST_BITS = 24
NO_COLUMNS = Call("zeros")


def table(matrix: fmpz_mat | Integers) -> Table | Call:
    rows = [list(map(int, row)) for row in matrix.tolist()]
    return Table(rows) if any(map(any, rows)) else NO_COLUMNS


def lower_triangle(matrix: fmpz_mat) -> Table | Call:
    return table(np.tril(integers_from_flint(matrix)))


def echelon(matrix: fmpz_mat) -> tuple[fmpz_mat, int, list[int]]:
    """The nonzero rows of the reduced echelon form, their least denominator, and the pivots."""
    form, denominator, rank = matrix.rref()
    entries = list(map(int, form.entries()[: rank * matrix.ncols()]))
    common = math.gcd(int(denominator), *entries) * (1 if denominator > 0 else -1)
    rows = fmpz_mat(rank, matrix.ncols(), [entry // common for entry in entries])
    return rows, int(denominator) // common, pivot_columns(form, rank)


def reason(matrix: fmpz_mat) -> Call:
    """The matrix must be semidefinite."""
    n = matrix.nrows()
    if n <= 1 or matrix.is_zero():
        return Call("Factor", Long(1), Long(0), Long(matrix[0, 0] if n else 0), 0, NO_COLUMNS)
    if nmod_mat(matrix, PRIME).rank() < n:
        rows, denominator, pivots = echelon(matrix)
        if len(pivots) < n:
            part = fmpz_mat([[matrix[i, j] for j in pivots] for i in pivots])
            V, N = table(rows.transpose()), Call("mirror", lower_triangle(part))
            return Call("Face", Long(denominator**2), len(pivots), V, N, reason(part))
    return _factor(integers_from_flint(matrix))


def _factor(matrix: Integers) -> Call:
    """Cholesky's factor of the matrix less a margin, with about the fewest bits that will do."""
    n, length = len(matrix), int(max(matrix.diagonal())).bit_length()
    bits = _FIRST_BITS
    # The least eigenvalue of a definite integer matrix is at least 1 / trace^(n − 1).
    while bits < 2 * (n + 1) * (length + n.bit_length() + _FIRST_BITS):
        up, down = max(2 * bits - length, 0), max(length - 2 * bits, 0)
        error = 4 << bits  # rounding an entry of the factor changes its products by less
        scaled = matrix << up >> down
        scaled[np.diag_indices(n)] -= n * error
        if (L := _cholesky(scaled)) is not None:
            return Call("Factor", Long(1 << up), Long(1 << down), Long(error << down), n, table(L))
        bits += bits // 2
    raise ArithmeticError("a matrix of the proof is not semidefinite")


def _cholesky(matrix: Integers) -> Integers | None:
    L = np.zeros_like(matrix)
    for k in range(len(matrix)):
        column = matrix[k:, k] - L[k:, :k] @ L[k, :k]
        if column[0] <= 0:
            return None
        root = math.isqrt(column[0])
        L[k:, k] = column // root
        L[k, k] = root
    return L
