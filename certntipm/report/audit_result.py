"""What `audit` returns."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from flint import fmpq

from certntipm.auditing.findings import AuditedRun, Finding, sides_text
from certntipm.auditing.statement import HELD, NOT_THE_METHOD, REFUTED, UNDECIDED, VACUOUS
from certntipm.auditing.sweep import FIXED, IMPROVED, LARGEST, Measurement, growth
from certntipm.checker.run.cones import semidefinite_form
from certntipm.checker.run.records import format_of
from certntipm.checker.run.setting import DIRECTIONS
from certntipm.model.numbers import decimal_above, decimal_below, parse_rational
from certntipm.report.run_summary import own_parts, parameters, rank_text
from certntipm.report.table import Row, Tabulated
from certntipm.support.errors import printable

Claim = Mapping[str, Any]

KNOWN_FALSE = "known false"
STANDINGS = (REFUTED, KNOWN_FALSE, UNDECIDED, HELD, VACUOUS)
PREMISE_WORDS = {
    True: "proved to suffice",
    False: "proved too small",
    None: "not proved to suffice",
}
BY_A_HAIR = (
    "fails by no more than the rounding of a float. If it uses one, such as 0.1 or math.sqrt(q.n), "
    "what is refuted may not be what you meant: write arb(1) / 10 or q.n.sqrt()"
)
STILL_GROWS = (
    "is not refuted, but its worst ratio still grows at n = {}, the largest size that was tried. "
    "It may fail for a larger n"
)
THETA_WORDS = {FIXED: "θ = 1/(4n)", IMPROVED: "the theorem's θ", LARGEST: "largest θ"}


class AuditResult(Tabulated):
    """Its attributes are plain data, under the keys that `--json` prints."""

    def __init__(
        self,
        runs: Sequence[AuditedRun],
        measurements: Sequence[Measurement],
        searched: Mapping[str, Finding],
        known: Mapping[str, dict[str, Any]],
        mine: Collection[str] = (),
    ) -> None:
        """`mine` names the user's own statements."""
        findings: dict[str, Finding] = {}
        for each in (*(run.findings for run in runs), searched):
            for name, finding in each.items():
                whole = findings.setdefault(name, Finding(finding.text, known=known.get(name)))
                whole.include(finding)
        self.claims = {name: findings[name].to_json() for name in (*mine, *findings)}
        self.runs = [run_facts(run) for run in runs if not run.theorem]
        self.theorem_runs = [run_facts(run) for run in runs if run.theorem]
        self.sweep = list(map(asdict, measurements))
        self._mine = frozenset(mine)
        self._doubts = {name: doubt for name in mine if (doubt := _doubt(findings[name]))}
        self.warnings = [note for run in self.runs for note in run["notes"]]
        self.warnings += self.doubts
        self.method = "own" if runs[0].setting.is_own else "paper"
        stored = (each["format"] for claim in self.claims.values() for each in _examples(claim))
        self._format = max(*(format_of(run.setting) for run in runs), *stored, 1)
        self._own = own_parts(runs[0].setting)
        ranks = ((run.name, rank_text(run.setting)) for run in runs if not run.theorem)
        self._ranks = [f"{name}: {text}" for name, text in ranks if "--native-cones" in text]
        self._measurements = measurements

    @property
    def doubts(self) -> list[str]:
        """The warnings that are about the user's own statements."""
        return [printable(f"statement {name} {doubt}") for name, doubt in self._doubts.items()]

    def shown_claims(self) -> tuple[dict[str, Claim], dict[str, Claim]]:
        """Those about the audited method: the user's and then the false ones first, and apart from
        them the paper's that are vacuous.
        """
        about = [item for item in self.claims.items() if item[1]["reason"] != NOT_THE_METHOD]
        about.sort(key=lambda item: (item[0] not in self._mine, STANDINGS.index(standing(item[1]))))
        folded: dict[str, Claim] = {
            n: c for n, c in about if standing(c) == VACUOUS and n not in self._mine
        }
        return {name: claim for name, claim in about if name not in folded}, folded

    @property
    def proved(self) -> bool:
        """Whether every statement has a verdict other than undecided, and no trial was lost."""
        decided = all(claim["verdict"] != UNDECIDED for claim in self.claims.values())
        return decided and not any(row["error"] for row in self.sweep)

    def to_json(self) -> dict[str, Any]:
        """What `--json` prints, and `-o` stores."""
        keys = ("method", "claims", "runs", "theorem_runs", "sweep", "warnings")
        return {"format": self._format, **{key: getattr(self, key) for key in keys}}

    def _rows(self) -> list[Row]:
        claims, folded = self.shown_claims()
        totals = Counter(map(standing, (claims | folded).values()))
        rows = [
            (
                "verdicts",
                ", ".join(f"{totals[each]} {each}" for each in STANDINGS if totals[each]) or "none",
            )
        ]
        rows += [("method", method_text(self._own))] if self._own else []
        for name, claim in claims.items():
            lines = [claim["statement"]] if claim["known_false"] and claim["statement"] else []
            lines += [
                evidence(claim),
                *([f"it {self._doubts[name]}"] if name in self._doubts else []),
            ]
            first, *rest = map(printable, lines)
            rows.append((printable(name), f"{standing(claim):<11}  {first}"))
            rows += [("", f"{'':<11}  {line}") for line in rest]
        rows += [(VACUOUS, ", ".join(folded))] if folded else []
        rows += [("run", printable(_run_text(run))) for run in self.runs]
        rows += [("rank", printable(text)) for text in self._ranks]
        for label, series in _sweep_series(self._measurements).items():
            rows.append(("sweep", f"{label}: {_series_text(series)}"))
        lost = (row for row in self._measurements if row.error)
        return rows + [("not run", printable(f"{row.name}: {row.error}")) for row in lost]


