"""Small problems and settings that the audit's tests share."""

from flint import fmpq

from certntipm import Problem
from certntipm.checker.audit.counterexample import Counterexample, write_counterexample
from certntipm.checker.audit.sufficiency import FeasiblePair
from certntipm.checker.run.setting import Setting
from certntipm.model.matrix import Block


def two_variables():
    """Minimise x₁ + x₂ subject to x₁ = 1: X* = diag(1, 0), y* = 1 and S* = diag(0, 1)."""
    return Problem([[1, 0], [0, 1]], [[[1, 0], [0, 0]]], [1], blocks=[2])


def pair(first, second, y, off_diagonal=0):
    rows = [[fmpq(first), fmpq(off_diagonal)], [fmpq(off_diagonal), fmpq(second)]]
    return FeasiblePair((Block.from_rationals(rows),), (fmpq(y),))


def by_hand(statement="lemma-2.7", start=None, end=None, pairs=(), **changes):
    """The example of docs/errata.md: V² = diag(9/8, 7/8), D_X = 0 and θ = 1/8, with ζ = ν = 1."""
    numbers = {"zeta": fmpq(1), "eps": fmpq(1, 100), "theta": fmpq(1, 8), **changes}
    start = start or pair(1, "7/8", "-1/8")
    setting = Setting(two_variables(), **numbers)
    return write_counterexample(
        Counterexample(statement, setting, fmpq(1), start, end or start, tuple(pairs))
    )
