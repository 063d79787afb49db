"""Follows a path until the checker is satisfied."""

from collections.abc import Callable
from contextlib import suppress

from certntipm.checker.witness import Piece
from certntipm.methods.interior.path import PathFollower, Stop
from certntipm.support.clock import TimeUp, overtime

_GRACE_SECONDS = 1.0  # after the time limit, to prove the latest points


def prove_along(
    path: PathFollower,
    digits: int,
    range_bits: float,
    offer: Callable[[Piece], bool],
    done: Callable[[], bool],
) -> Stop:
    """Offer the path's points and rays, going further while they fall short of `done`.

    A time limit or an interrupt passes through, after the latest points have been offered.
    """
    path.before_restart = lambda: offer_points(path, offer)
    for spare in (0, 2, 10):
        try:
            stop = path.follow(digits + spare, range_bits, offer)
            accepted = stop is Stop.RAY or offer_points(path, offer)
        except (TimeUp, KeyboardInterrupt):
            with overtime(_GRACE_SECONDS), suppress(TimeUp):
                offer_points(path, offer)
            raise
        if stop is not Stop.CONVERGED or done():
            break
        if not accepted:
            path.raise_precision()
    return stop


def offer_points(path: PathFollower, offer: Callable[[Piece], bool]) -> bool:
    """Answers whether both sides gave a point that was accepted."""
    path.monitor.note("proving the points")
    dual = path.dual_point()
    accepted = dual is not None and offer(dual)
    for extra_bits in (0, 60, 400):
        primal = path.primal_point(extra_bits)
        if primal is None:
            break
        if offer(primal):
            return accepted
    return False
