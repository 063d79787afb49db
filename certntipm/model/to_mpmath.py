"""Exact values as mpmath objects, whatever the caller's mpmath precision is."""

import mpmath
from mpmath import libmp

from certntipm.model.interval import Enclosed, rational_near
from certntipm.model.matrix import Block, NumberBlock, Vector

_GUARD_BITS = 64


def _ratio(numerator: int, denominator: int) -> mpmath.mpf:
    """Exact for a dyadic; otherwise rounded far below 1 / denominator."""
    if denominator & (denominator - 1) == 0:
        return mpmath.mp.make_mpf(libmp.from_man_exp(numerator, 1 - denominator.bit_length()))
    bits = max(numerator.bit_length(), denominator.bit_length(), 192) + _GUARD_BITS
    return mpmath.mp.make_mpf(libmp.from_rational(numerator, denominator, bits, "n"))


def mp_number(value: Enclosed) -> mpmath.mpf:
    value = rational_near(value)
    return _ratio(int(value.p), int(value.q))


def mp_vector(values: Vector) -> mpmath.matrix:
    column = mpmath.matrix(len(values), 1)
    for row, value in enumerate(values):
        column[row, 0] = mp_number(value)
    return column


def mp_block(block: Block) -> mpmath.matrix:
    """A square matrix, or a column for a diagonal block."""
    rows = block.numerators[:, None] if block.is_diagonal else block.numerators
    matrix = mpmath.matrix(*rows.shape)
    for row, numerators in enumerate(rows.tolist()):
        for column, numerator in enumerate(numerators):
            if isinstance(block, NumberBlock):
                matrix[row, column] = mp_number(numerator)
            elif numerator:
                matrix[row, column] = _ratio(numerator, block.denominator)
    return matrix
