"""How much memory this process may use, and the refusal of work that needs more."""

import ctypes
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from certntipm.support.errors import InputError, TooLargeError, excerpt

_VARIABLE = "CERTNTIPM_MAX_MEMORY"
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_SURELY_FITS = 1e6
_SMALL_CAP = 500 << 20
_MMAP_THRESHOLD = -3  # This option of glibc gives each larger array pages of its own.
_PIECES = 100
_TIGHT_SHARE = 0.3
_LEAST_CAP = 24 << 20  # The modules that a search loads late need this much.
_uncounted: int | None = None  # once this process is capped: the bytes that the cap leaves out


def memory_limit() -> float:
    """In bytes: the least that is known of the machine's, the container's and the process's."""
    if (text := os.environ.get(_VARIABLE)) is not None:
        if not text.isdecimal() or len(text) > 100:
            raise InputError(f"{_VARIABLE} must be a whole number of bytes, not {excerpt(text)}")
        return int(text)
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)


def fits_in_memory(needed: float) -> bool:
    return needed < _SURELY_FITS or needed <= memory_limit()


def piece_size(usual: int) -> int:
    """How many floats to work on at once. Such work needs some ten arrays of that size."""
    return int(min(usual, memory_limit() / 8 / _PIECES)) if is_capped() else usual


def require_memory(needed: float, what: str, advice: str) -> None:
    if not fits_in_memory(needed):
        raise TooLargeError(
            f"{what} needs about {_shown(needed)} of memory, and there is "
            f"{_shown(memory_limit())}. {advice}; or set {_VARIABLE} to a number of bytes to try "
            "all the same"
        )


def _shown(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.0f} MB"


def is_capped() -> bool:
    """Whether the user has set a limit, here or with `ulimit -v`."""
    with suppress(ImportError):
        import resource

        if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
            return True
    return _VARIABLE in os.environ


def cap_memory() -> None:
    """Make Linux refuse this process more than the user's limit, beyond what it has now."""
    global _uncounted
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if _VARIABLE in os.environ:
        import numpy as np

        if memory_limit() < _SMALL_CAP:  # holes in the heap would waste a good part of it
            with suppress(AttributeError):
                ctypes.CDLL(None).mallopt(_MMAP_THRESHOLD, 1 << 18)
        # BLAS reserves its buffer at its first product, and would end the process if it could not.
        np.ones((256, 256)) @ np.ones((256, 256))
        _uncounted = _status("VmData")
        _limit_data(_uncounted + max(int(memory_limit()), _LEAST_CAP))


@contextmanager
def uncounted() -> Iterator[None]:
    """For a late import. A library reserves far more than it uses, and fails badly without."""
    global _uncounted
    if _uncounted is None:
        yield
        return
    before = _status("VmData")
    _limit_data(None)
    try:
        yield
    finally:
        _uncounted += _status("VmData") - before
        _limit_data(_uncounted + max(int(memory_limit()), _LEAST_CAP))


def is_tight() -> bool:
    """Whether the work has used so much of the user's limit that it may yet run out."""
    if _uncounted is not None:
        return _status("VmData") - _uncounted > _TIGHT_SHARE * memory_limit()
    return is_capped()


def _limit_data(size: int | None) -> None:
    import resource

    hard = resource.getrlimit(resource.RLIMIT_DATA)[1]
    most = 2**62 if hard == resource.RLIM_INFINITY else hard
    resource.setrlimit(resource.RLIMIT_DATA, (hard if size is None else min(size, most), hard))


def _status(name: str) -> int:
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * int(next(line for line in lines if line.startswith(name)).split()[1])
