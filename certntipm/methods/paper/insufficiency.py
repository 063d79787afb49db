"""The search for a witness that ζ is too small."""

from contextlib import suppress

from flint import fmpq

from certntipm.checker.errors import Rejected
from certntipm.checker.run.balls import ends
from certntipm.checker.run.iteration import Iteration
from certntipm.checker.run.point import Point
from certntipm.checker.run.setting import perturbed
from certntipm.checker.run.zeta import ZetaWitness, trace_test, zeta_lower_bound
from certntipm.methods.exact.projection import Projector
from certntipm.methods.paper.adaptive import is_safe
from certntipm.methods.paper.algorithm import with_centering
from certntipm.methods.paper.newton import NewtonSystem, Stepper
from certntipm.methods.paper.precision import safe_radius
from certntipm.model.numbers import dyadic, log2_size

_MOST_STEPS = 40
_MOST_CUTS = 40
_MARGIN = 1 + fmpq(1, 10**6)  # so that rounding cannot undo the test


class WitnessSearch:
    """Keeps the iterate on which the trace test gives the best bound above ζ."""

    def __init__(self, stepper: Stepper) -> None:
        self._stepper, self._setting = stepper, stepper.setting
        self._bound = self._setting.zeta * _MARGIN
        self._best: Point | None = None

    @property
    def found(self) -> bool:
        return self._best is not None

    def consider(self, point: Point) -> None:
        zeta, nu = self._setting.zeta, point.nu
        bound = trace_test(self._setting.problem.n, zeta, nu, nu * zeta * point.trace - point.gap)
        if bound > self._bound and point.frames is not None:
            self._bound, self._best = bound, point

    def go_past(self, failed: Iteration) -> None:
        """Follow the path with shorter steps until the test fires.

        The failed step itself may be no use: it can leave the cone, or start from ν = 1.
        """
        point, theta = failed.start, failed.theta
        with suppress(ZeroDivisionError):
            for _ in range(_MOST_STEPS):
                if self.found or point.is_accurate:
                    return
                iteration = self._shortened(point, theta)
                point = with_centering(self._stepper, iteration).end
                if point.frames is None:
                    return
                self.consider(point)
                theta = min(2 * iteration.theta, failed.theta)

    def _shortened(self, start: Point, theta: fmpq) -> Iteration:
        system = NewtonSystem(self._stepper, start, theta)
        for _ in range(_MOST_CUTS):
            trial = Iteration(0, theta, start, system.feasibility_step(theta))
            self.consider(trial.feasible)
            if is_safe(trial) or not trial.step_radius.is_finite():
                break
            theta *= dyadic(1, -max(log2_size(1 + ends(trial.step_radius)[1]), 1))
        return trial

    def witness(self) -> ZetaWitness | None:
        """One that the checker accepts, with a bound above ζ."""
        if self._best is None:
            return None
        problem, zeta, best = self._setting.problem, self._setting.zeta, self._best
        moved = perturbed(problem, zeta, best.nu)
        projector = Projector(moved, self._stepper.independent.dependent)
        witness = ZetaWitness(zeta, best.nu, projector.point(best.X, safe_radius(best)), best.y)
        try:
            return witness if zeta_lower_bound(problem, witness) > zeta else None
        except Rejected:
            return None
