"""`bisect`."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from certntipm.interfaces.inputs import ProblemSource, checked_seconds
from certntipm.interfaces.limited import LimitedSearch
from certntipm.methods.control.answer import Answer, Goal
from certntipm.methods.control.checkpoint import Checkpoint, Trails
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.control.stop import LIMITS, Shortfall, Stop, limit_reached, was_stopped
from certntipm.methods.goals.dispatch import search
from certntipm.model.numbers import to_fraction, to_rational
from certntipm.model.problem import Problem
from certntipm.report.bisection import Bisection, is_feasible
from certntipm.report.result import Result
from certntipm.support.clock import check_clock, seconds_left, time_limited
from certntipm.support.errors import InputError, excerpt

_GOAL = Goal(digits=1)  # any objective is beside the question
# The boundary itself may be undecidable, and a simple one can be hit exactly.
_SHARES = (Fraction(1, 2), Fraction(3, 8), Fraction(5, 8))


def bisect(
    program_at: Callable[[Fraction], ProblemSource],
    low: Any,
    high: Any,
    tolerance: Any,
    *,
    time_limit: Any = None,
    verbose: bool = False,
) -> Bisection:
    """Narrow [low, high] to the tolerance, keeping one end feasible and the other infeasible.

    `program_at` gives the problem, or its path, at a value of the parameter. Its primal must be
    feasible at just one of the two ends. Each solve starts from the iterates of the one before.
    """
    if not callable(program_at):
        raise InputError(f"program_at must be a function, not {excerpt(program_at)}")
    ends, width = [_exact(low, "low"), _exact(high, "high")], _exact(tolerance, "the tolerance")
    if not (ends[0] < ends[1] and width > 0):
        raise InputError("bisect needs low < high, and a tolerance above 0")
    solves = _Solves(program_at, bool(verbose))
    with time_limited(checked_seconds(time_limit)):
        try:
            shortfall = _narrow(solves, ends, width)
        except LIMITS as limit:
            shortfall = limit_reached(limit)
    return Bisection(ends[0], ends[1], solves.results, shortfall)


def _narrow(solves: "_Solves", ends: list[Fraction], width: Fraction) -> Shortfall | None:
    """Changes `ends` in place, so that a limit loses nothing."""
    verdicts = []
    for end in ends:
        verdicts.append(solves.verdict(end))
        if verdicts[-1] is None:
            return solves.undecided(end)
    if verdicts[0] == verdicts[1]:
        both = "feasible" if verdicts[0] else "infeasible"
        raise InputError(f"the problem is {both} at both ends, {ends[0]} and {ends[1]}")
    while ends[1] - ends[0] > width:
        for share in _SHARES:
            point = ends[0] + share * (ends[1] - ends[0])
            if (verdict := solves.verdict(point)) is not None or was_stopped(solves.shortfall):
                break
        if verdict is None:
            return solves.undecided(point)
        ends[verdict != verdicts[0]] = point
    return None


class _Solves:
    def __init__(self, program_at: Callable[[Fraction], ProblemSource], verbose: bool) -> None:
        self._program_at, self._verbose = program_at, verbose
        self._trails: Trails | None = None
        self.results: dict[Fraction, Result] = {}
        self.shortfall: Shortfall | None = None  # of the latest

    def verdict(self, point: Fraction) -> bool | None:
        check_clock()
        source, seconds = self._program_at(point), max(seconds_left(), 0)
        work: LimitedSearch[tuple[Answer, Trails | None]] = LimitedSearch(
            _GOAL,
            self._search,
            lambda answer: (answer, None),
            None if seconds == float("inf") else seconds,
            self._verbose,
        )
        answer, trails = work.run(source)
        self._trails, self.shortfall = trails or self._trails, answer.shortfall
        self.results[point] = result = Result(answer)
        work.warn(result.warnings)
        return is_feasible(result)

    def _search(self, problem: Problem, monitor: Monitor) -> tuple[Answer, Trails]:
        monitor.checkpoint, monitor.neighbour = Checkpoint(None, problem), self._trails
        return search(problem, _GOAL, monitor), monitor.checkpoint.trails

    def undecided(self, point: Fraction) -> Shortfall:
        cause = self.shortfall or Shortfall(Stop.STALLED, "only its dual is proved infeasible")
        return Shortfall(cause.stop, f"the problem at {point} is not decided: {cause}")


def _exact(value: Any, what: str) -> Fraction:
    """A float stands for the decimal that it prints as."""
    return to_fraction(to_rational(repr(float(value)) if isinstance(value, float) else value, what))
