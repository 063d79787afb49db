"""Where the method stands, and the exact points that the checker can be offered from there."""

import math
from dataclasses import dataclass

from certntipm.checker.witness import DualPoint, PrimalPoint
from certntipm.linalg.wide import Wide
from certntipm.methods.ipm.evidence import with_least
from certntipm.methods.ipm.iterate import Iterate, diagonal, least_of
from certntipm.methods.ipm.layout import Layout
from certntipm.methods.ipm.newton import Newton
from certntipm.methods.ipm.step import Move
from certntipm.methods.ipm.system import System
from certntipm.model.matrix import BlockMatrix, Vector
from certntipm.support.cached import cached_property


@dataclass(frozen=True)
class Position:
    """An iterate, and the Newton system and the move that led to it.

    It is replaced as a whole, so that an interrupt finds its parts in agreement.
    """

    system: System
    iterate: Iterate
    newton: Newton | None = None
    move: Move | None = None

    @property
    def primal_feasible(self) -> bool:
        return self.iterate.primal_residual == -math.inf

    @property
    def dual_feasible(self) -> bool:
        return self.iterate.dual_residual == -math.inf

    @cached_property
    def accuracy(self) -> float:
        return self.system.layout.accuracy(self.iterate.y, self.iterate.gap_size)

    def residuals(self) -> str:
        sizes = self.iterate.primal_residual, self.iterate.dual_residual
        return " and ".join("0" if s == -math.inf else f"1e{s * math.log10(2):+.0f}" for s in sizes)

    def y(self) -> Vector:
        return self.system.layout.exact_y(self.iterate.y)

    def X(self) -> BlockMatrix:
        """It satisfies the equations to 15 digits at best."""
        V = [Wide.from_floats(diagonal(v), max(self.iterate.y.bits, 64)) for v in self.iterate.v]
        return unscaled(self.system.layout, self.iterate, V)

    def dual_point(self) -> DualPoint | None:
        def least() -> float:
            return math.log2(least_of(self.move.S) or 2.0**-60) if self.move else -60

        if not self.dual_feasible:
            return None
        return self.system.dual_point(self.newton, self.iterate.y, least)

    def primal_point(self, extra_bits: int) -> PrimalPoint | None:
        if not (self.primal_feasible and self.newton and self.move):
            return None
        inside = with_least(self.newton, self.move.X)
        return self.system.primal_point(self.newton, inside, self.iterate.gap_size, extra_bits)


def unscaled(layout: Layout, iterate: Iterate, scaled: list[Wide]) -> BlockMatrix:
    """The problem's X, from one in the scaled space of the iterate."""
    G = [g.at(scaled[0].bits) for g in iterate.G]
    pairs = zip(G, scaled, strict=True)
    return layout.exact_X([(g @ x @ g.T).shifted(iterate.level) for g, x in pairs])
