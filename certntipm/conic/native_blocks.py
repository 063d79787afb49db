"""Each native cone, and the blocks of the semidefinite form that stand for it."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

import numpy as np
from flint import fmpq

from certntipm.checker.run.cones import Cone, Hermitian, Spin
from certntipm.model.hermitian import doubled
from certntipm.model.matrix import Block, BlockMatrix, Position

Coordinate = tuple[int, int, fmpq]  # row, column and weight


class RealPart:
    """A block that stays. Scalars of a second-order cone may have `scales`, by their row."""

    def __init__(self, block: int, size: int, scales: Mapping[int, fmpq] | None = None) -> None:
        self.blocks, self.cone, self._scales = [block], Cone(size), scales or {}

    def coordinates(self, position: Position) -> Sequence[Coordinate]:
        """Where an entry of C or of an A_i goes."""
        _, row, column = position
        return [(row, column, self._scales.get(row, fmpq(1)))]

    def stands_for(self, entries: Mapping[Position, fmpq]) -> bool:
        """Whether these entries of a matrix have the form that the `coordinates` describe."""
        return True

    def lowered(self, X: BlockMatrix) -> Block:
        """The primal element that has the same inner products with the data as X."""
        return self._scaled(X[self.blocks[0]], -1)

    def primal(self, x: Block) -> list[Block]:
        """Blocks that are lowered to x, and are definite if it is."""
        return [self._scaled(x, 1)]

    def dual(self, s: Block) -> list[Block]:
        """The blocks of the slack, which are definite if s is."""
        return [self._scaled(s, -1)]

    def _scaled(self, block: Block, power: int) -> Block:
        if not self._scales:
            return block
        factors = [self._scales.get(row, fmpq(1)) ** power for row in range(block.size)]
        return Block.from_rationals(block.values() * factors)


class HermitianPart(RealPart):
    """A real block that holds [[R, −J], [J, R]]/`scale` for the data R + iJ."""

    def __init__(self, block: int, size: int, scale: fmpq) -> None:
        self.blocks, self.cone, self._scale = [block], Hermitian(size // 2), scale

    def coordinates(self, position: Position) -> Sequence[Coordinate]:
        (_, row, column), k = position, self.cone.size
        if row >= k:
            return []
        if column >= k:
            return [(row * k + column - k, row * k + column - k, -self._scale)]
        return [(i, i, self._scale) for i in {row * k + column, column * k + row}]

    def stands_for(self, entries: Mapping[Position, fmpq]) -> bool:
        k, found = self.cone.size, {(i, j): value for (_, i, j), value in entries.items()}
        real = {(i, j): 2 * value for (i, j), value in found.items() if j < k}
        imaginary = {(i, j - k): -2 * value for (i, j), value in found.items() if i < j - k}
        return found == doubled(real, imaginary, k)

    def lowered(self, X: BlockMatrix) -> Block:
        return self.cone.coordinates(X[self.blocks[0]]).scaled(2 / self._scale)

    def primal(self, x: Block) -> list[Block]:
        return [self.cone.matrix(x).scaled(self._scale / 2)]

    def dual(self, s: Block) -> list[Block]:
        return [self.cone.matrix(s).scaled(1 / self._scale)]


class SpinPart(RealPart):
    """The arrow blocks that say a·d ≥ ‖v‖². The last holds a, less the shares of the others.

    A rotated cone has the coordinates (a/2, d, v). A Lorentz cone has `scale` times (a, d, Hv),
    where H takes each two entries p, q to p + q, p − q. That multiplies lengths by √2, and so
    turns it into a rotated cone with no irrational number. An odd last entry is paired with 0.
    """

    def __init__(self, v: Sequence[Position], scale: fmpq | None) -> None:
        self._v = {position: index for index, position in enumerate(v)}
        self._lengths = [len(list(piece)) for _, piece in groupby(block for block, _, _ in v)]
        self.blocks, self._scale = sorted({block for block, _, _ in v}), scale
        self.cone = Spin(2 + len(v) + (0 if scale is None else len(v) % 2))

    def coordinates(self, position: Position) -> Sequence[Coordinate]:
        index = {(self.blocks[-1], 0, 0): 0, (self.blocks[-1], 1, 1): 1}.get(position)
        index = self._v[position] + 2 if position in self._v else index
        return [] if index is None else [(i, i, weight) for i, weight in self._column(index)]

    def stands_for(self, entries: Mapping[Position, fmpq]) -> bool:
        rest = {p: value for p, value in entries.items() if p not in self._v}
        rest.pop((self.blocks[-1], 0, 0), None)
        d = rest.get((self.blocks[-1], 1, 1))
        return rest == ({(block, j, j): d for block, _, j in self._v} if d else {})

    def _column(self, index: int) -> list[tuple[int, fmpq]]:
        """Of the symmetric matrix M that takes (a, d, v) to the coordinates."""
        if self._scale is None:
            return [(index, fmpq(1, 1 if index else 2))]
        if index < 2:
            return [(index, self._scale)]
        return [(index & ~1, self._scale), (index | 1, self._scale * (-1) ** index)]

    def _times(self, values: Sequence[fmpq], inverse: bool = False) -> list[fmpq]:
        """M, or its inverse, times a vector. The columns of M are orthogonal."""
        padded, images = [*values, fmpq(0)], []
        for column in map(self._column, range(self.cone.size)):
            image = sum(weight * padded[i] for i, weight in column)
            images.append(image / sum(w * w for _, w in column) if inverse else image)
        return images

    def _pieces(self, v: Sequence[fmpq]) -> Iterator[np.ndarray]:
        rest = iter(v)
        return (np.array([next(rest) for _ in range(k)], dtype=object) for k in self._lengths)

    def lowered(self, X: BlockMatrix) -> Block:
        of_a = X[self.blocks[-1]].at(0, 0)
        of_d = sum(X[block].trace() - X[block].at(0, 0) for block in self.blocks)
        of_v = [2 * X[block].at(row, column) for block, row, column in self._v]
        return Block.from_rationals(self._times([of_a, of_d, *of_v], inverse=True))

    def primal(self, x: Block) -> list[Block]:
        """Each block is a matrix of rank 1, and the room that is left is spread over them all."""
        of_a, of_d, *of_v = self._times(list(x.values()))
        pieces = [piece / 2 for piece in self._pieces(of_v)]
        per_a = 1 / of_a if of_a else of_a
        room = (of_d - sum(w @ w for w in pieces) * per_a) / len(self._v)
        return [_arrow(of_a, w, np.outer(w, w * per_a), room) for w in pieces]

    def dual(self, s: Block) -> list[Block]:
        a, d, *v = self._times(list(s.values()), inverse=True)
        pieces = list(self._pieces(v))
        needs = [w @ w / d if d else fmpq(0) for w in pieces]
        room = (a - sum(needs)) / len(pieces)
        pairs = zip(needs, pieces, strict=True)
        return [_arrow(need + room, w, fmpq(0), d) for need, w in pairs]


def _arrow(corner: fmpq, edge: np.ndarray, rest: np.ndarray | fmpq, shift: fmpq) -> Block:
    values, inner = np.empty((len(edge) + 1,) * 2, dtype=object), np.arange(1, len(edge) + 1)
    values[0, 0], values[0, 1:], values[1:, 0], values[1:, 1:] = corner, edge, edge, rest
    values[inner, inner] += shift
    return Block.from_rationals(values)
