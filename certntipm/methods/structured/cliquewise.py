"""Runs a search on the cliques of a sparse problem."""

from collections.abc import Callable
from contextlib import suppress

from certntipm.checker.ledger import Ledger
from certntipm.methods.solving.progress import Monitor
from certntipm.methods.structured.chordal import Decomposition
from certntipm.methods.structured.cliques import Clique
from certntipm.support.clock import TimeUp, overtime

Run = Callable[[int], object]  # goes on to this many digits

_GRACE_SECONDS = 1.5
_SECONDS_AN_ENTRY = 2e-5  # of a block that is put together again, and proved


def cliquewise(
    ledger: Ledger,
    trees: dict[int, list[Clique]],
    monitor: Monitor,
    search_for: Callable[[Ledger], Run],
) -> Run:
    parts = Decomposition(ledger.problem, trees)
    own, count = Ledger(parts.problem), sum(map(len, trees.values()))
    monitor.note(f"using the structure: {count} cliques, and m = {parts.problem.m}")
    search = search_for(own)
    reserve = _SECONDS_AN_ENTRY * sum(ledger.problem.blocks[block] ** 2 for block in trees)

    def hand_over() -> None:
        monitor.note("putting the cliques together")
        for piece in own.pieces():
            any(map(ledger.offer, parts.restored(piece)))

    def run(digits: int) -> None:
        try:
            with overtime(min(_GRACE_SECONDS / 2 - reserve, 0)):
                search(digits + 1)
        except (TimeUp, KeyboardInterrupt):
            with overtime(_GRACE_SECONDS), suppress(TimeUp):
                hand_over()
            raise
        hand_over()

    return run
