"""The problem that is left when X is confined to a face."""

from collections.abc import Iterator
from dataclasses import replace

from certntipm.checker.faces import primal_step
from certntipm.checker.untrusted.lifting import lift
from certntipm.checker.witness import (
    DualPoint,
    DualRay,
    FacialPrimalRay,
    Piece,
    PrimalPoint,
    PrimalRay,
)
from certntipm.methods.exact.on_face import principal_part
from certntipm.methods.exact.sides import Side, Start
from certntipm.methods.presolve.lifting import push_length
from certntipm.methods.presolve.reduction import Reduction
from certntipm.model.matrix import SparseMatrix, Vector, to_dense, to_sparse
from certntipm.model.operators import dense_combination, slack
from certntipm.model.problem import Problem


class PrimalReduction(Reduction):
    """By w with bᵀw = 0 and W = Σ w_i A_i ⪰ 0. (P) keeps its points, and (D) is relaxed."""

    side = Side.PRIMAL

    def __init__(self, parent: Problem, w: Vector) -> None:
        self._parent, self._w = parent, w
        self._W = dense_combination(parent, w)
        self.problem, self._face = primal_step(parent, w)

    def __str__(self) -> str:
        return f"took a facial step for (P), to n = {self.problem.n}"

    def start(self, start: Start) -> Start:
        """The Z with X = V·Z·Vᵀ, for an X that is on the face or nearly so."""
        return tuple(map(principal_part, start[0], self._face.free)), start[1]

    def direction(self, W: SparseMatrix) -> SparseMatrix:
        return to_sparse(lift(self._face, to_dense(W, self.problem.blocks)))

    def restore(self, piece: Piece) -> Iterator[Piece]:
        match piece:
            case PrimalPoint() | DualRay():
                yield replace(piece, steps=(self._w, *piece.steps))
            case PrimalRay(point):
                yield PrimalRay(replace(point, steps=(self._w, *point.steps)))
            case FacialPrimalRay(X, steps):
                yield FacialPrimalRay(self.direction(X), tuple(map(self.direction, steps)))
            case DualPoint(y, steps):
                t = push_length(slack(self._parent, y), self._W, self._face)
                pushed = tuple(y_i - t * w_i for y_i, w_i in zip(y, self._w, strict=True))
                yield DualPoint(pushed, tuple(map(self.direction, steps)))
