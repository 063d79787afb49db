"""Puts a nearly feasible X on its equations: nearly enough for the checker, or exactly."""

import math
from collections.abc import Sequence
from operator import add

import numpy as np
from flint import fmpq

from certntipm.checker.conditioning import peeled_conditioning
from certntipm.checker.witness import Dependencies, PrimalPoint
from certntipm.hints.sparse_factors import LEAST_ROWS
from certntipm.linalg.inverse import Solver, approximate_inverse
from certntipm.methods.exact import linear
from certntipm.methods.exact.dependencies import dependencies_of, without
from certntipm.methods.exact.pivots import Pivots
from certntipm.methods.exact.sparse_rows import SparseRows, sparse_rows
from certntipm.model.field import Exact, NumberField, coordinates
from certntipm.model.gram import integer_gram
from certntipm.model.matrix import Block, BlockMatrix, SparseMatrix, Vector, mapped, to_dense
from certntipm.model.numbers import dyadic, log2_size
from certntipm.model.operators import dense_combination, primal_residual
from certntipm.model.problem import Problem
from certntipm.support.cached import cached_property
from certntipm.support.memory import require_memory

_MANY = 100  # constraints
_GRAM_BYTES = 32  # at least, for each entry of a dense Gram matrix


class Projector:
    """Orthogonal projection onto the equations of (P), to any accuracy."""

    def __init__(
        self, problem: Problem, dependent: Dependencies | None = None, *, by_pivots: bool = False
    ) -> None:
        """`dependent` must hold every dependency, as `find_dependencies` gives them.

        `by_pivots` first tries to change one entry of X for each equation. That spares search and
        checker the Gram matrix, which in a basis of monomials is ill-conditioned.
        """
        self._problem, self._by_pivots = problem, by_pivots
        self._dependent = dependent or {}
        self._kept = [i for i in range(problem.m) if i not in self._dependent]

    @cached_property
    def _sparse(self) -> SparseRows | None:
        rows = sparse_rows(self._problem.table, self._kept)
        return rows if rows and not rows.dependent else None

    @cached_property
    def _factored(self) -> tuple[Solver, list[int], fmpq]:
        """Of the Gram matrix: a solver, the scales of its rows, and its conditioning."""
        what = f"the Gram matrix of {len(self._kept)} constraints"
        require_memory(_GRAM_BYTES * len(self._kept) ** 2, what, "State the dual problem")
        gram, scales = integer_gram([self._problem.A[i] for i in self._kept])
        inverse, least_eigenvalue = approximate_inverse(gram)
        return inverse, scales, dyadic(1, least_eigenvalue - 2)

    @cached_property
    def _quick_conditioning(self) -> fmpq:
        """Weaker, or even 0, but it spares the search and the checker a large Gram matrix."""
        table, many = self._problem.table, len(self._kept) >= _MANY
        sigma = peeled_conditioning(table, self._kept, LEAST_ROWS) if many else fmpq(0)
        if many and not (sigma or self._sparse):
            sigma = peeled_conditioning(table, self._kept)
        return sigma and dyadic(1, log2_size(sigma) - 2)

    @cached_property
    def _pivots(self) -> Pivots:
        return Pivots(self._problem.A)

    def _moved_by_pivots(self, X: BlockMatrix, radius: fmpq) -> BlockMatrix | None:
        if not self._pivots.suffice:
            return None
        changes = self._pivots.solve(primal_residual(self._problem, X))
        if any(abs(entry[3]) > radius for entry in changes):
            return None
        changed, moves = {entry[0] for entry in changes}, to_dense(changes, self._problem.blocks)
        return tuple(x + moves[k] if k in changed else x for k, x in enumerate(X))

    def multipliers(self, values: Sequence[fmpq]) -> Vector:
        """Roughly the w with A_i•(Σ w_j A_j) = values_i; it is zero for dependent constraints."""
        weights = [fmpq(0)] * self._problem.m
        if not any(kept := [values[i] for i in self._kept]):
            return tuple(weights)
        if self._sparse:
            for i, weight in zip(self._kept, self._sparse.multipliers(kept), strict=True):
                weights[i] = weight
        else:
            inverse, scales, _ = self._factored
            scaled = [values[i] * scale for i, scale in zip(self._kept, scales, strict=True)]
            for i, value, scale in zip(self._kept, inverse(scaled), scales, strict=True):
                weights[i] = value * scale
        return tuple(weights)

    def point(self, X: BlockMatrix, radius: fmpq | None) -> PrimalPoint:
        """Move X until a solution of the equations lies within `radius` of it. None moves nothing.

        The checker accepts the result if the least eigenvalue of the moved X is above the radius,
        which adds radius · Σ|C_jk| to the bound. Halving the radius costs one bit.
        """
        if self._by_pivots and radius is not None and (exact := self._moved_by_pivots(X, radius)):
            return PrimalPoint(exact)
        table, previous = self._problem.table, math.inf
        while True:
            residual = primal_residual(self._problem, X)
            if not any(residual):
                return PrimalPoint(X)
            errors = ((residual[i] / table.units[i]) ** 2 / table.squares[i] for i in self._kept)
            error, sigma = len(self._kept) * max(errors, default=fmpq(0)), self._quick_conditioning
            if not sigma or (radius is not None and error > sigma * radius**2):
                sigma = self._sparse.conditioning if self._sparse else self._factored[2]
            needed = error / sigma
            if radius is None or needed <= radius**2 or log2_size(needed) >= previous:
                # With less room, the checker has more margin and the bound is closer.
                least = dyadic(1, log2_size(needed) // 2 + 1) if needed else fmpq(0)
                return PrimalPoint(X, least, sigma, self._dependent)
            previous = log2_size(needed)
            X = tuple(map(add, X, dense_combination(self._problem, self.multipliers(residual))))


def project_exactly(problem: Problem, X: Sequence[Block]) -> BlockMatrix:
    """The nearest solution of the equations of (P)."""
    problem = without(problem, dependencies_of(problem))
    residual = primal_residual(problem, tuple(X))
    if not any(residual):
        return tuple(X)
    weights = linear.solve(_gram(problem.A, problem.number_field), range(problem.m), residual)
    return tuple(map(add, X, dense_combination(problem, weights)))


def _gram(matrices: Sequence[SparseMatrix], field: NumberField | None) -> list[dict[int, Exact]]:
    """From the Gram matrix of the rational coordinates of the matrices."""
    d = linear.degree_of(field)
    powers = [field.generator**k if field else fmpq(1) for k in range(2 * d - 1)]
    gram, scales = integer_gram([_coordinate(A_i, k) for A_i in matrices for k in range(d)])
    rows: list[dict[int, Exact]] = [{} for _ in matrices]
    for p, q in np.argwhere(gram).tolist():
        term = fmpq(gram[p, q], scales[p] * scales[q]) * powers[p % d + q % d]
        rows[p // d][q // d] = term + rows[p // d].get(q // d, 0)
    return rows


def _coordinate(matrix: SparseMatrix, k: int) -> SparseMatrix:
    return mapped(lambda value: sum(coordinates(value)[k : k + 1]), matrix)
