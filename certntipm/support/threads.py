"""BLAS threads: one by default, and more only for large products on cores that are idle.

Idle BLAS threads spin. Beside other busy processes, that makes a solve many times slower.
"""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from certntipm.support.memory import is_capped

_LARGE = 2e8  # floating-point operations: below this, starting threads gains nothing
_SAMPLE_SECONDS = 0.2


@cache
def _libraries() -> list[Any]:
    import numpy  # noqa: F401  # its BLAS must be loaded to be found
    from threadpoolctl import ThreadpoolController

    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _idle_seconds() -> float | None:
    """How long the cores that this process may use have been idle, where the system tells."""
    try:
        with open("/proc/stat") as stream:
            rows = [line.split() for line in stream if line.startswith("cpu")]
        ours = {f"cpu{core}" for core in os.sched_getaffinity(0)}
        return sum(int(row[4]) + int(row[5]) for row in rows if row[0] in ours) / os.sysconf(
            "SC_CLK_TCK"
        )
    except (OSError, AttributeError, ValueError, IndexError):
        return None


class _Budget:
    """The setting belongs to the whole process, so overlapping calls share one budget."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.users = 0
        self.callers: dict[Any, int] = {}  # each library's setting, to restore and not to exceed
        self._sample: tuple[float, float, float | None] = (0.0, 0.0, None)
        self._free = 1

    def begin_sample(self) -> None:
        self._sample = time.monotonic(), time.process_time(), _idle_seconds()

    def free_cores(self) -> int:
        """The cores that were idle or ours of late."""
        began, ours, idle = self._sample
        if (elapsed := time.monotonic() - began) >= _SAMPLE_SECONDS:
            self.begin_sample()
            _, ours_now, idle_now = self._sample
            if idle is not None and idle_now is not None:
                self._free = int((ours_now - ours + idle_now - idle) / elapsed + 0.25)
            elif hasattr(os, "getloadavg"):
                self._free = int(_cores() - os.getloadavg()[0] + (ours_now - ours) / elapsed + 0.25)
            else:
                self._free = _cores() // 2
        return max(self._free, 1)

    def allow(self, threads: int) -> None:
        for library, own in self.callers.items():
            _set(library, min(own, threads))

    def forget_other_threads(self) -> None:
        self.lock, self.users = threading.Lock(), min(self.users, 1)


def _set(library: Any, threads: int) -> bool:
    """Answers whether the library obeyed.

    From version 3.8, threadpoolctl obeys only the thread that last set a limit, until that thread
    gives up control. Another thread may be the one to restore this limit, so it is given up now.
    """
    library.set_num_threads(threads)
    if hasattr(library, "clear_controlling_thread"):
        library.clear_controlling_thread()
    return bool(library.num_threads == threads)


def _is_per_thread(library: Any) -> bool:
    return getattr(library, "threading_layer", None) in ("openmp", "intel", "gnu")


_budget = _Budget()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_budget.forget_other_threads)


@contextmanager
def one_thread() -> Iterator[None]:
    """BLAS runs on one thread inside, and on the caller's number again afterwards.

    A setting for the whole process is restored by the last of the overlapping calls.
    """
    with _budget.lock:
        before = {library: library.num_threads for library in _libraries()}
        changed = {library: own for library, own in before.items() if own > 1 and _set(library, 1)}
        if not _budget.users:
            _budget.begin_sample()
        _budget.callers, _budget.users = changed | _budget.callers, _budget.users + 1
    try:
        yield
    finally:
        with _budget.lock:
            _budget.users -= 1
            own = {library: n for library, n in changed.items() if _is_per_thread(library)}
            if not _budget.users:
                own |= {lib: n for lib, n in _budget.callers.items() if not _is_per_thread(lib)}
                _budget.callers = {}
            for library, threads in own.items():
                _set(library, threads)


@contextmanager
def idle_cores(operations: float) -> Iterator[None]:
    """Within `one_thread`, lend idle cores to a BLAS or LAPACK call of this many operations."""
    # Each thread reserves a buffer, and BLAS ends the process if a cap denies it that.
    if operations < _LARGE or _budget.users != 1 or is_capped():
        yield
        return
    with _budget.lock:
        _budget.allow(_budget.free_cores())
    try:
        yield
    finally:
        with _budget.lock:
            _budget.allow(1)
