"""The paper's statements as printed, and as docs/errata.md corrects them.

Only formulas stand here; verdicts come from runs. Rechecking a counterexample trusts this file.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from typing import Any

from flint import arb, fmpq

from certntipm.auditing.sharper import SHARPER, rho
from certntipm.auditing.statement import PaperStatement, Statement
from certntipm.checker.audit import ties
from certntipm.checker.audit.assumptions import DIRECTION, PARAMETERS, TRACE, ZETA
from certntipm.checker.audit.quantities import Quantities
from certntipm.checker.run.balls import root
from certntipm.support.errors import InputError, excerpt

TRACE_DRIFT = fmpq(1, 10**9)  # rounded iterates can meet Tr(XS) = nμ only up to a drift

_AS_PRINTED = (DIRECTION, TRACE)
_THEOREM = (DIRECTION, PARAMETERS, ZETA)


def _near(q: Quantities) -> Any:
    return [(0, "<", q.room), (q.delta_f, root(fmpq(1, 2)))]


def _definite(q: Quantities) -> Any:
    return 0, "<", q.Q.lambda_min


def _inside(q: Quantities) -> Any:
    return 0, "<", q.room


def _proximity(q: Quantities) -> Any:
    return q.delta_f, root(fmpq(1, 2))


def _choice_2_12(q: Quantities) -> list[Any]:
    return [(q.delta, fmpq(1, 8)), (q.theta, 1 / (2 * q.n.sqrt()))]


def _trace_restored(q: Quantities) -> Any:
    return abs(q.gap_end / (q.n * (1 - q.theta) * q.mu) - 1), TRACE_DRIFT


def _exactly_quadratic(q: Quantities) -> bool:
    steps = pairwise(q.iteration.points)
    return all(after.delta_squared <= before.delta_squared**2 for before, after in steps)


def _printed_norm(q: Quantities) -> arb:
    return (q.V2 + q.D2).norm


def _printed_radicand(q: Quantities) -> arb:
    return (1 - q.theta) * (1 - q.rho**2 * _printed_norm(q))


def _printed_deviation(q: Quantities) -> arb:
    return q.n.sqrt() * (q.theta - 1) + _printed_norm(q)


def _deviation(q: Quantities) -> arb:
    """‖I − (V^f)²‖. With the unsymmetric (V^f)² of (2.1), the norm would be no smaller."""
    return root(q.total(lambda v: (1 - v * v) * (1 - v * v), q.spectrum_f))


def _floor(q: Quantities) -> arb:
    """The corrected lemmas are taken at δ = τ. At δ = 0 and D_X = 0 they would be equalities."""
    return 1 / rho(q.tau) ** 2 - q.D2.norm


def _corrected_deviation(q: Quantities) -> arb:
    return 2 * q.tau * rho(q.tau) + q.theta * q.n.sqrt() + q.D2.norm


def _step_bound(q: Quantities) -> arb:
    return q.theta * q.trace / (q.zeta * q.lambda_min)


_SECTION_1 = [
    PaperStatement(
        "eq-1.8",
        _trace_restored,
        premise=_near,
        assumes=_AS_PRINTED,
        text="the next iteration starts with Tr(XS) = nμ, as |Tr(XS)/(nμ) − 1| ≤ 1e-9",
    ),
    PaperStatement(
        "eq-1.8-corrected",
        lambda q: (q.gap / q.mu, q.n * rho(q.tau / q.n.sqrt()) ** 2),
        text="Tr(XS)/μ ≤ n·ρ(τ/√n)²",
    ),
    PaperStatement(
        "lemma-1.2",
        lambda q: (q.delta_f, q.delta_f * q.delta_f),
        premise=_near,
        text="δ ≤ 1/√2 gives δ ≤ δ² (a misprint)",
    ),
    PaperStatement(
        "lemma-1.2-corrected",
        lambda q: [(after, before * before) for before, after in q.centerings],
        premise=_near,
        tie=_exactly_quadratic,
        text="a centering step from δ ≤ 1/√2 stays in the cone and has δ⁺ ≤ δ²",
    ),
    PaperStatement(
        "lemma-1.2-trace",
        _trace_restored,
        premise=lambda q: [*_near(q), (1, q.centering_steps)],
        text="a centering step gives Tr(X⁺S⁺) = nμ, as |Tr(X⁺S⁺)/(nμ) − 1| ≤ 1e-9",
    ),
    PaperStatement(
        "eq-1.15",
        lambda q: (q.centering_steps, (1 / q.tau**2).log_base(2).log_base(2)),
        premise=_near,
        tie=lambda q: q.setting.tau**2 * 2**2 ** len(q.iteration.centered) <= 1,
        text="centering steps ≤ log₂log₂(1/τ²)",
    ),
    PaperStatement(
        "eq-1.15-corrected",
        lambda q: (q.centering_steps, q.setting.centering_limit),
        premise=_near,
        text="centering steps ≤ ⌈log₂log₂(1/τ²)⌉",
    ),
]

_LEMMA_2_5 = PaperStatement(
    "lemma-2.5",
    lambda q: [(1 / q.rho, q.lambda_min), (q.lambda_max, q.rho)],
    tie=lambda q: q.iteration.start.is_within_rho,
    text="1/ρ(δ) ≤ λ_i(V) ≤ ρ(δ)",
)

_FEASIBILITY = [
    PaperStatement(
        "lemma-2.1",
        lambda q: [
            (q.Q.lambda_min, (1 - q.theta) * q.lambda_min_f**2),
            ((1 - q.theta) * q.lambda_max_f**2, q.Q.lambda_max),
        ],
        premise=_definite,
        assumes=[DIRECTION],
        tie=ties.skew_part_narrows,
        text="λ_min(Q) ≤ λ_i(Q + M) ≤ λ_max(Q), for Q = V² − D_X² ≻ 0 and M of (2.5)",
    ),
    PaperStatement(
        "lemma-2.2",
        _inside,
        premise=_definite,
        assumes=[DIRECTION],
        text="V² − D_X² ≻ 0 gives X^f, S^f ≻ 0",
    ),
    PaperStatement(
        "lemma-2.3",
        lambda q: (q.lambda_min**2 - abs(q.D2.lambda_min), q.Q.lambda_min),
        text="λ_min(A) − |λ_max(B)| ≤ λ_min(A + B), for A = V² and B = −D_X²",
    ),
    PaperStatement(
        "lemma-2.3-corrected",
        lambda q: (q.lambda_min**2 - q.step_radius * q.step_radius, q.Q.lambda_min),
        tie=ties.least_eigenvalues_add,
        text="the same with the spectral radius of B",
    ),
    PaperStatement(
        "lemma-2.4",
        _inside,
        premise=lambda q: (q.step_radius, q.lambda_min),
        assumes=[DIRECTION],
        text="|λ_i(D_X)| ≤ λ_min(V) gives X^f, S^f ≻ 0",
    ),
    PaperStatement(
        "lemma-2.4-corrected",
        _inside,
        premise=lambda q: (q.step_radius, "<", q.lambda_min),
        assumes=[DIRECTION],
        text="|λ_i(D_X)| < λ_min(V) gives X^f, S^f ≻ 0",
    ),
    _LEMMA_2_5,
]

_PROXIMITY = [
    PaperStatement(
        "lemma-2.6",
        lambda q: ((1 / q.rho**2 - _printed_norm(q)) / (1 - q.theta), q.lambda_min_f**2),
        premise=_definite,
        assumes=_AS_PRINTED,
        meaningful=lambda q: (_printed_norm(q), "<", 1 / q.rho**2),
        text="(ρ⁻² − ‖V² + D_X²‖)/(1 − θ) ≤ λ_min(V^f)²",
    ),
    PaperStatement(
        "lemma-2.6-corrected",
        lambda q: (_floor(q) / (1 - q.theta), q.lambda_min_f**2),
        assumes=[DIRECTION],
        meaningful=lambda q: (0, "<", _floor(q)),
        text="(ρ(τ)⁻² − ‖D_X²‖)/(1 − θ) ≤ λ_min(V^f)²",
    ),
    PaperStatement(
        "lemma-2.7",
        lambda q: (_deviation(q), _printed_deviation(q) / (1 - q.theta)),
        premise=_definite,
        assumes=_AS_PRINTED,
        text="‖I − (V^f)²‖ ≤ (√n(θ − 1) + ‖V² + D_X²‖)/(1 − θ)",
    ),
    PaperStatement(
        "lemma-2.7-corrected",
        lambda q: (_deviation(q), _corrected_deviation(q) / (1 - q.theta)),
        premise=_definite,
        assumes=[DIRECTION],
        text="‖I − (V^f)²‖ ≤ (2τρ(τ) + θ√n + ‖D_X²‖)/(1 − θ)",
    ),
    PaperStatement(
        "lemma-2.8",
        lambda q: (2 * q.delta_f, q.rho * _printed_deviation(q) / _printed_radicand(q).sqrt()),
        premise=_definite,
        assumes=_AS_PRINTED,
        meaningful=lambda q: (0, "<", _printed_radicand(q)),
        text="2δ(V^f) ≤ ρ(√n(θ − 1) + ‖V² + D_X²‖)/√((1 − θ)(1 − ρ²‖V² + D_X²‖))",
    ),
    PaperStatement(
        "lemma-2.8-corrected",
        lambda q: (2 * q.delta_f, _corrected_deviation(q) / ((1 - q.theta) * _floor(q)).sqrt()),
        assumes=[DIRECTION],
        meaningful=lambda q: (0, "<", _floor(q)),
        text="2δ(V^f) ≤ (2τρ(τ) + θ√n + ‖D_X²‖)/√((1 − θ)(ρ(τ)⁻² − ‖D_X²‖))",
    ),
    PaperStatement(
        "eq-2.14",
        _proximity,
        premise=lambda q: [*_choice_2_12(q), (q.V2.norm + q.D2.norm, 1)],
        assumes=_AS_PRINTED,
        text="‖V²‖ + ‖D_X²‖ ≤ 1 gives δ(V^f) ≤ 1/√2",
    ),
    PaperStatement(
        "eq-2.14-corrected",
        _proximity,
        premise=lambda q: (q.D_X.norm, rho(q.tau) * (1 + rho(q.tau) ** 2) / 4),
        assumes=[DIRECTION, PARAMETERS],
        text="‖D_X‖ ≤ 2.58636…/4 gives δ(V^f) ≤ 1/√2",
    ),
    PaperStatement(
        "eigenvalue-condition",
        _proximity,
        premise=lambda q: [*_choice_2_12(q), (q.step_radius, root(fmpq(1, 2)))],
        assumes=_AS_PRINTED,
        text="end of Section 2.1: |λ_i(D_X)| ≤ 1/√2 gives δ(V^f) ≤ 1/√2",
    ),
]

_STEP_AND_COUNT = [
    PaperStatement(
        "step-bound",
        lambda q: (q.D_X.norm, _step_bound(q)),
        assumes=[DIRECTION, ZETA],
        text="‖D_X‖ ≤ θ·Tr(X + S)/(ζ·λ_min(V))",
    ),
    PaperStatement(
        "eq-2.15",
        lambda q: (q.step_radius, _step_bound(q)),
        assumes=[DIRECTION, ZETA],
        text="|λ_i(D_X)| ≤ θ·Tr(X + S)/(ζ·λ_min(V))",
    ),
    replace(_LEMMA_2_5, name="eq-2.16"),
    PaperStatement(
        "trace-bound",
        lambda q: (q.trace / (q.n * q.zeta), q.rho**2 + 1),
        assumes=[ZETA],
        tie=lambda q: (p := q.iteration.start).trace <= 2 * p.setting.problem.n * p.setting.zeta,
        text="Tr(X + S)/(nζ) ≤ ρ² + 1",
    ),
    PaperStatement(
        "eq-2.17",
        lambda q: (q.step_radius, (q.n * q.theta * fmpq(2586, 1000)).min(root(fmpq(1, 2)))),
        assumes=_THEOREM,
        text="α = 1/(2√n) gives |λ_i(D_X)| ≤ 2.586nθ ≤ 1/√2",
    ),
    PaperStatement("zeta-test", _proximity, assumes=_THEOREM, text="δ(V^f) ≤ 1/√2 if ζ suffices"),
    PaperStatement(
        "lemma-3.1",
        lambda q: (q.inner_iterations, 16 * q.n * (q.scale / q.eps).log()),
        assumes=_THEOREM,
        needs_the_end=True,
        text="an ε-solution within 16n·log(M/ε) inner iterations",
    ),
]


def catalogue(own: Iterable[Statement] = ()) -> dict[str, Statement]:
    """The paper's statements and then a user's own, by name."""
    found: dict[str, Statement] = {}
    for statement in (*_SECTION_1, *_FEASIBILITY, *_PROXIMITY, *_STEP_AND_COUNT, *SHARPER, *own):
        if not isinstance(statement, Statement):
            raise InputError(f"statements must be Statement objects, not {excerpt(statement)}")
        if found.setdefault(statement.name, statement) is not statement:
            raise InputError(f"there is already a statement named {excerpt(statement.name)}")
    return found
