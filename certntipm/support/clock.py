"""The time limit of a call, which readers, conversions and searches all see."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)


class TimeUp(Exception):
    """The time limit has passed."""


@contextmanager
def time_limited(seconds: float | None) -> Iterator[None]:
    """Inside, `check_clock` raises after `seconds`, or at an outer limit if that comes first."""
    with _until(
        min(_deadline.get(), time.monotonic() + (math.inf if seconds is None else seconds))
    ):
        yield


@contextmanager
def overtime(seconds: float = math.inf) -> Iterator[None]:
    """Move the limit inside: later, to prove what was found, or earlier, to leave time for that."""
    with _until(_deadline.get() + seconds):
        yield


@contextmanager
def _until(deadline: float) -> Iterator[None]:
    token = _deadline.set(deadline)
    try:
        yield
    finally:
        _deadline.reset(token)


def seconds_left() -> float:
    return _deadline.get() - time.monotonic()


def check_clock() -> None:
    """Cheap enough for the body of any loop that can run for long."""
    if time.monotonic() > _deadline.get():
        raise TimeUp
