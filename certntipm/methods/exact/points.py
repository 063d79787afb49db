"""The points behind a ledger's claim, in the problem's own blocks."""

from certntipm.checker.bounds import homogeneous
from certntipm.checker.faces import primal_faces
from certntipm.checker.ledger import Ledger
from certntipm.checker.untrusted.lifting import lift_through
from certntipm.checker.witness import (
    DualLimit,
    DualRay,
    FacialPrimalRay,
    NearPrimalPoint,
    PrimalLimit,
    PrimalRay,
    UpperPiece,
)
from certntipm.model.interval import Interval, middle
from certntipm.model.matrix import BlockMatrix, Vector, to_dense
from certntipm.model.operators import slack
from certntipm.model.problem import Problem


def evidence_points(ledger: Ledger) -> tuple[BlockMatrix | None, Vector | None]:
    """X and y. For an infeasible problem, one of them is the ray."""
    problem, ray = ledger.problem, ledger.ray
    if isinstance(ray, DualRay):
        return None, ray.y
    if isinstance(ray, FacialPrimalRay):
        return to_dense(ray.X, problem.blocks), None
    if isinstance(ray, PrimalRay):
        return lifted(homogeneous(problem), ray.point) if ray.point.steps else ray.point.X, None
    X = lifted(problem, ledger.upper[1]) if ledger.upper else None
    if ledger.lower is None:
        return X, None
    dual = ledger.lower[1]
    return X, dual.inside if isinstance(dual, DualLimit) else dual.y


def exact_points(ledger: Ledger) -> tuple[BlockMatrix | None, Vector | None, BlockMatrix | None]:
    """X, y and S."""
    problem, (X, y) = ledger.problem, evidence_points(ledger)
    if y is None or ledger.ray:
        return X, y, None
    if Interval in problem.kinds:  # the points of the box's centre stand for those of all
        problem = problem.with_data(problem.data.mapped(middle))
    return X, y, slack(problem, y)


def lifted(problem: Problem, point: UpperPiece) -> BlockMatrix:
    """The X of a point, in the problem's own blocks."""
    if isinstance(point, PrimalLimit):
        return point.inside
    steps = () if isinstance(point, NearPrimalPoint) else point.steps
    return lift_through(primal_faces(problem, steps)[1], point.X) if steps else point.X
