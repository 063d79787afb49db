"""The iterate of the interior-point method, and matrices in its scaled space."""

import math
from dataclasses import dataclass

import numpy as np

from certntipm.linalg.limbs import LIMB_BITS, Floats
from certntipm.linalg.wide import Wide
from certntipm.support import team
from certntipm.support.cached import cached_property

Stacks = list[Floats]  # a block-diagonal matrix in the scaled space, group by group


@dataclass(frozen=True)
class Iterate:
    """X = s·G·diag(v)·Gᵀ and S = s·G⁻ᵀ·diag(v)·G⁻¹, where s = 2^(21·level)."""

    G: list[Wide]
    v: Stacks
    level: int
    y: Wide
    # About log₂ of the residual of each side's equations: −∞ once a full step has removed it.
    primal_residual: float
    dual_residual: float
    turn: Stacks | None = None  # G is the previous iterate's times this

    @property
    def feasible(self) -> bool:
        return self.primal_residual == self.dual_residual == -math.inf

    @property
    def residual(self) -> float:
        return max(self.primal_residual, self.dual_residual)

    @cached_property
    def gap_size(self) -> float:
        """log₂ X•S."""
        squares = team.total(sum(np.vdot(v, v) for v in self.v))
        return math.log2(squares) + 2 * LIMB_BITS * self.level


@dataclass(frozen=True)
class Trial:
    """A point in the scaled space that satisfies the equations of both sides."""

    X: Stacks
    S: Stacks
    dy: Wide  # in units of s


def symmetric(stack: Floats) -> Floats:
    return 0.5 * (stack + stack.swapaxes(-1, -2))


def diagonal(values: Floats) -> Floats:
    return values[..., None] * np.eye(values.shape[-1])


def drift(slack: Stacks, v: Stacks) -> float:
    """How far rounding has parted the true slack from V, in the metric of V."""
    changes = (
        (Z - diagonal(x)) / np.sqrt(x[..., None] * x[..., None, :])
        for Z, x in zip(slack, v, strict=True)
    )
    return float(max(np.linalg.norm(change, axis=(1, 2)).max() for change in changes))


def least_of(stacks: Stacks) -> float:
    """The least eigenvalue, or 0 if it is not positive."""
    return team.least(_own_least(stacks))


def _own_least(stacks: Stacks) -> float:
    if any(stack.diagonal(axis1=1, axis2=2).min() <= 0 for stack in stacks):
        return 0
    least = math.inf
    for stack in stacks:
        if (least := min(least, np.linalg.eigvalsh(stack).min())) <= 0:
            return 0
    return least
