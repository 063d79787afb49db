"""Follows the central path of one problem: which move to make, when to restart, when to stop."""

import math
from collections.abc import Callable
from enum import Enum

import numpy as np
from flint import fmpq

from certntipm.checker.witness import DualPoint, PrimalPoint, Ray
from certntipm.linalg.limbs import LIMB_BITS
from certntipm.linalg.wide import Wide
from certntipm.methods.interior import evidence, snapshots
from certntipm.methods.interior.layout import Layout
from certntipm.methods.interior.newton import Iterate, Newton, diagonal
from certntipm.methods.interior.polish import Polish
from certntipm.methods.interior.projection import Projector
from certntipm.methods.interior.start import cold_start, warm_start
from certntipm.methods.interior.step import Move, Step, advance
from certntipm.methods.interior.strategy import Strategy
from certntipm.methods.solving.progress import Monitor
from certntipm.model.matrix import BlockMatrix, Vector
from certntipm.model.numbers import dyadic, log2_size
from certntipm.model.problem import Problem

Start = tuple[BlockMatrix, Vector]  # an approximate X and y
RayTest = Callable[[Ray], bool]

BITS_PER_DIGIT = math.log2(10)
_FIRST_SIZE = 12  # bits, of the first cold start
_SHORT_STEP = 0.1
_STALL = 8  # short steps in a row
_IDLE = 40  # steps in a row that halve neither a residual nor the gap
_MAX_CARE = 200  # bits added after numerical failures
_NUMERICAL_FAILURES = (np.linalg.LinAlgError, FloatingPointError)


class Stop(Enum):
    CONVERGED = "both sides are strictly feasible and the gap is as small as asked"
    RAY = "a ray was accepted"
    NO_INTERIOR = "the residual vanishes, but one side never becomes strictly feasible"
    STALLED = "the steps became too short"


