"""Hermitian blocks of a `Problem`, as real blocks of twice the size.

The block R + iJ of the data becomes [[R, −J], [J, R]] / 2. That keeps the inner product with X
written as [[Re X, −Im X], [Im X, Re X]], and the mean of any real feasible X and its rotation by i
has that form. So both optimal values stay as they are.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from flint import fmpq

from certntipm.model.matrix import Block, BlockMatrix, SparseMatrix, Vector

if TYPE_CHECKING:
    from certntipm.model.problem import Data

Triangle = dict[tuple[int, int], Any]  # the nonzeros with row ≤ column


def doubled(real: Triangle, imaginary: Mapping[tuple[int, int], Any], size: int) -> Triangle:
    values = {}
    for (row, column), value in real.items():
        values[row, column] = values[size + row, size + column] = value / 2
    for (row, column), value in imaginary.items():
        values[row, size + column], values[column, size + row] = -value / 2, value / 2
    return values


@dataclass(frozen=True)
class HermitianOrigin:
    hermitian: Mapping[int, int]  # the blocks that were doubled, with their sizes before that

    def distance(self, changes: "Data") -> fmpq | None:
        """See `Problem.input_distance`. A complex number moves by at most |real| + |imaginary|."""
        moved = [fmpq(0), *map(abs, changes.b)]
        for matrix in (changes.C, *changes.A):
            blocks: dict[int, Triangle] = defaultdict(dict)
            for block, row, column, change in matrix:
                blocks[block][row, column] = change
            for block, entries in blocks.items():
                if (n := self.hermitian.get(block)) is None:
                    moved += map(abs, entries.values())
                    continue
                real = {(i, j): 2 * v for (i, j), v in entries.items() if j < n}
                imaginary = {(i, j - n): -2 * v for (i, j), v in entries.items() if i < j - n}
                if doubled(real, imaginary, n) != entries:
                    return None
                moved += (abs(real.get(k, 0)) + abs(imaginary.get(k, 0)) for k in real | imaginary)
        return max(moved)

    def diagonal_units(self, places: Iterable[tuple[int, int]]) -> Iterator[SparseMatrix]:
        """See `Problem.diagonal_units`."""
        for block, row in places:
            n = self.hermitian.get(block)
            rows = [row] if n is None else [row % n, row % n + n]
            yield tuple((block, i, i, fmpq(1)) for i in rows)

    def variables(
        self, X: BlockMatrix | None, y: Vector | None, S: BlockMatrix | None, ray: bool = False
    ) -> dict[str, Any]:
        from certntipm.model.to_mpmath import mp_vector

        return {
            "X": X and [self._block(k, block, fmpq(1, 2)) for k, block in enumerate(X)],
            "y": None if y is None else mp_vector(y),
            "S": S and [self._block(k, block, fmpq(1)) for k, block in enumerate(S)],
        }

    def _block(self, index: int, block: Block, scale: fmpq) -> Any:
        import mpmath

        from certntipm.model.to_mpmath import mp_block, mp_number

        if index not in self.hermitian:
            return mp_block(block)
        n = block.size // 2
        matrix = mpmath.matrix(n, n)
        for i in range(n):
            for j in range(n):
                real = block.at(i, j) + block.at(n + i, n + j)
                imaginary = block.at(n + i, j) - block.at(i, n + j)
                parts = tuple(mp_number(part * scale)._mpf_ for part in (real, imaginary))
                matrix[i, j] = mpmath.mp.make_mpc(parts)  # the constructor would round
        return matrix
