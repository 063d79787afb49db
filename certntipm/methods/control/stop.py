"""Why a search ended with less than was asked."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from certntipm.support.clock import TimeUp


class Stop(StrEnum):
    """The values are public, as the key `stop`; docs/solve.md lists them."""

    TIME = "time"
    MEMORY = "memory"
    INTERRUPTED = "interrupted"
    NO_INTERIOR = "no_interior"
    STALLED = "stalled"
    RUNAWAY = "runaway"
    DUALITY_GAP = "duality_gap"
    REFUSED = "refused"
    NOT_EXACT = "not_exact"
    UNCERTAIN_DATA = "uncertain_data"
    SOLUTION = "solution"


@dataclass(frozen=True)
class Shortfall:
    stop: Stop
    reason: str  # a sentence for people

    def __str__(self) -> str:
        return self.reason


TIME_UP = Shortfall(Stop.TIME, "the time limit was reached")
INTERRUPTED = Shortfall(Stop.INTERRUPTED, "interrupted")
OUT_OF_MEMORY = Shortfall(Stop.MEMORY, "going further would not fit in memory")
LIMITS = (TimeUp, KeyboardInterrupt, MemoryError)


def limit_reached(error: BaseException) -> Shortfall:
    """For one of the `LIMITS`."""
    if isinstance(error, MemoryError):
        return OUT_OF_MEMORY
    return TIME_UP if isinstance(error, TimeUp) else INTERRUPTED


def until_stopped(search: Callable[[], Shortfall | None]) -> Shortfall | None:
    """The search's own shortfall, or that of the limit which ended it."""
    try:
        return search()
    except LIMITS as error:
        return limit_reached(error)


def was_stopped(shortfall: Shortfall | None) -> bool:
    """Whether a limit ended the search, and not the problem."""
    return shortfall is not None and shortfall.stop in (Stop.TIME, Stop.INTERRUPTED, Stop.MEMORY)
