"""Formulas for θ, Ctrl-C, the page, warnings and `--verbose`."""

import signal
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import pytest
import sympy
from flint import fmpq
from paper_problems import eigenvalue_problem, read_records

from certntipm import InputError, InputWarning, audit, run, verify
from certntipm.auditing.family import hard
from certntipm.checker.run.log import LogWriter
from certntipm.interfaces.run_options import checked_setting
from certntipm.methods.paper import algorithm

SAMPLE = Path(__file__).parent.parent / "samples" / "run-1.dat-s"
NINE = hard(9).problem


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("1/(2n+2)", "1/20"),
        ("2 / (3*(n + 1))", "1/15"),
        ("1/(1.9(n+1))", "1/19"),
        ("1/(2 sqrt(n))", "1/6"),
        ("1/(2√n)", "1/6"),
        ("n^-2", "1/81"),
        ("-n**2 + 81.5", "1/2"),
        ("1/n/2", "1/18"),
        ("1-1/n-1e-1", "71/90"),
        (lambda n: Fraction(1, 5 * n), "1/45"),
        (1 / (sympy.Symbol("n") + 1), "1/10"),
    ],
)
def test_a_formula_in_n(formula, value):
    assert checked_setting(NINE, theta=formula).theta == fmpq(value)


def test_an_irrational_value_is_rounded_down():
    theta = checked_setting(NINE, theta="1/sqrt(2n)").theta
    assert 1 - fmpq(1, 10**18) < 18 * theta**2 < 1


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("1/2n", "two ways"),
        ("1/(2m)", "'m' is out of place"),
        ("1/(2n", "ends too soon"),
        ("1/(n-9)", "divides by zero for n = 9"),
        ("sqrt(-n)", "not a real number"),
        ("9^9^9^9", "too large"),
        ("n", "between 0 and 1"),
        ("print(1)", "out of place"),
        ("(" * 999, "too long"),
        ("(" * 199, "theta"),
    ],
)
def test_a_bad_formula(formula, message):
    with pytest.raises(InputError, match=message):
        checked_setting(NINE, theta=formula)


def test_run_knows_what_the_theorems_cover():
    def covered(theta, tau, direction):
        return checked_setting(NINE, theta=theta, tau=tau, direction=direction).covered

    assert covered("2/(3n+3)", "1/16", "paper") and covered("1/(2n+2)", "1/8", "candidate")
    assert not covered("2/(3n+3)", "1/8", "paper") and not covered("1/(n+1)", "1/8", "candidate")
    assert not covered("1/(9n)", "1/16", "earlier") and not covered(
        "1/(9n)", "1/16", lambda V, t: 0
    )


@pytest.mark.parametrize("place", [(LogWriter, "_write"), (algorithm, "check_iteration")])
def test_ctrl_c_leaves_a_log_of_the_finished_iterations(command, tmp_path, monkeypatch, place):
    honest, calls = getattr(*place), []

    def interrupted(*arguments):
        calls.append(arguments)
        if len(calls) == 5:
            signal.raise_signal(signal.SIGINT)
        return honest(*arguments)

    monkeypatch.setattr(*place, interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        status, answer, _ = command("run", SAMPLE, "-o", tmp_path / "log.gz", "--json")
    finally:
        assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert (status, answer["status"], answer["reason"]) == (1, "unknown", "interrupted")
    claim = verify(SAMPLE, tmp_path / "log.gz").claim
    assert claim["iterations"] == answer["iterations"] and claim["iterations"]["main"] == 4
    assert (claim["status"], claim["lower"], claim["accuracy"]) == ("unknown", "-inf", None)


@pytest.mark.parametrize("presses", [1, 2])
def test_only_a_second_ctrl_c_stops_the_closing_of_a_log(tmp_path, monkeypatch, presses):
    honest = LogWriter.close

    def interrupted(*arguments):
        for _ in range(presses):
            signal.raise_signal(signal.SIGINT)
        honest(*arguments)

    monkeypatch.setattr(LogWriter, "close", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            run(SAMPLE, zeta=10, eps=300, output=tmp_path / "log", html=tmp_path / "page")
    finally:
        assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert len(list(tmp_path.iterdir())) == (2 if presses == 1 else 0)
    assert presses == 2 or verify(SAMPLE, tmp_path / "log").claim["status"] == "converged"


def test_ctrl_c_ends_an_audit(monkeypatch):
    def interrupted(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(algorithm, "check_iteration", interrupted)
    with pytest.raises(KeyboardInterrupt):
        audit(eigenvalue_problem())


def test_the_page_and_the_verbose_lines(command, tmp_path):
    log, page, both = (tmp_path / name for name in ("log", "page.html", "both.html"))
    options = "run", SAMPLE, "--zeta", 10, "--eps", 100, "--json"
    _, answer, errors = command(*options, "-o", log, "--html", page, "--verbose")
    assert errors.count("iteration ") == answer["iterations"]["main"] > 0
    assert read_records(log)[0]["format"] == 1 and answer["warnings"] == []
    assert page.read_text(encoding="utf-8").count("<svg") == 4
    command(*options, "-o", both)
    start, _, rest = both.read_text(encoding="utf-8").partition("\n<!-- ")
    inside, _, end = rest.partition("\n")[2].partition("-->")
    assert inside == log.read_text(encoding="utf-8")
    assert start + end == page.read_text(encoding="utf-8")


def test_a_log_in_a_page_is_proved_again(tmp_path):
    """A name that ends in .html has always given a file that `verify` accepts."""
    page = tmp_path / "run.HTML"
    result = run(SAMPLE, zeta=10, eps=300, output=page)
    again = verify(SAMPLE, page)
    assert again.claim["iterations"] == result.iterations and "page's own text" in repr(again)
    lines = page.read_bytes().split(b"\n")
    end = lines.index(b"-->")
    for kept, reason in [
        (lines[:6] + lines[7:], "iteration 1 is missing"),
        (lines[: end - 1] + lines[end:], "cut short"),
    ]:
        page.write_bytes(b"\n".join(kept))
        assert reason in verify(SAMPLE, page).reason


def test_the_stored_page():
    assert verify(SAMPLE, SAMPLE.with_name("log-page-1.html")).claim["status"] == "converged"


@pytest.mark.parametrize("formula", ["1/(log n^2)", "1/(2 log 2n)", "1/(sqrt 4n)"])
def test_an_argument_whose_end_is_unclear_is_refused(formula):
    with pytest.raises(InputError, match="argument of sqrt or log in brackets"):
        checked_setting(NINE, theta=formula)


@pytest.mark.parametrize("function", [run, audit])
def test_the_problems_notes_are_warned_of(function):
    problem = eigenvalue_problem().replaced(notes=("an integer variable is relaxed",))
    with pytest.warns(InputWarning, match="relaxed") as caught:
        result = function(problem, zeta=3, eps=15)
    assert result.warnings == result.to_json()["warnings"] == list(problem.notes)
    assert [warning.filename for warning in caught] == [__file__]
