"""How much memory this process may use, and the refusal of work that needs more."""

import math
import os
from contextlib import suppress
from pathlib import Path

from certntipm.support.errors import InputError, LimitError, excerpt

_VARIABLE = "CERTNTIPM_MAX_MEMORY"
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_SURELY_FITS = 1e6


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


def require_memory(needed: float, what: str, advice: str) -> None:
    if not fits_in_memory(needed):
        raise LimitError(
            f"{what} needs about {_shown(needed)} of memory, and there is "
            f"{_shown(memory_limit())}. {advice}; or set {_VARIABLE} to a number of bytes to try "
            "all the same"
        )


def _shown(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.0f} MB"
