"""The problem without its dependent constraints."""

from collections.abc import Sequence
from dataclasses import replace

from flint import fmpq

from certntipm.checker.witness import DualRay, PrimalPoint
from certntipm.methods.exact.dependencies import dependencies_of, folded, without
from certntipm.methods.exact.sides import Start
from certntipm.methods.presolve.recombination import Recombination
from certntipm.model.matrix import Vector
from certntipm.model.operators import dot
from certntipm.model.problem import Problem


class Independent(Recombination):
    def __init__(self, parent: Problem) -> None:
        self._parent, self.dependent = parent, dependencies_of(parent)
        self.kept = [i for i in range(parent.m) if i not in self.dependent]
        self.problem = without(parent, self.dependent)

    def __str__(self) -> str:
        return f"dropped {len(self.dependent)} dependent constraint(s)"

    @property
    def ray(self) -> DualRay | None:
        """For the parent, if a dependent constraint contradicts the rest."""
        b = self._parent.b
        for i, weights in self.dependent.items():
            if excess := b[i] - dot(weights.values(), [b[j] for j in weights]):
                y = [-weights.get(j, fmpq(0)) / excess for j in range(len(b))]
                y[i] = 1 / excess
                return DualRay(tuple(y))
        return None

    def weights(self, w: Sequence[fmpq]) -> Vector:
        """Multipliers for the parent's constraints: zero for those that were dropped."""
        values = dict(zip(self.kept, w, strict=True))
        return tuple(values.get(i, fmpq(0)) for i in range(self._parent.m))

    def start(self, start: Start) -> Start:
        y = folded(start[1], self.dependent)
        return start[0], tuple(y[i] for i in self.kept)

    def _restore_point(self, point: PrimalPoint, is_ray: bool) -> PrimalPoint:
        """On the point's face more constraints may be dependent, and none may rest on those."""
        later = {
            self.kept[i]: {self.kept[j]: weight for j, weight in weights.items()}
            for i, weights in point.dependent.items()
        }
        dependent = dict(later)
        for i, weights in self.dependent.items():
            total: dict[int, fmpq] = {}
            for j, weight in weights.items():
                for k, factor in later.get(j, {j: fmpq(1)}).items():
                    total[k] = weight * factor + total.get(k, 0)
            dependent[i] = {k: weight for k, weight in total.items() if weight}
        steps = tuple(map(self.weights, point.steps))
        return replace(point, dependent=dependent if point.radius else {}, steps=steps)
