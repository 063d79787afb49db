"""The plan of a factorization: which dense fronts there are, and what is added into each.

The matrix is a sum of small dense *elements*. A *front* collects the elements of its pivots and the
updates of its children, eliminates the pivots, and hands the update of the rest to its parent.
Fronts of one height and like size are stacked into a *batch*. A dense matrix has only the root.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from certntipm.model.table import Indices

if TYPE_CHECKING:
    from certntipm.linalg.sparse.ordering import Elimination

# Costs, in entries of an update:
_BATCH_COST = 30_000  # of the calls for a batch, however small
_FRONT_COST = 1200
_FREE_PIVOTS = 40  # the products with so many pivots cost as much as moving the entries
_BATCH_ENTRIES = 250_000  # beyond this, the arrays of a batch leave the cache
_CLASS_RATIO = 1.2


def front_cost(pivots: Any, rest: Any) -> Any:
    entries = rest * (rest + 3 * pivots) + 6 * pivots * pivots
    return _FRONT_COST + entries * (1 + pivots / _FREE_PIVOTS)


@dataclass(frozen=True)
class Feed:
    """Some members of a source, which is a stack of elements or of updates, and their way in."""

    source: int
    members: Indices
    fronts: Indices
    places: Indices  # in its front, for each row of each member


@dataclass(frozen=True)
class Batch:
    """Rows are unknowns. Short ones are padded with the number of unknowns."""

    pivots: Indices
    rest: Indices
    feeds: list[Feed]

    @property
    def shape(self) -> tuple[int, int, int]:
        side = self.pivots.shape[1] + self.rest.shape[1]
        return len(self.pivots), side, side


@dataclass(frozen=True)
class Tree:
    """The sources are the stacks of elements, and then the updates of the batches."""

    m: int
    elements: Sequence[Indices]  # for each stack, the unknowns of each element, padded with m
    batches: list[Batch]  # the last is the root: one front, with no rest

    @classmethod
    def dense(cls, m: int) -> "Tree":
        """Of one element, which is the whole matrix."""
        whole, only = np.arange(m)[None], np.zeros(1, np.int64)
        return cls(m, [whole], [Batch(whole, whole[:, :0], [Feed(0, only, only, whole)])])

    @classmethod
    def planned(cls, m: int, elements: Sequence[Indices], order: "Elimination") -> "Tree":
        parents, widths = order.parents(), np.diff(order.boundaries.indptr)
        owner = _amalgamated(parents, np.bincount(order.owner), widths)[order.owner]
        sizes = np.bincount(owner, minlength=len(parents))
        by_owner, starts = np.argsort(owner, kind="stable"), np.cumsum(sizes) - sizes
        owner, boundaries = np.append(owner, len(parents)), order.boundaries
        nodes = list(_batched(sizes, widths, _heights(sizes, parents, owner, order)))
        batches = [
            Batch(
                padded(by_owner, starts[own], sizes[own], m),
                padded(boundaries.indices, boundaries.indptr[own], widths[own], m),
                [],
            )
            for own in nodes
        ]
        batches[-1] = replace(batches[-1], rest=batches[-1].rest[:, :0])
        _connect(batches, nodes, [*elements, *(batch.rest for batch in batches)], owner)
        return cls(m, elements, batches)

    def __str__(self) -> str:
        fronts, widest = (
            sum(b.shape[0] for b in self.batches),
            max(b.shape[1] for b in self.batches),
        )
        return f"{fronts} fronts of up to {widest} rows, in {len(self.batches)} batches"

    @property
    def cost(self) -> float:
        """About the operations of a factorization in floats. A dense matrix has m³."""
        *inner, root = self.batches
        fronts = sum(
            _BATCH_COST + len(b.pivots) * front_cost(b.pivots.shape[1], b.rest.shape[1])
            for b in inner
        )
        return float(2 * _FREE_PIVOTS * fronts + root.pivots.size**3)

    @property
    def entries(self) -> int:
        """About those that a factorization holds at once."""
        stored = sum(b.pivots.size * b.shape[1] for b in self.batches[:-1])
        waiting = sum(
            users.size * users.shape[1] for users in self.elements[: len(self.batches) - 1]
        )
        return (stored + waiting) // 2 + max(math.prod(b.shape) for b in self.batches)


def padded(values: Indices, starts: Indices, lengths: Indices, padding: int) -> Indices:
    """Runs of the values, as the rows of an array."""
    offsets = np.arange(max(lengths.max(), 1))
    inside = offsets < lengths[:, None]
    rows = np.full(inside.shape, padding, np.int64)
    rows[inside] = values[(starts[:, None] + offsets)[inside]]
    return rows


def _amalgamated(parents: Indices, sizes: Indices, widths: Indices) -> Indices:
    """The node that takes over each node's pivots. A few zeros cost less than one more front."""
    pivots, rests, into = sizes.tolist(), widths.tolist(), list(range(len(parents)))
    children: dict[int, list[int]] = {}
    for node, parent in enumerate(parents.tolist()):
        rest = rests[node]
        for child in sorted(children.pop(node, ()), key=lambda child: -rests[child]):
            apart = front_cost(pivots[child], rests[child]) + front_cost(pivots[node], rest)
            if front_cost(pivots[child] + pivots[node], rest) < apart:
                pivots[node] += pivots[child]
                into[child] = node
        children.setdefault(parent, []).append(node)
    for node in reversed(range(len(into))):
        into[node] = into[into[node]]
    return np.array(into)


