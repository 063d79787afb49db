"""Proofs that the equations of (P) have a solution near a point X, for every problem in a box.

Write a problem of the box as A_i + E_i, with A_i the centre. X + Δ solves its equations when
A_i•Δ = r_i(Δ), its residual at X less E_i•Δ. Take a ball of changes Δ in which |r_i(Δ)| ≤ e_i. If
every such right side has its least solution in the ball, then Δ ↦ (the least solution for r(Δ))
maps the ball into itself, and has a fixed point by Brouwer's theorem. With exact data, E = 0.
"""

from collections.abc import Sequence

import numpy as np
from flint import fmpq, fmpz

from certntipm.checker.conditioning import has_conditioning
from certntipm.checker.definiteness import is_semidefinite
from certntipm.checker.errors import require
from certntipm.checker.uncertainty import centre_and_radii, largest_inner, root_above
from certntipm.checker.witness import Correction, Dependencies, PrimalPoint
from certntipm.hints.sparse_factors import LEAST_ROWS
from certntipm.model.field import Algebraic
from certntipm.model.gram import metric_gram
from certntipm.model.interval import magnitude
from certntipm.model.matrix import (
    Block,
    BlockMatrix,
    FactoredBlock,
    NumberBlock,
    SparseMatrix,
    Vector,
    block_shape,
    sparse,
)
from certntipm.model.operators import combination, dot, primal_residual
from certntipm.model.problem import Problem
from certntipm.model.table import Table


def require_within_radius(problem: Problem, point: PrimalPoint) -> None:
    """Prove that the equations have a solution within `radius` of X in the Frobenius norm.

    Let G be the Gram matrix of the k constraints that are not declared dependent. If
    G ⪰ σ·diag(G) ≻ 0, the least Δ with A_i•Δ = r_i has ‖Δ‖² = rᵀG⁻¹r ≤ k · max(r_i²/G_ii) / σ.
    """
    residual = primal_residual(problem, point.X)
    if not any(residual):
        return
    kept, sigma = _independent(problem, point.dependent), point.conditioning
    require(sigma > 0, "X does not satisfy the equations, and no conditioning is given")
    centre, radii = centre_and_radii(problem)
    table = problem.table if problem.table.is_short else Table(centre.A)
    for i in kept:
        require(square := table.squares[i] * table.units[i] ** 2, f"constraint {i + 1} is empty")
        error = magnitude(residual[i]) + point.radius * largest_inner(radii.A[i])
        near = len(kept) * error**2 <= point.radius**2 * sigma * square
        require(near, f"X is too far from constraint {i + 1} for its radius")
    proved = has_conditioning(table, kept, sigma)
    require(proved, "the conditioning of the constraints is not proved")


def require_correctable(problem: Problem, X: BlockMatrix, correction: Correction) -> Vector:
    """Prove that the equations have a solution X + W^½·Z·W^½ with ‖Z‖ ≤ 1, and return e.

    W is the metric, and the norm is Frobenius's. So −W ⪯ Δ ⪯ W and |Δ_jk|² ≤ W_jj·W_kk. Let
    M_ij = Tr(A_i·W·A_j·W). If M ⪰ diag(t) ≻ 0, the least Z has ‖Z‖² = rᵀM⁻¹r ≤ Σ e_i²/t_i.
    """
    W, floors = correction.metric, correction.floors
    require_exact(W, problem.blocks, "the metric")
    require_semidefinite(W, "the metric")
    kept, reach = _independent(problem, correction.dependent), entry_bounds(W)
    centre, radii = centre_and_radii(problem)
    pairs = zip(primal_residual(problem, X), radii.A, strict=True)
    errors = tuple(magnitude(r_i) + largest_inner(R_i, reach) for r_i, R_i in pairs)
    require(all(floors[i] > 0 for i in kept), "a floor of the correction is not positive")
    require(sum(errors[i] ** 2 / floors[i] for i in kept) <= 1, "the metric is too small")
    if len(kept) >= LEAST_ROWS and _has_diagonal_floors(centre.A, kept, correction):
        return errors
    below = Block.from_rationals(np.diag(np.array([-floors[i] for i in kept], object)) + fmpq(0))
    margin = metric_gram([centre.A[i] for i in kept], W) + below
    require(is_semidefinite(margin), "the floors of the correction are not proved")
    return errors


def _has_diagonal_floors(
    A: Sequence[SparseMatrix], kept: list[int], correction: Correction
) -> bool:
    """For a diagonal metric, M is the plain Gram matrix of the A_i·W, which may be sparse."""
    W, floors = correction.metric, correction.floors
    if not all(block.is_diagonal for block in W):
        return False
    table = Table([sparse({e[:3]: e[3] * W[e[0]].at(e[1], e[1]) for e in A[i]}) for i in kept])
    squares = [square * unit**2 for square, unit in zip(table.squares, table.units, strict=True)]
    if not all(squares):
        return False
    sigma = max(floors[i] / square for i, square in zip(kept, squares, strict=True))
    return has_conditioning(table, range(len(kept)), sigma)


def entry_bounds(W: BlockMatrix) -> list[Vector]:
    """u with u_j² ≥ W_jj, block by block."""
    return [tuple(root_above(block.at(j, j)) for j in range(block.size)) for block in W]


def _independent(problem: Problem, dependent: Dependencies) -> list[int]:
    """The constraints that are not listed. Whatever satisfies these satisfies the others."""
    kept = [i for i in range(problem.m) if i not in dependent]
    independent = set(kept)
    for i, weights in dependent.items():
        require(independent.issuperset(weights), "a dependency rests on another")
        rows, factors = [i, *weights], [fmpq(-1), *weights.values()]
        matrix = combination(factors, [problem.A[j] for j in rows])
        number = dot(factors, [problem.b[j] for j in rows])
        require(not matrix and not number, f"constraint {i + 1} is not the stated combination")
    return kept


def require_semidefinite(matrix: Sequence[Block], name: str) -> None:
    for index, block in enumerate(matrix):
        require(is_semidefinite(block), f"block {index + 1} of {name} is not proved semidefinite")


def require_exact(
    matrix: BlockMatrix, blocks: Sequence[int], name: str, *, algebraic: bool = False
) -> None:
    """Refuse what is not a matrix of exact numbers in these blocks. NumPy's integers overflow."""
    require(len(matrix) == len(blocks), f"{name} has the wrong block sizes")
    for block, size in zip(matrix, blocks, strict=True):
        if isinstance(block, FactoredBlock):
            arrays = [block.factor, block.diagonal]
            fits = block.factor.ndim == 2 and block.diagonal.shape == (len(block.factor),) == (
                size,
            )
        else:
            arrays, fits = [block.numerators], block.numerators.shape == block_shape(size)
        require(fits, f"{name} has the wrong block sizes")
        kinds = {type(number) for array in arrays for number in array.flat}
        if isinstance(block, NumberBlock):
            exact = algebraic and kinds <= {fmpq, Algebraic} and block.denominator == 1
        else:
            exact = {type(block.denominator), *kinds} <= {int, fmpz}
        require(exact, f"{name} holds numbers that are not unbounded integers")
        require(block.denominator > 0, f"a denominator of {name} is not positive")
