"""The Newton systems of a problem in an orthonormal basis of its constraints.

The path is that of the problem without its free variables, and the evidence is for the whole.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress

from certntipm.checker.bounds import homogeneous
from certntipm.checker.witness import DualPoint, DualRay, PrimalPoint, PrimalRay, Ray
from certntipm.linalg.wide import Wide
from certntipm.methods.control import tuning
from certntipm.methods.control.events import Left, Method
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.exact.projection import Projector
from certntipm.methods.ipm.evidence import refined_X
from certntipm.methods.ipm.iterate import Iterate
from certntipm.methods.ipm.newton import Newton
from certntipm.methods.ipm.position import Position
from certntipm.methods.ipm.step import Step
from certntipm.methods.ipm.system import System
from certntipm.methods.schur.newton import FloatsExhausted
from certntipm.methods.schur.system import SchurSystem
from certntipm.methods.structured.columns import FreeColumns
from certntipm.methods.structured.far import ray_of_X, ray_of_y, sized, sizes_on_equations
from certntipm.methods.structured.multipliers import DualWitness
from certntipm.methods.structured.newton import StructuredNewton
from certntipm.methods.structured.structure import Structure
from certntipm.methods.structured.survey import Survey
from certntipm.model.matrix import BlockMatrix


class StructuredSystem(System):
    def __init__(self, survey: Survey, monitor: Monitor, exact: bool) -> None:
        """`exact` says that the data is not just a rounded copy of the problem's."""
        self.layout, self._survey, self._monitor = survey.layout, survey, monitor
        free = survey.free
        self._columns = FreeColumns(self.layout, free.B, free.c) if free and free.c else None
        self._structure = Structure(self.layout, survey.clusters, self._columns)
        self._schur = SchurSystem(survey.complement)
        self._whole = survey.free.problem if survey.free else self.layout.problem
        self._exact, self._dual = exact, DualWitness(self.layout, survey.free)
        self.projector = Projector(self._whole, by_pivots=exact)
        self._has_failed = False
        self.seeks_any_X = not self._whole.C
        self._least_sizes = 0.0, 0.0
        if self._columns:
            unit = Position(self, super().start(0))
            self._least_sizes = sizes_on_equations(self._structure, unit)
        self.thinness = tuning.THINNESS_A_DEGREE * survey.degree - min(*self._least_sizes, 0)

    def start(self, size: int) -> Iterate:
        size += int(tuning.START_A_DEGREE * self._survey.degree)
        if self._structure.columns is None:
            return super().start(size)
        return sized(super().start(0), *(size + least for least in self._least_sizes))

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
        newton = step.newton
        if not isinstance(newton, StructuredNewton):
            yield from self._schur.rays(step, primal, dual)
            return
        if primal and (found := ray_of_y(newton)):
            exact, balance, correction = self._dual.evidence(newton, *found, ray=True)
            yield DualRay(exact, balance=balance, correction=correction)
        if dual and (inside := ray_of_X(newton, step.slack)):
            projector = Projector(homogeneous(self._whole), by_pivots=self._exact)
            for extra_bits in tuning.RAY_MARGINS:
                ray, radius = refined_X(newton, *inside, extra_bits, ray=True)
                yield PrimalRay(projector.point(self._whole_X(newton, ray, ray=True), radius))

    def dual_point(
        self, newton: Newton | None, y: Wide, least: Callable[[], float]
    ) -> DualPoint | None:
        if not self._survey.free:
            return super().dual_point(newton, y, least)
        if not (self._whole.C and isinstance(newton, StructuredNewton)):
            return None
        exact, balance, correction = self._dual.evidence(newton, y, least())
        return DualPoint(exact, balance=balance, correction=correction)

    def primal_point(
        self, newton: Newton, inside: tuple[list[Wide], float], gap_size: float, extra_bits: int
    ) -> PrimalPoint:
        X, radius = refined_X(newton, *inside, extra_bits + tuning.PIVOT_BITS)
        radius = min(radius, self.layout.affordable_radius(gap_size))
        return self.projector.point(self._whole_X(newton, X), radius)

    def _whole_X(self, newton: Newton, X: BlockMatrix, ray: bool = False) -> BlockMatrix:
        """With the z that the system last fitted, which must have been to this X."""
        free, columns = self._survey.free, self._columns
        if free is None or not isinstance(newton, StructuredNewton):
            return X
        return free.whole_X(X, columns.exact_z(newton.z[ray]) if columns else [], ray)
