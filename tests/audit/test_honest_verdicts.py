"""What keeps a verdict from misleading: large n, the sides, the theorems and the order."""

import re
from dataclasses import replace
from fractions import Fraction
from functools import partial

import pytest
from flint import fmpq
from planted_cones import planted_cones

from certntipm import InputWarning, Statement, audit
from certntipm.auditing import family, native_family, sweep
from certntipm.auditing.catalogue import catalogue
from certntipm.auditing.evidence import judged, step_from
from certntipm.auditing.scaled_floats import Imprecise
from certntipm.auditing.worst_case import large
from certntipm.auditing.worst_case import search as searching
from certntipm.checker.audit.sufficiency import FeasiblePair
from certntipm.checker.run.cones import Hermitian, Spin
from certntipm.interfaces.run_options import checked_setting
from certntipm.model.matrix import Block

SMALL, QUICK = family.planted(2).problem, {"zeta": 4, "eps": 25}
NEAR = Statement("near", lambda q: (q.delta_f, "7/10"), assumes=["zeta"])


@pytest.fixture
def brief(monkeypatch):
    monkeypatch.setattr(searching, "_ROUNDS", ((1, 5),))
    monkeypatch.setattr(searching, "_STARTS", 2)


@pytest.mark.parametrize("theta", ["1/(30 sqrt(n))", "1/(50 n^0.8)", "log(n+1)/(9n)"])
def test_a_theta_of_the_wrong_order_is_never_shown_as_held(theta):
    result = audit(SMALL, theta=theta, direction="candidate", statements=[NEAR], **QUICK)
    claim = result.claims["near"]
    assert claim["verdict"] == "held" and re.search(r"^near +known false", repr(result), re.M)
    assert audit(recheck=claim["known_counterexample"], statements=[NEAR])


def test_the_search_refutes_it_and_spares_a_theta_of_order_one_over_n(brief):
    options = {"direction": lambda V, t: 0, "statements": [NEAR], "worst_case": True, **QUICK}
    claim = audit(SMALL, theta="1/(1000 sqrt(n))", **options).claims["near"]
    assert claim["verdict"] == "refuted" and claim["where"]["n"] > 10**6
    sound = audit(SMALL, theta="1/(4n)", **options)
    assert not sound.claims["near"]["known_false"] and not sound.warnings


def test_a_ratio_that_still_grows_is_warned_of(brief, tmp_path):
    slow = Statement("slow", lambda q: (q.n.log(), 1000))
    options = {"direction": lambda V, t: 0, "worst_case": True, "html": tmp_path / "page"}
    with pytest.warns(InputWarning, match="statement slow .* still grows at n = 1000000"):
        result = audit(SMALL, statements=[slow], **options, **QUICK)
    assert result.claims["slow"]["verdict"] == "held" and "still grows" in repr(result)
    assert "still grows" in (tmp_path / "page").read_text(encoding="utf-8")


def test_three_coordinates_stand_for_the_whole_hard_family():
    def size(q):
        return q.delta_f + q.D_X.norm + q.D_S.trace + q.eigenvalues_f[1] + q.trace + q.n, 0

    mine, configure = Statement("mine", size), partial(checked_setting, zeta=1, theta="1/(2n)")
    short = next(large.large_examples(mine, configure))
    (first, rest), (y_1, y_j) = short.start.X, short.start.y
    X = Block.from_rationals([*first.values(), *[rest.at(0, 0) / 10] * 100])
    start = FeasiblePair((X,), (y_1, *[y_j / 10] * 100))
    whole = step_from("mine", configure(family.hard(102).problem), short.nu, start, ())
    sides = [judged(example, mine)[0].claims[0].left for example in (short, whole)]
    assert sides[0].overlaps(sides[1]) and sides[0].rad() + sides[1].rad() < 1e-9


def test_every_theorem_holds_on_the_hard_family_at_large_n():
    for name, statement in catalogue().items():
        if name.endswith(")-step") or name.startswith("step-lemma"):
            found = searching.on_the_hard_family(statement, partial(checked_setting, zeta=1))
            assert not found.refutation and found.tightest and not found.grows_at


def test_a_refutation_prints_its_sides_as_the_statement_has_them():
    mine = [Statement("more", lambda q: (q.n, ">=", 5)), Statement("less", lambda q: (5, "<", q.n))]
    result = audit(SMALL, statements=[*mine, Statement("true", lambda q: (4, ">", q.n))], **QUICK)
    for text in (repr(result), repr(audit(recheck=result.to_json(), statements=mine))):
        assert re.search(r"more .*left ≤ 2, right ≥ 5", text)
        assert re.search(r"less .*left ≥ 5, right ≤ 2", text)
    assert "right/left reaches 0.5" in repr(result) and result.claims["more"]["relation"] == ">="
    assert not any(">" in each.text or "≥" in each.text for each in catalogue().values())


