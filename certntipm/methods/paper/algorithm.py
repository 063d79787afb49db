"""Figure 1 of Mansouri and Zangiabadi."""

from collections.abc import Iterator

from flint import fmpq

from certntipm.checker.audit.own import is_centered
from certntipm.checker.run.checks import PROVED, Check, check_iteration, ending_checks
from certntipm.checker.run.iteration import Iteration
from certntipm.checker.run.point import Point
from certntipm.methods.paper.adaptive import longest_step
from certntipm.methods.paper.newton import NewtonSystem, Stepper
from certntipm.methods.paper.own_steps import own_theta

_RETRIES = 3
_OVERSHOOT = 2**64  # by which νM may fall below ε while the gap stays above it


class Stalled(Exception):
    """The run cannot go on, although no check has ended it. The message says why."""


def iterations(stepper: Stepper) -> Iterator[tuple[Iteration, list[Check]]]:
    """Each main iteration with its checks, up to an ε-solution or a check that is not proved."""
    point, theta = Point.first(stepper.setting), stepper.setting.theta  # X = S = ζI, y = 0, ν = 1
    number = steps = 0
    while not point.is_accurate:  # max(Tr(XS), ‖r_b‖, ‖R_c‖) ≥ ε
        number += 1
        iteration, checks = _checked_iteration(stepper, number, theta, point, steps)
        yield iteration, checks
        if _failed(stepper, checks):
            return
        if stepper.setting.is_own:
            _require_progress(iteration.end)
        point, theta, steps = iteration.end, iteration.theta, steps + len(iteration.points)


def main_iteration(stepper: Stepper, number: int, theta: fmpq, start: Point) -> Iteration:
    """The feasibility step, which also takes μ and ν down by 1 − θ, then the centering steps."""
    if stepper.setting.adaptive:
        iteration = longest_step(stepper, number, theta, start)
    else:
        theta = own_theta(start) if stepper.setting.varies else theta
        feasible = NewtonSystem(stepper, start, theta).feasibility_step(theta)
        iteration = Iteration(number, theta, start, feasible)
    return with_centering(stepper, iteration)


def with_centering(stepper: Stepper, iteration: Iteration) -> Iteration:
    while iteration.may_center and not is_centered(iteration.end):  # δ(X, S; μ) ≥ τ
        iteration = iteration.extended(NewtonSystem(stepper, iteration.end).centering_step())
    return iteration


def _require_progress(end: Point) -> None:
    """No theorem says that a user's method ends."""
    setting = end.setting
    if end.is_accurate:
        return
    if setting.centering != "none" and not is_centered(end):
        raise Stalled(
            f"{setting.most_centering} centering steps did not bring the proximity below tau"
        )
    if (end.nu * _OVERSHOOT) ** 2 * setting.scale_squared < setting.eps**2:
        raise Stalled("the gap Tr(XS) does not follow mu down")


def _failed(stepper: Stepper, checks: list[Check]) -> set[str]:
    unproved = {check.name for check in checks if check.verdict != PROVED}
    return unproved.intersection(ending_checks(stepper.setting))


def _checked_iteration(
    stepper: Stepper, number: int, theta: fmpq, start: Point, steps: int
) -> tuple[Iteration, list[Check]]:
    """A failure stands only if it comes again, with no drift, at twice the accuracy."""
    for retry in range(_RETRIES + 1):
        if retry:
            stepper.precision.double()
        try:
            iteration = main_iteration(stepper, number, theta, start)
        except ZeroDivisionError:
            continue
        checks = check_iteration(iteration, steps)
        failed = _failed(stepper, checks)
        if not failed or (retry and "drift" not in failed) or retry == _RETRIES:
            return iteration, checks
    raise Stalled(f"iteration {number} has a singular system at every precision tried")
