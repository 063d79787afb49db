"""Facial steps that can be read off the data. On ordinary problems the look costs next to nothing.

A step for (P) is w with Σ w_i A_i ⪰ 0 and bᵀw ≤ 0, and one for (D) is W ⪰ 0 with A_i•W = 0 and
C•W ≤ 0. If the inequality is strict, the side is infeasible. A sum of steps is a step.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, groupby
from operator import itemgetter

from flint import fmpq

from certntipm.checker.definiteness import is_semidefinite
from certntipm.methods.exact.splits import Name, Terms, parallel
from certntipm.model.matrix import Entry, Position, SparseMatrix, Vector, sparse, to_dense
from certntipm.model.numbers import dyadic, log2_size
from certntipm.model.operators import combination
from certntipm.model.problem import Problem


def primal_step(problem: Problem) -> Vector | None:
    """From semidefinite constraints with a zero right side, and from opposite inequalities."""
    w = [fmpq(0)] * problem.m
    for i, (A_i, b_i) in enumerate(zip(problem.A, problem.b, strict=True)):
        # The first entry of a semidefinite matrix is on its diagonal.
        if A_i and A_i[0][1] == A_i[0][2] and (first := A_i[0][3]) * b_i <= 0:
            sign = 1 if first > 0 else -1
            if all(_is_semidefinite(list(part), sign) for _, part in groupby(A_i, itemgetter(0))):
                w[i] = dyadic(sign, -log2_size(first))
    for i, weight in chain(_opposite_inequalities(problem), _vanishing_squares(problem)):
        w[i] += weight
    return tuple(w) if any(w) else None


def _is_semidefinite(block: Sequence[Entry], sign: int) -> bool:
    """Whether sign · block ⪰ 0. Most matrices fail within their first few entries."""
    places: dict[int, int] = {}
    for _, row, column, value in block:
        if row == column and sign * value > 0:
            places[row] = len(places)
        elif row not in places:
            return False
    if len(places) == len(block):
        return True
    if any(column not in places for _, _, column, _ in block):
        return False
    support = tuple((0, places[i], places[j], sign * value) for _, i, j, value in block)
    return is_semidefinite(to_dense(support, [len(places)])[0])


def _vanishing_squares(problem: Problem) -> Iterator[tuple[int, fmpq]]:
    """Weights of constraints such as (aᵀx − β)² = 0, whose constant is a fixed diagonal entry."""
    fixing = {
        A_i[0][:2]: i
        for i, A_i in enumerate(problem.A)
        if len(A_i) == 1 and A_i[0][1] == A_i[0][2] and problem.b[i]
    }
    for i, (A_i, b_i) in enumerate(zip(problem.A, problem.b, strict=True) if fixing else ()):
        if len(A_i) < 2 or not b_i or A_i[0][0] != A_i[-1][0]:
            continue
        places = ((entry[0], row) for entry in A_i for row in entry[1:3])
        if (j := next((fixing[place] for place in places if place in fixing), None)) is None:
            continue
        ratio = b_i / problem.b[j]
        k = bisect_left(A_i, problem.A[j][0][:3])  # only this entry changes
        middle = combination([fmpq(1), -ratio], [A_i[k : k + 1], problem.A[j]])
        if square := (*A_i[:k], *middle, *A_i[k + 1 :]):
            sign = 1 if square[0][3] > 0 else -1
            if _is_semidefinite(square, sign):
                weight = dyadic(sign, -log2_size(square[0][3]))
                yield from ((i, weight), (j, -weight * ratio))


def _opposite_inequalities(problem: Problem) -> Iterator[tuple[int, fmpq]]:
    """Weights of constraints that cancel but for their slack variables, which must then vanish."""
    scalar = [size < 2 for size in problem.blocks]
    if not any(scalar):
        return
    scalars = [[entry for entry in A_i if scalar[entry[0]]] for A_i in problem.A]
    users = Counter(entry[:2] for entries in scalars for entry in entries)
    slacks = {}
    for i, entries in enumerate(scalars):
        own = [entry for entry in entries if users[entry[:2]] == 1]
        if len(own) == 1:
            slacks[i] = own[0]
    rests: dict[int, Terms] = {}
    for i, slack in slacks.items():
        terms = [(entry[:3], entry[3]) for entry in problem.A[i] if entry is not slack]
        if terms:
            rests[i] = [*terms, *([("b", problem.b[i])] if problem.b[i] else [])]
    for group in parallel(rests):
        for i, weight in _cancelling({i: rests[i][0][1] / slacks[i][3] for i in group}):
            yield i, weight / slacks[i][3]


def dual_step(problem: Problem) -> SparseMatrix | None:
    """From diagonal entries of S that are constant and not positive, or opposite to each other."""
    entries: dict[Position, list[tuple[int, fmpq]]] = defaultdict(list)
    for i, matrix in enumerate((*problem.A, problem.C)):
        for block, row, column, value in matrix:
            if row == column:
                entries[block, row, row].append((i, value))
    W: dict[Position, fmpq] = {}
    if len(entries) < problem.n:
        diagonal = [(k, i, i) for k, size in enumerate(problem.blocks) for i in range(abs(size))]
        W = {position: fmpq(1) for position in diagonal if position not in entries}
    varying: dict[Position, Terms] = {}
    for position, terms in entries.items():
        if terms[0][0] < problem.m:
            varying[position] = terms
        elif terms[0][1] < 0:
            W[position] = fmpq(1)
    for group in parallel(varying):
        W.update(_cancelling({position: varying[position][0][1] for position in group}))
    return sparse(W) or None


def _cancelling(factors: Mapping[Name, fmpq]) -> list[tuple[Name, fmpq]]:
    """Positive weights under which the factors sum to zero; none if they all have one sign."""
    up = sum(factor for factor in factors.values() if factor > 0)
    down = -sum(factor for factor in factors.values() if factor < 0)
    if not (up and down):
        return []
    return [(name, fmpq(1) if factor > 0 else up / down) for name, factor in factors.items()]
