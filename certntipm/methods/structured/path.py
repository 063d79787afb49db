"""The interior-point loop of `interior`, with the structured Newton system and free variables."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from certntipm.checker.bounds import homogeneous
from certntipm.checker.witness import DualPoint, DualRay, PrimalPoint, PrimalRay
from certntipm.linalg.limbs import LIMB_BITS
from certntipm.linalg.wide import PLAIN, Wide
from certntipm.methods.interior import evidence
from certntipm.methods.interior.newton import Iterate, Newton, Stacks, diagonal
from certntipm.methods.interior.path import QUICK_RANGE, PathFollower, RayTest, Stop
from certntipm.methods.interior.position import Position
from certntipm.methods.interior.step import Move, Step
from certntipm.methods.solving.progress import Monitor
from certntipm.methods.structured.multipliers import DualWitness
from certntipm.methods.structured.structure import Structure
from certntipm.methods.structured.survey import Survey
from certntipm.methods.structured.system import StructuredNewton
from certntipm.methods.structured.witness import PrimalWitness, whole_X
from certntipm.model.matrix import BlockMatrix

# Monomials of high degree make a solution look large and an interior thin: bits for each degree.
_START_BITS, _RANGE_BITS = 1.5, 8
_HIGH_DEGREE = 5
_INFEASIBLE_GOAL = 10  # bits of accuracy, at which the gap waits for the residuals
_EARLIER_BITS = 34  # off the range in which an interior is sought
_FAILED_TWICE = 64  # extra bits of precision, beyond which the general system takes over
_PIVOT_BITS = 30  # a change to a few entries of X is larger than the least change
_PROOF_TO_SETUP = 5
_OVERRUN = 1.0  # seconds, of those that a proof may take after the time limit
_SHORT_STEP = 0.9


class _NeedsLongNumbers(Exception):
    pass


class _PlainNewton(Newton):
    """The general system, for as long as floats suffice."""

    def _factor_wide(self, previous: Newton | None) -> None:
        raise _NeedsLongNumbers


class StructuredFollower(PathFollower):
    """It follows the problem without its free variables, and offers points of the whole."""

    hands_over = False

    def __init__(self, survey: Survey, monitor: Monitor, exact: bool) -> None:
        """`exact` says that the data is not just a rounded copy of the problem's."""
        self._survey, self._structure, self._exact = survey, Structure(survey), exact
        self._plain_first = survey.is_sparse and not survey.free
        self._start_sizes: tuple[float, float] | None = None
        super().__init__(survey.layout.problem, monitor, layout=survey.layout)
        self._whole = survey.free.problem if survey.free else self.problem
        self._dual = DualWitness(survey.layout, survey.free)
        self._projector = self._primal = PrimalWitness(self._whole, self._whole_X, exact)

    def follow(self, digits: float, range_bits: float, accept_ray: RayTest | None = None) -> Stop:
        return super().follow(digits, range_bits + self._more_range, accept_ray)

    @property
    def _more_range(self) -> float:
        """Bits by which to look further for an interior, since to give up is costly."""
        more = _RANGE_BITS * self._survey.degree + QUICK_RANGE * self._survey.falls_apart
        # Free variables would then have to be eliminated.
        return 2 * more - min(*self._start_sizes, 0) if self._start_sizes else more

    def _iterate(self, goal: float, accept_ray: RayTest | None) -> bool:
        """A thin interior is found sooner if the gap waits for the residuals."""
        hopeful = self.position.iterate.residual > -QUICK_RANGE - self._more_range
        if hopeful and self._survey.degree > _HIGH_DEGREE:
            goal = min(goal, _INFEASIBLE_GOAL)
        return super()._iterate(goal, accept_ray)

    def _proof_seconds(self) -> float:
        """Exact sums over the data take a few times as long as it took to lay the data out."""
        if not (seconds := super()._proof_seconds()):
            return 0
        gram = evidence.proof_seconds(self._layout, None)  # mostly for a dense Gram matrix
        if gram > _OVERRUN and self._primal.spares_gram:
            seconds -= gram
        return seconds + max(_PROOF_TO_SETUP * self._survey.seconds - _OVERRUN, 0)

    def _lacks_interior(self, range_bits: float) -> bool:
        """A sum of squares often has none, and then the sooner its face is sought the better."""
        position, survey = self.position, self._survey
        if position.dual_feasible and survey.is_convolution and not survey.free:
            range_bits -= _EARLIER_BITS
        return super()._lacks_interior(range_bits)

    def _has_reached(self, goal: float) -> bool:
        """With no objective, any feasible point is optimal."""
        position = self.position
        if not self._whole.C and position.primal_feasible and position.move:
            return True
        return super()._has_reached(goal)

    def _cold_start(self, size: int) -> Iterate:
        size += int(_START_BITS * self._survey.degree)
        if self._structure.columns is None:
            return super()._cold_start(size)
        unit = super()._cold_start(0)
        self._start_sizes = self._start_sizes or self._least_sizes(unit)
        primal, dual = (size + least for least in self._start_sizes)
        level, rest = divmod(round((primal + dual) / 2), LIMB_BITS)
        G = [G.scaled(2.0 ** round((primal - dual) / 4)) for G in unit.G]
        return Iterate(G, [np.ldexp(v, rest) for v in unit.v], level, unit.y, primal, dual)

    def _least_sizes(self, unit: Iterate) -> tuple[float, float]:
        """Of X and S on their equations, which free variables can put far from the data's size."""
        system = StructuredNewton(self._structure, Position(self._layout, unit), self.monitor, 0)
        zero, slack = [0 * diagonal(v) for v in unit.v], system.scaled_slack()
        S = list(map(np.subtract, slack, system.in_span(slack)[0]))
        return _size(system.project(zero, zero).X), _size(S)

    def _system(self, position: Position, extra_bits: int) -> Newton:
        """The structured one, unless it has failed or is not needed yet."""
        if extra_bits > _FAILED_TWICE and not self._survey.free:
            if isinstance(position.newton, StructuredNewton):
                position = replace(position, newton=None)
            return super()._system(position, extra_bits)
        if self._plain_first and not isinstance(position.newton, StructuredNewton):
            with suppress(_NeedsLongNumbers):
                arguments = position.iterate, position.newton, self.monitor, extra_bits
                return _PlainNewton(self._layout, *arguments)
        system = StructuredNewton(self._structure, position, self.monitor, extra_bits)
        if system.rebuilt:
            self.monitor.note("rebuilt the orthonormal basis of the constraints")
        return system

    def _finds_ray(self, step: Step, last_move: Move, accept: RayTest) -> bool:
        """V is the sum of a change of S and a change of X. Either may be a ray."""
        system, iterate = step.newton, step.newton.iterate
        if not isinstance(system, StructuredNewton):
            return super()._finds_ray(step, last_move, accept)
        primal = iterate.primal_residual > -math.inf and last_move.primal < _SHORT_STEP
        dual = iterate.dual_residual > -math.inf and last_move.dual < _SHORT_STEP
        if not (primal or dual):
            return False
        V = [diagonal(v) for v in iterate.v]
        S, coordinates = system.in_span(V)
        if primal and np.vdot(system.frame.right, coordinates) < 0 and (least := _least(S)):
            y = system.multipliers(Wide.from_floats(-coordinates, PLAIN)).shifted(iterate.level)
            exact, correction = self._dual.evidence(system, y, math.log2(least), ray=True)
            if accept(DualRay(exact, correction=correction)):
                return True
        X = list(map(np.subtract, V, S))
        if dual and sum(map(np.vdot, step.slack, X)) < 0 and _least(X):
            complete = partial(whole_X, system, ray=True)
            witness = PrimalWitness(homogeneous(self._whole), complete, self._exact)
            refine = partial(evidence.refined_X, system, *evidence.with_least(system, X), ray=True)
            return any(accept(PrimalRay(witness.point(*refine(bits)))) for bits in (0, 200))
        return False

    @property
    def _latest_system(self) -> Newton | None:
        return self.position.polish.newton if self.position.polish else self.position.newton

    def _whole_X(self, X: BlockMatrix) -> BlockMatrix:
        system = self._latest_system
        return whole_X(system, X) if isinstance(system, StructuredNewton) else X

    def primal_point(self, extra_bits: int = 0) -> PrimalPoint | None:
        return super().primal_point(extra_bits + _PIVOT_BITS)

    def dual_point(self) -> DualPoint | None:
        position, system = self.position, self._latest_system
        if not self._survey.free:
            return super().dual_point()
        if not (position.dual_feasible and self._whole.C and isinstance(system, StructuredNewton)):
            return None
        if polish := position.polish:
            y, least = system.corrected(polish.point()[1]), polish.least
        elif position.move and (eigenvalue := _least(position.move.S)):
            y, least = position.iterate.y, math.log2(eigenvalue)
        else:
            return None
        exact, correction = self._dual.evidence(system, y, least)
        return DualPoint(exact, correction=correction)


def _size(stacks: Stacks) -> float:
    """log₂ of the largest entry, or 0 if there is none."""
    return math.log2(max(np.abs(stack).max() for stack in stacks) or 1)


def _least(stacks: Stacks) -> float:
    """The least eigenvalue, or 0 if it is not positive."""
    if any(stack.diagonal(axis1=1, axis2=2).min() <= 0 for stack in stacks):
        return 0
    least = math.inf
    for stack in stacks:
        if (least := min(least, np.linalg.eigvalsh(stack).min())) <= 0:
            return 0
    return least
