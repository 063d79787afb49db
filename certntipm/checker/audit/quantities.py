"""The quantities of one iteration, about which a statement speaks. Use in `ball_precision`."""

from itertools import pairwise
from typing import Any

from flint import arb, fmpq

from certntipm.checker.audit.own import feasibility_terms
from certntipm.checker.audit.step import CenteringStep, NearZero, Step
from certntipm.checker.errors import Rejected
from certntipm.checker.run.balls import norm, root
from certntipm.checker.run.iteration import Iteration
from certntipm.checker.run.point import Point
from certntipm.checker.run.setting import Setting
from certntipm.model.matrix import to_sparse
from certntipm.support.cached import cached_property


def _delta(point: Point) -> arb:
    return NearZero(point.delta if point.interior else arb.pos_inf())


class Quantities(Step):
    """Enclosures for one iteration of a run: its feasibility step, and its centering.

    Even n is a ball, so that `1 / (4 * q.n)` is not rounded. docs/own-method.md has the names.
    """

    def __init__(self, iteration: Iteration, earlier_steps: int = 0) -> None:
        self.iteration, self._earlier_steps, start = iteration, earlier_steps, iteration.start
        self._take_parameters(start.setting, arb(start.nu))
        self.scale, self.trace = root(start.setting.scale_squared), arb(start.trace)
        self.delta, self.rho, self.gap = NearZero(start.delta), start.rho, arb(start.gap)
        self.spectrum, self.copies = start.eigenvalues, start.setting.copies
        self.lambda_min, self.lambda_max = start.lambda_min, start.lambda_max
        self._enclose_the_step()

    def _take_parameters(self, setting: Setting, nu: arb) -> None:
        self.setting, self.n, self.nu = setting, arb(setting.problem.n), nu
        self.zeta, self.tau, self.eps = arb(setting.zeta), arb(setting.tau), arb(setting.eps)
        self.mu = nu * setting.zeta**2

    def _enclose_the_step(self) -> None:
        """Where a function sets θ, the stored step has a rounded one. The first two Newton
        equations are linear in θ, so a multiple of that step solves them for the exact θ.
        """
        iteration, stored = self.iteration, self.iteration.effective_theta
        self.V, D_X, D_S = map(self._matrix, (iteration.V, iteration.D_X, iteration.D_S))
        self.theta, self.r = feasibility_terms(self.setting, self.V, self.nu, stored)
        self.mu_f, self._slip, self._stretch = (1 - self.theta) * self.mu, arb(0), arb(1)
        moved = arb(0)
        if self.setting.varies:
            multiple = self.theta / stored
            self._slip, self._stretch = abs(multiple - 1), ((1 - stored) / (1 - self.theta)).sqrt()
            moved, D_X, D_S = self._slip * D_X.norm.max(D_S.norm), D_X * multiple, D_S * multiple
        self._enclose(D_X, D_S, moved)
        self._take_the_end(iteration.feasible, self._stretch)

    @cached_property
    def centering(self) -> list[Any]:
        """On a run, each is the exact step from the iterate that was stored before it."""
        pairs, zero = pairwise(self.iteration.points), arb(0)
        return [CenteringStep(start, end, zero, zero, arb(1)) for start, end in pairs]

    @cached_property
    def centerings(self) -> list[tuple[arb, arb]]:
        return [(_delta(start), _delta(end)) for start, end in pairwise(self.iteration.points)]

    @cached_property
    def centering_steps(self) -> arb:
        return arb(len(self.iteration.centered))

    @cached_property
    def gap_end(self) -> arb:
        return arb(self.iteration.end.gap)

    @cached_property
    def inner_iterations(self) -> arb:
        return self._earlier_steps + 1 + self.centering_steps

    @cached_property
    def step_radius(self) -> arb:
        """The checks of the iteration have that of the stored step already."""
        if self.setting.varies:
            return self.D_X.lambda_max.max(-self.D_X.lambda_min)
        return self.iteration.step_radius + arb(0, self._miss.upper())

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


class _Unfinished(list[Any]):
    """The first items of a list, and last one full of NaN that stands for the rest."""

    def __len__(self) -> int:
        raise Rejected("the number of its centering steps is not known")

    def __getitem__(self, index: Any) -> Any:
        """Any other place, or a part of the list, would depend on its length."""
        if not (isinstance(index, int) and -1 <= index < super().__len__()):
            len(self)
        return super().__getitem__(index)


class _UnknownStep(Step):
    def __init__(self, like: Step) -> None:
        self.setting, self.copies = like.setting, like.copies
        self.room = self.error = self.mu = self.mu_f = self.alpha = self.proximity = arb.nan()
        self.V = self.r = self.D_X = self.D_S = like.V * arb.nan()
        self.spectrum = self.spectrum_f = [arb.nan()] * len(like.copies)


class SingleStepQuantities(Quantities):
    """For an exact iteration outside any run. Its centering is known as far as it is stored.

    From δ ≤ 1/√2 classical centering ends within the count of (1.15), by step 2 of docs/errata.md.
    The number of inner iterations is known only if this is the first step of Figure 1.
    """

    def _next_centering(self, last: Step, number: int) -> Step | None:
        """The exact step that follows `last`, if a stored one is near it."""
        iteration = self.iteration
        if number >= len(iteration.centered):
            return None
        start, end = iteration.points[number : number + 2]
        scaled = *start.scaled_primal(iteration.step), *start.scaled_dual(iteration.dual_step)
        return CenteringStep(start, end, last.error, self._slip * norm(scaled), self._stretch)

    @cached_property
    def _chain(self) -> tuple[list[Step], bool]:
        """The centering steps that are proved to be due, and whether no other is."""
        steps: list[Step] = []
        last: Step | None = self
        while last is not None:
            if self.setting.centering == "none" or last.room <= 0 or last.proximity_f < self.tau:
                return steps, True
            due = last.room > 0 and last.proximity_f >= self.tau
            if (last := self._next_centering(last, len(steps)) if due else None) is not None:
                steps.append(last)
        return steps, False

    @cached_property
    def centering(self) -> list[Any]:
        steps, whole = self._chain
        return list(steps) if whole else _Unfinished([*steps, _UnknownStep(self)])

    @cached_property
    def centerings(self) -> list[tuple[arb, arb]]:
        return type(self.centering)((step.delta, step.delta_f) for step in self.centering)

    @cached_property
    def centering_steps(self) -> arb:
        steps, whole = self._chain
        if whole:
            return arb(len(steps)) if self.room > 0 else arb.nan()
        classical = self.setting.proximity == "paper" and self.setting.centers_classically
        if classical and self.tau <= self.delta_f <= root(fmpq(1, 2)):
            return arb(max(len(steps), 1)).union(arb(self.setting.centering_limit))
        if self.setting.is_own and steps:
            return arb(len(steps)).union(arb(self.setting.most_centering))
        return arb.nan()

    @cached_property
    def gap_end(self) -> arb:
        steps, whole = self._chain
        return (steps[-1] if steps else self).gap_f if whole else arb.nan()

    @cached_property
    def inner_iterations(self) -> arb:
        start = self.iteration.start
        at_first = to_sparse(start.X) == to_sparse(start.setting.first.X) and not any(start.y)
        first = start.nu == 1 and at_first and not start.is_accurate
        return 1 + self.centering_steps if first else arb.nan()
