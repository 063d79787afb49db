"""Where the method stands, and the exact points that the checker can be offered from there."""

import math
from dataclasses import dataclass

from certntipm.checker.witness import DualPoint, PrimalPoint
from certntipm.linalg.wide import Wide
from certntipm.methods.interior import evidence
from certntipm.methods.interior.layout import Layout
from certntipm.methods.interior.newton import Iterate, Newton, diagonal
from certntipm.methods.interior.polish import Polish
from certntipm.methods.interior.projection import Projector
from certntipm.methods.interior.step import Move
from certntipm.model.matrix import BlockMatrix, Vector
from certntipm.support.cached import cached_property


@dataclass(frozen=True)
class Position:
    """An iterate, the system and the move that led to it, and any polish that goes on from there.

    It is replaced as a whole, so that an interrupt finds its parts in agreement.
    """

    layout: Layout
    iterate: Iterate
    newton: Newton | None = None
    move: Move | None = None
    polish: Polish | None = None

    @property
    def primal_feasible(self) -> bool:
        return self.iterate.primal_residual == -math.inf

    @property
    def dual_feasible(self) -> bool:
        return self.iterate.dual_residual == -math.inf

    @property
    def _gap_size(self) -> float:
        return (self.polish or self.iterate).gap_size

    @property
    def accuracy(self) -> float:
        return self.polish.accuracy if self.polish else self._iterates_accuracy

    @cached_property
    def _iterates_accuracy(self) -> float:
        return self.layout.accuracy(self.iterate.y, self.iterate.gap_size)

    def summary(self) -> str:
        primal, dual = (
            "0" if size == -math.inf else f"1e{size * math.log10(2):+.0f}"
            for size in (self.iterate.primal_residual, self.iterate.dual_residual)
        )
        return f"about {self.accuracy * math.log10(2):.1f} digits, residuals {primal} and {dual}"

    def y(self) -> Vector:
        return self.layout.exact_y(self.polish.point()[1] if self.polish else self.iterate.y)

    def X(self) -> BlockMatrix:
        """The iterate's X, which satisfies the equations to 15 digits at best."""
        iterate = self.polish.newton.iterate if self.polish else self.iterate
        bits = max(iterate.y.bits, 64)
        scaled = [Wide.from_floats(diagonal(v), bits) for v in iterate.v]
        scaled = self.polish.point()[0] if self.polish else scaled
        G = [g.at(scaled[0].bits) for g in iterate.G]
        X = [(g @ x @ g.T).shifted(iterate.level) for g, x in zip(G, scaled, strict=True)]
        return self.layout.exact_X(X)

    def dual_point(self) -> DualPoint | None:
        return DualPoint(self.y()) if self.dual_feasible else None

    def primal_point(self, projector: Projector, extra_bits: int) -> PrimalPoint | None:
        """X refined onto its equations, with `extra_bits` added to every margin."""
        if polish := self.polish:
            newton, scaled, least = polish.newton, polish.point()[0], polish.least
        elif self.primal_feasible and self.newton and self.move:
            newton, (scaled, least) = self.newton, evidence.with_least(self.newton, self.move.X)
        else:
            return None
        X, radius = evidence.refined_X(newton, scaled, least, extra_bits)
        return projector.point(X, min(radius, self.layout.affordable_radius(self._gap_size)))
