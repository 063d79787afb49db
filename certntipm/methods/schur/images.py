"""The Schur complement's rows for constraints with many terms, each from its image W·A_j·W."""

import numpy as np

from certntipm.linalg.limbs import Floats
from certntipm.linalg.wide import Wide, joined
from certntipm.methods.ipm.group import Data, Group
from certntipm.model.table import Indices
from certntipm.support.clock import check_clock

_ENTRIES_AT_ONCE = 300_000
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

        def compact(limbs: Floats) -> Floats:
            cores = np.zeros((len(limbs), *self._rows.shape, supports.most))
            for row, column in (supports.ends, supports.ends[::-1]):
                cores[:, supports.owner, group.member[supports.own], row, column] = limbs
            return cores

        self._cores = Data(group.values[supports.own].scaled(4).rearranged(compact))
        dense, sparse = _inner_costs(group)
        self._dense = Data(group.at_places()) if dense < sparse else None

    def assemble(self, G: Wide, bits: int) -> Wide:
        group, chosen, W = self._group, self._chosen, (G @ G.T).at(bits)
        members, samples = np.arange(len(group.homes))[:, None], []
        step = max(_ENTRIES_AT_ONCE // W.limbs[0].size, 1)
        for start in range(0, len(chosen), step):
            check_clock()
            rows = W[members, self._rows[start : start + step]]
            images = rows.T @ (self._cores.at(bits)[start : start + step] @ rows)
            samples.append(images[:, *group.places])
        sampled = joined(samples, -2)
        if self._dense:
            own = sampled @ self._dense.at(bits).T
        else:
            own = joined([group.apply_at_places(sampled[j]).T for j in range(len(chosen))], -2)

        def place(limbs: Floats) -> Floats:
            full = np.zeros((len(limbs), group.m, group.m))
            full[:, :, chosen], full[:, chosen] = limbs.mT, limbs
            return full

        return own if len(chosen) == group.m else own.rearranged(place)
