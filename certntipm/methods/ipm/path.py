"""The loop of the interior-point method: it follows the central path of one problem."""

import math
from collections.abc import Callable
from enum import Enum
from typing import Protocol

import numpy as np

from certntipm.checker.witness import Ray
from certntipm.methods.control import tuning
from certntipm.methods.control.events import Chosen, Iteration, Left, Method
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.control.snapshot import Snapshot
from certntipm.methods.exact.effort import BITS_PER_DIGIT
from certntipm.methods.exact.sides import Start
from certntipm.methods.ipm import snapshots
from certntipm.methods.ipm.end_game import EndGame, Estimate
from certntipm.methods.ipm.iterate import Iterate
from certntipm.methods.ipm.newton import FAILURES
from certntipm.methods.ipm.polish import Polish
from certntipm.methods.ipm.position import Position
from certntipm.methods.ipm.stalling import Stalling
from certntipm.methods.ipm.start import warm_start
from certntipm.methods.ipm.step import Step, advance
from certntipm.methods.ipm.strategy import Strategy
from certntipm.methods.ipm.system import System
from certntipm.methods.ipm.trail import Trail, last_that_serves
from certntipm.support import team


class Ending(Enum):
    CONVERGED = "both sides are strictly feasible and the gap is as small as asked"
    RAY = "a ray was accepted"
    NO_INTERIOR = "the residual vanishes, but one side never becomes strictly feasible"
    STALLED = "the steps became too short"
    PAUSED = "one side is still not strictly feasible, and another search has its turn"


class Companion(Protocol):
    """Takes evidence from a path while it runs."""

    def accepts(self, ray: Ray) -> bool: ...

    def pauses(self) -> bool:
        """Asked between iterations."""

    def offer_points(self) -> bool: ...


