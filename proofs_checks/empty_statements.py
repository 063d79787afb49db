"""Statements that are not false, but say nothing."""

from typing import Any

import sympy
from flint import arb, fmpq

from proofs_checks import centering
from proofs_checks.tools import require, require_nonnegative


def lemmas_2_6_and_2_8(*, floor: Any = 1) -> str:
    """In words: ‖V² + D_X²‖ ≥ λ_min(V)², which is at least `floor`/ρ² by Lemma 2.5."""
    r, excess = sympy.symbols("rho excess", positive=True)
    norm = floor / r**2 + excess
    require_nonnegative(norm - 1 / r**2, "the bound of Lemma 2.6 is not positive")
    require_nonnegative(r**2 * norm - 1, "the radicand of Lemma 2.8 is not positive")
    return "Lemmas 2.6 and 2.8: the lower bound and the radicand are never positive"


def condition_2_14(*, least_n: int = 2) -> str:
    """In words: ‖V²‖ ≥ √n·λ_min(V)² ≥ √n/ρ(τ)², which grows with n."""
    require(arb(least_n).sqrt() > centering.rho(arb(fmpq(1, 8))) ** 2, "‖V²‖ > 1")
    return f"(2.14): its premise fails for every n ≥ {least_n} once δ ≤ 1/8"


def small_v_squared(*, limit: str = "1/2") -> str:
    """In words: ‖V²‖ ≥ λ_min(V)² ≥ 1/ρ(τ)²."""
    require(1 / centering.rho(arb(fmpq(1, 8))) ** 2 > fmpq(limit), f"‖V²‖ > {limit}")
    return f"Section 2.1: ‖V²‖ ≤ {limit} is impossible for every n once δ ≤ 1/8"
