"""Chooses the searches that a kind of data and a goal need. Each is loaded only then."""

from collections.abc import Callable

from flint import fmpq

from certntipm.checker.ledger import Ledger
from certntipm.methods.fragility.numbers import looks_short
from certntipm.methods.solving.answer import DEFAULT_DIGITS, Answer, Goal
from certntipm.methods.solving.progress import INTERRUPTED, TIME_UP, Monitor
from certntipm.model.field import Algebraic
from certntipm.model.problem import Problem
from certntipm.model.solution import Solution


def needs_box(problem: Problem, goal: Goal) -> bool:
    return goal.data_error is not None or not problem.kinds <= {fmpq, Algebraic}


def search(problem: Problem, goal: Goal, monitor: Monitor, start: Solution | None = None) -> Answer:
    """`start` is a solution of `problem` as given, which a search may use or ignore."""
    digits = goal.digits or DEFAULT_DIGITS
    if needs_box(problem, goal):
        from certntipm.methods.boxes.search import enclose

        return _screened(problem, goal, enclose(problem, goal, monitor, start))
    if not problem.is_rational:
        from certntipm.methods.algebraic.search import solve_in_field

        answer = sharpened(solve_in_field(problem, digits, monitor), goal, monitor)
        return _screened(problem, goal, answer)
    from certntipm.methods.solving.search import improve

    def first() -> Answer:
        ledger = Ledger(problem)
        return Answer(ledger, digits, improve(ledger, digits, monitor))

    return completed(problem, first, digits, goal, monitor)


def _screened(problem: Problem, goal: Goal, answer: Answer) -> Answer:
    if looks_short(problem):
        return answer
    from certntipm.methods.fragility.review import with_evident_warning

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
    from certntipm.methods.fragility.review import Review

    review = Review(problem, first, digits, monitor, both_sides)
    return sharpened(review.answer(goal.rounded), goal, monitor)


def sharpened(answer: Answer, goal: Goal, monitor: Monitor) -> Answer:
    """Go on from an enclosure to an exactly optimal pair, if the goal asks for one."""
    if answer.reason in (TIME_UP, INTERRUPTED) or answer.ledger.ray is not None:
        return answer
    if goal.closed_form:  # even after a failure: a side may have only irrational feasible points
        from certntipm.methods.algebraic.closed_form import find_closed_form

        return find_closed_form(answer, monitor)
    if goal.exact and answer.reason is None:
        from certntipm.methods.rounding.exact import make_exact

        answer.reason = make_exact(answer.ledger, monitor)
    elif not (answer.ledger.lower and answer.ledger.upper) and (
        goal.exact or "no rational face" in (answer.reason or "")
    ):
        answer.reason = (
            f"{answer.reason}; --closed-form (closed_form=True) also looks for irrational faces"
        )
    return answer
