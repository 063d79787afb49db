"""The tables as long arrays in the solver's units, with one variable eliminated by n·z = 1.

With T the scaled tables and ν = n/n_pivot, the free variables have the columns B = −T·K, where K is
the identity with one more row, −ν, at the pivot. K is applied apart, so that T keeps its zeros.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from certntipm.linalg.limbs import LIMB_BITS, Floats
from certntipm.linalg.wide import Wide, joined
from certntipm.methods.ipm.layout import EXACT_BITS, wide_column
from certntipm.methods.polynomial.units import Units, integer_table
from certntipm.methods.structured.basis import Basis, fold
from certntipm.methods.structured.clusters import Clusters
from certntipm.methods.structured.floors import down_to, product, total
from certntipm.methods.structured.rebuild import FLOOR
from certntipm.methods.structured.whitening import orthonormal_columns
from certntipm.model.matrix import Integers
from certntipm.model.numbers import dyadic
from certntipm.model.operators import dot
from certntipm.model.polynomial_problem import PolynomialProblem
from certntipm.model.table import Indices
from certntipm.support import team

_LEAST_PLACES, _GROWTH = 840, 1.5  # The tables are converted again when more places are needed.
_MOST_WHITENINGS = 100  # each takes about 50 bits off the condition
_TRUSTED_GROWTH, _TRUSTED_BITS = 2.0**44, 16  # A choice of pivots needs few digits.
_PANEL_ENTRIES = 40_000  # Larger panels save calls, and take more memory for their products.


@dataclass
class _Panel:
    """Some matrices of one family, in the columns that are not zero for all of them."""

    family: int
    clusters: slice
    rows: Indices  # by matrix
    columns: Indices
    limbs: np.ndarray  # in single precision, which holds a limb exactly
    top: int

    def at(self, floor: float) -> Wide:
        count = max(2 + int(LIMB_BITS * self.top - floor) // LIMB_BITS, 1)
        return down_to(Wide(self.limbs[:count].astype(np.float64), self.top, EXACT_BITS), floor)


class TableColumns:
    """Each cluster must be one matrix."""

    def __init__(self, problem: PolynomialProblem, units: Units, clusters: Clusters) -> None:
        self._problem, self._units, self._clusters = problem, units, clusters
        self.shape = problem.m - 1, len(problem.objective) - 1
        self._others = np.delete(np.arange(self.shape[1] + 1), units.pivot)
        scales = [dyadic(1, exponent) for exponent in units.columns.tolist()]
        n = [n_k * scale for n_k, scale in zip(problem.normalization, scales, strict=True)]
        a = [a_k * scale for a_k, scale in zip(problem.objective, scales, strict=True)]
        self._ratios = [n[k] / n[units.pivot] for k in self._others]
        costs = (a[units.pivot] * r - a[k] for k, r in zip(self._others, self._ratios, strict=True))
        self._costs = [cost * dyadic(1, -units.dual) for cost in costs]
        self._places = 0
        self._panels: list[_Panel] = []

    def _know(self, floor: float) -> None:
        if -floor > self._places or not self._panels:
            self._places = places = max(int(-_GROWTH * floor), _LEAST_PLACES)
            self._nu, self._c = (wide_column(v, places + 64) for v in (self._ratios, self._costs))
            self._panels = []  # their memory is needed
            self._panels = list(self._converted())

    def _converted(self) -> Iterator[_Panel]:
        problem, units = self._problem, self._units
        starts = [place.equations.start for place in problem.places]
        matrices = dict(zip(starts, problem.matrices, strict=True))
        for number, family in enumerate(self._clusters.families):
            step = max(_PANEL_ENTRIES // (family.own * len(units.columns)), 1)
            for clusters in (slice(k, k + step) for k in range(0, len(family.rows), step)):
                rows = family.rows[clusters]
                tables = [integer_table(matrices[first]) for first in rows[:, 0].tolist()]
                used = np.any([(numerators != 0).any(axis=0) for numerators, _ in tables], axis=0)
                columns = np.flatnonzero(used)
                shifts = units.equations[rows][..., None] + units.columns[columns] + self._places
                scaled = [
                    _floor_of(numerators[:, columns], denominator, shift)
                    for (numerators, denominator), shift in zip(tables, shifts, strict=True)
                ]
                wide = Wide.from_integers(np.stack(scaled), -self._places, EXACT_BITS)
                yield _Panel(number, clusters, rows, columns, wide.limbs.astype("f"), wide.top)

    def c(self, floor: float) -> Wide:
        self._know(floor)
        return self._c

    def _with_pivot(self, Z: Wide, floor: float) -> Wide:
        """−K·Z."""
        self._know(floor - max(Z.size, floor))
        pivot = self._units.pivot
        whole = joined([-Z, product(self._nu.T, Z, floor)], -2)
        return whole[np.insert(np.arange(self.shape[1]), pivot, self.shape[1])]

    def times(self, z: Wide, floor: float) -> Wide:
        """B·z."""
        whole = down_to(self._with_pivot(z, floor), floor)
        parts = [_times(panel, whole, floor).reshaped(-1, 1) for panel in self._panels]
        rows = np.concatenate([panel.rows.ravel() for panel in self._panels])
        return joined(parts, -2)[np.argsort(rows)]

    def transposed_times(self, y: Wide, floor: float) -> Wide:
        """Bᵀ·y, over the whole team."""
        self._know(floor - max(y.size, floor))
        sums = Wide.from_floats(np.zeros((self.shape[1] + 1, 1)), 64)
        for panel in self._panels:
            own = down_to(y[panel.rows.ravel()], floor)
            table = panel.at(floor - max(own.size, floor)).reshaped(-1, len(panel.columns))
            part = product(table.T, own, floor)
            limbs = np.zeros((len(part.limbs), *sums.shape))
            limbs[:, panel.columns] = part.limbs
            sums = total(sums, Wide(limbs, part.top, part.bits, part.size), floor)
        sums = team.reduced(sums, lambda a, b: total(a, b, floor), lambda whole: whole)
        self._know(floor - max(sums.size, floor))
        at_pivot = product(self._nu, sums[[self._units.pivot]], floor)
        return total(at_pivot, -sums[self._others], floor)

    def in_basis(self, basis: Basis, floor: float) -> Floats:
        """Tᵀ·B·Z for the T and Z of the basis."""
        Z = basis.Z or Wide.from_floats(np.eye(self.shape[1]), 64, 1)
        whole, out = self._with_pivot(Z, floor - basis.long_size), np.empty(self.shape)
        for panel in self._panels:
            assert basis.T is not None
            T = basis.T[panel.family][panel.clusters]
            out[panel.rows] = product(T.T, _times(panel, whole, floor - T.size), floor).floats()
        return out

    def orthonormalised(self) -> Floats:
        """B·Z with nearly orthonormal columns, for some Z."""
        Z, P = Wide.from_floats(np.eye(self.shape[1]), 64, 1), np.empty(self.shape)
        for _ in range(_MOST_WHITENINGS):
            whole = self._with_pivot(Z, FLOOR)
            for panel in self._panels:
                P[panel.rows] = _times(panel, whole, FLOOR).floats()
            P, Y = orthonormal_columns(P, np.eye(self.shape[1]))
            Y = team.agreed(Y.copy)
            if np.abs(Y).max() < _TRUSTED_GROWTH:
                break
            Z = fold(Z, Y, -_TRUSTED_BITS)
        return P

    def exact_z(self, z: Wide | None, norm: int) -> list[fmpq]:
        """The program's, with n·z = norm."""
        n, units = self._problem.normalization, self._units
        exact = [fmpq(0)] * len(n)
        if z is not None:
            integers, exponent = z.to_integers()
            for k, integer in zip(self._others.tolist(), integers[:, 0], strict=True):
                exact[k] = dyadic(integer, exponent + int(units.columns[k]))
        exact[units.pivot] = (norm - dot(n, exact)) / n[units.pivot]
        return exact


def _times(panel: _Panel, right: Wide, floor: float) -> Wide:
    table = panel.at(floor - max(right.size, floor))
    flat = product(table.reshaped(-1, len(panel.columns)), right[panel.columns], floor)
    return flat.reshaped(*panel.rows.shape, -1)


def _floor_of(numerators: Integers, denominator: int, shifts: Indices) -> Integers:
    """Of numerators · 2^shifts / denominator."""
    up, down = (np.maximum(sign * shifts, 0).astype(object) for sign in (1, -1))
    quotients: Integers = ((numerators << up) >> down) // denominator
    return quotients
