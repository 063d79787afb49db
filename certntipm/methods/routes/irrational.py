"""Rational points of a side whose face is irrational.

The range of a rational matrix is a rational subspace, so every rational point lies on the largest
rational face within the true one. That face is only a guess and is no step of a certificate: the
point found on it is made exactly feasible, and stands by itself.
"""

from collections.abc import Callable

from certntipm.checker.faces import exposed_face
from certntipm.checker.ledger import Ledger
from certntipm.checker.untrusted.lifting import lift
from certntipm.checker.witness import DualPoint, Piece, PrimalPoint
from certntipm.methods.exact.lattice import rational_hull
from certntipm.methods.exact.on_face import exactly_feasible
from certntipm.methods.exact.sides import Side
from certntipm.methods.presolve.dual_face import DualReduction
from certntipm.model.matrix import BlockMatrix, to_sparse
from certntipm.model.problem import Problem


def point_on_rational_part(
    problem: Problem, side: Side, W: BlockMatrix, digits: int, solve: Callable[[Ledger], object]
) -> Piece | None:
    """W exposes the side's face approximately, and comes from a path followed to `digits`."""
    if not (hull := rational_hull(W, digits)) or not (entries := to_sparse(hull)):
        return None
    if side is Side.PRIMAL:
        face = exposed_face(hull)
        solve(found := Ledger(face.restrict_problem(problem)))
        if found.upper and isinstance(point := found.upper[1], PrimalPoint):
            return PrimalPoint(lift(face, exactly_feasible(found.problem, point)))
        return None
    reduction = DualReduction(problem, entries)
    if reduction.ray:
        return None
    solve(found := Ledger(reduction.problem))
    return DualPoint(reduction.multipliers(found.lower[1].y)) if found.lower else None
