"""Evidence for a feasible y, which must satisfy one equation for each variable exactly.

As many multipliers, the pivots, take up what rounding leaves. They are solved for if that gives
short numbers. If not, a `Correction` shows that they could be.
"""

import math
from functools import partial

from flint import arb_mat, fmpq, fmpq_mat

from certntipm.checker.polynomial import unmet_by
from certntipm.checker.witness import Correction
from certntipm.linalg.inverse import midpoint
from certntipm.linalg.triangular import probe_vectors
from certntipm.linalg.wide import Wide
from certntipm.methods.control import tuning
from certntipm.methods.polynomial.columns import TableColumns
from certntipm.methods.polynomial.pivots import Pivot, best_pivots
from certntipm.methods.polynomial.units import Units
from certntipm.methods.structured.multipliers import Evidence
from certntipm.methods.structured.newton import StructuredNewton
from certntipm.model.matrix import Block
from certntipm.model.numbers import dyadic, log2_size
from certntipm.model.polynomial_problem import PolynomialProblem
from certntipm.support import team
from certntipm.support.cached import cached_property
from certntipm.support.clock import check_clock
from certntipm.support.precision import ball_precision

_MARGIN_BITS = 24  # between the change to the pivots and the distance of S from the boundary
_ATTEMPTS = 4
_PROBES, _PROBE_MARGIN_BITS = 4, 8


class Multipliers:
    def __init__(self, problem: PolynomialProblem, units: Units, columns: TableColumns) -> None:
        self._problem, self._units, self._columns = problem, units, columns

    @cached_property
    def _pivots(self) -> list[Pivot]:
        return best_pivots(self._problem, self._columns, self._units.equations.tolist())

    @cached_property
    def _solves(self) -> bool:
        bits = sum(max(value.height_bits() for value in pivot.row) for pivot in self._pivots)
        return bits <= tuning.LONGEST_PIVOT_BITS

    def evidence(self, newton: StructuredNewton, y: Wide, least: float, ray: bool) -> Evidence:
        """`least` is log₂ of the least eigenvalue of its S in the scaled space.

        y is refined until the pivots change too little to matter, to S or to the bound.
        """
        below_gap = newton.iterate.gap_size + least - 2 * _MARGIN_BITS
        allowed = int(min(newton.y_floor(least - _MARGIN_BITS), below_gap))
        wanted = allowed + self._least_singular_value  # of the residual, in the solver's units
        accuracy = wanted - newton.y_floor(0) - newton.spread - _MARGIN_BITS
        for _ in range(_ATTEMPTS):
            y = newton.on_equations(y, accuracy, ray)
            exact, unmet = self._completed(y, wanted - _MARGIN_BITS, ray)
            sizes = (log2_size(e) + k for e, k in zip(unmet, self._exponents, strict=True) if e)
            excess = max(sizes, default=-math.inf) + len(unmet).bit_length() + 2 - wanted
            if excess <= 0:
                break
            accuracy -= excess + _MARGIN_BITS
        return self._solved(exact, unmet) if self._solves else self._corrected(exact, allowed)

    @cached_property
    def _exponents(self) -> list[int]:
        """They bring the equation of each variable to the solver's units."""
        return [exponent - self._units.dual for exponent in self._units.columns.tolist()]

    def _completed(self, y: Wide, floor: int, ray: bool) -> tuple[list[fmpq], list[fmpq]]:
        """With the multiplier of n·z = 1, and then what the equations lack."""
        n, units = self._problem.normalization, self._units
        exact = units.layout.exact_y(y)
        unmet = unmet_by(self._problem, (*exact, fmpq(0)), has_objective=not ray)
        unit = dyadic(1, floor + units.dual)
        last = (-unmet[units.pivot] / n[units.pivot] / unit).round() * unit
        return [*exact, last], [e + last * n_k for e, n_k in zip(unmet, n, strict=True)]

    def _is_own(self, pivot: Pivot) -> bool:
        return pivot.equation < 0 or pivot.member == team.rank()

    def _solved(self, y: list[fmpq], unmet: list[fmpq]) -> Evidence:
        square = fmpq_mat([pivot.row for pivot in self._pivots]).transpose()
        changes = square.solve(fmpq_mat(len(unmet), 1, unmet)).entries()
        for pivot, change in zip(self._pivots, changes, strict=True):
            if self._is_own(pivot):
                y[pivot.equation] += change
        return tuple(y), None, None

    def _corrected(self, y: list[fmpq], allowed: int) -> Evidence:
        """The balance weighs the radii in S as the solver's units do."""
        reach, units = [fmpq(0)] * len(y), self._units
        for pivot in filter(self._is_own, self._pivots):
            reach[pivot.equation] = dyadic(1, allowed + pivot.exponent + units.dual)
        least = allowed + self._least_singular_value
        floors = tuple(dyadic(1, 2 * (least - exponent)) for exponent in self._exponents)
        rows = [*units.layout.scaling.rows.tolist(), *[0] * (2 * len(floors))]
        balance = tuple(dyadic(1, exponent) for exponent in rows)
        return tuple(y), balance, Correction((Block.from_rationals(reach),), floors)

    @cached_property
    def _least_singular_value(self) -> int:
        """log₂ of that of the pivots' rows in the solver's units, or a little less."""
        return -team.agreed(partial(_inverse_size, self._pivots, self._units)) - _PROBE_MARGIN_BITS


def _inverse_size(pivots: list[Pivot], units: Units) -> int:
    """Random vectors show the norm of the inverse, once the precision exceeds it."""
    count, columns, bits = len(pivots), units.columns.tolist(), 256
    rows = [
        [value * dyadic(1, pivot.exponent + k) for value, k in zip(pivot.row, columns, strict=True)]
        for pivot in pivots
    ]
    while True:
        check_clock()
        with ball_precision(bits):
            probes = arb_mat(probe_vectors(count, _PROBES).tolist())
            solution = arb_mat(rows).solve(probes, nonstop=True, algorithm="approx").entries()
        if all(entry.mid().is_finite() for entry in solution):
            size = log2_size(max(abs(midpoint(entry)) for entry in solution)) + count.bit_length()
            if size < bits - 64:
                return size
        bits *= 2
