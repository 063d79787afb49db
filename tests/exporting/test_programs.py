"""The theorems of semidefinite programs, checked by the real assistants."""

import random
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import sympy
from flint import fmpq
from known_models import delsarte
from planted import planted
from small_problems import duality_gap, linear_program, symmetric

from certntipm import Model, Problem, export, solve
from certntipm.checker.ledger import Ledger
from certntipm.checker.untrusted.certificates import write_certificate
from certntipm.checker.witness import (
    Correction,
    DualLimit,
    DualPoint,
    DualRay,
    FacialPrimalRay,
    ScaledPrimalPoint,
)
from certntipm.model.matrix import Block

SAMPLES = Path(__file__).parents[1] / "samples"
STORED = [
    *(f"certificates-1/{name}.dat-s" for name in ("dual_ray", "dual_steps", "facial_ray")),
    *(f"certificates-1/{name}.dat-s" for name in ("primal_ray", "primal_steps", "radius")),
    *(f"certificates-2/{name}.txt" for name in ("dual_limit", "primal_limit", "factor")),
    "certificates-3/vanishing.txt",
]


def numbers(*values):
    return tuple(fmpq(*Fraction(value).as_integer_ratio()) for value in values)


def diagonal(*values):
    return Block.from_rationals(numbers(*values))


def certified(problem, *pieces):
    ledger = Ledger(problem)
    for piece in pieces:
        ledger.add(piece)
    return problem, write_certificate(ledger, ledger.claim(1))


def solved(problem, **options):
    return problem, solve(problem, **options).certificate


def staircase(last):
    """X₀₀ = 0 forces X₀₂ = 0, so X₁₁ = 0, so X₁₂ = 0. Each basis vector is hidden by a shear."""
    shear = np.array([[1, 2, -1], [0, 3, 1], [1, 0, 2]], dtype=object)
    A = [symmetric(3, (0, 0, 1)), symmetric(3, (1, 1, 1), (0, 2, 1)), symmetric(3, (1, 2, 1)), last]
    return [shear.T @ each @ shear for each in A]


@cache
def by_hand():
    """The kinds of evidence that a solver seldom writes for rational data."""
    first, second, third, corner = staircase(symmetric(3, (2, 2, 1)))
    weak = Problem(corner, [first, second, third], [0, 0, 1])
    limit = Problem(third + corner, [first, second, corner], [0, 0, 1])
    steps = numbers(1, 0, 0), numbers(0, 1, 0)
    free = linear_program([1, -1, 3], [[2, -2, 1]], [4]).replaced(free=((0, 0, 1),))
    near = Correction((diagonal("1/10"),), numbers("1/25"))
    scaled = Correction((diagonal("1/2", "1/4", "1/8"),), numbers(1))
    # S₀₀ = 0 forces S₀₂ = S₁₁ = 0, but S₁₂ = 1.
    A = [symmetric(3, (1, 1, 2), (0, 2, -1)), symmetric(3, (2, 2, 1)), symmetric(3, (0, 1, 1))]
    one = fmpq(1)
    exposing = ((0, 0, 0, one),), ((0, 0, 2, one), (0, 1, 1, one))
    return [
        certified(weak, DualRay(numbers(0, 0, 1), steps)),
        certified(limit, DualLimit(numbers(0, 0, 1), steps, numbers(-99, -9, -9), fmpq(1, 99))),
        certified(free, DualPoint(numbers("0.51"), correction=near)),
        certified(free, ScaledPrimalPoint((diagonal(3, 1, "0.2"),), scaled, numbers("1/2"))),
        certified(
            Problem(symmetric(3, (1, 2, 1)), A, [0, 0, 0]),
            FacialPrimalRay(((0, 1, 2, -one),), exposing),
        ),
    ]


@cache
def by_solver():
    model = Model()
    u, t = model.variable("u"), model.variable("t")
    model.require_nonnegative(
        sympy.Symbol("x") ** 4 + u * sympy.Symbol("x") - t, [sympy.Symbol("x")]
    )
    model.maximize(t + u / 3 + 7)
    options = [
        {"blocks": [3, -2, 2], "spread": 30},
        {"primal_layers": 2, "dependent": 2},
        {"dual_layers": 1, "degenerate": True},
        {"infeasible": "primal", "primal_layers": 1},
        {"infeasible": "dual"},
    ]
    found = [solved(planted(seed, **each).problem, digits=25) for seed, each in enumerate(options)]
    return [*found, solved(model), solved(duality_gap()), solved(Problem([[2]], [], []))]


@pytest.mark.filterwarnings("ignore::certntipm.InputWarning")
def test_every_kind_of_rational_evidence_is_accepted(body, check):
    stored = [(SAMPLES / name, (SAMPLES / name).with_suffix(".json")) for name in STORED]
    outcome = check(*(body(*pair) for pair in [*stored, *by_hand(), *by_solver()]))
    assert outcome.accepted and not outcome.output, outcome.output


