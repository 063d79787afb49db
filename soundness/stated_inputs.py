"""Inputs as functions of the list of numbers that their user writes.

Only the public interface is used, so that the trials can be put to any release.
"""

import random
import re
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import planted_conic
import sympy
from polynomial_programs import as_json
from sympy import Eq, I, Matrix, Max, sqrt

from certntipm import Model, Problem, read_problem

x, y = sympy.symbols("x y")


@dataclass(frozen=True)
class Stated:
    numbers: Sequence[Any]
    build: Callable[..., Any]  # The numbers are its arguments.
    maximises: bool = False
    # By some words of a claim, the places of the numbers that those words take as exact.
    exemptions: dict[str, range] = field(default_factory=dict)
    at_corner: Callable[..., Any] | None = None  # the same question, if `build` needs a hint


def read(name: str, text: str, **options: Any) -> Problem:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, name).write_text(text)
        return read_problem(Path(folder, name), **options)


def least(constraints: Callable[..., Any]) -> Callable[..., Model]:
    """The model that minimises t. `constraints` takes the model, t and the numbers."""

    def build(*numbers: Any) -> Model:
        model = Model()
        t = model.variable("t")
        constraints(model, t, *(sympy.Rational(n.numerator, n.denominator) for n in numbers))
        model.minimize(t)
        return model

    return build


def _small(rng: random.Random, count: int) -> list[int]:
    return [rng.randint(1, 5) for _ in range(count)]


def both_sides(rng: random.Random) -> Stated:
    """Like terms on the two sides nearly cancel."""
    k, m = rng.randint(5, 90), rng.randint(5, 90)
    numbers = [k + 1, m, k, m + rng.randint(1, 3)]
    if rng.random() < 0.5:
        return Stated(numbers, least(lambda M, t, a, b, c, d: M.require(a * t + b >= c * t + d)))
    return Stated(
        numbers,
        least(lambda M, t, a, b, c, d: M.require_nonnegative(a * t + b + x**2 >= c * t + d, [x])),
    )


def products(rng: random.Random) -> Stated:
    """The numbers stand inside powers and products, and cancel once those are expanded."""

    def constraints(model: Model, t: Any, a: Any, b: Any, c: Any, d: Any) -> None:
        model.require_nonnegative(t + (x - a) ** 2 + (x + b) * (x - c) - d * x, [x])

    k = rng.randint(3, 30)
    return Stated([k, 3 * k + 1, k, 1], least(constraints))


def quadratic_root(rng: random.Random) -> Stated:
    """The quadratic is definite, or it is a square and then no error in it can be allowed."""

    def constraints(model: Model, t: Any, a: Any, b: Any, c: Any, d: Any) -> None:
        u = model.variable("u")
        model.require(t >= sqrt(a * u**2 - b * u + c) + d)

    k = rng.choice([2, 10, 30])
    numbers = [1, 2 * k, k * k + rng.choice([0, 1, 1, 4]), 1]
    return Stated(numbers, least(constraints), exemptions={"under the root": range(3)})


def convex_terms(rng: random.Random) -> Stated:
    def constraints(model: Model, t: Any, *n: Any) -> None:
        u, v = model.variable("u"), model.variable("v")
        distance = sqrt(n[0] * (u - n[1]) ** 2 + (v - n[2]) ** 2 + n[3])
        model.require(t >= distance + n[4] * abs(u + n[5]) + Max(v, n[6] - v) * sympy.pi)

    return Stated(_small(rng, 7), least(constraints))


def repeated_equations(rng: random.Random) -> Stated:
    """Two equations are alike, but their numbers were written twice."""

    def entries(model: Model, t: Any, a: Any, b: Any) -> None:
        model.require(Eq(Matrix([t, t]), Matrix([a, b])))

    def coefficients(model: Model, t: Any, a: Any, b: Any) -> None:
        model.require_identity(Eq(t * x + t * y, a * x + b * y), [x, y])

    def half_plane(model: Model, t: Any, a: Any, b: Any) -> None:
        model.require_nonnegative(a * x + b * y + t, [x, y], where=[x + y >= 1])

    return Stated(_small(rng, 1) * 2, least(rng.choice([entries, coefficients, half_plane])))


def hermitian_equation(rng: random.Random) -> Stated:
    def constraints(model: Model, t: Any, a: Any, b: Any, c: Any, d: Any) -> None:
        S = model.matrix("S", 2, psd=True, hermitian=True)
        model.require(Eq(S, Matrix([[t - a, b + c * I], [b - c * I, t - d]])))

    return Stated(_small(rng, 4), least(constraints))


