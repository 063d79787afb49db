"""The rules for a value that one side only approaches, in both checkers."""

from dataclasses import replace

import numpy as np
import pytest
from flint import fmpq
from second_checker import verdicts
from small_problems import duality_gap, symmetric

from certntipm import Problem
from certntipm.checker.ledger import Claim, Ledger
from certntipm.checker.scope import Scope
from certntipm.checker.untrusted.certificates import write_certificate
from certntipm.checker.witness import DualLimit, PrimalLimit
from certntipm.model.matrix import block_of


def dense(*rows):
    return (block_of(np.array(rows, dtype=object)),)


def vector(*numbers):
    return tuple(map(fmpq, numbers))


def accepted(problem, piece, scope=None):
    """By the package and by the standalone checker, with no claim that could be the fault."""
    ledger = Ledger(problem, scope)
    ledger.lower = fmpq(0), piece
    certificate = write_certificate(ledger, Claim("unknown", data_error=scope and "0.001"))
    assert certificate["format"] == 2
    return verdicts(problem, certificate)


# X₀₀ tends to 0 on X₀₁ = 1.
PRIMAL = Problem(symmetric(2, (0, 0, 1)), [symmetric(2, (0, 1, 1))], [2])
PRIMAL_LIMIT = PrimalLimit(
    dense([0, 1], [1, 0]), (((0, 1, 1, fmpq(1)),),), dense([2, 1], [1, 2]), fmpq(1)
)
# y₁ tends to 0 on S = [[−y₀, 1], [1, −y₁]].
DUAL = Problem(symmetric(2, (0, 1, 1)), [symmetric(2, (0, 0, 1)), symmetric(2, (1, 1, 1))], [0, 1])
DUAL_LIMIT = DualLimit(vector(0, 0), (vector(1, 0),), vector(-2, -2), fmpq(1))


@pytest.mark.parametrize(("problem", "piece"), [(PRIMAL, PRIMAL_LIMIT), (DUAL, DUAL_LIMIT)])
def test_a_limit_proves_the_value_of_exact_data_only(problem, piece):
    ledger = Ledger(problem)
    ledger.add(piece)
    assert (ledger.lower or ledger.upper)[0] == 0
    assert accepted(problem, piece) == (True, True)
    assert accepted(problem, piece, Scope(data_error=fmpq(1, 1000))) == (False, False)


@pytest.mark.parametrize(
    ("problem", "piece"),
    [
        (PRIMAL, replace(PRIMAL_LIMIT, X=dense([-1, 1], [1, 0]))),
        (PRIMAL, replace(PRIMAL_LIMIT, X=dense([0, 0], [0, 0]))),
        (PRIMAL, replace(PRIMAL_LIMIT, steps=())),
        (PRIMAL, replace(PRIMAL_LIMIT, steps=(((0, 0, 0, fmpq(1)),),))),
        (PRIMAL, replace(PRIMAL_LIMIT, inside=dense([2, 0], [0, 2]))),
        (PRIMAL, replace(PRIMAL_LIMIT, inside=dense([1, 1], [1, 1]))),
        (PRIMAL, replace(PRIMAL_LIMIT, margin=fmpq(0))),
        (DUAL, replace(DUAL_LIMIT, y=vector(0, 1))),
        (DUAL, replace(DUAL_LIMIT, steps=())),
        (DUAL, replace(DUAL_LIMIT, y=vector(0, 1), steps=(vector(1, 1),))),
        (DUAL, replace(DUAL_LIMIT, inside=vector(-1, -1))),
        (DUAL, replace(DUAL_LIMIT, margin=fmpq(0))),
    ],
)
def test_each_condition_is_needed(problem, piece):
    assert accepted(problem, piece) == (False, False)


@pytest.mark.parametrize("margin", [0, fmpq(1, 10**30)])
def test_no_limit_crosses_a_duality_gap(margin):
    """On the face of (P), y has the value 1 of (P). But (D) has the value 0, and no interior."""
    piece = DualLimit(vector(0, 1), (vector(1, 0),), vector(-1, 0), fmpq(margin))
    assert accepted(duality_gap(), piece) == (False, False)
