"""Splits large blocks into the connected components of the data's pattern.

No data joins two components, so S is block diagonal, and the rest of X is of no account.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from certntipm.checker.witness import Piece, PrimalPoint, PrimalRay
from certntipm.methods.control import tuning
from certntipm.methods.exact.sides import Start
from certntipm.methods.presolve.reduction import Reduction
from certntipm.model.matrix import Block, BlockMatrix, FactoredBlock, SparseMatrix
from certntipm.model.problem import Problem


class Components(Reduction):
    """`problem` has a block for each component, and a diagonal one for a block's single rows."""

    def __init__(self, whole: Problem) -> None:
        self._whole = self.problem = whole
        self._parts: list[tuple[int, list[int] | None]] = []  # a block, and its rows if not all
        blocks = []
        for index, size in enumerate(whole.blocks):
            components = _components(whole, index) if size >= tuning.LEAST_SPLIT_SIZE else []
            if len(components) < 2:
                self._parts.append((index, None))
                blocks.append(size)
                continue
            joined = [rows for rows in components if len(rows) > 1]
            singles = [rows[0] for rows in components if len(rows) == 1]
            self._parts += [(index, rows) for rows in (*joined, singles) if rows]
            blocks += [*map(len, joined), *([-len(singles)] if singles else [])]
        if tuple(blocks) != whole.blocks:
            self._homes = {
                (index, row): (part, k)
                for part, (index, rows) in enumerate(self._parts)
                for k, row in enumerate(rows or range(abs(whole.blocks[index])))
            }
            C, *A = map(self._moved, (whole.C, *whole.A))
            self.problem = Problem.from_entries(blocks, C, A, whole.b, whole.convention)

    def __str__(self) -> str:
        return f"split the blocks into {len(self.problem.blocks)} connected component(s)"

    def _moved(self, matrix: SparseMatrix) -> SparseMatrix:
        homes = self._homes
        return tuple(sorted((*homes[k, i], homes[k, j][1], value) for k, i, j, value in matrix))

    def start(self, start: Start) -> Start:
        (X, y), blocks = start, []
        for (index, rows), size in zip(self._parts, self.problem.blocks, strict=True):
            place = np.ix_(rows, rows) if rows and size > 0 else (rows, rows)
            block = X[index]
            blocks.append(Block(block.numerators[place], block.denominator) if rows else block)
        return tuple(blocks), y

    def restore(self, piece: Piece) -> Iterator[Piece]:
        match piece:
            case PrimalPoint(X) if self.problem is not self._whole:
                yield replace(piece, X=self._joined(X))
            case PrimalRay(PrimalPoint() as point) if self.problem is not self._whole:
                yield PrimalRay(replace(point, X=self._joined(point.X)))
            case _:
                yield piece

    def _joined(self, X: BlockMatrix) -> BlockMatrix:
        whole: dict[int, Block] = {}
        pieces: dict[int, list[tuple[list[int], Block]]] = {}
        for (index, rows), block in zip(self._parts, X, strict=True):
            if rows is None:
                whole[index] = block
            else:
                pieces.setdefault(index, []).append((rows, block))
        whole |= {
            index: _assembled(self._whole.blocks[index], own) for index, own in pieces.items()
        }
        return tuple(whole[index] for index in range(len(whole)))


def _assembled(n: int, parts: list[tuple[list[int], Block]]) -> Block:
    common = math.lcm(*(block.denominator for _, block in parts))
    thin = [b for _, b in parts if isinstance(b, FactoredBlock) and b.denominator == common]
    if thin and len(thin) == sum(not block.is_diagonal for _, block in parts):
        # The components share the columns of one factor.
        factor = np.zeros((n, max(block.factor.shape[1] for block in thin)), dtype=object)
        diagonal = np.zeros(n, dtype=object)
        for rows, block in parts:
            if isinstance(block, FactoredBlock):
                factor[rows, : block.factor.shape[1]], diagonal[rows] = block.factor, block.diagonal
            else:
                diagonal[rows] = block.numerators * (common // block.denominator)
        return FactoredBlock(factor, diagonal, common)
    numerators = np.zeros((n, n), dtype=object)
    for rows, block in parts:
        place = (rows, rows) if block.is_diagonal else np.ix_(rows, rows)
        numerators[place] = block.numerators * (common // block.denominator)
    return Block(numerators, common)


def _components(problem: Problem, block: int) -> list[list[int]]:
    """The rows of each, in order."""
    members = [[row] for row in range(problem.blocks[block])]  # one list for each component
    table = problem.table
    own = np.flatnonzero(table.block == block)
    for row, column in zip(table.row[own].tolist(), table.column[own].tolist(), strict=True):
        if members[row] is not members[column]:
            small, large = sorted((members[row], members[column]), key=len)
            large += small
            if len(large) == len(members):
                return [sorted(large)]
            for moved in small:
                members[moved] = large
    return [sorted(rows) for row, rows in enumerate(members) if rows[0] == row]
