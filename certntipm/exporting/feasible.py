"""Points that meet their equations exactly. A certificate only shows that one is near its own."""

from collections.abc import Callable

import numpy as np
from flint import fmpq, fmpq_mat
from scipy.cluster.hierarchy import DisjointSet

from certntipm.checker.bounds import free_equations
from certntipm.checker.faces import primal_faces
from certntipm.checker.untrusted.lifting import lift_through
from certntipm.checker.witness import (
    Correction,
    Dependencies,
    DualPoint,
    DualRay,
    PrimalPoint,
    ScaledPrimalPoint,
)
from certntipm.model.gram import integer_gram, metric_gram
from certntipm.model.matrix import (
    Block,
    BlockMatrix,
    Entry,
    Integers,
    SparseMatrix,
    Vector,
    block_of,
    integers_to_flint,
)
from certntipm.model.operators import dense_combination, primal_residual
from certntipm.model.problem import Problem
from certntipm.support.limits import require_within


def feasible_X(problem: Problem, point: PrimalPoint | ScaledPrimalPoint) -> BlockMatrix:
    """The feasible point that the certificate shows to exist, in the original blocks."""
    reduced, faces = primal_faces(problem, point.steps)
    if isinstance(point, PrimalPoint):
        return lift_through(faces, _projected(reduced, point.X, point.dependent))
    return lift_through(faces, _corrected(reduced, point.X, point.correction))


def feasible_y(problem: Problem, point: DualPoint | DualRay) -> Vector:
    """With the equations of the free variables met."""
    if point.correction is None:
        return point.y
    equations, _ = free_equations(problem, point.vanishing)
    (y,) = _corrected(equations, (block_of(np.array(point.y, dtype=object)),), point.correction)
    return tuple(y.values())


def _projected(problem: Problem, X: BlockMatrix, dependent: Dependencies) -> BlockMatrix:
    """X plus the least change in the Frobenius norm."""
    residual, weights = primal_residual(problem, X), [fmpq(0)] * problem.m
    for rows in _groups(problem, dependent, lambda entry: entry[:3]):
        if any(residual[i] for i in rows):
            gram, scales = integer_gram(_system(problem, rows))
            solution = _solve(gram, [residual[i] * s for i, s in zip(rows, scales, strict=True)])
            for i, value, scale in zip(rows, solution, scales, strict=True):
                weights[i] = value * scale
    if not any(weights):
        return X
    return tuple(a + b for a, b in zip(X, dense_combination(problem, weights), strict=True))


def _corrected(problem: Problem, X: BlockMatrix, correction: Correction) -> BlockMatrix:
    """X plus the least change in the metric W, which is W·(Σ w_i A_i)·W for some weights."""

    def place(entry: Entry) -> tuple[int, ...]:
        return entry[: 1 if problem.blocks[entry[0]] > 0 else 2]

    residual, weights = primal_residual(problem, X), [fmpq(0)] * problem.m
    for rows in _groups(problem, correction.dependent, place):
        gram = metric_gram(_system(problem, rows), correction.metric)
        solution = _solve(gram.numerators, [residual[i] * gram.denominator for i in rows])
        for i, value in zip(rows, solution, strict=True):
            weights[i] = value
    middle = dense_combination(problem, weights)
    return tuple(x + _between(W, M) for x, W, M in zip(X, correction.metric, middle, strict=True))


def _between(W: Block, M: Block) -> Block:
    if W.is_diagonal:
        return Block(W.numerators**2 * M.numerators, W.denominator**2 * M.denominator)
    return Block.from_flint(W.to_flint() * M.to_flint() * W.to_flint())


def _groups(
    problem: Problem, dependent: Dependencies, place: Callable[[Entry], tuple[int, ...]]
) -> list[list[int]]:
    """The independent constraints, in groups that share no place and so are solved apart."""
    kept = [i for i in range(problem.m) if i not in dependent]
    sets, first_user = DisjointSet(kept), dict[tuple[int, ...], int]()
    for i in kept:
        for entry in problem.A[i]:
            sets.merge(i, first_user.setdefault(place(entry), i))
    return sorted(map(sorted, sets.subsets()))


def _system(problem: Problem, rows: list[int]) -> list[SparseMatrix]:
    require_within("export_entries", len(rows) ** 2, "the size of the system for a feasible point")
    return [problem.A[i] for i in rows]


def _solve(gram: Integers, right: list[fmpq]) -> list[fmpq]:
    matrix = fmpq_mat(integers_to_flint(gram))
    return list(matrix.solve(fmpq_mat(len(right), 1, right)).entries())
