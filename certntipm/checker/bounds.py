"""What each piece of evidence proves about (P) and (D). Each function refuses by `Rejected`.

Write p and d for the optimal values. Weak duality gives bᵀy ≤ d ≤ p ≤ C•X for feasible points, so
a bound from either side holds for both values. Where numbers of the problem are intervals, each
statement is about every problem with its numbers in them and its free pairs opposite.
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import TypeGuard

import numpy as np
from flint import fmpq

from certntipm.checker import polynomial
from certntipm.checker.equations import (
    entry_bounds,
    require_correctable,
    require_exact,
    require_semidefinite,
    require_within_radius,
)
from certntipm.checker.errors import require
from certntipm.checker.faces import dual_faces, primal_faces, restrict_through
from certntipm.checker.unattained import dual_limit, primal_limit
from certntipm.checker.uncertainty import (
    centre_and_radii,
    largest_inner,
    lower_envelope,
    root_above,
)
from certntipm.checker.witness import (
    Correction,
    DualLimit,
    DualPoint,
    DualRay,
    FacialPrimalRay,
    LowerPiece,
    NearPrimalPoint,
    Piece,
    PrimalLimit,
    PrimalPoint,
    PrimalRay,
    Ray,
    Rows,
    ScaledPrimalPoint,
    UpperPiece,
)
from certntipm.model.field import Exact
from certntipm.model.gram import metric_gram
from certntipm.model.interval import around, least, magnitude, most
from certntipm.model.matrix import Vector, block_of, mapped, sparse, to_dense
from certntipm.model.operators import (
    combination,
    dot,
    inner,
    primal_residual,
    scalar_columns,
    slack,
)
from certntipm.model.polynomial_problem import PolynomialProblem
from certntipm.model.problem import Problem
from certntipm.support import team


def _goes_by_matrix(problem: Problem, piece: Piece) -> TypeGuard[PolynomialProblem]:
    """The other rules would take a member's share for the whole problem."""
    plain = isinstance(problem, PolynomialProblem) and polynomial.is_plain(piece)
    require(plain or team.is_alone(), "a team cannot share the check of this evidence")
    return plain


def upper_bound(problem: Problem, piece: UpperPiece) -> Exact:
    """A number at least p.

    A `PrimalPoint` shows a feasible X + Δ with ‖Δ‖ ≤ radius, and C•Δ ≤ radius · Σ|C_jk|. For a
    `NearPrimalPoint` with residual r and an optimal pair with zero gap,
    p = bᵀy* = C•X − S*•X + rᵀy* ≤ C•X + y_bound · Σ|r_i|.
    """
    if _goes_by_matrix(problem, piece) and isinstance(piece, PrimalPoint):
        return polynomial.primal_value(problem, piece, 1)
    if isinstance(piece, PrimalLimit):
        return primal_limit(problem, piece)
    if isinstance(piece, NearPrimalPoint):
        require(piece.y_bound >= 0, "the assumed bound on |y| is negative")
        require_exact(piece.X, problem.blocks, "X", algebraic=True)
        require_semidefinite(piece.X, "X")
        distance = sum(map(magnitude, primal_residual(problem, piece.X)))
        return most(inner(problem.C, piece.X)) + piece.y_bound * distance
    reduced, _ = primal_faces(problem, piece.steps)
    if isinstance(piece, ScaledPrimalPoint):
        return _scaled_upper_bound(reduced, piece)
    require_feasible_nearby(reduced, piece)
    size = largest_inner(mapped(magnitude, reduced.C))
    return most(inner(reduced.C, piece.X)) + piece.radius * size


def require_feasible_nearby(problem: Problem, point: PrimalPoint) -> None:
    """Prove that (P) has a feasible point within `radius` of X in the Frobenius norm.

    `problem` is the one that the point's steps leave.
    """
    require_exact(point.X, problem.blocks, "X", algebraic=True)
    require(point.radius >= 0, "the radius is negative")
    require_within_radius(problem, point)
    require_semidefinite([block.shifted(-point.radius) for block in point.X], "X − radius·I")


def _scaled_upper_bound(problem: Problem, point: ScaledPrimalPoint) -> Exact:
    """X + Δ ⪰ X − W is feasible. With the centre's data, C•Δ = S•Δ + Σ y_i A_i•Δ for any y.

    The first term is at most ‖W^½·S·W^½‖ = √Tr(SWSW), and the sum at most Σ|y_i|·e_i.
    """
    X, W = point.X, point.correction.metric
    require_exact(X, problem.blocks, "X", algebraic=True)
    errors = require_correctable(problem, X, point.correction)
    room = [block + metric.scaled(fmpq(-1)) for block, metric in zip(X, W, strict=True)]
    require_semidefinite(room, "X less its metric")
    centre, radii = centre_and_radii(problem)
    S = combination([fmpq(1), *(-y_i for y_i in point.y)], [centre.C, *centre.A])
    change = root_above(metric_gram([S], W).at(0, 0)) + dot(map(abs, point.y), errors)
    return most(inner(problem.C, X)) + change + largest_inner(radii.C, entry_bounds(W))


