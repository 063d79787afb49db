"""A sparse Schur complement as a sum of small dense elements, one for each block."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from certntipm.linalg.limbs import Floats
from certntipm.linalg.sparse.tree import padded
from certntipm.linalg.wide import Wide
from certntipm.methods.control import tuning
from certntipm.methods.ipm.group import Data, Group
from certntipm.methods.schur.assembly import Assembly
from certntipm.model.table import Indices

_CLASS_RATIO = 1.3  # of the numbers of constraints of the blocks that share a stack
_STACK_ENTRIES = 200_000
_SMALL_STACK = 3000  # entries, up to which padding costs less than one more stack


def users_of(group: Group) -> tuple[Indices, Indices, Indices]:
    """The members and constraints that meet, sorted; and which pair each entry belongs to."""
    pairs, of_entry = np.unique(group.member * group.m + group.constraint, return_inverse=True)
    return *np.divmod(pairs, group.m), of_entry


def block_costs(group: Group) -> tuple[Floats, Floats]:
    """Of the element of each member: in a stack of dense products, and by itself."""
    (count, n, _), (members, _, _) = group.shape, users_of(group)
    users, entries = (np.bincount(of, minlength=count) * 1.0 for of in (members, group.member))
    stacked = users * n * n * (4 * n + users / 2 + 2 * tuning.CARRY_COST)
    return stacked, tuning.PAIR_COST / 2 * entries**2 + tuning.CALL_COST


@dataclass
class Elements:
    """Four times Tr(A_i·W·A_j·W) in each of some members, for the constraints that use it."""

    members: Indices
    users: Indices  # padded with the number of constraints
    method: Assembly | Data  # for one large member; or the constraints as dense matrices

    def at(self, G: Wide, bits: int) -> Wide:
        """`G` is that of these members."""
        if isinstance(self.method, Assembly):
            return self.method.assemble(G, bits)[None]
        (count, width), n = self.users.shape, G.shape[-1]
        halves = (self.method.at(G.bits) @ G).reshaped(count, width, n, n).T
        scaled = (halves.reshaped(count, width * n, n) @ G).reshaped(count, width, n, n)
        row, column = np.triu_indices(n)
        triangles = scaled[..., row, column].at(bits)
        doubled = triangles.summed(lambda limbs: limbs * np.where(row == column, 1, 2))
        return doubled @ triangles.T


def elements_of(group: Group) -> Iterator[Elements]:
    (count, n, _), (members, constraints, pair) = group.shape, users_of(group)
    lengths = np.bincount(members, minlength=count)
    starts = np.cumsum(lengths) - lengths
    local = pair - starts[group.member]
    is_alone = np.greater(*block_costs(group))
    stacks = [*_stacks(lengths * ~is_alone, n), *np.flatnonzero(is_alone)[:, None]]
    stack_of, place = np.full((2, count), -1)
    for number, own in enumerate(stacks):
        stack_of[own], place[own] = number, np.arange(len(own))
    order = np.argsort(stack_of[group.member], kind="stable")
    ends = np.searchsorted(stack_of[group.member[order]], np.arange(1, len(stacks)))
    for own, entries in zip(stacks, np.split(order, ends), strict=False):
        users = padded(constraints, starts[own], lengths[own], group.m)
        places = local[entries], place[group.member[entries]]
        row, column, values = group.row[entries], group.column[entries], group.values[entries]
        if is_alone[own[0]]:
            alone = Group(n, group.homes[own], users.shape[1], *places, row, column, values)
            yield Elements(own, users, Assembly(alone))
        else:
            yield Elements(own, users, _dense(values, (*users.shape, n), *places, row, column))


def _stacks(lengths: Indices, n: int) -> Iterator[Indices]:
    """Members with like numbers of constraints, if they have any."""
    order = np.argsort(lengths, kind="stable")[np.count_nonzero(lengths == 0) :]
    while len(order):
        longest = lengths[order[-1]]
        entries = longest * max(longest, n * n)
        alike = len(order) - np.searchsorted(lengths[order], longest / _CLASS_RATIO)
        count = min(max(alike, _SMALL_STACK // entries), 1 + _STACK_ENTRIES // entries)
        yield np.sort(order[-count:])
        order = order[:-count]


def _dense(values: Wide, shape: tuple[int, ...], *places: Indices) -> Data:
    """Twice the constraints of each member, one below the other."""
    (count, width, n), (user, member, row, column) = shape, places

    def place(limbs: Floats) -> Floats:
        dense = np.zeros((len(limbs), count, width, n, n))
        dense[:, member, user, row, column] = dense[:, member, user, column, row] = limbs
        return dense.reshape(len(limbs), count, width * n, n)

    return Data(values.scaled(2).rearranged(place))
