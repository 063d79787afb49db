"""What an audit finds: about each statement, and about each run."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from flint import arb, fmpq

from certntipm.auditing.history import History, Series
from certntipm.auditing.statement import HELD, REFUTED, VACUOUS, VERDICTS
from certntipm.checker.audit.inequalities import Inequality
from certntipm.checker.audit.sufficiency import FeasiblePair
from certntipm.checker.run.balls import BITS, ends
from certntipm.checker.run.setting import Setting
from certntipm.checker.run.theorems import Theorem
from certntipm.model.numbers import decimal_above, decimal_below
from certntipm.support.precision import ball_precision

_DIGITS = 8
_HAIR = 1e-14


class Place(NamedTuple):
    run: str
    iteration: int | None  # None for a step outside any run
    n: int


def _has_ratio(claim: Inequality) -> bool:
    return bool(claim.right > 0 and not claim.left.is_zero())


def excess(claim: Inequality) -> float:
    """At most left/right − 1. Where there is no ratio, it grows with left − right, and is positive
    if the claim is false and at most −1 otherwise.
    """
    if not claim.defined:
        return math.nan
    difference = claim.left - claim.right
    if _has_ratio(claim):
        return float((difference / claim.right).lower())
    return float(difference.lower()) + (1 if claim.disproved else -1)


@dataclass(frozen=True)
class Tightness:
    """How near an inequality came to failing. `example` is the stored step, if it is exact."""

    excess: float
    claim: Inequality
    place: Place
    example: dict[str, Any] | None = None

    @classmethod
    def of(
        cls, claims: Sequence[Inequality], place: Place, example: dict[str, Any] | None = None
    ) -> "Tightness":
        with ball_precision(BITS):
            return cls(
                *max(zip(map(excess, claims), claims, strict=True), key=lambda p: p[0]),
                place,
                example,
            )

    def to_json(self) -> dict[str, Any]:
        """The ratio is rounded down, and the margin up."""
        left, right = self.claim.left, self.claim.right
        with ball_precision(BITS):
            ratio = _enclosure(left / right if left.is_finite() else left)[0]
            margin = _enclosure(right - left)[1]
        ratio = ratio if _has_ratio(self.claim) else None  # type: ignore[assignment]
        numbers = {"ratio": ratio, "margin": margin, "relation": self.claim.relation}
        return {**numbers, **self.place._asdict(), "example": self.example}


@dataclass
class Finding:
    """About one statement. `counts` gives the number of iterations with each verdict."""

    text: str
    counts: Counter[str] = field(default_factory=Counter)
    least: tuple[fmpq, Place] | None = None  # a lower bound on the margins of those that held
    refutation: tuple[Inequality, Place, dict[str, Any]] | None = None
    reasons: dict[str, str] = field(default_factory=dict)  # for a vacuous or undecided verdict
    tightest: Tightness | None = None
    known: dict[str, Any] | None = None  # a checked counterexample from outside this audit
    grows_at: int | None = None  # the search's largest n, if the worst ratio still grows there

    @property
    def verdict(self) -> str:
        counted = next((verdict for verdict in VERDICTS if self.counts[verdict]), VACUOUS)
        return REFUTED if self.refutation else counted

    @property
    def reason(self) -> str | None:
        if self.refutation:
            return None
        return self.reasons.get(self.verdict) if self.counts.total() else "no iteration was run"

    @property
    def is_refuted_by_a_hair(self) -> bool:
        """Whether its sides differ, but by no more than a few roundings of a float would cause."""
        if not self.refutation:
            return False
        left, right = self.refutation[0].left, self.refutation[0].right
        with ball_precision(BITS):
            size = arb(1) if left.is_zero() or right.is_zero() else abs(right)
            return bool(0 < left - right < size * _HAIR)

    def count(self, verdict: str, reason: str | None = None, times: int = 1) -> None:
        self.counts[verdict] += times
        if reason:
            self.reasons.setdefault(verdict, reason)

    def note(self, tightness: Tightness | None) -> None:
        if tightness and tightness.excess > (self.tightest.excess if self.tightest else -math.inf):
            self.tightest = tightness

    def include(self, other: "Finding") -> None:
        """Add what another run, or a search, found about the same statement."""
        self.counts += other.counts
        self.least = min(filter(None, (self.least, other.least)), default=None)
        self.refutation = self.refutation or other.refutation
        self.reasons = {**other.reasons, **self.reasons}
        self.grows_at = self.grows_at or other.grows_at
        self.note(other.tightest)

    def to_json(self) -> dict[str, Any]:
        margin = place = sides = relation = stored = None
        if self.refutation:
            false, place, stored = self.refutation
            sides, relation = enclosed_sides(false), false.relation
        elif self.least and self.verdict == HELD:
            margin, place = decimal_below(self.least[0], _DIGITS), self.least[1]
        return {
            "verdict": self.verdict,
            "known_false": bool(stored or self.known),
            "statement": self.text,
            "iterations": {verdict: self.counts[verdict] for verdict in VERDICTS},
            "margin": margin,
            "tightness": self.tightest.to_json() if self.tightest and not stored else None,
            "sides": sides,
            "relation": relation,
            "where": place and place._asdict(),
            "reason": self.reason,
            "counterexample": stored,
            "known_counterexample": None if stored else self.known,
        }


def _enclosure(ball: arb) -> list[str]:
    if not ball.is_finite():
        return ["inf", "inf"] if ball > 0 else ["-inf", "-inf" if ball < 0 else "inf"]
    low, high = ends(ball)
    return [decimal_below(low, _DIGITS), decimal_above(high, _DIGITS)]


def enclosed_sides(inequality: Inequality) -> dict[str, list[str]]:
    """Both sides as the statement has them, rounded outward."""
    low, high = _enclosure(inequality.left), _enclosure(inequality.right)
    return {"left": high, "right": low} if inequality.mirrored else {"left": low, "right": high}


def sides_text(sides: Mapping[str, Sequence[str]], relation: str) -> str:
    """The bounds that show the relation to be false."""
    mirrored = ">" in relation
    left, right = sides["left"][mirrored], sides["right"][not mirrored]
    if "inf" in left + right:
        return "a side is infinite, as for a step that leaves the cone"
    return f"left ≤ {left}, right ≥ {right}" if mirrored else f"left ≥ {left}, right ≤ {right}"


def logarithm(setting: Setting) -> float:
    """log(M/ε), the factor that all iteration bounds share."""
    with ball_precision(BITS):
        return float(arb(setting.scale_squared / setting.eps**2).log()) / 2


@dataclass
class AuditedRun:
    name: str
    setting: Setting
    theorem: Theorem | None = None  # if the run is only for that theorem's statements
    status: str = "unknown"  # as `run` gives it
    zeta_suffices: bool | None = None  # None if neither is proved
    pairs: Sequence[FeasiblePair] = ()  # the proof that it does
    main: int = 0
    centering: int = 0
    findings: dict[str, Finding] = field(default_factory=dict)
    margins: dict[str, Series] = field(default_factory=dict)
    history: History = field(default_factory=History)
