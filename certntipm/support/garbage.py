"""Python's collector of cycles, slowed down while a call builds millions of acyclic tuples."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_ALLOCATIONS = 200_000  # between collections


@contextmanager
def rare_collections() -> Iterator[None]:
    """Of overlapping calls, only the first changes the setting, and only it restores that."""
    before = gc.get_threshold()
    if not 0 < before[0] < _ALLOCATIONS:
        yield
        return
    gc.set_threshold(_ALLOCATIONS, *before[1:])
    try:
        yield
    finally:
        gc.set_threshold(*before)
