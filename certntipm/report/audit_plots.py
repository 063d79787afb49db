"""The audit's plots. Dividing counts by log(M/ε) lets runs with any ζ and ε share one picture."""

from collections.abc import Callable, Sequence

from certntipm.auditing.findings import AuditedRun, logarithm
from certntipm.auditing.sweep import FIXED, IMPROVED, LARGEST, Measurement
from certntipm.checker.run.setting import DIRECTIONS
from certntipm.checker.run.theorems import PAPER_PARAMETERS, ROUND_CANDIDATE, ROUND_PAPER
from certntipm.report.audit_result import theta_value
from certntipm.report.plot import COLOURS, GREY, Line, Point, plot
from certntipm.report.run_page import ITERATION

_SMALL = (340, 190)
_COST = "Inner iterations, divided by log(M/ε)"
_SHOWN = ((PAPER_PARAMETERS, FIXED), (ROUND_PAPER, IMPROVED), (ROUND_CANDIDATE, IMPROVED))


def margin_plot(run: AuditedRun, name: str, title: str) -> str:
    points = run.margins[name]
    failed = [point for point in points if point[1] < 0 and run.findings[name].refutation]
    rest = [point for point in points if point[1] >= 0] if failed else points
    lines = [Line("", rest, style="dots"), Line("", failed, COLOURS[1], "dots")]
    return plot(title, lines, ITERATION, size=_SMALL)


def runs_plot(runs: Sequence[AuditedRun]) -> str:
    points = [
        (run.setting.problem.n, (run.main + run.centering) / logarithm(run.setting))
        for run in runs
        if run.status == "converged" and logarithm(run.setting) > 0
    ]
    lines = [Line("the audited runs", sorted(points), style="dots")]
    return plot(_COST, lines if runs[0].setting.is_own else _with_bounds(lines), "n")


def sweep_plots(rows: Sequence[Measurement]) -> list[str]:
    """For the rows of one family."""

    def largest(value: Callable[[Measurement], float]) -> list[Line]:
        styles = ("marked", "dashed", "marked")  # the first two directions often coincide
        return [
            Line(direction, _points(rows, LARGEST, direction, value), colour, style)
            for direction, colour, style in zip(DIRECTIONS, COLOURS, styles, strict=False)
        ]

    measured = [
        Line(str(theorem), _points(rows, kind, theorem.direction, _cost), colour, "marked")
        for (theorem, kind), colour in zip(_SHOWN, COLOURS, strict=False)
    ]
    family = rows[0].family
    return [
        plot(f"{_COST} ({family})", _with_bounds(measured), "n"),
        plot(f"The largest θ that worked ({family})", largest(theta_value), "n"),
        plot(f"{_COST}, at that θ ({family})", largest(_cost), "n"),
    ]


def _with_bounds(lines: list[Line]) -> list[Line]:
    top = max((x for line in lines for x, _ in line.points), default=1)
    bounds = [Line("16n, as printed", [(0, 0), (top, 16 * top)], GREY, "dashed")]
    for (theorem, _), colour in zip(_SHOWN, COLOURS, strict=False):
        factor = float((1 + theorem.centering) * theorem.slope)
        ends = [(n, factor * (n + theorem.shift)) for n in (0, top)]
        bounds.append(Line(f"{theorem.constant}, proved", ends, colour, "dashed"))
    return [*lines, *bounds]


def _cost(row: Measurement) -> float:
    return row.inner / row.logarithm


def _points(
    rows: Sequence[Measurement], kind: str, direction: str, value: Callable[[Measurement], float]
) -> list[Point]:
    chosen = (row for row in rows if (row.kind, row.direction) == (kind, direction))
    return sorted((row.n, value(row)) for row in chosen if row.converged and row.logarithm > 0)
