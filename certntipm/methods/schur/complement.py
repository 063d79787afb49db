"""The Schur complement of a problem, and what it costs."""

from collections.abc import Sequence
from functools import reduce
from operator import add

import numpy as np

from certntipm.linalg.wide import Wide
from certntipm.methods.control import tuning
from certntipm.methods.ipm.layout import Layout
from certntipm.methods.schur.assembly import Assembly
from certntipm.support.cached import cached_property


class Complement:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._assemblies = [Assembly(g) if len(g.row) else None for g in layout.groups]

    def at(self, G: Sequence[Wide], bits: int) -> Wide:
        """Four times the complement for W = G·Gᵀ."""
        pairs = zip(self._assemblies, G, strict=True)
        return reduce(add, (assembly.assemble(g, bits) for assembly, g in pairs if assembly))

    @cached_property
    def cost(self) -> float:
        """About the operations of an iteration in floats."""
        cost = float(self.layout.problem.m) ** 3
        for group in self.layout.groups:
            entries = np.bincount(group.member).astype(float)
            used, (count, n, _) = np.count_nonzero(np.bincount(group.constraint)), group.shape
            dense = count * used * n * n * (4 * n + used / 2 + 2 * tuning.CARRY_COST)
            cost += min(tuning.PAIR_COST / 2 * (entries @ entries), dense) + 30 * count * n**3
        return cost

    @property
    def share(self) -> float:
        """The cost of the factorization, relative to a product of blocks."""
        return self.layout.problem.m**3 / sum(len(g.homes) * g.size**3 for g in self.layout.groups)
