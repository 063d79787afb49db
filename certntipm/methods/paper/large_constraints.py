"""The constraints on a large block of the FLINT back end, without a loop over its entries."""

import numpy as np
from flint import arb, arb_mat

from certntipm.linalg.large_block import LargeBlock, balls_of, wide_of
from certntipm.linalg.limbs import Floats
from certntipm.linalg.wide import Wide
from certntipm.methods.paper.block_constraints import BlockConstraints
from certntipm.support.cached import cached_property


class LargeBlockConstraints(BlockConstraints):
    @cached_property
    def _indices(self) -> tuple[np.ndarray, ...]:
        return tuple(np.array(self._places).T)

    @cached_property
    def _wide_rows(self) -> Wide:
        return wide_of(self._rows.entries()).reshaped(len(self.users), -1)

    def _gathered(self, matrix: LargeBlock | arb_mat) -> list[arb]:
        if isinstance(matrix, arb_mat):
            return super()._gathered(matrix)
        return list(balls_of(matrix.wide[self._indices].reshaped(1, -1)).entries())

    def _scattered(self, values: list[arb]) -> LargeBlock:
        def spread(limbs: Floats) -> Floats:
            whole, (i, j) = np.zeros((len(limbs), self._size, self._size)), self._indices
            whole[:, i, j] = whole[:, j, i] = limbs
            return whole

        return LargeBlock(wide_of(values).rearranged(spread))

    def schur(self, P: LargeBlock) -> LargeBlock | arb_mat:
        if not self._by_places:
            return super().schur(balls_of(P.wide))
        (i, j), rows = self._indices, self._wide_rows
        a, b = np.tril_indices(len(i))
        lower = P.wide[i[a], i[b]] * P.wide[j[a], j[b]] + P.wide[i[a], j[b]] * P.wide[j[a], i[b]]

        def mirrored(limbs: Floats) -> Floats:
            whole = np.empty((len(limbs), len(i), len(i)))
            whole[:, a, b] = whole[:, b, a] = limbs
            return whole

        return LargeBlock(
            (rows @ lower.rearranged(mirrored) @ rows.T).scaled(float(1 / self._weight / 2))
        )
