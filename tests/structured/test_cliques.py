"""Sparse blocks, solved clique by clique."""

import random

import pytest
from flint import fmpq
from traces import traced

from certntipm import Problem
from certntipm.checker.ledger import Ledger
from certntipm.methods.control import tuning
from certntipm.methods.control.events import Method
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.driver import improve
from certntipm.methods.presolve.chordal import Decomposition
from certntipm.methods.presolve.cliques import clique_trees
from certntipm.model.matrix import FactoredBlock, sparse

N = 60


def problem_of(C, A, b, blocks=(N,)):
    def matrix(entries):
        return sparse({(0, min(i, j), max(i, j)): fmpq(value) for (i, j), value in entries.items()})

    return Problem.from_entries(blocks, matrix(C), map(matrix, A), map(fmpq, b))


def unit_diagonal(edges, n=N):
    """Each edge pays 2·X_ij ≥ −2."""
    return dict.fromkeys(edges, 1), [{(i, i): 1} for i in range(n)], [1] * n


def status_and_bounds(problem):
    ledger, trace = traced(problem, 25)
    assert Decomposition in trace.reductions and Method.WHOLE_PROBLEM not in trace.chosen
    return ledger.claim(25).status, *ledger.enclosure()


def assert_value(problem, value):
    status, lower, upper = status_and_bounds(problem)
    assert status == "optimal"
    assert lower <= value <= upper


@pytest.fixture
def at_any_cost(monkeypatch):
    monkeypatch.setattr(tuning, "CHORDAL_GAIN", 1e-3)


@pytest.mark.usefixtures("at_any_cost")
def test_the_cliques_form_a_tree_that_covers_the_pattern():
    rng = random.Random(1)
    edges = {(i, rng.randrange(max(i - 4, 0), i)) for i in range(1, 300) for _ in range(2)}
    cliques = clique_trees(problem_of(*unit_diagonal(edges, 300), blocks=[300]))[0]
    assert sorted(row for clique in cliques for row in clique.own) == list(range(300))
    assert all(any({*edge} <= {*clique.rows} for clique in cliques) for edge in edges)
    for k, clique in enumerate(cliques[1:], 1):
        assert any({*clique.shared} <= {*earlier.rows} for earlier in cliques[:k])


def test_a_block_with_much_fill_stays_whole():
    rng = random.Random(2)
    edges = {tuple(rng.sample(range(N), 2)) for _ in range(4 * N)}
    assert not clique_trees(problem_of(*unit_diagonal(edges)))


@pytest.mark.usefixtures("at_any_cost")
def test_an_even_cycle_which_needs_fill():
    assert_value(problem_of(*unit_diagonal([(i, (i + 1) % N) for i in range(N)])), -2 * N)


@pytest.mark.usefixtures("at_any_cost")
def test_a_large_block_is_completed_as_a_factor(monkeypatch):
    monkeypatch.setattr(tuning, "FACTORED_SIZE", N)
    ledger = Ledger(problem_of(*unit_diagonal([(i, (i + 1) % N) for i in range(N)])))
    improve(ledger, 25, Monitor())
    assert ledger.settled(25)
    assert ledger.lower[0] <= -2 * N <= ledger.upper[0]
    assert isinstance(ledger.upper[1].X[0], FactoredBlock)


def test_a_face_on_which_a_shared_row_vanishes():
    C, A, b = unit_diagonal([(i, i + 1) for i in range(N - 1)])
    A[30] = {(30, 30): 1, (31, 31): 1, (30, 31): 1}  # rows 30 and 31 are opposite
    b[30] = b[10] = 0
    assert_value(problem_of(C, A, b), -2 * (N - 3))


def test_an_arrow_with_no_interior():
    """Piece k has X_uu = X_vv and (2u + v − 1)² = 0 in moments, and pays 2·X_uu ≥ 2/9."""
    C, A, b = {}, [{(0, 0): 1}], [1]
    for u, v in zip(range(1, N, 2), range(2, N + 1, 2), strict=True):
        C[u, u] = 2
        A += {(u, u): 1, (v, v): -1}, {(u, u): 4, (v, v): 1, (u, v): 2, (0, u): -2, (0, v): -1}
        b += 0, -1
    assert_value(problem_of(C, A, b, [N + 1]), fmpq(N, 9))


@pytest.mark.parametrize("side", ["primal", "dual"])
def test_rays(side):
    C, A, b = unit_diagonal([(i, i + 1) for i in range(N - 1)])
    if side == "primal":
        A, b = [*A, {(5, 6): 1, (6, 7): 1}], [*b, 5]
    else:
        A, b = [{(i, i): 1, (i + 1, i + 1): -1} for i in range(N - 1)], [1] * (N - 1)
    assert status_and_bounds(problem_of(C, A, b))[0] == f"{side}_infeasible"
