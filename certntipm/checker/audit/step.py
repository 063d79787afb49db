"""The enclosure of an exact Newton step, from a stored one near it. Use in `ball_precision`."""

import math
from collections.abc import Callable
from operator import mul
from typing import Any

from flint import arb

from certntipm.checker.audit.algebra import Algebra, repeated
from certntipm.checker.audit.matrices import BallMatrix
from certntipm.checker.audit.own import centering_side, damping, diagonal, proximity
from certntipm.checker.run.balls import BallBlock, descending, greatest, least, root
from certntipm.checker.run.iteration import difference
from certntipm.checker.run.point import Point
from certntipm.checker.run.setting import Own, Setting
from certntipm.support.cached import cached_property


class NearZero(arb):
    """python-flint makes NaN of a power of a ball that contains 0, as δ's does at the start."""

    def __pow__(self, exponent: Any) -> arb:
        if isinstance(exponent, int) and exponent > 0:
            return math.prod([self] * exponent)
        return arb(self) ** exponent


class Step:
    """What a statement may ask of one step. What is undefined is NaN, which fails every comparison.

    V is measured against `mu`, and V^f, after the step, against `mu_f`.
    """

    setting: Setting
    V: Any
    r: Any
    D_X: Any
    D_S: Any
    mu: arb
    mu_f: arb
    spectrum: list[arb]  # of V, and each counts `copies` times
    spectrum_f: list[arb]
    copies: list[int]
    error: arb  # the exact end lies within 1 ± this of the stored one, in the Löwner order

    def _enclose(self, D_X: BallMatrix, D_S: BallMatrix, moved: arb) -> None:
        """From a step that solves the first two Newton equations exactly, given V and r.

        It differs from the one that also solves the third by two orthogonal matrices whose sum is
        the residual R of that equation, so each by at most e = ‖R‖. Let V + D_X and V + D_S be at
        least c·I, and within `moved` of the stored end. Then the exact end is within a factor
        1 ± (e + moved)/(c − moved) of that, and so is each λ_i(V^f).
        """
        e = (D_X + D_S - self.r).norm
        self._stored, self._miss = (D_X, D_S), e if e.is_finite() else arb.pos_inf()
        self.D_X, self.D_S = D_X.widened(self._miss), D_S.widened(self._miss)
        c = self.lambda_min - D_X.norm.max(D_S.norm)  # for a short step, this spares eigenvalues
        c = c if 2 * c > self.lambda_min else self._least_at_the_end
        self.error = (e + moved) / (c - moved) if c > e + 2 * moved else arb.nan()

    @cached_property
    def _least_at_the_end(self) -> arb:
        return least((self.V + D).lambda_min for D in self._stored)

    @cached_property
    def room(self) -> arb:
        """Positive exactly when the step ends inside the cone."""
        return self._least_at_the_end + arb(0, self._miss.upper())

    def _take_the_end(self, end: Point, stretch: arb) -> None:
        """`stretch` is the root of the stored μ over the exact one."""
        factor = arb(1, self.error.upper()) * stretch if self.error.is_finite() else arb.nan()
        self.spectrum_f = [value * factor for value in end.eigenvalues]

    def _matrix(self, blocks: list[BallBlock]) -> BallMatrix:
        return BallMatrix(blocks, self.setting.weights)

    def total(self, term: Callable[[arb], arb], values: list[arb]) -> arb:
        """The sum over a spectrum."""
        return sum(map(mul, map(term, values), self.copies))

    def _delta(self, values: list[arb]) -> arb:
        distances = [value - 1 / value for value in values]
        return NearZero(root(self.total(lambda d: d * d, distances)) / 2)

    def _listed(self, values: list[arb]) -> list[arb]:
        pairs = zip(values, self.copies, strict=True)
        return descending([copy for value, count in pairs for copy in repeated([value], count)])

    def _diagonal(self, values: list[arb]) -> Algebra:
        """V or V^f in a basis of its own eigenvectors."""
        return diagonal(values, self.copies)

    @cached_property
    def alpha(self) -> arb:
        return damping(self.setting, self._diagonal(self.spectrum))

    @cached_property
    def delta(self) -> arb:
        return self._delta(self.spectrum)

    @cached_property
    def rho(self) -> arb:
        return self.delta + (1 + self.delta * self.delta).sqrt()

    @cached_property
    def delta_f(self) -> arb:
        """It is infinite after a step that leaves the cone."""
        outside = not self.error.is_finite() and self.room <= 0
        return NearZero(arb.pos_inf()) if outside else self._delta(self.spectrum_f)

    @cached_property
    def proximity(self) -> arb:
        """The measure that τ bounds: the user's own, or else δ."""
        if not isinstance(self.setting.proximity, Own):
            return self.delta
        return NearZero(proximity(self.setting, self._diagonal(self.spectrum)))

    @cached_property
    def proximity_f(self) -> arb:
        if not isinstance(self.setting.proximity, Own) or not self.delta_f.is_finite():
            return self.delta_f
        return NearZero(proximity(self.setting, self._diagonal(self.spectrum_f)))

    @cached_property
    def gap(self) -> arb:
        return self.total(lambda v: v * v, self.spectrum) * self.mu

    @cached_property
    def gap_f(self) -> arb:
        return self.total(lambda v: v * v, self.spectrum_f) * self.mu_f

    @cached_property
    def identity(self) -> Algebra:
        return self.V.identity

    @property
    def I(self) -> Algebra:  # noqa: E743
        return self.identity

    @cached_property
    def eigenvalues(self) -> list[arb]:
        return self._listed(self.spectrum)

    @cached_property
    def eigenvalues_f(self) -> list[arb]:
        return self._listed(self.spectrum_f)

    @cached_property
    def step_radius(self) -> arb:
        """The largest |λ_i(D_X)|."""
        return self.D_X.lambda_max.max(-self.D_X.lambda_min)

    @cached_property
    def lambda_min(self) -> arb:
        return least(self.spectrum)

    @cached_property
    def lambda_max(self) -> arb:
        return greatest(self.spectrum)

    @cached_property
    def lambda_min_f(self) -> arb:
        return least(self.spectrum_f)

    @cached_property
    def lambda_max_f(self) -> arb:
        return greatest(self.spectrum_f)