def conditions(rng: random.Random) -> Stated:
    """The optimum is at an end of an interval, whose two conditions are multiplied."""
    power = rng.choice([2, 4, 6])

    def constraints(model: Model, t: Any, *n: Any) -> None:
        where = [n[2] * x >= -n[3], n[4] * x <= n[5]]
        model.require_nonnegative(n[0] * t - n[1] * x**power, [x], where=where)

    return Stated([1] * 6, least(constraints))


def own_multiplier(rng: random.Random) -> Stated:
    """The user's multiplier is a condition in which two numbers cancel."""

    def constraints(model: Model, t: Any, a: Any, b: Any, c: Any, **hint: Any) -> None:
        model.require_nonnegative(t - x**2, [x], where=[a - x**2 + b * x >= c * x], **hint)

    hinted = partial(constraints, squares=[(1, [1, x]), (1 - x**2, [1])])
    k = rng.randint(10, 90)
    return Stated([1, k, k], least(hinted), at_corner=least(constraints))


def no_optimum(rng: random.Random) -> Stated:
    """Infeasible or unbounded, by a margin that an error in like terms may or may not close."""

    def infeasible(model: Model, t: Any, a: Any, b: Any, c: Any) -> None:
        model.require(t + a <= b, c * t >= 0)

    def unbounded(model: Model, t: Any, a: Any, b: Any, c: Any) -> None:
        model.require(a * t <= b * t + c)

    k = rng.choice([2, 10**9])
    return Stated([k + 1, k, 1], least(rng.choice([infeasible, unbounded])))


def conic_file(rng: random.Random) -> Stated:
    """CBF, with every kind of cone."""
    maximises = rng.random() < 0.5
    head, mark, body = (
        planted_conic.planted(rng.getrandbits(32), 2).cbf(maximises).partition("COORD\n")
    )
    number = re.compile(r"(?m)(?:(?<= )|(?<=OBJBCOORD\n))\S+$")

    def build(*numbers: Any) -> Problem:
        return read("p.cbf", head + mark + number.sub("{}", body).format(*numbers))

    return Stated(list(map(Fraction, number.findall(body))), build, maximises)


def summed_entries(rng: random.Random) -> Stated:
    """SDPA, with an entry that is given twice: minimise c·x with a·x ≥ b + d."""

    def build(c: Any, a: Any, b: Any, d: Any) -> Problem:
        text = f"1\n1\n1\n{c}\n1 1 1 1 {a}\n0 1 1 1 {b}\n0 1 1 1 {d}\n"
        return read("p.dat-s", text, repeated="sum")

    k = rng.randint(5, 90)
    return Stated([*_small(rng, 2), k + rng.randint(0, 1), -k], build)


def polynomial_program(rng: random.Random) -> Stated:
    """SDPB: the greatest z₁ with z₀·p(x) − z₁·q(x) ≥ 0, under a normalization."""

    def build(*n: Any) -> Problem:
        return read("p.json", as_json([[[[n[:3], n[3:5]]]]], [n[5], n[6]], [n[7], n[8]]))

    a, b, c, d, e = _small(rng, 5)
    return Stated([a + 9, -b, 1, -c, -1, d, e, 1, Fraction(1, 50)], build, maximises=True)


def hermitian_arrays(rng: random.Random) -> Stated:
    """The least eigenvalue of a Hermitian matrix, whose blocks are stored halved."""

    def build(*numbers: Any) -> Problem:
        a, b, c, d, e, f, g, h, k = (sympy.Rational(n.numerator, n.denominator) for n in numbers)
        C, A = Matrix([[a, b + I * c], [b - I * c, d]]), Matrix([[e, f + I * g], [f - I * g, h]])
        return Problem(C, [A], [k])

    return Stated([-rng.randint(20, 50), 0, Fraction(1, 9), 9, 1, 0, 0, 1, 8], build)


def fixed_variable(rng: random.Random) -> Stated:
    """CBF: minimise c·x with a·x + b = 0, an equality that the literal form states twice."""

    def build(c: Any, a: Any, b: Any) -> Problem:
        cones = "VER\n1\nOBJSENSE\nMIN\nVAR\n1 1\nF 1\nCON\n1 1\nL= 1\n"
        return read("p.cbf", f"{cones}OBJACOORD\n1\n0 {c}\nACOORD\n1\n0 0 {a}\nBCOORD\n1\n0 {b}\n")

    return Stated(_small(rng, 3), build)
