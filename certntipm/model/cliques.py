"""Overlapping cliques that cover a sparse graph, for sums of squares in few variables or terms."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterable

from certntipm.support.clock import check_clock


def chordal_cliques(nodes: Iterable[int], groups: Iterable[Collection[int]]) -> list[list[int]]:
    """The maximal cliques of a chordal graph that joins each group, by least degree first."""
    neighbours: dict[int, set[int]] = {node: set() for node in nodes}
    for group in groups:
        present = {node for node in group if node in neighbours}
        for node in present:
            neighbours[node] |= present - {node}
    queue = sorted((len(others), node) for node, others in neighbours.items())
    cliques: list[list[int]] = []
    holding: dict[int, list[set[int]]] = defaultdict(list)
    while queue:
        check_clock()
        degree, node = heapq.heappop(queue)
        if node not in neighbours or degree != len(neighbours[node]):
            continue
        others = neighbours.pop(node)
        if not any(others <= clique for clique in holding[node]):
            cliques.append(sorted(others | {node}))
            for other in others:
                holding[other].append(others)
        for other in others:
            neighbours[other] = (neighbours[other] | others) - {node, other}
            heapq.heappush(queue, (len(neighbours[other]), other))
    return cliques
