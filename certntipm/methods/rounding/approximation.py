"""Rationals that stand in for algebraic numbers wherever the work is approximate anyway."""

from functools import partial

import numpy as np
from flint import fmpq

from certntipm.model.field import Algebraic, Exact, nearby_rational
from certntipm.model.matrix import Block, NumberBlock
from certntipm.model.numbers import dyadic, log2_size
from certntipm.model.problem import Problem


def approximate(value: Exact, bits: int) -> fmpq:
    """A rational is kept, and any other number is rounded to this many bits."""
    if not isinstance(value, Algebraic):
        return value
    near = nearby_rational(value, bits)
    unit = dyadic(1, log2_size(near) - bits)
    return (near / unit).round() * unit


def approximated(problem: Problem, bits: int) -> Problem:
    """A rational problem. Its points serve the given one if they lie far enough inside the cone."""
    if problem.is_rational:
        return problem
    return problem.with_data(problem.data.mapped(partial(approximate, bits=bits)))


def approximate_block(block: Block, bits: int) -> Block:
    if not isinstance(block, NumberBlock):
        return block
    rounded = np.frompyfunc(partial(approximate, bits=bits), 1, 1)
    return Block.from_rationals(rounded(block.numerators))
