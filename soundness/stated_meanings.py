"""Trials of the sentences that say what a claim means, on inputs whose truth is planted."""

import math
import random
from fractions import Fraction
from typing import Any

import mpmath
import sympy
from polynomial_programs import as_json

from certntipm import Model, Problem, certify, solve
from soundness.stated_inputs import read, x, y


def _told(record: Any, problem: Any, result: Any) -> str:
    """All that the result and `verify` say."""
    return f"{result}\n{record.verified(problem, result.certificate)}"


def directions(rng: random.Random, record: Any) -> None:
    """Maximise v with [[u, v], [v, w]] ⪰ 0 and u ≤ room·w. With no room, the optimum is 0."""
    room, scale = rng.choice([0, 0, 1]), rng.randint(1, 5)
    if rng.random() < 0.5:
        problem: Any = Model()
        u, v, w = problem.variable("z", 3)
        problem.require_psd([[u, scale * v], [scale * v, w]])
        problem.require(u <= room * w)
        problem.maximize(v)
    else:

        def entry(*weights: int) -> list[list[int]]:
            return [[0], *([weight] for weight in weights)]

        side = entry(0, scale, 0)
        matrices = [[[entry(1, 0, 0), side], [side, entry(0, 0, 1)]], [[entry(-1, 0, room)]]]
        problem = read("p.json", as_json(matrices, [0, 0, 1, 0]))
    words = _told(record, problem, result := solve(problem))
    if not room and ("unbounded" in words or "direction" in words):
        record.faults.append("the optimum is 0, but it is called unbounded or given a direction")
    if "direction z" in words:
        _, u, v, w = result.variables["z"]
        if not (v > 0 and min(u * w - (scale * v) ** 2, room * w - u, u) > -1e-20):
            record.faults.append("the direction leaves the feasible set")


def original_question(rng: random.Random, record: Any) -> None:
    """The least x on the unit disc with x ≥ a is max(a, −1), or there is no such point."""
    a, model = sympy.Rational(rng.choice([-3, -1, 1, 3, 5]), 2), Model()
    t = model.variable("t")
    model.require_nonnegative(x - t, [x, y], where=[x**2 + y**2 <= 1, x >= a])
    model.maximize(t)
    words = _told(record, model, result := solve(model, 15, closed_form=rng.random() < 0.5))
    if ("no real point meets" in words) != (a > 1):
        record.faults.append(f"with x >= {a}, the words on an empty set are wrong or missing")
    if a <= 1 and "lower bound holds for the original" in words and result.lower > max(a, -1):
        record.faults.append("the bound does not hold for the original question")


def feasibility(rng: random.Random, record: Any) -> None:
    """x⁴ − 2x² + c is nonnegative exactly if c ≥ 1."""
    c, model = sympy.Rational(rng.randint(0, 4), 2), Model()
    model.require_nonnegative(x**4 - 2 * x**2 + c, [x])
    words = _told(record, model, result := solve(model, 10))
    if "constraints can be met" in words and (result.upper < math.inf) != (c >= 1):
        record.faults.append(f"with c = {c}, the verdict on the original constraint is wrong")


def exact_values(rng: random.Random, record: Any) -> None:
    """What is given as exact is the number itself, also if the conversion has eliminated it."""
    number = rng.choice([sympy.pi, sympy.exp(2) / 3, sympy.sqrt(2), sympy.cos(1) + sympy.sqrt(5)])
    k, model = rng.choice([1, 3, 7]), Model()
    t, u, v = model.variable("z", 3)
    model.require_psd([[t, 1], [1, k * t]])
    pinned = model.require(sympy.Eq(u, number), sympy.Eq(v, 0))[1]
    model.minimize(t + number * v)
    _told(record, model, result := solve(model, closed_form=True))
    found = result.closed_form, result.value(u), result.multiplier(pinned)
    for value, truth in zip(found, (1 / sympy.sqrt(k), number, number), strict=True):
        if isinstance(value, sympy.Expr) and sympy.simplify(value - truth) != 0:
            record.faults.append(f"{truth} is given as another exact number")


def stated_sizes(rng: random.Random, record: Any) -> None:
    """A saved text may have sizes that are too small, and pairs that an error would part."""
    size, c = Fraction(rng.randint(0, 1), 10), rng.randint(1, 5)
    text = f"convention 1 0 0\nblocks -2\nb 1\n0 0 0 0 {c}\n0 0 1 1 {-c}\n1 0 0 0 1\n1 0 1 1 -1\n"
    problem = read("p.txt", f"{text}free 0 0 1\nsize offset 0\nsize b {size}\n")
    words = _told(record, problem, result := solve(problem, data_error="1/100"))
    if "each nonzero of the input" in words and result.upper < c * Fraction(101, 100):
        record.faults.append("the sizes do not cover each nonzero of the input")
    if result.lower > -math.inf and "free pair" not in words:
        record.faults.append(
            "the bound fails once the rows of the pair differ, and that is not said"
        )


def intervals(rng: random.Random, record: Any) -> None:
    """The least eigenvalue of [[1, c], [c, 1]] is 1 − |c|."""
    low, high = sorted(rng.sample(range(500, 510), 2))
    c = mpmath.iv.mpf([low, high]) / 1024
    problem = Problem([[1, c], [c, 1]], [[[1, 0], [0, 1]]], [1])
    _told(record, problem, result := solve(problem))
    if result.lower > 1 - Fraction(high, 1024) or result.upper < 1 - Fraction(low, 1024):
        record.faults.append("an end of the interval is outside the bounds")


def assumptions(rng: random.Random, record: Any) -> None:
    """Minimise c·x₁ with x₁ = b and x₂ = x₃. The one dual point is (c, 0), and Tr X can be b."""
    b, c = rng.randint(1, 5), rng.randint(1, 5)
    problem = Problem([c, 0, 0], [[1, 0, 0], [0, 1, -1]], [b, 0], blocks=[-3])
    result = certify(problem, {"y": [c + 1e-6, 1e-6]}, trace_bound=b + rng.randint(0, 3))
    _told(record, problem, result)
    if not result.lower <= b * c <= result.upper:
        record.faults.append("the assumption is true, and the bound is false")


JUDGES = (
    *(directions, original_question, feasibility, exact_values),
    *(stated_sizes, intervals, assumptions),
)
