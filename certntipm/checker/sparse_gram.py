"""A proof in floats that a sparse Gram matrix G exceeds σ·diag(G), at the cost of a sparse factor.

G is a sum of semidefinite terms, one for each position, so any of them may be left out.
"""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from certntipm.checker.guard import hinted, read_only
from certntipm.hints import sparse_factors
from certntipm.hints.sparse_gram import Gram
from certntipm.model.matrix import Integers
from certntipm.model.numbers import dyadic, log2_size
from certntipm.model.operators import combination
from certntipm.model.table import Table

MOST_SEPARATIONS = 12  # each gains some 40 bits
_UNIT = 2.0**-52  # u, the relative error of one float operation in any rounding mode
_MOST_TERMS = 2**28
_ROUNDED_UP = 1 + 2.0**-20  # covers the rounding in a few sums of that many positive terms
_UNDERFLOW = 2.0**-500


Weights = dict[int, dict[int, fmpq]]  # for some matrices, the multiples of others to take from each


def exceeds_sparsely(table: Table, kept: Sequence[int], sigma: fmpq) -> bool:
    """True proves G ⪰ σ·diag(G) for these matrices of the table. False proves nothing."""
    for _ in range(MOST_SEPARATIONS):
        entries = np.flatnonzero(np.isin(table.matrix, kept))
        chosen = hinted(sparse_factors.uncrowded, table.position[entries], len(kept))
        if chosen is None or not (0 < sigma <= 1 and table.squares[list(kept)].all()):
            return False
        # Whatever the hint says, a position is left out of all matrices or of none.
        whole = np.isin(table.position[entries], table.position[entries[np.flatnonzero(chosen)]])
        F, weighted, squares = scaled_rows(table, kept, entries[whole])
        floors = squares * (int(sigma.p) / int(sigma.q))
        root = sparse_factors.shifted_root((weighted @ F.T).tocsr(), read_only(floors))
        if root is not None and dominates(F, weighted, root, floors):
            return True
        weights = near_dependencies(table, kept)
        if not weights or not set(kept).issuperset(chain(weights, *weights.values())):
            return False
        table, loss = separated(table, weights)
        sigma *= loss
    return False


def separated(table: Table, weights: Weights) -> tuple[Table, fmpq]:
    """The matrices Ã_i = A_i − Σ w_ij A_j, and κ: they need κ·σ for the A_i to have σ. Or κ = 0.

    No A_j in these sums may change itself. Then Σ x̃_i Ã_i = Σ x_i A_i, where x is x̃ less each
    x̃_i·w_i. Let ‖x‖² = Σ x_i²·G_ii. Then ‖x‖ is at most the norm of the x̃_j that stay, plus each
    |x̃_i|·‖e_i − w_i‖. By Cauchy and Schwarz, ‖x‖² ≤ (1 + Σ ‖e_i − w_i‖²/G̃_ii)·Σ x̃_i²·G̃_ii.
    """
    matrices, loss = list(table.matrices), fmpq(1)
    for i, own in weights.items():
        rows, factors = [i, *own], [fmpq(-1), *own.values()]
        matrices[i] = combination((-w for w in factors), [table.matrices[j] for j in rows])
        square = sum(v * v * (1 + (row != column)) for _, row, column, v in matrices[i])
        if not square or own.keys() & weights.keys():
            return table, fmpq(0)
        terms = zip(rows, factors, strict=True)
        loss += sum(table.squares[j] * (w * table.units[j]) ** 2 for j, w in terms) / square
    return Table(matrices), loss


def near_dependencies(table: Table, kept: Sequence[int]) -> Weights:
    """Only a guess, with short weights."""
    scales, weights = row_scales(table, kept), Weights()
    for i, (rows, values) in Gram(*scaled_rows(table, kept)[:2]).near_dependencies().items():
        weights[kept[i]] = {}
        for j, value in zip(rows.tolist(), values.tolist(), strict=True):
            weight = fmpq(*value.as_integer_ratio()) * scales[j] / scales[i]
            unit = dyadic(1, log2_size(weight) - 56)
            weights[kept[i]][kept[j]] = (weight / unit).round() * unit
    return weights


def scaled_rows(table: Table, kept: Sequence[int], entries: Any = None) -> tuple[Any, Any, Any]:
    """These entries as rows F, F with its entries off the diagonal doubled, and the whole norms².

    Row i is matrix kept[i] times its `row_scales`, which bring its squared norm to at most 2.
    Python rounds an integer, or a quotient of two, to the nearest float.
    """
    entries = np.isin(table.matrix, kept) if entries is None else entries
    units, number = _divisors(table, kept), np.zeros(len(table.matrices), np.int64)
    number[list(kept)] = np.arange(len(kept))
    places = number[table.matrix[entries]], table.position[entries]
    if max(units) >> 900:
        values = (table.integers[entries] / units[places[0]]).astype(float)
    else:  # the same, sooner
        values = table.integers[entries].astype(float) / units.astype(float)[places[0]]
    twice = values * (1 + (table.row[entries] != table.column[entries]))
    rows, shape = sparse_factors.scipy_sparse().csr_array, (len(kept), len(table.position))
    squares = (table.squares[list(kept)] / units**2).astype(float)
    return rows((values, places), shape), rows((twice, places), shape), squares


def row_scales(table: Table, kept: Sequence[int]) -> list[fmpq]:
    return [1 / (table.units[i] * d) for i, d in zip(kept, _divisors(table, kept), strict=True)]


def _divisors(table: Table, kept: Sequence[int]) -> Integers:
    return np.array([1 << s.bit_length() // 2 for s in table.squares[list(kept)]], dtype=object)


def dominates(F: Any, weighted: Any, L: Any, floors: NDArray[np.float64]) -> bool:
    """True proves that weighted·Fᵀ − L·Lᵀ − diag(floors) is diagonally dominant.

    That holds too for the exact numbers that F, `weighted` and the floors are roundings of. With
    H = [weighted, −L] and K = [F, L], an entry in row i of H·Kᵀ is a sum of at most n_i products,
    where n_i counts the entries in that row of H. So as computed, from rounded factors, it is off
    by at most (n_i + 2)·u·(|H|·|K|ᵀ)_ij, to first order (Higham, "Accuracy and Stability of
    Numerical Algorithms", section 3.1). No factor exceeds 4, so underflow adds below 2⁻⁵⁰⁰ a row.
    """
    sparse = sparse_factors.scipy_sparse()
    L = sparse.csr_array(L, dtype=np.float64, copy=True)
    L.sum_duplicates()
    H, K = sparse.hstack([weighted, -L], format="csr"), sparse.hstack([F, L], format="csr")
    if max(K.shape) > _MOST_TERMS or not (np.abs(H.data) <= 4).all():  # a NaN fails too
        return False
    E = (H @ K.T).tocoo()
    off = np.bincount(E.row, np.abs(E.data) * (E.row != E.col), len(floors))
    rounding = (np.diff(H.indptr) + 2) * _UNIT * (abs(H) @ abs(K).sum(axis=0))
    return bool((E.diagonal() > (floors + off + rounding + _UNDERFLOW) * _ROUNDED_UP).all())
