"""Puts y exactly on the equations Bᵀy = c that split free variables ask of it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from flint import fmpq

from certntipm.checker.bounds import homogeneous, vanishing_equations
from certntipm.checker.witness import Correction, DualPoint, DualRay, Piece
from certntipm.methods.control import tuning
from certntipm.methods.exact.dependencies import dependencies_of, without
from certntipm.methods.exact.pivots import Pivots
from certntipm.methods.exact.projection import Projector
from certntipm.methods.exact.splits import find_splits
from certntipm.methods.presolve.reduction import Reduction
from certntipm.model.matrix import Block
from certntipm.model.operators import primal_residual
from certntipm.model.problem import Problem
from certntipm.support.cached import cached_property


class Pairs(Reduction):
    """The same problem, for a search whose y meets those equations only very nearly.

    A few of the y_i are solved for if that is cheap. If not, a `Correction` shows that it could be.
    """

    def __init__(self, parent: Problem) -> None:
        self.problem, self._splits = parent, find_splits(parent)

    @cached_property
    def _equations(self) -> Problem:
        return vanishing_equations(self.problem, [split.plus for split in self._splits])

    @cached_property
    def _dependent(self) -> dict[int, dict[int, fmpq]]:
        return {i: dict(weights) for i, weights in dependencies_of(self._equations).items()}

    @cached_property
    def _pivots(self) -> Pivots | None:
        equations = without(self._equations, self._dependent)
        first, _ = equations.table.peeled(range(equations.m))
        entangled = equations.m - len(np.unique(equations.table.matrix[first[0][0]]))
        pivots = Pivots(equations.A) if entangled <= tuning.MOST_SOLVED_PAIRS else None
        return pivots if pivots and pivots.suffice else None

    def restore(self, piece: Piece) -> Iterator[Piece]:
        if not isinstance(piece, DualPoint | DualRay) or piece.correction or piece.steps:
            yield piece
            return
        equations = homogeneous(self._equations) if isinstance(piece, DualRay) else self._equations
        y = (Block.from_rationals(piece.y),)
        if not any(residual := primal_residual(equations, y)):
            yield piece
        elif self._pivots:
            moved, kept = (
                list(piece.y),
                (r for i, r in enumerate(residual) if i not in self._dependent),
            )
            for _, i, _, change in self._pivots.solve(tuple(kept)):
                moved[i] += change
            yield replace(piece, y=tuple(moved))
        else:
            yield self._corrected(piece, equations, y[0])

    def _corrected(self, piece: DualPoint | DualRay, equations: Problem, y: Block) -> Piece:
        """The second row of each pair is an equation too, which depends on the first."""
        near, count = Projector(equations, self._dependent).point((y,), None), equations.m
        table, used = equations.table, np.zeros(y.size, dtype=object)
        used[table.row[table.matrix < count]] = int(near.radius.p)
        floor = near.conditioning * near.radius**2
        floors = [floor * table.squares[i] * table.units[i] ** 2 for i in range(count)]
        dependent = dict(self._dependent)
        for i, split in enumerate(self._splits):
            weights = self._dependent.get(i, {i: fmpq(1)})
            dependent[count + i] = {j: -split.ratio * weight for j, weight in weights.items()}
        metric = (Block(used, int(near.radius.q)),)
        correction = Correction(metric, (*floors, *[fmpq(0)] * count), dependent)
        rows = (*(split.plus for split in self._splits), *(split.minus for split in self._splits))
        return replace(piece, correction=correction, vanishing=rows)
