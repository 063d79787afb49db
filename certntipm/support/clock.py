"""The time limit of a call, which readers, conversions and searches all see.

A search runs until its deadline. A short grace follows, in which it proves what it has found.
"""

import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from certntipm.support import team

# A call is back within 10% and two seconds. The rest of that is for writing the certificate.
GRACE_SECONDS, GRACE_SHARE = 1.2, 0.07


class TimeUp(Exception):
    """The time limit has passed."""


@dataclass
class TimeLimit:
    """Its times are those of `time.monotonic`."""

    start: float
    deadline: float
    end: float  # of the grace
    noticed: bool = False  # `TimeUp` has been raised for this deadline


_limit: ContextVar[TimeLimit | None] = ContextVar("time limit", default=None)


def time_limit() -> TimeLimit:
    """The one in force."""
    return _limit.get() or TimeLimit(-math.inf, math.inf, math.inf)


def time_limited(seconds: float | None) -> AbstractContextManager[None]:
    """Inside, the deadline is after `seconds`, or at an outer one if that comes first."""
    outer, now = time_limit(), time.monotonic()
    if seconds is None or now + seconds >= outer.deadline:
        return _under(outer)
    end = now + seconds * (1 + GRACE_SHARE) + GRACE_SECONDS
    return _under(TimeLimit(now, now + seconds, min(end, outer.end)))


def overtime() -> AbstractContextManager[None]:
    """Inside, the deadline is the end of the grace: for proving what was found."""
    outer = time_limit()
    return _under(TimeLimit(outer.start, outer.end, outer.end))


@contextmanager
def _under(limit: TimeLimit) -> Iterator[None]:
    token = _limit.set(limit)
    try:
        yield
    finally:
        _limit.reset(token)


def seconds_left() -> float:
    return time_limit().deadline - time.monotonic()


def check_clock() -> None:
    """Cheap enough for the body of any loop that can run for long.

    The members of a team must stop at the same place, so their link reads the clock for them.
    """
    limit = _limit.get()
    if limit and time.monotonic() > limit.deadline and team.is_alone():
        limit.noticed = True
        raise TimeUp
