"""Faces that exist only over the number field of the data, and that rounding would lose."""

from contextlib import suppress
from dataclasses import replace

from certntipm.checker.errors import Rejected
from certntipm.checker.ledger import Ledger
from certntipm.checker.witness import DualPoint, PrimalPoint, Ray
from certntipm.methods.boxes.centre import centre_of
from certntipm.methods.boxes.primal import widened
from certntipm.methods.boxes.rays import offer_as_it_is
from certntipm.methods.solving.progress import Monitor
from certntipm.methods.solving.search import improve


def offer_from_field(ledger: Ledger, bits: int, digits: int, monitor: Monitor) -> str | None:
    """Round the formulas alone, solve that problem, and offer its evidence nearly as it is."""
    exact = Ledger(centre_of(ledger.input, bits, in_field=True))
    reason = improve(exact, digits, monitor)
    for piece in exact.pieces():
        with suppress(Rejected):
            if isinstance(piece, Ray):
                offer_as_it_is(ledger, piece)
            elif isinstance(piece, DualPoint):
                ledger.offer(replace(piece, steps=()))
            elif isinstance(piece, PrimalPoint):
                ledger.offer(widened(ledger.problem, piece))
    return reason
