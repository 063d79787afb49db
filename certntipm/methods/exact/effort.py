"""How many digits to spend on a search that may have no end."""

import math
from collections.abc import Iterator

from certntipm.methods.exact.approximation import height_bits
from certntipm.model.problem import Problem

BITS_PER_DIGIT = math.log2(10)


def data_digits(problem: Problem) -> int:
    """The length of the longest number in the data: a guide to how thin its features can be."""
    values = (*problem.b, *(entry[3] for matrix in (problem.C, *problem.A) for entry in matrix))
    return int(max((height_bits(value) for value in values), default=0) / BITS_PER_DIGIT) + 1


def iteration_cost(problem: Problem) -> int:
    """About the operations of an iteration in floats that uses no structure."""
    return problem.m**3 + 10 * sum(size**3 for size in problem.blocks if size > 0)


def affordable_digits(problem: Problem) -> int:
    """Fewer for a larger problem, whose iterations cost more."""
    work = iteration_cost(problem)
    return 200 if work < 10**5 else 100 if work < 10**7 else 50


def doubling(first: int, most: int) -> Iterator[int]:
    """From `first` to `most`, by factors of about two."""
    while 4 * first <= 3 * most:
        yield first
        first *= 2
    yield most
