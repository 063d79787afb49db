import math
import re
from fractions import Fraction
from pathlib import Path

import flint
import mpmath
import pytest
from audit_problems import two_variables

from certntipm import InputError, Problem, Statement, audit
from certntipm.auditing.family import planted

FALSE = {"eq-1.8", "lemma-1.2", "lemma-2.3", "lemma-2.7"}
FALSE_ELSEWHERE = {"eq-1.15", "lemma-2.4", "eigenvalue-condition", "lemma-3.1"}
EMPTY = {"lemma-2.6", "lemma-2.8", "eq-2.14"}
SMALL = planted(2).problem


def with_verdict(result, verdict):
    return {name for name, claim in result.claims.items() if claim["verdict"] == verdict}


def own(claim, problem=SMALL, zeta=10, **options):
    statement = Statement("own", claim, **options)
    result = audit(problem, zeta=zeta, eps=1, tau="1/8", statements=[statement])
    return result.claims["own"]


def test_the_built_in_family_agrees_with_the_errata():
    result = audit(eps=10, sweep="none")
    assert with_verdict(result, "refuted") == FALSE
    assert with_verdict(result, "vacuous") == EMPTY
    assert with_verdict(result, "undecided") == set()
    assert all(run["zeta_suffices"] and run["status"] == "converged" for run in result.runs)
    again = audit(recheck=result.to_json()).claim
    assert (set(again["claims"]), set(again["known_false"])) == (FALSE, FALSE_ELSEWHERE)
    assert {
        name for name, c in result.claims.items() if c["known_false"]
    } == FALSE | FALSE_ELSEWHERE
    assert len(result.theorem_runs) == 5 * len(result.runs) and result.runs[-1]["name"] == "hard(8)"


def test_truss1(shared, command):
    problem = shared / "sdplib" / "truss1.dat-s"
    status, report, _ = command(
        "audit", problem, "--zeta", "100", "--eps", "1e-5", "--tau", "1/8", "--json"
    )
    verdicts = {name: claim["verdict"] for name, claim in report["claims"].items()}
    assert status == 0
    assert verdicts["lemma-2.7"] == "refuted"
    assert verdicts["lemma-2.8"] == verdicts["eq-2.14"] == "vacuous"
    assert verdicts["lemma-2.5"] == verdicts["lemma-3.1"] == "held"
    # An independent run in double precision has these counts.
    assert report["claims"]["lemma-2.7"]["iterations"]["refuted"] == 93
    assert report["runs"][0]["iterations"] == {"main": 1200, "centering": 300}
    assert report["runs"][0]["zeta_suffices"] is True


def test_verdicts_follow_the_run_and_not_a_list():
    assert audit(SMALL, zeta=10, eps=1).claims["eq-1.15"]["verdict"] == "held"
    loose = audit(SMALL, zeta=10, eps=1, tau="3/5")  # log₂log₂(1/τ²) < 1
    assert loose.claims["eq-1.15"]["verdict"] == "refuted"
    assert loose.claims["eq-1.15-corrected"]["verdict"] == "held"
    assert loose.claims["lemma-3.1"]["verdict"] == "vacuous"
    tied = audit(SMALL, zeta=10, eps=1, tau="1/2")  # log₂log₂(1/τ²) = 1
    assert tied.claims["eq-1.15"]["verdict"] == "held"


def test_the_printed_count_is_refuted_for_an_eps_near_the_start():
    claims = audit(two_variables(), zeta=2, eps="7.9").claims  # nζ² = 8
    assert claims["lemma-3.1"]["verdict"] == "refuted"
    assert claims["lemma-3.1-corrected"]["verdict"] == "held"


@pytest.mark.parametrize("zeta", ["1/100", "1/2"])
def test_a_zeta_that_is_too_small_refutes_nothing_that_assumes_it(zeta):
    result = audit(SMALL, zeta=zeta, eps="1/100")
    assert result.runs[0]["zeta_suffices"] is False
    assert {"trace-bound", "eq-2.15", "zeta-test", "lemma-3.1"} <= with_verdict(result, "vacuous")


def test_a_failure_under_an_unproved_zeta_is_undecided():
    def false(q):
        return q.trace, q.zeta

    unproved = own(false, two_variables(), zeta="0.999", assumes=["zeta"])  # it needs ζ ≥ 1
    assert unproved["verdict"] in ("undecided", "vacuous")
    assert unproved["counterexample"] is None
    assert own(false, zeta=3, assumes=["zeta"])["verdict"] == "undecided"  # it needs ζ ≥ 4
    proved = own(false, two_variables(), zeta=2, assumes=["zeta"])
    assert proved["verdict"] == "refuted"
    assert proved["counterexample"]["pairs"]


@pytest.mark.parametrize("options", [{"direction": "earlier"}, {"direction": "candidate"}])
def test_another_direction_refutes_no_lemma_about_the_papers(options):
    result = audit(SMALL, zeta=10, eps=1, **options)
    assert {"lemma-2.7", "eq-1.8", "lemma-3.1"} <= with_verdict(result, "vacuous")
    assert audit(recheck=result.to_json())


