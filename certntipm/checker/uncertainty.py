"""Exact bounds on matrices and problems whose numbers are intervals."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from flint import fmpq

from certntipm.model.interval import least, middle, radius, rational_enclosure
from certntipm.model.matrix import Block, NumberBlock, SparseMatrix, Vector, block_of
from certntipm.model.problem import Data, Problem

_CENTRE_BITS = 256


def lower_envelope(block: Block, balance: Vector | None = None) -> Block:
    """An exact matrix that is ⪯ every symmetric matrix in the block.

    If |E| ≤ R in each entry and u > 0, then 2|x_j x_k| ≤ x_j² u_k/u_j + x_k² u_j/u_k gives
    E ⪰ −diag(d) with d_j = Σ_k R_jk u_k/u_j. The balance u must be positive.
    """
    if not isinstance(block, NumberBlock):
        return block
    if block.is_diagonal:
        return block_of(np.frompyfunc(least, 1, 1)(block.numerators))
    u = np.array(balance or [fmpq(1)] * block.size, dtype=object)
    values, radii = (np.frompyfunc(part, 1, 1)(block.numerators) for part in (middle, radius))
    values[np.diag_indices(block.size)] -= radii @ u / u
    return block_of(values)


def centre_and_radii(problem: Problem) -> tuple[Data, Data]:
    """Rational data, and how far from it each number of the problem can be."""
    if problem.is_rational:
        return problem.data, Data((), ((),) * problem.m, (fmpq(0),) * problem.m)
    data = problem.data.mapped(partial(rational_enclosure, bits=_CENTRE_BITS))
    return data.mapped(middle), data.mapped(radius)


def largest_inner(sizes: SparseMatrix, reach: Sequence[Vector] | None = None) -> fmpq:
    """The most that E•Δ can be, if |E| ≤ sizes and |Δ_jk| ≤ u_j·u_k, where u is `reach` or 1."""
    total = fmpq(0)
    for block, row, column, size in sizes:
        term = size if reach is None else size * reach[block][row] * reach[block][column]
        total += term if row == column else 2 * term
    return total


def root_above(square: fmpq) -> fmpq:
    """A rational at least √square, and at most a relative 2⁻⁶⁴ above it."""
    scaled = square.p * square.q << 128
    root = scaled.isqrt()
    return fmpq(root + (root * root < scaled), square.q << 64)
