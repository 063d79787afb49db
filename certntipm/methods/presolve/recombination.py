"""Reductions that keep X and S, and only combine the constraints in another way."""

from collections.abc import Iterator
from dataclasses import replace

from certntipm.checker.witness import DualPoint, DualRay, Piece, PrimalPoint, PrimalRay
from certntipm.methods.presolve.reduction import Reduction


class Recombination(Reduction):
    def _restore_point(self, point: PrimalPoint, is_ray: bool) -> PrimalPoint:
        """The point for the parent, or for the parent with b = 0 if it is that of a ray."""
        raise NotImplementedError

    def restore(self, piece: Piece) -> Iterator[Piece]:
        match piece:
            case DualPoint(y):
                yield replace(piece, y=self.weights(y), correction=None)
            case DualRay(y, steps):
                yield DualRay(self.weights(y), tuple(map(self.weights, steps)))
            case PrimalPoint():
                yield self._restore_point(piece, is_ray=False)
            case PrimalRay(PrimalPoint() as point):
                yield PrimalRay(self._restore_point(point, is_ray=True))
            case _:
                yield piece
