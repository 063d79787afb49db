"""Exact solutions of linear equations near a point, and their length."""

import random

import pytest
from flint import fmpq
from planted_fields import random_field

from certntipm.methods.exact.affine import AffineSet
from certntipm.methods.exact.approximation import approximate, height_bits
from certntipm.methods.exact.elimination import CONSTANT

UNIT = fmpq(1, 2**20)


def system(rng, count, unknowns, terms, number):
    """Equations, and one solution."""
    known = {k: fmpq(rng.randint(-99, 99), 7) for k in range(unknowns)}
    rows = [{k: number() for k in rng.sample(range(unknowns), terms)} for _ in range(count)]
    return [row | {CONSTANT: -sum(v * known[k] for k, v in row.items())} for row in rows], known


def solves(point, equations):
    full = point | {CONSTANT: 1}
    return not any(sum(value * full[name] for name, value in row.items()) for row in equations)


@pytest.mark.parametrize("degree", [1, 2])
def test_lattice_reduction_shortens_a_solution(degree):
    rng = random.Random(degree)
    field = degree > 1 and random_field(rng, degree)

    def number():
        parts = [fmpq(rng.randint(-999, 999)) for _ in range(degree)]
        return field.element(parts) if field else parts[0]

    equations, known = system(rng, 20, 40, 40, number)
    solutions = AffineSet(equations, dict.fromkeys(known, 0))
    plain = solutions.point_near(known, UNIT)
    short = next(solutions.shorter(plain, UNIT))
    assert solves(plain, equations) and solves(short, equations)
    assert 4 * max(map(height_bits, short.values())) < max(map(height_bits, plain.values()))
    assert all(abs(approximate(short[k], 30) - known[k]) < fmpq(1, 10) for k in known)


def test_many_sparse_equations_with_dependencies():
    rng = random.Random(0)
    equations, known = system(rng, 400, 900, 3, lambda: fmpq(rng.choice([-2, -1, 1, 3])))
    equations += [{name: 5 * value for name, value in row.items()} for row in equations[:50]]
    sizes = dict.fromkeys(known, 0)
    point = AffineSet(equations, sizes).point_near(known, UNIT)
    assert solves(point, equations) and all(abs(point[k] - known[k]) < fmpq(1, 100) for k in known)
    contradiction = equations[7] | {CONSTANT: equations[7][CONSTANT] + 1}
    assert AffineSet([*equations, contradiction], sizes).is_empty
