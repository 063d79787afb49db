"""The theorems of `prove`, `minimize` and `maximize`, checked by the real assistants."""

import random
from functools import cache

import pytest
import sympy
from flint import fmpq
from sympy import And, Eq, Max, Min, Ne, Not, Or, Rational, sqrt

from certntipm import maximize, minimize, prove
from certntipm.checker.theorem.certificate import Certificate
from certntipm.checker.theorem.points import Point
from certntipm.exporting.statement import statement_theorem
from certntipm.proving.reading import read_statement

x, y, z = sympy.symbols("x y z")


@cache
def settled():
    w, (fun, checked, K, lam) = sympy.IndexedBase("w"), sympy.symbols("fun checked K λ")
    p = sympy.Symbol("p", positive=True)
    return [
        prove(x**4 * y**2 + x**2 * y**4 + 1 >= 3 * x**2 * y**2),
        prove(p + 1 / p >= 2),
        prove(x / (1 + x**2) <= Rational(1, 2)),
        prove(x * (1 / y) ** 2 >= 0, where=[x >= 0]),
        prove(abs(x - z) <= abs(x - y) + abs(y - z)),
        prove(Eq(Max(x, y) + Min(x, y), x + y)),
        prove(x**2 >= 1, where=[Or(x <= -1, Eq(x, 1), Eq(x, 2), x > 3)]),
        prove(And(x**2 + y**2 > 0, Ne(x, 0), Not(And(x > 1, x < 0))), where=[Eq(x * y, 1)]),
        prove(w[1] ** 2 + w[2] ** 2 + fun**2 + checked**2 + K**2 + lam**2 >= 2 * w[1] * fun),
        prove(sympy.Lt(Rational(1, 3), Rational(1, 2), evaluate=False)),
        prove(sympy.false, where=[x > 1, x < -1]),
        prove(sympy.true),
        prove(x**2 + 1 / y > x, where=[y > 0]),
        minimize(x**4 - x * y + y**2 + abs(x - 1), digits=12),
        maximize(x + y - 5, where=[x**2 + y**2 <= 2], digits=12),
        minimize(x, where=[x**2 + 1 <= 0]),
    ]


def test_each_kind_of_statement_is_accepted(body, check):
    assert [each.status for each in settled()[-4:]] == ["refuted", *["optimal"] * 2, "infeasible"]
    outcome = check(*map(body, settled()))
    assert outcome.accepted and not outcome.output, outcome.output


@pytest.mark.parametrize("assistant", ["Coq"], indirect=True)
def test_coq_takes_roots(body, check):
    results = [
        prove(sqrt(x * y) <= (x + y) / 2, where=[x >= 0, y >= 0]),
        prove(sympy.cbrt(x) <= 2, where=[x >= 0, x <= 8]),
        prove(x**2 + 2 >= 2 * sqrt(2) * x),
        prove(sqrt(x) + sympy.cbrt(x) < 12, where=[Eq(x, 64)]),
    ]
    assert [each.status for each in results] == ["proved", "proved", "proved", "refuted"]
    outcome = check(*map(body, results))
    assert outcome.accepted, outcome.output


@cache
def corner():
    return prove(x * y + 1 >= x + y, where=[y >= 1, x >= 1])


def test_main_is_what_a_reader_would_type(assistant, body, check):
    """The variables are in alphabetical order, and the hypotheses in the order given."""
    if assistant.is_coq:
        use = "Check (main : forall x y : R, y >= 1 -> x >= 1 -> x * y + 1 >= x + y).\n"
    else:
        use = "example : ∀ x y : Rat, y ≥ 1 → x ≥ 1 → x * y + 1 ≥ x + y := main\n"
    outcome = check(body(corner()) + use)
    assert outcome.accepted, outcome.output


