"""From the points of one centre to bounds for the box around it."""

from collections.abc import Callable

from certntipm.checker.ledger import Ledger, agreeing_digits
from certntipm.checker.witness import DualRay
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.exact.sides import Side
from certntipm.methods.goals.boxes import rays
from certntipm.methods.goals.boxes.box import ZERO, Box
from certntipm.methods.goals.boxes.centre_path import CentrePath, Sample, Start
from certntipm.methods.goals.boxes.lower import Lower
from certntipm.methods.goals.boxes.obstacles import Cause, Obstacle
from certntipm.methods.goals.boxes.upper import Upper
from certntipm.model.field import Exact
from certntipm.model.interval import rational_near
from certntipm.model.problem import Problem

_NARROW = 1024  # the gap over the limit, from which the centre's own points may well do


class Attempt:
    """Bounds a box from one centre. `wide` means the user's box, and not one around formulas."""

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
        self.centre_path = centre_path = CentrePath(Box.of(ledger.problem), centre, monitor, start)
        self._lower = Lower(ledger, centre_path, digits, monitor)
        self._upper = Upper(ledger, centre_path, digits, monitor)
        self.blocked: dict[Side, Obstacle] = {}  # sides on which more work is in vain
        self.thin: Side | None = None  # with more room on this side, the other got its best bound

    @property
    def best(self) -> Sample | None:
        return self.centre_path.useful()[-1] if self.centre_path.samples else None

    @property
    def may_be_rounding(self) -> bool:
        """Whether a centre that is nearer to the true data is likely to prove more.

        With matrix blocks, a single bound nearly always means that the other side has no interior,
        and it takes long to find none at three times the precision.
        """
        problem = self.ledger.input
        lasting = any(obstacle.cause is not Cause.INFEASIBLE for obstacle in self.blocked.values())
        one_sided = (self.thin or len(self.ledger.pieces()) == 1) and max(problem.blocks) > 1
        return not (lasting or one_sided or problem.is_rational)

    def sides_to_relax(self) -> list[Side]:
        """The sides that may have no interior and so spoil the other's bound, likeliest first."""
        if self.ledger.ray or self.ledger.settled(self._digits):
            return []
        centre = self.centre_path.ledger
        sides = [s for s in Side if not (self._is_inside(s) or self.has_best_bound(s.other))]
        return sorted(
            sides,
            key=lambda side: (bool(_bound(centre, side)), not self.centre_path.is_on_face(side)),
        )

    def has_best_bound(self, side: Side) -> bool:
        """Whether its bound for the box agrees with the other side's for the centre."""
        own, other = _bound(self.ledger, side), _bound(self.centre_path.ledger, side.other)
        if own is None or other is None or not self._is_inside(side):
            return False
        digits = agreeing_digits(*sorted(rational_near(end[0]) for end in (own, other)))
        return digits is None or digits >= self._digits - 1

    def _is_inside(self, side: Side) -> bool:
        """Whether it has a bound that owes nothing to a face, which rounding may have made up."""
        return bool(_bound(self.ledger, side)) and not self.centre_path.is_on_face(side)

    def obstacle(self, side: Side) -> Obstacle | None:
        """Why this side has no feasible point for the whole box."""
        search = self._upper if side is Side.PRIMAL else self._lower
        return self.blocked.get(side) or search.suspected

    def solve_centre(self) -> None:
        if self._wide:
            self.centre_path.approach(self._digits, self._face_holds)
        else:
            self.centre_path.step(self._digits)

    def _face_holds(self, sample: Sample) -> bool:
        if (point := sample.primal) and point.steps:
            self._work_on(Side.PRIMAL, lambda: self._upper.side(point.steps))
        return Side.PRIMAL not in self.blocked

    def transfer(self) -> None:
        """Offer the centre's points and ray for the whole box, with no further solve."""
        if ray := self.centre_path.ledger.ray:
            rays.offer_as_it_is(self.ledger, ray)
            side = Side.PRIMAL if isinstance(ray, DualRay) else Side.DUAL
            self.blocked[side] = Obstacle(Cause.INFEASIBLE)
        if best := self.best:
            narrow = not self._wide or not best.limit or (best.gap or ZERO) > _NARROW * best.limit
            self._work_on(Side.DUAL, lambda: self._lower.transfer(best, narrow))
            self._work_on(Side.PRIMAL, lambda: self._upper.transfer(best, narrow))

    def improve(self) -> None:
        """Solve more problems, where the centre's own points have left something to gain."""
        centre_path, best = self.centre_path, self.best
        if (ray := centre_path.ledger.ray) and not self.ledger.ray:
            rays.refute(self.ledger, centre_path.centre, ray, self._monitor, self._wide)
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


def _bound(ledger: Ledger, side: Side) -> tuple[Exact, object] | None:
    return ledger.upper if side is Side.PRIMAL else ledger.lower
