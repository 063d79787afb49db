"""The whole search behind `solve`."""

from collections.abc import Callable
from functools import partial

from certntipm.checker.ledger import Ledger
from certntipm.methods.facial.descent import Descent
from certntipm.methods.facial.effort import data_digits
from certntipm.methods.facial.irrational import point_on_rational_part
from certntipm.methods.facial.sides import Side
from certntipm.methods.interior.path import BITS_PER_DIGIT, QUICK_RANGE, Start, Stop
from certntipm.methods.solving.progress import Monitor, until_stopped
from certntipm.methods.structured.choice import has_free_variables
from certntipm.methods.structured.cliques import clique_trees
from certntipm.model.matrix import BlockMatrix
from certntipm.model.problem import Problem
from certntipm.support.cached import cached_property


def improve(
    ledger: Ledger, digits: int, monitor: Monitor, *, start: Start | None = None
) -> str | None:
    """Search until the ledger is settled to `digits`. Returns why it stopped short, if it did."""
    reason = until_stopped(lambda: Search(ledger, monitor, start).run(digits))
    return None if ledger.settled(digits) else reason


def solved(problem: Problem, digits: int, monitor: Monitor) -> Ledger:
    """All that a search of its own proves about a problem."""
    ledger = Ledger(problem)
    Search(ledger, monitor).run(digits)
    return ledger


class Search:
    """Keeps its faces and iterates, so that another `run` goes on to more digits."""

    def __init__(self, ledger: Ledger, monitor: Monitor, start: Start | None = None) -> None:
        self._ledger, self._monitor = ledger, monitor
        self._descents = [Descent(ledger, Side.PRIMAL, monitor, start)]
        self._tries_shortcut = start is None and ledger.problem.is_rational

    @cached_property
    def _shortcut(self) -> Callable[[int], object] | None:
        """A search that uses structure which the general one would destroy or overlook."""
        ledger, monitor = self._ledger, self._monitor
        if trees := clique_trees(ledger.problem):
            from certntipm.methods.structured.cliquewise import cliquewise

            return cliquewise(ledger, trees, monitor, lambda own: Search(own, monitor).run)
        if has_free_variables(ledger.problem):
            return Descent(ledger, Side.PRIMAL, monitor, keep_free=True).descend
        return None

    def run(self, digits: int) -> str | None:
        ledger, descents = self._ledger, self._descents
        if self._tries_shortcut and self._shortcut:
            self._shortcut(digits)
            if ledger.settled(digits):
                return None
            self._tries_shortcut = False
            self._monitor.note("turning to the general search")
        for descent in descents:
            descent.descend(digits)
        if (
            len(descents) == 1
            and len(descents[0].reduced_sides) == 2
            and not ledger.settled(digits)
        ):
            # Neither side has an interior, so each needs a chain that begins with its own steps.
            descents.append(Descent(ledger, Side.DUAL, self._monitor))
            descents[1].descend(digits)
        for descent in descents:
            if not ledger.settled(digits) and descent.stop is not Stop.CONVERGED:
                # The interior may be thin, or the optimum far away or not attained.
                reach = 3 * digits + 2 * data_digits(ledger.problem)
                descent.follow(digits, QUICK_RANGE + BITS_PER_DIGIT * reach)
        for descent in descents:
            for side, approximate in () if ledger.settled(digits) else descent.unrounded.items():
                solve = partial(solved, digits=digits, monitor=self._monitor)
                descent.offer(point_on_rational_part(descent.problem, side, *approximate, solve))
        return None if ledger.settled(digits) else self._reason()

    @property
    def unrounded(self) -> list[tuple[BlockMatrix, int]]:
        """Approximate facial steps, with their digits, that are in no field tried so far."""
        return [step for descent in self._descents for step in descent.unrounded.values()]

    def _reason(self) -> str:
        ledger, descents = self._ledger, self._descents
        if any(descent.stop is Stop.MEMORY for descent in descents):
            return "more digits need higher precision, which would not fit in memory"
        bounds = {Side.PRIMAL: ledger.upper, Side.DUAL: ledger.lower}
        names = sorted(side.name_in(ledger.problem) for side in Side if not bounds[side])[::-1]
        if names:
            return (
                f"no feasible point of the {' or the '.join(names)} was found, and no proof that "
                "there is none: the interior is very thin, or it is empty and no rational face "
                "was found"
            )
        if any(descent.stop is not Stop.CONVERGED for descent in descents):
            return "the bounds stopped improving: the problem is ill-posed, or very nearly so"
        if len(descents) == 2:
            return (
                "there appears to be a duality gap: neither side has an interior, each was solved "
                "on its own face, and their values differ"
            )
        return "the solver converged, but its last points could not be proved feasible"
