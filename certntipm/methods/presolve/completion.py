"""The completion of X from its cliques that has the largest determinant, in fixed point.

In it, the own rows of a clique depend on the earlier rows only through those that it shares. All
rounding is far below the given radius.
"""

import math

import numpy as np
from flint import fmpq, fmpq_mat

from certntipm.methods.presolve.cliques import Clique
from certntipm.model.matrix import Block, BlockMatrix, FactoredBlock, Integers, integers_to_flint
from certntipm.model.numbers import log2_size
from certntipm.support.clock import check_clock

GUARD_BITS = 32


def completion(cliques: list[Clique], parts: BlockMatrix, radius: fmpq, singular: bool) -> Block:
    """`singular` says that the cliques lie on a face."""
    n, largest, bits = _dimensions(cliques, parts, radius)
    X, done = np.zeros((n, n), dtype=object), list[int]()
    for clique, part in zip(cliques, parts, strict=True):
        check_clock()
        own, shared, count = clique.own, clique.shared, len(clique.own)
        rows = (part.numerators[:count] << bits) // part.denominator
        if shared:
            lift = np.eye(len(shared), dtype=object) * (int(singular) << largest)
            weights = _quotient(rows[:, count:], X[np.ix_(shared, shared)] + lift, bits + largest)
            X[np.ix_(own, done)] = weights @ X[np.ix_(shared, done)] >> bits + largest
        X[np.ix_(own, clique.rows)] = rows
        X[np.ix_(done, own)] = X[np.ix_(own, done)].T
        done += own
    return Block(X, 1 << bits)


def factored_completion(cliques: list[Clique], parts: BlockMatrix, radius: fmpq) -> Block:
    """As R·Rᵀ + radius·I, which needs no proof. The cliques must agree far below the radius."""
    n, largest, bits = _dimensions(cliques, parts, radius)
    R, shift = np.zeros((n, n), dtype=object), int((radius * 4**bits).ceil())
    for clique, part in zip(cliques, parts, strict=True):
        check_clock()
        own, shared, count = clique.own, clique.shared, len(clique.shared)
        square = np.roll((part.numerators << 2 * bits) // part.denominator, count, axis=(0, 1))
        L = _cholesky(square - shift * np.eye(len(square), dtype=object))
        if shared:
            weights = _quotient(L[count:, :count], L[:count, :count], bits + largest)
            R[own] = weights @ R[shared] >> bits + largest
        R[np.ix_(own, own)] = L[count:, count:]
    return FactoredBlock(R, np.full(n, shift, dtype=object), 4**bits)


def _dimensions(cliques: list[Clique], parts: BlockMatrix, radius: fmpq) -> tuple[int, int, int]:
    """The size of the block, the bits of its largest entry, and the binary places to keep."""
    largest = max(log2_size(part.trace() + 1) for part in parts) + 1
    bits = max(GUARD_BITS - log2_size(radius), 0) + largest
    return sum(len(clique.own) for clique in cliques), largest, bits


def _cholesky(square: Integers) -> Integers:
    """In integers. It is of no use unless the square is definite."""
    L = np.zeros(square.shape, dtype=object)
    for k in range(len(L)):
        column = square[k:, k] - L[k:] @ L[k]
        L[k:, k] = column // math.isqrt(max(column[0], 1))
    return L


def _quotient(rows: Integers, square: Integers, bits: int) -> Integers:
    """rows · square⁻¹ in fixed point, or zero for a singular square."""
    try:
        exact = fmpq_mat(integers_to_flint(square.T)).solve(fmpq_mat(integers_to_flint(rows.T)))
    except ZeroDivisionError:
        return rows * 0
    block = Block.from_flint(exact.transpose())
    return (block.numerators << bits) // block.denominator