def lower_bound(problem: Problem, piece: LowerPiece) -> Exact:
    """A number at most d.

    For a `NearDualPoint` and an optimal pair with zero gap,
    d = C•X* = bᵀy + S•X* ≥ bᵀy − shift · trace_bound.
    """
    if _goes_by_matrix(problem, piece) and isinstance(piece, DualPoint):
        return polynomial.dual_value(problem, piece, "S")
    if isinstance(piece, DualLimit):
        return dual_limit(problem, piece)
    if isinstance(piece, DualPoint):
        dual_faces(problem, piece.steps)
        return _dual_value(problem, piece, "S")
    require(piece.shift >= 0, "the shift of S is negative")
    require(piece.trace_bound >= 0, "the assumed bound on Tr X is negative")
    S = [lower_envelope(block).shifted(piece.shift) for block in slack(problem, piece.y)]
    require_semidefinite(S, "S + shift·I")
    return least(dot(problem.b, piece.y)) - piece.shift * piece.trace_bound


def _dual_value(problem: Problem, piece: DualPoint | DualRay, name: str) -> Exact:
    """A number at most the value of a feasible point of (D): y, or y once corrected."""
    y, balance = piece.y, piece.balance
    if piece.correction is not None:
        problem, y = _corrected(problem, y, piece.correction, piece.vanishing)
    if balance is not None:
        require(len(balance) == problem.n, "the balance does not have one number for each row")
        require(all(weight > 0 for weight in balance), "the balance is not positive")
    ends = accumulate(map(abs, problem.blocks))
    S = [
        lower_envelope(block, balance and balance[end - block.size : end])
        for block, end in zip(slack(problem, y), ends, strict=True)
    ]
    require_semidefinite(S, name)
    return least(dot(problem.b, y))


def _corrected(
    problem: Problem, y: Vector, correction: Correction, vanishing: Rows
) -> tuple[Problem, Vector]:
    """Intervals that hold a y with S = 0 in the rows of `free_equations`, and the other rows."""
    equations, rows = free_equations(problem, vanishing)
    require_correctable(equations, (block_of(np.array(y, dtype=object)),), correction)
    moved = tuple(around(y_i, correction.metric[0].at(i, i)) for i, y_i in enumerate(y))
    C, *A = (tuple(e for e in data if e[:2] not in rows) for data in (problem.C, *problem.A))
    return Problem.from_entries(problem.blocks, C, A, problem.b), moved


def free_equations(problem: Problem, vanishing: Rows = ()) -> tuple[Problem, set[tuple[int, int]]]:
    """What these rows ask of y, or else the free pairs; and all the rows that then vanish."""
    if vanishing:
        return vanishing_equations(problem, vanishing), set(vanishing)
    require(problem.free and problem.m, "a correction of y needs free variables, and no steps")
    rows = {(block, row) for block, *pair in problem.free for row in pair}
    return vanishing_equations(problem, [pair[:2] for pair in problem.free]), rows


def vanishing_equations(problem: Problem, rows: Sequence[tuple[int, int]]) -> Problem:
    """That S is 0 in each of these rows, as the equations of a (P) with X = diag(y)."""
    require(problem.m, "a correction of y needs constraints")
    for block, row in rows:
        is_scalar = 0 <= block < len(problem.blocks) and problem.blocks[block] < 2
        require(is_scalar and 0 <= row < abs(problem.blocks[block]), "a vanishing row is no scalar")
    columns = scalar_columns(problem, rows)
    A = [sparse({(0, i, i): v for i, v in columns[row].items() if i >= 0}) for row in rows]
    return Problem.from_entries(
        [-problem.m], (), A, [columns[row].get(-1, fmpq(0)) for row in rows]
    )


def require_infeasible(problem: Problem, ray: Ray) -> None:
    """Farkas: a feasible X would give bᵀy = (Σ y_i A_i)•X ≤ 0, a feasible S C•X = S•X ≥ 0."""
    if _goes_by_matrix(problem, ray):
        _require_polynomial_ray(problem, ray)
    elif isinstance(ray, DualRay):
        require(not (ray.steps and ray.vanishing), "a ray with vanishing rows has steps")
        reduced, _ = primal_faces(problem, ray.steps)
        require(least(dot(problem.b, ray.y)) > 0, "the ray has bᵀy ≤ 0")
        value = _dual_value(reduced.replaced(C=()), ray, "−Σ y_i A_i")
        require(value > 0, "the corrected ray has bᵀy ≤ 0")
    elif isinstance(ray, PrimalRay):
        require(not isinstance(ray.point, NearPrimalPoint), "a ray may rest on no assumption")
        require(upper_bound(homogeneous(problem), ray.point) < 0, "the ray is not shown to descend")
    else:
        _require_facial_ray(problem, ray)


def _require_polynomial_ray(problem: PolynomialProblem, ray: Ray) -> None:
    if isinstance(ray, DualRay):
        require(polynomial.dual_value(problem, ray, "−Σ y_i A_i") > 0, "the ray has bᵀy ≤ 0")
    else:
        assert isinstance(ray, PrimalRay) and isinstance(ray.point, PrimalPoint)
        require(
            polynomial.primal_value(problem, ray.point, 0) < 0, "the ray is not shown to descend"
        )


def _require_facial_ray(problem: Problem, ray: FacialPrimalRay) -> None:
    X = to_dense(ray.X, problem.blocks)
    require(all(inner(A_i, X) == 0 for A_i in problem.A), "the ray has some A_i•X ≠ 0")
    require(most(inner(problem.C, X)) < 0, "the ray has C•X ≥ 0")
    faces = dual_faces(problem, ray.steps)
    require_semidefinite(restrict_through(faces, X), "the ray on its face")


def homogeneous(problem: Problem) -> Problem:
    """The same problem with b = 0."""
    return Problem.from_entries(problem.blocks, problem.C, problem.A, [fmpq(0)] * problem.m)
