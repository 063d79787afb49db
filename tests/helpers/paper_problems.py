"""Small problems with known optima, and tools for iterates and logs, for the tests of `run`."""

import hashlib
import json
from fractions import Fraction

import numpy as np
from flint import fmpq

from certntipm import Problem
from certntipm.checker.run.balls import ends
from certntipm.checker.run.point import Point
from certntipm.checker.run.residuals import Iterate
from certntipm.checker.run.setting import Setting
from certntipm.model.matrix import Block
from certntipm.model.numbers import to_rational

FAST = {"theta": "adaptive", "direction": "candidate"}
IDENTITY = [[1, 0], [0, 1]]


def times(matrix, factor):
    return [[entry * factor for entry in row] for row in matrix]


def eigenvalue_problem(cost=1, row=1, trace=1):
    """The optimum is cost · trace. X* and S* have eigenvalues (trace, 0) and (0, 2 · cost)."""
    return Problem(times([[2, 1], [1, 2]], cost), [times(IDENTITY, row)], [row * trace])


def mixed_problem():
    """The least eigenvalue, 1, of a matrix with a dense, a diagonal and a 1×1 block."""
    C = [[[2, 1, 0], [1, 2, 0], [0, 0, 4]], [3, 5], [[2]]]
    return Problem(C, [[np.eye(3, dtype=int), [1, 1], [[1]]]], [1], blocks=[3, -2, 1])


def block(values):
    exact = np.frompyfunc(lambda value: to_rational(value, "a test"), 1, 1)
    return Block.from_rationals(exact(np.array(values, dtype=object)))


def point(X, S, nu=1, **options):
    """A point of a problem with C = 0 and no constraints, with ζ = 1 and so μ = ν."""
    X, S = tuple(map(block, X)), tuple(map(block, S))
    sizes = [-part.size if part.is_diagonal else part.size for part in X]
    problem = Problem.from_entries(sizes, (), [], [])
    setting = Setting(problem, fmpq(1), fmpq(1, 10**6), fmpq(1, 4 * problem.n), **options)
    return Point(setting, Iterate(X, (), S), to_rational(nu, "ν"))


def encloses(ball, value, width=Fraction(1, 10**10)):
    lower, upper = ends(ball)
    return lower <= to_rational(value, "a test") <= upper <= lower + to_rational(width, "a test")


def read_records(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def write_records(path, records):
    """With the hash that docs/logs.md defines, so that only the mathematics can object."""
    digest = hashlib.sha256()
    for record in records:
        plain = {key: value for key, value in record.items() if key != "sha256"}
        digest.update(json.dumps(plain, sort_keys=True, separators=(",", ":")).encode() + b"\n")
    sealed = [{**r, "sha256": digest.hexdigest()} if "sha256" in r else r for r in records]
    path.write_text("".join(json.dumps(record) + "\n" for record in sealed))
    return path
