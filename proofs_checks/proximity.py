"""Step 5 of docs/errata.md: δ(V^f) after a feasibility step, for every n and θ at once.

With s = 1/√n, and θ a part p of the largest, every bound is a function on the square
0 ≤ s, p ≤ 1, which Arb can cover.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import sympy
from flint import arb, fmpq

from certntipm.checker.run.theorems import PAPER_PARAMETERS, Theorem
from proofs_checks.centering import g
from proofs_checks.tools import (
    between,
    require,
    require_identity,
    require_nonnegative,
    require_positive_on,
    rho,
)

Bound = Callable[[arb, arb], arb]


def _drift(square_delta: Any, theta: Any, n_theta: Any, mean: Any) -> Any:
    """4δ(V^f)² for a step of zero, where `mean` is Tr V²/n."""
    return 4 * square_delta * (1 - theta) + n_theta * ((mean - 1) * 2 + mean * theta / (1 - theta))


def _damage(t: Any, least: Any, theta: Any) -> Any:
    """At least what the paper's step with ‖D_X‖² = t adds to that, where `least` ≤ λ_min(V)²."""
    return t * ((1 - theta) / (least * (least - t)) - 1 / (1 - theta))


def proximity_formula(*, sign: int = -1) -> str:
    V, D, Q, M = sympy.symbols("V D Q M", commutative=False)
    require_identity((V + D) * (V - D), V**2 + sign * D**2 + (D * V - V * D), "(2.6) and (2.7)")
    require_identity((Q + M) * Q**-1 * (Q - M), Q - M * Q**-1 * M, "the inverse of Q + M")

    n, trace, square_delta, least, t = sympy.symbols("n trace delta2 least t", positive=True)
    theta = between(0, 1)
    drift, damage = _drift(square_delta, theta, n * theta, trace / n), _damage(t, least, theta)
    inverse_trace = 4 * square_delta + 2 * n - trace
    candidate = (1 - theta) ** 2 * inverse_trace - 2 * (1 - theta) * n + trace
    require_identity(sympy.cancel(candidate - (1 - theta) * drift), 0, "‖r‖² = (1 − θ)·drift")
    inverse_trace += (t / least) / (1 - t / least) / least
    bound = (trace + sign * t) / (1 - theta) + (1 - theta) * inverse_trace - 2 * n
    require_identity(sympy.cancel(bound - drift - damage), 0, "4δ(V^f)² ≤ drift + damage")
    for symbol in (square_delta, trace):
        require_nonnegative(drift.diff(symbol), f"the drift increases with {symbol}")
    inside = {t: between(0, least)}
    require_nonnegative(-damage.diff(least).subs(inside), "the damage falls as λ_min(V) grows")
    require_nonnegative(damage.diff(t, 2).subs(inside), "the damage is convex in ‖D_X‖²")
    return "4δ(V^f)² ≤ drift + max(0, damage) for the paper, and σ₊ = drift/4 for the candidate"


def proximity_bound(theorem: Theorem, length: arb | None = None) -> Bound:
    """(s, p) ↦ a bound on δ(V^f)², which is NaN unless ‖D_X‖ < λ_min(V) is proved too.

    `length` is a bound on ‖D_X‖ to use for the paper's direction, in place of that of step 4.
    """
    tau = arb(theorem.tau)
    least = 1 / rho(tau) ** 2
    require(theorem.tau > 0 and 2 * least > 1, "0 < τ and ρ(τ)² ≤ 2")
    require(theorem.slope > 0 and theorem.shift >= 0, "θ falls as n grows")
    require(theorem.theta(1) < 1, "θ < 1")
    require(theorem.direction in ("paper", "candidate"), "step 5 treats the direction")

    def bound(s: arb, part: arb) -> arb:
        square = s * s
        n_theta = part / (theorem.slope * (1 + theorem.shift * square))
        theta, mean = n_theta * square, rho(tau * s) ** 2  # T = n·mean
        drift = _drift(tau * tau, theta, n_theta, mean)
        reach = n_theta * ((mean + square) ** 2 / least - 2 * square * square).sqrt()  # θ√F
        if theorem.direction == "paper":
            step = (n_theta * s * mean.sqrt() + reach) / 2 if length is None else length
            excess = drift + _damage(step * step, least, theta).max(0)
        else:
            w = 2 * (1 - theta) * tau + reach
            step = (((1 - theta) * drift).sqrt() + w) / 2
            negative = w * w / (4 * (1 - theta))
            excess = g(drift / 4) + g(-negative) if negative < 1 else arb.nan()
        return excess / 4 if step * step < least else arb.nan()

    return bound


def require_proximity(theorem: Theorem, length: arb | None = None) -> None:
    """For every n and every θ up to the theorem's, δ ≤ τ gives δ(V^f) < its ceiling."""
    bound, ceiling = proximity_bound(theorem, length), theorem.ceiling
    require(ceiling > 0 and 2 * ceiling**2 <= 1, "the ceiling is at most 1/√2")
    unit, step = (fmpq(0), fmpq(1)), f"δ(V^f) < {ceiling}, as a function of 1/√n and θ"
    require_positive_on(lambda s, part: ceiling**2 - bound(s, part), [unit, unit], step)


def papers_own_route(*, ceiling: str = "27/50") -> str:
    """(2.14) as corrected, with the paper's bound ‖D_X‖ ≤ nθρ(1 + ρ²) at θ = 1/(4n)."""
    r = rho(arb(PAPER_PARAMETERS.tau))
    require_proximity(replace(PAPER_PARAMETERS, ceiling=fmpq(ceiling)), r * (1 + r * r) / 4)
    return f"{PAPER_PARAMETERS}: ‖D_X‖ ≤ 2.58636…/4 gives δ(V^f) < {ceiling} < 1/√2 for every n"