def _doubt(finding: Finding) -> str | None:
    if finding.refutation:
        return BY_A_HAIR if finding.is_refuted_by_a_hair else None
    return STILL_GROWS.format(finding.grows_at) if finding.grows_at else None


def _examples(claim: Claim) -> list[Claim]:
    tightest = claim["tightness"] and claim["tightness"]["example"]
    return list(filter(None, [claim["counterexample"], claim["known_counterexample"], tightest]))


def method_text(own: str) -> str:
    return f"these verdicts are about {own}; the paper's statements are not, and are left out"


def standing(claim: Claim) -> str:
    """The verdict, unless that would hide a counterexample from outside these runs."""
    hidden = claim["known_false"] and claim["verdict"] in (HELD, VACUOUS)
    return KNOWN_FALSE if hidden else claim["verdict"]


def run_facts(run: AuditedRun) -> dict[str, Any]:
    problem = run.setting.problem
    return {
        "name": run.name,
        "problem": semidefinite_form(problem).digest,
        "notes": list(problem.notes),
        "n": problem.n,
        "m": problem.m,
        "native_cones": run.setting.is_native,
        **parameters(run.setting),
        "status": run.status,
        "zeta_suffices": run.zeta_suffices,
        "iterations": {"main": run.main, "centering": run.centering},
        **({"theorem": run.theorem.constant} if run.theorem else {}),
    }


def evidence(claim: Claim) -> str:
    """Why a statement has its verdict, in a few words."""
    counts, where = claim["iterations"], claim["where"]
    if claim["verdict"] == REFUTED:
        sides = sides_text(claim["sides"], claim["relation"])
        if where["iteration"] is None:
            return f"{sides}, at n = {where['n']} in {where['run']}"
        failed = f"{counts[REFUTED]} of {counts[REFUTED] + counts[HELD] + counts[UNDECIDED]}"
        place = f"iteration {where['iteration']} of {where['run']}"
        return f"fails in {failed} iterations; {sides} at {place}"
    if claim["known_false"]:
        here = f"it is {claim['verdict']}: {claim['reason']}"
        here = "it failed in no iteration" if claim["verdict"] == HELD else here
        return f"a checked counterexample from elsewhere refutes it; on these runs {here}"
    text = str(claim["reason"])
    if claim["verdict"] == HELD:
        margin = decimal_below(parse_rational(claim["margin"], "the margin"), 3)
        text = f"in {counts[HELD]} iterations, with a margin of at least {margin}"
    return f"{text}; {_tightness_text(claim['tightness'])}" if claim["tightness"] else text


def _tightness_text(tightness: Claim) -> str:
    searched = " in the search" if tightness["example"] else ""
    if tightness["ratio"] is None:
        reached = f"it falls to {decimal_above(parse_rational(tightness['margin'], 'it'), 3)}"
    else:
        ratio = "right/left" if ">" in tightness["relation"] else "left/right"
        reached = f"{ratio} reaches {decimal_below(parse_rational(tightness['ratio'], 'it'), 3)}"
    return f"{reached} at n = {tightness['n']}{searched}"


def _run_text(run: Claim) -> str:
    counts, premise = run["iterations"], PREMISE_WORDS[run["zeta_suffices"]]
    cones = " on native cones" if run["native_cones"] else ""
    return (
        f"{run['name']}: n = {run['n']}{cones}, ζ = {run['zeta']} ({premise}), "
        f"{run['status']} after {counts['main']} + {counts['centering']} iterations"
    )


def _sweep_series(rows: Sequence[Measurement]) -> dict[str, list[Measurement]]:
    """The trials that differ only in the problem, by increasing n."""
    found = {
        f"{family}, {direction}, {words}": [
            row
            for row in rows
            if (row.family, row.kind, row.direction) == (family, kind, direction)
        ]
        for family in dict.fromkeys(row.family for row in rows)
        for kind, words in THETA_WORDS.items()
        for direction in DIRECTIONS
    }
    return {label: sorted(each, key=lambda row: row.n) for label, each in found.items() if each}


def theta_value(row: Measurement) -> float:
    return float(fmpq(row.theta))


def _series_text(series: Sequence[Measurement]) -> str:
    last, exponent = series[-1], growth(series)
    if not last.converged:
        return f"no ε-solution at n = {last.n}"
    text = f"{last.inner} inner iterations at n = {last.n}, θ = {theta_value(last):.3g}"
    return text if exponent is None else f"{text}; growth n^{exponent:.2f}"
