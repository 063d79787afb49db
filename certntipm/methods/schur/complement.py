"""The Schur complement of a problem, the tree along which it is factored, and what that costs."""

from collections.abc import Sequence
from functools import reduce
from operator import add

import numpy as np

from certntipm.linalg.sparse.tree import Tree
from certntipm.linalg.wide import Wide
from certntipm.methods.control import tuning
from certntipm.methods.ipm.group import Group
from certntipm.methods.ipm.layout import Layout
from certntipm.methods.schur.assembly import Assembly
from certntipm.methods.schur.elements import Elements, block_costs, elements_of, users_of
from certntipm.methods.schur.stretching import Stretched, crowded
from certntipm.model.table import Indices
from certntipm.support.cached import cached_property


class Complement:
    """Each method gives four times the complement for W = G·Gᵀ."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._groups = [*layout.groups, *([layout.free] if layout.free else [])]
        self._assemblies = [Assembly(g) if len(g.row) else None for g in self._groups]

    def at(self, G: Sequence[Wide], bits: int) -> Wide:
        """As one dense matrix."""
        pairs = zip(self._assemblies, G, strict=True)
        return reduce(add, (assembly.assemble(g, bits) for assembly, g in pairs if assembly))

    def elements(self, G: Sequence[Wide], bits: int) -> list[Wide]:
        """As the stacks that `tree` sums."""
        return self._sparse.elements(G, bits) if self._sparse else [self.at(G, bits)[None]]

    @cached_property
    def tree(self) -> Tree:
        """Its unknowns are the constraints, and then the links of stretched blocks."""
        return self._sparse.tree if self._sparse else Tree.dense(self.layout.problem.m)

    @property
    def is_sparse(self) -> bool:
        return self._sparse is not None

    @cached_property
    def _sparse(self) -> "_Sparse | None":
        m = self.layout.problem.m
        if m < tuning.LEAST_SPARSE:
            return None
        counts = [np.bincount(users_of(g)[0], minlength=len(g.homes)) for g in self._groups]
        dense = crowded(self._groups, counts)
        others = np.concatenate(list(map(np.delete, counts, dense))).astype(float)
        if others.max(initial=0) > m / 2 or others @ others > tuning.MOST_OVERLAPS * m * m:
            return None
        sparse = _Sparse(self._groups, dense)
        return sparse if tuning.SPARSE_GAIN * sparse.tree.cost < m**3 else None

    @cached_property
    def cost(self) -> float:
        """About the operations of an iteration in floats."""
        cost = self.tree.cost
        for group in self.layout.groups:
            entries = np.bincount(group.member).astype(float)
            used, (count, n, _) = np.count_nonzero(np.bincount(group.constraint)), group.shape
            dense = count * used * n * n * (4 * n + used / 2 + 2 * tuning.CARRY_COST)
            if self._sparse:
                dense = np.minimum(*block_costs(group)).sum()
            cost += min(tuning.PAIR_COST / 2 * (entries @ entries), dense) + 30 * count * n**3
        return cost

    @property
    def share(self) -> float:
        """The cost of the factorization, relative to a product of blocks."""
        return self.tree.cost / sum(len(g.homes) * g.size**3 for g in self.layout.groups)


class _Sparse:
    def __init__(self, groups: list[Group], dense: list[Indices]) -> None:
        from certntipm.linalg.sparse.ordering import eliminate, pattern

        def cliques(groups: list[Group], left_out: list[Indices]) -> object:
            starts, pairs = np.cumsum([0, *(len(group.homes) for group in groups)]), []
            for group, start, members in zip(groups, starts, left_out, strict=False):
                kept = ~np.isin(group.member, members)
                pairs.append(np.stack([start + group.member[kept], group.constraint[kept]]))
            rows, columns = np.hstack(pairs)
            return pattern(rows, columns, (starts[-1], groups[0].m))

        m, order = groups[0].m, eliminate(cliques(groups, dense))
        self._copies: list[Stretched] = []
        if any(map(len, dense)):
            rank = order.postorder()
            for group, members in zip(groups, dense, strict=True):
                self._copies.append(Stretched(group, members, rank, m))
                m = self._copies[-1].end
            groups = [copies.group(m) for copies in self._copies]
            order = eliminate(cliques(groups, [members[:0] for members in dense]))
        self._stacks: list[list[Elements]] = [list(elements_of(group)) for group in groups]
        self.tree = Tree.planned(m, [own.users for each in self._stacks for own in each], order)

    def elements(self, G: Sequence[Wide], bits: int) -> list[Wide]:
        if self._copies:
            G = [copies.scaling(g) for copies, g in zip(self._copies, G, strict=True)]
        pairs = zip(self._stacks, G, strict=True)
        return [own.at(g[own.members], bits) for each, g in pairs for own in each]
