"""What takes over from the iterations once the optimum is near."""

import math
from typing import Protocol

from certntipm.checker.witness import DualPoint, PrimalPoint
from certntipm.methods.control import tuning
from certntipm.methods.control.events import Chosen, Left, Method
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.ipm.polish import Polish
from certntipm.methods.ipm.step import Step
from certntipm.methods.ipm.system import System
from certntipm.model.matrix import BlockMatrix, Vector


class Estimate(Protocol):
    """An approximate optimal pair. A `Position` is one, and so is all that refines it."""

    @property
    def accuracy(self) -> float:
        """The bits to which the two objectives agree."""

    def y(self) -> Vector: ...

    def X(self) -> BlockMatrix: ...

    def dual_point(self) -> DualPoint | None: ...

    def primal_point(self, extra_bits: int) -> PrimalPoint | None:
        """If the checker refuses it, ask again with more `extra_bits` of margin."""


class EndGame:
    """This one polishes, which works with any Newton system. Others may take over sooner."""

    def __init__(self, system: System, monitor: Monitor) -> None:
        self._system, self._monitor = system, monitor
        self._cheap_solves, self._slow_polishes = tuning.CHEAP_SOLVES, 0

    def aim_at(self, goal: float) -> None:
        """The bits of accuracy that are now asked for."""

    def from_scratch(self, goal: float) -> Estimate | None:
        """An estimate that needs no iteration at all."""
        return None

    def before_step(self, step: Step, accuracy: float, goal: float) -> Estimate | None:
        return None

    def after_step(self, step: Step, missing: float) -> Estimate | None:
        """Near enough to the optimum, one factorization serves for all the `missing` bits."""
        if step.optimum is None or missing <= tuning.LEAST_POLISHED:
            return None
        self._cheap_solves = step.newton.cheap_solves
        gain = -math.log2(max(step.off_centre, step.optimum.rate, 1e-15))
        if not self._is_fast(gain, missing):
            return None
        self._monitor.report(Chosen(Method.POLISHING))
        return Polish.from_optimum(self._system, step.newton, step.optimum)

    def refine(self, estimate: Estimate, goal: float) -> bool:
        """One step, for an estimate of its own. Answers whether to go on with it."""
        assert isinstance(estimate, Polish)
        missing = goal - estimate.accuracy
        estimate.correct(estimate.shrinkage - missing)
        # The first gain is only that of the step's last correction, and says nothing.
        recent, last = estimate.gains[1:][-3:], estimate.gains[-1]
        fast = not recent or self._is_fast(sum(recent) / len(recent), missing)
        if last >= 1 and (fast or last >= missing):
            return True
        self._slow_polishes += 1
        self._monitor.report(Left(Method.POLISHING, "new iterations would gain digits sooner"))
        return False

    def _is_fast(self, gain: float, missing: float) -> bool:
        enough = tuning.FAST_GAIN / (1 + self._slow_polishes)
        return gain >= min(missing / self._cheap_solves, enough)
