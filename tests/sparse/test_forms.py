"""Changes of form that make a problem cheap, and the way back from them."""

import math

import pytest
from flint import fmpq
from second_checker import verdicts
from traces import traced

from certntipm import Problem
from certntipm.checker.untrusted.certificates import write_certificate
from certntipm.methods.presolve.arrows import Arrows
from certntipm.methods.presolve.exchange import Exchange
from certntipm.model.matrix import FactoredBlock, sparse
from certntipm.model.problem import SDPA

ONE = fmpq(1)


def checked(problem, link, digits=20):
    ledger, trace = traced(problem, digits)
    assert trace.reductions == [link] and not trace.refusals
    assert verdicts(problem, write_certificate(ledger, ledger.claim(digits))) == (True, True)
    return ledger


def distances(cones, length):
    """The least sum of the distances from (1, …, 1) to points y ≤ 0: each is √length."""
    A, b, C = [], [], {}
    for k in range(cones):
        A.append(sparse({(k, j, j): -ONE for j in range(length + 1)}))
        for j in range(1, length + 1):
            scalar = k * length + j - 1
            A.append(sparse({(k, 0, j): ONE, (cones, scalar, scalar): ONE}))
            C[k, 0, j] = ONE
        b += [-ONE, *[0 * ONE] * length]
    return Problem.from_entries([length + 1] * cones + [-cones * length], sparse(C), A, b)


@pytest.mark.parametrize("length", [25, 36])
def test_long_arrows_are_cut(length):
    ledger = checked(distances(12, length), Arrows)
    lower, upper = ledger.enclosure()
    assert lower <= -12 * math.isqrt(length) <= upper and ledger.settled(20)
    assert all(isinstance(block, FactoredBlock) for block in ledger.upper[1].X[:12])


def test_an_entry_outside_the_arrow_keeps_its_block_whole():
    problem = distances(12, 25)
    spoilt = problem.replaced(C=tuple(sorted([*problem.C, (3, 1, 2, ONE)])))
    assert 26 in Arrows.of(spoilt).problem.blocks
    assert 26 not in Arrows.of(problem).problem.blocks


def fixed_edges(n, cost):
    """X is 2 off its diagonal. The least trace is 2n, as X − 2·11ᵀ is then 0."""
    A = [((0, i, j, fmpq(i + 1, 3)),) for i in range(n) for j in range(i + 1, n)]
    C = sparse({(0, i, i): cost * ONE for i in range(n)})
    return Problem.from_entries([n], C, A, [4 * A_i[0][3] for A_i in A], SDPA)


def test_few_degrees_of_freedom_become_the_constraints():
    problem = fixed_edges(26, 1)
    assert Exchange.of(problem).problem.m == 26
    ledger = checked(problem, Exchange)
    lower, upper = ledger.enclosure()
    assert lower <= -52 <= upper and ledger.settled(20)


def test_rays_come_back_from_the_other_form():
    problem = fixed_edges(26, -1)  # with X_ii − X_jj in each constraint, X = I is a ray
    A = [((0, i, i, ONE), (0, i, j, v), (0, j, j, -ONE)) for ((_, i, j, v),) in problem.A]
    assert checked(problem.replaced(A=A), Exchange).infeasible_status() == "primal_infeasible"
    problem = fixed_edges(26, 1)  # X_00 + X_11 = 1 leaves no room for X_01 = 2
    A, b = (*problem.A, ((0, 0, 0, ONE), (0, 1, 1, ONE))), (*problem.b, ONE)
    assert checked(problem.replaced(A=A, b=b), Exchange).infeasible_status() == "dual_infeasible"
