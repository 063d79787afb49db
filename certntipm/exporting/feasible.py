"""Points that meet their equations exactly. A certificate only shows that one is near its own."""

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat
from scipy.sparse.csgraph import connected_components

from certntipm.checker.bounds import free_equations
from certntipm.checker.faces import lift_through, primal_faces
from certntipm.checker.witness import (
    Correction,
    Dependencies,
    DualPoint,
    DualRay,
    PrimalPoint,
    ScaledPrimalPoint,
)
from certntipm.model.gram import integer_gram, metric_gram
from certntipm.model.matrix import Block, BlockMatrix, Integers, Vector, block_of, to_dense
from certntipm.model.operators import combination, primal_residual
from certntipm.model.problem import Problem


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
    residual = primal_residual(problem, X)
    if not any(residual):
        return X
    kept = [i for i in range(problem.m) if i not in dependent]
    A = [problem.A[i] for i in kept]
    gram, scales = integer_gram(A)
    weights = _solve(gram, [residual[i] * s for i, s in zip(kept, scales, strict=True)])
    change = combination((w * s for w, s in zip(weights, scales, strict=True)), A)
    return tuple(a + b for a, b in zip(X, to_dense(change, problem.blocks), strict=True))


def _corrected(problem: Problem, X: BlockMatrix, correction: Correction) -> BlockMatrix:
    """X plus the least change in the metric W, which is W·(Σ w_i A_i)·W for some weights."""
    residual = primal_residual(problem, X)
    kept = [i for i in range(problem.m) if i not in correction.dependent]
    A = [problem.A[i] for i in kept]
    gram = metric_gram(A, correction.metric)
    weights = _solve(gram.numerators, [residual[i] * gram.denominator for i in kept])
    middle = to_dense(combination(weights, A), problem.blocks)
    return tuple(x + _between(W, M) for x, W, M in zip(X, correction.metric, middle, strict=True))


def _between(W: Block, M: Block) -> Block:
    if W.is_diagonal:
        return Block(W.numerators**2 * M.numerators, W.denominator**2 * M.denominator)
    return Block.from_flint(W.to_flint() * M.to_flint() * W.to_flint())


def _solve(gram: Integers, right: list[fmpq]) -> list[fmpq]:
    """One connected component at a time, since most constraints are orthogonal."""
    solution = list(right)
    count, labels = connected_components(gram != 0, directed=False) if right else (0, None)
    for label in range(count):
        rows = np.flatnonzero(labels == label).tolist()
        part = fmpq_mat(fmpz_mat(gram[np.ix_(rows, rows)].tolist()))
        values = part.solve(fmpq_mat(len(rows), 1, [right[i] for i in rows]))
        for i, value in zip(rows, values.entries(), strict=True):
            solution[i] = value
    return solution
