"""The checker's rules for sparse problems, a hair to either side of their edges."""

import copy
import json
import math
import random
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
from flint import fmpq
from second_checker import certificate, diagonal, point, standalone, verdicts
from sparse_problems import chain

from certntipm import Problem
from certntipm.checker import conditioning, sparse_gram
from certntipm.checker.sparse_gram import dominates, exceeds_sparsely, separated
from certntipm.hints import sparse_factors
from certntipm.model.matrix import sparse, to_dense, to_sparse
from certntipm.model.operators import combination, inner, primal_residual, slack
from certntipm.model.table import Table

K = 520
# Rows e_i − e_(i+1) have the Gram matrix tridiag(−1, 2, −1), whose least eigenvalue is known.
DIFFERENCES = [sparse({(0, i, i): fmpq(1), (0, i + 1, i + 1): fmpq(-1)}) for i in range(K)]
EDGE = 1 - math.cos(math.pi / (K + 1))
SAMPLES = Path(__file__).parents[1] / "samples" / "certificates-3"


def times_edge(factor):
    return fmpq(*(EDGE * factor).as_integer_ratio())


@pytest.fixture
def keen_hint(monkeypatch):
    """One that leaves a margin of a thousandth, and that gives a root whatever the matrix is."""

    def root(gram, floors):
        return sparse_factors.Factor(gram - scipy.sparse.diags_array(1.001 * floors)).root()

    monkeypatch.setattr(sparse_factors, "shifted_root", root)


@pytest.mark.parametrize(("factor", "holds"), [(0.998, True), (1.0001, False), (2, False)])
def test_the_conditioning_at_its_edge(keen_hint, factor, holds):
    assert exceeds_sparsely(Table(DIFFERENCES), range(K), times_edge(factor)) is holds


def test_entries_off_the_diagonal_count_twice(keen_hint):
    """A row is [[1, 1], [1, 0]] on a block, less the first entry of the next: G = (−1, 4, −1)."""
    one = fmpq(1)
    rows = [sparse({(i, 0, 0): one, (i, 0, 1): one, (i + 1, 0, 0): -one}) for i in range(K)]
    assert exceeds_sparsely(Table(rows), range(K), fmpq(499, 1000))
    assert not exceeds_sparsely(Table(rows), range(K), fmpq(5001, 10000))


@pytest.mark.parametrize(("factor", "holds"), [(0.998, True), (1.001, False)])
@pytest.mark.parametrize("crowded", [False, True])
def test_both_checkers_at_the_edge(monkeypatch, keen_hint, factor, holds, crowded):
    """The crowded entry, of alternating sign, is orthogonal to the worst vector, which is even.

    The dense proofs are switched off.
    """
    monkeypatch.setattr(conditioning, "_exceeds", lambda *_: False)
    script = standalone()["check"].__globals__
    monkeypatch.setitem(script, "nearly_a_square", lambda *_: False)
    if crowded:
        gram = script["gram_matrix"]
        monkeypatch.setitem(script, "gram_matrix", lambda A, W: {} if len(A[0]) > 2 else gram(A, W))
    A = [(*A_i, (1, 0, 0, fmpq((-1) ** i))) for i, A_i in enumerate(DIFFERENCES)]
    b = [fmpq((-1) ** i * crowded) + fmpq(1, 10**9) for i in range(K)]
    problem = Problem.from_entries([-K - 1, -1], (), A if crowded else DIFFERENCES, b)
    sigma = times_edge(factor * (2 / 3 if crowded else 1))
    X = [diagonal(1, " ".join(["1"] * (K + 1))), diagonal(1, "1")]
    witness = {"primal_point": point(X, "1/2", str(sigma))}
    assert verdicts(problem, certificate(problem, witness, "bounded", upper="0")) == (holds, holds)


