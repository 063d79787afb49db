"""Planted problems as a user states them, so that each reader and conversion is on trial too."""

import random
import re
import tempfile
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import planted_conic
import sympy
from flint import fmpq, fmpq_poly
from polynomial_programs import as_json, as_xml

from certntipm import Model, read_problem
from certntipm.model.matrix import to_dense
from certntipm.model.numbers import to_fraction
from certntipm.model.problem import Problem
from soundness.planted_data import ERRORS, Case, box, off_by
from soundness.reals import mp, rational


def _read(files: dict[str, str]) -> Problem:
    """The first of these files."""
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text)
        return read_problem(Path(folder, next(iter(files))))


def through_its_text(problem: Problem) -> Problem:
    return _read({"problem.txt": problem.canonical_text})


def conic_file(rng: random.Random) -> Case:
    """A CBF file with every cone, whose box has the planted program as a corner."""
    known, error = planted_conic.planted(rng.getrandbits(32), 3), rng.choice(ERRORS[2:])
    maximise = rng.random() < 0.5
    head, mark, body = known.cbf(maximise).partition("COORD\n")

    def moved(match: re.Match[str]) -> str:
        return str(off_by(Fraction(match[0]), to_fraction(error), rng.choice([-1, 1])))

    body = re.sub(r"(?m)(?:(?<= )|(?<=OBJBCOORD\n))\S+$", moved, body)
    value = Fraction(-known.optimum if maximise else known.optimum)
    return Case(_read({"p.cbf": head + mark + body}), "optimal", value, error=error)


def matrix_model(rng: random.Random) -> Case:
    """A box around either side of a planted problem, so that equations become free pairs."""
    while (known := box(rng)).status != "optimal" or not all(known.problem.A or [()]):
        pass
    problem, model = known.problem, Model()

    def matrices(data: Any) -> list[Any]:
        blocks = (np.array(block.to_flint().tolist()) for block in to_dense(data, problem.blocks))
        return [sympy.Matrix(np.frompyfunc(to_fraction, 1, 1)(block)) for block in blocks]

    C, *A = map(matrices, (problem.C, *problem.A))
    b = list(map(to_fraction, problem.b))
    if rng.random() < 0.5:
        X = [model.matrix(f"X{k}", part.rows, psd=True) for k, part in enumerate(C)]
        cost, *sums = (sum((M * Z).trace() for M, Z in zip(D, X, strict=True)) for D in (C, *A))
        model.require(*map(sympy.Eq, sums, b))
        model.minimize(cost)
    else:
        y = model.variable("y", problem.m)
        for k, part in enumerate(C):
            model.require_psd(sum((-y_i * A_i[k] for y_i, A_i in zip(y, A, strict=True)), part))
        model.maximize(y.dot(b))
    return Case(model.to_problem(), "optimal", known.value, error=known.error)


def polynomial_model(rng: random.Random) -> Case:
    """The least value on a disc of a sum of squares that vanish at one point, plus a number."""
    (x, y), model = sympy.symbols("x y"), Model()
    u, v = (z - sympy.Rational(rng.randint(-2, 2), 3) for z in (x, y))
    irrational = (sympy.sqrt(5), rational(mp.sqrt(5))), (sympy.pi, rational(mp.pi))
    least, value = rng.choice([(sympy.Rational(-7, 3), Fraction(-7, 3)), *irrational])
    squares = u**2 + (u * rng.randint(-2, 2) + v) ** 2 + rng.randint(0, 1) * (u * x + v * y) ** 2
    t, disc = model.variable("t"), 1 - x**2 - y**2
    model.require_nonnegative(sympy.expand(least + squares) - t, [x, y], where=[disc >= 0])
    model.maximize(t)
    return Case(model.to_problem(), "optimal", value, options={"closed_form": rng.random() < 0.3})


def polynomial_program(rng: random.Random) -> Case:
    """SDPB's formats: the greatest z with M(x) ⪰ z·I for x ≥ 0, where M is planted."""
    value, way = fmpq(rng.randint(-20, 20), 3), rng.choice([-1, 1])
    error = rng.choice([None, *ERRORS[1:4]])

    def positive() -> fmpq_poly:
        return fmpq_poly([rng.randint(1, 5) for _ in range(rng.randint(1, 3))])

    def entry(polynomial: fmpq_poly, diagonal: bool = True) -> list[Any]:
        parts = [(polynomial + value * diagonal).coeffs(), [fmpq(-1)] * diagonal]
        return [[off_by(c, error or 0, way) for c in part] for part in parts]

    p, shear = fmpq_poly([-rng.randint(0, 3), 1]) ** 2 * positive(), rng.randint(-2, 2)
    side = entry(p * shear, diagonal=False)
    square = [[entry(p), side], [side, entry(p * shear**2 + positive())]]
    matrices = [rng.choice([square, [[entry(p)]]]), [[entry(positive())]]]
    objective = [0, off_by(fmpq(1), error or 0, way if value > 0 else -way)]
    parts = {"a.json": as_json(matrices[:1], objective), "b.xml": as_xml(matrices[1:], objective)}
    files = rng.choice(
        [
            {"p.json": as_json(matrices, objective)},
            {"p.xml": as_xml(matrices, objective)},
            {"p.nsv": "a.json\0b.xml\0", **parts},
        ]
    )
    return Case(_read(files), "optimal", to_fraction(value), error=error)
