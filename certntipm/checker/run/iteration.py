"""Rigorous quantities of one main iteration."""

from dataclasses import dataclass, replace

from flint import arb, fmpq

from certntipm.checker.run.balls import BITS, BallBlock, eigenvalues, greatest
from certntipm.checker.run.point import Point
from certntipm.model.matrix import BlockMatrix
from certntipm.support.cached import cached_property
from certntipm.support.precision import ball_precision


def difference(after: BlockMatrix, before: BlockMatrix) -> BlockMatrix:
    return tuple(new + old.scaled(fmpq(-1)) for new, old in zip(after, before, strict=True))


@dataclass(frozen=True, eq=False)
class Iteration:
    """The iterates of one main iteration. `start` is measured against μ, the others against μ⁺.

    V, D_X and D_S are enclosures of the paper's matrices, all turned by one orthogonal matrix.
    """

    number: int  # from 1
    theta: fmpq  # as asked for; see `effective_theta`
    start: Point
    feasible: Point  # after the feasibility step; it may have left the cone
    centered: tuple[Point, ...] = ()  # after each centering step

    @property
    def points(self) -> tuple[Point, ...]:
        """The iterates that this iteration made."""
        return (self.feasible, *self.centered)

    @property
    def end(self) -> Point:
        return self.points[-1]

    def extended(self, centered: Point) -> "Iteration":
        longer = replace(self, centered=(*self.centered, centered))
        vars(longer).update(vars(self) | vars(longer))  # what is cached is of the feasibility step
        return longer

    @property
    def effective_theta(self) -> fmpq:
        """The θ with μ⁺ = (1 − θ)μ exactly: at most `theta`, since ν⁺ is rounded up."""
        return 1 - self.feasible.nu / self.start.nu

    @property
    def may_center(self) -> bool:
        """Centering stops once a check on it has failed that ends the run."""
        setting = self.start.setting
        hopeful = self.end.interior if setting.is_own else self.end.is_near
        return hopeful and len(self.centered) < setting.most_centering

    @property
    def needs_centering(self) -> bool:
        """Whether δ ≥ τ at the end, and centering may go on."""
        return self.may_center and self.end.compare_delta(self.start.setting.tau**2) >= 0

    @cached_property
    def step(self) -> BlockMatrix:
        """Δ^f X."""
        return difference(self.feasible.X, self.start.X)

    @cached_property
    def dual_step(self) -> BlockMatrix:
        """Δ^f S."""
        return difference(self.feasible.S, self.start.S)

    @property
    def V(self) -> list[BallBlock]:
        return self.start.V

    @cached_property
    def D_X(self) -> list[BallBlock]:
        return self.start.scaled_primal(self.step)

    @cached_property
    def D_S(self) -> list[BallBlock]:
        return self.start.scaled_dual(self.dual_step, self.step)

    @cached_property
    def step_radius(self) -> arb:
        """The largest |λ_i(D_X^f)|."""
        with ball_precision(BITS):
            return greatest(abs(value) for block in self.D_X for value in eigenvalues(block))
