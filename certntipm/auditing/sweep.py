"""Iteration counts over n, θ, ζ and the direction. These are measurements, not theorems."""

import math
import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq

from certntipm.auditing.family import HARD
from certntipm.auditing.findings import logarithm
from certntipm.auditing.scaled_floats import Imprecise, ScaledPath
from certntipm.checker.run.cones import over_the_same_cones
from certntipm.checker.run.point import Point
from certntipm.checker.run.setting import DIRECTIONS, PAPER_TAU, Setting, paper_theta
from certntipm.checker.run.theorems import ROUND_CANDIDATE, ROUND_PAPER
from certntipm.methods.paper.algorithm import main_iteration
from certntipm.methods.paper.newton import Stepper, target

FIXED, IMPROVED, LARGEST, ZETAS = "paper", "improved", "largest", "zeta"

_GRID = 128  # the largest θ is sought among the multiples of 1/_GRID, or of 1/(8n) if that is less
_ZETA_FACTORS = (fmpq(1, 100), fmpq(1, 10), fmpq(100), fmpq(10**4))
_TIE = 1e-7  # a comparison this close is not left to floats


@dataclass(frozen=True)
class Trial:
    """One row to measure."""

    name: str
    kind: str
    setting: Setting
    backend: str = "flint"
    family: str = "given"


@dataclass(frozen=True)
class Measurement:
    name: str
    kind: str
    n: int
    direction: str
    zeta: str
    theta: str
    tau: str
    logarithm: float  # log(M/ε)
    converged: bool = False  # an ε-solution, with δ(V^f) ≤ 1/√2 after every feasibility step
    main: int = 0
    centering: int = 0
    largest_delta: float = 0.0  # of the δ(V^f) that stayed in the cone
    error: str | None = None  # why the trial could not be run
    family: str = "given"

    @property
    def inner(self) -> int:
        return self.main + self.centering


Mapper = Callable[[Callable[[Trial], Measurement], Sequence[Trial]], Iterable[tuple[int, Any]]]


def plan(
    subjects: Sequence[tuple[str, Setting]], backend: str = "flint", family: str = "given"
) -> Iterator[Trial]:
    """ζ is varied for the middle subject only, and not on the hard family, which is about θ."""
    for index, (name, given) in enumerate(subjects):
        # The way back to a file's own variables is of no use to a worker.
        problem = over_the_same_cones(given.problem, given.problem.C, given.problem.b)
        base = Setting(problem, given.zeta, given.eps, paper_theta(problem), PAPER_TAU)
        settings = [
            (IMPROVED, replace(base, theta=t.theta(problem.n), tau=t.tau, direction=t.direction))
            for t in (ROUND_PAPER, ROUND_CANDIDATE)
        ]
        factors = _ZETA_FACTORS if index == len(subjects) // 2 and family != HARD else ()
        for direction in DIRECTIONS:
            setting = replace(base, direction=direction)
            settings += [(kind, setting) for kind in (FIXED, LARGEST)]
            settings += [(ZETAS, replace(setting, zeta=base.zeta * factor)) for factor in factors]
        yield from (Trial(name, kind, setting, backend, family) for kind, setting in settings)


def measure_all(
    trials: Sequence[Trial], mapper: Mapper, on_progress: Callable[[int], None]
) -> list[Measurement]:
    """`mapper` yields (index, result) in any order."""
    rows = {}
    for index, result in mapper(measure, trials):
        rows[index] = row_of(trials[index], result)
        on_progress(len(rows))
    return [rows[index] for index in sorted(rows)]


def row_of(trial: Trial, result: Any) -> Measurement:
    """A failed trial costs only its own row."""
    return (
        result if isinstance(result, Measurement) else replace(_blank(trial), error=result.reason)
    )


def measure(trial: Trial) -> Measurement:
    """For `LARGEST`, bisection finds a θ that works while the next on the grid does not."""
    if trial.kind != LARGEST:
        return _follow(trial)
    grid = max(_GRID, 8 * trial.setting.problem.n)
    best, low, high = None, 0, grid
    while high - low > 1:
        middle = (low + high) // 2
        row = _follow(replace(trial, setting=replace(trial.setting, theta=fmpq(middle, grid))))
        best, low, high = (row, middle, high) if row.converged else (best, low, middle)
    return best or row


def _blank(trial: Trial) -> Measurement:
    setting = trial.setting
    zeta, theta, tau = map(str, (setting.zeta, setting.theta, setting.tau))
    n, size = setting.problem.n, logarithm(setting)
    row = Measurement(trial.name, trial.kind, n, str(setting.direction), zeta, theta, tau, size)
    return replace(row, family=trial.family)


def _follow(trial: Trial) -> Measurement:
    """Figure 1 with the paper's own test for failure, and none of the other checks."""
    if trial.backend == "flint":
        with suppress(Imprecise):
            return follow_in_floats(trial)
    return follow_exactly(trial)


def _below(value: float, limit: float) -> bool:
    if abs(value - limit) < _TIE * limit:
        raise Imprecise
    return value < limit


def follow_in_floats(trial: Trial) -> Measurement:
    """The same counts as `follow_exactly`, ten times as fast. Raises `Imprecise`."""
    setting, path = trial.setting, ScaledPath(trial.setting)
    theta, tau, aim = (
        float(setting.theta),
        float(setting.tau),
        target(setting.direction, setting.theta),
    )
    main, centering, largest, near = 0, 0, 0.0, True
    while near and not _below(path.error, 1):
        main, delta = main + 1, path.step(theta, None if aim is None else float(aim))
        largest = max(largest, delta) if delta < math.inf else largest
        most = centering + setting.most_centering
        while (near := _below(delta, math.sqrt(0.5))) and not _below(delta, tau):
            if centering == most:
                raise Imprecise
            centering, delta = centering + 1, path.step(0, 1)
    row = replace(_blank(trial), main=main, centering=centering, largest_delta=largest)
    return replace(row, converged=near)


def follow_exactly(trial: Trial) -> Measurement:
    setting, stepper = trial.setting, Stepper(trial.setting, trial.backend)
    point, main, centering, largest = Point.first(setting), 0, 0, 0.0
    with suppress(ZeroDivisionError):
        while not point.is_accurate and stepper.independent.ray is None:
            iteration = main_iteration(stepper, main + 1, setting.theta, point)
            main, centering = main + 1, centering + len(iteration.centered)
            if iteration.feasible.interior:
                largest = max(largest, float(iteration.feasible.delta))
            near = iteration.feasible.is_near and iteration.end.is_near
            if not near or main > setting.iteration_bound:
                break
            point = iteration.end
    row = replace(_blank(trial), main=main, centering=centering, largest_delta=largest)
    return replace(row, converged=point.is_accurate)


def growth(rows: Iterable[Measurement]) -> float | None:
    """The exponent p of the least-squares fit of inner/log(M/ε) to c·n^p."""
    usable = (row for row in rows if row.converged and row.logarithm > 0)
    points = [(row.n, row.inner / row.logarithm) for row in usable]
    if len({n for n, _ in points}) < 2:
        return None
    sizes, costs = (list(map(math.log, values)) for values in zip(*points, strict=True))
    return statistics.linear_regression(sizes, costs).slope
