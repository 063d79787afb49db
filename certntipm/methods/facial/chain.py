"""The reductions that lead from the user's problem to the one that is solved.

A point of the reduced side carries over to the parent as it is, and a point of the other side does
if it is interior. So when all the steps for one side come first, that side's points reach the
original problem, and tend to its optimal value even across a duality gap.
"""

from certntipm.checker.ledger import Ledger
from certntipm.checker.witness import DualRay, FacialPrimalRay, Piece
from certntipm.methods.facial.dependencies import Independent
from certntipm.methods.facial.dual import DualReduction
from certntipm.methods.facial.primal import PrimalReduction
from certntipm.methods.facial.sides import Reduction, Side
from certntipm.methods.interior.path import Start
from certntipm.model.matrix import SparseMatrix, Vector, to_dense
from certntipm.model.operators import dot, inner
from certntipm.model.problem import Problem


class Chain:
    """The steps of the side `first` stay on top."""

    def __init__(self, ledger: Ledger, first: Side, start: Start | None = None) -> None:
        self.ledger, self.first = ledger, first
        self.start = start  # an approximate solution of the bottom problem
        self._links: list[tuple[Side | None, Reduction]] = []

    @property
    def problem(self) -> Problem:
        """The one at the bottom."""
        return self._links[-1][1].problem if self._links else self.ledger.problem

    @property
    def reduced_sides(self) -> set[Side]:
        return {side for side, _ in self._links if side}

    def offer(self, piece: Piece | None) -> bool:
        """Hand the ledger evidence for the bottom problem."""
        for _, reduction in reversed(self._links):
            piece = piece and reduction.restore(piece)
        return self.ledger.offer(piece)

    def drop(self, independent: Independent) -> None:
        self._links.append((None, independent))
        self.start = self.start and (self.start[0], independent.shrink(self.start[1]))

    def take(self, side: Side, step: Vector | SparseMatrix) -> bool:
        """Answers whether the step reduced the problem, or was accepted as a ray."""
        while side is self.first and side.other in self.reduced_sides:
            (_, reduction), self.start = self._links.pop(), None
            step = reduction.weights(step) if side is Side.PRIMAL else reduction.direction(step)
        return self._reduce_primal(step) if side is Side.PRIMAL else self._reduce_dual(step)

    def _reduce_primal(self, w: Vector) -> bool:
        if dot(self.problem.b, w):
            return self.offer(DualRay(tuple(-w_i for w_i in w)))
        reduction = PrimalReduction(self.problem, w)
        self._links.append((Side.PRIMAL, reduction))
        self.start = self.start and (reduction.on_face(self.start[0]), self.start[1])
        return True

    def _reduce_dual(self, W: SparseMatrix) -> bool:
        if inner(self.problem.C, to_dense(W, self.problem.blocks)):
            return self.offer(FacialPrimalRay(W, ()))
        reduction = DualReduction(self.problem, W)
        if ray := reduction.ray:
            return self.offer(ray)
        self._links.append((Side.DUAL, reduction))
        self.start = None
        return True
