"""The loop of the interior-point method: it follows the central path of one problem."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from enum import Enum

import numpy as np

from certntipm.checker.witness import DualPoint, PrimalPoint, Ray
from certntipm.methods.interior import evidence, snapshots
from certntipm.methods.interior.footprint import OutOfMemory, require_room
from certntipm.methods.interior.layout import Layout
from certntipm.methods.interior.newton import Iterate, Newton
from certntipm.methods.interior.polish import Polish
from certntipm.methods.interior.position import Position
from certntipm.methods.interior.projection import Projector
from certntipm.methods.interior.stalling import Stalling
from certntipm.methods.interior.start import cold_start, warm_start
from certntipm.methods.interior.step import Move, Step, advance
from certntipm.methods.interior.strategy import Strategy
from certntipm.methods.lowrank.optimum import NearOptimum
from certntipm.methods.lowrank.spheres import lies_on_spheres
from certntipm.methods.lowrank.start import Handover, from_spheres
from certntipm.methods.solving.progress import Monitor
from certntipm.model.matrix import BlockMatrix, Vector
from certntipm.model.problem import Problem
from certntipm.support.clock import overtime

Start = tuple[BlockMatrix, Vector]  # an approximate X and y
RayTest = Callable[[Ray], bool]

BITS_PER_DIGIT = math.log2(10)
QUICK_RANGE = 60  # bits: enough for ordinary problems, and little time lost on the others
_SUSPECT_RANGE = 10
_COSTLY_CONSTRAINTS = 200
_LARGEST_SAVED = 1000
_FIRST_SIZE = 12  # bits, of the first cold start
_NUMERICAL_FAILURES = (np.linalg.LinAlgError, FloatingPointError)


class Stop(Enum):
    CONVERGED = "both sides are strictly feasible and the gap is as small as asked"
    RAY = "a ray was accepted"
    NO_INTERIOR = "the residual vanishes, but one side never becomes strictly feasible"
    STALLED = "the steps became too short"
    MEMORY = "the next iteration would not fit in memory"


class PathFollower:
    """The problem needs independent constraints, at least one. Everything here is approximate."""

    hands_over = True  # to methods/lowrank, which needs a plain `Newton` system

    def __init__(
        self,
        problem: Problem,
        monitor: Monitor,
        start: Start | None = None,
        layout: Layout | None = None,
    ) -> None:
        self.problem, self.monitor = problem, monitor
        self._layout = layout = layout or Layout(problem)
        # Only iterates can be saved, so a checkpoint gets them unless they would take very long.
        saving = monitor.checkpoint and max(problem.blocks) <= _LARGEST_SAVED
        self._on_spheres = self.hands_over and not (start or saving) and lies_on_spheres(layout)
        if self.hands_over:
            require_room(layout, on_spheres=self._on_spheres)
        self._projector = Projector(problem)
        self._snapshot = monitor.checkpoint.load(problem) if monitor.checkpoint else None
        if self._snapshot:
            given: Iterate | None = snapshots.restore_iterate(layout, self._snapshot)
        else:
            given = warm_start(layout, *start) if start else None
        self._start_size = 0 if given else _FIRST_SIZE
        self._begin(given or self._cold_start(_FIRST_SIZE), warm=bool(start and given))
        self._iterations, self._iteration_seconds = 0, 0.0
        self.before_restart: Callable[[], object] = lambda: None  # the last chance at the points

    def _begin(self, iterate: Iterate, warm: bool = False) -> None:
        self.position = Position(self._layout, iterate)
        self._optimum: NearOptimum | None = None  # found by Newton's method on a factor of X
        self._handover = Handover(self.monitor) if self.hands_over else None
        self._strategy, self._stalling = Strategy(end_game=iterate.feasible), Stalling(warm)

    def follow(self, digits: float, range_bits: float, accept_ray: RayTest | None = None) -> Stop:
        """Iterate until the gap is below 10^−digits. Call again to go further.

        It looks for an interior as thin as 2^−range_bits, and a solution as large as 2^range_bits.
        """
        # In a large problem, spare bits could take an iterate beyond the reach of floats.
        goal = digits * BITS_PER_DIGIT + (0.5 if self._layout.is_large else 2)
        try:
            while not self._has_reached(goal):
                if self._lacks_interior(range_bits):
                    return Stop.NO_INTERIOR
                if self._stalling.stalled and not self._restart(range_bits):
                    return Stop.STALLED
                try:
                    with np.errstate(all="raise", under="ignore"), overtime(-self._proof_seconds()):
                        if self._optimum:
                            self._refine(self._optimum)
                        elif self._on_spheres:
                            self._start_on_spheres(goal)
                        elif self.position.polish:
                            self._correct(self.position.polish, goal)
                        elif self._iterate(goal, accept_ray):
                            return Stop.RAY
                except _NUMERICAL_FAILURES:
                    self.raise_precision()
                self._save()
            return Stop.CONVERGED
        except OutOfMemory:
            return Stop.MEMORY
        finally:
            self._save(now=True)

    def _iterate(self, goal: float, accept_ray: RayTest | None) -> bool:
        """One iteration. Answers whether it ended the search with a ray instead."""
        before, strategy, began = self.position, self._strategy, time.monotonic()
        # Form and factor the Schur complement.
        newton = self._system(before, self._stalling.extra_bits)
        if self._resumes_polish(newton):
            return False
        # An iterate that runs off to infinity shows a ray.
        step = Step(newton)
        if accept_ray and before.move and self._finds_ray(step, before.move, accept_ray):
            return True
        # Once the rank of X shows, Newton's method on a factor of it gives the remaining digits.
        if self._handover and (optimum := self._handover.attempt(step, before.accuracy, goal)):
            self._optimum = optimum
            return False
        # Take a predictor-corrector, centring or superlinear step, and rescale.
        move = strategy.choose(step, goal - before.accuracy)
        self.position = after = Position(self._layout, advance(newton, move), newton, move)
        self._stalling.count_step(after)
        shrinkage = after.iterate.gap_size - before.iterate.gap_size
        strategy.observe(after.iterate.feasible, shrinkage, after.accuracy)
        # Near enough to the optimum, this factorization serves for all the remaining digits.
        if step.optimum and strategy.starts_polish(step, goal - after.accuracy):
            self.position = replace(after, polish=Polish.from_optimum(newton, step.optimum))
        self._iteration_seconds = time.monotonic() - began
        lengths = f"{move.kind} step {move.primal:.2f}, {move.dual:.2f}"
        self._report(f"{lengths} in {newton.bits or 53} bits")
        return False

    # methods/structured replaces these four.

    def _lacks_interior(self, range_bits: float) -> bool:
        """A quick attempt at a large problem ends where floats do: a face is cheaper to seek."""
        newton = self.position.newton
        costly = newton and newton.strained and self.problem.m >= _COSTLY_CONSTRAINTS
        if costly and self._stalling.blocked and range_bits <= QUICK_RANGE:
            range_bits = _SUSPECT_RANGE
        return -math.inf < self.position.iterate.residual < -range_bits

    def _cold_start(self, size: int) -> Iterate:
        return cold_start(self._layout, size)

    def _system(self, position: Position, extra_bits: int) -> Newton:
        return Newton(self._layout, position.iterate, position.newton, self.monitor, extra_bits)

    def _finds_ray(self, step: Step, last_move: Move, accept: RayTest) -> bool:
        return evidence.finds_ray(step, last_move, accept)

    def _start_on_spheres(self, goal: float) -> None:
        self._optimum = from_spheres(self._layout, goal, self.monitor)
        self._on_spheres = False
        if self._optimum is None:
            require_room(self._layout)

    def _refine(self, optimum: NearOptimum) -> None:
        try:
            optimum.advance(self.monitor)
        except _NUMERICAL_FAILURES:
            self._optimum = self._handover = None

    def _correct(self, polish: Polish, goal: float) -> None:
        missing = goal - self.position.accuracy
        polish.correct(polish.shrinkage - missing)
        self._report("polish")
        if not self._strategy.keeps_polish(polish.gains, missing):
            self.position = replace(self.position, polish=None)

    def _has_reached(self, goal: float) -> bool:
        position, optimum = self.position, self._optimum
        if optimum:
            optimum.aim_at(goal)
        accuracy, iterate = self._best.accuracy, position.iterate
        moved = iterate.feasible and (position.move or position.polish)
        if accuracy >= goal and (moved or self._best is optimum):
            return True
        self.monitor.tick(min(accuracy, -iterate.residual) / BITS_PER_DIGIT)
        return False

    def _restart(self, range_bits: float) -> bool:
        """Short steps mean that the solution, if there is one, is larger than the start."""
        size = 3 * self._start_size or _FIRST_SIZE
        if size > range_bits or (self.position.iterate.feasible and self._start_size > _FIRST_SIZE):
            return False
        self.before_restart()
        self.monitor.note(f"the steps stalled: starting again from 2^{size}·I")
        self._start_size = size
        self._begin(self._cold_start(size))
        return True

    def raise_precision(self) -> None:
        """After a numerical failure or a refused point: drop any polish, and centre again."""
        if self._optimum:  # the iterate behind it is not to blame
            self._optimum = None
            return
        self._strategy.recentre()
        self._stalling.count_failure()
        self.position = replace(self.position, polish=None)

    def _proof_seconds(self) -> float:
        """The time to keep back for proving the points, if there are any."""
        if self._optimum:
            return evidence.proof_seconds(self._layout, None)
        seconds = self._iteration_seconds + evidence.proof_seconds(
            self._layout, self._best.accuracy
        )
        return seconds * (self.position.primal_feasible or self.position.dual_feasible)

    def _report(self, what: str) -> None:
        self._iterations += 1
        self.monitor.note(f"iteration {self._iterations}: {self.position.summary()}; {what}")

    def _resumes_polish(self, newton: Newton) -> bool:
        snapshot, self._snapshot = self._snapshot, None
        if snapshot and snapshot.polished:
            polish = snapshots.restore_polish(newton, snapshot.polished)
            self.position = replace(self.position, polish=polish)
        return self.position.polish is not None

    def _save(self, *, now: bool = False) -> None:
        iterating = self._iterations or not (self._optimum or self._on_spheres)
        if self.monitor.checkpoint and iterating and not self._snapshot:
            state = self._layout, self.position.iterate, self.position.polish
            self.monitor.checkpoint.save(self.problem, lambda: snapshots.take(*state), now=now)

    @property
    def _best(self) -> Position | NearOptimum:
        optimum = self._optimum
        return optimum if optimum and optimum.accuracy > self.position.accuracy else self.position

    def y(self) -> Vector:
        return self._best.y()

    def X(self) -> BlockMatrix:
        return self._best.X()

    def dual_point(self) -> DualPoint | None:
        return self._best.dual_point()

    def primal_point(self, extra_bits: int = 0) -> PrimalPoint | None:
        """If the checker refuses it, ask again with more `extra_bits`."""
        return self._best.primal_point(self._projector, extra_bits)
