"""A search that may move to a larger number field when a face lies outside its own."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np

from certntipm.checker.ledger import Ledger
from certntipm.checker.scope import embedded
from certntipm.checker.witness import DualPoint, PrimalPoint
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.control.stop import (
    Shortfall,
)
from certntipm.methods.driver import Search
from certntipm.methods.exact.limit import Limit
from certntipm.methods.exact.recognition import Estimate
from certntipm.methods.routes.failure import unrounded
from certntipm.model.field import Exact, NumberField
from certntipm.model.matrix import block_of


@dataclass(frozen=True)
class Extension:
    field: NumberField
    generator: Exact | None  # of the smaller field, in this one; None if that is ℚ

    def empty_ledger(self, ledger: Ledger) -> Ledger:
        """A new ledger for the same problem, in the larger field."""
        own = ledger.input.number_field
        generator = own and embedded(self.generator, ledger.scope.generator or own.generator)
        return Ledger(ledger.input, replace(ledger.scope, field=self.field, generator=generator))

    def carried(self, ledger: Ledger) -> Ledger:
        """The same with the ledger's points, which must be exactly feasible and have no steps."""
        wider, moved = self.empty_ledger(ledger), partial(embedded, self.generator)
        for piece in ledger.pieces():
            if isinstance(piece, DualPoint):
                wider.offer(DualPoint(tuple(map(moved, piece.y))))
            elif isinstance(piece, PrimalPoint):
                arrays = (np.frompyfunc(moved, 1, 1)(block.values()) for block in piece.X)
                wider.offer(PrimalPoint(tuple(map(block_of, arrays))))
        return wider


# Finds a larger field that holds more of these numbers, if it sees one.
Widen = Callable[[NumberField | None, Iterable[Estimate]], Extension | None]


class WideningSearch:
    """A `Search`, begun again in a larger field whenever a facial step asks for one."""

    def __init__(self, ledger: Ledger, monitor: Monitor, widen: Widen | None) -> None:
        self.ledger, self._monitor, self._widen = ledger, monitor, widen
        self._search = Search(ledger, monitor)
        self.extensions: list[Extension] = []

    def run(self, digits: int) -> Shortfall | None:
        while (shortfall := self._search.run(digits)) and self._widen:
            limits = (
                Limit.guessed(*step).estimates() for *_, step in unrounded(self._search.routes)
            )
            extension = self._widen(self.ledger.number_field, chain.from_iterable(limits))
            if extension is None:
                break
            self._monitor.note(f"a face needs a field of degree {extension.field.degree}")
            self.extensions.append(extension)
            self.ledger = extension.empty_ledger(self.ledger)
            self._search = Search(self.ledger, self._monitor)
        return shortfall
