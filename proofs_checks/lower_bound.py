"""The lower bound of docs/errata.md: on the hard family, a fixed θ must be of order 1/n."""

from typing import Any

import sympy
from flint import arb, fmpq

from proofs_checks.tools import between, require, require_identity, require_nonnegative, rho


def hard_iterate(*, spare: Any = 1) -> str:
    """In words: at ν = 1/K², each x_j < ν(1 + K) and each v² ≥ 1/ρ², for j = 3, …, n."""
    m, extra, x_1, theta = sympy.symbols("m extra x_1 theta", positive=True)  # m = n − 2
    K, least = 2 * m + extra, between(0, 1)  # least = 1/ρ²

    def x_2(nu: Any) -> Any:
        return K**2 * x_1 + (1 - nu) + nu * (1 - K**2)  # the first row of (1.4)

    nu = 1 / K**2
    require_identity(x_2(nu), K**2 * x_1, "x₂ = K²x₁ before the step")
    require_identity(x_2((1 - theta) * nu), K**2 * x_1 + theta, "x₂ = K²x₁ + θ after it")
    slack = 1 + K**2 * nu - m * K * nu  # s₁ + K²s₂ − KΣs_j, by (1.5)
    both = slack + m * K * least * nu / (nu * (1 + K))  # below s₁ + K²s₂ = (v₁² + v₂²)/x₂
    require_nonnegative(both - (m + spare) * least, "(v₁² + v₂²)/x₂ ≥ (n − 1)/ρ²")
    return f"the hard family has x₂ ≤ 2ρ⁴/(n − 2 + {spare}) at ν = 1/K², and x₂ > θ a step later"


def longest_fixed_step(*, constant: str = "38/5") -> str:
    """In words: a step that stays in the cone multiplies x₂ by less than 1 + ρ²."""
    x, s, x_f, s_f, mu, t = sympy.symbols("x s x_f s_f mu t", positive=True)
    third = (x_f - x) + x / s * (s_f - s) - (t * mu / s - x)
    require_identity(third / x, x_f / x + s_f / s - 1 - t * mu / (x * s), "the third equation")
    square = rho(arb(fmpq(1, 8))) ** 2
    require(2 * square**2 * (1 + square) < fmpq(constant), "2ρ⁴(1 + ρ²) at τ = 1/8")
    return f"for τ ≤ 1/8 and each direction, θ ≥ {float(fmpq(constant))}/(n − 1) leaves the cone"
