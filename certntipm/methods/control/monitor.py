"""What accompanies a search: its reports, its checkpoint, and the answer so far."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field, replace
from operator import is_

from certntipm.checker.errors import Rejected
from certntipm.checker.ledger import Ledger
from certntipm.checker.witness import Piece
from certntipm.methods.control.answer import Answer
from certntipm.methods.control.checkpoint import Checkpoint, Trails
from certntipm.methods.control.events import Event, Phase, Refused
from certntipm.support.clock import check_clock


@dataclass
class _Watch:
    answer: Answer | None = None
    sent: list[Piece] = field(default_factory=list)


@dataclass
class Monitor:
    """`on_answer` gets what would be the answer if the search were killed now."""

    on_event: Callable[[Event], None] | None = None
    on_digits: Callable[[float], None] | None = None
    on_answer: Callable[[Answer], None] | None = None
    checkpoint: Checkpoint | None = None
    neighbour: Trails | None = None  # the iterates of another problem, to start from
    _watch: _Watch = field(default_factory=_Watch)

    def tick(self, digits: float | None = None) -> None:
        """Raises `TimeUp` after the limit. `digits` is an unproved estimate, for a progress bar."""
        self._pass_on_gains()
        if digits is not None and self.on_digits:
            self.on_digits(digits)
        check_clock()

    def report(self, event: Event) -> None:
        self._pass_on_gains()
        if self.on_event:
            self.on_event(event)

    def note(self, what: str) -> None:
        self.report(Phase(what))

    def offer(self, ledger: Ledger, piece: Piece) -> bool:
        """Like the ledger's own `offer`, but a refusal is reported with its cause."""
        try:
            ledger.add(piece)
        except Rejected as cause:
            self.report(Refused(type(piece), str(cause)))
            return False
        self._pass_on_gains()
        return True

    def watch(self, answer: Answer) -> None:
        """From now on this is the answer so far, with whatever its ledger gains."""
        self._watch.answer, self._watch.sent = answer, answer.ledger.pieces()
        if self.on_answer:
            self.on_answer(replace(answer, ledger=copy(answer.ledger)))

    def _pass_on_gains(self) -> None:
        if self.on_answer and (answer := self._watch.answer):
            pieces, sent = answer.ledger.pieces(), self._watch.sent
            if len(pieces) != len(sent) or not all(map(is_, pieces, sent)):
                self.watch(answer)

    def auxiliary(self) -> "Monitor":
        """For a search whose iterates are not to be saved, and whose answer is not the user's."""
        return Monitor(self.on_event, self.on_digits)
