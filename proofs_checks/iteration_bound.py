"""Step 6 of docs/errata.md: the number of iterations."""

from typing import Any

import sympy
from flint import arb, fmpq

from certntipm.checker.run.theorems import PAPER_PARAMETERS, Theorem
from proofs_checks import centering
from proofs_checks.proximity import require_proximity
from proofs_checks.tools import between, require, require_nonnegative


def centered_within(ceiling: fmpq, steps: int, tau: fmpq) -> bool:
    """True proves that `steps` centering steps lead from δ ≤ `ceiling` to δ < τ."""
    delta = arb(ceiling)
    for _ in range(steps):
        delta = centering.after_centering(delta)
    return bool(delta < tau)


def iteration_bound(theorem: Theorem) -> str:
    require(centered_within(theorem.ceiling, theorem.centering, theorem.tau), "δ < τ at the end")
    require_proximity(theorem)
    return (
        f"{theorem}: δ(V^f) < {float(theorem.ceiling)}, at most {theorem.centering} centering, "
        f"constant {theorem.constant}"
    )


def main_iterations(*, rate: Any = 1) -> str:
    """In words: after K iterations the gap and the residuals are at most ρ²(1 − θ)^K·M."""
    theta = sympy.Symbol("theta")
    excess = -sympy.log(1 - theta) - rate * theta
    require(excess.subs(theta, 0) == 0, "both sides agree at θ = 0")
    slope = excess.diff(theta).subs(theta, between(0, 1))
    require_nonnegative(slope, "−log(1 − θ) − θ increases")
    return f"1 − θ < exp(−{rate}·θ), so ⌈log(ρ²M/ε)/θ⌉ main iterations suffice"


def lemma_3_1_stands(*, constant: int = 16, ratio: str = "2") -> str:
    """With L = log(M/ε), the count is below cost·n·(L + log ρ²) + 2 ≤ cost·n·(L + log ρ²) + 2n."""
    iteration_bound(PAPER_PARAMETERS)
    inner = 1 + PAPER_PARAMETERS.centering
    cost, L = inner * PAPER_PARAMETERS.slope, arb(fmpq(ratio)).log()
    require(constant >= cost, "the margin grows with L")
    stopping = 2 * centering.rho(arb(PAPER_PARAMETERS.tau)).log()
    require(cost * (L + stopping) + inner < constant * L, "the margin")
    return f"at most {constant}n·log(M/ε) inner iterations whenever ε ≤ M/{ratio}"
