"""Each allowance in the proofs of definiteness is as large as its theorem needs."""

import numpy as np
import pytest
from flint import fmpq

from certntipm.checker import definiteness, floats
from certntipm.checker.definiteness import is_semidefinite
from certntipm.hints import factors
from certntipm.model.field import NumberField
from certntipm.model.matrix import Block, block_of
from certntipm.model.scaled import scaled_floats

R2 = NumberField((-2, 0, 1), 2).generator


def array(values):
    return np.array(values, dtype=object)


def eliminated(monkeypatch, matrix, Y, places=0, dropped=0):
    first = np.arange(len(matrix)) < len(Y)
    monkeypatch.setattr(factors, "elimination", lambda _: (first, array(Y), places, dropped))
    return definiteness._eliminated(array(matrix))


@pytest.mark.parametrize("dropped", [0, 10])
@pytest.mark.parametrize("entry", [3, 1000])
def test_elimination_subtracts_all_that_the_theorem_asks(monkeypatch, entry, dropped):
    """A = (64) is at least 64u, E = (entry, 0, 0), and the other block has order 3."""
    matrix = np.diag(array([64, 2**80, 2**80, 2**80]))
    matrix[0, 1] = matrix[1, 0] = entry
    below, above = eliminated(monkeypatch, matrix, [[0, 0, 0]], dropped=dropped)
    assert (above == matrix[1:, 1:]).all()
    needed = fmpq(3 * 2**52 * entry**2, 64)
    assert 2**80 - needed - 2**54 < below[0, 0] * 2**dropped <= 2**80 - needed - 3 * 2**dropped


def test_elimination_needs_a_definite_first_part_and_a_hint_of_its_shape(monkeypatch):
    assert eliminated(monkeypatch, [[-1, 0], [0, 2**80]], [[0]]) is None
    for Y in ([[0]], [[0, 0, 0]]):
        assert eliminated(monkeypatch, np.eye(3, dtype=object), Y) is None


def test_a_row_on_its_own_must_not_be_negative():
    matrix = np.ones((12, 12), object) + np.eye(12, dtype=object)
    matrix[0, :] = matrix[:, 0] = 0
    for entry in (1, 0, -1):
        matrix[0, 0] = entry
        assert is_semidefinite(Block(matrix)) == (entry >= 0)


def test_an_entry_beyond_the_floats_proves_nothing():
    matrix = np.ones((12, 12), object) + np.eye(12, dtype=object)
    matrix[0, 1] = matrix[1, 0] = 2**2000
    assert not floats.is_definite_in_floats(matrix) and not is_semidefinite(Block(matrix))


@pytest.mark.parametrize("n", [2, 3, 5])
@pytest.mark.parametrize("digits", [39, 300])
def test_the_edge_in_a_field(n, digits):
    for k in range(1, 6):
        v = array([(k + R2) ** j / 7 for j in range(n)])
        for sign in (1, 0, -1):
            shifted = block_of(np.outer(v, v)).shifted(fmpq(sign, 10**digits))
            assert is_semidefinite(shifted) == (sign >= 0)


@pytest.mark.parametrize("n", [11, 200])
def test_the_spot_check_passes_a_true_product_and_sees_a_slight_fault(n):
    L = np.tril(np.random.default_rng(n).uniform(0, 1, (n, n))) / n**0.5
    P = L @ L.T
    assert floats._passes_spot_check(P, L)
    for row, fault in ((n - 1, n * n * 2.0**-43), (n // 2, -n * n * 2.0**-43), (1, 1e-4)):
        wrong = P.copy()
        wrong[row, row] += fault
        with pytest.warns(RuntimeWarning, match="BLAS"):
            assert not floats._passes_spot_check(wrong, L)


@pytest.mark.parametrize("bits", [(3, 999), (1000, 1000), (3, 1003), (3, 1100), (1400, 3000)])
def test_scaled_floats_are_near_at_any_size(bits):
    first, second = (2**k - 1 for k in bits)
    matrix = array([[first, 1], [1, second]])
    F, h = scaled_floats(matrix), [k // 2 for k in bits]
    for (i, j), entry in np.ndenumerate(matrix):
        error = fmpq(*F[i, j].as_integer_ratio()) - fmpq(entry, 2 ** (h[i] + h[j]))
        assert abs(error) <= fmpq(1, 2**52)


@pytest.mark.parametrize("seed", range(4))
def test_pivots_decide_a_sparse_matrix_at_its_edge(seed):
    """A weighted Laplacian of a cycle is singular. One of an arrow lengthens only a diagonal."""
    rng, n = np.random.default_rng(seed), 30
    matrix = np.zeros((n, n), dtype=object)
    for i in range(n):
        j, weight = (i + 1) % n, int(rng.integers(1, 4))
        matrix[np.ix_([i, j], [i, j])] += array([[1, -1], [-1, 1]]) * weight
    pivots = [2**40 + int(k) for k in rng.integers(0, 2**30, n - 1)]
    arrow = np.diag(array([*pivots, 0]))
    arrow[-1, :-1] = arrow[:-1, -1] = 2**30
    arrow[-1, -1] = int(sum(fmpq(2**60, pivot) for pivot in pivots).floor())
    assert definiteness._is_semidefinite_by_pivots(matrix)
    matrix[seed, seed] -= 1
    assert not definiteness._is_semidefinite_by_pivots(matrix)
    assert not definiteness._is_semidefinite_by_pivots(arrow)
    arrow[-1, -1] += n
    assert definiteness._is_semidefinite_by_pivots(arrow)
    for small in ([[0, 1], [1, 5]], [[-1, 0], [0, 5]], [[2, 1], [1, 0]]):
        assert not definiteness._is_semidefinite_by_pivots(array(small))


def test_pivots_give_up_rather_than_round_off_the_diagonal():
    step = np.roll(np.eye(200, dtype=object), 1, axis=0)
    ring = 10**6 * np.eye(200, dtype=object) + 1001 * (step + step.T)
    assert not definiteness._is_semidefinite_by_pivots(ring)


@pytest.mark.parametrize("place", [(0, 0), (0, 5), (11, 11), (10, 11)])
def test_a_square_is_semidefinite_but_not_one_unit_from_it(place):
    v = array([(-3) ** k * 10**30 for k in range(12)])
    matrix = np.outer(v, v)
    assert definiteness._is_square(matrix) and is_semidefinite(Block(matrix))
    assert not is_semidefinite(Block(-matrix))
    matrix[place] = matrix[place[::-1]] = matrix[place] - 1
    assert not is_semidefinite(Block(matrix))


def test_a_zero_first_row_shows_no_square():
    assert not definiteness._is_square(array([[0, 0], [0, -1]]))
    assert definiteness._is_square(array([[1, 2], [2, 4]]))
    assert not definiteness._is_square(array([[1, 1, 1], [1, 1, 2], [1, 2, 1]]))
