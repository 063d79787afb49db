"""Builds the frame of a problem at an iterate."""

import numpy as np

from certntipm.linalg.limbs import LIMB_BITS
from certntipm.linalg.wide import PLAIN, Wide
from certntipm.methods.ipm.layout import Layout
from certntipm.methods.structured.basis import Basis
from certntipm.methods.structured.clusters import Clusters
from certntipm.methods.structured.columns import Columns
from certntipm.methods.structured.frame import FIRST_ERROR, Frame
from certntipm.methods.structured.packing import Packing
from certntipm.methods.structured.rebuild import FLOOR, Coefficients


class Structure:
    """The parts of the structured system that stay the same at every iterate."""

    def __init__(self, layout: Layout, clusters: Clusters, columns: Columns | None) -> None:
        self.clusters, self.columns = clusters, columns
        self.first_basis = Basis(clusters)  # for an iterate that follows no other
        self._packing = Packing(layout, clusters)
        self._coefficients = [
            [(part.group, Coefficients(layout.groups[part.group], f, part)) for part in f.parts]
            for f in clusters.families
        ]

    def frame(self, near: Basis, G: list[Wide]) -> Frame:
        """The constraints scaled by G, built afresh in a basis near the one given."""
        families = self.clusters.families
        basis = near.folded([max(G[part.group].size for part in f.parts) for f in families])
        error, largest = FIRST_ERROR, max(g.size for g in G)
        if basis.T is None and G[0].bits == PLAIN:
            error += 2 * largest
        elif basis.T is None:
            ones = (np.tile(np.eye(f.rows.shape[1]), (len(f.rows), 1, 1)) for f in families)
            T = [Wide.from_floats(t, 64, 1).shifted(int(-2 * largest // LIMB_BITS)) for t in ones]
            basis = basis.with_T(T)
        dense = [
            [coefficients.scaled(T, G[group]) for group, coefficients in parts]
            for T, parts in zip(basis.each_T(), self._coefficients, strict=True)
        ]
        if self.columns is None:
            return Frame(self._packing, basis, dense, None, error)
        B = self.columns.in_basis(basis, FLOOR)
        return Frame(self._packing, basis, dense, B, max(error, FIRST_ERROR))
