"""The Newton systems of a problem in an orthonormal basis of its constraints.

The path is that of the problem without its free variables, and the evidence is for the whole.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from certntipm.checker.bounds import homogeneous
from certntipm.checker.witness import DualPoint, DualRay, PrimalPoint, PrimalRay, Ray
from certntipm.linalg.limbs import LIMB_BITS
from certntipm.linalg.wide import PLAIN, Wide
from certntipm.methods.control import tuning
from certntipm.methods.control.events import Left, Method
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.exact.projection import Projector
from certntipm.methods.ipm.evidence import refined_X, with_least
from certntipm.methods.ipm.iterate import Iterate, Stacks, diagonal, least_of
from certntipm.methods.ipm.newton import Newton
from certntipm.methods.ipm.position import Position
from certntipm.methods.ipm.step import Step
from certntipm.methods.ipm.system import System
from certntipm.methods.schur.newton import FloatsExhausted
from certntipm.methods.schur.system import SchurSystem
from certntipm.methods.structured.multipliers import DualWitness
from certntipm.methods.structured.newton import StructuredNewton
from certntipm.methods.structured.structure import Structure
from certntipm.methods.structured.survey import Survey
from certntipm.model.matrix import BlockMatrix


class StructuredSystem(System):
    def __init__(self, survey: Survey, monitor: Monitor, exact: bool) -> None:
        """`exact` says that the data is not just a rounded copy of the problem's."""
        self.layout, self._survey, self._monitor = survey.layout, survey, monitor
        self._structure, self._schur = Structure(survey), SchurSystem(survey.complement)
        self._whole = survey.free.problem if survey.free else self.layout.problem
        self._exact, self._dual = exact, DualWitness(self.layout, survey.free)
        self.projector = Projector(self._whole, by_pivots=exact)
        self._has_failed = False
        self.gap_waits = survey.degree > tuning.HIGH_DEGREE
        self.seeks_any_X = not self._whole.C
        self._least_sizes = self._sizes_on_equations() if self._structure.columns else (0.0, 0.0)
        self.thinness = tuning.THINNESS_A_DEGREE * survey.degree - min(*self._least_sizes, 0)

    def start(self, size: int) -> Iterate:
        size += int(tuning.START_A_DEGREE * self._survey.degree)
        if self._structure.columns is None:
            return super().start(size)
        unit, (primal, dual) = super().start(0), (size + least for least in self._least_sizes)
        level, rest = divmod(round((primal + dual) / 2), LIMB_BITS)
        G = [G.scaled(2.0 ** round((primal - dual) / 4)) for G in unit.G]
        return Iterate(G, [np.ldexp(v, rest) for v in unit.v], level, unit.y, primal, dual)

    def _sizes_on_equations(self) -> tuple[float, float]:
        """Of the least X and S, which free variables can put far from the data's size."""
        unit = super().start(0)
        newton = StructuredNewton(self._structure, Position(self, unit), 0)
        zero, slack = [0 * diagonal(v) for v in unit.v], newton.scaled_slack()
        S = list(map(np.subtract, slack, newton.in_span(slack)[0]))
        return _size(newton.project(zero, zero).X), _size(S)

    def at(self, position: Position, extra_bits: int) -> Newton:
        """With no free variable, the Schur complement serves while cheaper, or if this fails."""
        survey, was_structured = self._survey, isinstance(position.newton, StructuredNewton)
        if extra_bits > tuning.FAILED_TWICE and not survey.free:
            if not self._has_failed:
                self._has_failed = True
                self._monitor.report(Left(Method.ORTHONORMAL_BASIS, "its arithmetic failed twice"))
            return self._schur.at(position, extra_bits)
        if survey.is_sparse and not (survey.free or was_structured):
            with suppress(FloatsExhausted):
                return self._schur.at(position, extra_bits, floats_only=True)
        newton = StructuredNewton(self._structure, position, extra_bits)
        if newton.rebuilt:
            self._monitor.note("rebuilt the orthonormal basis of the constraints")
        return newton

    def rays(self, step: Step, primal: bool, dual: bool) -> Iterator[Ray]:
        """V is the sum of a change of S and a change of X. Either may be a ray."""
        newton, iterate = step.newton, step.newton.iterate
        if not (isinstance(newton, StructuredNewton) and (primal or dual)):
            yield from self._schur.rays(step, primal, dual)
            return
        V = [diagonal(v) for v in iterate.v]
        S, coordinates = newton.in_span(V)
        if primal and np.vdot(newton.frame.right, coordinates) < 0 and (least := least_of(S)):
            y = newton.multipliers(Wide.from_floats(-coordinates, PLAIN)).shifted(iterate.level)
            exact, correction = self._dual.evidence(newton, y, math.log2(least), ray=True)
            yield DualRay(exact, correction=correction)
        X = list(map(np.subtract, V, S))
        if dual and sum(map(np.vdot, step.slack, X)) < 0 and least_of(X):
            projector = Projector(homogeneous(self._whole), by_pivots=self._exact)
            for extra_bits in tuning.RAY_MARGINS:
                ray, radius = refined_X(newton, *with_least(newton, X), extra_bits, ray=True)
                yield PrimalRay(projector.point(self._whole_X(newton, ray, ray=True), radius))

    def dual_point(
        self, newton: Newton | None, y: Wide, least: Callable[[], float]
    ) -> DualPoint | None:
        if not self._survey.free:
            return super().dual_point(newton, y, least)
        if not (self._whole.C and isinstance(newton, StructuredNewton)):
            return None
        exact, correction = self._dual.evidence(newton, y, least())
        return DualPoint(exact, correction=correction)

    def primal_point(
        self, newton: Newton, inside: tuple[list[Wide], float], gap_size: float, extra_bits: int
    ) -> PrimalPoint:
        X, radius = refined_X(newton, *inside, extra_bits + tuning.PIVOT_BITS)
        radius = min(radius, self.layout.affordable_radius(gap_size))
        return self.projector.point(self._whole_X(newton, X), radius)

    def _whole_X(self, newton: Newton, X: BlockMatrix, ray: bool = False) -> BlockMatrix:
        """With the z that the system last fitted, which must have been to this X."""
        free, columns = self._survey.free, self._structure.columns
        if free is None or not isinstance(newton, StructuredNewton):
            return X
        return free.whole_X(X, columns.exact_z(newton.z[ray]) if columns else [], ray)


def _size(stacks: Stacks) -> float:
    """log₂ of the largest entry, or 0 if there is none."""
    return math.log2(max(np.abs(stack).max() for stack in stacks) or 1)
