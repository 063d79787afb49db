"""The search for an upper bound on (P) that holds in a whole box."""

from contextlib import suppress

from certntipm.checker.errors import Rejected
from certntipm.checker.ledger import Ledger
from certntipm.checker.witness import PrimalPoint
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.exact.sides import Side
from certntipm.methods.goals.boxes.box import ONE, ZERO, identity
from certntipm.methods.goals.boxes.dual import DualSide, even_balance
from certntipm.methods.goals.boxes.ladder import Ladder, Rung
from certntipm.methods.goals.boxes.obstacles import Cause, Obstacle
from certntipm.methods.goals.boxes.primal import PrimalSide, widened
from certntipm.model.matrix import SparseMatrix, Vector
from certntipm.model.operators import combination


class Upper:
    """Each method raises `Obstacle` if no X can serve."""

    def __init__(self, ledger: Ledger, ladder: Ladder, digits: int, monitor: Monitor) -> None:
        self._ledger, self._ladder, self._digits, self._monitor = ledger, ladder, digits, monitor
        self._sides: dict[tuple[Vector, ...], PrimalSide] = {}
        self.suspected: Obstacle | None = None  # why there is no bound, should none be found

    def side(self, steps: tuple[Vector, ...]) -> PrimalSide:
        if steps not in self._sides:
            self._sides[steps] = PrimalSide(self._ledger.problem, self._ladder.centre, steps)
        return self._sides[steps]

    def transfer(self, best: Rung, narrow: bool) -> None:
        """From the centre's points alone."""
        ledger, point = self._ledger, best.primal
        if point is None:
            return
        if narrow or (isinstance(point, PrimalPoint) and not point.radius):
            with suppress(Rejected):
                ledger.offer(widened(ledger.problem, point))
        finished = best.gap is None or not ledger.lower or ledger.settled(self._digits)
        if not (narrow and ledger.upper and finished):
            self._mix(self._ladder)

    def improve(self, best: Rung | None) -> None:
        """From deeper points; and from smaller ones, if (D) has no interior to keep X small."""
        if best is None:
            self._with_objective(identity(self._ladder.centre.blocks))
            return
        if best.primal and not self._ledger.upper:
            self._deepen(self._ladder)
        if best.primal and best.dual and self._ladder.is_on_face(Side.DUAL):
            centre, box = self._ladder.centre, self._ladder.box
            side = DualSide(box, centre, even_balance(centre))
            margins = side.margins(side.errors(best.dual.y, (ZERO,) * centre.m))
            self._with_objective(combination([ONE, ONE], [centre.C, margins]))
        if best.primal and not self._ledger.upper:
            self._with_objective(identity(self._ladder.centre.blocks))

    def _with_objective(self, C: SparseMatrix) -> None:
        """The points of (P) are the same for any objective."""
        ladder = Ladder(self._ladder.box, self._ladder.centre.replaced(C=C), self._monitor, None)
        ladder.climb(self._digits)
        if not self._mix(ladder) and ladder.rungs:
            self._deepen(ladder)

    def _deepen(self, ladder: Ladder) -> None:
        ladder.deepen()
        self._mix(ladder)

    def _mix(self, ladder: Ladder) -> bool:
        rungs = ladder.useful()
        if not (rungs and (point := rungs[-1].primal)):
            return False
        culprits = self.side(point.steps).prove(rungs, self._ledger.offer, self._monitor)
        if culprits is not None:
            self.suspected = Obstacle(Cause.THIN, constraints=culprits)
        return culprits is None
