"""Turns a nearly feasible X into evidence for a feasible one."""

import math
from collections.abc import Sequence
from operator import add

from flint import fmpq

from certntipm.checker.conditioning import peeled_conditioning
from certntipm.checker.witness import Dependencies, PrimalPoint
from certntipm.linalg.inverse import Solver, approximate_inverse
from certntipm.model.gram import integer_gram
from certntipm.model.matrix import BlockMatrix, Vector
from certntipm.model.numbers import dyadic, log2_size
from certntipm.model.operators import dense_combination, primal_residual
from certntipm.model.problem import Problem
from certntipm.support.cached import cached_property

_MANY = 100  # constraints


class Projector:
    """Orthogonal projection onto the equations of (P), to any accuracy."""

    def __init__(self, problem: Problem, dependent: Dependencies | None = None) -> None:
        """`dependent` must hold every dependency, as `find_dependencies` gives them."""
        self._problem = problem
        self._dependent = dependent or {}
        self._kept = [i for i in range(problem.m) if i not in self._dependent]

    @cached_property
    def _factored(self) -> tuple[Solver, list[int], fmpq]:
        """Of the Gram matrix: a solver, the scales of its rows, and its conditioning."""
        gram, scales = integer_gram([self._problem.A[i] for i in self._kept])
        inverse, least_eigenvalue = approximate_inverse(gram)
        return inverse, scales, dyadic(1, least_eigenvalue - 2)

    @cached_property
    def _quick_conditioning(self) -> fmpq:
        """Weaker, or even 0, but it spares the search and the checker a large Gram matrix."""
        many = len(self._kept) >= _MANY
        sigma = peeled_conditioning(self._problem.table, self._kept) if many else fmpq(0)
        return sigma and dyadic(1, log2_size(sigma) - 2)

    def multipliers(self, values: Sequence[fmpq]) -> Vector:
        """Roughly the w with A_i•(Σ w_j A_j) = values_i; it is zero for dependent constraints."""
        weights = [fmpq(0)] * self._problem.m
        if any(values[i] for i in self._kept):
            inverse, scales, _ = self._factored
            scaled = [values[i] * scale for i, scale in zip(self._kept, scales, strict=True)]
            for i, value, scale in zip(self._kept, inverse(scaled), scales, strict=True):
                weights[i] = value * scale
        return tuple(weights)

    def point(self, X: BlockMatrix, radius: fmpq) -> PrimalPoint:
        """Move X until a solution of the equations lies within `radius` of it.

        The checker accepts the result if the least eigenvalue of the moved X is above the radius,
        which adds radius · Σ|C_jk| to the bound. Halving the radius costs one bit.
        """
        table, previous = self._problem.table, math.inf
        while True:
            residual = primal_residual(self._problem, X)
            if not any(residual):
                return PrimalPoint(X)
            errors = ((residual[i] / table.units[i]) ** 2 / table.squares[i] for i in self._kept)
            error, sigma = len(self._kept) * max(errors, default=fmpq(0)), self._quick_conditioning
            if not sigma or error > sigma * radius**2:
                sigma = self._factored[2]
            needed = error / sigma
            if needed <= radius**2 or log2_size(needed) >= previous:
                # With less room, the checker has more margin and the bound is closer.
                least = dyadic(1, log2_size(needed) // 2 + 1) if needed else fmpq(0)
                return PrimalPoint(X, least, sigma, self._dependent)
            previous = log2_size(needed)
            X = tuple(map(add, X, dense_combination(self._problem, self.multipliers(residual))))
