"""Planted problems for each kind of data and witness of format 2."""

import random
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from flint import fmpq, fmpz_mat
from planted import Planted, planted
from planted_fields import least_eigenvalue, least_root, planted_in_field

from certntipm.checker.witness import DualLimit, DualPoint, Piece, PrimalLimit, PrimalPoint
from certntipm.model.field import Algebraic, coordinates
from certntipm.model.formula import call
from certntipm.model.interval import Interval
from certntipm.model.matrix import Block, FactoredBlock, block_of, mapped, to_sparse
from certntipm.model.numbers import to_fraction
from certntipm.model.operators import combination, inner
from certntipm.model.problem import Data, Problem
from soundness.cases import KINDS, SIDES
from soundness.reals import in_field, mp, rational, real

ERRORS = [fmpq(1, 10**k) for k in (2, 4, 8, 16, 40)]


@dataclass(frozen=True)
class Case(Planted):
    """The status and the value are those of a hidden problem, which may differ from the input."""

    problem: Problem
    X: tuple = ()
    y: tuple = ()
    options: dict[str, Any] = field(default_factory=dict)  # of `solve`
    error: fmpq | None = None  # the hidden problem is a corner of the box with this data error
    hidden: Problem | None = None  # or it is this one, which a nearby problem may happen to be
    pieces: tuple[Piece, ...] = ()  # a witness to take in place of a search


def _base(rng: random.Random) -> Planted:
    kind = rng.choice([name for name in KINDS if name != "large block"] + ["plain"] * 12)
    return planted(rng.getrandbits(32), **KINDS[kind](rng))


def _moved(known: Planted, rng: random.Random, move: Any) -> Problem:
    """`move(v, sign)` for each number. The signs move the value as far as can be, or are random."""
    problem, way = known.problem, rng.choice([-1, 1, -1, 1, 0])

    def sign(slope: fmpq) -> int:
        return rng.choice([-1, 1]) if not (way and slope) else way if slope > 0 else -way

    C, *A = (
        tuple((k, i, j, move(v, sign(weight * known.X[k].at(i, j)))) for k, i, j, v in matrix)
        for weight, matrix in [(1, problem.C), *zip((-y for y in known.y), problem.A, strict=True)]
    )
    b = (move(v, sign(y)) if v else v for v, y in zip(problem.b, known.y, strict=True))
    return problem.with_data(Data(C, tuple(A), tuple(b)))


def off_by(value: Any, error: Any, sign: int) -> Any:
    """The number u with u + sign·error·|u| = value."""
    return value / (1 + error * (sign if value > 0 else -sign))


def box(rng: random.Random) -> Case:
    known, error = _base(rng), rng.choice(ERRORS)
    problem = _moved(known, rng, lambda v, sign: off_by(v, error, sign))
    return Case(problem, known.status, known.value, error=error)


def intervals(rng: random.Random) -> Case:
    known, radius, share = _base(rng), rng.choice(ERRORS), rng.choice([0.1, 0.5, 1])

    def move(value: fmpq, sign: int) -> Any:
        return Interval(value - sign * radius, radius) if rng.random() < share else value

    return Case(_moved(known, rng, move), known.status, known.value)


def nearby(rng: random.Random) -> Case:
    """A problem that is singular in some way, in long numbers that are rounded to doubles."""
    kind = rng.choice([{"dependent": 2}, {"primal_layers": 1}, {"dual_layers": 1}])
    known = planted(rng.getrandbits(32), height=rng.choice([7, 30]), **kind)
    data = known.problem.data.mapped(lambda v: fmpq(*float(to_fraction(v)).as_integer_ratio()))
    problem, options = known.problem.with_data(data), {"rounded": True}
    return Case(problem, known.status, known.value, options=options, hidden=known.problem)


def _positive_formula(rng: random.Random) -> tuple[Any, Any]:
    """A formula, and its value by mpmath."""
    x = fmpq(rng.randint(1, 8), 9)
    name = rng.choice(["exp", "cos", "atan", "gamma", "erf", "sinh", "si", "digamma", "tan"])
    one, value = call(name, x), getattr(mp, name)(real(to_fraction(x)))
    return rng.choice([(one * one, value**2), (one / call("pi") + 9, value / mp.pi + 9)])


def formulas(rng: random.Random) -> Case:
    """One constraint is scaled by a formula, and C by another."""
    known = _base(rng)
    (cost, size), (unit, _) = _positive_formula(rng), _positive_formula(rng)
    C, A, b, _ = known.problem.data
    if A:
        A, b = (*A[:-1], mapped(lambda v: v * unit, A[-1])), (*b[:-1], b[-1] * unit)
    problem = known.problem.with_data(Data(mapped(lambda v: v * cost, C), A, b))
    value = None if known.value is None else known.value * rational(size)
    return Case(problem, known.status, value)


