"""Cuts the arrow blocks of long second-order cones into short ones, at a cost linear in the length.

The data of an arrow is in its first row and on its diagonal. Each short arrow has some of the other
rows and a copy of the corner, and new constraints keep the copies equal. X is put together again as
r·rᵀ plus a diagonal, which needs no proof and little room.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from flint import fmpq

from certntipm.checker.bounds import homogeneous
from certntipm.checker.witness import DualPoint, DualRay, Piece, PrimalPoint, PrimalRay
from certntipm.methods.control import tuning
from certntipm.methods.exact.projection import Projector
from certntipm.methods.presolve.reduction import Reduction
from certntipm.model.matrix import Block, BlockMatrix, FactoredBlock, SparseMatrix
from certntipm.model.problem import Problem

_ROWS = 3  # of a short arrow, besides its corner
_GUARD_BITS = 32


class Arrows(Reduction):
    """`problem` has the parent's constraints first, and the same value."""

    def __init__(self, parent: Problem, arrows: set[int]) -> None:
        self._parent, self._arrows, self._first = parent, arrows, [0]
        blocks, links, signs = list[int](), [], (fmpq(1), fmpq(-1))
        for block, size in enumerate(parent.blocks):
            first, starts = len(blocks), range(1, size, _ROWS) if block in arrows else ()
            blocks += [1 + min(_ROWS, size - start) for start in starts] or [size]
            # The copies are linked as a binomial tree, which is shallow.
            links += [
                ((first + (k & k - 1), 0, 0, signs[0]), (first + k, 0, 0, signs[1]))
                for k in range(1, len(starts))
            ]
            self._first.append(len(blocks))
        C, *A = map(self._moved, (parent.C, *parent.A))
        b = [*parent.b, *[fmpq(0)] * len(links)]
        self.problem = Problem.from_entries(blocks, C, [*A, *links], b, parent.convention)

    @classmethod
    def of(cls, parent: Problem) -> "Arrows | None":
        """None unless there are long arrows with sparse rows, and no block fills the complement."""
        sizes, table = np.array(parent.blocks), parent.table
        if parent.m < tuning.LEAST_SPARSE or sizes.max() < tuning.LEAST_ARROW:
            return None
        is_arrow = sizes >= tuning.LEAST_ARROW
        is_arrow[table.block[(table.row > 0) & (table.row < table.column)]] = False
        entries = np.bincount(table.block[table.column > 0], minlength=len(sizes))
        is_arrow &= entries <= tuning.ARROW_ENTRIES * sizes
        meetings = np.unique(table.matrix * len(sizes) + table.block) % len(sizes)
        users = np.bincount(meetings, minlength=len(sizes))[~is_arrow & (sizes > 1)]
        pays = is_arrow.any() and 2 * users.max(initial=0) < parent.m
        return cls(parent, set(np.flatnonzero(is_arrow).tolist())) if pays else None

    def __str__(self) -> str:
        return f"cut {len(self._arrows)} arrow block(s) into short ones"

    def _moved(self, matrix: SparseMatrix) -> SparseMatrix:
        entries = []
        for block, row, column, value in matrix:
            piece = 0
            if column and block in self._arrows:
                piece, place = divmod(column - 1, _ROWS)
                row, column = row and place + 1, place + 1
            entries.append((self._first[block] + piece, row, column, value))
        return tuple(sorted(entries))

    def restore(self, piece: Piece) -> Iterator[Piece]:
        match piece:
            case DualPoint(y) | DualRay(y):
                yield replace(piece, y=y[: self._parent.m])
            case PrimalPoint(X):
                yield Projector(self._parent).point(self._whole(X), None)
            case PrimalRay(PrimalPoint(X)):
                yield PrimalRay(Projector(homogeneous(self._parent)).point(self._whole(X), None))

    def _whole(self, X: BlockMatrix) -> BlockMatrix:
        parts = zip(self._first, self._first[1:], strict=False)
        return tuple(
            _joined(X[first:end]) if block in self._arrows else X[first]
            for block, (first, end) in enumerate(parts)
        )


def _joined(pieces: BlockMatrix) -> Block:
    """With their first rows and diagonals, and a diagonal part near their least eigenvalue."""
    bits = max(piece.denominator for piece in pieces).bit_length() + _GUARD_BITS
    bits += pieces[0].numerators[0, 0].bit_length() // 2
    corner, row, diagonal = (
        (pieces[0].numerators[0, 0] << 2 * bits) // pieces[0].denominator,
        [],
        [],
    )
    for piece in pieces:
        numerators, denominator = piece.numerators.tolist(), piece.denominator
        row += [(value << 2 * bits) // denominator for value in numerators[0][1:]]
        diagonal += [(numerators[k][k] << 2 * bits) // denominator for k in range(1, piece.size)]
    pairs = zip(row, diagonal, strict=True)
    least = min((corner * z - v * v) // max(corner + z, 1) for v, z in pairs)
    root = math.isqrt(max(corner - least // 2, 1))
    factor = np.array([root, *(v // root for v in row)], dtype=object)
    rest = np.array([corner, *diagonal], dtype=object) - factor * factor
    return FactoredBlock(factor[:, None], rest, 4**bits)