def _heights(sizes: Indices, parents: Indices, owner: Indices, order: "Elimination") -> Indices:
    """Of the nodes that still have pivots. The root stands alone above all."""
    heir = np.zeros(len(parents), np.int64)
    heir[order.owner] = owner[:-1]
    heights, kept = [0] * len(parents), np.flatnonzero((sizes > 0) & (parents >= 0))
    for node, parent in zip(kept.tolist(), heir[parents[kept]].tolist(), strict=True):
        heights[parent] = max(heights[parent], heights[node] + 1)
    heights[int(np.argmax(sizes * (parents < 0)))] = max(heights) + 1
    return np.array(heights)


def _batched(sizes: Indices, widths: Indices, heights: Indices) -> Iterator[Indices]:
    """The nodes of each batch. Classes of size merge while padding costs less than calls do."""
    classes = (np.log([sizes + 1, widths + 4]) / math.log(_CLASS_RATIO)).astype(int)
    for height in np.unique(heights[sizes > 0]):
        level = np.flatnonzero((heights == height) & (sizes > 0))
        kinds = classes[0, level] * 1000 + classes[1, level]
        groups = [level[kinds == kind] for kind in np.unique(kinds)]
        shapes = [(len(own), int(sizes[own].max()), int(widths[own].max())) for own in groups]
        while len(groups) > 1:
            loss, i, j = min(
                (_padding(shapes[i], shapes[j]), i, j)
                for i, j in combinations(range(len(groups)), 2)
                if j - i < 8
            )
            if loss > _BATCH_COST:
                break
            groups[i], shapes[i] = (
                np.append(groups[i], groups.pop(j)),
                _both(shapes[i], shapes.pop(j)),
            )
        for own, (count, pivots, rest) in zip(groups, shapes, strict=True):
            parts = min(1 + count * (pivots + rest) ** 2 // _BATCH_ENTRIES, count)
            yield from np.array_split(own, parts)


_Shape = tuple[int, int, int]  # fronts, pivots and other rows


def _both(a: _Shape, b: _Shape) -> _Shape:
    return a[0] + b[0], max(a[1], b[1]), max(a[2], b[2])


def _padding(a: _Shape, b: _Shape) -> float:
    first, second, both = (count * front_cost(p, r) for count, p, r in (a, b, _both(a, b)))
    return float(both - first - second)


def _connect(
    batches: list[Batch], nodes: list[Indices], sources: list[Indices], owner: Indices
) -> None:
    """Each member of a source goes to the first front that has one of its unknowns as a pivot."""
    m, beyond = len(owner) - 1, owner[-1]
    batch_of, front_of = np.full((2, beyond + 1), -1)
    keys, places = [], []
    for number, (batch, own) in enumerate(zip(batches, nodes, strict=True)):
        batch_of[own], front_of[own] = number, np.arange(len(own))
        rows = np.hstack([batch.pivots, batch.rest])
        keys.append((own[:, None] * m + rows)[rows < m])
        places.append(np.nonzero(rows < m)[1])
    order = np.argsort(np.concatenate(keys))
    known, place = np.concatenate(keys)[order], np.concatenate(places)[order]
    for number, rows in enumerate(sources):
        node = owner[rows].min(axis=1, initial=beyond)
        real = rows < m  # padding holds zeros, which may be added anywhere
        found = place[np.searchsorted(known, (node[:, None] * m + rows) * real)] * real
        for target in np.unique(batch_of[node[node < beyond]]):
            members = np.flatnonzero(batch_of[node] == target)
            feed = Feed(number, members, front_of[node[members]], found[members])
            batches[target].feeds.append(feed)
