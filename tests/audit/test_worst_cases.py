"""The search for worst cases, the hard family, and what is known to be false."""

import math
import re
from contextlib import suppress
from functools import partial

import numpy as np
import pytest
from audit_problems import by_hand, two_variables
from flint import fmpq

from certntipm import Problem, Statement, audit, run, write_sdpa
from certntipm.auditing.catalogue import catalogue
from certntipm.auditing.evidence import judged
from certntipm.auditing.family import hard, planted
from certntipm.auditing.worst_case import search as searching
from certntipm.auditing.worst_case.exact import exact_example
from certntipm.auditing.worst_case.scene import Scene, Shape, Unusable
from certntipm.interfaces.run_options import checked_setting
from certntipm.support.precision import ball_precision

PAPERS = ["direction", "zeta"]


def search(statement, **options):
    return searching.search(statement, partial(checked_setting, zeta=1, **options)).to_json()


@pytest.fixture
def brief(monkeypatch):
    monkeypatch.setattr(searching, "_ROUNDS", ((2, 15),))
    monkeypatch.setattr(searching, "_STARTS", 2)


@pytest.mark.parametrize("seed", range(24))
def test_the_floats_and_the_checker_agree(seed):
    rng = np.random.default_rng(seed)
    blocks = [(1, 1, 1), (3, 1, 9), (2, 2, 1), (1, 3, 1)][seed % 4]
    shape = Shape(*blocks, sufficient=seed % 3 > 0, with_trace=seed % 5 == 0)
    own = {"direction": lambda V, t: V.log() * -t, "proximity": lambda V: (V @ V - 1).norm}
    method = [{}, {"direction": "candidate"}, own][seed // 8]

    def setting_for(n):
        return checked_setting(Problem.from_entries([-n], (), [], []), zeta=1, **method)

    def size(q):
        matrix = q.D_X @ q.V.exp() @ q.D_X + q.r - 2 / q.V + q.I
        return matrix.norm + q.D_S.eigenvalues[0] + q.room + q.trace / q.n + q.gap + q.proximity, 0

    scene = None
    with ball_precision(128), np.errstate(all="ignore"):
        while scene is None:
            with suppress(Unusable):
                scene = Scene(shape, rng.normal(size=shape.dimension) / 2, setting_for)
        expected = float(size(scene.quantities)[0])
    assumes = ["zeta"] * shape.sufficient + ["eq-1.8"] * shape.with_trace
    judgement, _ = judged(exact_example("size", scene), Statement("size", size, assumes=assumes))
    assert float(judgement.claims[0].left) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    "statement",
    [
        Statement("mine", lambda q: (q.D_X.norm, q.theta * q.n**0.6), assumes=PAPERS),
        Statement(
            "mine",
            lambda q: (q.D_X.norm, q.theta * q.n**0.7),
            premise=lambda q: (20, q.n),
            assumes=PAPERS,
        ),
        catalogue()["eigenvalue-condition"],
    ],
)
def test_a_false_statement_is_refuted(statement):
    claim = search(statement)
    assert (claim["verdict"], claim["known_false"]) == ("refuted", True)
    own = [statement] if statement.name == "mine" else []
    assert audit(recheck=claim["counterexample"], statements=own)


def test_a_true_statement_has_its_tightness():
    """For n = 1, ‖D_X‖ ≤ θV, with equality if x* = s* = 0. And V reaches ρ(1/8) = 1.13278…"""
    only = Statement(
        "mine", lambda q: (q.D_X.norm, 2 * q.theta), premise=lambda q: (q.n, 1), assumes=PAPERS
    )
    claim = search(only)
    assert not claim["known_false"] and 1.13 < 2 * float(claim["tightness"]["ratio"]) < 1.13279
    assert "it is held" in audit(recheck=claim["tightness"]["example"], statements=[only]).reason


def test_what_fails_only_in_floats_is_not_refuted(brief):
    liar = Statement("liar", lambda q: (1 if hasattr(q, "iteration") else 3, 2))
    claim = search(liar)
    assert not claim["known_false"] and claim["tightness"]["ratio"] == "0.5"


