"""Any number of digits from one factorization.

Near a strictly complementary optimum, the corrections of a superlinear step shrink the residual of
XS = 0 by a constant factor, often 10⁻¹², until floats run out. Polishing is iterative refinement:
the point and its residuals are kept in growing precision, so the corrections go on. Stepping back
toward the iterate then gives a strictly feasible pair with as small a gap as the residual allows.
"""

import math

import numpy as np

from certntipm.checker.witness import DualPoint, PrimalPoint
from certntipm.linalg.limbs import LIMB_BITS, Floats
from certntipm.linalg.wide import Wide
from certntipm.methods.ipm.chord import Chord
from certntipm.methods.ipm.iterate import Stacks, diagonal, symmetric
from certntipm.methods.ipm.newton import Newton
from certntipm.methods.ipm.position import unscaled
from certntipm.methods.ipm.step import Optimum
from certntipm.methods.ipm.system import System
from certntipm.model.matrix import BlockMatrix, Vector
from certntipm.support import team

_AHEAD_BITS = 56  # a residual is computed this far below the error that the last one showed
_HIDDEN_BITS = 16  # floats understate the error, as they hide the residual of the equations
_STEP_BACK_BITS = 4  # between the error and the distance from the boundary


class Polish:
    """X, in the scaled space of `newton`, and y, on their way to an optimal pair."""

    def __init__(
        self, system: System, newton: Newton, X: list[Wide], y: Wide, error: float
    ) -> None:
        self.system, self.newton = system, newton
        # The error is log₂ of the residual relative to μ. The three change as one on an interrupt.
        self.state = X, y, error
        self.gains: list[float] = []  # the bits by which the error fell between measurements
        self._chords: list[tuple[Chord, Floats]] = []
        self._measured: tuple[object, float] = None, 0.0  # a state, and its accuracy
        self._least = team.least(min(float(v.min()) for v in newton.iterate.v))

    @classmethod
    def from_optimum(cls, system: System, newton: Newton, optimum: Optimum) -> "Polish":
        bits = newton.bits + 128
        X = [Wide.from_floats(x, bits) for x in optimum.trial.X]
        dy = newton.multipliers(optimum.trial.dy)
        y = newton.y.at(bits) + dy.at(bits).shifted(newton.iterate.level)
        return cls(system, newton, X, y, math.log2(optimum.error + 1e-16) + _HIDDEN_BITS)

    @property
    def least(self) -> float:
        """log₂ of the least eigenvalue of `point` in the scaled space."""
        return self.shrinkage + math.log2(self._least) - 1

    @property
    def shrinkage(self) -> int:
        """log₂ of the factor by which the gap of `point` is below the iterate's."""
        return min(math.ceil(self.state[2]) + _STEP_BACK_BITS, 0)

    @property
    def gap_size(self) -> float:
        return self.newton.iterate.gap_size + self.shrinkage

    @property
    def accuracy(self) -> float:
        state, y = self.state, self.state[1]
        if self._measured[0] is not state:
            self._measured = state, self.newton.layout.accuracy(y, self.gap_size)
        return self._measured[1]

    def correct(self, shrinkage: float) -> None:
        """Measure the error and, unless it allows this `shrinkage`, correct it."""
        newton, (X, y, before) = self.newton, self.state
        goal = min(shrinkage - _STEP_BACK_BITS, before) - 1
        floor = max(before - _AHEAD_BITS, goal - _AHEAD_BITS / 2)
        bits = self._bits(floor)
        X, y = [x.at(bits) for x in X], y.at(bits)
        S = newton.slack(y)
        level = int(floor // LIMB_BITS)  # keeps the floats below in range
        residual = [symmetric((x @ s).shifted(-level).floats()) for x, s in zip(X, S, strict=True)]
        # Putting X back on its equations changes XS too, so that comes first.
        dy = newton.solve(newton.residual(X).shifted(-level).at(newton.bits))
        E = newton.scale(newton.layout.adjoint(dy))
        largest = max(_norm(residual) / self._least**2, _norm(E) / self._least, 1)
        error = max(math.log2(team.largest(largest)) + LIMB_BITS * level, floor)
        self.gains.append(before - error)
        if error <= goal:
            self.state = X, y, error
        if error <= goal or error > before - 1:
            return
        if not self._chords:
            pairs = [
                (symmetric(x.floats()), symmetric(s.floats())) for x, s in zip(X, S, strict=True)
            ]
            self._chords = [(Chord(x, s), x - s) for x, s in pairs]
        parts = zip(self._chords, E, residual, strict=True)
        H = [chord(symmetric(e @ difference) - R) for (chord, difference), e, R in parts]
        more = -newton.solve(newton.layout.apply(newton.unscale(H)))
        changes = zip(E, H, newton.scale(newton.layout.adjoint(more)), strict=True)
        dX = [Wide.from_floats(e + h + f, bits).shifted(level) for e, h, f in changes]
        dy = (dy + more).at(bits).shifted(level + newton.iterate.level)
        self.state = [x + change for x, change in zip(X, dX, strict=True)], y + dy, error

    def _bits(self, error: float) -> int:
        return int(self.newton.cancelled - error) + 16

    def point(self) -> tuple[list[Wide], Wide]:
        """X in the scaled space, and y: strictly inside the cone."""
        (X, y, error), iterate = self.state, self.newton.iterate
        bits = self._bits(error - _AHEAD_BITS)

        def back(start: Wide, end: Wide) -> Wide:
            end = end.at(bits)
            return end + (start.at(bits) - end).doubled(self.shrinkage)

        starts = [Wide.from_floats(diagonal(v), bits) for v in iterate.v]
        return list(map(back, starts, X)), back(iterate.y, y)

    def y(self) -> Vector:
        return self.system.layout.exact_y(self.point()[1])

    def X(self) -> BlockMatrix:
        return unscaled(self.system.layout, self.newton.iterate, self.point()[0])

    def dual_point(self) -> DualPoint | None:
        y = self.newton.corrected(self.point()[1])
        return self.system.dual_point(self.newton, y, lambda: self.least)

    def primal_point(self, extra_bits: int) -> PrimalPoint:
        inside = self.point()[0], self.least
        return self.system.primal_point(self.newton, inside, self.gap_size, extra_bits)


def _norm(stacks: Stacks) -> float:
    """The largest sum of absolute values in a row, which bounds the eigenvalues."""
    return max(float(np.abs(stack).sum(-1).max()) for stack in stacks)
