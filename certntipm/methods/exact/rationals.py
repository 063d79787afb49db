"""Rounding to short rationals."""

from collections.abc import Iterable, Iterator

from flint import fmpq

from certntipm.model.field import nearby_rational
from certntipm.model.matrix import BlockMatrix
from certntipm.model.numbers import dyadic, log2_size


def largest_entry(matrix: BlockMatrix) -> fmpq:
    """Exactly, if it is rational."""
    sizes = (abs(block.numerators).max(initial=0) / fmpq(block.denominator) for block in matrix)
    return max(nearby_rational(size, 64) for size in sizes)


def grids(values: Iterable[fmpq]) -> Iterator[fmpq]:
    """Ever finer units to round these numbers to; the last keeps nearly all their bits."""
    nonzero = [value for value in values if value]
    top = max(map(log2_size, nonzero), default=0)
    finest = min((log2_size(value) - value.p.bit_length() for value in nonzero), default=0)
    bits = 4
    while True:
        yield dyadic(1, top - bits)
        if top - bits < finest:
            return
        bits *= 2
