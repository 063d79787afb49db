"""What every reduction offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from certntipm.checker.witness import Piece
from certntipm.methods.exact.sides import Side, Start
from certntipm.model.matrix import SparseMatrix, Vector
from certntipm.model.problem import Problem


class Reduction(ABC):
    """An easier problem, and the way back from it to its parent."""

    problem: Problem
    side: Side | None = None  # the one that it confines to a face

    @abstractmethod
    def restore(self, piece: Piece) -> Iterator[Piece]:
        """Evidence for the parent: ever more careful attempts at it, for the checker to judge."""

    def start(self, start: Start) -> Start | None:
        """An approximate solution of the parent, as one of this problem."""
        return None

    def weights(self, w: Vector) -> Vector:
        """A facial step or ray for the reduced (P), as one for the parent's."""
        return w

    def direction(self, W: SparseMatrix) -> SparseMatrix:
        """A facial step or ray for the reduced (D), as one for the parent's."""
        return W
