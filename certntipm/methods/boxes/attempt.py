"""From the points of one centre to bounds for the box around it."""

from collections.abc import Callable

from certntipm.checker.ledger import Ledger
from certntipm.checker.witness import DualRay
from certntipm.methods.boxes import rays
from certntipm.methods.boxes.box import ZERO, Box
from certntipm.methods.boxes.ladder import Ladder, Rung, Start
from certntipm.methods.boxes.lower import Lower
from certntipm.methods.boxes.obstacles import Cause, Obstacle
from certntipm.methods.boxes.upper import Upper
from certntipm.methods.facial.sides import Side
from certntipm.methods.solving.progress import Monitor
from certntipm.model.problem import Problem

_NARROW = 1024  # the gap over the limit, from which the centre's own points may well do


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
        self.ladder = ladder = Ladder(Box.of(ledger.problem), centre, monitor, start)
        self._lower = Lower(ledger, ladder, digits, monitor)
        self._upper = Upper(ledger, ladder, digits, monitor)
        self.blocked: dict[Side, Obstacle] = {}  # sides on which more work is in vain

    @property
    def best(self) -> Rung | None:
        return self.ladder.useful()[-1] if self.ladder.rungs else None

    @property
    def may_be_rounding(self) -> bool:
        """Whether a centre that is nearer to the true data could prove more."""
        lasting = any(obstacle.cause is not Cause.INFEASIBLE for obstacle in self.blocked.values())
        return not (lasting or self.ledger.input.is_rational)

    def obstacle(self, side: Side) -> Obstacle | None:
        """Why this side has no feasible point for the whole box."""
        search = self._upper if side is Side.PRIMAL else self._lower
        return self.blocked.get(side) or search.suspected

    def solve_centre(self) -> None:
        if self._wide:
            self.ladder.climb(self._digits, self._face_holds)
        else:
            self.ladder.step(self._digits)

    def _face_holds(self, rung: Rung) -> bool:
        if (point := rung.primal) and point.steps:
            self._work_on(Side.PRIMAL, lambda: self._upper.side(point.steps))
        return Side.PRIMAL not in self.blocked

    def transfer(self) -> None:
        """All that needs no further solve."""
        if ray := self.ladder.ledger.ray:
            rays.offer_as_it_is(self.ledger, ray)
            side = Side.PRIMAL if isinstance(ray, DualRay) else Side.DUAL
            self.blocked[side] = Obstacle(Cause.INFEASIBLE)
        if best := self.best:
            narrow = not self._wide or not best.limit or (best.gap or ZERO) > _NARROW * best.limit
            self._work_on(Side.DUAL, lambda: self._lower.transfer(best, narrow))
            self._work_on(Side.PRIMAL, lambda: self._upper.transfer(best, narrow))

    def improve(self) -> None:
        """Solve more, where the transfer has left something to gain."""
        ladder, best = self.ladder, self.best
        if (ray := ladder.ledger.ray) and not self.ledger.ray:
            rays.refute(self.ledger, ladder.centre, ray, self._monitor, self._wide)
        if self._wide and (best or ray):
            guided = best is not None and self._face_holds(best)
            self._work_on(Side.PRIMAL, lambda: self._upper.improve(best))
            self._work_on(Side.DUAL, lambda: self._lower.improve(best, guided))

    def _work_on(self, side: Side, work: Callable[[], object]) -> None:
        if side not in self.blocked and not self.ledger.settled(self._digits):
            try:
                work()
            except Obstacle as obstacle:
                self.blocked[side] = obstacle
