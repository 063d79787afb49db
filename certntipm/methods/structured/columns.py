"""The data of the free variables in the solver's units, to any precision."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from flint import fmpq

from certntipm.linalg.limbs import Floats
from certntipm.linalg.wide import Wide
from certntipm.methods.ipm.layout import EXACT_BITS, Layout
from certntipm.methods.structured.basis import Basis
from certntipm.methods.structured.floors import down_to, product
from certntipm.model.numbers import dyadic, log2_size
from certntipm.model.table import Indices


class Columns(Protocol):
    """The matrix B and the vector c of the free variables. Each result is right to 2^floor."""

    shape: tuple[int, int]

    def times(self, z: Wide, floor: float) -> Wide: ...

    def transposed_times(self, y: Wide, floor: float) -> Wide: ...

    def in_basis(self, basis: Basis, floor: float) -> Floats:
        """Tᵀ·B·Z, for the T and Z of the basis."""

    def c(self, floor: float) -> Wide: ...


class FreeColumns:
    """B, with a largest entry of about 1 in each column, and c."""

    def __init__(self, layout: Layout, B: Sequence[Sequence[fmpq]], c: Sequence[fmpq]) -> None:
        units = [1 / unit for unit in layout.solver_y((fmpq(1),) * layout.problem.m)]
        places = [(i, k) for i, row in enumerate(B) for k, value in enumerate(row) if value]
        self._rows, self._columns = np.array(places).T
        values = [B[i][k] * units[i] for i, k in places]
        sizes = np.full(len(c), np.iinfo(np.int64).min)
        np.maximum.at(sizes, self._columns, list(map(log2_size, values)))
        self.shape = len(B), len(c)
        self._B, self._c = _Rationals(values, -sizes[self._columns]), _Rationals(c, -sizes)
        self._z_exponents = (layout.scaling.primal + layout.scaling.dual - sizes).tolist()
        self._dense: tuple[Wide, Wide] | None = None

    def _at(self, floor: float) -> Wide:
        def place(limbs: Floats) -> Floats:
            dense = np.zeros((len(limbs), *self.shape))
            dense[:, self._rows, self._columns] = limbs
            return dense

        known = self._B.at_least(floor)
        if self._dense is None or self._dense[0] is not known:
            self._dense = known, known.rearranged(place)
        return down_to(self._dense[1], floor)

    def times(self, z: Wide, floor: float) -> Wide:
        return product(self._at(floor - max(z.size, floor)), z, floor)

    def transposed_times(self, y: Wide, floor: float) -> Wide:
        return product(self._at(floor - max(y.size, floor)).T, y, floor)

    def in_basis(self, basis: Basis, floor: float) -> Floats:
        inner = floor - basis.long_size
        B = self._at(inner - basis.Z_size)
        return basis.long_coordinates(product(B, basis.Z, inner) if basis.Z else B, floor).floats()

    def c(self, floor: float) -> Wide:
        return self._c.at_least(floor).reshaped(-1, 1)

    def exact_z(self, z: Wide) -> list[fmpq]:
        integers, exponent = z.to_integers()
        pairs = zip(integers[:, 0], self._z_exponents, strict=True)
        return [dyadic(integer, exponent + own) for integer, own in pairs]


class _Rationals:
    """values · 2^exponents, to ever more places."""

    def __init__(self, values: Sequence[fmpq], exponents: Indices) -> None:
        self._numerators = np.array([int(value.p) for value in values], dtype=object)
        self._denominators = np.array([int(value.q) for value in values], dtype=object)
        self._exponents, self._floor = exponents, np.inf

    def at_least(self, floor: float) -> Wide:
        if floor < self._floor:
            self._floor = int(min(2 * floor, 0)) - 512
            up = self._exponents - self._floor
            numerators = self._numerators << np.maximum(up, 0).astype(object)
            integers = numerators // (self._denominators << np.maximum(-up, 0).astype(object))
            self._known = Wide.from_integers(integers, self._floor, EXACT_BITS)
        return self._known
