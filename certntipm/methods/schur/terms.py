"""Constraints as sums of terms of rank two, from which the Schur complement of sparse data follows.

With K = [I U]ᵀ·W·[I U], a pair of terms gives K_pp′·K_qq′ + K_pq′·K_qp′.
"""

import numpy as np

from certntipm.linalg.limbs import Floats
from certntipm.linalg.wide import Wide, joined, staircase
from certntipm.methods.ipm.group import Data, Group
from certntipm.support.cached import cached_property

_KERNEL_ROWS = 96


class Terms:
    """Each block of each A_i as ½ Σ weight · (e_p·uᵀ + u·e_pᵀ), sorted by member and constraint.

    Vector `q` of a term is u: a unit vector if q < n, else column q − n of the member's matrix U.
    """

    def __init__(self, group: Group, *, by_entry: bool = False) -> None:
        """Few terms with whole weights; or, `by_entry`, one for each entry, weighted in floats."""
        self._group, n = group, group.size
        owner = (group.member * group.m + group.constraint) * n
        _, ends, degree = np.unique(
            np.concatenate([owner + group.row, owner + group.column]),
            return_inverse=True,
            return_counts=True,
        )
        row_degree, column_degree = degree[ends].reshape(2, -1)
        pivot = np.where(row_degree >= column_degree, group.row, group.column)
        self._other = group.row + group.column - pivot
        keys, first, self._of_entry, lengths = np.unique(
            (owner + pivot) * n + self._other * by_entry,
            return_index=True,
            return_inverse=True,
            return_counts=True,
        )
        self.member, self.constraint = np.divmod(keys // n**2, group.m)
        self.p = pivot[first]
        self._doubling = np.where(group.row == group.column, 1, 2)
        limbs, values = group.values.limbs[:, first], group.values[first].floats()
        whole = (np.count_nonzero(limbs, axis=0) == 1) & (values == np.rint(values))
        self._unit = (lengths == 1) & (whole | by_entry)
        self.weight = np.where(self._unit, values * self._doubling[first], 1)
        before = np.cumsum(~self._unit) - ~self._unit
        column = before - before[np.searchsorted(self.member, self.member)]
        self.q = np.where(self._unit, self._other[first], n + column)
        self.width = int(self.q.max(initial=n - 1).clip(n - 1)) + 1 - n

    @cached_property
    def U(self) -> Data:
        group, general = self._group, ~self._unit[self._of_entry]

        def columns(limbs: Floats) -> Floats:
            U = np.zeros((len(limbs), *group.shape[:2], self.width))
            column = self.q[self._of_entry[general]] - group.size
            values = (limbs * self._doubling)[:, general]
            U[:, group.member[general], self._other[general], column] = values
            return U

        return Data(group.values.summed(columns))

    def kernel(self, G: Wide, bits: int) -> Wide:
        """K, for W = G·Gᵀ. Only its upper triangle is sure to be filled in."""
        W = (G @ G.T).at(bits)
        if not self.width:
            return W
        U = self.U.at(bits)
        WU = W @ U
        parts = [joined([W, WU], -1)]
        for start in range(0, self.width, _KERNEL_ROWS):  # few, so as to stay in the cache
            parts.append(U[..., start : start + _KERNEL_ROWS].T @ WU[..., start:])
        return staircase(parts)
