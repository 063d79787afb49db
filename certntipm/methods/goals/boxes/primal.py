"""A point of (P) for every problem in a box."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from operator import add

from flint import fmpq

from certntipm.checker.equations import entry_bounds
from certntipm.checker.errors import Rejected
from certntipm.checker.faces import primal_faces
from certntipm.checker.uncertainty import largest_inner
from certntipm.checker.witness import PrimalPoint, ScaledPrimalPoint
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.exact.dependencies import folded
from certntipm.methods.exact.splits import find_splits
from certntipm.methods.goals.boxes.box import ONE, ZERO, Box, above, absolute_inner, log2, root
from certntipm.methods.goals.boxes.centre_path import Line, Sample
from certntipm.methods.goals.boxes.correction import Equations
from certntipm.methods.goals.boxes.obstacles import Cause, Obstacle
from certntipm.methods.goals.boxes.splits import least_split, padded
from certntipm.model.gram import metric_gram
from certntipm.model.interval import magnitude
from certntipm.model.matrix import BlockMatrix, Vector
from certntipm.model.operators import combination, dot, inner, primal_residual
from certntipm.model.problem import Problem

Point = PrimalPoint | ScaledPrimalPoint
Offer = Callable[[Point], bool]

_TRIALS = 10
_SINGULAR_NEED = 8  # bits
_LEAST_SLOPE = 1 / 16
_LEAST_MOVE = 0.25  # levels
_AIM = 0.15  # levels beyond where the metric is expected to just suffice


def widened(problem: Problem, point: Point) -> Point:
    """A point of a very near problem, with the radius that its residual in this one needs."""
    if not isinstance(point, PrimalPoint) or not point.conditioning:
        return point
    reduced, _ = primal_faces(problem, point.steps)
    if reduced.blocks != tuple(-B.size if B.is_diagonal else B.size for B in point.X):
        return point
    sigma, worst = point.conditioning / 2, ZERO
    for i, residual in enumerate(primal_residual(reduced, point.X)):
        if i not in point.dependent and reduced.A[i]:
            largest = max(magnitude(entry[3]) for entry in reduced.A[i])
            worst = max(worst, above(magnitude(residual) / largest))
    return replace(point, radius=2 * worst * root(problem.m / sigma), conditioning=sigma)


class PrimalSide:
    """Proves points of (P) for a box. Raises `Obstacle` if the centre's steps fail in the box."""

    def __init__(self, problem: Problem, centre: Problem, steps: tuple[Vector, ...]) -> None:
        self._steps = steps
        for w in steps:
            centre, _ = primal_faces(centre, [w])
            try:
                problem, _ = primal_faces(problem, [w])
            except Rejected:
                raise Obstacle(Cause.NO_INTERIOR, constraints=_support(w)) from None
            if problem.blocks != centre.blocks:
                raise Obstacle(Cause.NO_INTERIOR, constraints=_support(w))
        self._centre, self._box, self._splits = centre, Box.of(problem), find_splits(centre)
        self._equations = Equations(self._box, centre.A)
        if broken := self._equations.broken():
            raise Obstacle(Cause.DEPENDENT, constraints=broken)

    def prove(self, samples: Sequence[Sample], offer: Offer, monitor: Monitor) -> list[int] | None:
        """Offer the mixture with the best bound, or return the equations that prevent any.

        A deeper point costs gap. A shallower one needs a larger share θ of itself as its metric,
        which costs too, and θ cannot pass 1.
        """
        samples = [
            sample for sample in samples if sample.primal and sample.primal.steps == self._steps
        ]
        points = [self._inside(sample.primal.X) for sample in samples if sample.primal]
        line, limit, y = Line(samples), samples[-1].limit, self._prices(samples[-1].y)
        least = inner(self._centre.C, points[-1]) - (samples[-1].gap or ZERO)
        found: list[tuple[fmpq, Point]] = []
        worst_equations: list[int] = []
        bracket = _Bracket(line)
        level = line.clipped(log2(limit) - 2)
        while not bracket.has_tried(level):
            monitor.tick()
            X = _mixed(points, line.mixture(level))
            errors = self._equations.errors(X)
            if not any(errors):
                found.append((inner(self._centre.C, X) - least, PrimalPoint(X, steps=self._steps)))
                break
            fit = self._equations.fit(errors, X, ONE)
            need = log2(fit.need) if fit.need else _SINGULAR_NEED
            monitor.note(f"box: a point of (P) needs a metric of 2^{need:.1f} times itself")
            if fit.correction is None:
                worst_equations, level = fit.worst_equations, bracket.after(level, need)
                continue
            gap = max(inner(self._centre.C, X) - least, ZERO)
            fixed = dot(map(abs, y), errors) + absolute_inner(self._box.radii.C, X)
            spread = self._cost(fit.correction.metric, y, fit.errors, errors)
            point = ScaledPrimalPoint(X, fit.correction, y, self._steps)
            found.append((gap + fixed + spread, point))
            if gap + fixed + spread <= 2 * limit or not gap or not spread:
                break
            level = bracket.after(level, need, (log2(spread) - log2(gap)) / 2)
        accepted = any(offer(point) for _, point in sorted(found, key=lambda pair: pair[0]))
        return None if accepted else worst_equations

    def _inside(self, X: BlockMatrix) -> BlockMatrix:
        return padded(least_split(X, self._splits), self._splits, self._centre)

    def _prices(self, y: Vector | None) -> Vector:
        """Multipliers with the same S on the face, and none for a dependent equation."""
        if y is None:
            return (ZERO,) * self._centre.m

        return folded(y, self._equations.dependent)

    def _cost(self, W: BlockMatrix, y: Vector, grown: Vector, errors: Vector) -> fmpq:
        """The part of the bound that is proportional to the metric."""
        S = combination([ONE, *(-y_i for y_i in y)], [self._centre.C, *self._centre.A])
        growth = dot(map(abs, y), (new - old for new, old in zip(grown, errors, strict=True)))
        moved = largest_inner(self._box.radii.C, entry_bounds(W))
        return root(metric_gram([S], W).at(0, 0)) + growth + moved