class Path:
    """The problem needs independent constraints, at least one. Everything here is approximate."""

    def __init__(self, problem: Problem, monitor: Monitor, start: Start | None = None) -> None:
        self.problem, self._monitor = problem, monitor
        self._layout = layout = Layout(problem)
        self._projector = Projector(problem)
        self._snapshot = monitor.checkpoint.load(problem) if monitor.checkpoint else None
        if self._snapshot:
            given: Iterate | None = snapshots.restore_iterate(layout, self._snapshot)
        else:
            given = warm_start(layout, *start) if start else None
        self._size = 0 if given else _FIRST_SIZE
        self._stall = 2 if start and given else _STALL
        self._begin(given or cold_start(layout, _FIRST_SIZE))
        self.before_restart: Callable[[], object] = lambda: None  # the last chance at the points

    def _begin(self, iterate: Iterate) -> None:
        # The iterate with the system and the move that led to it, replaced as one on an interrupt.
        self._state: tuple[Iterate, Newton | None, Move | None] = iterate, None, None
        self._polish: Polish | None = None
        self._strategy = Strategy(end_game=iterate.feasible)
        self._short_steps = self._idle_steps = self._care = 0
        self._record = (math.inf, math.inf)  # the least residual and gap so far

    @property
    def iterate(self) -> Iterate:
        return self._state[0]

    @property
    def primal_feasible(self) -> bool:
        return self.iterate.primal_residual == -math.inf

    @property
    def dual_feasible(self) -> bool:
        return self.iterate.dual_residual == -math.inf

    def follow(self, digits: float, patience: float, accept_ray: RayTest | None = None) -> Stop:
        """Iterate until the gap is below 10^−digits. Call again to go further.

        `patience` is in bits: how thin an interior, and how distant a solution, to look for.
        """
        goal = digits * BITS_PER_DIGIT + 2
        try:
            while not (stop := self._reason_to_stop(goal, patience)):
                try:
                    with np.errstate(all="raise", under="ignore"):
                        if self._work(goal, accept_ray):
                            return Stop.RAY
                except _NUMERICAL_FAILURES:
                    self.take_care()
                self._save()
            return stop
        finally:
            self._save(now=True)

    def take_care(self) -> None:
        """After a numerical failure or a refused point: drop any polish, and use more precision."""
        self._strategy.doubt()
        self._care, self._polish = 2 * self._care + 32, None

    def _save(self, *, now: bool = False) -> None:
        if self._monitor.checkpoint and not self._snapshot:
            state = self._layout, self.iterate, self._polish
            self._monitor.checkpoint.save(self.problem, lambda: snapshots.take(*state), now=now)

    def _reason_to_stop(self, goal: float, patience: float) -> Stop | None:
        iterate, _, last_move = self._state
        residual = max(iterate.primal_residual, iterate.dual_residual)
        reached = self._accuracy()
        if iterate.feasible and reached >= goal and (last_move or self._polish):
            return Stop.CONVERGED
        self._monitor.tick(min(reached, -residual) / BITS_PER_DIGIT)
        if -math.inf < residual < -patience:
            return Stop.NO_INTERIOR
        if self._short_steps >= self._stall or self._idle_steps > _IDLE or self._care > _MAX_CARE:
            # Short steps mean that the solution, if there is one, is larger than the start.
            size = 3 * self._size or _FIRST_SIZE
            if size > patience or (iterate.feasible and self._size > _FIRST_SIZE):
                return Stop.STALLED
            self.before_restart()
            self._size, self._stall = size, _STALL
            self._begin(cold_start(self._layout, size))
        return None

    def _work(self, goal: float, accept_ray: RayTest | None) -> bool:
        """One iteration, or one correction of a polish. Answers whether a ray was accepted."""
        missing = goal - self._accuracy()
        if polish := self._polish:
            polish.correct(polish.shrinkage - missing)
            if not self._strategy.keeps_polish(polish.gains, missing):
                self._polish = None
            return False
        before, previous, last_move = self._state
        newton = Newton(self._layout, before, previous, self._monitor, self._care)
        snapshot, self._snapshot = self._snapshot, None
        if snapshot and snapshot.polished:
            self._polish = snapshots.restore_polish(newton, snapshot.polished)
            return False
        step = Step(newton)
        if accept_ray and last_move and self._finds_ray(step, last_move, accept_ray):
            return True
        move = self._strategy.choose(step, missing)
        self._state = advance(newton, move), newton, move
        self._take_stock(before, move)
        if step.optimum and self._strategy.starts_polish(step, goal - self._accuracy()):
            self._polish = Polish.after_leap(newton, step.optimum)
        return False

    def _take_stock(self, before: Iterate, move: Move) -> None:
        after = self.iterate
        shrinkage = after.gap_size - before.gap_size
        self._strategy.observe(after.feasible, shrinkage, self._accuracy())
        if not after.feasible:  # only a side that is still infeasible can be stuck
            lengths = [move.primal, move.dual][self.primal_feasible : 2 - self.dual_feasible]
            self._short_steps = self._short_steps + 1 if min(lengths) < _SHORT_STEP else 0
        else:
            self._short_steps = 0
        # The residuals count first: until they are gone, the gap may have to grow.
        residual = max(after.primal_residual, after.dual_residual)
        self._idle_steps += 1
        if (residual + 1, after.gap_size + 1) < self._record:
            self._record, self._idle_steps = (residual, after.gap_size), 0

    def _finds_ray(self, step: Step, last_move: Move, accept: RayTest) -> bool:
        if not self.primal_feasible and last_move.primal < 0.9:
            ray = evidence.dual_ray(step.newton, step.slack)
            if ray and accept(ray):
                return True
        if not self.dual_feasible and last_move.dual < 0.9:
            for care in (0, 200):
                if not (direction := evidence.primal_ray(step.newton, care)):
                    break
                if accept(direction):
                    return True
        return False

    def _gap_size(self) -> float:
        """log₂ X•S, in the problem's units."""
        polish, scaling = self._polish, self._layout.scaling
        size = (
            polish.newton.iterate.gap_size + polish.shrinkage if polish else self.iterate.gap_size
        )
        return size + scaling.primal + scaling.dual

    def _accuracy(self) -> float:
        """The bits to which the two objectives agree, as a user counts them."""
        y, unit = self.iterate.y, self._layout.scaling.primal + self._layout.scaling.dual
        y = self._polish.state[1] if self._polish else y
        objective = y.T @ self._layout.data(y.bits)[1]
        size = objective.size + unit
        if self.problem.convention.offset:
            integers, exponent = objective.to_integers()
            value = self.problem.convention.value(dyadic(integers.item(), exponent + unit))
            size = log2_size(value) - 1 if value else -math.inf
        # Tiny data gets relative accuracy too, although the definition of digits does not ask it.
        return max(size, min(unit, 0)) - self._gap_size()

    def y(self) -> Vector:
        return self._layout.exact_y(self._polish.point()[1] if self._polish else self.iterate.y)

    def X(self) -> BlockMatrix:
        """The iterate's X, which satisfies the equations to 15 digits at best."""
        iterate = self._polish.newton.iterate if self._polish else self.iterate
        bits = max(iterate.y.bits, 64)
        scaled = [Wide.from_floats(diagonal(v), bits) for v in iterate.v]
        scaled = self._polish.point()[0] if self._polish else scaled
        G = [g.at(scaled[0].bits) for g in iterate.G]
        X = [(g @ x @ g.T).shifted(iterate.level) for g, x in zip(G, scaled, strict=True)]
        return self._layout.exact_X(X)

    def dual_point(self) -> DualPoint | None:
        return DualPoint(self.y()) if self.dual_feasible else None

    def primal_point(self, care: int = 0) -> PrimalPoint | None:
        """X refined onto its equations. If the checker refuses it, ask again with more `care`."""
        _, newton, move = self._state
        if polish := self._polish:
            X, radius = evidence.refined_X(polish.newton, polish.point()[0], polish.least, care)
        elif self.primal_feasible and newton and move:
            X, radius = evidence.refined_X(newton, *evidence.with_least(newton, move.X), care)
        else:
            return None
        gap = dyadic(1, int(self._gap_size()) - LIMB_BITS)
        cost = sum((abs(entry[3]) for entry in self.problem.C), fmpq(0))
        return self._projector.point(X, min(radius, gap / cost) if cost else radius)
