"""The problem that is left when X is confined to a face."""

from dataclasses import replace

import numpy as np

from certntipm.checker.faces import primal_step
from certntipm.checker.witness import (
    DualPoint,
    DualRay,
    FacialPrimalRay,
    Piece,
    PrimalPoint,
    PrimalRay,
)
from certntipm.methods.facial.lifting import push_length
from certntipm.model.matrix import Block, BlockMatrix, SparseMatrix, Vector, to_dense, to_sparse
from certntipm.model.operators import dense_combination, slack
from certntipm.model.problem import Problem


class PrimalReduction:
    """By w with bᵀw = 0 and W = Σ w_i A_i ⪰ 0. (P) keeps its points, and (D) is relaxed."""

    def __init__(self, parent: Problem, w: Vector) -> None:
        self._parent, self._w = parent, w
        self._W = dense_combination(parent, w)
        self.problem, self._face = primal_step(parent, w)

    def on_face(self, X: BlockMatrix) -> BlockMatrix:
        """The Z with X = V·Z·Vᵀ, for an X that is on the face or nearly so."""
        return tuple(
            Block(block.numerators[np.ix_(*[free] * block.numerators.ndim)], block.denominator)
            for block, free in zip(X, self._face.free, strict=True)
        )

    def weights(self, w: Vector) -> Vector:
        return w

    def direction(self, W: SparseMatrix) -> SparseMatrix:
        return to_sparse(self._face.lift(to_dense(W, self.problem.blocks)))

    def restore(self, piece: Piece) -> Piece | None:
        match piece:
            case PrimalPoint() | DualRay():
                return replace(piece, steps=(self._w, *piece.steps))
            case PrimalRay(point):
                return PrimalRay(replace(point, steps=(self._w, *point.steps)))
            case FacialPrimalRay(X, steps):
                return FacialPrimalRay(self.direction(X), tuple(map(self.direction, steps)))
            case DualPoint(y, steps):
                t = push_length(slack(self._parent, y), self._W, self._face)
                pushed = tuple(y_i - t * w_i for y_i, w_i in zip(y, self._w, strict=True))
                return DualPoint(pushed, tuple(map(self.direction, steps)))
        return None
