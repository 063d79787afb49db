"""Exact bounds that their side approaches, but need not attain.

If either side has a strictly feasible point, then p = d, by Slater's theorem. So a bound on the
other side's value holds for both, and for that, weak duality on the other side's face is enough.
"""

from certntipm.checker.equations import require_exact, require_semidefinite
from certntipm.checker.errors import require
from certntipm.checker.faces import dual_faces, primal_faces, restrict_through
from certntipm.checker.witness import DualLimit, PrimalLimit
from certntipm.model.field import Exact
from certntipm.model.interval import Interval
from certntipm.model.matrix import BlockMatrix
from certntipm.model.operators import dot, inner, primal_residual, slack
from certntipm.model.problem import Problem


def primal_limit(problem: Problem, piece: PrimalLimit) -> Exact:
    """Every feasible S lies on the face, so bᵀy = C•X − S•X ≤ C•X."""
    for name, X in (("X", piece.X), ("the inside point", piece.inside)):
        require_exact(X, problem.blocks, name, algebraic=True)
        require(not any(primal_residual(problem, X)), f"{name} does not satisfy the equations")
    _require_inside(problem, piece.inside, piece)
    on_face = restrict_through(dual_faces(problem, piece.steps), piece.X)
    require_semidefinite(on_face, "X on the face")
    return inner(problem.C, piece.X)


def dual_limit(problem: Problem, piece: DualLimit) -> Exact:
    """Every feasible X lies on the face, so C•X = bᵀy + S•X ≥ bᵀy."""
    _require_inside(problem, slack(problem, piece.inside), piece)
    restricted, _ = primal_faces(problem, piece.steps)
    require_semidefinite(slack(restricted, piece.y), "S on the face")
    return dot(problem.b, piece.y)


def _require_inside(problem: Problem, matrix: BlockMatrix, piece: PrimalLimit | DualLimit) -> None:
    require(Interval not in problem.kinds, "a limit needs exact data")
    require(piece.margin > 0, "the margin is not positive")
    require_semidefinite([block.shifted(-piece.margin) for block in matrix], "the inside point")
