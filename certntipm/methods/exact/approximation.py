"""Rationals that stand in for algebraic numbers wherever the work is approximate anyway."""

from collections.abc import Iterable, Sequence
from functools import lru_cache, partial
from operator import mul

import numpy as np
from flint import fmpq, fmpz

from certntipm.model.field import Algebraic, Exact, NumberField
from certntipm.model.matrix import Block, BlockMatrix, NumberBlock, Vector
from certntipm.model.numbers import dyadic
from certntipm.model.problem import Problem


def approximate(value: Exact, bits: int) -> fmpq:
    """A rational is kept, and any other number is rounded to this many bits."""
    if not isinstance(value, Algebraic):
        return value
    integers, denominator = value.polynomial.numer(), value.polynomial.denom()
    places = 1 << (bits + 64).bit_length()
    while True:  # until enough is left after cancellation
        total = sum(map(mul, integers.coeffs(), _powers(value.field, places)), fmpz(0))
        if total.bit_length() > bits + integers.height_bits() + 8:
            break
        places *= 2
    scaled = (total << denominator.bit_length()) // denominator
    excess = scaled.bit_length() - bits
    return dyadic(scaled >> excess, excess - places - denominator.bit_length())


@lru_cache(maxsize=64)
def _powers(field: NumberField, places: int) -> list[fmpz]:
    """1, α, α², … in fixed point."""
    return [(field.generator**k * fmpz(1 << places)).floor() for k in range(field.degree)]


def approximated(problem: Problem, bits: int) -> Problem:
    """A rational problem. Its points serve the given one if they lie far enough inside the cone."""
    if problem.is_rational:
        return problem
    return problem.with_data(problem.data.mapped(partial(approximate, bits=bits)))


def height_bits(value: Exact | int) -> int:
    """The length of a number as it is written."""
    if isinstance(value, Algebraic):
        polynomial = value.polynomial
        return int(max(polynomial.numer().height_bits(), polynomial.denom().bit_length()))
    return int(fmpq(value).height_bits())


def ample_bits(values: Iterable[Exact | int]) -> int:
    """A precision that loses nothing of what the digits in these numbers say."""
    return 2 * max(map(height_bits, values), default=0) + 128


def approximate_vector(values: Sequence[Exact]) -> Vector:
    return tuple(map(partial(approximate, bits=ample_bits(values)), values))


def approximate_matrix(matrix: BlockMatrix) -> BlockMatrix:
    return tuple(_rational(block) if isinstance(block, NumberBlock) else block for block in matrix)


def _rational(block: NumberBlock) -> Block:
    entries = np.array(approximate_vector(block.numerators.ravel().tolist()), dtype=object)
    return Block.from_rationals(entries.reshape(block.numerators.shape))
