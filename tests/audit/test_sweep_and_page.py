import math
import re
from functools import partial
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from audit_problems import two_variables
from flint import fmpq

from certntipm import Statement, audit, write_sdpa
from certntipm.auditing.family import planted
from certntipm.auditing.sweep import LARGEST, Measurement, Trial, growth, measure, measure_all, plan
from certntipm.checker.run.setting import Setting
from certntipm.interfaces.parallel import TaskFailure, run_tasks
from certntipm.report.plot import Line, plot


def setting(direction="paper"):
    """The start is feasible, so the paper's step is zero and V^f = I/√(1 − θ)."""
    return Setting(two_variables(), fmpq(1), fmpq(1, 10), fmpq(1, 8), direction=direction)


def test_the_largest_theta_is_where_the_proximity_reaches_its_limit():
    """2δ(V^f) = √2·θ/√(1 − θ), which is √2 at the golden ratio θ = 0.618…"""
    row = measure(Trial("name", LARGEST, setting()))
    assert row.converged
    assert fmpq(row.theta) == fmpq(math.floor(128 * (math.sqrt(5) - 1) / 2), 128)


def test_the_candidate_direction_needs_no_centering_there():
    row = measure(Trial("name", "paper", setting("candidate")))
    assert (row.main, row.centering) == (math.ceil(math.log(20) / -math.log(7 / 8)), 0)
    assert row.logarithm == pytest.approx(math.log(20))


def test_growth_is_the_exponent():
    rows = [Measurement("", "", n, "", "", "", "", 2.0, True, 6 * n * n) for n in (2, 3, 5)]
    assert growth(rows) == pytest.approx(2)
    assert growth(rows[:1]) is None


def test_a_lost_trial_costs_only_its_row():
    trials = list(plan([("name", setting())]))[:2]

    def mapper(function, tasks):
        return [(1, function(tasks[1])), (0, TaskFailure("the worker died"))]

    first, second = measure_all(trials, mapper, lambda done: None)
    assert (first.error, first.converged) == ("the worker died", False)
    assert (second.error, second.converged) == (None, True)


def test_the_sweep_covers_the_directions_and_stays_within_the_proved_bounds(tmp_path):
    problems = [planted(2).problem, planted(3).problem]
    result = audit(problems, zeta=4, eps=4, sweep="quick", jobs=1, html=tmp_path / "page.html")
    rows = result.sweep
    assert {row["direction"] for row in rows} == {"paper", "earlier", "candidate"}
    assert len({row["zeta"] for row in rows}) == 5
    for row in rows:
        if row["kind"] == "improved" or row["direction"] == row["kind"] == "paper":
            factor = 3 if row["direction"] == "paper" else 2
            constant = 8 * row["n"] if row["kind"] == "paper" else factor * (row["n"] + 1)
            assert row["converged"]
            assert row["main"] + row["centering"] <= constant * (row["logarithm"] + 0.25) + 2
    assert "growth n^" in str(result)
    assert "The largest θ that worked" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_the_sweep_gives_the_same_rows_on_a_cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        local_directory=tmp_path,
    )
    trials = [Trial("name", "paper", setting()), Trial("name", LARGEST, setting())]
    with cluster:
        mapper = partial(run_tasks, scheduler=cluster.scheduler_address)
        assert measure_all(trials, mapper, lambda done: None) == list(map(measure, trials))


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.text += data


def test_the_page_stands_alone_and_names_stay_text(tmp_path):
    name, markup = "<img src=x onerror=f()>&amp;.dat-s", "</svg><script>f()</script>"
    write_sdpa(planted(2).problem, tmp_path / name)
    (tmp_path / name).write_text(f"* {markup}\n" + (tmp_path / name).read_text())
    mine = Statement(markup, lambda q: (q.delta, 1), text="<b>bold</b>")
    audit(tmp_path / name, zeta=10, eps=1, statements=[mine], html=tmp_path / "page.html")
    page = Page(tmp_path / "page.html")
    assert not page.tags & {"script", "img", "link", "iframe", "b"}
    assert not page.attributes & {"src", "href", "onerror"}
    assert all(text in page.text for text in (name, markup, "<b>bold</b>"))
    order = ["Verdicts", "Proximity", "residuals", "The margin of", "Iterations against n"]
    assert sorted(order, key=page.text.index) == order


def test_an_unusable_output_is_refused_before_the_work(command, tmp_path):
    problem = tmp_path / "problem.dat-s"
    write_sdpa(planted(2).problem, problem)
    for page in (tmp_path / "absent" / "page.html", problem):
        status, _, error = command("audit", problem, "--eps", "1e-99999", "--html", page)
        assert status == 2
        assert "cannot write" in error


def test_the_exit_status_is_1_with_an_undecided_statement(command, tmp_path):
    write_sdpa(two_variables(), tmp_path / "ties.dat-s")
    status, text, _ = command("audit", tmp_path / "ties.dat-s", "--zeta", "1", "--eps", "1")
    assert status == 1
    assert re.search(r"lemma-2\.7 +undecided", text)  # V = I and D_X = 0 make it an equality


@pytest.mark.parametrize("points", [[], [(1, 0)], [(1, math.nan), (2, -math.inf)], [(1, 1e-300)]])
def test_a_plot_of_next_to_nothing_is_well_formed(points):
    drawing = plot("a < b", [Line("c & d", points)], "x")
    assert ElementTree.fromstring(drawing)[0].text == "a < b"
    assert not re.search("nan|inf", drawing)


def test_thinning_keeps_a_spike():
    drawing = plot("", [Line("", [(x, float(x == 54321)) for x in range(100_000)])], "x")
    [path] = re.findall(r'd="M([^"]*L[^"]*)"', drawing)
    assert len({place.split()[1] for place in path.split("L")}) == 2
    assert len(drawing) < 10_000
