"""The lower bound of docs/errata.md: on the hard family, a fixed θ must be of order 1/n."""

from typing import Any

import sympy
from flint import arb, fmpq

from certntipm.checker.run.theorems import LARGE_CANDIDATE
from proofs_checks import centering, orders
from proofs_checks.iteration_bound import iteration_bound
from proofs_checks.tools import (
    between,
    formula,
    require,
    require_identity,
    require_nonnegative,
    require_positive_on,
    sqrt,
)

TAU = fmpq(1, 8)


@formula
def least_slack(n: Any) -> Any:
    """Below s₁ + K²s₂ = (v₁² + v₂²)/x₂, at ν = 1/K²."""
    return n - 1 - sqrt(n - 2) / 4


@formula
def largest_growth(one: Any) -> Any:
    """Above (v₁² + v₂²)·x₂^f/x₂, as a multiple of `one`."""
    return one * 478 / 100


def hard_iterate(*, sizes_in_K: Any = 2) -> str:
    """In words: at ν = 1/K², each x_j < ν(1 + K), and Σ |1/v_j − v_j| ≤ 2τ√(n − 2) over j ≥ 3."""
    root, extra, x_1, theta, v = sympy.symbols("root extra x_1 theta v", positive=True)
    m = root**2  # n − 2
    K = sizes_in_K * m + extra

    def x_2(nu: Any) -> Any:
        return K**2 * x_1 + (1 - nu) + nu * (1 - K**2)  # the first row of (1.4)

    nu = 1 / K**2
    require_identity(x_2(nu), K**2 * x_1, "x₂ = K²x₁ before the step")
    require_identity(x_2((1 - theta) * nu), K**2 * x_1 + theta, "x₂ = K²x₁ + θ after it")
    require_nonnegative(((1 / v - v) - (1 - v**2)).subs(v, between(0, 1)), "1 − v² ≤ 1/v − v")
    squares = m - 2 * sympy.Rational(str(TAU)) * root  # at most Σ v_j²
    slack = 1 + K**2 * nu - m * K * nu  # s₁ + K²s₂ − KΣs_j, by (1.5)
    both = slack + K * squares * nu / (nu * (1 + K))
    require_nonnegative(both - least_slack(m + 2), "(v₁² + v₂²)/x₂ ≥ n − 1 − √(n − 2)/4")
    return "the hard family has x₂ ≤ (v₁² + v₂²)/(n − 1 − √(n − 2)/4) at ν = 1/K², then x₂ > θ"


def longest_fixed_step(*, tau: Any = TAU) -> str:
    """In words: a step that stays in the cone multiplies x₂ by less than max(2, 1 + 1/v₂²)."""
    x, s, x_f, s_f, mu, t = sympy.symbols("x s x_f s_f mu t", positive=True)
    third = (x_f - x) + x / s * (s_f - s) - (t * mu / s - x)
    require_identity(third / x, x_f / x + s_f / s - 1 - t * mu / (x * s), "the third equation")
    squares, ceiling = (fmpq(2, 3), fmpq(3, 2)), largest_growth(fmpq(1))
    require(centering.rho(arb(fmpq(tau))) ** 2 < squares[1], "each v² lies between 2/3 and 3/2")

    def far_or_small(first: arb, second: arb) -> arb:
        excess = centering.g(first - 1) + centering.g(second - 1) - 4 * fmpq(tau) ** 2
        return excess.max(ceiling - (first + second) * (1 + 1 / second).max(2))

    require_positive_on(far_or_small, [squares, squares], "the growth of x₂, as v₁² and v₂² vary")
    bound = f"{float(ceiling)}/(n − 1 − √(n − 2)/4)"
    return f"for τ ≤ {tau} and each direction, θ ≥ {bound} leaves the cone"


def gap(*, factor: int = 6, least_root: int = 50) -> str:
    iteration_bound(LARGE_CANDIDATE)

    def room(s: arb) -> arb:
        n = orders.size(s)
        return (factor - largest_growth(1 / least_slack(n)) / LARGE_CANDIDATE.theta(n)).ball

    require_positive_on(room, [(fmpq(0), fmpq(1, least_root))], "the ratio of the bounds")
    return f"from n = {least_root**2} on, the two bounds on θ differ by a factor below {factor}"
