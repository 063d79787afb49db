"""Equations of a program, one for each variable, whose rows of the tables are independent."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from certntipm.linalg.limbs import Floats
from certntipm.methods.exact.linear import independent_columns, residues
from certntipm.methods.polynomial.columns import TableColumns
from certntipm.model.polynomial_problem import PolynomialProblem
from certntipm.support import team
from certntipm.support.clock import check_clock

_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Pivot:
    member: int  # of the team
    equation: int  # its number there; −1 for n·z = 1, which all have
    exponent: int  # that brings its row to the solver's units
    row: list[fmpq]


def has_independent_variables(problem: PolynomialProblem) -> bool:
    """It goes by residues, of a few rows from each matrix at first and then of ever more."""
    count, rows = (
        len(problem.objective),
        [(M, i) for M in problem.matrices for i in range(M.table.nrows())],
    )
    order = np.argsort(np.arange(len(rows)) * _GOLDEN % 1).tolist()
    share, own = 5 * count // (4 * team.size()) + 1, list[list[int]]()

    def rank(shares: list[list[int]]) -> int:
        return len(independent_columns([residues(problem.normalization), *shares]))

    while True:
        check_clock()
        own += (
            residues([M.table[i, k] for k in range(count)])
            for M, i in (rows[j] for j in order[:share])
        )
        own = [own[k] for k in independent_columns(list(zip(*own, strict=True)))]
        if team.reduced(own, list.__add__, rank) == count:
            return True
        order, share = order[share:], 2 * share
        if not team.largest(len(order)):
            return False


def best_pivots(
    problem: PolynomialProblem, columns: TableColumns, exponents: Sequence[int]
) -> list[Pivot]:
    """Rows that are far from dependent. A careless choice costs hundreds of bits in the proof.

    Each member picks among its own rows, and the first picks among those.
    """
    last = Pivot(0, -1, 0, [-n_k for n_k in problem.normalization])
    if not columns.shape[1]:
        return [last]
    P = columns.orthonormalised()
    own = [((team.rank(), i), P[i]) for i in _greedy(P)]

    def chosen(candidates: list[tuple[tuple[int, int], Floats]]) -> list[tuple[int, int]]:
        picks = (
            _greedy(np.array([row for _, row in candidates]))
            if team.size() > 1
            else range(len(own))
        )
        return [candidates[k][0] for k in picks]

    rows = [(M.table, i) for M in problem.matrices for i in range(M.table.nrows())]
    found = [
        Pivot(
            member, i, int(exponents[i]), [rows[i][0][rows[i][1], k] for k in range(len(last.row))]
        )
        for member, i in team.reduced(own, list.__add__, chosen)
        if member == team.rank()
    ]
    return [last, *team.total(found)]


def _greedy(P: Floats) -> list[int]:
    """Each row in turn is the one furthest from the span of those before, as in a pivoted QR."""
    picks, squares = list[int](), np.einsum("ij,ij->i", P, P)
    span = np.zeros((min(P.shape), P.shape[1]))
    for k in range(len(span)):
        check_clock()
        picks.append(i := int(squares.argmax()))
        rest = P[i] - span[:k].T @ (span[:k] @ P[i])
        span[k] = rest / (np.linalg.norm(rest) or 1)
        squares -= (P @ span[k]) ** 2
        squares[i] = -np.inf
    return picks
