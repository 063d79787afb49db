"""What the loop is handed: a way to solve the Newton systems of one problem."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from certntipm.checker.witness import DualPoint, PrimalPoint, Ray
from certntipm.linalg.wide import Wide
from certntipm.methods.exact.projection import Projector
from certntipm.methods.ipm.evidence import refined_X
from certntipm.methods.ipm.iterate import Iterate
from certntipm.methods.ipm.layout import Layout
from certntipm.methods.ipm.newton import Newton
from certntipm.methods.ipm.start import cold_start
from certntipm.methods.ipm.step import Step

if TYPE_CHECKING:
    from certntipm.methods.ipm.position import Position


class System(ABC):
    """It also makes the evidence, since only it knows which equations a point must meet."""

    layout: Layout
    projector: Projector
    thinness = 0.0  # bits, by which the interior is likely to be thinner than an ordinary one
    # At this accuracy the gap waits for the residuals to vanish, to find a thin interior sooner.
    waiting_gap = math.inf
    seeks_any_X = False  # there is no objective, so the first feasible X ends the path

    def start(self, size: int) -> Iterate:
        """About 2^size times as large as the data suggests."""
        return cold_start(self.layout, size)

    @abstractmethod
    def at(self, position: "Position", extra_bits: int) -> Newton:
        """Form and factor the system. Raises `LinAlgError` if that fails."""

    @abstractmethod
    def rays(self, step: Step, primal: bool, dual: bool) -> Iterator[Ray]:
        """Candidates that would show (P), or (D), infeasible."""

    def dual_point(
        self, newton: Newton | None, y: Wide, least: Callable[[], float]
    ) -> DualPoint | None:
        """`least` gives log₂ of the least eigenvalue of its S in the scaled space."""
        return DualPoint(self.layout.exact_y(y))

    def primal_point(
        self, newton: Newton, inside: tuple[list[Wide], float], gap_size: float, extra_bits: int
    ) -> PrimalPoint:
        """From X in the scaled space, and log₂ of its least eigenvalue there."""
        X, radius = refined_X(newton, *inside, extra_bits)
        return self.projector.point(X, min(radius, self.layout.affordable_radius(gap_size)))
