"""The conditioning that is read off the constraints' pattern is never above the true one."""

import numpy as np
import pytest
from exact_values import HAIR
from flint import fmpq, fmpq_mat

from certntipm.checker import conditioning
from certntipm.checker.conditioning import has_conditioning, peeled_conditioning
from certntipm.hints import factors
from certntipm.model.table import Table


def table_of(rows):
    """Column k stands for the position (0, k), so the first is on the diagonal."""
    return Table([tuple((0, 0, k, fmpq(int(a))) for k, a in enumerate(row) if a) for row in rows])


def is_true(rows, sigma):
    """By the signs of the characteristic polynomial of G − σ·diag(G)."""
    A = np.array(rows, dtype=object)
    G = A * np.array([1, *[2] * (A.shape[1] - 1)], dtype=object) @ A.T
    margin = fmpq_mat((G * fmpq(1) - np.diag(G.diagonal()) * sigma).tolist())
    return all(coefficient >= 0 for coefficient in (-margin).charpoly().coeffs())


def peeled(rows):
    return peeled_conditioning(table_of(rows), range(len(rows)))


def with_private_rows(rows, count):
    return np.block(
        [
            [np.array(rows), np.zeros((len(rows), count), int)],
            [np.zeros((count, len(rows[0])), int), np.eye(count, dtype=int)],
        ]
    )


@pytest.mark.parametrize("seed", range(60))
def test_it_holds_for_shuffled_triangles_around_a_dense_core(seed):
    generator, m, core = np.random.default_rng(seed), 13, seed % 4
    sizes = 10 ** generator.integers(0, 1 + seed % 3, (m, m))
    rows = generator.integers(-9, 10, (m, m)) * sizes * (generator.random((m, m)) < 0.4)
    rows = np.tril(rows, -1) + np.diag(generator.choice([-2, 1, 3], m))
    rows[:core, :core] = 1000 + generator.integers(1, 9) * np.eye(core, dtype=int)
    rows = generator.permutation(generator.permutation(rows), axis=1)
    assert (sigma := peeled(rows)) > 0 and is_true(rows, sigma)


def test_each_term_of_the_bound():
    # The norms are just below 2 and 11, so d = 2 // 1 + 1 and then (11 + 10·3) // 6 + 1.
    assert peeled([[1, 0], [10, 3]]) == fmpq(1, 2 * (3**2 + 7**2))
    # Of two private entries, the pivot is the one that weighs more: d = 8 // 10 + 1.
    assert peeled([[1, 5]]) == fmpq(1, 2)
    # Off the diagonal, a norm just below 2 gives d = 2 // 2 + 1. The core has d = u.
    rows = with_private_rows([[1, 1], [1, -1]], 7)
    rows[2, 0] = 5
    u = factors.amplification(np.array([[3, -1], [-1, 3]], dtype=object))
    assert peeled(rows) == fmpq(1, 2 * (2 * u * u + ((6 + 5 * u) // 2 + 1) ** 2 + 6 * 2**2))


def test_a_long_triangle_loses_what_it_must():
    rows = np.eye(12, dtype=int) - 1000 * np.eye(12, k=-1, dtype=int)
    assert is_true(rows, peeled(rows)) and not is_true(rows, peeled(rows) * 10**8)
    assert peeled(np.eye(60, dtype=int) - 1000 * np.eye(60, k=-1, dtype=int)) == 0


@pytest.mark.parametrize(
    "core", [[[1, 2], [2, 4]], [[0, 0]], [[0, 0], [1, 1], [1, -1]], [[1, 0], [0, 1], [1, 1]]]
)
@pytest.mark.parametrize("hint", [0, 1, -(10**9), 10**9])
def test_no_hint_makes_dependent_constraints_pass(monkeypatch, core, hint):
    monkeypatch.setattr(factors, "amplification", lambda _: hint)
    assert peeled(with_private_rows(core, 12)) == 0


@pytest.mark.parametrize(("hint", "accepted"), [(1, False), (2, True), (-2, False)])
def test_the_hint_for_the_core_is_checked_at_its_edge(monkeypatch, hint, accepted):
    """The cosine of the first core is exactly 1 − 1/4, and that of the second a little more."""
    monkeypatch.setattr(factors, "amplification", lambda _: hint)
    assert (peeled(with_private_rows([[0, *[1] * 8], [0, -1, *[1] * 7]], 7)) > 0) == accepted
    assert peeled(with_private_rows([[0, *[1] * 9], [0, -1, *[1] * 8]], 7)) == 0


def test_beyond_its_edge_the_gram_matrix_decides(monkeypatch):
    rows = [[0, 1, 0], [0, 3, 4]]  # at a cosine of 3/5
    table, edge = table_of(rows), peeled(rows)
    assert has_conditioning(table, [0, 1], fmpq(2, 5))
    assert not has_conditioning(table, [0, 1], fmpq(2, 5) + HAIR)
    assert has_conditioning(table, [1], fmpq(1))
    monkeypatch.setattr(conditioning, "is_semidefinite", lambda _: False)
    assert has_conditioning(table, [0, 1], edge)
    assert not has_conditioning(table, [0, 1], edge + HAIR)
