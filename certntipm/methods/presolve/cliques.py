"""Covers the pattern of a sparse block by small cliques that form a tree."""

import heapq
from dataclasses import dataclass

from certntipm.methods.control import tuning
from certntipm.model.problem import Problem
from certntipm.support.clock import check_clock

_BLOCK_COST = 40  # of an iteration, in units of n³, where the Schur complement costs m³

Graph = list[set[int]]


@dataclass(frozen=True)
class Clique:
    """Its `shared` rows all lie in one earlier clique, and its `own` rows in none."""

    own: list[int]
    shared: list[int]

    @property
    def rows(self) -> list[int]:
        return self.own + self.shared

    @property
    def overlaps(self) -> int:
        return len(self.shared) * (len(self.shared) + 1) // 2


def clique_trees(problem: Problem) -> dict[int, list[Clique]]:
    """The blocks that are worth taking apart, though each shared entry costs a constraint."""
    trees, m = {}, problem.m
    for block, graph in _sparse_patterns(problem).items():
        allowed = (m**3 + _BLOCK_COST * len(graph) ** 3) / tuning.CHORDAL_GAIN
        if cliques := _cliques(graph, int(allowed ** (1 / 3)) - m):
            more = m + sum(clique.overlaps for clique in cliques)
            if more**3 + _BLOCK_COST * sum(len(clique.rows) ** 3 for clique in cliques) < allowed:
                trees[block], m = cliques, more
    return trees


def _sparse_patterns(problem: Problem) -> dict[int, Graph]:
    edges: dict[int, set[tuple[int, int]]] = {
        block: set()
        for block, size in enumerate(problem.blocks)
        if size >= tuning.LEAST_CHORDAL_SIZE
    }
    for matrix in (problem.C, *problem.A):
        if not edges:
            break
        check_clock()
        for block, row, column, _ in matrix:
            if row != column and block in edges:
                n = problem.blocks[block]
                edges[block].add((row, column))
                if 2 * len(edges[block]) > n * min(tuning.MOST_NEIGHBOURS, n // 4):
                    del edges[block]
    graphs = {block: [set[int]() for _ in range(problem.blocks[block])] for block in edges}
    for block, pairs in edges.items():
        for row, column in pairs:
            graphs[block][row].add(column)
            graphs[block][column].add(row)
    return graphs


def _cliques(graph: Graph, most_overlaps: int) -> list[Clique] | None:
    """Eliminates the row with the fewest neighbours, again and again. It uses up the graph."""
    queue = sorted((len(neighbours), row) for row, neighbours in enumerate(graph))
    cliques: dict[int, Clique] = {}  # by the last row that each owns, in the order of elimination
    waiting: dict[frozenset[int], list[int]] = {}  # those last rows, by the rows that they share
    gone, overlaps = set[int](), 0
    while queue:
        degree, row = heapq.heappop(queue)
        later = graph[row]
        if row in gone or degree != len(later):
            continue
        check_clock()
        gone.add(row)
        for other in later:
            graph[other] |= later
            graph[other] -= {row, other}
            heapq.heappush(queue, (len(graph[other]), other))
        own = [row]
        if children := waiting.get(frozenset({row, *later})):  # a clique that holds all of this one
            child = cliques.pop(children.pop())
            own, overlaps = [*child.own, row], overlaps - child.overlaps
        cliques[row] = Clique(own, sorted(later))
        waiting.setdefault(frozenset(later), []).append(row)
        overlaps += cliques[row].overlaps
        if overlaps - cliques[row].overlaps > 2 * most_overlaps:
            return None
    return list(reversed(cliques.values()))
