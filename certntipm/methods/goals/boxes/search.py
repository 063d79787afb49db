"""The whole search for a box of data, or for data that can only be enclosed."""

import math

from certntipm.checker.ledger import Ledger
from certntipm.checker.scope import Scope
from certntipm.methods.control.answer import DEFAULT_DIGITS, Answer, Goal
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.control.stop import (
    Shortfall,
    Stop,
    until_stopped,
    was_stopped,
)
from certntipm.methods.goals.boxes.attempt import Attempt
from certntipm.methods.goals.boxes.centre import centre_of, leading_zeros
from certntipm.methods.goals.boxes.centre_path import Start
from certntipm.methods.goals.boxes.fields import offer_from_field
from certntipm.methods.goals.boxes.obstacles import Cause, Obstacle
from certntipm.methods.goals.boxes.relaxation import relaxed
from certntipm.methods.goals.boxes.verdict import digits_to_expect, no_exact_value, why_short
from certntipm.methods.goals.fragility.numbers import undiagnosed
from certntipm.model.formula import Formula
from certntipm.model.interval import Interval
from certntipm.model.numbers import dyadic
from certntipm.model.problem import Problem
from certntipm.model.solution import Solution
from certntipm.support.clock import overtime, seconds_left, time_limited

_SPARE_BITS = 128  # of a rounding, beyond twice the digits: for the least eigenvalue of X
_FINER_BITS = 32  # of the enclosures than of the rounding, so that any checker's will do
_ROOM_BITS = 80  # by which the room of a relaxed side exceeds the rounding
_ROUNDINGS = 2  # each has three times the bits of the last
_RESERVE = 0.15  # of the time, for moving the centre's points into the box


def enclose(
    problem: Problem, goal: Goal, monitor: Monitor, start: Solution | None = None
) -> Answer:
    search = _Search(problem, goal, monitor)
    stopped = until_stopped(lambda: search.run(_as_start(problem, goal, start)))
    return search.answer(stopped)


def _as_start(problem: Problem, goal: Goal, start: Solution | None) -> Start | None:
    """The literal form of a converted problem may have other points than the usual one."""
    if start is None or start.X is None or start.y is None:
        return None
    form = problem if goal.data_error is None else problem.boxed(goal.data_error)
    same = form is problem or (form.blocks, form.data) == (problem.blocks, problem.data)
    return (start.X, start.y) if same else None


class _Search:
    def __init__(self, problem: Problem, goal: Goal, monitor: Monitor) -> None:
        self._problem, self._goal, self._monitor = problem, goal, monitor
        self._digits = goal.digits or DEFAULT_DIGITS
        self._wide = bool(goal.data_error) or Interval in problem.kinds
        self._ledger: Ledger | None = None
        self._attempt: Attempt | None = None

    def run(self, start: Start | None) -> Shortfall | None:
        """Returns why the search was cut short, if it was."""
        bits = 2 * math.ceil(self._digits * math.log2(10)) + _SPARE_BITS
        bits += leading_zeros(self._problem)
        for _ in range(_ROUNDINGS):
            ledger = self._new_ledger(bits)
            if self._ledger is None:
                self._keep(ledger)
            in_field = ledger.input.number_field is not None
            if in_field and not self._wide and not ledger.input.free:
                stopped = self._try_field(ledger, bits)
                if stopped or ledger.settled(self._digits):
                    self._keep(ledger)
                    return stopped
            centre = centre_of(ledger.input, bits)
            attempt = Attempt(ledger, centre, self._digits, self._monitor, start, self._wide)
            stopped = self._make(attempt)
            if in_field and self._wide and not (stopped or ledger.ray or len(ledger.pieces()) > 1):
                stopped = self._try_field(ledger, bits)
            if not (stopped or self._wide):
                stopped = self._try_relaxed(attempt, centre, bits)
            self._keep(ledger, attempt)
            if stopped or self._wide or ledger.settled(self._digits) or not attempt.may_be_rounding:
                return stopped
            bits *= 3
        return None

    def _try_relaxed(self, first: Attempt, centre: Problem, bits: int) -> Shortfall | None:
        """If one side has no interior, relax it to get the best bound of the other."""
        ledger = first.ledger
        for side in first.sides_to_relax():
            self._monitor.note(f"box: giving the {side.name_in(centre)} an interior")
            roomy = relaxed(centre, side, dyadic(1, _ROOM_BITS - bits))
            attempt = Attempt(ledger, roomy, self._digits, self._monitor, None, wide=False)
            attempt.blocked[side] = Obstacle(Cause.THIN)
            if stopped := self._make(attempt):
                return stopped
            if attempt.has_best_bound(side.other):
                first.thin = side
                break
        return None

    def _keep(self, ledger: Ledger, attempt: Attempt | None = None) -> None:
        """Make this ledger the answer, unless a coarser rounding proved more."""
        if self._ledger is None or _merit(ledger) >= _merit(self._ledger):
            self._ledger, self._attempt = ledger, attempt
            self._monitor.watch(undiagnosed(ledger, self._digits))

    def _try_field(self, ledger: Ledger, bits: int) -> Shortfall | None:
        shortfall = until_stopped(
            lambda: offer_from_field(ledger, bits, self._digits, self._monitor)
        )
        return shortfall if was_stopped(shortfall) else None

    def _new_ledger(self, bits: int) -> Ledger:
        has_formulas = Formula in self._problem.kinds
        scope = Scope(self._goal.data_error, bits=bits + _FINER_BITS if has_formulas else None)
        return Ledger(self._problem, scope)

    def _make(self, attempt: Attempt) -> Shortfall | None:
        """Run the attempt. After a limit, the points so far are still offered for the box."""
        with time_limited((1 - _RESERVE) * seconds_left()):
            stopped = until_stopped(attempt.solve_centre)
        if stopped is None:
            return until_stopped(attempt.transfer) or until_stopped(attempt.improve)
        with overtime():
            _ = until_stopped(attempt.centre_path.record) or until_stopped(attempt.transfer)
        return stopped

    def answer(self, stopped: Shortfall | None) -> Answer:
        if self._ledger is None:  # not even the literal form is there, so nothing can be named
            return Answer(Ledger(Problem.from_entries((), (), (), ())), self._digits, stopped, None)
        ledger, attempt, goal = self._ledger, self._attempt, self._goal
        digits = self._digits
        if attempt and self._wide and goal.digits is None:
            digits = int(min(digits, digits_to_expect(attempt)))
        if not ledger.settled(digits):
            shortfall = stopped
            if attempt and not stopped:
                stop = Stop.UNCERTAIN_DATA if self._wide else Stop.NO_INTERIOR
                shortfall = Shortfall(stop, why_short(attempt, goal.digits, self._wide))
            return Answer(ledger, digits, shortfall)
        lower, upper = ledger.enclosure()
        if ledger.ray is None and (goal.exact or goal.closed_form) and lower != upper:
            return Answer(ledger, digits, Shortfall(Stop.NOT_EXACT, no_exact_value(self._wide)))
        return Answer(ledger, digits, None if ledger.settled(self._digits) else stopped)


def _merit(ledger: Ledger) -> tuple[bool, int, int]:
    return ledger.ray is not None, len(ledger.pieces()), ledger.claim(1).digits or 0
