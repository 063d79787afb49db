"""The expected answers come from Sylvester's law of inertia, or from exact fractions."""

import random
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq, fmpz_mat

from certntipm.checker import definiteness, floats
from certntipm.checker.definiteness import decide_semidefinite, is_semidefinite, pivot_columns
from certntipm.checker.floats import exceeds_square
from certntipm.hints import factors
from certntipm.model.matrix import Block, integers_to_flint
from certntipm.model.scaled import scaled_floats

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
    assert not is_semidefinite(Block(with_inertia([1] * 11 + [-1])))


def test_a_hint_that_drops_a_row_is_an_error(monkeypatch):
    monkeypatch.setattr(factors, "whitening", lambda matrix, attempt: np.eye(11, 12, dtype=object))
    with pytest.raises(ValueError, match="reshape"):
        is_semidefinite(Block(with_inertia([1] * 11 + [-1])))


@pytest.mark.parametrize("value", [0.0, 0.5, 1.0, 1e200, np.nan, np.inf])
def test_a_bad_factor_fakes_nothing(monkeypatch, value):
    factor = np.diag(np.full(12, value))
    monkeypatch.setattr(factors, "shifted_cholesky", lambda matrix, shift: factor)
    monkeypatch.setattr(factors, "whitening", lambda matrix, attempt: None)
    assert not is_semidefinite(Block(10**20 * np.ones((12, 12), object) - np.eye(12, dtype=object)))


@pytest.mark.parametrize("seed", range(5))
def test_the_floats_are_as_near_as_the_proof_assumes(seed):
    matrix = with_inertia([3 ** (40 * seed + k) for k in range(8)], seed)
    F = scaled_floats(matrix)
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


def graded(n, ranks, seed):
    """Eigenvalues of a few sizes, 2^120 apart, and all 0 in the last direction."""
    rng = np.random.default_rng(seed)
    B = rng.integers(-9, 10, (n, n - 1)).astype(object)
    sizes = [2 ** (120 * sum(k < rank for rank in ranks)) for k in range(n - 1)]
    return B * integers(sizes) @ B.T << 100


@pytest.mark.parametrize("ranks", [[40], [1, 41], [20]], ids=str)
def test_elimination_at_the_edge(ranks):
    singular, identity = graded(44, ranks, 0), np.eye(44, dtype=object)
    assert not is_semidefinite(Block(singular - identity))
    assert is_semidefinite(Block(singular))
    below, above = definiteness._eliminated(singular + identity)
    assert len(below) == len(above) <= 44 - ranks[0]
    assert is_semidefinite(Block(below))
    assert not is_semidefinite(Block(definiteness._eliminated(singular)[0]))


def cycle_laplacian(n):
    step = np.roll(np.eye(n, dtype=object), 1, axis=0)
    return 2 * np.eye(n, dtype=object) - step - step.T


@pytest.mark.parametrize("bits", [100, 3000])
def test_a_large_sparse_matrix_needs_no_dense_congruence(monkeypatch, bits):
    """The Laplacian of a cycle is semidefinite, with the constants as its kernel."""
    sizes = []
    monkeypatch.setattr(definiteness, "_nonsingular_part", lambda M: sizes.append(len(M)) or M)
    matrix = Block(cycle_laplacian(320) << bits)
    assert is_semidefinite(matrix.shifted(fmpq(1)))
    assert not is_semidefinite(matrix.shifted(fmpq(-1)))
    assert max(sizes, default=0) < 10


@pytest.mark.parametrize("seed", range(8))
def test_a_bad_elimination_fakes_nothing(monkeypatch, seed):
    """With Y = 0, only the term for E stands between D ≻ 0 and a false proof."""
    rng, matrix = (
        np.random.default_rng(seed),
        (cycle_laplacian(44) << 80) - np.eye(44, dtype=object),
    )
    first = np.arange(44) < [43, 22, 1, 0][seed % 4]
    Y = rng.integers(-4, 5, (first.sum(), 44 - first.sum())).astype(object) * (seed // 4)
    monkeypatch.setattr(
        factors, "elimination", lambda M: (first, Y, 2, seed) if len(M) == 44 else None
    )
    assert not is_semidefinite(Block(matrix))


def test_shortening_allows_for_the_floor():
    n, place = 12, 2**1500
    signs = integers([1, -1] * 6)
    singular = (n * np.eye(n, dtype=object) - np.outer(signs, signs)) * (2**1997 + place // 3)
    assert not is_semidefinite(Block(singular).shifted(fmpq(-1)))
    assert is_semidefinite(Block(singular).shifted(fmpq(1)))
    assert definiteness._is_semidefinite_when_shortened(
        Block(singular).shifted(fmpq(99 * place)).numerators
    )
    assert not definiteness._is_semidefinite_when_shortened(singular - np.eye(n, dtype=object))


@pytest.mark.parametrize("place", [(0, 1), (7, 30), (39, 39)])
def test_a_product_that_hides_a_negative_eigenvalue_is_noticed(monkeypatch, place):
    L = np.linalg.cholesky(0.5 * np.eye(40) + 0.25)
    F = L @ L.T + 1e-6 * np.eye(40)
    assert exceeds_square(F, L)
    fault = np.zeros((40, 40))
    fault[place] = fault[place[::-1]] = -1
    assert np.linalg.eigvalsh(F + fault)[0] < 0
    monkeypatch.setattr(floats, "_square", lambda L: L @ L.T + fault)
    with pytest.warns(RuntimeWarning, match="BLAS"):
        assert not exceeds_square(F + fault, L)


def test_a_product_in_single_precision_is_noticed(monkeypatch):
    L = np.linalg.cholesky(0.7 * np.eye(40) + 0.1)
    monkeypatch.setattr(floats, "_square", lambda L: (L @ L.T).astype(np.float32).astype(float))
    with pytest.warns(RuntimeWarning, match="BLAS"):
        assert not exceeds_square(floats._square(L) + 1e-9 * np.eye(40), L)


@pytest.mark.parametrize("seed", range(30))
def test_sparse_elimination_agrees_with_the_characteristic_polynomial(seed):
    """A sum of squares along a band or an arrow, often singular, and then a hair below it."""
    rng, n = random.Random(seed), 14
    matrix = np.zeros((n, n), dtype=object)
    for i in range(1, n - 1):
        places = [0 if seed % 2 else i - 1, i, i + 1]
        for _ in range(rng.choice([1, 1, 3])):
            vector = np.array([rng.randint(-9, 9) << rng.choice([0, 90]) for _ in places], object)
            matrix[np.ix_(places, places)] += np.outer(vector, vector)
    for row in (None, 0, rng.randrange(n)):
        lowered = matrix.copy()
        if row is not None:
            lowered[row, row] -= rng.choice([1, lowered[row, row] // 2, lowered[row, row]])
        truth = decide_semidefinite(integers_to_flint(lowered))
        assert truth or not definiteness._is_semidefinite_by_pivots(lowered)
        assert is_semidefinite(Block(lowered)) == truth
