"""Tells when the steps from one starting point have stopped getting anywhere."""

import math

from certntipm.methods.control import tuning
from certntipm.methods.ipm.position import Position


class Stalling:
    def __init__(self, warm: bool = False) -> None:
        self._allowed = tuning.SHORT_STEPS_WHEN_WARM if warm else tuning.SHORT_STEPS
        self._short_steps = self._blocked_steps = self._idle_steps = 0
        self._record = (math.inf, math.inf)  # the least residual and gap so far
        self.extra_bits = 0  # of precision, added after numerical failures

    @property
    def stalled(self) -> bool:
        return (
            self._short_steps >= self._allowed
            or self._idle_steps > tuning.IDLE_STEPS
            or self.extra_bits > tuning.MOST_EXTRA_BITS
        )

    @property
    def crawls(self) -> bool:
        """Whether it is halfway to a stall from short steps."""
        return 2 * self._short_steps >= self._allowed

    @property
    def is_last_chance(self) -> bool:
        """Whether one more short step would be a stall."""
        return self._short_steps == self._allowed - 1

    @property
    def blocked(self) -> bool:
        """Whether the latest steps all fell short of removing a residual."""
        return self._blocked_steps >= tuning.BLOCKED_STEPS

    def count_failure(self) -> None:
        self.extra_bits = 2 * self.extra_bits + 32

    def count_step(self, after: Position) -> None:
        iterate, move = after.iterate, after.move
        assert move
        # Only a side that is still infeasible can be stuck.
        lengths = [move.primal, move.dual][after.primal_feasible : 2 - after.dual_feasible]
        length = min(lengths, default=1)
        self._short_steps = self._short_steps + 1 if length < tuning.SHORT_STEP else 0
        self._blocked_steps = self._blocked_steps + 1 if length < tuning.BLOCKED_STEP else 0
        # The residuals count first: until they are gone, the gap may have to grow.
        self._idle_steps += 1
        if (iterate.residual + 1, iterate.gap_size + 1) < self._record:
            self._record, self._idle_steps = (iterate.residual, iterate.gap_size), 0
