"""The input's own names for the parts of a problem, for messages."""

from collections.abc import Iterable

from certntipm.conic.origin import ConicOrigin
from certntipm.model.polynomial_problem import PolynomialProblem
from certntipm.model.problem import STANDARD, Problem

_MOST_NAMES = 4


def constraint_name(problem: Problem, i: int) -> str:
    """Of A_i•X = b_i. Files count from 1, and Python from 0."""
    if isinstance(origin := problem.origin, ConicOrigin):
        return origin.label(origin.source_of_constraint(i))
    if isinstance(problem, PolynomialProblem):
        return problem.equation_name(i)
    return f"A[{i}]" if problem.convention == STANDARD else f"constraint {i + 1}"


def row_name(problem: Problem, block: int, row: int) -> str:
    """Of a row of X and S; in a matrix that is not diagonal, of its whole block."""
    if isinstance(origin := problem.origin, ConicOrigin):
        return origin.label(origin.source_of_row(block, row))
    if isinstance(problem, PolynomialProblem):
        return problem.row_name(block, row)
    is_matrix = problem.blocks[block] > 0
    if problem.convention == STANDARD:
        return f"X[{block}]" if is_matrix else f"X[{block}][{row}]"
    return f"block {block + 1}" if is_matrix else f"row {row + 1} of block {block + 1}"


def listed(names: Iterable[str]) -> str:
    """The first few distinct ones, as English. It reads no more than it needs."""
    distinct: dict[str, None] = {}
    for name in names:
        distinct[name] = None
        if len(distinct) > _MOST_NAMES:
            return f"{', '.join(list(distinct)[:_MOST_NAMES])} and others"
    *first, last = distinct or ["the data"]
    return f"{', '.join(first)} and {last}" if first else last