@pytest.mark.parametrize("spoil", [np.nan, np.inf, 1e300, 1.001, 0.0])
def test_a_wrong_root_proves_nothing(spoil):
    F, weighted, squares = sparse_gram.scaled_rows(Table(DIFFERENCES), range(K))
    floors = squares * EDGE / 4
    root = sparse_factors.shifted_root((weighted @ F.T).tocsr(), floors)
    assert dominates(F, weighted, root, floors)
    root.data[K // 2] *= spoil
    assert not dominates(F, weighted, root, floors)


def test_a_hint_cannot_leave_out_part_of_a_position(monkeypatch):
    """Twin rows (1, 1) are dependent, but (1, 0) and (0, 1) are not."""
    twins = [sparse({(i // 2, 0, 0): fmpq(1), (i // 2, 1, 1): fmpq(1)}) for i in range(K)]
    monkeypatch.setattr(sparse_factors, "uncrowded", lambda *_: np.tile([1, 0, 0, 1], K // 2) > 0)
    assert not exceeds_sparsely(Table(twins), range(K), fmpq(1, 100))


def test_rounding_is_allowed_for():
    """In floats, (1 + 2⁻⁶⁰)² is 1, so a margin of a few last places must not count."""
    F = scipy.sparse.csr_array(np.ones((1, 1)))
    assert dominates(F, F, F * (1 - 2.0**-48), np.zeros(1))
    assert not dominates(F, F, F * (1 - 2.0**-51), np.zeros(1))


def nearly_dependent(off):
    """One more row is the sum of the differences, plus `off` in a new place."""
    total = sparse({(0, 0, 0): fmpq(1), (0, K, K): fmpq(-1), (1, 0, 0): off})
    return Table([*DIFFERENCES, total])


def test_nearly_dependent_rows_need_no_dense_matrix(monkeypatch):
    """The combination that leaves only `off` shows that σ is below off²/(2K + 2)."""
    monkeypatch.setattr(conditioning, "_gram", None)
    off = fmpq(1, 10**30)
    table, most = nearly_dependent(off), off**2 / (2 * K + 2)
    assert conditioning.has_conditioning(table, range(K + 1), most / 10**7)
    assert not exceeds_sparsely(table, range(K + 1), most * fmpq(1001, 1000))
    assert not exceeds_sparsely(nearly_dependent(fmpq(0)), range(K + 1), fmpq(1, 10**200))


def test_what_a_separation_loses():
    table, ones = nearly_dependent(fmpq(1, 8)), dict.fromkeys(range(K), fmpq(1))
    assert separated(table, {K: ones})[1] == 1 + (2 * K + 2 + fmpq(1, 64)) * 64
    assert separated(table, {K: ones, 0: {1: fmpq(1)}})[1] == 0
    assert separated(table, {K: {K: fmpq(1, 2)}})[1] == 0


@pytest.mark.parametrize(("factor", "holds"), [(0.999999, True), (1.000001, False)])
def test_the_standalone_elimination_at_its_edge(factor, holds):
    shifted = 2 - 2 * Fraction(EDGE * factor)
    rows = {i: {j: -1 for j in (i - 1, i + 1) if 0 <= j < K} | {i: shifted} for i in range(K)}
    assert standalone()["nearly_a_sparse_square"](rows, 64) is holds


def split_variable():
    """Maximise y where S = diag(1 − y, 2y − 2, 5 − y): only y = 1 is feasible."""
    problem = Problem([[1, -2, 5]], [[[1, -2, 1]]], [1], blocks=[-3])
    correction = {
        "metric": [diagonal(100, "1")],
        "floors": ["1/10000", "0"],
        "dependent": [[2, [[1, "-2"]]]],
    }
    piece = {"steps": [], "y": ["1.01"], "correction": correction, "vanishing": [[1, 1], [1, 2]]}
    stored = certificate(problem, {"dual_point": piece}, "bounded", lower="1")
    stored["claim"] |= dict.fromkeys(["closed_form", "data_error", "distance"])
    return problem, stored | {"format": 3, "scope": {}}


def test_vanishing_rows_at_their_edge():
    problem, stored = split_variable()
    assert verdicts(problem, stored) == (True, True)
    changes = [
        {"y": ["1.0100001"]},
        {"vanishing": [[1, 1], [1, 3]]},
        {"vanishing": [[1, 1]]},
        {"vanishing": []},
        {"vanishing": [[1, 1], [1, 4]]},
        {"vanishing": [[1, 1], [2, 1]]},
    ]
    for change in changes:
        forged = copy.deepcopy(stored)
        forged["witness"]["dual_point"] |= change
        assert verdicts(problem, forged) == (False, False), change
    assert verdicts(problem, stored | {"format": 2}) == (False, False)
    stored["witness"]["dual_point"]["y"] = ["1"]
    del stored["witness"]["dual_point"]["correction"]
    assert verdicts(problem, stored) == (False, False)


def test_a_row_of_a_matrix_cannot_vanish():
    """S = [[1 − y, 1], [1, 1]] needs y ≤ 0. Clearing its first row would allow y = 1."""
    problem = Problem([[1, 1], [1, 1]], [[[1, 0], [0, 0]]], [1])
    _, stored = split_variable()
    piece = stored["witness"]["dual_point"]
    piece |= {"vanishing": [[1, 1]]}
    piece["correction"] |= {"floors": ["1/10000"], "dependent": []}
    assert verdicts(problem, stored | {"problem": problem.digest}) == (False, False)


def test_the_stored_sample_of_format_3():
    stored = json.loads((SAMPLES / "vanishing.json").read_text())
    assert verdicts(SAMPLES / "vanishing.txt", stored) == (True, True)


@pytest.mark.parametrize("denominators", [(1, 2, 12), range(10**6, 10**6 + 200)])
def test_sums_over_many_blocks_agree_with_those_entry_by_entry(denominators):
    problem, rng = chain(60, shared=True, free=5)[0], random.Random(0)

    def number():
        return fmpq(rng.randint(-99, 99), rng.choice(denominators))

    y = [number() for _ in problem.A]
    S = combination([fmpq(1), *(-y_i for y_i in y)], [problem.C, *problem.A])
    assert to_sparse(slack(problem, y)) == S
    X = to_dense(tuple((*entry[:3], number()) for entry in S), problem.blocks)
    wanted = [b_i - inner(A_i, X) for A_i, b_i in zip(problem.A, problem.b, strict=True)]
    assert list(primal_residual(problem, X)) == wanted
