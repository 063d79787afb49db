"""`prove`, on statements whose truth is known."""

import json
import re

import pytest
import sympy
from seeded_statements import statement, verdicts
from sympy import (
    Abs,
    Eq,
    Implies,
    IndexedBase,
    Matrix,
    Max,
    Min,
    Ne,
    Not,
    S,
    cos,
    pi,
    sqrt,
    symbols,
)
from sympy import Rational as R

import certntipm
from certntipm import InputError, prove

a, b, c, x, y, z = symbols("a b c x y z")
p, q = symbols("p q", positive=True)
w = IndexedBase("w")
POSITIVE, NONNEGATIVE = [a > 0, b > 0, c > 0], [a >= 0, b >= 0, c >= 0]
HAIR = R(1, 10**40)

TRUE = {
    "a product": (a * b * c >= 0, NONNEGATIVE),
    "a strict power": (x**6 > 0, [x > 0]),
    "an odd power": (x < y, [x**3 < y**3]),
    "an equation": (Eq(x**3 + y**3, 1 - 3 * x * y), [Eq(x + y, 1)]),
    "no zero divisors": (Eq(x, 0) | Eq(y, 0), [Eq(x * y, 0)]),
    "a point": (Eq(x, 0) & Eq(y, 0), x**2 + y**2 <= 0),
    "not equal": (Ne(x**2 + y**2, 0), [Ne(x, 0)]),
    "connectives": (Implies(Not((x < 2) & (x > -2)), x**2 >= 4), []),
    "Lagrange": ((a**2 + b**2 + c**2) * (x**2 + y**2 + z**2) >= (a * x + b * y + c * z) ** 2, []),
    "Padoa": (a * b * c >= (a + b - c) * (b + c - a) * (a + c - b), NONNEGATIVE),
    "no sum of squares": (x**4 * y**2 + y**4 * z**2 + z**4 * x**2 >= 3 * (x * y * z) ** 2, []),
    "harmonic mean": ((a + b + c) * (1 / a + 1 / b + 1 / c) >= 9, POSITIVE),
    "a denominator of either sign": (x**2 + 1 / x**2 >= 2 * x / Abs(x), []),
    "roots": (sqrt(x + y) <= sqrt(x) + sqrt(y), []),
    "absolute values": (Abs(Abs(x) - Abs(y)) <= Abs(x - y), []),
    "extremes": (Min(x, y, z) <= (x + Max(y, z)) / 2, []),
    "a tight root of two": (x + y <= sqrt(2), [x**2 + y**2 <= 1]),
    "a cosine": (x**2 + cos(pi / 7) ** 2 >= 2 * x * cos(pi / 7), []),
    "signs of symbols": (p / q + q / p >= 2, []),
    "indexed symbols": (w[0] ** 2 + w[1] ** 2 >= w[0] * w[1], []),
    "a matrix": (x * y >= 1, [Matrix([[x, 1], [1, y]])]),
    "no common zero": (
        sympy.expand((x**2 - 2) ** 2 + (x * y - 1) ** 2 + (y * x - y * y) ** 2) > 0,
        [],
    ),
    "a slim margin": (x**4 - 4 * x**2 + 4 + HAIR > 0, []),
    "large numbers": (x * y <= 10**12, [x + y <= 2 * 10**6, x >= 0, y >= 0]),
    "an empty set": (x > 5, [x**2 < 0]),
    "no variable": (S.true, []),
}
FALSE = {
    "a sign": (1 / x < 1 / y, [x > y]),
    "one irrational point": (x + y < sqrt(2), [Eq(x**2 + y**2, 1)]),
    "a quintic": (Ne(x**5 - x, 1), []),
    "two fields": ((x**2 - 2) ** 2 + (y**2 - 3) ** 2 > 0, []),
    "a hair": (x**4 - 4 * x**2 + 4 - HAIR >= 0, []),
    "a curve of zeros": (sympy.expand((7 * x**2 - 11 * y**3 + 13) ** 2) > 0, []),
    "far out": (x**2 + (x * y - 1) ** 2 >= R(1, 10**9), []),
    "very far out": (x**2 < 10**30, []),
    "near a corner": (x**2 + y**2 >= R(1, 10**50), [x > 0, y > 0]),
    "roots": (sqrt(x) + sqrt(y + 1) <= sqrt(x + y + 1), []),
    "a symbol's sign": (p**2 >= p, []),
}


@pytest.mark.filterwarnings("ignore:the proof assumes")
@pytest.mark.parametrize("name", TRUE)
def test_a_true_statement_is_proved(name):
    theorem = prove(*TRUE[name])
    assert theorem and theorem.status == "proved" and theorem.counterexample is None
    assert theorem.stop is None and verdicts(theorem.certificate) == (True, True)
    assert theorem.proof and theorem.latex.count("{") == theorem.latex.count("}")