def test_delsarte_bound_is_exactly_240(body, check, tmp_path):
    pair = solved(delsarte(8, sympy.S.Half, 6), exact=True)
    convention = pair[0].to_problem().convention
    value = (240 - convention.offset) * convention.sign
    bound = f"ratio {value if value > 0 else f'({value})'} 1"
    assert " ".join(export(*pair, output=tmp_path / "D.v").statement.split()) == (
        f"(forall X : Blocks, Feasible problem X -> cost problem X >= {bound}) /\\ "
        f"(exists X : Blocks, Feasible problem X /\\ cost problem X <= {bound})"
    )
    assert check(body(*pair)).accepted


def test_an_optimum_that_x_only_approaches_is_stated_of_y(tmp_path):
    problem = SAMPLES / "certificates-2" / "primal_limit.txt"
    written = export(problem, problem.with_suffix(".json"), output=tmp_path / "T.v")
    assert written.statement.count("DualFeasible problem y") == 2
    assert "`main` is about (D)" in " ".join(written.remarks)


@cache
def eigenvalue():
    """The least eigenvalue of [[7, 4], [4, 13]] is 5, and the trace is 3, so the optimum is 15."""
    return solved(Problem([[7, 4], [4, 13]], [np.eye(2, dtype=int)], [3]), exact=True)


@pytest.mark.parametrize(
    "changes",
    [
        pytest.param(
            {"lower_stage 15 1": "lower_stage 16 1", "≥ ratio 15": "≥ ratio 16"}, id="lower"
        ),
        pytest.param(
            {"upper_stage 15 1": "upper_stage 14 1", "≤ ratio 15": "≤ ratio 14"}, id="upper"
        ),
        pytest.param({"entry 0 0 1 4": "entry 0 0 1 5"}, id="cost"),
        pytest.param(
            {"entry 0 1 1 1 ": "entry 0 1 1 2 ", "entry 0 1 1 1]": "entry 0 1 1 2]"}, id="A"
        ),
        pytest.param({"X ≥ ratio 15": "X > ratio 15"}, id="statement"),
    ],
)
def test_a_false_theorem_is_refused(assistant, body, check, changes):
    true = false = body(*eigenvalue())
    for old, new in changes.items():
        if assistant.is_coq:
            old, new = (text.replace("≥", ">=").replace("≤", "<=") for text in (old, new))
        false = false.replace(old, new)
    outcome = check(true, false)
    assert false != true and not outcome.accepted
    assert assistant.first_error(outcome) > true.count("\n")


def test_the_program_means_what_ours_does(assistant, body, check):
    """Both sides compute C•X, each A_l•X − b_l and the slack, at a random X and y."""
    rng, n, m = random.Random(1), 3, 2

    def random_blocks():
        entries = [Fraction(rng.randint(-9, 9), rng.choice([1, 2, 7])) for _ in range(n * n + 2)]
        square = np.array(entries[2:], dtype=object).reshape(n, n)
        return [np.array(entries[:2], dtype=object), square + square.T]

    def dot(M, X):
        return sum((a * b).sum() for a, b in zip(M, X, strict=True))

    def real(value):
        return f"ratio ({value.numerator}) {value.denominator}"

    A, inside = [random_blocks() for _ in range(m)], [np.ones(2, dtype=int), np.eye(n, dtype=int)]
    C = [50 * each + noise for each, noise in zip(inside, random_blocks(), strict=True)]
    b = [dot(A_l, inside) for A_l in A]
    # X k i j = (k + 1)·(i + j + 2), and y l = l + 2. The diagonal block is blocks 0 and 1.
    X = [np.array([2, 4]), 3 * (np.add.outer(range(n), range(n)) + 2)]
    S = C[1] - sum((k + 2) * A_l[1] for k, A_l in enumerate(A))
    if assistant.is_coq:
        x, y = "(fun k i j => INR ((k + 1) * (i + j + 2)))", "(fun l => INR (l + 2))"
        dot_, lhs, rhs, slack, nat = "dot", "lhs", "rhs", "slack", "%nat"
        claim = "Goal {} = {}. cbv -[Rplus Rminus Rmult Rdiv IZR]. field. Qed.\n"
    else:
        x, y = "(fun k i j => ((k + 1) * (i + j + 2) : Nat))", "(fun l => (l + 2 : Nat))"
        dot_, lhs, rhs, slack, nat = *(f"Program.{name}" for name in ("dot", "A", "b", "slack")), ""
        claim = "example : ({} : Rat) = {} := by decide +kernel\n"
    places = [(0, 0), (0, 2), (2, 1)]
    values = {
        f"cost problem {x}": dot(C, X),
        f"dualValue problem {y}": 2 * b[0] + 3 * b[1],
        **{f"{dot_} problem ({lhs} problem {k}) {x}": dot(A[k], X) for k in range(m)},
        **{f"{rhs} problem {k}": b[k] for k in range(m)},
        **{f"{slack} problem {y} 2{nat} {i}{nat} {j}{nat}": S[i, j] for i, j in places},
    }
    claims = "".join(claim.format(term, real(value)) for term, value in values.items())
    outcome = check(body(*solved(Problem(C, A, b, blocks=[-2, n]))) + claims)
    assert outcome.accepted, outcome.output
