"""An optimum so far away that a rounding error turns its point into a ray.

This happens to an infeasible or unbounded problem whose own ray lay on the boundary of the cone.
"""

from flint import fmpq

from certntipm.checker.ledger import Ledger
from certntipm.checker.scope import Scope
from certntipm.checker.witness import DualRay, PrimalPoint, PrimalRay, Ray
from certntipm.methods.exact.on_face import exactly_feasible
from certntipm.model.matrix import SparseMatrix
from certntipm.model.operators import combination, free_columns, inner
from certntipm.model.problem import Data, Problem

_Escape = tuple[list[SparseMatrix], Ray]  # what to add to each A_i, and the ray that results


def escaped(ledger: Ledger, relative_change: float) -> Ledger | None:
    """A ledger that proves another problem infeasible, which is near that of this ledger."""
    problem, changes = ledger.problem, ledger.scope.changes
    found = _of_dual(ledger) or _of_primal(ledger)
    if found is None or changes is None:
        return None
    additions, ray = found
    limit = _largest(problem) * fmpq(*relative_change.as_integer_ratio())
    if any(abs(entry[3]) > limit for matrix in additions for entry in matrix):
        return None
    A = (combination([fmpq(1)] * 2, pair) for pair in zip(changes.A, additions, strict=True))
    nearby = Ledger(ledger.input, Scope(changes=Data(changes.C, tuple(A), changes.b)))
    return nearby if nearby.offer(ray) else None


def _largest(problem: Problem) -> fmpq:
    return max((abs(entry[3]) for A_i in problem.A for entry in A_i), default=fmpq(0))


def _of_dual(ledger: Ledger) -> _Escape | None:
    """With A_j − C/y_j in place of A_j, the matrix −Σ y_i A_i is S."""
    if ledger.lower is None or ledger.lower[0] <= 0:
        return None
    y = ledger.lower[1].y
    origin = ledger.input.origin
    is_stated = getattr(origin, "source_of_constraint", lambda _: True)
    j = max(filter(is_stated, range(len(y))), key=lambda i: abs(y[i]), default=None)
    if j is None or not y[j]:
        return None
    additions: list[SparseMatrix] = [()] * len(y)
    additions[j] = combination([-1 / y[j]], [ledger.problem.C])
    return additions, DualRay(y)


def _of_primal(ledger: Ledger) -> _Escape | None:
    """With A_i − b_i·E/(E•X) in place of each A_i, for any E, the point X has A_i•X = 0."""
    upper, problem = ledger.upper, ledger.problem
    if upper is None or upper[0] >= 0 or not isinstance(upper[1], PrimalPoint):
        return None
    X, paired = exactly_feasible(problem, upper[1]), free_columns(ledger.input)
    places = [(k, i) for k, block in enumerate(X) for i in range(block.size)]
    units = ledger.input.diagonal_units(place for place in places if place not in paired)
    size, E = max(((inner(E, X), E) for E in units), key=lambda pair: abs(pair[0]), default=(0, ()))
    if not size:
        return None
    return [combination([-b_i / size], [E]) for b_i in problem.b], PrimalRay(PrimalPoint(X))
