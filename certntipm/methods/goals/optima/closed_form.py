"""An exactly optimal pair, over ℚ or a real number field."""

from dataclasses import replace

from certntipm.checker.ledger import Ledger
from certntipm.checker.witness import DualPoint, PrimalPoint
from certntipm.methods.control.answer import Answer
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.control.stop import INTERRUPTED, until_stopped
from certntipm.methods.goals.optima.discovery import wider_field
from certntipm.methods.goals.optima.rounding import Rounding
from certntipm.model.field import Algebraic
from certntipm.model.matrix import NumberBlock
from certntipm.support.clock import overtime


def find_closed_form(answer: Answer, monitor: Monitor) -> Answer:
    """Go on from a first search. If no pair is found, the bounds stay, with a reason."""
    rounding = Rounding(answer.ledger, monitor, wider_field)
    if (shortfall := until_stopped(rounding.run)) is None:
        with overtime():
            return replace(answer, ledger=_without_idle_field(rounding.rounded), shortfall=None)
    ledger, search = answer.ledger, rounding.search
    if answer.shortfall and search.extensions:  # the first search lacked the field of a face
        if not search.ledger.settled(answer.digits) and shortfall != INTERRUPTED:
            until_stopped(lambda: search.run(answer.digits))
        if search.ledger.lower and search.ledger.upper:
            ledger = search.ledger
    value, convention = rounding.value, rounding.rounded.problem.convention
    guess = None if value is None else convention.value(value)
    return replace(answer, ledger=ledger, shortfall=shortfall, guess=guess)


def _without_idle_field(ledger: Ledger) -> Ledger:
    """The ledger over ℚ if its pair is rational, even if its search needed a field."""
    pieces = ledger.pieces()
    if ledger.scope.field is None or not all(map(_is_rational, pieces)):
        return ledger
    plain = Ledger(ledger.input, replace(ledger.scope, field=None, generator=None))
    return plain if all(map(plain.offer, pieces)) else ledger


def _is_rational(piece: object) -> bool:
    if isinstance(piece, DualPoint):
        return not any(isinstance(y_i, Algebraic) for y_i in piece.y)
    return isinstance(piece, PrimalPoint) and not any(isinstance(b, NumberBlock) for b in piece.X)
