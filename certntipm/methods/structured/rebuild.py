"""The scaled constraints Gᵀ·(Σ_i T_ij A_i)·G, in long arithmetic: the costly part of the method.

Entries of a block that have the same coefficient in every constraint, as those on an antidiagonal
of a Hankel matrix do, form one class, and the sum is taken once for each class.
"""

import math

import numpy as np

from certntipm.linalg.limbs import Floats
from certntipm.linalg.wide import PLAIN, Wide
from certntipm.methods.ipm.group import Group
from certntipm.methods.structured.clusters import Family, Part
from certntipm.methods.structured.floors import down_to, picked, product
from certntipm.model.table import Indices
from certntipm.support.clock import check_clock
from certntipm.support.threads import idle_cores

FLOOR = -54  # log₂ of the error in an entry of a constraint of length 1
_CHUNK_ENTRIES = 30_000
_THREADED_SIZE = 64  # of a block; the products of a smaller one are too short to share out


def signatures(places: Indices, constraints: Indices, values: Floats, count: int) -> Floats:
    """A number for each place, equal where the values of all constraints are."""
    weights = np.sin(1e3 * np.sqrt(constraints + 2.0)) + 2
    return np.bincount(places, values * weights, count).astype(np.float64)


class Coefficients:
    """The constraints of one family in one of its parts."""

    def __init__(self, group: Group, family: Family, part: Part) -> None:
        self._part, self._width, n = part, family.rows.shape[1], part.size
        count, slots = part.members.shape
        slot = np.full(len(group.homes), -1)
        slot[part.members.ravel()] = np.arange(part.members.size)
        mine = np.flatnonzero(slot[group.member] >= 0)
        column = np.zeros(group.m, dtype=np.int64)
        column[family.rows] = np.arange(self._width)
        self._values = picked(group.values, mine)
        places = (slot[group.member[mine]] * n + group.row[mine]) * n + group.column[mine]
        mixed = np.sqrt(np.arange(len(self._values.limbs)) + 2.5) @ self._values.limbs
        marks = signatures(places, group.constraint[mine], mixed, count * slots * n * n)
        classes = _ranks(marks.reshape(count, -1))
        self._count = int(classes.max()) + 1
        cluster = places // (slots * n * n)
        self._targets = cluster, column[group.constraint[mine]], classes.ravel()[places]
        upper = np.triu(classes.reshape(count, slots, n, n))
        self._classes = upper + np.triu(upper, 1).mT

    def _table(self, values: Wide) -> Wide:
        """By cluster, constraint and class."""

        def place(limbs: Floats) -> Floats:
            table = np.zeros((len(limbs), len(self._classes), self._width, self._count))
            table[:, *self._targets] = limbs
            return table

        return values.rearranged(place)

    def scaled(self, T: Wide | None, G: Wide) -> Floats:
        """By cluster, block, row, column and then constraint. With no T, G must be plain."""
        G, (count, slots, n, _) = picked(G, self._part.members), self._classes.shape
        floor = FLOOR - 2 * G.size
        if T is None:
            sums = self._table(self._values.at(PLAIN))
        else:
            table = self._table(down_to(self._values, floor - T.size))
            with idle_cores(table.limbs.size * len(T.limbs) * self._width):
                sums = product(T.T, table, floor)
        out = np.empty((count, slots, n, n, self._width))
        rows = np.arange(count).reshape(-1, 1, 1, 1, 1) * self._width
        step = math.ceil(_CHUNK_ENTRIES / self._classes.size)
        for start in range(0, self._width, step):
            check_clock()
            columns = np.arange(start, min(start + step, self._width))[:, None, None]
            places = (rows + columns) * self._count + self._classes[:, :, None]
            with idle_cores(n * out.size * len(G.limbs) if n >= _THREADED_SIZE else 0):
                block = _congruence(sums.reshaped(-1), places, G)
            out[..., start : start + step] = np.moveaxis(block, 2, -1)
        return out


def _congruence(sums: Wide, places: Indices, G: Wide) -> Floats:
    """With the constraints of a block one above the other, each side takes one product."""

    def times_G(matrices: Wide, floor: float) -> Wide:
        tall = matrices.reshaped(*G.shape[:2], -1, G.shape[-1])
        return (tall @ G if G.bits == PLAIN else product(tall, G, floor)).reshaped(*places.shape)

    half = times_G(sums.rearranged(lambda limbs: limbs.take(places, axis=1)), FLOOR - G.size)
    return times_G(half.T, FLOOR).floats()


def _ranks(marks: Floats) -> Indices:
    """Numbers the distinct values in each row."""
    order = np.argsort(marks, axis=1)
    ascending = np.take_along_axis(marks, order, axis=1)
    steps = np.diff(ascending, axis=1, prepend=ascending[:, :1]) != 0
    ranks = np.empty(marks.shape, dtype=np.int64)
    np.put_along_axis(ranks, order, np.cumsum(steps, axis=1), axis=1)
    return ranks
