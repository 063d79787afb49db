"""The expected answers come from Sylvester's law of inertia, or from exact fractions."""

import random
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpz_mat

from certntipm.checker import definiteness
from certntipm.checker.definiteness import exceeds_square, is_semidefinite, pivot_columns
from certntipm.hints import factors
from certntipm.model.matrix import Block

U = 2.0**-52


def integers(values):
    return np.array(values, dtype=object)


def with_inertia(diagonal, seed=0):
    """Tᵀ·diag·T for a dense integer T of determinant ±1."""
    rng, n = np.random.default_rng(seed), len(diagonal)
    lower, upper = (np.tril(rng.integers(-1, 2, (n, n)), -1) + np.eye(n, dtype=int) for _ in "LU")
    T = (lower @ upper.T)[:, rng.permutation(n)].astype(object)
    return T.T * integers(diagonal) @ T


def test_diagonal_blocks():
    assert is_semidefinite(Block(integers([0, 10**400, 1])))
    assert is_semidefinite(Block(integers([])))
    assert not is_semidefinite(Block(integers([10**400, -1, 1]), 10**700))


@pytest.mark.parametrize("n", [1, 2, 4, 10, 11, 16])
@pytest.mark.parametrize("size", [10, 10**15, 10**40, 10**300], ids=["1", "15", "40", "300"])
def test_one_eigenvalue_at_the_edge(n, size):
    for least in (1, 0, -1):
        matrix = with_inertia([size] * (n - 1) + [least], seed=n)
        assert is_semidefinite(Block(matrix)) == (least >= 0)


@pytest.mark.parametrize("seed", range(30))
def test_any_inertia_in_any_units(seed):
    rng = random.Random(seed)
    n = rng.randint(9, 14)
    diagonal = [rng.choice([0, 1, 1, 1]) * 10 ** rng.randint(0, 30) for _ in range(n)]
    diagonal[rng.randrange(n)] = least = rng.choice([-1, 0, 1])
    units = integers([10 ** rng.choice([0, 0, 50]) for _ in range(n)])
    matrix = with_inertia(diagonal, seed) * np.outer(units, units)
    assert is_semidefinite(Block(matrix)) == (least >= 0)


@pytest.mark.parametrize("n", [2, 12])
def test_zero_rows_and_zero_diagonals(n):
    matrix = np.zeros((n, n), dtype=object)
    assert is_semidefinite(Block(matrix))
    matrix[1, 1] = 10**400
    assert is_semidefinite(Block(matrix))
    assert not is_semidefinite(Block(-matrix))
    matrix[0, 1] = matrix[1, 0] = 1
    assert not is_semidefinite(Block(matrix))


@pytest.mark.parametrize("n", [2, 12])
def test_an_asymmetric_matrix_is_refused(n):
    matrix = 10**30 * np.eye(n, dtype=object)
    matrix[0, 1] = 1
    assert not is_semidefinite(Block(matrix))


@pytest.mark.parametrize("entry", [3, 2**70, 2**2000])
def test_an_entry_far_above_the_diagonal(entry):
    matrix = np.eye(12, dtype=object)
    matrix[3, 7] = matrix[7, 3] = entry
    assert not is_semidefinite(Block(matrix))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_rank_that_the_prime_hides(sign):
    assert is_semidefinite(Block(with_inertia([1] * 11 + [sign * (2**61 - 1)]))) == (sign > 0)


@pytest.mark.parametrize(
    "whitening",
    [
        lambda n: np.zeros((n, n), dtype=object),
        lambda n: np.eye(n, dtype=object),
        lambda n: np.diag(integers([1] * (n - 1) + [0])),
        lambda n: np.eye(n, dtype=object)[::-1],
    ],
)
def test_a_bad_change_of_basis_fakes_nothing(monkeypatch, whitening):
    monkeypatch.setattr(factors, "whitening", lambda matrix, attempt: whitening(len(matrix)))
    assert not is_semidefinite(Block(np.diag(integers([1] * 11 + [-1]))))


def test_a_hint_that_drops_a_row_is_an_error(monkeypatch):
    monkeypatch.setattr(factors, "whitening", lambda matrix, attempt: np.eye(11, 12, dtype=object))
    with pytest.raises(ValueError, match="reshape"):
        is_semidefinite(Block(np.diag(integers([1] * 11 + [-1]))))


@pytest.mark.parametrize("value", [0.0, 0.5, 1.0, 1e200, np.nan, np.inf])
def test_a_bad_factor_fakes_nothing(monkeypatch, value):
    factor = np.diag(np.full(12, value))
    monkeypatch.setattr(factors, "shifted_cholesky", lambda matrix, shift: factor)
    monkeypatch.setattr(factors, "whitening", lambda matrix, attempt: None)
    assert not is_semidefinite(Block(10**20 * np.ones((12, 12), object) - np.eye(12, dtype=object)))


@pytest.mark.parametrize("seed", range(5))
def test_the_floats_are_as_near_as_the_proof_assumes(seed):
    matrix = with_inertia([3 ** (40 * seed + k) for k in range(8)], seed)
    F = definiteness._scaled_floats(matrix)
    scales = [2 ** (entry.bit_length() // 2) for entry in matrix.diagonal()]
    for (i, j), entry in np.ndenumerate(matrix):
        assert abs(Fraction(F[i, j]) - Fraction(entry, scales[i] * scales[j])) <= 2 * U


@pytest.mark.parametrize("n", [1, 2, 5, 40])
def test_the_margin_is_that_of_the_theorem(n):
    """With L = 0 all floats are exact, so the test must switch where the bound says."""
    u, zero = Fraction(U), np.zeros((n, n))
    rounding = n * (3 * n * u / (1 - n * u) + 2 * u)
    for off in (0, Fraction(1, 2**6), -Fraction(1, 2**45)) if n > 1 else (0,):
        needed = ((1 + u) * n * abs(off) + rounding) / (1 - u)
        nearest = float(needed)
        for diagonal in (np.nextafter(nearest, 0), nearest, np.nextafter(nearest, 1)):
            F = zero + np.diag([diagonal] + [1.0] * (n - 1))
            if off:
                F[0, -1] = F[-1, 0] = off
            assert exceeds_square(F, zero) == (Fraction(diagonal) > needed)


def test_the_square_is_subtracted():
    L = np.array([[1.0, 0], [0.5, 0.5]])
    assert exceeds_square(L @ L.T + 1e-12 * np.eye(2), L)
    assert not exceeds_square(L @ L.T, L)
    assert not exceeds_square(L.T @ L + 1e-12 * np.eye(2), L)


@pytest.mark.parametrize(
    ("F", "L"),
    [
        (np.diag([1, np.nextafter(2, 3)]), np.zeros((2, 2))),
        (np.diag([1, np.nan]), np.zeros((2, 2))),
        (np.diag([1, np.inf]), np.zeros((2, 2))),
        (np.eye(2), np.diag([0, np.nan])),
        (np.eye(2), np.diag([0, -np.inf])),
        (np.eye(2), np.diag([0, 1.5])),
        (np.eye(2), np.zeros((2, 3))),
        (np.eye(2), np.zeros((2, 2), np.float32)),
    ],
)
def test_nothing_is_proved_outside_the_premises(F, L):
    assert not exceeds_square(F, L)


def test_pivot_columns():
    echelon = fmpz_mat([[0, -2, 5, 0, 1], [0, 0, 0, -2, 1], [0, 0, 0, 0, 0]])
    assert pivot_columns(echelon, 2) == [1, 3]
    assert pivot_columns(fmpz_mat([[1, 0], [0, 1]]), 2) == [0, 1]
