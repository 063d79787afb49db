"""The audit as one HTML page."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from certntipm.auditing.findings import AuditedRun
from certntipm.auditing.sweep import Measurement
from certntipm.report import audit_plots
from certntipm.report.audit_result import (
    PREMISE_WORDS,
    STANDINGS,
    AuditResult,
    Claim,
    evidence,
    method_text,
    run_facts,
    standing,
)
from certntipm.report.page import escaped, side_by_side, table, whole_page
from certntipm.report.run_page import path_plots
from certntipm.report.run_summary import own_parts, rank_text
from certntipm.support.errors import printable

_PAPER = """The statements are those of H. Mansouri and M. Zangiabadi, “New complexity analysis of a
full Nesterov-Todd steps IIPM for semidefinite optimization”, as printed and as corrected."""
_READING = """<em>Held</em> speaks of these runs only. <em>Refuted</em> rests on an exact
counterexample with every premise proved, and so does <em>known false</em>, for which these runs
gave none. M is max(nζ², ‖r_b⁰‖, ‖R_c⁰‖). The plots show midpoints,
and prove nothing."""


def page(result: AuditResult, runs: Sequence[AuditedRun], rows: Sequence[Measurement]) -> str:
    own = own_parts(runs[0].setting)
    opening = f"{escaped(method_text(own).capitalize())}." if own else _PAPER
    parts = ["<h1>Audit of a complexity analysis</h1>", f"<p>{opening} {_READING}</p>"]
    parts += ["<h2>Verdicts</h2>", *_verdicts(*result.shown_claims())]
    parts += [f"<p>Warning: {escaped(w)}.</p>" for w in result.doubts]
    parts.append("<h2>Runs</h2>")
    asked = [run for run in runs if not run.theorem]
    for index, run in enumerate(asked):
        parts += _run(run, unfolded=index == 0)
    if result.theorem_runs:
        parts += ["<h3>Each theorem at its own parameters</h3>", _theorem_runs(result.theorem_runs)]
    parts.append("<h2>Iterations against n</h2>")
    for family in dict.fromkeys(row.family for row in rows):
        parts.append(side_by_side(audit_plots.sweep_plots([r for r in rows if r.family == family])))
    parts.append(_sweep(rows) if rows else side_by_side([audit_plots.runs_plot(asked)]))
    return whole_page("certntipm audit", parts)


def _badge(name: str, words: str) -> str:
    return f'<span class="{name.split()[-1]}">{words}</span>'


def _verdicts(claims: Mapping[str, Claim], folded: Mapping[str, Claim]) -> list[str]:
    totals = Counter(map(standing, (*claims.values(), *folded.values())))
    badges = (_badge(each, f"{totals[each]} {each}") for each in STANDINGS if totals[each])
    parts = [f"<p>{' '.join(badges)}</p>", _claims(claims)]
    if folded:
        parts.append(f"<details>\n<summary>Vacuous here</summary>\n{_claims(folded)}\n</details>")
    return parts


def _claims(claims: Mapping[str, Claim]) -> str:
    rows = (
        (
            escaped(name),
            _badge(standing(c), standing(c)),
            *map(escaped, (c["statement"], evidence(c))),
        )
        for name, c in claims.items()
    )
    return table(("Statement", "Verdict", "Claim", "Evidence"), rows)


def _run(run: AuditedRun, unfolded: bool) -> list[str]:
    facts = run_facts(run)
    summary = (
        f"{rank_text(run.setting)}, m = {facts['m']}, ζ = {facts['zeta']} "
        f"({PREMISE_WORDS[run.zeta_suffices]}), ε = {facts['eps']}, θ = {facts['theta']}, "
        f"τ = {facts['tau']}, direction {run.setting.direction}. Status {run.status}, after "
        f"{run.main} main and {run.centering} centering iterations."
    )
    parts = [f"<h3>{escaped(run.name)}</h3>"]
    parts += [f"<p>{escaped(line)}</p>" for line in (summary, *facts["notes"])]
    if not run.main:
        return parts
    names = (name for name in run.findings if name in run.margins)
    margins = (audit_plots.margin_plot(run, name, printable(name)) for name in names)
    return [
        *parts,
        side_by_side(path_plots(run.history, run.setting)),
        f"<details{' open' if unfolded else ''}>",
        "<summary>The margin of each statement: its right side minus its left side</summary>",
        side_by_side(margins),
        "</details>",
    ]


def _theorem_runs(runs: Sequence[Claim]) -> str:
    keys = ("name", "theorem", "direction", "theta", "tau", "status")
    rows = (map(escaped, (*(run[k] for k in keys), *run["iterations"].values())) for run in runs)
    return table(
        ("Problem", "Constant", "Direction", "θ", "τ", "Status", "Main", "Centering"), rows
    )


def _sweep(rows: Sequence[Measurement]) -> str:
    def cells(row: Measurement) -> Iterable[str]:
        outcome = row.error or ("ε-solution" if row.converged else "failed")
        setting = row.name, row.n, row.direction, row.zeta, row.theta, row.tau
        bound = f"{16 * row.n * row.logarithm:.0f}"
        largest = f"{row.largest_delta:.3g}" if row.converged else ""
        counts = row.main, row.centering, bound, largest
        return map(escaped, (*setting, outcome, *counts))

    headings = ("Problem", "n", "Direction", "ζ", "θ", "τ", "Outcome", "Main", "Centering")
    trials = table((*headings, "16n·log(M/ε)", "Largest δ(V^f)"), map(cells, rows))
    return f"<details>\n<summary>Every trial of the sweep</summary>\n{trials}\n</details>"
