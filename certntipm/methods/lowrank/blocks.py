"""R·Rᵀ + t·I as exact blocks of the problem."""

import numpy as np

from certntipm.linalg.wide import Wide
from certntipm.methods.control import tuning
from certntipm.methods.ipm.layout import Layout
from certntipm.model.matrix import Block, BlockMatrix, FactoredBlock
from certntipm.model.problem import Problem


def is_worth_factors(problem: Problem) -> bool:
    return max(problem.blocks) >= tuning.FACTORED_SIZE


def with_factors(layout: Layout, R: list[Wide], shift: int) -> BlockMatrix:
    """The problem's X, for the solver's R·Rᵀ + 2^shift·I."""
    scaling, stacks = layout.scaling, [r.to_integers() for r in R]
    half = scaling.primal // 2
    rows = scaling.rows + half
    lowest = min(min(shift // 2, *(exponent for _, exponent in stacks)) + int(rows.min()), 0)
    factor = np.zeros((layout.problem.n, max(r.shape[-1] for r in R)), dtype=object)
    for numbers, (integers, exponent) in zip(layout.row_numbers(), stacks, strict=True):
        places = (rows[numbers] + exponent - lowest).astype(object)
        factor[numbers, : integers.shape[-1]] = integers << places[..., None]
    diagonal = 1 << (shift + 2 * (rows - lowest)).astype(object)
    blocks: list[Block] = []
    for size, first in zip(layout.problem.blocks, scaling.offsets, strict=False):
        own, extra = factor[first : first + abs(size)], diagonal[first : first + abs(size)]
        if size > 0:
            used = own.any(axis=0).astype(bool)
            used[0] |= not used.any()
            blocks.append(FactoredBlock(own[:, used], extra, 1 << -2 * lowest))
        else:
            blocks.append(Block((own * own).sum(axis=1) + extra, 1 << -2 * lowest))
    return tuple(blocks)
