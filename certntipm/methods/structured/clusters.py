"""Splits the constraints into clusters that share no block, and the links that join them.

The Schur complement then is block diagonal, with the links as its border.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from certntipm.linalg.limbs import Floats
from certntipm.methods.ipm.layout import Layout
from certntipm.model.table import Indices

_FAMILY_COST = 5e6  # the overhead of its calls in one iteration, in operations of BLAS
_ENTRY_COST = 40  # of moving one number, likewise


@dataclass(frozen=True)
class Part:
    """Blocks of one size: for each cluster of a family, its members of a group of the layout."""

    group: int
    size: int
    members: Indices

    @property
    def triangles(self) -> int:
        """The entries of one cluster that are on or above a diagonal."""
        return int(self.members.shape[1]) * self.size * (self.size + 1) // 2


@dataclass(frozen=True)
class Family:
    """Clusters of one shape, stacked so that one NumPy call treats them all."""

    rows: Indices  # for each cluster, its `own` constraints and then all the links
    own: int
    parts: list[Part]

    @property
    def entries(self) -> int:
        """Of all its constraints, as dense matrices."""
        return self.rows.size * sum(part.members.shape[1] * part.size**2 for part in self.parts)

    @property
    def cost(self) -> float:
        """About the operations of one iteration."""
        width = self.rows.shape[1]
        congruences = sum(3 * part.members.shape[1] * part.size**3 for part in self.parts)
        gram = width * sum(part.triangles for part in self.parts)
        work = self.rows.size * (congruences + gram + width**2)
        return float(_FAMILY_COST + work + _ENTRY_COST * self.entries)


class Clusters:
    """The families, and the moves between one vector for all constraints and one for each cluster.

    Vectors are columns, in the last axis but one. A `stacked` one has the clusters end to end.
    """

    def __init__(self, layout: Layout, owners: Indices | None = None) -> None:
        """`owners` may give the cluster of each block, if no constraint joins two."""
        choices = _partitions(layout) if owners is None else [_owned(layout, owners)]
        self.families = min(choices, key=lambda found: sum(f.cost for f in found))
        self.cost = sum(family.cost for family in self.families)
        self.count = sum(len(family.rows) for family in self.families)
        self.links = self.families[0].rows[0, self.families[0].own :]
        rows = np.concatenate([family.rows.ravel() for family in self.families])
        self._first = np.unique(rows, return_index=True)[1]
        self._copies = np.flatnonzero(np.isin(rows, self.links)).reshape(self.count, -1)
        is_first = np.zeros(len(rows))
        is_first[self._first] = 1
        ends = np.cumsum([family.rows.size for family in self.families])
        pairs = zip(np.split(is_first, ends[:-1]), self.families, strict=True)
        self._shares = [share.reshape(*family.rows.shape, 1) for share, family in pairs]

    def copied(self, vector: Floats, family: int) -> Floats:
        """Each cluster gets all of each link: for multipliers."""
        return vector.take(self.families[family].rows, axis=-2)

    def picked(self, stacked: Floats) -> Floats:
        """The inverse of `copied`."""
        return stacked.take(self._first, axis=-2)

    def shared(self, vector: Floats, family: int) -> Floats:
        """Only the first cluster gets the links: for right sides."""
        copies = self.copied(vector, family)
        return copies * self._shares[family] if len(self.links) else copies

    def added(self, stacked: Floats) -> Floats:
        """The inverse of `shared`, however the links are shared out."""
        vector = self.picked(stacked)
        if len(self.links):
            vector[..., self.links, :] = stacked.take(self._copies, axis=-2).sum(axis=-3)
        return vector


def stacked(parts: Sequence[Floats]) -> Floats:
    return np.concatenate([part.reshape(-1, part.shape[-1]) for part in parts])


def _partitions(layout: Layout) -> Iterator[list[Family]]:
    """With ever fewer links: the constraints that reach the most blocks are tried as such."""
    starts = np.cumsum([0, *(len(group.homes) for group in layout.groups)])
    m, count = layout.problem.m, int(starts[-1])
    groups = zip(layout.groups, starts, strict=False)
    pairs = np.unique(np.concatenate([g.constraint * count + g.member + at for g, at in groups]))
    constraint, member = np.divmod(pairs, count)
    reach = np.bincount(constraint, minlength=m)
    first_member = member[np.searchsorted(constraint, np.arange(m))]
    labels, least = np.arange(count), 0
    while least < reach.max():
        most = max(int(reach[reach > least].min()), 3 * least // 2)
        new = (least < reach[constraint]) & (reach[constraint] <= most)
        labels, least = _joined(labels, member[new], first_member[constraint[new]]), most
        links = np.flatnonzero(reach > most)
        if 2 * len(links) < m:
            owners = np.where(reach > most, -1, labels[first_member])
            yield _families(layout, starts, labels, owners, links)


def _owned(layout: Layout, owners: Indices) -> list[Family]:
    starts = np.cumsum([0, *(len(group.homes) for group in layout.groups)])
    labels = owners[np.concatenate([group.homes[:, 0] for group in layout.groups])]
    of_constraints = owners[[A_i[0][0] for A_i in layout.problem.A]]
    return _families(layout, starts, labels, of_constraints, np.zeros(0, np.int64))


def _joined(labels: Indices, first: Indices, second: Indices) -> Indices:
    """The least member of each component, once these pairs are joined too."""
    labels = labels.copy()
    while (labels[first] != labels[second]).any():
        a, b = labels[first], labels[second]
        np.minimum.at(labels, np.maximum(a, b), np.minimum(a, b))
        while (labels != (roots := labels[labels])).any():
            labels = roots
    return labels


def _families(
    layout: Layout, starts: Indices, labels: Indices, owners: Indices, links: Indices
) -> list[Family]:
    rows: dict[int, list[int]] = defaultdict(list)
    for i in np.flatnonzero(owners >= 0).tolist():
        rows[int(owners[i])].append(i)
    smallest = min(rows, key=lambda label: len(rows[label]))  # it adopts blocks with only links
    members: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for group, start in enumerate(starts[:-1].tolist()):
        for member, label in enumerate(labels[start : starts[group + 1]].tolist()):
            members[label if label in rows else smallest].append((group, member))
    by_shape = defaultdict(list)
    for label, own in rows.items():
        by_shape[len(own), tuple(group for group, _ in members[label])].append(label)
    families = []
    for (own_count, groups), alike in by_shape.items():
        table = np.array([[member for _, member in members[label]] for label in alike])
        parts = [
            Part(group, layout.groups[group].size, table[:, np.equal(groups, group)])
            for group, _ in groupby(groups)
        ]
        table = np.hstack([[rows[label] for label in alike], np.tile(links, (len(alike), 1))])
        families.append(Family(table, own_count, parts))
    return families
