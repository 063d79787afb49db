"""Both checkers of theorems, on certificates that no search made, and on forgeries of them."""

import copy
import json
import subprocess
import sys
from pathlib import Path

import pytest
from second_checker import SCRIPT, alterations
from seeded_statements import verdicts

from certntipm import InputError, Problem, verify

SAMPLES = sorted((Path(__file__).parent.parent / "samples" / "theorems-1").glob("*.json"))
x, y = ["var", "x"], ["var", "y"]
ONE, X = [["1"]], [["1", 1]]
UNIT = {"denominator": "1", "diagonal": "1"}


def theorem(status, hypotheses=(), variables=("x",), assuming=(), **rest):
    head = {"format": "certntipm-theorem", "version": 1, "variables": list(variables)}
    return {**head, "hypotheses": [*hypotheses], "assuming": [*assuming], "status": status, **rest}


def identity(strict, squares=(), multiples=(), weight="1", lemmas=()):
    terms = {"weight": weight, "strict": strict, "squares": [*squares], "multiples": [*multiples]}
    return {"lemmas": [*lemmas], **terms}


def squares(facts=(), basis=(ONE,), gram=UNIT):
    return {"facts": [*facts], "basis": [*basis], "gram": gram}


def split(fact, *branches):
    return {"lemmas": [], "cases": fact, "branches": [*branches]}


def gram(*rows):
    return {"denominator": "1", "upper": [*rows]}


SQUARE = ["^", x, 2]
ROOT_TWO = {"polynomial": "-2 0 1", "root": 2}
BOX = {"values": ["1.414"], "solved": [1], "equations": [[["1", 1, 1], ["-2"]]], "radius": "0.001"}
VALID = {
    "gram": theorem(
        "proved",
        prove=[">=", ["+", SQUARE, "1"], ["*", "2", x]],
        proof=identity([1], [squares([], [ONE, X], gram("1 -1", "1"))]),
    ),
    "product": theorem(
        "proved",
        [[">=", x, "0"], [">=", y, "0"]],
        "xy",
        prove=[">=", ["*", x, y], "0"],
        proof=identity([3], [squares([1, 2])]),
    ),
    "cases": theorem(
        "proved",
        [["!=", x, "0"]],
        prove=[">", SQUARE, "0"],
        proof=split(1, *[identity([3, 3], [squares([2])])] * 2),
    ),
    "guard": theorem(
        "proved",
        assuming=[[">=", x, "0"]],
        prove=[">=", ["root", x, 2], "0"],
        proof=split(2, identity([4], [squares([1])]), identity([3], [squares([4])])),
    ),
    "lemma": theorem(
        "proved",
        [[">", x, "0"]],
        prove=[">", SQUARE, "0"],
        proof=identity(
            [3],
            [squares([2])],
            lemmas=[
                {
                    "polynomial": [["1", 1, 1]],
                    "relation": ">",
                    "proof": identity([1, 1], [squares([3])]),
                }
            ],
        ),
    ),
    "field": theorem(
        "refuted", prove=["!=", SQUARE, "2"], field=ROOT_TWO, points=[{"values": [["0", "1"]]}]
    ),
    "box": theorem("bounded", [["=", SQUARE, "2"]], maximize=x, reached="1.41", points=[BOX]),
    "optimal": theorem(
        "optimal",
        [["=", x, "3"]],
        minimize=x,
        digits=30,
        bound="3",
        reached="3",
        points=[{"values": ["3"]}],
        proof=identity([2], multiples=[[1, ONE]]),
    ),
    "empty": theorem(
        "infeasible", [["<", SQUARE, "0"]], minimize=x, proof=identity([1], [squares([], [X])])
    ),
    "pole": theorem(
        "unbounded", [["<", x, "0"]], minimize=["/", "1", x], curve=[[["-1", 2]], [["-1", 1]]]
    ),
    "constant": theorem(
        "proved",
        variables=(),
        prove=[">", ["algebraic", "-1 -1 0 1", "1", "2"], "1"],
        proof=identity([2], [squares([4])]),
    ),
}


def changed(name, **changes):
    return {**copy.deepcopy(VALID[name]), **changes}


