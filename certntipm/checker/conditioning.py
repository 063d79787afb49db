"""Proofs that G ⪰ σ·diag(G), where G is the Gram matrix of some constraints."""

import math
from collections.abc import Sequence

import numpy as np
from flint import fmpq

from certntipm.checker.definiteness import is_semidefinite
from certntipm.checker.guard import read_only
from certntipm.checker.sparse_gram import exceeds_sparsely
from certntipm.hints import factors
from certntipm.hints.sparse_factors import LEAST_ROWS
from certntipm.model.gram import integer_gram
from certntipm.model.matrix import Block, Integers
from certntipm.model.table import Table

_USELESS_BITS = 500


def has_conditioning(table: Table, kept: Sequence[int], sigma: fmpq) -> bool:
    """True proves it. False proves nothing."""
    if sigma <= peeled_conditioning(table, kept, LEAST_ROWS) or exceeds_sparsely(
        table, kept, sigma
    ):
        return True
    if len(kept) > LEAST_ROWS and sigma <= peeled_conditioning(table, kept):
        return True
    return _exceeds(_gram(table, kept), sigma)


def peeled_conditioning(table: Table, kept: Sequence[int], most_left: float = math.inf) -> fmpq:
    """A σ that needs the Gram matrix of few constraints at most, or else 0.

    Let Σ r_i²/G_ii ≤ 1. If the constraints that are not peeled have σ = 1/u², then A_i•Δ = r_i can
    be solved for them with |Δ| ≤ u. Each of the others has a pivot, a position that only earlier
    rounds also use. So Δ can be completed at the pivots, last round first. Then |Δ| ≤ d, where
    |a|·d at a pivot is at least √G_ii + Σ |a|·d over the constraint's other entries. Hence
    rᵀG⁻¹r ≤ ‖Δ‖² ≤ 2·Σ d², which is 1/σ.
    """
    rounds, left = table.peeled(kept)
    if len(left) > most_left or not is_worth_peeling(len(left), len(kept)):
        return fmpq(0)
    a, d = np.abs(table.doubled), np.zeros(len(table.row), dtype=object)
    if left:
        u = int(factors.amplification(read_only(gram := _gram(table, left))))
        if not (u > 0 and gram.diagonal().all() and _exceeds(gram, fmpq(1, u * u))):
            return fmpq(0)
        d[table.position[np.isin(table.matrix, left)]] = u
    sides = np.array([math.isqrt(square) + 1 for square in table.squares], dtype=object)
    for entries, private in reversed(rounds):
        np.add.at(sides, table.matrix[entries], a[entries] * d[table.position[entries]])
        largest_first = private[np.argsort(-a[private], kind="stable")]
        owners, first = np.unique(table.matrix[largest_first], return_index=True)
        pivots = largest_first[first]
        d[table.position[pivots]] = sides[owners] // a[pivots] + 1
        if d.max() >> _USELESS_BITS:
            return fmpq(0)
    return fmpq(1, 2 * d.dot(d))


def is_worth_peeling(left: int, kept: int) -> bool:
    return 4 * left < kept


def _gram(table: Table, chosen: Sequence[int]) -> Integers:
    return integer_gram([table.matrices[i] for i in chosen])[0]


def _exceeds(gram: Integers, sigma: fmpq) -> bool:
    return is_semidefinite(Block(gram * int(sigma.q) - np.diag(gram.diagonal() * int(sigma.p))))
