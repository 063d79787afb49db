"""An inequality over the quantities of an iteration: one of the paper's, or a user's own."""

from collections.abc import Callable, Collection
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, NamedTuple

from certntipm.checker.audit.assumptions import (
    ASSUMPTIONS,
    DIRECTION,
    PARAMETERS,
    TRACE,
    ZETA,
    assumptions_of,
)
from certntipm.checker.audit.inequalities import Inequality, inequalities
from certntipm.checker.audit.own import MISTAKES, blame
from certntipm.checker.audit.quantities import Quantities
from certntipm.checker.run.setting import Setting
from certntipm.checker.run.theorems import Theorem
from certntipm.support.errors import InputError, excerpt

Formula = Callable[[Quantities], Any]

VERDICTS = REFUTED, UNDECIDED, HELD, VACUOUS = "refuted", "undecided", "held", "vacuous"
NOT_THE_METHOD = "it is about the paper's method, not the user's own"
UNMET = {
    TRACE: "Tr(XS) = nμ never held",
    DIRECTION: "it is about the direction (1.16)",
    PARAMETERS: "it is about θ = 1/(4n) and τ = 1/8",
    ZETA: "ζ is proved too small",
}


@dataclass(frozen=True)
class Statement:
    """`Statement("short-step", lambda q: (q.D_X.norm, q.theta * q.n))` claims ‖D_X‖ ≤ θn.

    `claim` and `premise` return (left, right) for ≤, (left, ">", right) with any of <, <=, > and
    >=, or a list of these.
    `assumes` names the standing assumptions that it needs: "eq-1.8", "direction", "parameters" and
    "zeta". docs/own-method.md lists the quantities of `q`.
    """

    name: str
    claim: Formula
    _: KW_ONLY
    premise: Formula | None = None
    assumes: Collection[str] = ()
    text: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name or not isinstance(self.text, str):
            raise InputError(f"a statement's name and text must be strings: {excerpt(self.name)}")
        if not callable(self.claim) or not (self.premise is None or callable(self.premise)):
            raise InputError(f"statement {self.name}: its claim and premise must be functions")
        listed = isinstance(self.assumes, list | tuple | set | frozenset)
        if not listed or not all(name in ASSUMPTIONS for name in self.assumes):
            raise InputError(
                f"statement {self.name}: assumes must be a list drawn from "
                f"{', '.join(ASSUMPTIONS)}, not {excerpt(self.assumes)}"
            )


@dataclass(frozen=True, kw_only=True)
class PaperStatement(Statement):
    meaningful: Formula | None = None  # without this, its bound is empty or undefined
    tie: Callable[[Quantities], bool] | None = None  # True proves the claim where balls cannot
    needs_the_end: bool = False  # it also claims that the run reaches an ε-solution
    theorem: Theorem | None = None  # it is about the parameters that this covers


def theorem_of(statement: Statement) -> Theorem | None:
    return statement.theorem if isinstance(statement, PaperStatement) else None


def setting_of(statement: Statement, setting: Setting) -> Setting:
    """The setting, with the parameters of the statement's theorem if it has one."""
    theorem = theorem_of(statement)
    return setting if theorem is None or setting.is_own else with_parameters(setting, theorem)


def with_parameters(setting: Setting, theorem: Theorem) -> Setting:
    theta, direction = theorem.theta(setting.problem.n), theorem.direction
    return replace(setting, theta=theta, tau=theorem.tau, direction=direction, adaptive=False)


def unmet_by(statement: Statement, setting: Setting) -> str | None:
    """Why the statement says nothing of runs with this setting, if that is so."""
    if isinstance(statement, PaperStatement) and setting.is_own:
        return NOT_THE_METHOD
    if (theorem := theorem_of(statement)) and (setting.adaptive or not setting.is_within(theorem)):
        return f"it is about the direction {theorem}, or any less"
    met = assumptions_of(setting) | {TRACE, ZETA}  # these two depend on more than the setting
    return next((UNMET[name] for name in statement.assumes if name not in met), None)


class Judgement(NamedTuple):
    """About one iteration. `claims` are those that the verdict rests on."""

    verdict: str
    claims: tuple[Inequality, ...] = ()
    reason: str | None = None
    premised: bool = False  # whether the premise is proved


def judge(statement: Statement, q: Quantities) -> Judgement:
    """Refuted needs the premise proved, and vacuous needs it disproved. Use in `ball_precision`.

    The standing assumptions are the caller's to prove.
    """
    extra = statement if isinstance(statement, PaperStatement) else None
    premised = True
    for premise in evaluated(statement, statement.premise, q):
        if premise.disproved:
            return Judgement(VACUOUS, reason="its premise never held")
        premised = premised and premise.proved
    for condition in evaluated(statement, extra.meaningful if extra else None, q):
        if condition.disproved:
            return Judgement(VACUOUS, reason="its bound is empty or undefined")
        if not condition.proved:
            return Judgement(UNDECIDED, reason="its bound may be empty or undefined")
    claims = tuple(evaluated(statement, statement.claim, q))
    if not claims:
        return Judgement(VACUOUS, reason="it had nothing to speak of")
    if all(claim.proved and claim.defined for claim in claims):
        return Judgement(HELD, claims, premised=premised)
    if false := tuple(claim for claim in claims if claim.defined and claim.disproved):
        if premised:
            return Judgement(REFUTED, false, premised=True)
        return Judgement(UNDECIDED, false, "it failed, but its premise is not proved")
    if not all(claim.defined for claim in claims):
        return Judgement(UNDECIDED, reason="a side has no finite enclosure")
    if extra and extra.tie and extra.tie(q):
        return Judgement(HELD, claims, premised=premised)
    return Judgement(UNDECIDED, claims, "the enclosures of its sides overlap", premised)


def evaluated(statement: Statement, formula: Formula | None, q: Quantities) -> list[Inequality]:
    if formula is None:
        return []
    try:
        return inequalities(formula(q))
    except MISTAKES as error:
        raise blame(f"statement {statement.name}", error) from error
