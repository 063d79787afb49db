"""An order of elimination with little fill and a shallow tree.

Each round eliminates, all at once, unknowns of low degree of which no two are neighbours. On a
chain that is cyclic reduction. Plain minimum degree, which SciPy has, would eat a chain from its
ends, one front after another, and NumPy is quick only on many fronts at a time.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from certntipm.model.table import Indices
from certntipm.support.clock import check_clock
from certntipm.support.memory import uncounted

with uncounted():
    from scipy.sparse import csr_array, eye_array, vstack

_LOW_SHARE = 0.12  # of the unknowns that are left count as of low degree
_NEAR_LEAST = 1.2  # and so do those within this factor of the least
_PASSES = 3  # of the search for an independent set
_FULL = 0.7  # a graph with this share of all edges is one front

Pattern = Any  # a SciPy array of Booleans, by rows


@dataclass(frozen=True)
class Elimination:
    """Nodes in their order. Each eliminates the unknowns that it owns, which joins its boundary."""

    owner: Indices  # the node of each unknown
    boundaries: Pattern  # nodes × unknowns

    def parents(self) -> Indices:
        """The first node that owns some of each node's boundary, or −1."""
        boundaries = self.boundaries
        parents, inner = np.full(boundaries.shape[0], -1), np.diff(boundaries.indptr) > 0
        owners = self.owner[boundaries.indices]
        parents[inner] = np.minimum.reduceat(owners, boundaries.indptr[:-1][inner])
        return parents

    def postorder(self) -> Indices:
        """A rank for each unknown, such that each subtree has consecutive ranks."""
        parents = self.parents().tolist()
        sizes = [1] * (len(parents) + 1)
        for node, parent in enumerate(parents):
            sizes[parent] += sizes[node]
        free = [0] * len(sizes)  # the first rank in each subtree that no child has yet
        for node, parent in reversed(list(enumerate(parents))):
            free[node] = free[parent]
            free[parent] += sizes[node]
        return np.array(free)[self.owner]


def pattern(rows: Indices, columns: Indices, shape: tuple[int, int]) -> Pattern:
    return csr_array((np.ones(len(rows), bool), (rows, columns)), shape)


def eliminate(cliques: Pattern) -> Elimination:
    """For the graph in which the unknowns of each row of `cliques` are all neighbours."""
    m, random = cliques.shape[1], np.random.default_rng(0)
    # Unknowns with the same neighbours are one vertex. `vertex` says which, for those `left`.
    first, vertex = _alike(cliques.T.tocsr(), random)
    cliques, left, count = cliques[:, first], np.arange(m), len(first)
    graph = (cliques.T @ cliques + eye_array(count, dtype=bool)).tocsr()
    owner, boundaries, nodes = np.zeros(m, np.int64), [], 0
    while len(left):
        check_clock()
        first, merged = _alike(graph, random)
        if len(first) < len(merged):
            graph, vertex = graph[first][:, first], merged[vertex]
        weights = np.bincount(vertex).astype(float)
        reach = graph @ weights
        if weights @ reach > _FULL * len(left) ** 2 and 2 * reach.min() > len(left):
            owner[left] = nodes
            boundaries.append(csr_array((1, m), dtype=bool))
            break
        chosen = _independent(graph, reach - weights, random)
        gone, number = chosen[vertex], np.cumsum(chosen) - 1
        owner[left[gone]] = nodes + number[vertex[gone]]
        left, vertex = left[~gone], (np.cumsum(~chosen) - 1)[vertex[~gone]]
        around = graph[chosen][:, ~chosen]
        boundaries.append(around @ pattern(vertex, left, (around.shape[1], m)))
        graph, nodes = (
            (graph[~chosen][:, ~chosen] + around.T @ around).tocsr(),
            nodes + chosen.sum(),
        )
    return Elimination(owner, vstack(boundaries, format="csr"))


def _alike(rows: Pattern, random: np.random.Generator) -> tuple[Indices, Indices]:
    """One of each set of equal rows, and the set of each row. Empty rows count as different."""
    sums = rows @ random.integers(2**63, size=rows.shape[1], dtype=np.uint64)
    sums[sums == 0] = np.flatnonzero(sums == 0)
    _, first, sets = np.unique(sums, return_index=True, return_inverse=True)
    order = np.argsort(first)  # which keeps neighbours near each other in memory
    return first[order], np.argsort(order)[sets]


def _independent(graph: Pattern, degrees: Any, random: np.random.Generator) -> Any:
    """Vertices of low degree, no two of them neighbours, by Luby's method."""
    low = np.flatnonzero(
        degrees <= max(np.quantile(degrees, _LOW_SHARE), _NEAR_LEAST * degrees.min())
    )
    among, rank = graph[low][:, low], degrees[low] + random.random(len(low))
    chosen = np.zeros(len(degrees), bool)
    for _ in range(_PASSES):
        best = (np.minimum.reduceat(rank[among.indices], among.indptr[:-1]) == rank) & (
            rank < np.inf
        )
        chosen[low[best]] = True
        rank[among @ best] = np.inf
    return chosen
