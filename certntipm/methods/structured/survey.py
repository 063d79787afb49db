"""Whether a problem has the structure that makes this method pay. The look must cost little."""

import math
from dataclasses import dataclass

import numpy as np

from certntipm.methods.control import tuning
from certntipm.methods.ipm.group import Group
from certntipm.methods.ipm.layout import Layout
from certntipm.methods.schur.complement import Complement
from certntipm.methods.structured.clusters import Clusters
from certntipm.methods.structured.free import FreeVariables
from certntipm.methods.structured.rebuild import signatures
from certntipm.support.cached import cached_property
from certntipm.support.memory import fits_in_memory

_LEAST_SIZE = 5  # a smaller block is too small to show a pattern
_BYTES_AN_ENTRY = 20  # of the constraints as dense matrices


@dataclass
class Survey:
    """`complement` is that of the problem without its `free` variables."""

    complement: Complement
    free: FreeVariables | None = None

    @property
    def layout(self) -> Layout:
        return self.complement.layout

    @cached_property
    def clusters(self) -> Clusters:
        return Clusters(self.layout)

    @cached_property
    def _patterns(self) -> list["_Pattern"]:
        return [_Pattern(g) for g in self.layout.groups if g.size >= _LEAST_SIZE and len(g.row)]

    @property
    def is_sparse(self) -> bool:
        """Whether the general system is the cheaper one while floats suffice for it."""
        return 2 * self.complement.cost < self.clusters.cost

    @property
    def pays(self) -> bool:
        layout, m = self.layout, self.layout.problem.m
        if not self.free:
            if m < tuning.LEAST_STRUCTURED or self.complement.cost < tuning.LEAST_STRUCTURED_COST:
                return False
            suited = sum(p.weight for p in self._patterns if p.is_convolution or p.is_dense)
            mostly = 2 * suited > sum(pattern.weight for pattern in self._patterns)
            many_blocks = sum(len(group.homes) for group in layout.groups) > 2
            if not (mostly or (many_blocks and self.falls_apart)):
                return False
        elif not (m and layout.groups):
            return False
        fits = fits_in_memory(_BYTES_AN_ENTRY * sum(f.entries for f in self.clusters.families))
        return fits and self.clusters.cost < tuning.LONG_COST * max(
            self.complement.cost, 50 * tuning.LEAST_STRUCTURED_COST
        )

    @property
    def falls_apart(self) -> bool:
        """Whether factoring the whole Schur complement would be most of the general cost."""
        whole = float(self.layout.problem.m) ** 3
        return 2 * whole > self.complement.cost and 2 * self.clusters.cost < whole

    @cached_property
    def degree(self) -> float:
        """A guess at the highest degree in a basis of monomials, beyond the harmless first few.

        The products of n monomials of high degree in k variables are about 2^k·n monomials.
        """
        guesses = [0.0]
        for pattern in self._patterns:
            n, entries, classes = pattern.size, pattern.entries, pattern.classes
            if pattern.is_convolution and classes >= n:
                guesses.append(n ** (1 / max(math.log2(classes / n), 1)))
                if self.free:  # as for a polynomial matrix; to give up early is costly here
                    guesses.append(min(4 * entries / classes, n))
        return max(max(guesses) - 3, 0)


class _Pattern:
    """How the constraints use a typical block of one size.

    Entries are of one class if every constraint gives them the same value, but for its scaling.
    """

    def __init__(self, group: Group) -> None:
        count, n, _ = group.shape
        keys = (group.member * n + group.row) * n + group.column
        used, places = np.unique(keys, return_inverse=True)
        marks = signatures(places, group.constraint, np.frexp(group.values.floats())[0], len(used))
        members = np.unique(marks + 1j * (used // (n * n)), return_counts=True)[1]
        users = len(np.unique(group.member * group.m + group.constraint))
        self.size, self.entries, self.classes = n, len(used) / count, len(members) / count
        self.weight = users * n**3
        full = 2 * self.entries > n * (n + 1) / 2
        self.is_convolution = full and (members > 1).mean() > tuning.SHARED_CLASSES
        self.is_dense = len(keys) > tuning.DENSITY * users * n * (n + 1) / 2
