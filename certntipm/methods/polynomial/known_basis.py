"""The orthonormal basis of one program, as a first guess at that of its neighbour.

To find a basis afresh at a late iterate takes many rebuilds, and most of a step of a bisection.
"""

from dataclasses import dataclass, replace

import numpy as np

from certntipm.linalg.wide import Wide
from certntipm.methods.polynomial.units import Units
from certntipm.methods.structured.basis import Basis
from certntipm.methods.structured.clusters import Clusters
from certntipm.methods.structured.floors import lengthened
from certntipm.model.polynomial_matrix import Shape
from certntipm.model.table import Indices

_MOST_CHANGE = 40  # bits, by which the units of a neighbour may differ


@dataclass(frozen=True)
class KnownBasis:
    basis: Basis
    shapes: tuple[Shape, ...]
    pivot: int
    equations: Indices  # the exponents of `Units`, as are the next
    columns: Indices

    def carried(self, shapes: tuple[Shape, ...], units: Units, clusters: Clusters) -> Basis | None:
        """In the units of the other program, if that is near enough."""
        T, Z = self.basis.T, self.basis.Z
        same = self.shapes, self.pivot, len(self.columns)
        if same != (shapes, units.pivot, len(units.columns)) or T is None:
            return None
        rows = self.equations - units.equations
        columns = np.delete(self.columns - units.columns, self.pivot)
        if np.abs(np.append(rows, columns)).max() > _MOST_CHANGE:
            return None
        T = [_scaled(t, rows[family.rows]) for t, family in zip(T, clusters.families, strict=True)]
        return replace(self.basis, clusters=clusters, Z=Z and _scaled(Z, columns)).with_T(T)


def _scaled(matrix: Wide, exponents: Indices) -> Wide:
    """Each row by a power of two."""
    longer = matrix.at(matrix.bits + 2 * _MOST_CHANGE)
    return longer * lengthened(np.exp2(exponents)[..., None])
