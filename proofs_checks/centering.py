"""Steps 1 and 2 of docs/errata.md: what δ says about V, and what a step to a centre does."""

from typing import Any

import sympy

from proofs_checks.tools import (
    between,
    formula,
    require,
    require_identity,
    require_nonnegative,
    sqrt,
)


@formula
def rho(delta: Any) -> Any:
    """(2.9)."""
    return delta + sqrt(1 + delta * delta)


@formula
def least_eigenvalue(delta: Any) -> Any:
    """λ."""
    return 1 / rho(delta)


@formula
def largest_trace(n: Any, delta: Any) -> Any:
    """T."""
    mean = rho(delta / sqrt(n))
    return n * mean * mean


def size_of_v(*, weight: Any = 2) -> str:
    """In words: Tr V² − n = (V − V⁻¹)•V ≤ `weight`·δ·‖V‖, by the Cauchy–Schwarz inequality."""
    x, delta, n = sympy.symbols("x delta n", positive=True)
    root = delta + sympy.sqrt(delta**2 + n)
    require_identity(x**2 - weight * delta * x - n, (x - root) * (x + n / root), "‖V‖ ≤ the root")
    require_identity(root**2, largest_trace(n, delta), "the root is √n·ρ(δ/√n)")
    for v, sign in ((rho(delta), 1), (least_eigenvalue(delta), -1)):
        require_identity(v - 1 / v, sign * weight * delta, "ρ and 1/ρ solve x − 1/x = ±2δ")
    require_nonnegative(sympy.diff(x - 1 / x, x), "x − 1/x increases")
    return "1/ρ(δ) ≤ λ_i(V) ≤ ρ(δ), and Tr V² ≤ n·ρ(δ/√n)²"


@formula
def g(e: Any) -> Any:
    """What an eigenvalue 1 + e of V² adds to 4δ²."""
    return e * e / (1 + e)


@formula
def square_delta(excess: Any) -> Any:
    """δ², from the sum of g."""
    return excess / 4


@formula
def share(norm: Any, t: Any) -> Any:
    """σ₊ for the norm of r, and σ₋ for that of w."""
    return norm * norm / (4 * t)


@formula
def aimed_excess(side: Any, difference: Any, t: Any) -> Any:
    """(B), for ‖r‖ and ‖w‖."""
    return g(share(side, t)) + g(-share(difference, t))


def aimed_step(*, divisor: Any = 4) -> str:
    """In words: the eigenvalues of E/t have positive and negative parts of at most σ₊ and σ₋."""
    V, G = sympy.symbols("V G", commutative=False)
    alpha, e, t = sympy.symbols("alpha e t")
    H = t * V**-1 - V - G
    E = (G * H + H * G) / 2
    X, S = V + alpha * G, V + alpha * H
    symmetric = (1 - alpha) * V**2 + alpha * (t + alpha * E)
    require_identity((X * S + S * X) / 2, symmetric, "the symmetric part along the step")
    require_identity(divisor * E, (G + H) ** 2 - (G - H) ** 2, "E is a difference of squares")
    require_identity((1 + e) + 1 / (1 + e) - 2, g(e), "each eigenvalue adds g(e) to 4δ²")
    v, r, w = sympy.symbols("v r w", positive=True)
    require_identity(square_delta(g(v**2 - 1)), ((v - 1 / v) / 2) ** 2, "the definition of δ")
    e_of = (r + w) / 2 * (r - w) / 2 / t  # E/t, for numbers
    require_identity(share(r, t) - share(w, t), e_of, "σ₊ and σ₋")
    extremes = g(e_of.subs(w, 0)) + g(e_of.subs(r, 0))
    require_identity(sympy.cancel(aimed_excess(r, w, t) - extremes), 0, "(B)")
    part = between(0, 1)
    for total in (sympy.Symbol("sigma", positive=True), -between(0, 1)):
        require_nonnegative(g(part * total), "g is not negative")
        merged = g(total) - g(part * total) - g((1 - part) * total)
        require_nonnegative(merged, "g is superadditive on each side of 0")
    return "a step that aims at a centre, with σ₋ < 1, gives 4δ⁺² ≤ g(σ₊) + g(−σ₋)"


@formula
def after_centering(delta: Any) -> Any:
    """Above δ⁺, and increasing with δ. NaN unless δ < 1."""
    square = delta * delta
    return square / sqrt(2 * (1 - square * square))


def centering_step(*, norm_in_deltas: Any = 2) -> str:
    """In words: a centering step has t = 1 and ‖r‖ = ‖w‖ = 2δ."""
    delta = between(0, 1)
    excess = aimed_excess(norm_in_deltas * delta, norm_in_deltas * delta, 1)
    require_nonnegative(after_centering(delta) ** 2 - square_delta(excess), "the bound on δ⁺")
    return "a centering step from δ < 1 gives δ⁺ ≤ δ²/√(2(1 − δ⁴))"


def quadratic_decrease(*, reach: str = "3/4") -> str:
    delta = sympy.Symbol("delta", positive=True)
    room = sympy.cancel(delta**4 / after_centering(delta) ** 2 - 1)
    require(room.subs(delta, sympy.Rational(reach)) > 0, "δ⁺ < δ² at the end")
    require_nonnegative(-room.diff(delta), "the room falls as δ grows")
    return f"δ⁺ < δ² for 0 < δ ≤ {reach}, which gives Lemma 1.2 and (1.15) as corrected"
