"""The loop of facial reduction: reduce a problem until the interior-point method can solve it."""

from flint import fmpq

from certntipm.checker.ledger import Ledger
from certntipm.checker.witness import DualPoint, Piece, PrimalPoint
from certntipm.methods.facial import structure
from certntipm.methods.facial.bottom import Bottom
from certntipm.methods.facial.chain import Chain
from certntipm.methods.facial.dependencies import drop_dependent
from certntipm.methods.facial.sides import Side
from certntipm.methods.interior.path import QUICK_RANGE, Start, Stop
from certntipm.methods.solving.progress import Monitor
from certntipm.model.matrix import BlockMatrix, SparseMatrix, Vector, to_dense
from certntipm.model.problem import Problem

_FROM_THE_DATA = {Side.PRIMAL: structure.primal_step, Side.DUAL: structure.dual_step}


class Descent:
    """A chain of reductions with those of the side `first` on top, and a path at its bottom."""

    def __init__(
        self,
        ledger: Ledger,
        first: Side,
        monitor: Monitor,
        start: Start | None = None,
        *,
        keep_free: bool = False,
    ) -> None:
        """With `keep_free` it takes only steps for (P) that the data shows, and may do nothing."""
        self._chain = Chain(ledger, first, start)
        self._monitor, self._keep_free = monitor, keep_free
        self._bottom: Bottom | None = None
        self.stop: Stop | None = None

    def descend(self, digits: int) -> None:
        while True:
            # Take the steps that the data shows, and make a quick attempt on what is left.
            bottom = self.follow(digits, QUICK_RANGE)
            if self._chain.ledger.settled(digits) or self._keep_free:
                return
            # It failed, so a side may have no interior. An auxiliary problem shows its face.
            found = bottom.find_step()
            if found is None or not self._take(*found):
                return

    def follow(self, digits: int, range_bits: float) -> Bottom:
        """Offer the points of the bottom problem, as `PathFollower.follow` finds them."""
        if self._bottom is None:
            open_sides = self._simplify()
            self._bottom = Bottom(self._chain, open_sides, self._monitor)
        if not self._chain.ledger.ray:
            self.stop = self._bottom.follow(digits, range_bits, self._keep_free)
        return self._bottom

    def _simplify(self) -> list[Side]:
        """Drop dependent constraints, take the steps that the data shows, give the open sides."""
        chain = self._chain
        while not chain.ledger.ray:
            self._monitor.tick()
            independent = drop_dependent(chain.problem)
            if independent.ray:
                chain.offer(independent.ray)
                break
            if independent.dependent:
                chain.drop(independent)
                self._monitor.note(f"dropped {len(independent.dependent)} dependent constraint(s)")
            sides = [side for side in (chain.first, chain.first.other) if not self._is_zero(side)]
            reducible = [side for side in sides if side is Side.PRIMAL or not self._keep_free]
            if not any(self._take(s, _FROM_THE_DATA[s](chain.problem)) for s in reducible):
                return sides
        return []

    def _is_zero(self, side: Side) -> bool:
        """Whether the other side has no objective, and this side's zero is an accepted point."""
        problem = self.problem
        if side is Side.PRIMAL:
            return not any(problem.b) and self.offer(PrimalPoint(to_dense((), problem.blocks)))
        return not problem.C and self.offer(DualPoint((fmpq(0),) * problem.m))

    def _take(self, side: Side, step: Vector | SparseMatrix | None) -> bool:
        if step is None:
            return False
        self._monitor.note(f"taking a facial step for {side.value}")
        self._bottom = None
        return self._chain.take(side, step)

    @property
    def problem(self) -> Problem:
        return self._chain.problem

    @property
    def reduced_sides(self) -> set[Side]:
        return self._chain.reduced_sides

    @property
    def unrounded(self) -> dict[Side, tuple[BlockMatrix, int]]:
        return self._bottom.unrounded if self._bottom else {}

    def offer(self, piece: Piece | None) -> bool:
        return self._chain.offer(piece)
