"""The search for a lower bound on (D) that holds in a whole box."""

from dataclasses import replace

from flint import fmpq

from certntipm.checker.ledger import Ledger
from certntipm.checker.witness import DualPoint
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.exact.effort import affordable_digits
from certntipm.methods.goals.boxes.box import ZERO, Box
from certntipm.methods.goals.boxes.centre_path import CentrePath, Sample
from certntipm.methods.goals.boxes.counterpart import Counterpart
from certntipm.methods.goals.boxes.dual import DualSide, even_balance, suited_balance
from certntipm.methods.goals.boxes.obstacles import Cause, Obstacle
from certntipm.model.matrix import to_dense
from certntipm.model.operators import dot, inner

_NEAR = fmpq(5, 4)  # the loss of the bound over the limit, up to which no more is solved
_FAR = 100  # and from which the centre's points are no guide
_BALANCINGS = 4
_EASY_WIDTH, _HARD_WIDTH = fmpq(1, 2**20), fmpq(1, 2**27)
_SMALL_PROBLEM = 200  # by the digits that it can afford; its counterpart may be as narrow as it is
_FIRST_DIGITS = 4  # of a counterpart whose loss is not known yet


class Lower:
    """Seeks the lower bound of a box. Each method raises `Obstacle` if no y can serve."""

    def __init__(
        self, ledger: Ledger, centre_path: CentrePath, digits: int, monitor: Monitor
    ) -> None:
        self._ledger, self._centre_path, self._digits, self._monitor = (
            ledger,
            centre_path,
            digits,
            monitor,
        )
        self.suspected: Obstacle | None = None  # why there is no bound, should none be found

    def transfer(self, best: Sample, narrow: bool) -> None:
        """Offer the centre's own dual points for the whole box."""
        if best.dual is None or (narrow and self._ledger.offer(replace(best.dual, steps=()))):
            return
        side = self._suited_side(best)
        self._examine_face(side, best.dual)
        short = side.offer_mixture(self._centre_path.useful(), self._ledger.offer)
        self.suspected = self.suspected or Obstacle(Cause.THIN, rows=short)

    def improve(self, best: Sample | None, guided: bool) -> None:
        """Solve robust counterparts. If (P) has no interior, its huge y is no guide to them."""
        centre_path = self._centre_path
        if guided and best and best.y is not None:
            if not self._loses(best, _NEAR):
                return
            side, digits = self._suited_side(best), self._digits_for(best.limit)
            self._solve(side, centre_path.box, best, digits)
            if not self._loses(best, _FAR) or best.gap is None:
                return
        # The counterpart of a narrow box is itself nearly without an interior, and so is slow to
        # solve. That of a wider box gives a bound too, and a balance.
        centre, digits = centre_path.centre, min(_FIRST_DIGITS, self._digits)
        small = affordable_digits(centre) >= _SMALL_PROBLEM
        easy, last = (
            centre_path.box.at_least(_EASY_WIDTH),
            centre_path.box.at_least(_HARD_WIDTH * (not small)),
        )
        for box in [easy] if easy is last else [easy, last]:
            side = DualSide(box, centre, even_balance(centre))
            if self._solve(side, last, None, digits):
                return

    def _solve(self, side: DualSide, box: Box, guide: Sample | None, digits: int) -> bool:
        """Solve again, for `box`, while a balance that suits the solution would halve the loss.

        Answers whether there was any solution.
        """
        centre = self._centre_path.centre
        y = guide.y if guide and guide.y else (ZERO,) * centre.m
        start = (guide.X, y) if guide and guide.X else None
        for count in range(_BALANCINGS):
            counterpart = Counterpart(side, centre, self._monitor)
            solved = counterpart.prove(y, guide is not None, digits, self._ledger.offer, start)
            if solved is None:
                return count > 0
            if solved.X is None or self._ledger.settled(self._digits):
                break
            X, y, loss = solved.X, solved.y, side.loss(solved.X, solved.y)
            side = DualSide(box, centre, suited_balance(centre, X, y, loss / 16))
            least = side.loss(X, y)
            if loss + solved.gap <= 2 * least or (loss <= 2 * least and digits >= self._digits):
                break
            digits, start = self._digits_for(least), None
        return True

    def _digits_for(self, loss: fmpq) -> int:
        return int(min(self._digits, self._centre_path.digits_for(loss / 16)))

    def _loses(self, best: Sample, times: fmpq | int) -> bool:
        """Whether the bound is below the centre's by more than this many first-order limits."""
        if not self._ledger.lower:
            return True
        loss = dot(self._centre_path.centre.b, best.y or ()) - self._ledger.lower[0]
        return bool(loss > times * best.limit + (best.gap or ZERO))

    def _suited_side(self, best: Sample) -> DualSide:
        centre, gap = self._centre_path.centre, best.limit + (best.gap or ZERO)
        return DualSide(
            self._centre_path.box, centre, suited_balance(centre, best.X, best.y or (), gap)
        )

    def _examine_face(self, side: DualSide, point: DualPoint) -> None:
        """Errors may reach rows in which every feasible S of the centre is singular.

        Those in C then leave no y. Those in an A_i still leave the y with y_i = 0.
        """
        if not point.steps:
            return
        radii = side.box.radii
        uncertain = {entry[:2] for R in (radii.C, *radii.A) for entry in side.margins(R)}
        singular = {entry[:2] for W in point.steps for entry in W if entry[1] == entry[2]}
        places = (
            place for split in self._centre_path.splits for place in (split.plus, split.minus)
        )
        if split := [place for place in places if place in uncertain]:
            self.suspected = Obstacle(Cause.SPLIT, rows=split)
        elif singular & uncertain:
            self.suspected = Obstacle(Cause.NO_INTERIOR, rows=sorted(singular & uncertain))
        first = to_dense(point.steps[0], side.box.problem.blocks)
        if self.suspected and inner(side.margins(radii.C), first) > 0:
            raise self.suspected
