"""Turns a nearly feasible X into evidence for a feasible one."""

import math
from collections.abc import Sequence
from operator import add

import numpy as np
from flint import fmpq

from certntipm.checker.witness import Dependencies, PrimalPoint
from certntipm.linalg.inverse import Solver, approximate_inverse
from certntipm.model.gram import integer_gram
from certntipm.model.matrix import BlockMatrix, Vector, to_dense
from certntipm.model.numbers import dyadic, log2_size
from certntipm.model.operators import combination, primal_residual
from certntipm.model.problem import Problem


class Projector:
    """Orthogonal projection onto the equations of (P), to any accuracy."""

    def __init__(self, problem: Problem, dependent: Dependencies | None = None) -> None:
        """`dependent` must hold every dependency, as `find_dependencies` gives them."""
        self._problem = problem
        self._dependent = dependent or {}
        self._kept = [i for i in range(problem.m) if i not in self._dependent]
        self._inverse: Solver | None = None

    def _factor(self) -> Solver:
        gram, self._scales = integer_gram([self._problem.A[i] for i in self._kept])
        self._squares: list[int] = np.diagonal(gram).tolist()
        inverse, least_eigenvalue = approximate_inverse(gram)
        self._conditioning = dyadic(1, least_eigenvalue - 2)
        return inverse

    def multipliers(self, values: Sequence[fmpq]) -> Vector:
        """Roughly the w with A_i•(Σ w_j A_j) = values_i; it is zero for dependent constraints."""
        weights = [fmpq(0)] * self._problem.m
        if any(values[i] for i in self._kept):
            inverse, scaled = self._scaled(values)
            for i, value, scale in zip(self._kept, inverse(scaled), self._scales, strict=True):
                weights[i] = value * scale
        return tuple(weights)

    def _scaled(self, values: Sequence[fmpq]) -> tuple[Solver, list[fmpq]]:
        self._inverse = self._inverse or self._factor()
        pairs = zip(self._kept, self._scales, strict=True)
        return self._inverse, [values[i] * scale for i, scale in pairs]

    def point(self, X: BlockMatrix, radius: fmpq) -> PrimalPoint:
        """Move X until a solution of the equations lies within `radius` of it.

        The checker accepts the result if the least eigenvalue of the moved X is above the radius,
        which adds radius · Σ|C_jk| to the bound. Halving the radius costs one bit.
        """
        previous = math.inf
        while True:
            residual = primal_residual(self._problem, X)
            if not any(residual):
                return PrimalPoint(X)
            _, scaled = self._scaled(residual)
            worst = max((r * r / g for r, g in zip(scaled, self._squares, strict=True)), default=0)
            needed = len(scaled) * worst / self._conditioning
            if needed <= radius**2 or log2_size(needed) >= previous:
                # With less room, the checker has more margin and the bound is closer.
                least = dyadic(1, log2_size(needed) // 2 + 1) if needed else fmpq(0)
                return PrimalPoint(X, least, self._conditioning, self._dependent)
            previous = log2_size(needed)
            step = combination(self.multipliers(residual), self._problem.A)
            X = tuple(map(add, X, to_dense(step, self._problem.blocks)))
