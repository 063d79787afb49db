"""Faces that exist only over the number field of the data, and that rounding would lose."""

from contextlib import suppress
from dataclasses import replace

from certntipm.checker.errors import Rejected
from certntipm.checker.ledger import Ledger
from certntipm.checker.witness import DualPoint, PrimalPoint, Ray
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.control.stop import Shortfall
from certntipm.methods.driver import improve
from certntipm.methods.goals.boxes.centre import centre_of
from certntipm.methods.goals.boxes.primal import widened
from certntipm.methods.goals.boxes.rays import offer_as_it_is


def offer_from_field(ledger: Ledger, bits: int, digits: int, monitor: Monitor) -> Shortfall | None:
    """Round the formulas alone, solve that problem, and offer its evidence nearly as it is."""
    exact = Ledger(centre_of(ledger.input, bits, in_field=True))
    shortfall = improve(exact, digits, monitor)
    for piece in exact.pieces():
        with suppress(Rejected):
            if isinstance(piece, Ray):
                offer_as_it_is(ledger, piece)
            elif isinstance(piece, DualPoint):
                ledger.offer(replace(piece, steps=()))
            elif isinstance(piece, PrimalPoint):
                ledger.offer(widened(ledger.problem, piece))
    return shortfall