@pytest.mark.parametrize("kind", ["statement", "statement and data", "bound", "point"])
def test_a_false_theorem_is_refused(assistant, body, check, kind):
    changes = {"x * y + 1": "x * y + 0"}
    if kind == "statement and data":
        changes |= {"(Var 1%nat)) (Num 1))": "(Var 1%nat)) (Num 0))"}
        changes |= {"(.var 1)) (.num 1))": "(.var 1)) (.num 0))"}
    true = body(corner() if "statement" in kind else minimize(x**2 + 77, closed_form=True))
    false = true
    if "statement" not in kind:
        # The minimum is 77. The objective's constant changes in one half alone, with its data.
        lines, is_bound = true.split("\n"), kind == "bound"
        marks = ("goal :", ">= 77", "≥ 77") if is_bound else ("conditions :", "<= 77", "≤ 77")
        new = "76" if is_bound else "78"
        false = "\n".join(
            line.replace("77", new, 1) if any(mark in line for mark in marks) else line
            for line in lines
        )
    for old, new in changes.items():
        false = false.replace(old, new)
    changed = sum(a != b for a, b in zip(true.split("\n"), false.split("\n"), strict=True))
    assert changed == (1 if kind == "statement" else 2)
    outcome = check(true, false)
    assert not outcome.accepted and assistant.first_error(outcome) > true.count("\n")


def random_term(rng, depth):
    if not depth:
        return rng.choice([x, y, z, Rational(rng.randint(-9, 9), rng.choice([1, 1, 2, 7]))])
    s, t = (random_term(rng, rng.randrange(depth)) for _ in "st")
    u, c = random_term(rng, depth - 1), Rational(rng.choice([-3, -1, 1, 2]), rng.choice([1, 5]))
    sums = [s + t - u, s - u, c * u - t]
    products = [s * u, -u, c * s * u, u**2, -(u**3), s / (u or 1), c * s / (u or 1) ** 2]
    return rng.choice([*sums, *products, abs(u), Max(s, u), Min(u, t)])


def random_formula(rng, point, depth):
    """Each comparison is a tie, or a hair to one side of it."""
    if depth:
        parts = [random_formula(rng, point, depth - 1) for _ in range(rng.randint(2, 3))]
        return rng.choice([And(*parts), Or(*parts), Not(And(*parts)), Not(Or(*parts))])
    term = random_term(rng, 2) + x
    value = term.xreplace(point) + Rational(rng.randint(-1, 1), 10**30)
    return sympy.Rel(term, value, rng.choice(["<", "<=", ">", ">=", "==", "!="]))


@cache
def evaluated():
    """Statements of what SymPy finds random terms and formulas to be at a random point."""
    rng, certificates = random.Random(0), []
    for count in [3, 20, 150, 0, 0, 0]:
        point = {v: Rational(rng.randint(-99, 99), rng.choice([11, 13, 17])) for v in (x, y, z)}
        terms = [random_term(rng, 4) for _ in range(5)]
        terms.append(
            sum(
                (-1) ** rng.randrange(2) * (k % 5 + 1) * x ** (k % 13) * y ** (k // 13)
                for k in range(count)
            )
        )
        formulas = [random_formula(rng, point, depth) for depth in (0, 0, 0, 1, 2)]
        facts = [Eq(v, value) for v, value in point.items()]
        facts += [Eq(term, sympy.S(term).xreplace(point), evaluate=False) for term in terms]
        facts += [f if f.xreplace(point) else Not(f, evaluate=False) for f in formulas]
        statement, _ = read_statement("prove", sympy.false, facts)
        values = tuple(fmpq(value.p, value.q) for value in point.values())
        certificates.append(Certificate(statement, points=(Point(values),)))
    return certificates


def test_a_statement_means_what_ours_does(assistant, check):
    sources = [assistant.syntax() for _ in evaluated()]
    for source, certificate in zip(sources, evaluated(), strict=True):
        statement_theorem(source, certificate, "refuted")
    outcome = check(*(source.body() for source in sources))
    assert outcome.accepted, outcome.output
