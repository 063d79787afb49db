"""The Newton system at an iterate, seen in the Nesterov-Todd scaled space.

There X and S are the same well-conditioned diagonal matrix, so steps are ordinary floats. Only the
maps into and out of that space, and the solves with the Schur complement, need high precision.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from certntipm.linalg.limbs import LIMB_BITS
from certntipm.linalg.wide import Wide
from certntipm.methods.control import tuning
from certntipm.methods.ipm.iterate import Iterate, Stacks, Trial, symmetric
from certntipm.methods.ipm.layout import Layout
from certntipm.support import team

FAILURES = (np.linalg.LinAlgError, FloatingPointError)  # of the arithmetic


class Newton(ABC):
    """The maps that all kinds share. Each kind factors the system in its own way, when made."""

    bits: int  # the working precision
    condition_bits: float  # log₂ of the condition number of the Schur complement
    cost: float  # about the operations that an iteration with this system takes
    correctors = 0  # of centrality in a step: they pay where a projection is cheap
    cheap_solves = tuning.CHEAP_SOLVES  # so many cost about as much as a new factorization

    def __init__(self, layout: Layout, iterate: Iterate, extra_bits: int) -> None:
        self.layout, self.iterate = layout, iterate
        sizes = max(G.size for G in iterate.G), iterate.y.size, -min(v.min() for v in iterate.v)
        self.G_size, y_size, negated = team.each_largest(*sizes)
        least = math.log2(-negated) + LIMB_BITS * iterate.level
        # About log₂ ‖G⁻¹‖², from the size of S.
        self.inverse_size = max(y_size + 2, iterate.dual_residual, 4) - least
        # The bits that cancel in Gᵀ·(C − Σ y_i A_i)·G.
        self.spread = max(2 * self.G_size + self.inverse_size, 0) + extra_bits

    def _work_in(self, bits: int) -> None:
        self.bits, self.y = bits, self.iterate.y.at(bits)
        self.G = [G.at(bits) for G in self.iterate.G]

    @property
    def cancelled(self) -> float:
        """The bits that a step loses."""
        return max(self.spread, self.condition_bits / 2)

    @property
    def is_beyond_floats(self) -> bool:
        return self.spread >= tuning.PLAIN_SPREAD

    @property
    @abstractmethod
    def noise(self) -> float:
        """The relative rounding error of a step."""

    @abstractmethod
    def project(self, X: Stacks, S: Stacks, dy: Wide | None = None) -> Trial:
        """Make X satisfy its equations, keeping X + S, and keeping S on its own equations."""

    @abstractmethod
    def solve(self, right: Wide) -> Wide:
        """The inverse of the Schur complement times a column, roughly."""

    def solve_closely(self, right: Wide) -> Wide:
        """The same to a few digits at least."""
        return self.solve(right)

    def multipliers(self, dy: Wide) -> Wide:
        """The change of y that a trial's `dy` stands for."""
        return dy

    def corrected(self, y: Wide) -> Wide:
        """With any change that `slack` last made to it."""
        return y

    def congruence(self, matrix: list[Wide]) -> list[Wide]:
        """Gᵀ·matrix·G, at the precision of the matrix."""
        return [G.T @ (Z @ G) for G, Z in zip(self._G(matrix[0].bits), matrix, strict=True)]

    def scale(self, matrix: list[Wide]) -> Stacks:
        return [symmetric(Z.floats()) for Z in self.congruence(matrix)]

    def unscale(self, stacks: Stacks) -> list[Wide]:
        """G·stacks·Gᵀ."""
        return self.lift([Wide.from_floats(X, self.bits) for X in stacks])

    def slack(self, y: Wide) -> list[Wide]:
        """C − Σ y_i A_i in the scaled space, at the precision of y."""
        pairs = zip(self.layout.data(y.bits)[0], self.layout.adjoint(y), strict=True)
        return self.congruence([(C - Z).shifted(-self.iterate.level) for C, Z in pairs])

    def scaled_slack(self) -> Stacks:
        """The iterate's own, which is V once (D) is feasible."""
        return [symmetric(Z.floats()) for Z in self.slack(self.y)]

    def lift(self, X: list[Wide]) -> list[Wide]:
        """G·X·Gᵀ, at the precision of X."""
        return [G @ x @ G.T for G, x in zip(self._G(X[0].bits), X, strict=True)]

    def residual(self, X: list[Wide]) -> Wide:
        """b − A(X) in units of s, for X in the scaled space, at the precision of X."""
        return self.unmet(self.lift(X))

    def unmet(self, X: list[Wide], ray: bool = False) -> Wide:
        """The same for X outside the scaled space. A ray has b = 0."""
        if ray:
            return -self.layout.apply(X)
        return self.layout.data(X[0].bits)[1].shifted(-self.iterate.level) - self.layout.apply(X)

    def _G(self, bits: int) -> list[Wide]:
        return self.G if bits == self.bits else [G.at(bits) for G in self.iterate.G]
