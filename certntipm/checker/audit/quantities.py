"""The quantities of one iteration, about which a statement speaks. Use in `ball_precision`."""

import math
from itertools import pairwise
from typing import Any

from flint import arb, fmpq

from certntipm.checker.audit.algebra import Algebra, descending
from certntipm.checker.audit.matrices import BallMatrix
from certntipm.checker.audit.own import proximity, right_side
from certntipm.checker.run.balls import greatest, least, root
from certntipm.checker.run.iteration import Iteration
from certntipm.checker.run.point import Point
from certntipm.checker.run.setting import Own, Setting
from certntipm.model.matrix import to_sparse
from certntipm.support.cached import cached_property


class _NearZero(arb):
    """python-flint makes NaN of a power of a ball that contains 0, as δ's does at the start."""

    def __pow__(self, exponent: Any) -> arb:
        if isinstance(exponent, int) and exponent > 0:
            return math.prod([self] * exponent)
        return arb(self) ** exponent


def _delta(point: Point) -> arb:
    return point.delta if point.interior else arb.nan()


class Quantities:
    """Enclosures for one iteration. What is undefined is NaN, which fails every comparison.

    Even n is a ball, so that `1 / (4 * q.n)` is not rounded. docs/own-method.md has the names.
    """

    V: Any
    r: Any
    D_X: Any
    D_S: Any

    def __init__(self, iteration: Iteration, earlier_steps: int = 0) -> None:
        self.iteration, start = iteration, iteration.start
        self._take_parameters(start.setting, iteration.effective_theta)
        self.scale = root(start.setting.scale_squared)
        self.nu, self.mu = arb(start.nu), arb(start.mu)
        self.delta, self.rho = _NearZero(start.delta), start.rho
        self.gap, self.trace = arb(start.gap), arb(start.trace)
        self.lambda_min, self.lambda_max = start.lambda_min, start.lambda_max
        self._spectrum = start.eigenvalues
        self._enclose_the_step()
        self.centering_steps = arb(len(iteration.centered))
        self.centerings = [(_delta(a), _delta(b)) for a, b in pairwise(iteration.points)]
        self.gap_end = arb(iteration.end.gap)
        self.inner_iterations = arb(earlier_steps + len(iteration.points))

    def _take_parameters(self, setting: Setting, theta: fmpq) -> None:
        self.setting, self.n, self.theta = setting, arb(setting.problem.n), arb(theta)
        self.zeta, self.tau, self.eps = arb(setting.zeta), arb(setting.tau), arb(setting.eps)

    def _enclose_the_step(self) -> None:
        """Enclose the stored step, and the one that also solves the third Newton equation exactly.

        Their D_X and D_S differ by two orthogonal matrices whose sum is the residual R of that
        equation, so each by at most e = ‖R‖. If V + D_X and V + D_S are at least c·I with c > e,
        each changes by a factor within 1 ± e/c in the Löwner order, and so does each λ_i(V^f).
        """
        iteration = self.iteration
        V, D_X, D_S = map(BallMatrix, (iteration.V, iteration.D_X, iteration.D_S))
        self.r = right_side(self.setting, V, self.theta)
        e, c = (D_X + D_S - self.r).norm, (V + D_X).lambda_min.min((V + D_S).lambda_min)
        e = e if e.is_finite() else arb.pos_inf()
        self.V, self.D_X, self.D_S = V, D_X.widened(e), D_S.widened(e)
        self.room = c + arb(0, e.upper())  # positive exactly when X^f ≻ 0 and S^f ≻ 0
        factor = arb(1, (e / c).upper()) if c > e else arb.nan()
        self._spectrum_f = [value * factor for value in iteration.feasible.eigenvalues]
        excess = sum((v - 1 / v) * (v - 1 / v) for v in self._spectrum_f)
        self.delta_f = _NearZero(arb.pos_inf() if self.room <= 0 else root(excess) / 2)

    def _diagonal(self, after: bool) -> Algebra:
        """V or V^f in a basis of its own eigenvectors."""
        return BallMatrix([self._spectrum_f if after else self._spectrum])

    @cached_property
    def proximity(self) -> arb:
        """The measure that τ bounds: the user's own, or else δ."""
        own = isinstance(self.setting.proximity, Own)
        return proximity(self.setting, self._diagonal(after=False)) if own else self.delta

    @cached_property
    def proximity_f(self) -> arb:
        """Like δ(V^f), it is infinite after a step that leaves the cone."""
        if not isinstance(self.setting.proximity, Own) or not self.delta_f.is_finite():
            return self.delta_f
        return proximity(self.setting, self._diagonal(after=True))

    @cached_property
    def identity(self) -> Algebra:
        return self.V.identity

    @property
    def I(self) -> Algebra:  # noqa: E743
        return self.identity

    @cached_property
    def eigenvalues(self) -> list[arb]:
        return descending(self._spectrum)

    @cached_property
    def eigenvalues_f(self) -> list[arb]:
        return descending(self._spectrum_f)

    @cached_property
    def step_radius(self) -> arb:
        """The largest |λ_i(D_X)|."""
        return self.D_X.lambda_max.max(-self.D_X.lambda_min)

    @cached_property
    def lambda_min_f(self) -> arb:
        return least(self._spectrum_f)

    @cached_property
    def lambda_max_f(self) -> arb:
        return greatest(self._spectrum_f)

    @cached_property
    def V2(self) -> Any:
        return self.V @ self.V

    @cached_property
    def D2(self) -> Any:
        return self.D_X @ self.D_X

    @cached_property
    def Q(self) -> Any:
        """V² − D_X², which is the paper's V² + D_XS^f for its own direction."""
        return self.V2 - self.D2


class SingleStepQuantities(Quantities):
    """For an exact feasibility step outside any run, of which only the start of centering is known.

    From δ ≤ 1/√2 centering ends within the count of (1.15), by step 2 of docs/errata.md. The
    number of inner iterations is known only if this is the first step of Figure 1.
    """

    def __init__(self, iteration: Iteration) -> None:
        super().__init__(iteration)
        self._foresee_the_centering()
        start = iteration.start
        at_first = to_sparse(start.X) == to_sparse(start.setting.first.X) and not any(start.y)
        first = start.nu == 1 and at_first and not start.is_accurate
        self.inner_iterations = 1 + self.centering_steps if first else arb.nan()

    def _foresee_the_centering(self) -> None:
        self.centering_steps = self.gap_end = arb.nan()
        self.centerings = [(arb.nan(), arb.nan())]
        if self.proximity_f < self.tau:
            self.centering_steps, self.centerings = arb(0), []
            self.gap_end = sum(v * v for v in self._spectrum_f) * (1 - self.theta) * self.mu
        elif self.setting.proximity == "paper" and self.tau <= self.delta_f <= root(fmpq(1, 2)):
            self.centering_steps = arb(1).union(arb(self.setting.centering_limit))
