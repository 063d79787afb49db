"""Blocks of one size, stacked so that one NumPy call treats them all."""

from dataclasses import dataclass

import numpy as np

from certntipm.linalg.limbs import SAFE_TERMS, Floats
from certntipm.linalg.wide import PLAIN, Wide
from certntipm.model.table import Indices
from certntipm.support.cached import cached_property


class Sums:
    """Adds up runs of entries that have the same target."""

    def __init__(self, targets: Indices, count: int) -> None:
        """`targets` is sorted, and below `count`."""
        self._starts = np.flatnonzero(np.diff(targets, prepend=-1))
        self.targets, self._count = targets[self._starts], count
        self._longest = np.diff(self._starts, append=len(targets)).max(initial=0)

    def of_products(self, left: Wide, right: Wide) -> Wide:
        """One sum for each distinct target."""
        if self._longest > SAFE_TERMS:
            return (left * right).summed(self._add)
        return left.times(right, self._add)

    def _add(self, limbs: Floats) -> Floats:
        if self._longest <= 1:
            return limbs
        return np.add.reduceat(limbs, self._starts, axis=-1)

    def spread(self, sums: Wide, *mirrors: Indices) -> Wide:
        """The sums at their targets, and at the mirror images of those, with zeros between."""

        def place(limbs: Floats) -> Floats:
            full = np.zeros((*limbs.shape[:-1], self._count))
            for targets in (self.targets, *mirrors):
                full[..., targets] = limbs
            return full

        return sums.rearranged(place)


@dataclass
class Group:
    """The constraints' entries in a stack of blocks. A diagonal block counts as 1×1 blocks."""

    size: int
    homes: Indices  # for each member, its block in the problem and its first row there
    m: int
    # The entries of the upper triangles, in the order of their constraints:
    constraint: Indices
    member: Indices
    row: Indices
    column: Indices
    values: Wide

    def __post_init__(self) -> None:
        n = self.size
        self._place = (self.member * n + self.row) * n + self.column
        self._by_constraint = Sums(self.constraint, self.m)
        order = np.argsort(self._place, kind="stable")
        self._by_place = Sums(self._place[order], len(self.homes) * n * n)
        self._owners = self.constraint[order]
        self.places = member, row, column = np.unravel_index(self._by_place.targets, self.shape)
        self._place_numbers = np.searchsorted(self._by_place.targets, self._place)
        self._mirrors = (member * n + column) * n + row
        doubled = self.values.summed(lambda limbs: limbs * np.where(self.row == self.column, 1, 2))
        self._forward = Data(doubled)
        self._backward = Data(self.values[order])

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.homes), self.size, self.size

    def without(self, constraints: Indices) -> "Group":
        """With no entries for these."""
        kept = np.flatnonzero(~np.isin(self.constraint, constraints))
        places = (index[kept] for index in (self.constraint, self.member, self.row, self.column))
        constraint, member, row, column = places
        return Group(
            self.size, self.homes, self.m, constraint, member, row, column, self.values[kept]
        )

    def at_places(self, bits: int) -> Wide:
        """The matrix by which `apply_at_places` multiplies."""

        def place(limbs: Floats) -> Floats:
            full = np.zeros((len(limbs), self.m, len(self.places[0])))
            full[:, self.constraint, self._place_numbers] = limbs
            return full

        return self._forward.at(bits).rearranged(place)

    def apply(self, X: Wide) -> Wide:
        """This group's part of the column of A_i•X."""
        return self._apply(X.reshaped(-1), self._place)

    def apply_at_places(self, values: Wide) -> Wide:
        """The same, from only the entries of X at `places`."""
        return self._apply(values, self._place_numbers)

    def _apply(self, values: Wide, numbers: Indices) -> Wide:
        entries = values.rearranged(lambda limbs: limbs.take(numbers, 1))
        sums = self._by_constraint.of_products(entries, self._forward.at(values.bits))
        return self._by_constraint.spread(sums).reshaped(self.m, 1)

    def adjoint(self, y: Wide) -> Wide:
        """This group's part of Σ y_i A_i."""
        return self._by_place.spread(self.adjoint_at_places(y), self._mirrors).reshaped(*self.shape)

    def adjoint_at_places(self, y: Wide) -> Wide:
        weights = y.rearranged(lambda limbs: limbs[..., 0].take(self._owners, 1))
        return self._by_place.of_products(weights, self._backward.at(y.bits))


@dataclass
class Data:
    """Exact data, at whatever precision is asked."""

    exact: Wide

    @cached_property
    def _plain(self) -> Wide:
        return self.exact.at(PLAIN)

    def at(self, bits: int) -> Wide:
        return self._plain if bits == PLAIN else self.exact.at(bits)
