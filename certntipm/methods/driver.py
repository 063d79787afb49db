"""The driver: reduce, solve and map back, along whichever route has cost the least so far."""

from operator import attrgetter
from typing import TYPE_CHECKING

from certntipm.checker.ledger import Ledger
from certntipm.methods.control import tuning
from certntipm.methods.control.events import Chosen, Left, Method
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.control.stop import Shortfall, until_stopped
from certntipm.methods.exact.sides import Start
from certntipm.methods.routes.failure import explained, last_resort
from certntipm.methods.routes.route import Route, dual_first, routes
from certntipm.model.polynomial_problem import PolynomialProblem
from certntipm.support import team
from certntipm.support.cached import cached_property
from certntipm.support.errors import TooLargeError

if TYPE_CHECKING:
    from certntipm.methods.routes.polynomial import PolynomialRoute


class Search:
    """Keeps its faces and iterates, so that another `run` goes on to more digits."""

    def __init__(self, ledger: Ledger, monitor: Monitor, start: Start | None = None) -> None:
        self._ledger, self._monitor = ledger, monitor
        self._start = start
        self._current: Route | None = None
        self._polynomial: PolynomialRoute | None = None
        is_small = ledger.problem.m < tuning.LEAST_STRUCTURED and team.is_alone()
        if isinstance(ledger.problem, PolynomialProblem) and not is_small:
            from certntipm.methods.routes import polynomial

            self._polynomial = polynomial.PolynomialRoute(ledger, monitor)

    @cached_property
    def routes(self) -> list[Route]:
        """That which keeps the variables free would only repeat a polynomial route's path."""
        is_tried = self._polynomial is not None and self._polynomial.has_failed_path
        found = routes(self._ledger, self._monitor, self._start)
        return [r for r in found if not (is_tried and r.method is Method.FREE_VARIABLES)]

    def run(self, digits: int) -> Shortfall | None:
        """Search until the ledger is settled to `digits`. The limits pass through as exceptions."""
        ledger, monitor = self._ledger, self._monitor
        if self._polynomial and (shortfall := self._polynomial.run(digits)):
            return shortfall
        if self._polynomial and ledger.settled(digits):
            return None
        while not ledger.settled(digits) and (route := self._next_route(digits)):
            try:
                route.take_turn(digits)
            except TooLargeError as refusal:
                if not (ledger.pieces() or any(other.ending for other in self.routes)):
                    raise
                monitor.report(Left(route.method, str(refusal)))
                route.is_closed = True
            if self.routes[-1].needs_dual_first:
                self.routes.append(dual_first(route, monitor))
        if not ledger.settled(digits):
            last_resort(self.routes, monitor, lambda own: Search(own, monitor).run(digits))
        return None if ledger.settled(digits) else explained(ledger, self.routes)

    def _next_route(self, digits: int) -> Route | None:
        open_routes = (route for route in self.routes if route.can_go_on(digits))
        before, route = self._current, min(open_routes, key=attrgetter("work"), default=None)
        if route and route is not before:
            if before and before.ending:
                self._monitor.report(Left(before.method, before.ending.value))
            self._monitor.report(Chosen(route.method))
            self._current = route
        return route


def improve(
    ledger: Ledger, digits: int, monitor: Monitor, *, start: Start | None = None
) -> Shortfall | None:
    """One search, to its end or to a limit. Returns why it stopped short, if it did."""
    shortfall = until_stopped(lambda: Search(ledger, monitor, start).run(digits))
    return None if ledger.settled(digits) else shortfall
