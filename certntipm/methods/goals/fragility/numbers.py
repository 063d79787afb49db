"""The first look at a problem's numbers. It loads nothing, for most exact data ends here."""

from collections.abc import Iterator
from itertools import chain
from operator import itemgetter

from flint import fmpq

from certntipm.checker.ledger import Ledger
from certntipm.methods.control.answer import Answer
from certntipm.model.polynomial_problem import PolynomialProblem
from certntipm.model.problem import Problem
from certntipm.support import team

SHORT_BITS = 16  # no fraction this short shows rounding


def stated_numbers(problem: Problem) -> Iterator[fmpq]:
    """The input's own numbers. A conversion mixes them, but keeps the rows that it was given."""
    if (rows := getattr(problem.make_literal, "rows", None)) is not None:
        return chain.from_iterable(map(itemgetter(2), rows))
    if isinstance(problem, PolynomialProblem):
        tables = chain.from_iterable(matrix.table.entries() for matrix in problem.matrices)
        return chain(problem.objective, problem.normalization, tables)
    return chain(map(itemgetter(3), chain(problem.C, *problem.A)), problem.b)


def looks_short(problem: Problem) -> bool:
    """Whether no number of the input shows rounding. Some inputs know that theirs are exact."""
    if getattr(getattr(problem.origin, "naming", None), "has_exact_numbers", False):
        return True
    numbers = stated_numbers(problem)
    is_converted = problem.make_literal and not isinstance(problem, PolynomialProblem)
    if is_converted and not set(map(type, stated_numbers(problem))) <= {fmpq}:
        return True  # irrational numbers, which cancelled in the conversion, are meant exactly
    if not problem.is_rational:
        numbers = (number for number in numbers if isinstance(number, fmpq))
    return team.every(not any(map(SHORT_BITS.__lt__, map(fmpq.height_bits, numbers))))


def undiagnosed(ledger: Ledger, digits: int) -> Answer:
    """The answer for a search that is killed before its data has been examined."""
    if looks_short(ledger.input):
        return Answer(ledger, digits)
    warning = (
        "the search was cut short before it could tell whether rounding in the data makes the "
        "problem fragile. The claim is true of the numbers as they were given"
    )
    return Answer(ledger, digits, fragile=None, warnings=[warning])
