"""From the points of one centre to bounds for the box around it."""

from contextlib import suppress
from dataclasses import replace

from certntipm.checker.errors import Rejected
from certntipm.checker.ledger import Ledger
from certntipm.checker.witness import DualPoint, DualRay, PrimalPoint
from certntipm.methods.boxes import rays
from certntipm.methods.boxes.box import ZERO, Box
from certntipm.methods.boxes.counterpart import Counterpart
from certntipm.methods.boxes.dual import DualSide
from certntipm.methods.boxes.ladder import Ladder, Rung, Start
from certntipm.methods.boxes.obstacles import Cause, Obstacle
from certntipm.methods.boxes.primal import PrimalSide, widened
from certntipm.methods.facial.sides import Side
from certntipm.methods.solving.progress import Monitor
from certntipm.model.matrix import to_dense
from certntipm.model.operators import dot, inner
from certntipm.model.problem import Problem

_NARROW = 1024  # the gap over the limit, from which the centre's own points may well do
_NEAR = 1.25  # the loss of the lower bound over the limit, up to which no more is solved


class Attempt:
    """`wide` says that the box is the user's, and not just as narrow as formulas need."""

    def __init__(
        self,
        ledger: Ledger,
        centre: Problem,
        digits: int,
        monitor: Monitor,
        start: Start | None,
        wide: bool,
    ) -> None:
        self.ledger, self._digits, self._monitor, self._wide = ledger, digits, monitor, wide
        self.ladder = Ladder(Box.of(ledger.problem), centre, monitor, start)
        self.obstacles: dict[Side, Obstacle] = {}
        self._dual_side: DualSide | None = None

    @property
    def best(self) -> Rung | None:
        return self.ladder.useful()[-1] if self.ladder.rungs else None

    def solve_centre(self) -> None:
        if self._wide:
            self.ladder.climb(self._digits)
        else:
            self.ladder.step(self._digits)

    def transfer(self) -> None:
        """All that needs no further solve."""
        if ray := self.ladder.ledger.ray:
            rays.offer_as_it_is(self.ledger, ray)
        if (best := self.best) is None or self.ledger.ray:
            return
        narrow = not self._wide or not best.limit or (best.gap or ZERO) > _NARROW * best.limit
        if best.dual and not (narrow and self.ledger.offer(replace(best.dual, steps=()))):
            self._mix_dual(best)
        if best.primal and (
            narrow or (isinstance(best.primal, PrimalPoint) and not best.primal.radius)
        ):
            with suppress(Rejected):
                self.ledger.offer(widened(self.ledger.problem, best.primal))
        if best.primal and not (narrow and self.ledger.upper and self._is_done(best)):
            self._mix_primal(best)

    def _is_done(self, best: Rung) -> bool:
        return best.gap is None or not self.ledger.lower or self.ledger.settled(self._digits)

    def improve(self) -> None:
        """Solve more, where the transfer has left something to gain."""
        ladder, ledger = self.ladder, self.ledger
        if (ray := ladder.ledger.ray) and not ledger.ray:
            rays.refute(ledger, ladder.centre, ray, self._monitor, self._wide)
            side = Side.PRIMAL if isinstance(ray, DualRay) else Side.DUAL
            self.obstacles[side] = Obstacle(Cause.INFEASIBLE)
        if (best := self.best) is None or ledger.settled(self._digits) or not self._wide:
            return
        thin = self.obstacles.get(Side.PRIMAL)
        if thin and thin.cause is Cause.THIN and not ledger.upper:
            ladder.deepen()
            self._mix_primal(best)
        if self._dual_side and best.y is not None and self._lower_may_gain(best):
            digits = int(min(self._digits, ladder.digits_for(best.limit / 16)))
            start = None if best.X is None else (best.X, best.y)
            with suppress(Obstacle):
                counterpart = Counterpart(self._dual_side, ladder.centre, self._monitor)
                counterpart.prove(best.y, digits, self._offer_dual, start)

    def _offer_dual(self, point: DualPoint, is_ray: bool) -> bool:
        ray = DualRay(point.y, (), point.balance, point.correction)
        return self.ledger.offer(ray if is_ray else point)

    def _lower_may_gain(self, best: Rung) -> bool:
        if not self.ledger.lower or best.primal is None or best.primal.steps:
            return best.gap is not None or not self.ledger.lower
        loss = dot(self.ladder.centre.b, best.y or ()) - self.ledger.lower[0]
        return bool(loss > 0 and (not best.limit or float(loss / best.limit) > _NEAR))

    def _mix_primal(self, best: Rung) -> None:
        assert best.primal is not None
        try:
            side = PrimalSide(self.ledger.problem, self.ladder.centre, best.primal.steps)
            side.prove(self.ladder.useful(), self.ledger.offer, self._monitor)
        except Obstacle as obstacle:
            self.obstacles[Side.PRIMAL] = obstacle

    def _mix_dual(self, best: Rung) -> None:
        assert best.dual is not None
        ladder, gap = self.ladder, best.limit + (best.gap or ZERO)
        try:
            side = DualSide(ladder.box, ladder.centre, best.X, best.dual.y, gap)
            if obstacle := self._lost_face(side, best.dual):
                self.obstacles[Side.DUAL] = obstacle
                if _touches(side, best.dual):
                    return
            short = side.offer_mixture(ladder.useful(), self.ledger.offer)
            self._dual_side = side
            self.obstacles.setdefault(Side.DUAL, Obstacle(Cause.THIN, rows=short))
        except Obstacle as obstacle:
            self.obstacles[Side.DUAL] = obstacle

    def _lost_face(self, side: DualSide, point: DualPoint) -> Obstacle | None:
        """The rows in which every feasible S of the centre is singular, if errors reach them."""
        radii = side.box.radii
        uncertain = (
            {e[:2] for matrix in (radii.C, *radii.A) for e in side.margins(matrix)}
            if point.steps
            else set()
        )
        rows = sorted({e[:2] for W in point.steps for e in W if e[1] == e[2]} & uncertain)
        split = [p for s in self.ladder.splits for p in (s.plus, s.minus) if p in uncertain]
        if split:
            return Obstacle(Cause.SPLIT, rows=split)
        return Obstacle(Cause.NO_INTERIOR, rows=rows) if rows else None


def _touches(side: DualSide, point: DualPoint) -> bool:
    """Whether the errors in C alone take the first step's face away, whatever y is."""
    W = to_dense(point.steps[0], side.box.problem.blocks)
    return bool(inner(side.margins(side.box.radii.C), W) > 0)