class Path:
    """The problem needs independent constraints, at least one. Everything here is approximate."""

    def __init__(
        self,
        system: System,
        end_game: Callable[[System, Monitor], EndGame],
        monitor: Monitor,
        start: Start | None = None,
    ) -> None:
        self.system, self.monitor, self._new_end_game = system, monitor, end_game
        self.work, self._iterations = 0.0, 0  # the former in operations, roughly
        layout, checkpoint = system.layout, monitor.checkpoint
        kept = checkpoint.load(layout.problem, snapshots.kind(layout)) if checkpoint else []
        self._snapshot, self._first_step = kept.pop() if kept else None, None
        if self._snapshot:
            given: Iterate | None = snapshots.restore_iterate(layout, self._snapshot)
        elif found := self._from_neighbour():
            kept, self._first_step = found
            given = self._first_step.newton.iterate
        else:
            given = warm_start(layout, *start) if start else None
        self.start_size = 0 if given else tuning.FIRST_START
        self._is_fresh = not given
        self._begin(given or system.start(tuning.FIRST_START), warm=bool(start and given))
        self._trail = Trail(layout, kept)
        if self._first_step:  # its gap stays as it is, until the new equations are met
            self._waiting_gap: float = max(system.waiting_gap, self.position.accuracy - 1)

    def _from_neighbour(self) -> tuple[list[Snapshot], Step] | None:
        neighbour, layout = self.monitor.neighbour, self.system.layout
        trail = neighbour.fitting(layout.problem, snapshots.kind(layout)) if neighbour else []
        if found := last_that_serves(self.system, trail, self._count):
            self.monitor.report(Chosen(Method.NEIGHBOUR, f"{found[0] + 1} of {len(trail)}"))
        elif neighbour:
            self.monitor.report(Left(Method.NEIGHBOUR, "none serves" if trail else "none fits"))
        return found and (trail[: found[0] + 1], found[1])

    def _begin(self, iterate: Iterate, warm: bool = False) -> None:
        self.position = Position(self.system, iterate)
        self._waiting_gap = self.system.waiting_gap
        self._refined: Estimate | None = None
        self._end_game = self._new_end_game(self.system, self.monitor)
        self._strategy, self.stalling = Strategy(is_near=iterate.feasible), Stalling(warm)

    def follow(
        self, digits: float, range_bits: float, companion: Companion | None = None
    ) -> Ending:
        """Iterate until the gap is below 10^−digits. Call again to go further.

        It looks for an interior as thin as 2^−range_bits, and a solution as large as 2^range_bits.
        """
        # In a large problem, spare bits could take an iterate beyond the reach of floats.
        goal = digits * BITS_PER_DIGIT + (0.5 if self.system.layout.is_large else 2)
        range_bits += self.system.thinness
        self._end_game.aim_at(goal)
        try:
            while not self._has_reached(goal):
                if -math.inf < self.position.iterate.residual < -range_bits:
                    return Ending.NO_INTERIOR
                if self.stalling.stalled and not self._restart(range_bits, companion):
                    return Ending.STALLED
                if companion and companion.pauses():
                    return Ending.PAUSED
                try:
                    with np.errstate(all="raise", under="ignore"), team.failing_together(*FAILURES):
                        if self._refined or self._is_fresh:
                            self._refine(goal)
                        elif self._iterate(goal, companion):
                            return Ending.RAY
                except FAILURES as failure:
                    self.raise_precision(f"the arithmetic failed: {failure}")
                self._save()
            return Ending.CONVERGED
        finally:
            self._save(now=True)

    def _iterate(self, goal: float, companion: Companion | None) -> bool:
        """One iteration. Answers whether it ended the search with a ray instead."""
        before, end_game = self.position, self._end_game
        # Form and factor the Newton system.
        step, self._first_step = self._first_step, None
        step = step or Step(self.system.at(before, self.stalling.extra_bits))
        self.work += step.newton.cost
        # An iterate that runs off to infinity shows a ray.
        if companion and any(map(companion.accepts, self.system.rays(step, *self._held_up()))):
            return True
        # The end game may take over from here.
        self._refined = self._resumed(step) or end_game.before_step(step, before.accuracy, goal)
        if self._refined:
            return False
        # Take a predictor-corrector, centring or superlinear step, and rescale.
        aim = self._aim(goal)
        move = self._strategy.choose(step, aim - before.accuracy, may_grow=aim < goal)
        self.position = after = Position(self.system, advance(step.newton, move), step.newton, move)
        self.stalling.count_step(after)
        if self.monitor.checkpoint and self.monitor.checkpoint.keeps_earlier:
            self._trail.pass_by(after)
        shrinkage = after.iterate.gap_size - before.iterate.gap_size
        self._strategy.observe(after.iterate.feasible, shrinkage, after.accuracy)
        # Or it may take over from where that step aimed.
        self._refined = end_game.after_step(step, goal - after.accuracy)
        lengths = f"{move.primal:.2f}, {move.dual:.2f} in {step.newton.bits or 53} bits"
        self._report(f"residuals {after.residuals()}; {move.kind} step {lengths}")
        return False

    def _refine(self, goal: float) -> None:
        if self._refined is None:
            self._refined, self._is_fresh = self._end_game.from_scratch(goal), False
        elif not self._end_game.refine(self._refined, goal):
            self._refined = None
        elif isinstance(self._refined, Polish):
            self._report("polish")

    def _has_reached(self, goal: float) -> bool:
        position, best = self.position, self.best
        if self.system.seeks_any_X and position.primal_feasible and position.move:
            return True
        is_inside = best is not position or (position.iterate.feasible and position.move)
        if is_inside and best.accuracy >= goal:
            return True
        self.monitor.tick(min(best.accuracy, -position.iterate.residual) / BITS_PER_DIGIT)
        return False

    def _aim(self, goal: float) -> float:
        """The accuracy beyond which a step is not to reduce the gap."""
        hopeful = self.position.iterate.residual > -tuning.QUICK_RANGE - self.system.thinness
        return min(goal, self._waiting_gap) if hopeful else goal

    def _held_up(self) -> tuple[bool, bool]:
        """For each side, whether it is infeasible and its last step was blocked."""
        position, move, full = self.position, self.position.move, tuning.BLOCKED_STEP
        return (
            move is not None and not position.primal_feasible and move.primal < full,
            move is not None and not position.dual_feasible and move.dual < full,
        )

    def _restart(self, range_bits: float, companion: Companion | None) -> bool:
        """Short steps mean that the solution, if there is one, is larger than the start."""
        size = tuning.START_GROWTH * self.start_size or tuning.FIRST_START
        was_inside = self.position.iterate.feasible and self.start_size > tuning.FIRST_START
        if size > range_bits or was_inside:
            return False
        if companion:
            companion.offer_points()
        self.monitor.note(f"the steps stalled: starting again from 2^{size}·I")
        self.start_size, self._trail = size, Trail(self.system.layout, [])
        self._begin(self.system.start(size))
        return True

    def raise_precision(self, cause: str) -> None:
        """After a numerical failure or a refused point: leave the end game, and centre again."""
        refined, self._refined = self._refined, None
        self.monitor.note(f"iterating with more care, as {cause}")
        if refined is None or isinstance(refined, Polish):  # others owe nothing to the iterate
            self._strategy.recentre()
            self.stalling.count_failure()

    @property
    def best(self) -> Estimate:
        refined, position = self._refined, self.position
        return refined if refined and refined.accuracy >= position.accuracy else position

    def _report(self, what: str) -> None:
        self._count(f"about {self.best.accuracy / BITS_PER_DIGIT:.1f} digits, {what}")

    def _count(self, summary: str) -> None:
        self._iterations += 1
        self.monitor.report(Iteration(self._iterations, summary))

    def _resumed(self, step: Step) -> Polish | None:
        snapshot, self._snapshot = self._snapshot, None
        if snapshot is None or snapshot.polished is None:
            return None
        return snapshots.restore_polish(self.system, step.newton, snapshot.polished)

    def _save(self, *, now: bool = False) -> None:
        layout, iterate = self.system.layout, self.position.iterate
        polish = self._refined if isinstance(self._refined, Polish) else None
        if (checkpoint := self.monitor.checkpoint) and self._iterations:
            checkpoint.save(
                layout.problem,
                lambda: [*self._trail.kept, snapshots.take(layout, iterate, polish)],
                snapshots.kind(layout),
                now=now,
            )
