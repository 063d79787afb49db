"""The rules that go one matrix at a time must judge as the general ones and the standalone do."""

import copy
import pickle
from dataclasses import replace
from fractions import Fraction
from functools import cache

import pytest
from flint import fmpq
from polynomial_programs import as_json, in_pieces
from second_checker import second_verdict
from traces import traced

from certntipm import verify
from certntipm.checker.ledger import Ledger
from certntipm.checker.untrusted.certificates import write_certificate
from certntipm.checker.witness import Correction, PrimalPoint, PrimalRay
from certntipm.formats.reading import parse_problem
from certntipm.model.matrix import Block


@cache
def solved(kind):
    bound = Fraction(1, 20) if kind == "infeasible" else None
    matrices, a, n = in_pieces(4, 2, bound, paired=True, figures=0 if kind == "short" else 1800)
    a = [-a_k for a_k in a] if kind == "unbounded" else a
    problem = parse_problem(as_json(matrices, a, n).encode(), "p.json")
    return problem, traced(problem, 10)[0]


def judged(problem, piece):
    """Whether it passes, by both sets of rules, which must agree on the bounds too."""
    own, general = Ledger(problem), Ledger(problem.replaced())
    assert own.offer(piece) == general.offer(piece)
    assert own.claim(5) == general.claim(5)
    return bool(own.pieces())


def changed(values, index, factor):
    values = list(values)
    values[index] = values[index] * factor if values[index] else factor - 1
    return tuple(values)


HAIR = 1 + fmpq(1, 10**5000)


def spoiled_points(X):
    for block, place in ((0, (0, 0)), (1, (0, 1)), (len(X) - 2, (1, 1)), (len(X) - 1, 2)):
        values = X[block].values()
        values[place] = values[place] * HAIR + (HAIR - 1)
        yield (*X[:block], Block.from_rationals((values + values.T) / 2), *X[block + 1 :])
    values = X[0].values()  # These entries stand for the same power, so the equations still hold.
    values[0, 2] = values[2, 0] = values[0, 2] + values[1, 1]
    values[1, 1] = -values[1, 1]
    yield (Block.from_rationals(values), *X[1:])
    yield (*X[:-1], X[-1].shifted(fmpq(-1)))
    yield tuple(block.scaled(fmpq(-1)) for block in X)
    yield X[1:]


def spoiled_multipliers(piece):
    yield from (replace(piece, y=changed(piece.y, i, fmpq(1001, 1000))) for i in (0, 7, -2, -1))
    yield replace(piece, y=tuple(-y_i for y_i in piece.y))
    if correction := piece.correction:
        (metric,), floors = correction.metric, correction.floors
        huge, tiny = fmpq(2) ** 400, fmpq(2) ** -400
        yield replace(piece, correction=None)
        yield replace(piece, correction=Correction(correction.metric, changed(floors, 1, huge)))
        yield replace(
            piece, correction=Correction(correction.metric, tuple(t * tiny for t in floors))
        )
        yield replace(piece, correction=Correction(correction.metric, changed(floors, 0, -1)))
        yield replace(piece, correction=Correction((metric.scaled(huge),), floors))
        yield replace(piece, correction=Correction((metric.scaled(tiny),), floors))
        yield replace(piece, correction=Correction((metric.scaled(fmpq(-1)),), floors))
        yield replace(piece, balance=changed(piece.balance, 0, -1))
        yield replace(piece, balance=piece.balance[1:])


@pytest.mark.parametrize("kind", ["short", "long", "infeasible", "unbounded"])
def test_true_evidence_passes_and_spoiled_evidence_does_not(kind):
    problem, ledger = solved(kind)
    assert ledger.settled(10)
    for piece in ledger.pieces():
        assert judged(problem, piece)
        if isinstance(piece, PrimalRay):
            spoiled = [PrimalRay(PrimalPoint(X)) for X in spoiled_points(piece.point.X)]
            spoiled += (
                piece.point,
                PrimalRay(PrimalPoint(tuple(x.scaled(fmpq(0)) for x in piece.point.X))),
            )
        elif isinstance(piece, PrimalPoint):
            spoiled = [*map(PrimalPoint, spoiled_points(piece.X)), PrimalRay(piece)]
        else:
            spoiled = list(spoiled_multipliers(piece))
        assert not any(judged(problem, each) for each in spoiled)


def test_both_checkers_refuse_a_bound_that_leaves_out_the_correction():
    problem, ledger = solved("long")
    certificate = write_certificate(ledger, ledger.claim(10))
    assert (verify(problem, certificate).valid, second_verdict(problem, certificate)) == (
        True,
        True,
    )
    forged = copy.deepcopy(certificate)
    forged["claim"]["upper"] = str(-ledger.lower[1].y[-1])
    assert (verify(problem, forged).valid, second_verdict(problem, forged)) == (False, False)


@pytest.mark.parametrize("kind", ["short", "long", "infeasible"])
def test_the_hash_is_that_of_the_converted_problem(kind):
    problem = solved(kind)[0]
    assert problem.digest == problem.replaced().digest
    assert pickle.loads(pickle.dumps(problem)) == problem == problem.replaced()