@pytest.mark.parametrize("name", FALSE)
def test_a_false_statement_gets_an_exact_counterexample(name):
    goal, where = FALSE[name]
    theorem = prove(goal, where)
    assert not theorem and theorem.status == "refuted"
    assert verdicts(theorem.certificate) == (True, True)
    point = theorem.counterexample
    assert not any(value.has(sympy.Float) for value in point.values())

    def holds(relation):
        gap = (relation.lhs - relation.rhs).subs({s: v.evalf(150) for s, v in point.items()})
        return relation.func(0 if abs(gap.evalf(150)) < 1e-130 else gap.evalf(150), 0)

    assert all(map(holds, where)) and not holds(goal)


def test_seeded_statements_get_no_wrong_verdict():
    settled = 0
    for seed in range(12):
        goal, where, is_true = statement(seed)
        theorem = prove(goal, where, degree=4)
        assert theorem.status in ("unknown", "proved" if is_true else "refuted"), seed
        assert verdicts(theorem.certificate) == (True, True)
        settled += theorem.status != "unknown"
    assert settled >= 11


@pytest.mark.parametrize("name", ["lean_sos", "classics"])
def test_the_outside_lists_are_settled(shared, name):
    lines = (shared / "theorems" / f"{name}.jsonl").read_text().splitlines()
    for item in map(json.loads, lines[::3]):
        goal = sympy.Or(*map(sympy.sympify, item["one_of"]))
        theorem = prove(goal, list(map(sympy.sympify, item["hypotheses"])))
        assert theorem.status == ("proved" if item["true"] else "refuted"), item["name"]


@pytest.mark.parametrize("name", ["a product", "Padoa", "harmonic mean", "no sum of squares"])
def test_the_printed_identities_are_true(name):
    lines = [line for line in prove(*TRUE[name]).proof.splitlines() if ":" not in line]
    identities = [line for line in lines if " = " in line and not line.endswith(".")]
    assert identities
    for line in identities:
        left, right = re.sub(" >=? 0$", "", line.strip()).split(" = ")
        assert sympy.cancel(sympy.sympify(left) - sympy.sympify(right)) == 0


def test_a_short_proof_stays_short():
    theorem = prove(x * y + 1 >= x + y, where=[x >= 1, y >= 1])
    assert theorem.proof == "x*y - x - y + 1 = (x - 1)*(y - 1) >= 0"
    assert theorem.proof in str(theorem) and r"x \cdot y + 1 \ge x + y" in theorem.latex


def test_a_guard_is_assumed_only_if_it_does_not_follow():
    with pytest.warns(certntipm.InputWarning, match=r"assumes x\*\*2 != 0"):
        theorem = prove(1 / x**2 > 0)
    assert theorem.to_json()["assuming"] == ["x**2 != 0"]
    assert "only where" in repr(theorem).splitlines()[0]
    assert certntipm.verify(theorem).warnings == theorem.warnings != []
    assert prove(1 / x**2 > 0, [x > 3]).to_json()["assuming"] == []
    assert prove(1 / p + p >= 2).to_json()["hypotheses"] == ["p > 0"]


def test_unknown_says_what_was_tried(tmp_path):
    theorem = prove(TRUE["no sum of squares"][0], degree=6)
    assert (theorem.status, theorem.stop) == ("unknown", "degree")
    assert "up to degree 6" in str(theorem) and theorem.proof is None
    assert prove(TRUE["Padoa"][0], NONNEGATIVE, time_limit=0).stop == "time"
    theorem.write_certificate(tmp_path / "t.json.gz")
    assert certntipm.verify(tmp_path / "t.json.gz").claim["status"] == "unknown"


def test_the_time_limit_ends_a_huge_expansion():
    assert prove((x + y + z + a + 1) ** 60 > -x, time_limit=0.3).stop == "time"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"goal": x**2 == x * x}, "Python's True.*Eq"),
        ({"goal": x >= 0, "where": [x == 1]}, "condition 1 of where is Python's False"),
        ({"goal": x**2}, "the goal must be a relation"),
        ({"goal": "x >= 0"}, "SymPy's objects"),
        ({"goal": x**2 >= 0.1}, "0.1 is a float"),
        ({"goal": sympy.sin(x) <= 1}, r"sin\(x\) is not made of"),
        ({"goal": sympy.real_root(x, 3) <= x**2 + 1}, r"write root\(Max"),
        ({"goal": x**y >= 0}, "is not made of"),
        ({"goal": x**2 > -pi}, "not an algebraic number"),
        ({"goal": x**2 < sympy.oo}, "not a finite number"),
        ({"goal": Eq(x, sympy.I)}, "not real"),
        ({"goal": sympy.Symbol("n", integer=True) ** 2 >= x}, "declared integer"),
        ({"goal": sympy.Symbol("x", positive=True) >= x}, "two different symbols are named x"),
        ({"goal": w[a] >= 0}, "whole numbers"),
        ({"goal": x >= 0, "where": Matrix([[x, 1], [0, x]])}, "symmetric"),
        ({"goal": x >= 0, "degree": 0}, "degree must be"),
        ({"goal": x >= 0, "time_limit": -1}, "time limit"),
        ({"goal": x**10**7 >= -1}, "above the limit"),
    ],
)
def test_what_might_not_be_meant_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        prove(**arguments)
