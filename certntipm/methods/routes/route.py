"""One way to a solution: a chain of reductions, and a path at its end.

If the path finds no interior, the interior is either thin or empty. Going on settles the first
case, and an auxiliary problem the second. They take turns, so that neither wastes much more work
than the other needs.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from operator import attrgetter

from certntipm.checker.ledger import Ledger
from certntipm.methods.control import tuning
from certntipm.methods.control.events import Method
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.control.stop import LIMITS
from certntipm.methods.exact.effort import iteration_cost
from certntipm.methods.exact.sides import Side, Start
from certntipm.methods.exact.splits import find_splits
from certntipm.methods.ipm.path import Ending
from certntipm.methods.presolve.chain import Chain
from certntipm.methods.presolve.cliques import clique_trees
from certntipm.methods.presolve.reduction import Reduction
from certntipm.methods.routes.auxiliary import Examination
from certntipm.methods.routes.stage import Stage
from certntipm.model.problem import Problem
from certntipm.support.clock import overtime


class Route:
    """`work` starts at a handicap, so that a cheaper route has its chance before this begins."""

    def __init__(
        self, method: Method, chain: Callable[[], Chain], monitor: Monitor, handicap: float = 0
    ) -> None:
        self.method, self._new_chain, self._monitor, self.work = method, chain, monitor, handicap
        self._chain: Chain | None = None
        self._stage: Stage | None = None
        self.examinations: dict[Side, Examination] = {}
        self.is_closed = False

    @property
    def chain(self) -> Chain:
        self._chain = self._chain or self._new_chain()
        return self._chain

    @property
    def ending(self) -> Ending | None:
        return self._stage.ending if self._stage else None

    @property
    def needs_dual_first(self) -> bool:
        """If neither side has an interior, each needs a chain that begins with its own steps."""
        is_general = self.method is Method.WHOLE_PROBLEM
        return is_general and self.ending is not None and len(self.chain.reduced_sides) == 2

    def can_go_on(self, digits: int) -> bool:
        stage = self._stage
        return not self.is_closed and bool(not stage or stage.can_go_on(digits) or self._doubted())

    def take_turn(self, digits: int) -> None:
        """If a limit ends it, the latest points are still offered."""
        before = self._stage_work
        try:
            self._take_turn(digits)
        except LIMITS as limit:
            limit.__traceback__ = None  # its frames may hold most of the memory
            with overtime(), suppress(*LIMITS):
                if self._stage:
                    self._stage.offer_points()
            raise
        self.work += max(self._stage_work - before, 0)

    def _take_turn(self, digits: int) -> None:
        chain, keep_free = self.chain, self.method is Method.FREE_VARIABLES
        if self._stage is None:
            open_sides = chain.simplify([Side.PRIMAL] if keep_free else list(Side))
            self._stage = Stage(chain, open_sides, self._monitor, keep_free)
        stage, rival = self._stage, min(self._doubted(), key=attrgetter("work"), default=None)
        is_due = rival is None or stage.work <= rival.work
        if stage.can_go_on(digits) and is_due:
            stage.follow(digits)
        elif rival and (step := rival.go_closer()):
            stage.offer_points()
            if chain.take(rival.side, step):
                self.work += self._stage_work
                self._stage, self.examinations = None, {}

    def _doubted(self) -> list[Examination]:
        """Of the sides that have shown no interior, and may yet show a face."""
        stage, chain = self._stage, self.chain
        if not (stage and stage.ending) or self.method is Method.FREE_VARIABLES:
            return []
        sides = [side for side in stage.open_sides if not stage.has_interior(side)]
        for side in sides:
            if side not in self.examinations:
                field = chain.ledger.number_field
                self.examinations[side] = Examination(chain.problem, side, self._monitor, field)
        return [self.examinations[side] for side in sides if not self.examinations[side].is_over]

    @property
    def _stage_work(self) -> float:
        own = self._stage.work if self._stage else 0
        return own + sum(examination.work for examination in self.examinations.values())


def routes(ledger: Ledger, monitor: Monitor, start: Start | None) -> Iterator[Route]:
    """Those that use structure come first, since a reduction to a face would destroy it."""
    problem, handicap = ledger.problem, 0.0

    def chain(*links: Reduction) -> Callable[[], Chain]:
        return lambda: Chain(ledger, Side.PRIMAL, monitor, start, links)

    if start is None and problem.is_rational:
        links: list[Reduction] = []
        if trees := clique_trees(problem):
            from certntipm.methods.presolve.chordal import Decomposition

            links.append(Decomposition(problem, trees))
        reduced = links[0].problem if links else problem
        if reduced.m >= tuning.LEAST_STRUCTURED and find_splits(reduced):
            yield Route(Method.FREE_VARIABLES, chain(*links), monitor)
            handicap = _handicap(reduced)
        if links:
            yield Route(Method.CLIQUES, chain(*links), monitor, handicap)
            handicap = _handicap(problem)
    yield Route(Method.WHOLE_PROBLEM, chain(), monitor, handicap)


def dual_first(rival: Route, monitor: Monitor) -> Route:
    ledger = rival.chain.ledger
    return Route(
        Method.DUAL_FIRST, lambda: Chain(ledger, Side.DUAL, monitor), monitor, 2 * rival.work
    )


def _handicap(problem: Problem) -> float:
    """About the work of a solve that uses no structure."""
    iteration = tuning.LONG_COST * iteration_cost(problem) + tuning.LONG_OVERHEAD
    return tuning.HANDICAP_ITERATIONS * iteration
