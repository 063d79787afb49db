"""From an ε-solution to proved bounds on the optimum."""

from certntipm.checker.ledger import Ledger
from certntipm.checker.run.point import Point
from certntipm.checker.witness import Dependencies, DualPoint
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.exact.projection import Projector
from certntipm.methods.paper.precision import safe_radius
from certntipm.support.clock import time_limited

_LEAST_SECONDS = 20


def offer_bounds(ledger: Ledger, point: Point, dependent: Dependencies) -> None:
    """Try the iterate as it is, and with what is left of the start, νζI, taken out of it."""
    projector, radius = Projector(ledger.problem, dependent), safe_radius(point)
    ledger.offer(DualPoint(point.y))
    ledger.offer(projector.point(point.X, radius))
    if point.nu < 1:
        start, stretch = point.nu * point.setting.zeta, 1 / (1 - point.nu)
        ledger.offer(DualPoint(tuple(y_i * stretch for y_i in point.y)))
        X = tuple(block.shifted(-start).scaled(stretch) for block in point.X)
        ledger.offer(projector.point(X, radius))


def complete_bounds(ledger: Ledger, digits: int, seconds: float) -> None:
    """Ask the search of `solve` for a side that is missing: with a tight ζ or no interior."""
    if ledger.lower is None or ledger.upper is None:
        from certntipm.methods.driver import improve

        with time_limited(max(seconds, _LEAST_SECONDS)):
            if improve(ledger, digits, Monitor()) == "interrupted":
                raise KeyboardInterrupt
