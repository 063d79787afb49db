"""What docs/errata.md proves beyond the paper, as statements. Rechecking trusts this file."""

from collections.abc import Iterator
from typing import Any

from flint import arb

from certntipm.auditing.statement import PaperStatement
from certntipm.checker.audit.assumptions import DIRECTION, ZETA
from certntipm.checker.audit.quantities import Quantities
from certntipm.checker.run.theorems import PAPER_PARAMETERS, THEOREMS, Theorem

_SYMBOLS = "for T = max(1, Tr V²) and F = ρ²(T + 1)² − 2"


def rho(delta: arb) -> arb:
    """(2.9)."""
    return delta + (1 + delta * delta).sqrt()


def _trace(q: Quantities) -> arb:
    return (q.gap / q.mu).max(1)


def _reach(q: Quantities) -> arb:
    """θ√F."""
    return q.theta * ((q.rho * (_trace(q) + 1)) ** 2 - 2).sqrt()


def _long_reach(q: Quantities) -> arb:
    return q.theta * (_trace(q).sqrt() + q.rho * (_trace(q) + 2 * q.n.sqrt()) / arb(2).sqrt())


def _about(theorem: Theorem) -> Iterator[PaperStatement]:
    """Its bound on δ(V^f), and its count."""
    step, count = f"theorem-{theorem.constant}-step", f"theorem-{theorem.constant}"
    if theorem == PAPER_PARAMETERS:
        step, count = "zeta-test-sharper", "lemma-3.1-corrected"
    inner, ceiling = 1 + theorem.centering, float(theorem.ceiling)

    def counted(q: Quantities) -> Any:
        """A smaller θ takes longer, and a smaller τ leaves the centering steps to (1.15)."""
        setting, logarithm = q.setting, (rho(q.tau) ** 2 * q.scale / q.eps).log()
        steps = inner if setting.tau == theorem.tau else 1 + setting.centering_limit
        return q.inner_iterations, steps * (1 + logarithm / setting.theta)

    yield PaperStatement(
        step,
        lambda q: (q.delta_f, "<", theorem.ceiling),
        assumes=[ZETA],
        theorem=theorem,
        text=f"δ(V^f) < {ceiling} if ζ suffices ({theorem})",
    )
    yield PaperStatement(
        count,
        counted,
        assumes=[ZETA],
        theorem=theorem,
        needs_the_end=True,
        text=f"an ε-solution within {theorem.constant}·log(ρ(τ)²M/ε) + {inner} inner iterations "
        f"if ζ suffices ({theorem}), and in proportion for a smaller θ",
    )


SHARPER = [
    PaperStatement(
        "step-lemma",
        lambda q: ((q.D_X - q.D_S).norm, (q.r + q.theta * q.V).norm + _reach(q)),
        premise=lambda q: (q.rho**2, 2),
        assumes=[ZETA],
        text=f"‖D_X − D_S‖ ≤ ‖r + θV‖ + θ√F, {_SYMBOLS}",
    ),
    PaperStatement(
        "step-lemma-large",
        lambda q: ((q.D_X - q.D_S).norm, (q.r + q.theta * q.V).norm + _long_reach(q)),
        premise=lambda q: (q.rho**2, 2),
        assumes=[ZETA],
        text="‖D_X − D_S‖ ≤ ‖r + θV‖ + θ(√T + ρ(T + 2√n)/√2), for T = max(1, Tr V²)",
    ),
    PaperStatement(
        "step-bound-sharper",
        lambda q: (q.D_X.norm, (q.theta * _trace(q).sqrt() + _reach(q)) / 2),
        premise=lambda q: (q.rho**2, 2),
        assumes=[DIRECTION, ZETA],
        text=f"‖D_X‖ ≤ θ(√T + √F)/2, {_SYMBOLS}",
    ),
    *(statement for theorem in THEOREMS for statement in _about(theorem)),
]
