"""Audits of a user's own method, and exact optima as proof that ζ suffices."""

import math
from pathlib import Path

import pytest
from audit_problems import by_hand, pair, two_variables

from certntipm import InputError, InputWarning, Problem, Statement, audit, solve, write_sdpa
from certntipm.auditing.family import hard, planted

SAMPLE = Path(__file__).parents[1] / "samples" / "audit-report-2.json"
SMALL = planted(2).problem
NEAR = Statement("near", lambda q: (q.delta_f, "1/100"), text="δ(V^f) ≤ 1/100")
ON_ZETA = Statement("mine", lambda q: (q.trace, q.zeta / 2), assumes=["zeta"])


def kernel(V, theta):
    return V**-3 - V


def distance(V):
    return (V - 1).norm


METHOD = {"direction": kernel, "proximity": distance}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    solved = Statement("solved", lambda q: ((q.D_X + q.D_S - kernel(q.V, q.theta)).norm, "1e-9"))
    within = Statement("within", lambda q: [(q.proximity, q.tau), (q.eigenvalues[0] - 1, q.tau)])
    page = tmp_path_factory.mktemp("own") / "page.html"
    found = audit(SMALL, zeta=4, eps=4, statements=[NEAR, solved, within], html=page, **METHOD)
    return found, page.read_text(encoding="utf-8")


def test_only_the_users_statements_are_about_the_users_method(result):
    found, page = result
    verdicts = {name: c["verdict"] for name, c in found.claims.items() if c["verdict"] != "vacuous"}
    assert verdicts == {"near": "refuted", "solved": "held", "within": "held"}
    assert (found.to_json()["format"], found.method, found.theorem_runs) == (2, "own", [])
    for text in (repr(found), page.replace("&#x27;", "'")):
        assert "the user's own direction and proximity" in text and "lemma-2.5" not in text


def test_a_recheck_needs_the_same_functions(result):
    report = result[0].to_json()
    again = audit(recheck=report, statements=[NEAR], **METHOD)
    assert again.claim["claims"]["near"]["method"] == "own" and "user's own" in repr(again)
    for method, reason in [
        ({}, "pass that in Python as direction="),
        ({"direction": kernel}, "pass that in Python as proximity="),
        ({**METHOD, "direction": lambda V, theta: V}, "undecided"),
        ({**METHOD, "proximity": lambda V: V.norm}, "not proved to be below τ"),
    ]:
        assert reason in audit(recheck=report, statements=[NEAR], **method).reason


@pytest.mark.parametrize("audited", [{}, {"direction": kernel}, {"proximity": distance}])
def test_a_recheck_ignores_no_function(audited):
    """A step of another method is no counterexample for this one."""
    report = audit(SMALL, zeta=4, eps=25, theta="1/8", statements=[NEAR], **audited).to_json()
    again = audit(recheck=report, statements=[NEAR], **audited)
    assert "near" in again.claim["claims"] and "known false: " in repr(again)
    assert "not the function given" in audit(recheck=report, statements=[NEAR], **METHOD).reason


def test_an_own_step_refutes_nothing_of_the_papers():
    stored = by_hand("lemma-1.2") | {"format": 2, "proximity": "own"}
    assert audit(recheck=by_hand("lemma-1.2"))
    assert "not the user's own" in audit(recheck=stored, proximity=distance).reason
    papers = Statement("mine", lambda q: (1, 0), assumes=["parameters"])
    stored["statement"] = "mine"
    assert "'parameters'" in audit(recheck=stored, statements=[papers], proximity=distance).reason


def test_a_theorem_is_refuted_only_at_its_own_parameters():
    stored = by_hand("theorem-2(n+1)-step", pairs=[pair(1, 0, 1)])  # here δ(V^f) > 0.115
    assert "it is about the direction candidate" in audit(recheck=stored).reason


def test_the_stored_sample():
    assert list(audit(recheck=SAMPLE, statements=[NEAR], **METHOD).claim["claims"]) == ["near"]


