"""A point of (P) for every problem in a box."""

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
from certntipm.methods.boxes.box import ONE, ZERO, Box, above, absolute_inner, log2, root
from certntipm.methods.boxes.correction import Equations
from certntipm.methods.boxes.ladder import Line, Rung
from certntipm.methods.boxes.obstacles import Cause, Obstacle
from certntipm.methods.boxes.splits import find_splits, least_split, padded
from certntipm.methods.facial.dependencies import Independent
from certntipm.methods.solving.progress import Monitor
from certntipm.model.gram import metric_gram
from certntipm.model.interval import magnitude
from certntipm.model.matrix import BlockMatrix, Vector
from certntipm.model.operators import combination, dot, inner, primal_residual
from certntipm.model.problem import Problem

Point = PrimalPoint | ScaledPrimalPoint
Offer = Callable[[Point], bool]

_TRIALS = 8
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
    """Raises `Obstacle` if the steps or the dependencies of the centre fail in the box."""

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

    def prove(self, rungs: Sequence[Rung], offer: Offer, monitor: Monitor) -> None:
        """Offer the mixture with the best bound. Raises `Obstacle` if none is deep enough.

        A deeper point costs gap. A shallower one needs a larger share θ of itself as its metric,
        which costs too, and θ cannot pass 1.
        """
        rungs = [rung for rung in rungs if rung.primal and rung.primal.steps == self._steps]
        points = [self._inside(rung.primal.X) for rung in rungs if rung.primal]
        line, limit, y = Line(rungs), rungs[-1].limit, self._prices(rungs[-1].y)
        least = inner(self._centre.C, points[-1]) - (rungs[-1].gap or ZERO)
        level, found, culprits = line.clipped(log2(limit) - 2), [], []
        tried: dict[float, float] = {}  # log₂ of the need, by level
        while len(tried) < _TRIALS and all(abs(level - old) >= _LEAST_MOVE for old in tried):
            monitor.tick()
            X = _mixed(points, line.mixture(level))
            errors = self._equations.errors(X)
            if not any(errors):
                found.append((ZERO, PrimalPoint(X, steps=self._steps)))
                break
            fit = self._equations.fit(errors, X, ONE)
            tried[level] = need = log2(fit.need) if fit.need else 8
            monitor.note(f"box: a point of (P) at level {level:.1f} needs 2^{need:.1f} of itself")
            move = need / _slope(tried) + _AIM
            if fit.correction is None:
                culprits = fit.culprits
                move = max(move, _LEAST_MOVE)
            else:
                gap = max(inner(self._centre.C, X) - least, ZERO)
                fixed = dot(map(abs, y), errors) + absolute_inner(self._box.radii.C, X)
                spread = self._cost(fit.correction.metric, y, fit.errors, errors)
                point = ScaledPrimalPoint(X, fit.correction, y, self._steps)
                found.append((gap + fixed + spread, point))
                if gap + spread <= max(fixed, limit) or not gap or not spread:
                    break
                move = max(move, (log2(spread) - log2(gap)) / 2)
            level = line.clipped(level + move)
        if not found and level < line.levels[0] and len(tried) >= _TRIALS:
            return self.prove(rungs[:1], offer, monitor)
        if not any(offer(point) for _, point in sorted(found, key=lambda pair: pair[0])):
            raise Obstacle(Cause.THIN, constraints=culprits)
        return None

    def _inside(self, X: BlockMatrix) -> BlockMatrix:
        return padded(least_split(X, self._splits), self._splits, self._centre)

    def _prices(self, y: Vector | None) -> Vector:
        """Multipliers with the same S on the face, and none for a dependent equation."""
        if y is None:
            return (ZERO,) * self._centre.m
        kept, dependent = tuple(self._equations.kept), self._equations.dependent
        independent = Independent(self._centre, kept, dependent, None)
        return independent.expand(independent.shrink(y))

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


def _slope(tried: dict[float, float]) -> float:
    """The bits that the need falls by for each level: ½ if X is nondegenerate, and else 1."""
    if len(tried) < 2:
        return 1
    (first, before), (second, after) = list(tried.items())[-2:]
    return min(max((before - after) / (second - first), 0.25), 1)
