"""A proof that ζ is too small, which rests on no lemma of the paper."""

from dataclasses import dataclass

from flint import fmpq

from certntipm.checker.errors import require
from certntipm.checker.run.cones import require_feasible_nearby, require_in_cone, shifted, trace
from certntipm.checker.run.residuals import flattened, vector_dot
from certntipm.checker.run.setting import perturbed
from certntipm.checker.witness import PrimalPoint
from certntipm.model.matrix import Vector
from certntipm.model.operators import slack
from certntipm.model.problem import Problem


@dataclass(frozen=True)
class ZetaWitness:
    """Feasible points of (P_ν) and (D_ν), for the start ζI."""

    zeta: fmpq
    nu: fmpq
    point: PrimalPoint
    y: Vector


def trace_test(n: int, zeta: fmpq, nu: fmpq, excess: fmpq) -> fmpq:
    """The bound of `zeta_lower_bound`, given excess = νζ Tr(X + S) − Tr(XS)."""
    return (excess - n * (nu * zeta) ** 2) / (nu * (1 - nu) * zeta * n)


def zeta_lower_bound(problem: Problem, witness: ZetaWitness) -> fmpq:
    """A number that z reaches if an optimal pair with zero gap has X* + S* ⪯ z·I.

    Let X, S ⪰ 0 be feasible for (P_ν) and (D_ν). So are X̄ = (1 − ν)X* + νζI and
    S̄ = (1 − ν)S* + νζI, hence (X − X̄)•(S − S̄) = 0. With X*•S* = 0 and X̄, S̄ ⪰ νζI,

        X•S + ν(1 − ν)ζ Tr(X* + S*) + nν²ζ² = X•S + X̄•S̄ = X•S̄ + X̄•S ≥ νζ Tr(X + S),

    and Tr(X* + S*) ≤ nz. The true X is within `radius` of the stored one, which moves
    X•(S − νζI) by at most radius · Σ|(S − νζI)_jk|.
    """
    zeta, nu, point = witness.zeta, witness.nu, witness.point
    require(zeta > 0 and 0 < nu < 1, "the ζ witness needs ζ > 0 and 0 < ν < 1")
    require(not point.steps, "the ζ witness has facial steps")
    moved = perturbed(problem, zeta, nu)
    require_feasible_nearby(moved, point)
    S = slack(moved, witness.y)
    require_in_cone(problem, S, "S in the ζ witness")
    lowered = flattened(shifted(problem, S, -nu * zeta))
    error = point.radius * fmpq(sum(map(abs, lowered.numerators)), lowered.denominator)
    product = vector_dot(flattened(point.X), lowered) + error
    return trace_test(problem.n, zeta, nu, nu * zeta * trace(problem, S) - product)
