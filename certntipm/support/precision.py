"""The one place where FLINT's working precision changes."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import flint

# `flint.ctx` belongs to the whole process, so threads take turns.
_turn = threading.RLock()


def _forget_other_threads() -> None:
    global _turn
    _turn = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_other_threads)


@contextmanager
def ball_precision(bits: int) -> Iterator[None]:
    """Run Arb at `bits`, then restore the caller's precision. Never `yield` from inside."""
    with _turn:
        before = flint.ctx.prec
        flint.ctx.prec = bits
        try:
            yield
        finally:
            flint.ctx.prec = before
