"""Solves a literal form by way of its usual conversion, and carries the evidence back."""

from typing import Any, cast

from certntipm.checker.bounds import homogeneous
from certntipm.checker.ledger import Ledger
from certntipm.checker.witness import DualPoint, DualRay, PrimalPoint, PrimalRay
from certntipm.conic.conversion import convert
from certntipm.conic.origin import ConicOrigin
from certntipm.conic.program import Row
from certntipm.hints.sparse_factors import LEAST_ROWS, uncrowded
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.control.stop import Shortfall
from certntipm.methods.driver import improve
from certntipm.methods.exact.on_face import exactly_feasible
from certntipm.methods.goals.fragility.inequality import Inequality
from certntipm.model.problem import Problem
from certntipm.support.clock import overtime


def improve_eliminated(
    ledger: Ledger, digits: int, monitor: Monitor, lean: Problem | None = None
) -> Shortfall | None:
    """`improve` for a literal form, which is far quicker to solve once it is converted again.

    `lean` is the same problem with zeros in place of redundant equalities.
    """
    problem, pairs = ledger.problem, ledger.input.free
    dimension = sum(size * (size + 1) // 2 if size > 0 else -size for size in problem.blocks)
    wasteful = isinstance(problem.origin, ConicOrigin) and 2 * problem.m > dimension
    # With many small blocks, exactly feasible points cost far more than the pairs do.
    is_large = problem.m >= max(LEAST_ROWS, max(problem.blocks) ** 2) and problem.is_rational
    is_sparse = is_large and uncrowded(problem.table.position, problem.m) is not None
    if not (pairs or wasteful or lean) or is_sparse:
        return improve(ledger, digits, monitor)
    inequality = Inequality((lean or problem).replaced(free=pairs))
    converted = Ledger(convert(inequality.program(), _unnamed, "the nearby problem"))
    shortfall = improve(converted, digits, monitor)
    with overtime():
        _carry_over(converted, inequality, ledger)
    if ledger.settled(digits) or not converted.settled(digits):
        return None if ledger.settled(digits) else shortfall
    return improve(ledger, digits, monitor)  # a ray on a face does not carry over


def _carry_over(source: Ledger, inequality: Inequality, ledger: Ledger) -> None:
    """Offer the points of `source`, made exactly feasible so that they hold in every form."""
    problem, ray = source.problem, source.ray
    X = y = None
    if isinstance(ray, DualRay):
        y = ray.y
    elif isinstance(ray, PrimalRay) and isinstance(ray.point, PrimalPoint):
        X = exactly_feasible(homogeneous(problem), ray.point)
    elif ray is None:
        y = source.lower[1].y if source.lower else None
        if source.upper and isinstance(source.upper[1], PrimalPoint):
            X = exactly_feasible(problem, source.upper[1])
    x, multipliers = cast("ConicOrigin", problem.origin).points(X, y, ray is not None)
    if x is not None:
        ledger.offer((DualRay if ray else DualPoint)(inequality.y(x)))
    if multipliers is not None:
        point = PrimalPoint(inequality.X(multipliers))
        ledger.offer(PrimalRay(point) if ray else point)


def _unnamed(x: Row | None, multipliers: Row | None) -> dict[str, Any]:
    return {}