def test_the_command_refutes_no_proved_statement(command, tmp_path, brief):
    write_sdpa(planted(2).problem, path := tmp_path / "problem.dat-s")
    options = "--zeta", 4, "--eps", 20, "--backend", "mpmath", "--worst-case", "--json"
    claims = command("audit", path, *options)[1]["claims"]
    false = {name for name, claim in claims.items() if claim["known_false"]}
    assert false == {"eigenvalue-condition", "eq-1.8", "eq-1.15"} | {
        f"lemma-{number}" for number in ("1.2", "2.3", "2.4", "2.7", "3.1")
    }
    assert all(c["tightness"] for name, c in claims.items() if c["verdict"] == "held")
    assert sum(bool(c["tightness"] and c["tightness"]["example"]) for c in claims.values()) > 10


def test_what_is_known_to_be_false_is_never_shown_as_held(tmp_path):
    result = audit(planted(2).problem, zeta=4, eps=20, html=tmp_path / "page.html")
    text, page = repr(result), (tmp_path / "page.html").read_text(encoding="utf-8")
    assert re.match(r"verdicts +\d refuted, \d known false, \d+ held", text)
    for name in ("lemma-2.4", "lemma-3.1", "eq-1.15", "eigenvalue-condition"):
        assert result.claims[name]["verdict"] == "held" and result.claims[name]["known_false"]
        assert re.search(rf"^{name} +known false", text, re.MULTILINE)
        assert f'<td>{name}</td><td><span class="false">known false' in page
    assert all(c["statement"] in text for c in result.claims.values() if c["known_false"])


@pytest.mark.parametrize("example", [None, by_hand("lemma-2.5")])
def test_a_report_cannot_call_a_true_statement_false(example):
    claim = {"verdict": "held", "known_false": True, "known_counterexample": example}
    genuine = {"verdict": "refuted", "counterexample": by_hand()}
    assert audit(recheck={"claims": {"lemma-2.7": genuine}})
    assert not audit(recheck={"claims": {"lemma-2.7": genuine, "lemma-2.5": claim}})


def test_each_theorem_runs_at_its_own_parameters_unless_others_are_given():
    result = audit(two_variables(), zeta=2, eps=4)
    runs = {
        run["theorem"]: (run["direction"], run["theta"], run["tau"]) for run in result.theorem_runs
    }
    assert runs["3(n+1)"] == ("paper", "2/9", "0.0625")
    assert runs["2(n+1)"] == ("candidate", "1/6", "0.125")
    given = audit(two_variables(), zeta=2, eps=4, theta="1/(2n+2)", direction="candidate")
    verdicts = [given.claims[f"theorem-{k}(n+1)"]["verdict"] for k in (2, 3)]
    assert not given.theorem_runs and verdicts == ["held", "vacuous"]


def test_the_hard_family_nearly_reaches_the_lemma():
    length = Statement("length", lambda q: (q.D_X.norm, q.theta * q.n))
    options = {"theta": "2/(3n+3)", "tau": "1/16", "statements": [length]}
    claims = audit(hard(12).problem, zeta=1, eps="1/2", **options).claims
    assert claims["theorem-3(n+1)"]["verdict"] == claims["step-lemma"]["verdict"] == "held"
    assert 8**-0.5 < float(claims["length"]["tightness"]["ratio"]) < 0.5  # as n grows, 1/√8


@pytest.mark.parametrize("direction", ["paper", "candidate"])
def test_the_lower_bound_on_a_checked_run(direction):
    n, theta = 27, fmpq(1, 5)  # just above 4.78/(n − 1 − √(n − 2)/4)
    k = math.ceil(math.log(2 * n) / -math.log(0.8))
    K = (1 - theta) ** -k
    result = run(hard(n, K).problem, zeta=1, eps=1 / K**2, theta=theta, direction=direction)
    assert result.status == "unknown" and result.failure["iteration"] <= 2 * k + 1
