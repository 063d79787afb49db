"""Keeps a small block that very many constraints use from filling the Schur complement.

Cut the constraints of the block into K pieces, with sums a_k = Σ y_i A_i. In any inner product,

    ‖Σ a_k‖² = K · min Σ ‖a_k + z_k − (the z_j of the children of k)‖²,

over one matrix z_k for each piece but the root of a tree of pieces. So K copies of the block, each
with one piece and its links z, give a larger sparse matrix.
Eliminating the links from it gives back the complement. This is known as stretching.
"""

from collections.abc import Sequence

import numpy as np

from certntipm.linalg.limbs import Floats
from certntipm.linalg.wide import Wide, joined
from certntipm.methods.control import tuning
from certntipm.methods.ipm.group import Group
from certntipm.methods.schur.elements import users_of
from certntipm.model.table import Indices

_PIECE = 8  # constraints; more if the block has more entries than that


def crowded(groups: Sequence[Group], counts: Sequence[Indices]) -> list[Indices]:
    """The members to stretch, given how many constraints use each. Their entries must be few."""
    m, entries = groups[0].m, [group.size * (group.size + 1) // 2 for group in groups]
    least = tuning.CROWDED * np.sqrt(m)
    while True:
        found = [
            np.flatnonzero(users > max(least, tuning.CROWDED * own))
            for users, own in zip(counts, entries, strict=True)
        ]
        if tuning.CROWDED * np.dot(list(map(len, found)), entries) <= least:
            return found
        least *= 2


class Stretched:
    """A group with copies for its crowded members. The links are constraints from `first` on."""

    def __init__(self, group: Group, members: Indices, rank: Indices, first: int) -> None:
        """Constraints of near `rank` share a piece, so they should be near in the graph."""
        self._group, (count, n, _) = group, group.shape
        row, column = np.triu_indices(n)
        self._member, sources, weights = group.member.copy(), [np.arange(count)], np.ones(count)
        self._links: list[Indices] = []  # constraint, member, row, column and sign
        of_member, constraints, pair = users_of(group)
        for member in members.tolist():
            own, entries = np.flatnonzero(of_member == member), group.member == member
            piece = np.argsort(np.argsort(rank[constraints[own]])) // max(_PIECE, len(row))
            copies = np.append(member, count + np.arange(piece.max()))
            self._member[entries] = copies[piece[pair[entries] - own[0]]]
            link, place = np.divmod(np.arange((len(copies) - 1) * len(row)), len(row))
            # A binomial tree is shallow, so its links stay small and cost floats few digits.
            for copy, sign in ((link + 1, 1), ((link + 1) & link, -1)):
                numbers, signs = first + np.arange(len(link)), np.full(len(link), sign)
                self._links.append(
                    np.stack([numbers, copies[copy], row[place], column[place], signs])
                )
            sources.append(np.full(len(copies) - 1, member))
            weights[member], count, first = len(copies), count + len(copies) - 1, first + len(link)
        self._sources, self.end = np.concatenate(sources), first
        self._factors: Floats = weights[self._sources, None, None] ** 0.25

    def scaling(self, G: Wide) -> Wide:
        """That of each copy, with the factor K."""
        return G[self._sources] * Wide.from_floats(self._factors, G.bits) if self._links else G

    def group(self, m: int) -> Group:
        """Among m constraints and links."""
        old = self._group
        if m == old.m:
            return old
        *links, signs = np.hstack([np.zeros((5, 0), np.int64), *self._links])
        own = old.constraint, self._member, old.row, old.column
        places = [np.concatenate(both) for both in zip(own, links, strict=True)]
        values = joined([old.values, Wide.from_floats(signs * 1.0, old.values.bits, 1)], -1)
        order = np.argsort(places[0], kind="stable")
        constraint, member, row, column = (index[order] for index in places)
        homes = old.homes[self._sources]
        return Group(old.size, homes, m, constraint, member, row, column, values[order])
