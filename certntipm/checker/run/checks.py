"""The paper's inequalities, each decided from the stored iterates of one iteration."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from flint import arb, fmpq

from certntipm.checker.run import exact
from certntipm.checker.run.balls import eigenvalues, least, root
from certntipm.checker.run.iteration import Iteration
from certntipm.checker.run.point import Point
from certntipm.checker.run.setting import Own, Setting
from certntipm.support.precision import ball_precision

INEQUALITIES = {
    "proximity": "delta <= tau",
    "eigenvalue_bound": "1/rho(delta) <= lambda_min(V)",
    "step_bound": "|lambda_i(D_X^f)| <= lambda_min(V)",
    "positive_definite": "0 < the least eigenvalue of the scaled X and S",
    "feasibility_proximity": "delta(V^f) <= 1/sqrt(2)",
    "quadratic_decrease": "delta after a centering step <= delta^2",
    "centering_steps": "centering steps <= ceil(log2 log2 (1/tau^2))",
    "drift": "the error in (1.4) and (1.5) <= 1e-10 nu max(n zeta^2, |r_b^0|, |R_c^0|)",
    "iteration_bound": "inner iterations <= the iteration bound",
}
VERDICTS = PROVED, REFUTED, UNDECIDED = "proved", "refuted", "undecided"

_DRIFT = fmpq(1, 10**10)
# They need τ to bound δ.
_ABOUT_TAU: tuple[str, ...] = ("proximity", "centering_steps", "iteration_bound")


def ending_checks(setting: Setting) -> tuple[str, ...]:
    """Those that end a run unless they are proved. A user's method goes on past the paper's own."""
    return ("positive_definite", "drift") if setting.is_own else tuple(INEQUALITIES)


@dataclass(frozen=True)
class Check:
    """A verdict on left ≤ right, with enclosures of both sides."""

    name: str
    left: arb
    right: arb
    verdict: str


def _compare(name: str, left: arb, right: arb, tie: Callable[[], bool | None]) -> Check:
    """Arb's comparisons hold only if they hold for all points of both balls; else `tie` decides."""
    holds = True if left <= right else False if left > right else tie()
    return Check(name, left, right, UNDECIDED if holds is None else PROVED if holds else REFUTED)


def check_iteration(iteration: Iteration, earlier_steps: int = 0) -> list[Check]:
    """Every check that has a meaning. `earlier_steps` counts the inner iterations before it."""
    setting = iteration.start.setting
    with ball_precision(iteration.start.bits):
        checks = [*_at_the_start(iteration.start), step_bound(iteration)]
        checks += [_definite(*pair) for pair in pairwise((iteration.start, *iteration.points))]
        if iteration.feasible.interior:
            checks.append(_feasibility_proximity(iteration.feasible))
        checks += [_decrease(*pair) for pair in pairwise(iteration.points) if pair[1].interior]
        taken, limit = arb(len(iteration.centered)), arb(setting.centering_limit)
        checks.append(_compare("centering_steps", taken, limit, lambda: None))
        checks += map(_drift, iteration.points)
        steps = arb(earlier_steps + len(iteration.points))
        checks.append(_compare("iteration_bound", steps, setting.iteration_bound, lambda: None))
    senseless = _ABOUT_TAU if isinstance(setting.proximity, Own) else ()
    senseless += ("iteration_bound",) * setting.varies  # it needs a least θ
    return [check for check in checks if check.name not in senseless]


def _at_the_start(point: Point) -> Iterator[Check]:
    tau = point.setting.tau
    verdict = PROVED if point.compare_delta(tau**2) <= 0 else REFUTED
    yield Check("proximity", point.delta, arb(tau), verdict)
    yield _compare(
        "eigenvalue_bound",
        1 / point.rho,
        point.lambda_min,
        # The exact test covers λ_max too, so its failure would not refute this half.
        lambda: point.is_within_rho or None,
    )


def step_bound(iteration: Iteration) -> Check:
    """The premise of Lemma 2.4."""
    start = iteration.start
    return _compare(
        "step_bound",
        iteration.step_radius,
        start.lambda_min,
        lambda: exact.step_within_lambda_min(*start.matrices(iteration.step)),
    )


def _feasibility_proximity(point: Point) -> Check:
    verdict = PROVED if point.is_near else REFUTED
    return Check("feasibility_proximity", point.delta, root(fmpq(1, 2)), verdict)


def _definite(before: Point, point: Point) -> Check:
    """A point without a scaling of its own is shown in that of the point before it."""
    smallest = point.lambda_min
    if point.frames is None:
        blocks = *before.scaled_primal(point.X), *before.scaled_dual(point.S)
        smallest = least(value for block in blocks for value in eigenvalues(block))
    return Check("positive_definite", arb(0), smallest, PROVED if point.interior else REFUTED)


def _decrease(before: Point, after: Point) -> Check:
    """Lemma 1.2, whose conclusion is meant as δ⁺ ≤ δ²."""
    return _compare(
        "quadratic_decrease",
        after.delta,
        before.delta * before.delta,
        lambda: after.delta_squared <= before.delta_squared**2,
    )


def _drift(point: Point) -> Check:
    drift = max(point.drift_squares)
    allowed = (_DRIFT * point.nu) ** 2 * point.setting.scale_squared
    return _compare("drift", root(drift), root(allowed), lambda: drift <= allowed)
