"""Follows a path until the checker is satisfied."""

import math
import time
from collections.abc import Callable
from functools import partial

from certntipm.checker.witness import Piece, Ray
from certntipm.methods.control import tuning
from certntipm.methods.ipm.path import Ending, Path
from certntipm.support import team
from certntipm.support.clock import time_limit
from certntipm.support.memory import is_tight


class Prover:
    """Offers a path's points and rays: at its end, and on the way if a limit could lose them."""

    def __init__(self, path: Path, offer: Callable[[Piece], bool]) -> None:
        self.path, self._offer = path, offer
        self._is_turn_over: Callable[[], bool] = lambda: False
        self._offered: tuple[object, float, bool] = None, -math.inf, False
        self._proved_at = self._asked_at = time.monotonic()
        self._proof_seconds: float | None = None

    def follow(
        self,
        digits: int,
        range_bits: float,
        done: Callable[[], bool],
        is_turn_over: Callable[[], bool],
    ) -> Ending:
        """Goes a few digits further while the points fall short of `done`."""
        self._is_turn_over, self._asked_at = is_turn_over, time.monotonic()
        for spare in tuning.SPARE_DIGITS:
            ending = self.path.follow(digits + spare, range_bits, self)
            if ending in (Ending.RAY, Ending.PAUSED):
                break
            accepted = self.offer_points()
            if ending is not Ending.CONVERGED or done():
                break
            if not accepted:
                self.path.raise_precision("its points were not accepted")
        return ending

    def accepts(self, ray: Ray) -> bool:
        return self._offer(ray)

    def pauses(self) -> bool:
        position, is_due = self.path.position, partial(self._is_due, self.path.best.accuracy)
        if (position.primal_feasible or position.dual_feasible) and team.agreed(is_due):
            self.offer_points()
        self._asked_at = time.monotonic()
        return not position.iterate.feasible and self._is_turn_over()

    def _is_due(self, accuracy: float) -> bool:
        """Whether to prove now, because the next chance may come too late."""
        limit, now, seconds = time_limit(), time.monotonic(), self._proof_seconds
        before = max(self._offered[1], 0)
        if accuracy > 2 * before + tuning.WORTHWHILE_BITS and is_tight():
            return True
        if now - self._proved_at > max(
            tuning.PROOF_INTERVAL, tuning.WORK_PER_PROOF * (seconds or 0)
        ):
            return True
        if seconds is None:  # the first proof shows how long one takes
            return 2 * now > limit.start + limit.deadline
        # The last moment from which a proof ends in time, less one more iteration.
        last = limit.end - tuning.PROOF_MARGIN * seconds - (now - self._asked_at)
        return self._proved_at < last - seconds and now > last

    def offer_points(self) -> bool:
        """Answers whether both sides gave a point that was accepted."""
        best, began = self.path.best, time.monotonic()
        if self._offered[:2] == (id(best), best.accuracy):
            return self._offered[2]
        self.path.monitor.note("proving the points")
        dual, has_primal = best.dual_point(), False
        accepted = dual is not None and self._offer(dual)
        for extra_bits in tuning.PRIMAL_MARGINS:
            if not (primal := best.primal_point(extra_bits)) or (has_primal := self._offer(primal)):
                break
        self._offered = id(best), best.accuracy, accepted and has_primal
        self._proved_at = time.monotonic()
        if self.path.position.iterate.feasible or best is not self.path.position:
            self._proof_seconds = self._proved_at - began
        elif self._proof_seconds is None:  # one side alone says little about the cost of both
            self._proof_seconds = tuning.PROOF_MARGIN * (self._proved_at - began)
        return self._offered[2]
