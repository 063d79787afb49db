"""Takes from each constraint that is nearly a combination of others that combination.

Rounded data often has such constraints. As they stand, every iteration needs long arithmetic.
"""

from dataclasses import replace

from certntipm.checker.bounds import homogeneous
from certntipm.checker.faces import primal_faces
from certntipm.checker.witness import PrimalPoint
from certntipm.methods.exact.dependencies import dependencies_of
from certntipm.methods.exact.projection import Projector
from certntipm.methods.exact.sparse_rows import SparseRows, unseparated
from certntipm.methods.presolve.recombination import Recombination
from certntipm.model.matrix import Vector
from certntipm.model.operators import dot
from certntipm.model.problem import Problem


class Separation(Recombination):
    """`rows` is for all of the parent's constraints, which are independent."""

    def __init__(self, parent: Problem, rows: SparseRows) -> None:
        self._parent, self._weights, b = parent, rows.weights, list(parent.b)
        for i, own in rows.weights.items():
            b[i] -= dot(own.values(), [parent.b[j] for j in own])
        A = rows.separated[: parent.m]
        self.problem = Problem.from_entries(parent.blocks, parent.C, A, b, parent.convention)

    def __str__(self) -> str:
        return f"separated {len(self._weights)} nearly dependent constraint(s) from the rest"

    def weights(self, w: Vector) -> Vector:
        return tuple(unseparated(dict(enumerate(w)), self._weights).values())

    def _restore_point(self, point: PrimalPoint, is_ray: bool) -> PrimalPoint:
        """The parent's worse conditioning asks for a smaller residual."""
        steps = tuple(map(self.weights, point.steps))
        if point.radius:
            parent, _ = primal_faces(homogeneous(self._parent) if is_ray else self._parent, steps)
            point = Projector(parent, dependencies_of(parent)).point(point.X, point.radius)
        return replace(point, steps=steps)
