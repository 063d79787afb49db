"""Puts the blocks of a tiny problem into one. An iteration then takes fewer calls into NumPy."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate

from certntipm.checker.witness import Piece, PrimalPoint, PrimalRay
from certntipm.methods.control import tuning
from certntipm.methods.presolve.reduction import Reduction
from certntipm.model.matrix import Block, BlockMatrix, SparseMatrix
from certntipm.model.problem import Problem


class Merged(Reduction):
    """No data joins two blocks, so what X has between them is of no account."""

    def __init__(self, parent: Problem) -> None:
        self._blocks, self._starts = parent.blocks, [0, *accumulate(map(abs, parent.blocks))]
        C, *A = map(self._moved, (parent.C, *parent.A))
        self.problem = Problem.from_entries([parent.n], C, A, parent.b, parent.convention)

    @classmethod
    def of(cls, parent: Problem) -> "Merged | None":
        """Blocks of one size are treated together as it is."""
        sizes = {max(size, 1) for size in parent.blocks if size}
        return cls(parent) if len(sizes) > 1 and parent.n <= tuning.MERGED_SIZE else None

    def __str__(self) -> str:
        return "merged the blocks into one"

    def _moved(self, matrix: SparseMatrix) -> SparseMatrix:
        at = self._starts
        return tuple((0, at[k] + row, at[k] + column, value) for k, row, column, value in matrix)

    def split(self, X: BlockMatrix) -> BlockMatrix:
        (whole,), blocks = X, []
        for start, size in zip(self._starts, self._blocks, strict=False):
            square = whole.numerators[start : start + abs(size), start : start + abs(size)]
            blocks.append(
                Block((square if size > 0 else square.diagonal()).copy(), whole.denominator)
            )
        return tuple(blocks)

    def restore(self, piece: Piece) -> Iterator[Piece]:
        match piece:
            case PrimalPoint(X):
                yield replace(piece, X=self.split(X))
            case PrimalRay(PrimalPoint() as point):
                yield PrimalRay(replace(point, X=self.split(point.X)))
            case _:
                yield piece
