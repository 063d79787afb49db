"""What is left when every route has ended short of the digits: a last try, and the reason."""

from collections.abc import Callable, Sequence

from certntipm.checker.ledger import Ledger
from certntipm.methods.control.events import Chosen, Method
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.control.stop import OUT_OF_MEMORY, Shortfall, Stop
from certntipm.methods.exact.sides import Side
from certntipm.methods.ipm.path import Ending
from certntipm.methods.routes.irrational import point_on_rational_part
from certntipm.methods.routes.route import Route
from certntipm.model.matrix import BlockMatrix

_GENERAL = (Method.WHOLE_PROBLEM, Method.DUAL_FIRST)


def unrounded(routes: Sequence[Route]) -> list[tuple[Route, Side, tuple[BlockMatrix, int]]]:
    """Approximate facial steps, with their digits, that are in no field tried so far."""
    return [
        (route, side, examination.unrounded)
        for route in routes
        for side, examination in route.examinations.items()
        if examination.unrounded and route.method in _GENERAL
    ]


def last_resort(
    routes: Sequence[Route], monitor: Monitor, solve: Callable[[Ledger], object]
) -> None:
    for route, side, step in unrounded(routes):
        monitor.report(Chosen(Method.RATIONAL_PART, f"of {side.value}"))
        if point := point_on_rational_part(route.chain.problem, side, *step, solve):
            route.chain.offer(point)


def explained(ledger: Ledger, routes: Sequence[Route]) -> Shortfall:
    endings = [route.ending for route in routes if route.method in _GENERAL]
    if any(route.is_closed for route in routes):
        return OUT_OF_MEMORY
    bounds = {Side.PRIMAL: ledger.upper, Side.DUAL: ledger.lower}
    if names := sorted(side.name_in(ledger.problem) for side in Side if not bounds[side])[::-1]:
        return Shortfall(
            Stop.NO_INTERIOR,
            f"no feasible point of the {' or the '.join(names)} was found, and no proof that "
            "there is none: the interior is very thin, or it is empty and no rational face "
            "was found",
        )
    if set(endings) != {Ending.CONVERGED}:
        reason = "the bounds stopped improving: the problem is ill-posed, or very nearly so"
        return Shortfall(Stop.STALLED, reason)
    if len(endings) == 2:
        return Shortfall(
            Stop.DUALITY_GAP,
            "there appears to be a duality gap: neither side has an interior, each was solved "
            "on its own face, and their values differ",
        )
    reason = "the solver converged, but its last points could not be proved feasible"
    return Shortfall(Stop.REFUSED, reason)
