"""The longest feasibility step whose checks pass. Floats find it, and balls prove it."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache

import numpy as np
from flint import fmpq

from certntipm.checker.run.balls import BallBlock
from certntipm.checker.run.checks import PROVED, step_bound
from certntipm.checker.run.iteration import Iteration
from certntipm.checker.run.point import Point
from certntipm.hints.frame_hints import Floats, floats_of
from certntipm.methods.paper.newton import NewtonSystem, Stepper, target

_LEVELS = 32  # for each doubling of the odds θ/(1 − θ)
_LONGEST = 1 - fmpq(1, 2**16)


def is_safe(iteration: Iteration) -> bool:
    """Whether the checks of the feasibility step are proved."""
    feasible = iteration.feasible
    return (
        feasible.frames is not None and feasible.is_near and step_bound(iteration).verdict == PROVED
    )


def _theta(least: fmpq, level: int) -> fmpq:
    doublings, part = divmod(level, _LEVELS)
    odds = least / (1 - least) * 2**doublings * (1 + fmpq(part, _LEVELS))
    return odds / (1 + odds)


def _level(least: fmpq, theta: fmpq) -> int:
    """The highest level whose θ is at most this one."""
    ratio = theta / (1 - theta) * (1 - least) / least
    doublings = max(int(ratio.floor()).bit_length() - 1, 0)
    return max(doublings * _LEVELS + int((ratio / 2**doublings * _LEVELS).floor()) - _LEVELS, 0)


def longest_step(stepper: Stepper, number: int, guess: fmpq, start: Point) -> Iteration:
    """A safe step whose next level is not safe, or else the step with the setting's own θ."""
    least = stepper.setting.theta
    system = NewtonSystem(stepper, start, max(_LONGEST, least))

    @cache
    def trial(level: int) -> Iteration:
        theta = _theta(least, level)
        return Iteration(number, theta, start, system.longer_step(theta))

    level, beyond = _level(least, guess), _level(least, _LONGEST) + 1
    real = not stepper.setting.is_native  # the forecast adds the scaled steps as plain matrices
    if real and start.frames is not None and isinstance(stepper.setting.direction, str):
        with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            forecast = _Forecast(trial(level), system)
            level = _highest(lambda k: forecast.is_safe(_theta(least, k)), level, beyond)
            beyond = level + 1
    return trial(_highest(lambda k: is_safe(trial(k)), level, beyond))


def _highest(passes: Callable[[int], bool], level: int, failed: int) -> int:
    """A level that passes while the next fails, or else 0, by growing strides and bisection."""
    passed, stride = -1, 1
    while True:
        if passes(level):
            passed, level = level, level + stride
        else:
            failed, level = level, level - stride
        if failed - passed <= 1:
            return max(passed, 0)
        stride *= 2
        if not passed < level < failed:
            level = (passed + failed) // 2


def _floats(blocks: list[BallBlock]) -> list[Floats]:
    """As stacks of matrices: a diagonal block is a stack of 1×1 ones."""
    return [
        np.array(list(map(float, block))).reshape(-1, 1, 1)
        if isinstance(block, list)
        else floats_of(block)[None]
        for block in blocks
    ]


class _Forecast:
    """The scaled step for every θ, in floats. For the three named directions it is affine in θ."""

    def __init__(self, known: Iteration, system: NewtonSystem) -> None:
        start, self._direction = known.start, known.start.setting.direction
        assert start.frames is not None
        self._V = _floats([frame.V for frame in start.frames])
        self._inverse = list(map(np.linalg.inv, self._V))
        self._least = float(start.lambda_min)
        self._base = [0 * V for V in self._V]
        if self._direction != "paper":
            self._base = _floats(Iteration(0, fmpq(0), start, system.longer_step(fmpq(0))).D_X)
        pairs = zip(_floats(known.D_X), self._base, strict=True)
        self._slope = [(D - base) / float(known.theta) for D, base in pairs]

    def is_safe(self, theta: fmpq) -> bool:
        aim, excess = target(self._direction, theta), 0.0
        for V, inverse, base, slope in zip(
            self._V, self._inverse, self._base, self._slope, strict=True
        ):
            D_X = base + float(theta) * slope
            S = (V if aim is None else float(aim) * inverse) - D_X
            too_long = not np.abs(np.linalg.eigvalsh(D_X)).max() < self._least
            if too_long or not np.linalg.eigvalsh(S).min() > 0:
                return False
            square = (V + D_X) @ S / float(1 - theta)
            excess += np.einsum("kii->", square + np.linalg.inv(square)) - 2 * V[..., 0].size
        return bool(excess <= 2)  # 4δ(V^f)²
