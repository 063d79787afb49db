"""A run as one HTML page, and the plots that the audit's page shares."""

import math

from certntipm.auditing.history import History
from certntipm.checker.run.checks import INEQUALITIES, VERDICTS
from certntipm.checker.run.setting import Own, Setting
from certntipm.report.page import escaped, side_by_side, table, whole_page
from certntipm.report.plot import COLOURS, GREY, Line, plot
from certntipm.report.run_result import RunResult

ITERATION = "main iteration"


def run_page(result: RunResult, history: History, setting: Setting) -> str:
    steps = [
        plot(title, [Line("", history.series[key], style="dots")], ITERATION)
        for key, title in (("theta", "The length θ of the step"), ("centering", "Centering steps"))
    ]
    checks = (
        map(escaped, (name, INEQUALITIES[name], *(counts[verdict] for verdict in VERDICTS)))
        for name, counts in result.checks.items()
    )
    parts = [
        "<h1>A run of the full Nesterov-Todd step method</h1>",
        result._repr_html_(),
        "<h2>Plots</h2>\n<p>They show midpoints, and prove nothing.</p>",
        side_by_side([*path_plots(history, setting), *steps]),
        "<h2>Checks</h2>",
        table(("Check", "Inequality", *map(str.capitalize, VERDICTS)), checks),
    ]
    return whole_page("certntipm run", parts)


def path_plots(history: History, setting: Setting) -> list[str]:
    """The proximity, and the gap with the residuals."""
    series = history.series

    def level(label: str, value: float, colour: str) -> Line:
        return Line(label, [(0, value), (len(series["delta"]), value)], colour, "dashed")

    near = [
        Line("δ at the start", series["delta"], style="dots"),
        Line("δ(V^f)", series["delta_f"], COLOURS[1], "dots"),
        level("1/√2", math.sqrt(0.5), GREY),
    ]
    if not isinstance(setting.proximity, Own):
        near.append(level("τ", float(setting.tau), COLOURS[2]))
    labels = {"gap": "Tr(XS)", "r_b": "‖r_b‖", "R_c": "‖R_c‖"}
    sizes = [Line(labels[key], series[key], c) for key, c in zip(labels, COLOURS, strict=False)]
    return [
        plot("Proximity to the central path", near, ITERATION),
        plot("The gap and the residuals", sizes, ITERATION, powers=True),
    ]