@pytest.mark.parametrize("options", [{"direction": lambda V, t: -3 * V}, {"theta": "0.99"}])
def test_a_step_that_leaves_the_cone_refutes_a_bound_on_delta(options):
    statements = [
        Statement("delta", lambda q: (2 * q.delta_f**2, 10**9)),
        Statement("premised", lambda q: (1, 0), premise=lambda q: (q.proximity_f, 10**9)),
        Statement("below", lambda q: (0, q.delta_f)),
    ]
    found = audit(Problem([[1]], [[[1]]], [5]), zeta=1, statements=statements, **options)
    verdicts = [found.claims[each.name]["verdict"] for each in statements]
    assert verdicts == ["refuted", "vacuous", "undecided"] and "leaves the cone" in repr(found)
    assert found.claims["delta"]["sides"]["left"] == ["inf", "inf"]
    method = {"direction": options.get("direction", "paper")}
    assert audit(recheck=found.claims["delta"]["counterexample"], statements=statements, **method)


def test_a_step_that_may_be_inside_is_not_called_outside():
    """The stored end is outside the cone, but it is not the step, which is zero."""
    outside = by_hand("mine", start=pair(1, 1, 0), end=pair(1, -1, 0))
    assert "undecided" in audit(recheck=outside, statements=[Statement("mine", NEAR.claim)]).reason


def suffices(problem, zeta=1, **options):
    found = audit(problem, zeta=zeta, eps=2, theta="1/(2n+2)", statements=[ON_ZETA], **options)
    assert (found.claims["mine"]["verdict"] == "refuted") == bool(found.runs[0]["zeta_suffices"])
    return found.runs[0]["zeta_suffices"]


def test_an_exact_optimum_is_found_where_there_is_no_interior():
    """Each optimal set is a ray or a segment, of which only one point lies below ζI."""
    assert suffices(hard(3).problem)
    segment = Problem([[0, 0, 1]], [[[1, 3, 0]]], [4], blocks=[-3])
    assert suffices(segment) and not suffices(segment, zeta="0.99")


def test_a_given_optimum_spares_the_search(command, tmp_path, monkeypatch):
    path, proof = tmp_path / "problem.dat-s", tmp_path / "proof.json"
    write_sdpa(two_variables(), path)
    solved = solve(path, exact=True, output=proof, solution=tmp_path / "problem.sol")
    monkeypatch.setattr("certntipm.auditing.zeta_premise.improve", None)
    for given in (solved, proof, tmp_path / "problem.sol", ([[1, 0], [0, 0]], [1])):
        assert suffices(path, optimum=given)
    report = command("audit", path, "--zeta", 1, "--eps", 1, "--optimum", proof, "--json")[1]
    assert report["runs"][0]["zeta_suffices"] is True


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (([[1, 0], [0, 1]], [1]), "values differ"),
        (([[2, 0], [0, 0]], [2]), "not an exactly optimal"),
        ({"y": [1]}, "lacks X or y"),
        ([None, None], "one optimum for each problem"),
    ],
)
def test_what_is_no_exact_optimum_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        audit(two_variables(), optimum=given)


def test_a_pattern_is_expanded_where_the_shell_leaves_it(tmp_path):
    for name in "ba":
        write_sdpa(SMALL, tmp_path / f"{name}.dat-s")
    runs = audit(str(tmp_path / "*.dat-s"), zeta=4, eps=20, theta="1/8").runs
    assert [Path(run["name"]).stem for run in runs] == ["a", "b"]


def test_a_refutation_that_a_float_may_have_caused_is_doubted(tmp_path):
    statements = [  # for n = 3, the float of √n is below the true one
        Statement("root", lambda q: (q.I.norm, math.sqrt(q.n))),
        Statement("zero", lambda q: (q.I.norm - math.sqrt(q.n), 0)),
        Statement("false", lambda q: (q.I.norm, 1.7320508)),
        Statement("tie", lambda q: (q.n, "<", 3)),
    ]
    options = {"zeta": 100, "eps": 25000, "theta": "1/12", "html": tmp_path / "page"}
    with pytest.warns(InputWarning, match="rounding of a float") as caught:
        result = audit(planted(3).problem, statements=statements, **options)
    assert {result.claims[each.name]["verdict"] for each in statements} == {"refuted"}
    assert [str(each.message) for each in caught] == result.warnings
    assert [warning.split()[1] for warning in result.warnings] == ["root", "zero"]
    for text in repr(result), (tmp_path / "page").read_text(encoding="utf-8"):
        assert text.count("rounding of a float") == 2
