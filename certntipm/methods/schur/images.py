"""The Schur complement's rows for constraints with many terms, each from its image W·A_j·W."""

import numpy as np

from certntipm.linalg.limbs import Floats
from certntipm.linalg.wide import PLAIN, Wide, joined
from certntipm.methods.ipm.group import Data, Group
from certntipm.model.table import Indices
from certntipm.support.cached import cached_property
from certntipm.support.memory import fits_in_memory, is_capped, piece_size

_FLOATS_AT_ONCE = 1_000_000
_DENSE_BYTES = 100  # An entry of a limb takes 8, and the rest of the iteration needs room too.
# Costs, in multiplications done by BLAS:
_GATHER_COST = 80  # of a nonzero
_CALL_COST = 400_000


def image_cost(group: Group, chosen: Indices, entry_cost: float) -> float:
    count, n, _ = group.shape
    rows = _Supports(group, chosen).most
    image = count * (rows + entry_cost) * n * (n + rows)
    return len(chosen) * (image + min(_inner_costs(group)))


def _inner_costs(group: Group) -> tuple[float, float]:
    """Of an image's products with all constraints: as one dense matrix, and as sparse ones."""
    return group.m * len(group.places[0]), _GATHER_COST * len(group.row) + _CALL_COST


class _Supports:
    """The rows that each chosen constraint uses in each member, numbered from 0."""

    def __init__(self, group: Group, chosen: Indices) -> None:
        self.own = own = np.flatnonzero(np.isin(group.constraint, chosen))
        self.owner = np.searchsorted(chosen, group.constraint[own])
        part = (self.owner * len(group.homes) + group.member[own]) * group.size
        keys, ends = np.unique(
            [part + group.row[own], part + group.column[own]], return_inverse=True
        )
        self.part, self.row = np.divmod(keys, group.size)
        self.number = np.arange(len(keys)) - np.searchsorted(self.part, self.part)
        self.ends, self.most = self.number[ends.reshape(2, -1)], int(self.number.max()) + 1


class ByImages:
    """The rows and columns of the chosen constraints, with zeros elsewhere."""

    def __init__(self, group: Group, chosen: Indices) -> None:
        self._group, self._chosen, supports = group, chosen, _Supports(group, chosen)
        self._rows = np.zeros((len(chosen), len(group.homes), supports.most), np.int64)
        self._rows.reshape(-1, supports.most)[supports.part, supports.number] = supports.row

        self._supports, self._values = supports, Data(group.values[supports.own].scaled(4))
        dense, sparse = _inner_costs(group)
        self._is_dense = dense < sparse
        self._plain_cores: dict[int, Wide] = {}

    def _cores(self, start: int, stop: int, bits: int) -> Wide:
        """These constraints in only the rows that they use. Long ones are too large to keep."""
        if bits == PLAIN and start in self._plain_cores:
            return self._plain_cores[start]
        supports, shape = self._supports, self._rows[start:stop].shape
        own = slice(*np.searchsorted(supports.owner, [start, stop]))
        owner, member = supports.owner[own] - start, self._group.member[supports.own[own]]

        def compact(limbs: Floats) -> Floats:
            cores = np.zeros((len(limbs), *shape, supports.most))
            for row, column in (supports.ends[:, own], supports.ends[::-1, own]):
                cores[:, owner, member, row, column] = limbs[:, own]
            return cores

        cores = self._values.at(bits).rearranged(compact)
        if bits == PLAIN and not is_capped():
            self._plain_cores[start] = cores
        return cores

    @cached_property
    def _plain_products(self) -> Wide:
        return self._group.at_places(PLAIN).T

    def assemble(self, G: Wide, bits: int) -> Wide:
        group, chosen, W = self._group, self._chosen, (G @ G.T).at(bits)
        members, parts = np.arange(len(group.homes))[:, None], []
        step = max(piece_size(_FLOATS_AT_ONCE) // (W.limbs.size + 2 * W.limbs[0].size), 1)
        products = None
        if self._is_dense and fits_in_memory(_DENSE_BYTES * len(W.limbs) * _inner_costs(group)[0]):
            products = self._plain_products if bits == PLAIN else group.at_places(bits).T
        for start in range(0, len(chosen), step):
            rows = W[members, self._rows[start : start + step]]
            images = rows.T @ (self._cores(start, start + step, bits) @ rows)
            sampled = images[:, *group.places]
            if products:
                parts.append(sampled @ products)
            else:
                parts += [group.apply_at_places(sampled[j]).T for j in range(sampled.shape[0])]
        own = joined(parts, -2)

        def place(limbs: Floats) -> Floats:
            full = np.zeros((len(limbs), group.m, group.m))
            full[:, :, chosen], full[:, chosen] = limbs.mT, limbs
            return full

        return own if len(chosen) == group.m else own.rearranged(place)
