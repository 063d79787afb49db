"""The exact bound of a side that only approaches it, because the other side has no interior.

On that other side's face the optimum is attained again, and is rounded like any other.
"""

from collections.abc import Callable
from operator import add

from flint import fmpq

from certntipm.checker.faces import dual_faces, primal_faces, restrict_through
from certntipm.checker.ledger import Ledger
from certntipm.checker.witness import DualLimit, DualPoint, PrimalLimit, PrimalPoint
from certntipm.methods.exact.approximation import ample_bits
from certntipm.methods.exact.on_face import exactly_feasible
from certntipm.methods.presolve.dual_face import DualReduction
from certntipm.methods.presolve.independent import Independent
from certntipm.model.matrix import BlockMatrix, to_dense, to_sparse
from certntipm.model.numbers import dyadic
from certntipm.model.operators import slack
from certntipm.model.problem import Problem

ExactPair = Callable[[Problem], tuple[PrimalPoint, DualPoint] | None]


def dual_limit(solved: Ledger, exact_pair: ExactPair) -> DualLimit | None:
    """The exact lower bound, from a ledger with the steps of (P) and an interior point of (D)."""
    problem, (dual, primal) = solved.problem, solved.pieces()
    if not (isinstance(dual, DualPoint) and isinstance(primal, PrimalPoint) and primal.steps):
        return None
    if dual.steps or not (pair := exact_pair(primal_faces(problem, primal.steps)[0])):
        return None
    return DualLimit(pair[1].y, primal.steps, dual.y, _margin(slack(problem, dual.y)))


def primal_limit(solved: Ledger, exact_pair: ExactPair) -> PrimalLimit | None:
    """The exact upper bound, from a ledger with the steps of (D) and an interior point of (P)."""
    problem, (dual, primal) = solved.problem, solved.pieces()
    if not (isinstance(dual, DualPoint) and isinstance(primal, PrimalPoint) and dual.steps):
        return None
    faces, steps, reductions = dual_faces(problem, dual.steps), dual.steps, []
    relaxed = Independent(problem).problem
    for face in faces:
        reductions.append(DualReduction(relaxed, steps[0]))
        relaxed, steps = reductions[-1].problem, tuple(map(face.restrict, steps[1:]))
    if primal.steps or not (pair := exact_pair(relaxed)):
        return None
    inside = exactly_feasible(problem, primal)
    start = (block.scaled(fmpq(-1)) for block in restrict_through(faces, inside))
    change = to_sparse(map(add, pair[0].X, start))
    for reduction in reversed(reductions):
        change = reduction.direction(change)
    X = tuple(map(add, inside, to_dense(change, problem.blocks)))
    return PrimalLimit(X, dual.steps, inside, _margin(inside))


def _margin(matrix: BlockMatrix) -> fmpq:
    """A number below the least eigenvalue of a point that was not made singular on purpose."""
    return dyadic(1, -ample_bits(block.at(i, i) for block in matrix for i in range(block.size)))