FALSE = {"status": "proved", "prove": [">=", x, "0"]}
NEGATIVE = {"denominator": "1", "diagonal": "-1"}
FORGED = {
    "another goal": changed("gram", prove=[">=", ["+", SQUARE, "0.99"], ["*", "2", x]]),
    "a strict goal": changed("gram", prove=[">", ["+", SQUARE, "1"], ["*", "2", x]]),
    "an indefinite matrix": theorem(
        **FALSE,
        proof=identity([1], [squares([], [ONE, X], {**gram("0 1", "0"), "denominator": "2"})]),
    ),
    "a negative square": theorem(**FALSE, proof=identity([1], [squares([1], gram=NEGATIVE)])),
    "no strict term": theorem(**FALSE, proof=identity([], weight="0")),
    "a negative weight": theorem(**FALSE, proof=identity([], [squares()], weight="-1")),
    "a multiple of an inequality": theorem(**FALSE, proof=identity([1], [], [[1, [["-1"]]]])),
    "a lemma that proves itself": theorem(
        **FALSE,
        proof=identity(
            [1],
            [squares([2])],
            lemmas=[{"polynomial": X, "relation": ">=", "proof": identity([1], [squares([2])])}],
        ),
    ),
    "a case left out": changed("cases", proof=split(1, identity([3, 3], [squares([2])]))),
    "a split of an atom": theorem(**FALSE, proof=split(1)),
    "a hypothesis left out": changed("product", hypotheses=[[">=", x, "0"], ["and"]]),
    "an assumption of its own": theorem(
        **FALSE, assuming=[[">=", x, "0"]], proof=identity([2], [squares([1])])
    ),
    "a guard left out": changed("guard", assuming=[]),
    "a point where the goal holds": changed("field", points=[{"values": ["1.41421356"]}]),
    "a point where a term is undefined": theorem(
        "refuted", prove=["!=", ["/", "1", x], "0"], points=[{"values": ["0", "0"]}]
    ),
    "the negative root": theorem(
        "refuted", prove=[">=", ["root", x, 2], "0"], points=[{"values": ["4", "-2"]}]
    ),
    "a box without a zero": changed("box", points=[{**BOX, "radius": "0.0001"}]),
    "a box on another equation": changed("box", hypotheses=[["=", SQUARE, "2.0001"]]),
    "a value within the box": changed("box", reached="1.4143"),
    "a box with a double root": changed(
        "box", points=[{**BOX, "values": ["0"], "equations": [[["1", 1, 1]]]}]
    ),
    "a bound without its proof": theorem("bounded", minimize=x, bound="0"),
    "a better value": changed("optimal", reached="2.999"),
    "too many digits": changed("optimal", reached="3.001"),
    "the other direction": {
        ("maximize" if key == "minimize" else key): v for key, v in VALID["pole"].items()
    },
    "a curve outside": changed("pole", hypotheses=[["<", x, "-1"]]),
    "a curve with a limit": changed("pole", curve=[[["-1", 1]], [["-1", 2]]]),
    "two roots": changed("constant", prove=[">", ["algebraic", "-2 0 1", "-2", "2"], "-2"]),
    "no root": changed("constant", prove=[">", ["algebraic", "-1 -1 0 1", "5", "6"], "5"]),
    "a status without evidence": theorem(**FALSE),
    "one name twice": changed("gram", variables=["x", "x"]),
    "a later version": changed("gram", version=2),
}


@pytest.mark.parametrize("name", VALID)
def test_a_valid_certificate_is_accepted(name):
    assert verdicts(VALID[name]) == (True, True)


@pytest.mark.parametrize("name", FORGED)
def test_a_forgery_is_rejected(name):
    assert verdicts(FORGED[name]) == (False, False)


@pytest.mark.parametrize("name", ["gram", "guard", "lemma", "field", "box", "optimal", "pole"])
def test_the_checkers_agree_on_every_small_change(name):
    rejected = 0
    for forged in alterations(VALID[name]):
        if isinstance(forged, dict) and forged.get("format") == "certntipm-theorem":
            first, second = verdicts(forged)
            assert None in (first, second) or first == second, forged
            rejected += first is False
    assert rejected > 300


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.stem)
def test_stored_certificates_still_open(path):
    stored = json.loads(path.read_text())
    assert verdicts(stored) == (True, True)
    assert verify(path).claim["status"] == stored["status"] != "unknown"


def test_the_commands_print_the_theorem_with_what_it_assumes(tmp_path, command):
    (path := tmp_path / "t.json").write_text(json.dumps(VALID["guard"]))
    status, out, _ = command("verify", path)
    assert status == 0 and "sqrt(x) >= 0" in out and "assuming  x >= 0" in out
    assert command("verify", path, "--json")[1]["assuming"] == ["x >= 0"]
    done = subprocess.run([sys.executable, "-I", SCRIPT, path], capture_output=True, text=True)
    assert done.returncode == 0 and "where (x >= 0)" in done.stdout
    path.write_text(json.dumps(FORGED["a guard left out"]))
    assert command("verify", path)[0] == 1
    assert subprocess.run([sys.executable, "-I", SCRIPT, path], capture_output=True).returncode == 1
    path.write_text(json.dumps(VALID["guard"])[:-9])
    assert command("verify", path)[0] == 1


def test_the_two_kinds_of_certificate_are_not_confused():
    with pytest.raises(InputError, match="without a problem"):
        verify(Problem([[1]], [[[1]]], [1]), VALID["gram"])
    with pytest.raises(InputError, match="give the problem first"):
        verify({"format": 1})


def test_a_huge_power_is_refused_before_it_is_expanded():
    tower = ["^", ["^", ["^", "3", 10**4], 10**4], 10**4]
    assert verdicts(theorem("unknown", prove=[">", tower, "0"])) == (None, None)


def test_checking_loads_no_search(tmp_path):
    (path := tmp_path / "t.json").write_text(json.dumps(VALID["gram"]))
    code = (
        f"import sys, certntipm; assert certntipm.verify({str(path)!r});"
        "print([m for m in sys.modules if m.startswith('certntipm.') and m.split('.')[1]"
        " in ('proving', 'methods', 'modelling')])"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "[]"
