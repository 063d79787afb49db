"""Auxiliary problems that share the feasible points of a ledger's problem."""

from certntipm.checker.ledger import Ledger
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.control.stop import until_stopped
from certntipm.methods.goals.fragility.eliminated import improve_eliminated
from certntipm.model.problem import Problem


def subject(ledger: Ledger) -> Problem:
    """The problem of the evidence, with the free pairs that a nearby one does not declare."""
    return ledger.problem.replaced(free=ledger.input.free, make_literal=None)


def solved(problem: Problem, digits: int, monitor: Monitor) -> Ledger:
    """The best that a search proves, also if it is stopped."""
    ledger = Ledger(problem)
    until_stopped(lambda: improve_eliminated(ledger, digits, monitor))
    return ledger
