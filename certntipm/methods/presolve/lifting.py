"""How far to go along an exposing matrix to get from the face back into the whole cone."""

from bisect import bisect_left
from collections.abc import Sequence
from operator import add

import numpy as np
from flint import arb, arb_mat, fmpq, fmpq_mat

from certntipm.checker.definiteness import is_semidefinite
from certntipm.checker.faces import Face, Row
from certntipm.checker.untrusted.lifting import basis_matrix
from certntipm.linalg.inverse import midpoint
from certntipm.methods.exact.approximation import ample_bits
from certntipm.methods.exact.linear import independent_columns
from certntipm.methods.exact.rationals import largest_entry
from certntipm.model.matrix import Block, BlockMatrix, NumberBlock
from certntipm.model.numbers import dyadic, log2_size
from certntipm.support.precision import ball_precision

_COSTLY_SIZE = 120
_SOLVER_BITS = 40  # longer numbers are taken for an approximate point's


def push_length(M: BlockMatrix, W: BlockMatrix, face: Face) -> fmpq:
    """A power of two t with M + t·W ⪰ 0 if there is one, where W exposes the face.

    If M is definite on the face, then M + t·W is definite.
    """
    # A short push would leave the sum needlessly near the boundary of the cone.
    least = (largest_entry(M) or largest_entry(W)) / largest_entry(W) / 4
    if any(isinstance(block, NumberBlock) for block in (*M, *W)):
        return dyadic(1, _exponent_by_trial(M, W, log2_size(least)) + 2)
    needs = [
        _need(block, exposing, rows, free)
        for block, exposing, rows, free in zip(M, W, face.rows, face.free, strict=True)
        if len(free) < block.size
    ]
    return dyadic(1, log2_size(max(least, *needs)) + 2)


def _exponent_by_trial(M: BlockMatrix, W: BlockMatrix, least: int) -> int:
    """In a number field, a few tests of definiteness cost less than the exact rank of Z."""

    def suffices(more: int) -> bool:
        pushed = map(add, M, (block.scaled(dyadic(1, least + more)) for block in W))
        return all(map(is_semidefinite, pushed))

    most = 4 * ample_bits(block.at(i, i) for block in M for i in range(block.size))
    enough = next(filter(suffices, (8, 64, most // 8, most)), 0)
    return least + 8 * bisect_left(range(0, enough, 8), True, key=suffices)


def _need(M: Block, W: Block, rows: Sequence[Row], free: Sequence[int]) -> fmpq:
    """In the basis of the other unit vectors and V, M = [[N, Bᵀ], [B, Z]] and W = [[U, 0], [0, 0]].

    The least t is the largest eigenvalue of U⁻¹·(Bᵀ·Z⁻¹·B − N), which a row sum bounds.
    """
    outside = sorted(set(range(M.size)) - set(free))
    if M.is_diagonal:
        return max(-M.at(i, i) / W.at(i, i) for i in outside)
    if M.size > _COSTLY_SIZE and max(M.numerators.diagonal()).bit_length() > _SOLVER_BITS:
        return _generous_need(M, W, rows, outside)
    V = basis_matrix(rows, free)
    half = V.transpose() * M.to_flint()
    Z = half * V
    spanning = independent_columns(Z.tolist())
    Z, B = _part(Z, spanning, spanning), _part(half, spanning, outside)
    N, U = (_part(block.to_flint(), outside, outside) for block in (M, W))
    bits = 128 + max(entry.bit_length() for entry in M.numerators.diagonal())
    while (bound := _row_sum(N, B, Z, U, bits)) is None:
        bits *= 2
    return bound


def _generous_need(M: Block, W: Block, rows: Sequence[Row], outside: Sequence[int]) -> fmpq:
    """Without a solve: a solver's point lies further inside its face than its last place."""
    U = fmpq_mat([[W.at(i, j) for j in outside] for i in outside])
    inverse = max(map(abs, U.inv().entries()))
    weight = max(abs(value) for row in rows for _, value in row)
    size = fmpq(np.abs(M.numerators).max(), M.denominator) * weight * M.size**2
    return size**2 * M.denominator * inverse


def _row_sum(N: fmpq_mat, B: fmpq_mat, Z: fmpq_mat, U: fmpq_mat, bits: int) -> fmpq | None:
    with ball_precision(bits):
        try:
            excess = -arb_mat(N)
            if Z.nrows():
                excess += arb_mat(B.transpose()) * arb_mat(Z).solve(arb_mat(B))
            rows = arb_mat(U).solve(excess).tolist()
        except ZeroDivisionError:
            return None
        bound = max(sum(map(abs, row), arb(0)).abs_upper() for row in rows)
        return midpoint(bound)


def _part(matrix: fmpq_mat, rows: Sequence[int], columns: Sequence[int]) -> fmpq_mat:
    return fmpq_mat(len(rows), len(columns), [matrix[i, j] for i in rows for j in columns])
