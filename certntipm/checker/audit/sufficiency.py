"""Proofs of the paper's premise on ζ: some optimal pair with zero gap has X* + S* ⪯ ζI."""

from collections.abc import Sequence
from dataclasses import dataclass

from flint import fmpq

from certntipm.checker.errors import require
from certntipm.checker.run.cones import require_feasible_nearby, require_in_cone, shifted
from certntipm.checker.witness import PrimalPoint
from certntipm.model.matrix import BlockMatrix, Vector
from certntipm.model.operators import dot, inner, slack
from certntipm.model.problem import Problem


@dataclass(frozen=True)
class FeasiblePair:
    """Exactly feasible points of (P) and (D)."""

    X: BlockMatrix
    y: Vector


def feasible_values(problem: Problem, pair: FeasiblePair) -> tuple[fmpq, fmpq]:
    """bᵀy and C•X. Raises `Rejected` unless both points are exactly feasible."""
    require_in_cone(problem, slack(problem, pair.y), "S")
    require_feasible_nearby(problem, PrimalPoint(pair.X))
    return dot(problem.b, pair.y), inner(problem.C, pair.X)


def require_sufficient(problem: Problem, zeta: fmpq, pairs: Sequence[FeasiblePair]) -> None:
    """Prove that ζ > 0 suffices, from the first pair (X, S) and the bounds that all pairs give.

    If the first pair has zero gap, it is optimal and is tested itself. Otherwise let the optimum
    lie in [lower, upper], and let X ⪰ a·I and S ⪰ b·I for a = (C•X − lower)/ζ > 0 and
    b = (upper − bᵀy)/ζ > 0. Both problems are then strictly feasible, so an optimal pair with zero
    gap exists. It has a·Tr S* ≤ X•S* ≤ C•X − lower, so Tr S* ≤ ζ, and likewise Tr X* ≤ ζ. As
    X*S* = 0, each eigenvalue of X* + S* is one of X* or of S*.
    """
    require(pairs and zeta > 0, "nothing shows that ζ suffices")
    lowers, uppers = zip(*(feasible_values(problem, pair) for pair in pairs), strict=True)
    X, S = pairs[0].X, slack(problem, pairs[0].y)
    if uppers[0] == lowers[0]:
        room = [(x + s).scaled(fmpq(-1)) for x, s in zip(X, S, strict=True)]
        require_in_cone(problem, shifted(problem, room, zeta), "ζI − X* − S*")
        return
    for matrix, excess in ((X, uppers[0] - max(lowers)), (S, min(uppers) - lowers[0])):
        require(excess > 0, "the pair is not shown to be strictly feasible")
        require_in_cone(problem, shifted(problem, matrix, -excess / zeta), "the inner point")