@pytest.mark.parametrize(
    ("options", "tested"),
    [
        ({"direction": "candidate", "theta": "1/(4n)"}, {"2(n+1)", "1.9(n+1)"}),
        ({"direction": "candidate", "theta": "10/57"}, {"1.9(n+1)"}),
        ({"direction": "candidate", "theta": "1/6", "tau": "1/1000"}, {"2(n+1)", "1.9(n+1)"}),
        ({"direction": "candidate", "theta": "1/6", "tau": "1/7"}, set()),
        ({"direction": "candidate", "theta": "adaptive"}, set()),
        ({"theta": "1/10", "tau": "1/20"}, {"3(n+1)", "2.75(n+1)"}),
    ],
)
def test_a_theorem_is_tested_exactly_where_it_covers_the_run(options, tested):
    claims = audit(SMALL, zeta=4, eps=5, **options).claims
    verdicts = {n: c["verdict"] for n, c in claims.items() if n.startswith("theorem-")}
    held = {f"theorem-{name}{end}" for name in tested for end in ("", "-step")}
    assert {n: v for n, v in verdicts.items() if v != "vacuous"} == dict.fromkeys(held, "held")


def test_the_users_statements_come_first_and_the_papers_vacuous_ones_are_folded(tmp_path):
    empty = Statement("empty", lambda q: (0, 1), premise=lambda q: (1, 0))
    result = audit(SMALL, theta="1/8", statements=[empty, NEAR], html=tmp_path / "page", **QUICK)
    labels = [line.split()[0] for line in repr(result).splitlines() if line[0] != " "]
    assert labels[1:3] == ["near", "empty"] and "lemma-2.6" not in labels
    assert re.search(r"^vacuous .*lemma-2\.6,", repr(result), re.M)
    page = (tmp_path / "page").read_text(encoding="utf-8")
    assert page.index("<td>near") < page.index("Vacuous here") < page.index("<td>lemma-2.6<")


@pytest.mark.parametrize(
    "subject", [family.planted(2, -2), family.hard(3)], ids=["planted", "hard"]
)
def test_floats_count_as_the_exact_run_does(subject):
    setting = checked_setting(subject.problem, zeta=subject.least_zeta, eps="1e-2")
    for direction in ("paper", "earlier", "candidate"):
        for theta in (fmpq(1, 3), fmpq(9, 10)):
            trial = sweep.Trial("", "", replace(setting, direction=direction, theta=theta))
            floats, exact = sweep.follow_in_floats(trial), sweep.follow_exactly(trial)
            assert floats == replace(exact, largest_delta=pytest.approx(exact.largest_delta))
    with pytest.raises(Imprecise):
        sweep.follow_in_floats(sweep.Trial("", "", replace(setting, eps=fmpq(1, 10**30))))


def test_the_errata_hold_on_native_cones_in_this_process_and_in_others(monkeypatch):
    subjects = [native_family.planted(Spin(30)), native_family.hard(Hermitian(2), Spin(3))]
    monkeypatch.setattr(native_family, "audited_family", lambda: subjects)
    here, there = (audit(native_cones=True, eps=20, sweep="none", jobs=jobs) for jobs in (1, 2))
    assert here.to_json() == there.to_json() and here.proved
    assert [(run["n"], run["zeta_suffices"]) for run in here.runs] == [(2, True), (4, True)]
    proved = [name for name in here.claims if re.search("corrected|theorem|step-", name)]
    assert {here.claims[name]["verdict"] for name in proved} == {"held"}
    assert "on native cones" in repr(audit(recheck=here.to_json()))


@pytest.mark.parametrize("cone", [("q", 30), ("r", 5), ("z", 2)])
def test_the_premise_on_zeta_is_settled_for_a_file(command, tmp_path, cone):
    path = planted_cones(0, [cone], 2).sedumi(tmp_path / "p.mat")
    for zeta, suffices in ((Fraction(1, 100), False), (10, True)):
        options = "--zeta", zeta, "--eps", zeta**2 / 20, "--theta", "1/4", "--json"
        [run] = command("audit", path, "--native-cones", *options)[1]["runs"]
        assert (run["n"], run["native_cones"], run["zeta_suffices"]) == (2, True, suffices)
    assert "--native-cones gives n = 2" in command("audit", path, "--eps", "1e30")[1]
