"""What the structured method knows about a problem, in the solver's units."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from flint import fmpq

from certntipm.linalg.limbs import LIMB_BITS, Floats
from certntipm.linalg.wide import PLAIN, Wide
from certntipm.methods.interior.layout import Layout
from certntipm.methods.structured.basis import Basis
from certntipm.methods.structured.floors import down_to, product
from certntipm.methods.structured.frame import FIRST_ERROR, Frame
from certntipm.methods.structured.packing import Packing
from certntipm.methods.structured.rebuild import FLOOR, Coefficients
from certntipm.methods.structured.survey import Survey
from certntipm.model.numbers import dyadic, log2_size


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

    def B(self, floor: float) -> Wide:
        def place(limbs: Floats) -> Floats:
            dense = np.zeros((len(limbs), *self.shape))
            dense[:, self._rows, self._columns] = limbs
            return dense

        known = self._B.at_least(floor)
        if self._dense is None or self._dense[0] is not known:
            self._dense = known, known.rearranged(place)
        return down_to(self._dense[1], floor)

    def c(self, floor: float) -> Wide:
        return self._c.at_least(floor).reshaped(-1, 1)

    def exact_z(self, z: Wide) -> list[fmpq]:
        integers, exponent = z.to_integers()
        pairs = zip(integers[:, 0], self._z_exponents, strict=True)
        return [dyadic(integer, exponent + own) for integer, own in pairs]


class _Rationals:
    """values · 2^exponents, to ever more places."""

    def __init__(self, values: Sequence[fmpq], exponents: Floats) -> None:
        self._numerators = np.array([int(value.p) for value in values], dtype=object)
        self._denominators = np.array([int(value.q) for value in values], dtype=object)
        self._exponents, self._floor = exponents, np.inf

    def at_least(self, floor: float) -> Wide:
        if floor < self._floor:
            self._floor = int(min(2 * floor, 0)) - 512
            up = self._exponents - self._floor
            numerators = self._numerators << np.maximum(up, 0).astype(object)
            integers = numerators // (self._denominators << np.maximum(-up, 0).astype(object))
            self._known = Wide.from_integers(integers, self._floor, 10**9)
        return self._known


class Structure:
    def __init__(self, survey: Survey) -> None:
        layout, clusters, variables = survey.layout, survey.clusters, survey.free
        self.clusters, self.variables = clusters, variables
        self.free = (
            FreeColumns(layout, variables.B, variables.c) if variables and variables.c else None
        )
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
            basis = replace(basis, T=T)
        dense = [
            [coefficients.scaled(T, G[group]) for group, coefficients in parts]
            for T, parts in zip(basis.each_T(), self._coefficients, strict=True)
        ]
        if self.free is None:
            return Frame(self._packing, basis, dense, None, error)
        floor = FLOOR - basis.long_size
        B = self.free.B(floor - (basis.Z.size if basis.Z else 0))
        B = product(B, basis.Z, floor) if basis.Z else B
        return Frame(
            self._packing,
            basis,
            dense,
            basis.long_coordinates(B, FLOOR).floats(),
            max(error, FIRST_ERROR),
        )
