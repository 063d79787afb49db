"""Bounds for a problem with algebraic data."""

from certntipm.checker.ledger import Ledger
from certntipm.methods.rounding.approximation import approximated
from certntipm.methods.solving.answer import Answer
from certntipm.methods.solving.progress import Monitor
from certntipm.methods.solving.search import improve
from certntipm.model.problem import Problem


def solve_in_field(problem: Problem, digits: int, monitor: Monitor) -> Answer:
    ledger, nearby = Ledger(problem), Ledger(approximated(problem, 8 * digits + 256))
    reason = improve(nearby, digits, monitor)
    for piece in nearby.pieces():
        ledger.offer(piece)
    if ledger.settled(digits):
        return Answer(ledger, digits)
    return Answer(ledger, digits, reason or "the points found are not feasible for the exact data")
