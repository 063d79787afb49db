"""How far the problem that the floats follow may have drifted from the true one."""

import math
from dataclasses import dataclass

import numpy as np

from certntipm.methods.ipm.iterate import Stacks, diagonal
from certntipm.support import team


@dataclass(frozen=True)
class Drift:
    """Bounds, in the scaled space, on the errors in X and S that no step is aware of.

    Each step adds its rounding, and what is there grows as X and S shrink around it.
    """

    X: Stacks
    S: Stacks

    @classmethod
    def none(cls, v: Stacks) -> "Drift":
        zero = [diagonal(0 * x) for x in v]
        return cls(zero, zero)

    def after(self, error: float, v: Stacks, turn: Stacks, scale: float) -> "Drift":
        """After a step from V with this relative error, once the space is turned and scaled."""
        X, S = [], []
        for x, s, values, F in zip(self.X, self.S, v, turn, strict=True):
            rounding, inverse = diagonal(error * values), np.linalg.inv(F)
            X.append(inverse @ (x + rounding) @ inverse.mT * scale)
            S.append(F.mT @ (s + rounding) @ F * scale)
        return Drift(X, S)

    def size(self, v: Stacks) -> float:
        """log₂ of the drift relative to V."""
        pairs = zip((*self.X, *self.S), (*v, *v), strict=True)
        largest = max((Z.diagonal(axis1=1, axis2=2) / values).max() for Z, values in pairs)
        return math.log2(max(team.largest(largest), 2.0**-100))
