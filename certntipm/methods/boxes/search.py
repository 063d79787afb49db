"""The whole search for a box of data, or for data that can only be enclosed."""

import math

from flint import fmpq

from certntipm.checker.ledger import Ledger, agreeing_digits
from certntipm.checker.scope import Scope
from certntipm.methods.boxes.attempt import Attempt
from certntipm.methods.boxes.box import ZERO
from certntipm.methods.boxes.centre import centre_of
from certntipm.methods.boxes.ladder import Start
from certntipm.methods.facial.sides import Side
from certntipm.methods.solving.answer import DEFAULT_DIGITS, Answer, Goal
from certntipm.methods.solving.progress import Monitor, until_stopped
from certntipm.model.formula import Formula
from certntipm.model.interval import Interval
from certntipm.model.numbers import decimal_above
from certntipm.model.problem import Problem
from certntipm.model.solution import Solution
from certntipm.support.clock import overtime, seconds_left

_SPARE_BITS = 128  # of a rounding, beyond twice the digits: for the least eigenvalue of X
_FINER_BITS = 32  # of the enclosures than of the rounding, so that any checker's will do
_ROUNDINGS = 2  # each has three times the bits of the last
_RESERVE = 0.25  # of the time, for moving the centre's points into the box
_LAST_SECONDS = 1.0
_NEAR_LIMIT = 100  # an enclosure may be this many times the first-order limit, and still `optimal`


def enclose(
    problem: Problem, goal: Goal, monitor: Monitor, start: Solution | None = None
) -> Answer:
    search = _Search(problem, goal, monitor)
    stopped = until_stopped(lambda: search.run(_as_start(problem, goal, start)))
    return search.answer(stopped)


def _as_start(problem: Problem, goal: Goal, start: Solution | None) -> Start | None:
    same_form = goal.data_error is None or problem.make_literal is None
    if start is None or start.X is None or start.y is None or not same_form:
        return None
    return start.X, start.y


class _Search:
    def __init__(self, problem: Problem, goal: Goal, monitor: Monitor) -> None:
        self._problem, self._goal, self._monitor = problem, goal, monitor
        self._digits = goal.digits or DEFAULT_DIGITS
        self._wide = bool(goal.data_error) or Interval in problem.kinds
        self._ledger: Ledger | None = None
        self._attempt: Attempt | None = None

    def run(self, start: Start | None) -> str | None:
        """Returns why the search was cut short, if it was."""
        bits = 2 * math.ceil(self._digits * math.log2(10)) + _SPARE_BITS
        for _ in range(_ROUNDINGS):
            ledger = self._new_ledger(bits)
            centre = centre_of(ledger.input, bits)
            attempt = Attempt(ledger, centre, self._digits, self._monitor, start, self._wide)
            if self._attempt is None:
                self._ledger, self._attempt = ledger, attempt
            stopped = self._make(attempt)
            if ledger.ray or len(ledger.pieces()) >= len(self._attempt.ledger.pieces()):
                self._ledger, self._attempt = ledger, attempt
            if stopped or self._wide or ledger.input.is_rational or ledger.settled(self._digits):
                return stopped
            bits *= 3
        return None

    def _new_ledger(self, bits: int) -> Ledger:
        has_formulas = Formula in self._problem.kinds
        scope = Scope(self._goal.data_error, bits=bits + _FINER_BITS if has_formulas else None)
        return Ledger(self._problem, scope)

    def _make(self, attempt: Attempt) -> str | None:
        """After a time limit or an interrupt, the points so far still get their chance."""
        reserve = _RESERVE * seconds_left() if seconds_left() < math.inf else 0
        with overtime(-reserve):
            stopped = until_stopped(attempt.solve_centre)
        if stopped is None:
            return until_stopped(attempt.transfer) or until_stopped(attempt.improve)
        with overtime(_LAST_SECONDS):
            _ = until_stopped(attempt.ladder.record) or until_stopped(attempt.transfer)
        return stopped

    def answer(self, stopped: str | None) -> Answer:
        if self._ledger is None or self._attempt is None:  # which proves nothing, of any problem
            nothing = Problem.from_entries((), (), (), ())
            return Answer(Ledger(nothing), self._digits, stopped)
        ledger, digits = self._ledger, self._needed_digits(self._attempt)
        if not ledger.settled(digits):
            return Answer(ledger, digits, stopped or self._shortfall(self._attempt))
        if ledger.ray is None and (self._goal.exact or self._goal.closed_form):
            lower, upper = ledger.enclosure()
            return Answer(ledger, digits, None if lower == upper else self._no_exact_value())
        return Answer(ledger, digits, None if ledger.settled(self._digits) else stopped)

    def _needed_digits(self, attempt: Attempt) -> int:
        """Those asked for; or else those that the box allows, or nearly."""
        lower, upper = attempt.ledger.enclosure()
        best = attempt.best
        if self._goal.digits or not self._wide or lower is None or upper is None or best is None:
            return self._digits
        if upper - lower <= 2 * _NEAR_LIMIT * best.limit:
            return min(self._digits, attempt.ledger.claim(1).digits or 1)
        return max(1, min(self._digits, _allowed_digits(attempt)))

    def _shortfall(self, attempt: Attempt) -> str:
        ledger, best = attempt.ledger, attempt.best
        missing = [s for s, b in ((Side.PRIMAL, ledger.upper), (Side.DUAL, ledger.lower)) if not b]
        reasons = [
            obstacle.reason(ledger.input, side, self._wide)
            for side in missing
            if (obstacle := attempt.obstacle(side))
        ]
        if attempt.ladder.reason:
            where = "at the middle of the box" if self._wide else "with the irrationals rounded"
            reasons.append(f"{where}, {attempt.ladder.reason}")
        lower, upper = ledger.enclosure()
        if reasons or lower is None or upper is None or best is None:
            return "; ".join(reasons) or "no feasible point could be proved for the whole box"
        if not self._wide:
            return (
                "the bounds stopped improving as the irrational numbers were enclosed more tightly"
            )
        moved = f"to first order it moves the value by ±{decimal_above(best.limit, 2)}"
        allowed = _allowed_digits(attempt)
        if allowed < (self._goal.digits or 1):
            digits = "no digit" if allowed < 1 else f"about {allowed} digit{'s' * (allowed > 1)}"
            return f"the uncertainty of the data allows {digits}: {moved}"
        return (
            f"the enclosure is wider than the uncertainty of the data seems to need ({moved}): the "
            "problem is degenerate or badly conditioned, or the box is too wide for that estimate"
        )

    def _no_exact_value(self) -> str:
        if self._wide:
            return "the data has intervals, so its problems have no one exact optimum to find"
        return (
            "the data has numbers such as π, which are only enclosed; an exact optimum is sought "
            "only for rational and algebraic data"
        )


def _allowed_digits(attempt: Attempt) -> int:
    """Those of an enclosure that is no wider than the first-order limit."""
    limit = attempt.best.limit if attempt.best else ZERO
    size: fmpq = attempt.ladder.size()
    digits = agreeing_digits(size - 2 * limit, size)
    return 10**9 if digits is None else digits
