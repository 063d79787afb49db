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
        self.callers: list[int] = []  # each library's own setting, to restore and not to exceed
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

    def allow(self, threads: int | None) -> None:
        for library, own in zip(_libraries(), self.callers, strict=True):
            library.set_num_threads(own if threads is None else min(own, threads))


_budget = _Budget()


@contextmanager
def one_thread() -> Iterator[None]:
    """BLAS runs on one thread inside, and on the caller's number again afterwards."""
    with _budget.lock:
        if not _budget.users:
            _budget.callers = [library.num_threads for library in _libraries()]
            _budget.begin_sample()
            _budget.allow(1)
        _budget.users += 1
    try:
        yield
    finally:
        with _budget.lock:
            _budget.users -= 1
            if not _budget.users:
                _budget.allow(None)


@contextmanager
def idle_cores(operations: float) -> Iterator[None]:
    """Within `one_thread`, lend idle cores to a BLAS or LAPACK call of this many operations."""
    if operations < _LARGE or _budget.users != 1:
        yield
        return
    with _budget.lock:
        _budget.allow(_budget.free_cores())
    try:
        yield
    finally:
        with _budget.lock:
            _budget.allow(1 if _budget.users else None)
