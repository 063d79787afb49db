"""The search for an upper bound on (P) that holds in a whole box."""

from contextlib import suppress

from certntipm.checker.errors import Rejected
from certntipm.checker.ledger import Ledger
from certntipm.checker.witness import PrimalPoint
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.exact.sides import Side
from certntipm.methods.goals.boxes.box import ONE, ZERO, identity
from certntipm.methods.goals.boxes.centre_path import CentrePath, Sample
from certntipm.methods.goals.boxes.dual import DualSide, even_balance
from certntipm.methods.goals.boxes.obstacles import Cause, Obstacle
from certntipm.methods.goals.boxes.primal import PrimalSide, widened
from certntipm.model.matrix import SparseMatrix, Vector
from certntipm.model.operators import combination


class Upper:
    """Seeks the upper bound of a box. Each method raises `Obstacle` if no X can serve."""

    def __init__(
        self, ledger: Ledger, centre_path: CentrePath, digits: int, monitor: Monitor
    ) -> None:
        self._ledger, self._centre_path, self._digits, self._monitor = (
            ledger,
            centre_path,
            digits,
            monitor,
        )
        self._sides: dict[tuple[Vector, ...], PrimalSide] = {}
        self.suspected: Obstacle | None = None  # why there is no bound, should none be found

    def side(self, steps: tuple[Vector, ...]) -> PrimalSide:
        if steps not in self._sides:
            self._sides[steps] = PrimalSide(self._ledger.problem, self._centre_path.centre, steps)
        return self._sides[steps]

    def transfer(self, best: Sample, narrow: bool) -> None:
        """Offer the centre's own primal points for the whole box."""
        ledger, point = self._ledger, best.primal
        if point is None:
            return
        if narrow or (isinstance(point, PrimalPoint) and not point.radius):
            with suppress(Rejected):
                ledger.offer(widened(ledger.problem, point))
        finished = best.gap is None or not ledger.lower or ledger.settled(self._digits)
        if not (narrow and ledger.upper and finished):
            self._mix(self._centre_path)

    def improve(self, best: Sample | None) -> None:
        """Try points deeper in the cone, and smaller ones if (D) has no interior."""
        if best is None:
            self._with_objective(identity(self._centre_path.centre.blocks))
            return
        if best.primal and not self._ledger.upper:
            self._deepen(self._centre_path)
        if best.primal and best.dual and self._centre_path.is_on_face(Side.DUAL):
            centre, box = self._centre_path.centre, self._centre_path.box
            side = DualSide(box, centre, even_balance(centre))
            margins = side.margins(side.errors(best.dual.y, (ZERO,) * centre.m))
            self._with_objective(combination([ONE, ONE], [centre.C, margins]))
        if best.primal and not self._ledger.upper:
            self._with_objective(identity(self._centre_path.centre.blocks))

    def _with_objective(self, C: SparseMatrix) -> None:
        """The points of (P) are the same for any objective."""
        centre_path = CentrePath(
            self._centre_path.box, self._centre_path.centre.replaced(C=C), self._monitor, None
        )
        centre_path.approach(self._digits)
        if not self._mix(centre_path) and centre_path.samples:
            self._deepen(centre_path)

    def _deepen(self, centre_path: CentrePath) -> None:
        centre_path.deepen()
        self._mix(centre_path)

    def _mix(self, centre_path: CentrePath) -> bool:
        samples = centre_path.useful()
        if not (samples and (point := samples[-1].primal)):
            return False
        worst_equations = self.side(point.steps).prove(samples, self._ledger.offer, self._monitor)
        if worst_equations is not None:
            self.suspected = Obstacle(Cause.THIN, constraints=worst_equations)
        return worst_equations is None
