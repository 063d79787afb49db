"""Step 5 of docs/errata.md: δ(V^f) after a feasibility step, for every n and θ at once.

With s = 1/√n, and θ a part p of the largest, every bound is a function on the square
0 ≤ s, p ≤ 1, which Arb can cover. That function only joins formulas that the steps have proved.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import sympy
from flint import arb, fmpq

from certntipm.checker.run.theorems import PAPER_PARAMETERS, Theorem
from proofs_checks import centering, orders, step_size
from proofs_checks.tools import (
    between,
    formula,
    require,
    require_identity,
    require_nonnegative,
    require_positive_on,
    sqrt,
)

Bound = Callable[[arb, arb], arb]


@formula
def drift(delta: Any, trace: Any, n: Any, theta: Any) -> Any:
    """Z: 4δ(V^f)² for a step of zero, where `trace` is Tr V²."""
    return 4 * delta * delta * (1 - theta) + theta * (2 * (trace - n) + trace * theta / (1 - theta))


@formula
def papers_excess(Z: Any, length: Any, least: Any, theta: Any) -> Any:
    """Above 4δ(V^f)² for the paper's step with ‖D_X‖ = `length`, where `least` ≤ λ_min(V)."""
    d, square = length * length, least * least
    return Z + d * ((1 - theta) / (square * (square - d)) - 1 / (1 - theta))


@formula
def papers_aim(trace: Any, theta: Any) -> Any:
    """‖r + θV‖ for r = 0."""
    return theta * sqrt(trace)


@formula
def candidates_aim(delta: Any, theta: Any) -> Any:
    """‖r + θV‖ for the candidate."""
    return 2 * (1 - theta) * delta


@formula
def candidates_side(Z: Any, theta: Any) -> Any:
    """‖r‖ for the candidate."""
    return sqrt((1 - theta) * Z)


@formula
def candidates_excess(side: Any, difference: Any, theta: Any) -> Any:
    """(B) with t = 1 − θ, for ‖r‖ and ‖D_X − D_S‖."""
    return centering.aimed_excess(side, difference, 1 - theta)


def proximity_formula(*, sign: int = -1) -> str:
    V, D, Q, M = sympy.symbols("V D Q M", commutative=False)
    require_identity((V + D) * (V - D), V**2 + sign * D**2 + (D * V - V * D), "(2.6) and (2.7)")
    require_identity((Q + M) * Q**-1 * (Q - M), Q - M * Q**-1 * M, "the inverse of Q + M")

    n, trace, delta, least, d, r, w = sympy.symbols("n trace delta least d r w", positive=True)
    theta, inverse_trace = between(0, 1), 4 * delta**2 + 2 * n - trace
    Z = drift(delta, trace, n, theta)

    def require_norm(norm: Any, of_inverse: Any, of_V: Any, step: str) -> None:
        square = of_inverse**2 * inverse_trace + 2 * of_inverse * of_V * n + of_V**2 * trace
        require_identity(sympy.cancel(norm**2 - square), 0, step)

    require_norm(papers_aim(trace, theta), 0, theta, "‖θV‖")
    require_norm(candidates_aim(delta, theta), 1 - theta, theta - 1, "‖(1 − θ)(V⁻¹ − V)‖")
    require_norm(candidates_side(Z, theta), 1 - theta, -1, "‖r‖² = (1 − θ)Z")
    aimed = centering.aimed_excess(r, w, 1 - theta)
    require_identity(sympy.cancel(candidates_excess(r, w, theta) - aimed), 0, "t = 1 − θ")

    excess, N = papers_excess(Z, sqrt(d), least, theta), d / least**2
    inverse_Q = inverse_trace + N / (1 - N) / least**2
    bound = (trace + sign * d) / (1 - theta) + (1 - theta) * inverse_Q - 2 * n
    require_identity(sympy.cancel(bound - excess), 0, "(A) for Q/(1 − θ)")
    for symbol in (delta, trace):
        require_nonnegative(Z.diff(symbol), f"Z increases with {symbol}")
    inside = {d: between(0, least**2)}
    require_nonnegative(-excess.diff(least).subs(inside), "the bound falls as λ_min(V) grows")
    require_nonnegative(excess.diff(d, 2).subs(inside), "the bound is convex in ‖D_X‖²")
    return "4δ(V^f)² for the paper's step, and ‖r‖ and ‖r + θV‖ for both directions"


def proximity_bound(theorem: Theorem, length: arb | None = None) -> Bound:
    """(s, p) ↦ a bound on δ(V^f)², which is NaN unless ‖D_X‖ < λ_min(V) is proved too.

    `length` is a bound on ‖D_X‖ to use for the paper's direction, in place of that of step 4.
    """
    tau = arb(theorem.tau)
    least = centering.least_eigenvalue(tau)
    require(theorem.tau > 0 and 2 * least * least > 1, "0 < τ and ρ(τ)² ≤ 2")
    require(theorem.slope > 0 and theorem.shift >= 0, "θ falls as n grows")
    require(theorem.theta(1) < 1, "θ < 1")
    require(theorem.direction in ("paper", "candidate"), "step 5 treats the direction")

    def bound(s: arb, part: arb) -> arb:
        n = orders.size(s)
        theta, trace = theorem.theta(n) * part, centering.largest_trace(n, tau)
        short = step_size.reach(theta, step_size.reference_bound(trace, least))
        long = step_size.long_reach(theta, trace, step_size.total_norm(trace, n, least))
        reach, Z = short.ball.min(long.ball), drift(tau, trace, n, theta).ball
        if theorem.direction == "paper":
            difference = step_size.difference_bound(papers_aim(trace, theta).ball, reach)
            step = step_size.step_length(0, difference) if length is None else length
            excess = papers_excess(Z, step, least, theta.ball).max(Z)
        else:
            side = candidates_side(Z, theta.ball)
            difference = step_size.difference_bound(candidates_aim(tau, theta.ball), reach)
            step = step_size.step_length(side, difference)
            inside = centering.share(difference, 1 - theta.ball) < 1
            excess = candidates_excess(side, difference, theta.ball) if inside else arb.nan()
        return centering.square_delta(excess) if step < least else arb.nan()

    return bound


def require_proximity(theorem: Theorem, length: arb | None = None) -> None:
    """For every n and every θ up to the theorem's, δ ≤ τ gives δ(V^f) < its ceiling."""
    bound, ceiling = proximity_bound(theorem, length), theorem.ceiling
    require(ceiling > 0 and 2 * ceiling**2 <= 1, "the ceiling is at most 1/√2")
    unit, step = (fmpq(0), fmpq(1)), f"δ(V^f) < {ceiling}, as a function of 1/√n and θ"
    require_positive_on(lambda s, part: ceiling**2 - bound(s, part), [unit, unit], step)


def papers_own_route(*, ceiling: str = "27/50") -> str:
    """(2.14) as corrected, with the paper's bound ‖D_X‖ ≤ nθρ(1 + ρ²) at θ = 1/(4n)."""
    r = centering.rho(arb(PAPER_PARAMETERS.tau))
    length = step_size.papers_length(1 / PAPER_PARAMETERS.slope, r)
    require_proximity(replace(PAPER_PARAMETERS, ceiling=fmpq(ceiling)), length)
    return f"{PAPER_PARAMETERS}: ‖D_X‖ ≤ 2.58636…/4 gives δ(V^f) < {ceiling} < 1/√2 for every n"