def _support(w: Vector) -> list[int]:
    return [i for i, w_i in enumerate(w) if w_i]


def _mixed(points: Sequence[BlockMatrix], mixture: Sequence[tuple[int, fmpq]]) -> BlockMatrix:
    parts = [[block.scaled(weight) for block in points[k]] for k, weight in mixture]
    return tuple(reduce(add, blocks) for blocks in zip(*parts, strict=True))


class _Bracket:
    """Chooses the levels to try, given log₂ of the need at those tried so far."""

    def __init__(self, line: Line) -> None:
        self._line = line
        self._needs: dict[float, float] = {}

    def has_tried(self, level: float) -> bool:
        near = any(abs(level - old) < _LEAST_MOVE for old in self._needs)
        return near or len(self._needs) >= _TRIALS

    def after(self, level: float, need: float, wish: float = -math.inf) -> float:
        """Move as far as `wish`, but no lower than where the need is expected to be 1."""
        self._needs[level] = need
        thin = max((old for old, bits in self._needs.items() if bits > 0), default=-math.inf)
        deep = min((old for old, bits in self._needs.items() if bits <= 0), default=math.inf)
        if deep == math.inf and len(self._needs) >= _TRIALS // 2:
            return self._line.levels[0]
        move = max(need / self._slope() + _AIM, wish, 2 * _LEAST_MOVE if need > 0 else -math.inf)
        if level + move < thin + _LEAST_MOVE or (need > 0 and level + move > deep - _LEAST_MOVE):
            return (thin + deep) / 2
        return self._line.clipped(level + move)

    def _slope(self) -> float:
        """The bits that the need falls by for each level: ½ if X is nondegenerate, and else 1."""
        if len(self._needs) < 2:
            return 1
        (first, before), (second, after) = list(self._needs.items())[-2:]
        return min(max((before - after) / (second - first), _LEAST_SLOPE), 1)
