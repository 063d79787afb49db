"""Strictly feasible points beside a refined optimal pair.

y steps back toward an interior point. X is R·Rᵀ + t·I, where R has made room for the second term.
If the equations do not allow that, an interior X takes the place of I.
"""

import math
from collections.abc import Callable

import numpy as np
from flint import fmpq

from certntipm.checker.witness import DualPoint, PrimalPoint
from certntipm.linalg.wide import PLAIN, Wide
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.exact.projection import Projector
from certntipm.methods.ipm.iterate import Stacks, diagonal
from certntipm.methods.lowrank.blocks import is_worth_factors, with_factors
from certntipm.methods.lowrank.refinement import SPARE_BITS, Refinement
from certntipm.model.matrix import BlockMatrix, Vector
from certntipm.model.numbers import dyadic

_MARGIN_BITS = 12  # between the least eigenvalue of X and the radius, and again to the residual
_OVERSHOOT_BITS = 3


class NearOptimum:
    """An `Estimate`. All sizes are log₂, in the solver's units."""

    def __init__(
        self,
        refinement: Refinement,
        projector: Projector,
        inner_y: Wide,
        inner_X: Callable[[], Stacks] | None,
    ) -> None:
        self.refinement, self._layout = refinement, refinement.maps.layout
        self._projector, self._inner_y, self._inner_X = projector, inner_y, inner_X
        self.goal = 0.0  # more bits of accuracy than these would only lengthen the certificate

    def advance(self, monitor: Monitor) -> None:
        monitor.tick()
        self.refinement.advance()
        digits, rank = self.accuracy * math.log10(2), self.refinement.jacobian.rank
        monitor.note(f"Newton step on a factor of rank {rank}: about {digits:.1f} digits")

    @property
    def _least_gap(self) -> float:
        """The step back must outweigh the residuals."""
        jacobian, n = self.refinement.jacobian, self._layout.problem.n
        return self.refinement.error + math.log2(16 * n**1.5 * jacobian.product_size)

    @property
    def accuracy(self) -> float:
        return self._layout.accuracy(self.refinement.pair.y, self._least_gap)

    @property
    def _gap(self) -> int:
        return int(self._least_gap + max(self.accuracy - self.goal - _OVERSHOOT_BITS, 0))

    def y(self) -> Vector:
        bits = int(self._least_gap - self._gap - self.refinement.error) + 24
        y, inner = (part.at(max(bits, 64)) for part in (self.refinement.pair.y, self._inner_y))
        loss = ((y - inner).T @ self._layout.right_side(y.bits)).size
        return self._layout.exact_y(y + (inner - y).doubled(min(int(self._gap - 2 - loss), 0)))

    def dual_point(self) -> DualPoint:
        return DualPoint(self.y())

    def X(self) -> BlockMatrix:
        return self._primal(0)[0]

    def primal_point(self, extra_bits: int) -> PrimalPoint:
        X, radius = self._primal(extra_bits)
        return self._projector.point(X, min(radius, self._layout.affordable_radius(self._gap)))

    def _primal(self, extra_bits: int) -> tuple[BlockMatrix, fmpq]:
        layout, refinement = self._layout, self.refinement
        rows, jacobian = layout.scaling.rows, refinement.jacobian
        least = int(self._gap - 2 - math.log2(jacobian.slack_trace))
        room = 2 * _MARGIN_BITS + layout.problem.m.bit_length() + 2 * int(np.ptp(rows)) + extra_bits
        image = refinement.maps.of_identity(room + 64)
        R, unmet = refinement.factor_for(-image.doubled(least), least - room)
        if unmet >= least - _MARGIN_BITS and self._inner_X:
            X, least = self._toward(self._inner_X(), room)
        elif is_worth_factors(layout.problem):
            X = with_factors(layout, R, least)
        else:
            X = self._dense(R, [diagonal(np.ones(r.shape[:2])) for r in R], least)
        return X, dyadic(1, least - _MARGIN_BITS + layout.scaling.primal + 2 * int(rows.min()))

    def _toward(self, inner: Stacks, room: int) -> tuple[BlockMatrix, int]:
        """With a multiple of an interior X in place of t·I, and its least eigenvalue's size."""
        exponent = int(self._gap - 2 - math.log2(self._price(inner)))
        lowest = min(float(np.linalg.eigvalsh(part).min()) for part in inner)
        least = exponent + math.floor(math.log2(max(lowest, 2.0**-80)))
        image = self._layout.apply([Wide.from_floats(part, room + 128) for part in inner])
        R = self.refinement.factor_for(-image.doubled(exponent), least - room)[0]
        return self._dense(R, inner, exponent), least

    def _dense(self, R: list[Wide], D: Stacks, exponent: int) -> BlockMatrix:
        """R·Rᵀ + 2^exponent·D."""
        parts = [Wide.from_floats(part, R[0].bits).doubled(exponent) for part in D]
        X = [r @ r.T + part for r, part in zip(R, parts, strict=True)]
        return self._layout.exact_X([x.at(x.bits - SPARE_BITS) for x in X])

    def _price(self, X: Stacks) -> float:
        """S•X."""
        y, maps = self.refinement.pair.y.at(PLAIN), self.refinement.maps
        price = sum(float(np.vdot(maps.slack(y, k), part)) for k, part in enumerate(X))
        return max(price, self.refinement.jacobian.product_size * 2.0**-50)
