"""The problem's linear maps, applied to tall factors.

A factor is a list of stacks, one a group of the layout. Zero columns pad a block of lower rank.
"""

from collections.abc import Sequence
from functools import reduce
from operator import add

import numpy as np

from certntipm.linalg.limbs import Floats
from certntipm.linalg.wide import PLAIN, Wide
from certntipm.methods.ipm.group import Group, Sums
from certntipm.methods.ipm.layout import scattered
from certntipm.methods.schur.complement import Complement
from certntipm.model.table import Indices

_SPARSE = 1 / 60  # below this share of a block, gathering entries beats a dense product


class Pattern:
    """Places in the upper triangles of a stack of symmetric matrices."""

    def __init__(self, shape: tuple[int, ...], member: Indices, row: Indices, column: Indices):
        self._shape, self._places = shape, (member, row, column)
        count, n, _ = shape
        self.is_sparse = len(row) < _SPARSE * count * n * n
        if self.is_sparse:
            self._first, self._second = member * n + row, member * n + column
            mirrored = np.flatnonzero(row != column)
            targets = np.concatenate([self._first, self._second[mirrored]])
            order = np.argsort(targets, kind="stable")
            self._by_row = Sums(targets[order], count * n)
            self._sources = np.concatenate([self._second, self._first[mirrored]])[order]
            self._entries = np.concatenate([np.arange(len(row)), mirrored])[order]

    def dense(self, values: Wide) -> Wide:
        return scattered(values, self._shape, *self._places)

    def times(self, values: Wide, R: Wide) -> Wide:
        """The matrices with these values, times R."""
        if not self.is_sparse:
            return self.dense(values) @ R
        sums = self._by_row.of_products(_rows(R, self._sources), values[None, self._entries])
        return self._by_row.spread(sums).T.reshaped(*R.shape)

    def sample(self, Y: Wide, R: Wide) -> Wide:
        """The entries of Y·Rᵀ + R·Yᵀ at these places."""
        member, row, column = self._places
        if not self.is_sparse:
            product = Y @ R.T
            return (product + product.T)[member, row, column]
        upper, lower = (
            _rows(left, self._first).times(_rows(right, self._second), lambda limbs: limbs.sum(1))
            for left, right in ((Y, R), (R, Y))
        )
        return upper + lower


def _rows(R: Wide, numbers: Indices) -> Wide:
    """Those rows of the stack, as columns."""
    return R.reshaped(-1, R.shape[-1]).T.rearranged(lambda limbs: limbs.take(numbers, -1))


class Maps:
    def __init__(self, complement: Complement) -> None:
        self.complement, layout = complement, complement.layout
        self.layout, groups = layout, layout.groups
        self._of_A = [Pattern(group.shape, *group.places) for group in groups]
        pairs = zip(groups, layout.cost_places, strict=True)
        self._of_C = [Pattern(group.shape, *places) for group, places in pairs]

    def apply(self, Y: Sequence[Wide], R: Sequence[Wide]) -> Wide:
        """The column of A_i•(Y·Rᵀ + R·Yᵀ)."""
        parts = zip(self.layout.groups, self._of_A, Y, R, strict=True)
        return reduce(add, (g.apply_at_places(A.sample(y, r)) for g, A, y, r in parts))

    def of_identity(self, bits: int) -> Wide:
        """The column of the traces of the A_i."""
        ones = [(g, 1.0 * (g.places[1] == g.places[2])) for g in self.layout.groups]
        return reduce(add, (g.apply_at_places(Wide.from_floats(x, bits, 1)) for g, x in ones))

    def adjoint_times(self, y: Wide, R: Sequence[Wide]) -> list[Wide]:
        """Σ y_i A_i·R."""
        parts = zip(self.layout.groups, self._of_A, R, strict=True)
        return [A.times(group.adjoint_at_places(y), r) for group, A, r in parts]

    def slack_times(self, y: Wide, R: Sequence[Wide]) -> list[Wide]:
        """S·R."""
        costs = self.layout.cost_values(y.bits)
        parts = zip(self._of_C, costs, R, self.adjoint_times(y, R), strict=True)
        return [C.times(values, r) - image for C, values, r, image in parts]

    def slack(self, y: Wide, index: int) -> Floats:
        """One group of S, in floats."""
        group: Group = self.layout.groups[index]
        S = self._of_C[index].dense(self.layout.cost_values(PLAIN)[index]).floats()
        S -= group.adjoint(y.at(PLAIN)).floats()
        return S
