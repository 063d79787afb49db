"""Chooses the searches that a kind of data and a goal need. Each is loaded only then."""

from collections.abc import Callable
from functools import cache

from flint import fmpq

from certntipm.checker.ledger import Ledger
from certntipm.methods.control.answer import DEFAULT_DIGITS, Answer, Goal
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.control.stop import (
    Shortfall,
    Stop,
    was_stopped,
)
from certntipm.methods.goals.fragility.numbers import looks_short, undiagnosed
from certntipm.methods.goals.significance import improve_significantly, with_significance
from certntipm.model.field import Algebraic
from certntipm.model.polynomial_problem import PolynomialProblem
from certntipm.model.problem import Problem
from certntipm.model.solution import Solution
from certntipm.support import team


def needs_box(problem: Problem, goal: Goal) -> bool:
    return goal.data_error is not None or not problem.kinds <= {fmpq, Algebraic}


def search(problem: Problem, goal: Goal, monitor: Monitor, start: Solution | None = None) -> Answer:
    """`start` is a solution of `problem` as given, which a search may use or ignore."""
    digits = goal.digits or DEFAULT_DIGITS
    if needs_box(problem, goal):
        from certntipm.methods.goals.boxes.search import enclose

        answer = _screened(problem, goal, enclose(problem, goal, monitor, start))
        return answer if goal.data_error and not goal.digits else with_significance(answer)
    monitor.watch(undiagnosed(ledger := Ledger(problem), digits))

    def first() -> Answer:
        return Answer(ledger, digits, improve_significantly(ledger, digits, monitor))

    if problem.is_rational:
        return with_significance(completed(problem, first, digits, goal, monitor))
    return with_significance(_screened(problem, goal, sharpened(first(), goal, monitor)))


def _screened(problem: Problem, goal: Goal, answer: Answer) -> Answer:
    if looks_short(problem):
        return answer
    from certntipm.methods.goals.fragility.review import with_evident_warning

    return with_evident_warning(problem, goal.data_error, answer)


def completed(
    problem: Problem,
    first: Callable[[], Answer],
    digits: int,
    goal: Goal,
    monitor: Monitor,
    both_sides: bool = True,
) -> Answer:
    """The first search on rational data, with what comes before and after it."""
    if looks_short(problem):
        return sharpened(first(), goal, monitor)
    if isinstance(problem, PolynomialProblem) and not goal.rounded:
        from certntipm.methods.goals.fragility.polynomial import LONG, diagnosed, precision_of

        precision, first = precision_of(problem), cache(first)
        if 0 < precision < LONG or not team.is_alone():
            answer = diagnosed(first(), precision) if precision else first()
            if answer or not team.is_alone():
                return sharpened(answer or first(), goal, monitor)
    from certntipm.methods.goals.fragility.review import Review

    review = Review(problem, first, digits, monitor, both_sides)
    return sharpened(review.answer(goal.rounded), goal, monitor)


def sharpened(answer: Answer, goal: Goal, monitor: Monitor) -> Answer:
    """Go on from an enclosure to an exactly optimal pair, if the goal asks for one."""
    monitor.watch(answer)
    if was_stopped(answer.shortfall) or answer.ledger.ray is not None:
        return answer
    if goal.closed_form:  # even after a failure: a side may have only irrational feasible points
        from certntipm.methods.goals.optima.closed_form import find_closed_form

        return find_closed_form(answer, monitor)
    if goal.exact and answer.shortfall is None:
        from certntipm.methods.goals.optima.rounding import make_exact

        answer.shortfall = make_exact(answer.ledger, monitor)
    elif (shortfall := answer.shortfall) and shortfall.stop is Stop.NO_INTERIOR:
        hint = "--closed-form (closed_form=True) also looks for irrational faces"
        answer.shortfall = Shortfall(shortfall.stop, f"{shortfall}; {hint}")
    return answer