def test_a_step_out_of_the_cone_refutes_no_true_lemma():
    result = audit(planted(3).problem, zeta=10, theta="0.99")
    assert result.runs[0]["status"] != "converged"
    assert with_verdict(result, "refuted") <= FALSE


@pytest.mark.parametrize(
    "problem",
    [
        Problem([[1]], [[[1]]], [2]),
        Problem([[1, 0], [0, 2]], [], []),
        Problem([[0, 0], [0, 0]], [[[1, 0], [0, 1]]], [1]),
        Problem([[1, 0], [0, 2]], [[[1, 1], [1, 3]], [[2, 2], [2, 6]]], [1, 2]),
    ],
    ids=["n = 1", "no constraints", "no objective", "dependent"],
)
def test_odd_problems(problem):
    result = audit(problem, zeta=100, eps=10)
    assert {"eq-1.8"} <= with_verdict(result, "refuted") <= FALSE
    assert {"lemma-2.5", "lemma-3.1", "lemma-2.8-corrected"} <= with_verdict(result, "held")


def test_a_run_without_iterations_says_nothing():
    result = audit(SMALL, zeta=10, eps="1e9")
    assert with_verdict(result, "vacuous") == set(result.claims)


def test_an_automatic_zeta_grows_until_it_suffices():
    far = Problem([[0, 0], [0, 1]], [[[0, 1], [1, 0]], [[0, 0], [0, 1]]], [2, "1e-5"])
    [run] = audit(far, eps="1e-6", theta="adaptive").runs  # X₁₁ ≥ 10⁵
    assert Fraction(run["zeta"]) >= 10**5
    assert run["status"] == "converged"


def test_an_inequality_of_ones_own():
    held = own(lambda q: (q.delta**2, 1 / (32 * q.n)))  # δ² < τ² = 1/64
    assert held["verdict"] == "held"
    assert 0 < Fraction(held["margin"]) <= Fraction(1, 64)
    assert own(lambda q: (q.delta, "0.01"))["verdict"] == "refuted"
    assert own(lambda q: (1, 0), premise=lambda q: (1, q.delta))["verdict"] == "vacuous"
    assert own(lambda q: (q.n, q.n))["verdict"] == "held"
    assert own(lambda q: (q.n, "<", q.n))["verdict"] == "refuted"
    assert own(lambda q: (q.D_X.norm, q.D_S.norm))["verdict"] == "undecided"  # a true equality
    assert own(lambda q: (0, (-q.n).sqrt()))["verdict"] == "undecided"
    assert (
        own(lambda q: (1, 0), premise=lambda q: (q.D_X.norm, q.D_S.norm))["verdict"] == "undecided"
    )


def test_the_example_in_the_manual(capsys):
    page = (Path(__file__).parents[2] / "docs" / "own-method.md").read_text(encoding="utf-8")
    for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(code.replace('sweep="none"', 'sweep="none", eps=10, tau="1/8"'), {})
    assert capsys.readouterr().out == "converged own\nrefuted\n"


def test_the_margin_is_the_smallest():
    claim = own(lambda q: (q.inner_iterations, 1000))
    counts = audit(SMALL, zeta=10, eps=1).runs[0]["iterations"]
    assert Fraction(claim["margin"]) == 1000 - counts["main"] - counts["centering"]
    assert claim["where"]["iteration"] == counts["main"]


def test_the_first_step_has_the_quantities_that_a_hand_calculation_gives():
    seen = []

    def note(q):
        seen.append([q.D_X.norm, q.step_radius, q.Q.lambda_min, q.lambda_max_f, q.room, q.trace])
        return 0, 1

    own(note, two_variables(), zeta=2)  # V = I, θ = 1/8 and D_X = diag(−1, 1)/16
    square = 1 - 1 / 256
    expected = [math.sqrt(2) / 16, 1 / 16, square, math.sqrt(square * 8 / 7), 15 / 16, 8]
    assert list(map(float, seen[0])) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: own(lambda q: q.delta <= 1), "statement own: write an inequality as"),
        (lambda: own(lambda q: (q.dleta, 1)), "statement own: .*dleta"),
        (lambda: own(lambda q: (q.V, 1)), "statement own: a side"),
        (lambda: own(lambda q: (0, 1), assumes="zeta"), "assumes must be a list"),
        (lambda: own("delta <= 1"), "must be functions"),
        (lambda: audit(SMALL, statements=[Statement("lemma-2.5", len)]), "already a statement"),
        (lambda: audit(SMALL, statements=[len]), "Statement objects"),
        (lambda: audit(SMALL, sweep=True), "sweep must be one of"),
        (lambda: audit(SMALL, jobs=0), "jobs must be"),
        (lambda: audit(SMALL, theta=2), "theta must"),
        (lambda: audit(3), "expected a Problem"),
        (lambda: audit(SMALL, recheck={}), "recheck takes no problem"),
        (lambda: audit(recheck=3), "recheck must be"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_callers_precision_is_kept_and_ignored(monkeypatch):
    expected = audit(SMALL, zeta=10, eps=10).to_json()
    monkeypatch.setattr(flint.ctx, "prec", 10)
    with mpmath.workprec(10):
        assert audit(SMALL, zeta=10, eps=10).to_json() == expected
        assert (flint.ctx.prec, mpmath.mp.prec) == (10, 10)
