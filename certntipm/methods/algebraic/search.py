"""Bounds for a problem with algebraic data."""

from certntipm.checker.ledger import Ledger
from certntipm.methods.solving.answer import Answer
from certntipm.methods.solving.progress import Monitor
from certntipm.methods.solving.search import improve
from certntipm.model.problem import Problem


def solve_in_field(problem: Problem, digits: int, monitor: Monitor) -> Answer:
    """Faces and dependencies are found exactly, and the path is followed on rounded data."""
    ledger = Ledger(problem)
    return Answer(ledger, digits, improve(ledger, digits, monitor))
