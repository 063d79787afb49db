"""Runs work in a child process, so that the limits hold whatever that work does.

Python cannot interrupt a call into FLINT or BLAS, and FLINT aborts when memory runs out. The child
is a fork, so it starts with the caller's data. A timer raises `TimeUp` in it wherever Python is,
the system caps its memory, and the parent kills it once the grace has passed. So the work should
send whatever it does not want to lose as soon as it has it.
"""

import ctypes
import faulthandler
import math
import os
import signal
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any, NoReturn, Protocol, TypeVar, cast

from certntipm.support.channel import Channel
from certntipm.support.clock import GRACE_SECONDS, GRACE_SHARE, TimeUp, check_clock, time_limit
from certntipm.support.memory import cap_memory, is_capped

T = TypeVar("T")
_TICK_SECONDS = 0.05
_PATIENCE = 0.3  # For this share of the grace, the work may yet stop at a better place by itself.
_SIGNAL_ON_PARENTS_DEATH = 1  # an option of Linux's prctl
_loaded_by_children: list[str] = []


class Send(Protocol):
    def __call__(self, message: Any, keep: Sequence[object] = (), /) -> None:
        """`keep` holds immutable objects that later messages will hold too."""


def can_supervise() -> bool:
    """Other systems have no fork, or one after which their libraries fail."""
    return sys.platform == "linux"


def supervised(
    work: Callable[[Send], T], receive: Callable[[Any], None], shared: Sequence[object] = ()
) -> T:
    """The result of `work`, whose messages go to `receive`. `shared` objects are not copied.

    Raises `TimeUp`, `KeyboardInterrupt` or `MemoryError` if the work did not end by itself.
    """
    while _loaded_by_children:  # or else every child would load them again
        with suppress(ImportError):
            import_module(_loaded_by_children.pop(0))
    reading, writing = os.pipe()
    parent = os.getpid()
    with _noting_interrupts() as interrupts:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            child = os.fork()  # Python warns of other threads, whose locks the child does not use
        if not child:
            os.close(reading)
            _Child(Channel(writing, shared), parent).serve(work)
        os.close(writing)
        try:
            return cast("T", _awaited(child, Channel(reading, shared), receive, interrupts))
        finally:
            os.close(reading)
            with suppress(ProcessLookupError, ChildProcessError):
                if os.waitpid(child, os.WNOHANG)[0] == 0:
                    os.kill(child, signal.SIGKILL)
                    os.waitpid(child, 0)


@contextmanager
def _noting_interrupts() -> Iterator[list[float]]:
    """The times of Ctrl-C. Raised, it could cut a message in two."""
    times: list[float] = []
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield times
        return
    signal.signal(signal.SIGINT, lambda *_: times.append(time.monotonic()))
    try:
        yield times
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _awaited(
    child: int, channel: Channel, receive: Callable[[Any], None], interrupts: list[float]
) -> Any:
    began, end, told = time.monotonic(), time_limit().end, False
    while time.monotonic() < end and len(interrupts) < 2:
        if interrupts and not told:
            os.kill(child, signal.SIGUSR1)
            grace = GRACE_SECONDS + GRACE_SHARE * (interrupts[0] - began)
            end, told = min(end, interrupts[0] + grace), True
        try:
            match channel.receive(_TICK_SECONDS):
                case ("message", message):
                    receive(message)
                case ("warning", arguments):
                    warnings.warn_explicit(*arguments)
                case ("error", error):
                    raise error
                case ("result", (result, modules)):
                    _loaded_by_children.extend(modules)
                    return result
        except EOFError:
            raise _death(child) from None
    raise KeyboardInterrupt if interrupts else TimeUp


def _death(child: int) -> Exception:
    """Out of memory, FLINT aborts, the system kills, and other libraries fail in any way."""
    code = -signal.SIGKILL
    with suppress(ChildProcessError):  # a caller that ignores SIGCHLD gets no status
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if is_capped() or code in (-signal.SIGABRT, -signal.SIGKILL):
        return MemoryError()
    return RuntimeError(f"the process of the search ended with status {code}")


class _Child:
    def __init__(self, channel: Channel, parent: int) -> None:
        self._channel, self._parent = channel, parent
        self._interrupted = self._sending = False

    def serve(self, work: Callable[[Send], Any]) -> NoReturn:
        try:
            known = set(sys.modules)
            try:
                self._detach()
                result = work(lambda message, keep=(): self._send("message", message, keep))
                signal.setitimer(signal.ITIMER_REAL, 0)
                self._send("result", (result, [name for name in sys.modules if name not in known]))
            except BaseException as error:
                signal.setitimer(signal.ITIMER_REAL, 0)
                if not isinstance(error, ValueError | MemoryError | TimeUp | KeyboardInterrupt):
                    error.add_note("".join(traceback.format_tb(error.__traceback__)))
                self._send("error", MemoryError() if isinstance(error, MemoryError) else error)
        finally:
            os._exit(0)

    def _detach(self) -> None:
        """From here on, only the parent speaks to the user, and only it hears Ctrl-C."""
        ctypes.CDLL(None).prctl(_SIGNAL_ON_PARENTS_DEATH, signal.SIGKILL)
        if os.getppid() != self._parent:
            os._exit(0)
        faulthandler.disable()
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        warnings.showwarning = lambda *warning: self._send("warning", warning[:4])
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGUSR1, lambda *_: setattr(self, "_interrupted", True))
        signal.signal(signal.SIGALRM, self._tick)
        cap_memory()
        signal.setitimer(signal.ITIMER_REAL, _TICK_SECONDS, _TICK_SECONDS)

    def _tick(self, *_: object) -> None:
        """Each cause is raised once, so that the work can then clear up in peace."""
        if self._sending:
            return
        if self._interrupted:
            self._interrupted = False
            raise KeyboardInterrupt
        limit = time_limit()
        if math.isinf(limit.deadline):
            return  # ∞ − ∞ would set a flag, which NumPy blames on the call that was interrupted
        patience = _PATIENCE * (limit.end - limit.deadline)
        if not limit.noticed and time.monotonic() > limit.deadline + patience:
            check_clock()

    def _send(self, kind: str, content: Any, keep: Sequence[object] = ()) -> None:
        self._sending = True
        try:
            self._channel.send((kind, content), keep)
        finally:
            self._sending = False
