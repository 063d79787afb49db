"""Steps 1 and 2 of docs/errata.md: what δ says about V, and what a step to a centre does."""

from typing import Any

import sympy
from flint import arb, fmpq

from proofs_checks.tools import between, require_identity, require_nonnegative, require_positive_on


def size_of_v(*, weight: Any = 2) -> str:
    """In words: Tr V² − n = (V − V⁻¹)•V ≤ `weight`·δ·‖V‖, by the Cauchy–Schwarz inequality."""
    x, delta, n = sympy.symbols("x delta n", positive=True)
    root = delta + sympy.sqrt(delta**2 + n)
    require_identity(x**2 - weight * delta * x - n, (x - root) * (x + n / root), "‖V‖ ≤ the root")
    scaled = delta / sympy.sqrt(n) + sympy.sqrt(1 + delta**2 / n)
    require_identity(root**2, n * scaled**2, "the root is √n·ρ(δ/√n)")
    r = root.subs(n, 1)
    require_identity(r - 1 / r, weight * delta, "ρ solves x − 1/x = 2δ")
    require_nonnegative(sympy.diff(x - 1 / x, x), "x − 1/x increases")
    return "1/ρ(δ) ≤ λ_i(V) ≤ ρ(δ), and Tr V² ≤ n·ρ(δ/√n)²"


def g(e: Any) -> Any:
    """What an eigenvalue 1 + e of V² adds to 4δ²."""
    return e * e / (1 + e)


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
    share = between(0, 1)
    for total in (sympy.Symbol("sigma", positive=True), -between(0, 1)):
        require_nonnegative(g(share * total), "g is not negative")
        merged = g(total) - g(share * total) - g((1 - share) * total)
        require_nonnegative(merged, "g is superadditive on each side of 0")
    return "a step that aims at a centre, with σ₋ < 1, gives 4δ⁺² ≤ g(σ₊) + g(−σ₋)"


def centering_step(*, divisor: Any = 2) -> str:
    """In words: for a centering step, σ₊ = σ₋ = δ²."""
    square = between(0, 1)
    bound = square**2 / (divisor * (1 - square**2))
    require_nonnegative(4 * bound - g(square) - g(-square), "the bound on δ⁺")
    return f"a centering step from δ < 1 gives δ⁺ ≤ δ²/√({divisor}(1 − δ⁴))"


def after_centering(delta: arb) -> arb:
    """The bound of `centering_step`, which increases with δ. NaN unless δ < 1."""
    square = delta * delta
    return square / (2 * (1 - square * square)).sqrt()


def quadratic_decrease(*, reach: str = "3/4") -> str:
    def margin(delta: arb) -> arb:
        return 2 * (1 - (delta * delta) * (delta * delta)) - 1

    require_positive_on(margin, [(fmpq(0), fmpq(reach))], "2(1 − δ⁴) > 1")
    return f"δ⁺ < δ² for 0 < δ ≤ {reach}, which gives Lemma 1.2 and (1.15) as corrected"
