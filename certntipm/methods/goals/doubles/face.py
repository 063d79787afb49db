"""One side of a problem on the least face that holds its feasible points.

There it has an interior. So its value is that of the new dual, or it is unbounded if that dual is
infeasible. Without an interior, an infeasible dual says nothing about the value.
"""

from dataclasses import dataclass
from typing import Any, cast

from flint import fmpq

from certntipm.checker.ledger import Ledger
from certntipm.conic.origin import ConicOrigin, Naming
from certntipm.conic.program import Row
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.exact.sides import Side
from certntipm.methods.presolve.chain import EVIDENT_STEPS, Chain
from certntipm.methods.presolve.dual_face import DualReduction
from certntipm.methods.presolve.reduction import Reduction
from certntipm.methods.routes.auxiliary import Examination
from certntipm.model.matrix import BlockMatrix, SparseMatrix, Vector, to_dense, to_sparse
from certntipm.model.problem import Problem

_REMARK = (
    "the model restricted, exactly, to the face of its cones that holds all its feasible points; "
    "the certificate does not cover that restriction"
)


@dataclass(frozen=True)
class FaceOrigin:
    """The way back for the points of the restricted side. Those of the other side mean nothing."""

    parent: Problem
    side: Side
    chain: tuple[Reduction, ...]
    kept: tuple[int, ...]  # the blocks that have not vanished

    @property
    def naming(self) -> Naming:
        return cast("ConicOrigin", self.parent.origin).naming

    def variables(
        self, X: BlockMatrix | None, y: Vector | None, S: BlockMatrix | None, ray: bool = False
    ) -> dict[str, Any]:
        return self.naming(*self.points(X, y, ray))

    def points(
        self, X: BlockMatrix | None, y: Vector | None, ray: bool = False
    ) -> tuple[Row | None, Row | None]:
        X = self._lifted(X) if X is not None and self.side is Side.PRIMAL else None
        y = y if self.side is Side.DUAL else None
        for reduction in reversed(self.chain):
            if isinstance(reduction, DualReduction) and y is not None and not ray:
                y = reduction.multipliers(y)
            elif y is not None:
                y = reduction.weights(y)
        return cast("ConicOrigin", self.parent.origin).points(X, y, ray)

    def _lifted(self, X: BlockMatrix) -> BlockMatrix:
        entries = to_sparse(X[: len(self.kept)])
        matrix = tuple((self.kept[k], row, column, value) for k, row, column, value in entries)
        for reduction in reversed(self.chain):
            matrix = reduction.direction(matrix)
        return to_dense(matrix, self.parent.blocks)


def on_its_face(parent: Problem, side: Side, monitor: Monitor) -> Problem | None:
    """The problem on the least face of a feasible side, or None if no smaller one is found."""
    chain = Chain(Ledger(parent), side, monitor)
    while chain.drop_dependent() and chain.problem.n:
        step = EVIDENT_STEPS[side](chain.problem)
        step = step or Examination(chain.problem, side, monitor, None).step()
        if not (step and chain.take(side, step)):
            break
    if not chain.reduced_sides:
        return None
    problem = chain.problem
    kept = [k for k, size in enumerate(problem.blocks) if size]
    places = {k: place for place, k in enumerate(kept)}

    def renumbered(matrix: SparseMatrix) -> SparseMatrix:
        return tuple((places[k], row, column, value) for k, row, column, value in matrix)

    return Problem.from_entries(
        [problem.blocks[k] for k in kept] or [-1],
        renumbered(problem.C) if kept else ((0, 0, 0, fmpq(1)),),
        map(renumbered, problem.A),
        problem.b,
        problem.convention,
        FaceOrigin(parent, side, tuple(chain.links), tuple(kept)),
        parent.notes,
        remarks=(*parent.remarks, _REMARK),
    )
