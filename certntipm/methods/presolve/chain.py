"""The reductions that lead from the user's problem to the one that is solved.

A point of the reduced side carries over to the parent as it is, and a point of the other side does
if it is interior. So when all the steps for one side come first, that side's points reach the
original problem, and tend to its optimal value even across a duality gap.
"""

from collections.abc import Iterable, Iterator, Sequence

from flint import fmpq

from certntipm.checker.ledger import Ledger
from certntipm.checker.witness import DualPoint, DualRay, FacialPrimalRay, Piece, PrimalPoint
from certntipm.hints.sparse_factors import LEAST_ROWS
from certntipm.methods.control.events import Reduced
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.exact.sides import Side, Start
from certntipm.methods.exact.sparse_rows import sparse_rows
from certntipm.methods.presolve import evident
from certntipm.methods.presolve.dual_face import DualReduction
from certntipm.methods.presolve.independent import Independent
from certntipm.methods.presolve.primal_face import PrimalReduction
from certntipm.methods.presolve.reduction import Reduction
from certntipm.methods.presolve.separation import Separation
from certntipm.model.matrix import SparseMatrix, Vector, to_dense
from certntipm.model.operators import dot, inner
from certntipm.model.problem import Problem

EVIDENT_STEPS = {Side.PRIMAL: evident.primal_step, Side.DUAL: evident.dual_step}


class Chain:
    """The facial steps of the side `first` come before those of the other."""

    def __init__(
        self,
        ledger: Ledger,
        first: Side,
        monitor: Monitor,
        start: Start | None = None,
        links: Iterable[Reduction] = (),
    ) -> None:
        self.ledger, self.first, self._monitor = ledger, first, monitor
        self.start = start  # an approximate solution of the last problem
        self.links: list[Reduction] = []
        for link in links:
            self._append(link)

    @property
    def problem(self) -> Problem:
        """The last one."""
        return self.links[-1].problem if self.links else self.ledger.problem

    @property
    def reduced_sides(self) -> set[Side]:
        return {link.side for link in self.links if link.side}

    def is_settled(self, digits: int) -> bool:
        return self.ledger.settled(digits)

    def offer(self, piece: Piece) -> bool:
        """Hand the ledger evidence for the last problem."""
        attempts = restored(self.links, piece)
        return any(self._monitor.offer(self.ledger, attempt) for attempt in attempts)

    def simplify(self, reducible: Sequence[Side]) -> list[Side]:
        """Drop dependent constraints, and take the facial steps that the data shows.

        Returns the open sides: those whose optimal point is not simply zero.
        """
        while self.drop_dependent():
            sides = [side for side in (self.first, self.first.other) if not self._is_zero(side)]
            steps = ((s, EVIDENT_STEPS[s](self.problem)) for s in sides if s in reducible)
            if not any(step and self.take(side, step) for side, step in steps):
                self._separate()
                return sides
        return []

    def drop_dependent(self) -> bool:
        """Answers whether there is still a problem to solve."""
        self._monitor.tick()
        if self.ledger.ray:
            return False
        independent = Independent(self.problem)
        if ray := independent.ray:
            self.offer(ray)
        elif independent.dependent:
            self._append(independent)
        return ray is None

    def _separate(self) -> None:
        problem = self.problem
        if problem.m < LEAST_ROWS or not problem.is_rational:
            return
        entangled = len(problem.table.peeled(everything := range(problem.m))[1]) >= LEAST_ROWS / 5
        if entangled and (rows := sparse_rows(problem.table, everything)) and rows.weights:
            self._append(Separation(problem, rows))

    def _is_zero(self, side: Side) -> bool:
        """Whether the other side has no objective, and this side's zero is an accepted point."""
        problem = self.problem
        if side is Side.PRIMAL:
            return not any(problem.b) and self.offer(PrimalPoint(to_dense((), problem.blocks)))
        return not problem.C and self.offer(DualPoint((fmpq(0),) * problem.m))

    def take(self, side: Side, step: Vector | SparseMatrix) -> bool:
        """Answers whether the facial step reduced the problem, or was accepted as a ray."""
        links = self.links
        kept = len(links)
        if side is self.first:
            kept = next((k for k, link in enumerate(links) if link.side is side.other), kept)
        for link in reversed(links[kept:]):
            step = link.weights(step) if side is Side.PRIMAL else link.direction(step)
        self.links, start = links[:kept], self.start
        self.start = start if kept == len(links) else None
        if self._reduce_primal(step) if side is Side.PRIMAL else self._reduce_dual(step):
            return True
        self.links, self.start = links, start
        return False

    def _reduce_primal(self, w: Vector) -> bool:
        if dot(self.problem.b, w):
            return self.offer(DualRay(tuple(-w_i for w_i in w)))
        self._append(PrimalReduction(self.problem, w))
        return True

    def _reduce_dual(self, W: SparseMatrix) -> bool:
        if inner(self.problem.C, to_dense(W, self.problem.blocks)):
            return self.offer(FacialPrimalRay(W, ()))
        reduction = DualReduction(self.problem, W)
        if ray := reduction.ray:
            return self.offer(ray)
        self._append(reduction)
        return True

    def _append(self, link: Reduction) -> None:
        self._monitor.report(Reduced(type(link), f"{link}: m = {link.problem.m} is left"))
        self.links.append(link)
        self.start = self.start and link.start(self.start)


def restored(links: Sequence[Reduction], piece: Piece) -> Iterator[Piece]:
    """Attempts at evidence for the problem before the first link."""
    if not links:
        yield piece
        return
    for attempt in links[-1].restore(piece):
        yield from restored(links[:-1], attempt)
