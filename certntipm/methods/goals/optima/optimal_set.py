"""The optimal points of one side, as the feasible points of a problem with no objective.

Facial reduction finds those even where the solver's points converge slowly, or run away.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from flint import fmpq

from certntipm.checker.faces import exposed_face
from certntipm.checker.ledger import Ledger
from certntipm.checker.untrusted.lifting import lift
from certntipm.checker.witness import DualPoint, PrimalPoint
from certntipm.methods.exact.sides import Side
from certntipm.methods.presolve.dual_face import DualReduction
from certntipm.methods.presolve.independent import Independent
from certntipm.model.field import Exact
from certntipm.model.matrix import to_sparse
from certntipm.model.operators import slack
from certntipm.model.problem import Problem


@dataclass(frozen=True)
class OptimalSet:
    problem: Problem
    restore: Callable[[Any], Any] = lambda point: point  # takes its X, or its y, to the original's


def optimal_set(rounded: Ledger, side: Side, value: Exact) -> OptimalSet | None:
    """The side's optimal set, on the face that the other side's optimum shows, or None."""
    problem = rounded.problem
    match rounded.lower if side is Side.PRIMAL else rounded.upper:
        case (bound, DualPoint(y)) if bound == value:
            face = exposed_face(slack(problem, y))
            return OptimalSet(
                _without_objective(face.restrict_problem(problem), side), partial(lift, face)
            )
        case (bound, PrimalPoint(X)) if bound == value:
            independent = Independent(problem)
            reduction = DualReduction(independent.problem, to_sparse(X))
            if reduction.ray:
                return None
            reduced = _without_objective(reduction.problem, side)
            return OptimalSet(reduced, lambda z: independent.weights(reduction.multipliers(z)))
    return OptimalSet(_without_objective(_at_value(problem, side, value), side))


def _at_value(problem: Problem, side: Side, value: Exact) -> Problem:
    if side is Side.PRIMAL:
        return problem.replaced(A=(*problem.A, problem.C), b=(*problem.b, value))
    last = len(problem.blocks)
    C, *A = (
        (*matrix, (last, 0, 0, -constant)) if constant else matrix
        for matrix, constant in zip((problem.C, *problem.A), (value, *problem.b), strict=True)
    )
    return Problem.from_entries((*problem.blocks, -1), C, A, problem.b)


def _without_objective(problem: Problem, side: Side) -> Problem:
    if side is Side.PRIMAL:
        return Problem.from_entries(problem.blocks, (), problem.A, problem.b)
    return Problem.from_entries(problem.blocks, problem.C, problem.A, [fmpq(0)] * problem.m)
