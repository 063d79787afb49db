"""The processes that share one problem. All run the same code, each on its own blocks.

Wherever that code needs a sum or a maximum over all blocks, it calls a function of this module.
Alone, each returns its argument. In a team, each waits until every member has made the same call,
and all get the very same answer, so that they go on to take the same decisions.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from operator import add
from typing import Any, Protocol, TypeVar, cast

T = TypeVar("T")
R = TypeVar("R")


class Link(Protocol):
    """One member's connection to the others."""

    rank: int  # from 0
    size: int

    def reduce(
        self, value: Any, merge: Callable[[Any, Any], Any], finish: Callable[[Any], Any]
    ) -> Any:
        """`finish` of all members' values, merged in the order of their ranks."""


@dataclass(frozen=True)
class Failure:
    """It travels in the place of a value, and every member raises its error."""

    error: BaseException


class NotShared(Exception):
    """The work needs the whole problem in one process. The message says which work."""


_link: ContextVar[Link | None] = ContextVar("link to the team", default=None)


@contextmanager
def joined(link: Link | None) -> Iterator[None]:
    """With None, the code inside works alone."""
    token = _link.set(link)
    try:
        yield
    finally:
        _link.reset(token)


def is_alone() -> bool:
    return _link.get() is None


def size() -> int:
    link = _link.get()
    return link.size if link else 1


def rank() -> int:
    link = _link.get()
    return link.rank if link else 0


def reduced(value: T, merge: Callable[[T, T], T], finish: Callable[[T], R]) -> R:
    """Only one member calls `finish`, since floats may round differently on different machines."""
    link = _link.get()
    if link is None:
        return finish(value)

    def merged(first: Any, second: Any) -> Any:
        failures = (each for each in (first, second) if isinstance(each, Failure))
        return next(failures, None) or merge(first, second)

    def finished(whole: Any) -> Any:
        try:
            return whole if isinstance(whole, Failure) else finish(whole)
        except (ArithmeticError, ValueError) as error:
            return Failure(error)

    if isinstance(answer := link.reduce(value, merged, finished), Failure):
        vars(answer.error)["is_shared"] = True
        raise answer.error
    return cast("R", answer)


def _same(value: T) -> T:
    return value


def total(value: T) -> T:
    """Lists are joined."""
    return reduced(value, add, _same)


def largest(value: float) -> float:
    return reduced(value, max, _same)


def least(value: float) -> float:
    return reduced(value, min, _same)


def each_largest(*values: float) -> tuple[float, ...]:
    return reduced(values, lambda first, second: tuple(map(max, first, second)), _same)


def every(holds: bool) -> bool:
    return reduced(holds, min, bool)


def agreed(compute: Callable[[], R]) -> R:
    """What the first member computes."""
    return reduced(None, lambda first, _: first, lambda _: compute())


@contextmanager
def failing_together(*kinds: type[BaseException]) -> Iterator[None]:
    """If one member raises such an error inside, all do."""
    try:
        yield
    except kinds as error:
        if _link.get() is None or getattr(error, "is_shared", False):
            raise
        total(Failure(error))  # the others meet it at their next call, and this raises it too
    else:
        total(0)