def _algebraic(found: Any, **options: Any) -> Case:
    value = found.value
    if isinstance(value, Algebraic):
        parts = map(to_fraction, coordinates(value))
        value = in_field(value.field.polynomial, value.field.root, parts)
    elif value is not None:
        value = to_fraction(value)
    return Case(found.problem, found.status, value, options=options)


def field_data(rng: random.Random) -> Case:
    side = rng.choice(SIDES)
    kind: Any = rng.choice([{}, {}, {"dependent": 2}, {f"{side}_layers": 1}, {"infeasible": side}])
    found = planted_in_field(rng.getrandbits(32), rng.choice([2, 2, 3]), blocks=[3, -2], **kind)
    return _algebraic(found, closed_form=rng.random() < 0.5)


def closed_form(rng: random.Random) -> Case:
    seed, kind = rng.getrandbits(32), rng.choice([least_eigenvalue] * 3 + [least_root])
    return _algebraic(kind(seed, rng.choice([2, 2, 3])), closed_form=True)


def unattained(rng: random.Random) -> Case:
    """For a basis u, v: uᵀXu tends to 0 on uᵀXv = c; or the like for S. An eigenvalue is added."""
    k, c, low = rng.randint(-3, 3), rng.randint(1, 9), fmpq(rng.randint(-9, 9))
    u_u, u_v, v_v = _products([1, k], [0, 1])
    first, mixed, second = _products([1, 0], [-k, 1])  # of the dual basis

    def point(square: Any, *diagonal: Any) -> tuple[Block, Block]:
        return block_of(square), block_of(np.array(diagonal, object))

    half, margin, zero = fmpq(1, 2), fmpq(1, 1000), fmpq(0)
    pieces: tuple[Piece, ...]
    if rng.random() < 0.5:
        C, A, b = u_u, [u_v], [2 * c]
        inside, step = point(c * (2 * first + mixed + 2 * second), half, half), point(second, 0, 0)
        limit = PrimalLimit(point(c * mixed, 1, 0), (to_sparse(step),), inside, margin)
        pieces = limit, DualPoint((zero, low))
    else:
        C, A, b = c * u_v, [u_u, v_v], [0, 1]
        strict, w = (fmpq(-2 * c), fmpq(-2 * c), low - 1), (fmpq(1), zero, zero)
        pieces = (
            DualLimit((zero, zero, low), (w,), strict, margin),
            PrimalPoint(point(second, 1, 0)),
        )
    A = [*([A_i, [0, 0]] for A_i in A), [0 * u_u, [1, 1]]]
    problem = Problem([C, [low, low + 1]], A, [*b, 1], blocks=[2, -2])
    case = Case(problem, "optimal", to_fraction(low), options={"exact": True})
    return replace(case, pieces=pieces) if rng.random() < 0.75 else case


def _products(u: list[int], v: list[int]) -> list[Any]:
    products = np.outer(u, u), np.outer(u, v) + np.outer(v, u), np.outer(v, v)
    return [product.astype(object) for product in products]


def factored(rng: random.Random) -> Case:
    """X = R·Rᵀ is optimal, and the witness has it with an error, as a factor and a diagonal."""
    n, rank, unit = rng.randint(3, 5), rng.randint(1, 2), 10 ** rng.choice([6, 20])

    def drawn(*shape: int) -> Any:
        return np.array([rng.randint(-3, 3) for _ in range(np.prod(shape))], object).reshape(shape)

    R, y = drawn(n, rank), tuple(map(fmpq, drawn(2)))
    V = np.array(fmpz_mat(R.T.tolist()).nullspace()[0].tolist(), object)
    squares = [M + M.T - 2 * np.diag(M.diagonal()) for M in (drawn(n, n) for _ in y)]
    S, *A = (to_sparse([Block(M)]) for M in (V @ V.T, *squares))
    C, X = combination([fmpq(1), *y], [S, *A]), (Block(R @ R.T),)
    problem = Problem.from_entries([n], C, A, [inner(A_i, X) for A_i in A])
    near = FactoredBlock(R * unit + drawn(n, rank), np.full(n, 1000 * unit, object), unit**2)
    pieces = PrimalPoint((near,), fmpq(1000, unit), fmpq(1, 50)), DualPoint(y)
    return Case(problem, "optimal", to_fraction(inner(C, X)), pieces=pieces)