class CenteringStep(Step):
    """The exact centering step from a point within a factor 1 ± η of the stored `start`.

    All three points satisfy the same equations, once `end` is moved by a matrix whose scaled norm
    is at most `shift`. As frames.py shows, the exact point's scaling moves any M by at most 2η‖M‖
    from the stored one's, and its V is then within 4η‖V‖. So the step from it to the moved `end`
    has D_X and D_S within 6η(‖V‖ + ‖D_X‖ + ‖D_S‖) + 2·shift of the stored ones. A second-order
    cone needs up to three times that, to turn two such elements back into its 2×2 matrices, and
    there only r − D_X is known to lie in the same ones as V and D_X.
    """

    def __init__(self, start: Point, end: Point, eta: arb, shift: arb, stretch: arb) -> None:
        self.setting, self.copies = start.setting, start.setting.copies
        self.mu = self.mu_f = start.mu / (stretch * stretch)
        step, dual_step = difference(end.X, start.X), difference(end.S, start.S)
        stored = start.V, start.scaled_primal(step), start.scaled_dual(dual_step, step)
        matrices = list(map(self._matrix, stored))
        blur = 3 * (6 * eta * sum(M.norm for M in matrices) + 2 * shift)
        blur = blur if 2 * eta < 1 and blur.is_finite() else arb.pos_inf()
        self.V, D_X, D_S = (M.widened(blur) * stretch for M in matrices)
        self.spectrum = [value * arb(1, eta.upper()) * stretch for value in start.eigenvalues]
        self.r = centering_side(self.setting, self.V)
        self._enclose(D_X, D_S, 2 * shift * stretch)
        self.D_S = self.D_S.widened(self._miss)
        self._take_the_end(end, stretch)
