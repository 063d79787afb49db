"""Long arithmetic on BLAS, against Python's integers."""

import random

import numpy as np
import pytest

from certntipm.linalg.cholesky import factor
from certntipm.linalg.triangular import invert_lower
from certntipm.linalg.wide import PLAIN, Wide, joined


def integers(generator, shape, bits):
    values = [generator.getrandbits(bits) - (1 << bits - 1) for _ in range(np.prod(shape))]
    return np.array(values, dtype=object).reshape(shape)


def error_bits(wide, exact):
    """log₂ of the largest difference from an array of integers."""
    values, exponent = wide.to_integers()
    values = values << exponent if exponent >= 0 else values >> -exponent
    return int(np.abs(values - exact).max()).bit_length()


@pytest.mark.parametrize("bits", [1, 20, 63, 64, 200, 5000])
def test_integers_come_back_exactly(bits):
    values = integers(random.Random(bits), (3, 4), bits)
    assert error_bits(Wide.from_integers(values, 5, 10_000), values << 5) == 0


@pytest.mark.parametrize(
    ("left", "right"),
    [((5, 7), (7, 3)), ((4, 2, 2), (4, 2, 2)), ((9, 9), (9, 1)), ((3, 1, 1), (3, 1, 1))],
)
@pytest.mark.parametrize(("first", "second"), [(60, 60), (300, 300), (50, 3000), (3000, 3000)])
def test_products_keep_their_precision(left, right, first, second):
    generator, bits = random.Random(first + second), max(first, second)
    a, b = integers(generator, left, first), integers(generator, right, second)
    A, B = Wide.from_integers(a, 0, bits), Wide.from_integers(b, 0, bits)
    assert error_bits(A @ B, a @ b) <= first + second - bits + 8
    assert error_bits(B.T @ A.T, (a @ b).swapaxes(-1, -2)) <= first + second - bits + 8
    assert error_bits(B * B, b * b) <= 2 * second - bits + 8


def test_a_long_sum_of_squares_does_not_overflow_a_limb():
    row = integers(random.Random(0), (1, 60_000), 84)
    A = Wide.from_integers(row, 0, 400)
    assert error_bits(A @ A.T, row @ row.T) == 0


def test_cancellation_leaves_the_small_difference():
    a = integers(random.Random(1), (4, 4), 400)
    difference = Wide.from_integers(a + 3, 0, 450) - Wide.from_integers(a, 0, 450)
    assert (difference.floats() == 3).all()


def test_parts_of_unlike_size_join():
    small, large = np.array([[1, -2]], dtype=object), np.array([[1 << 90, 7]], dtype=object)
    parts = [Wide.from_integers(part, 0, 200) for part in (small, 0 * small, large)]
    assert error_bits(joined(parts, -2), np.vstack([small, 0 * small, large])) == 0


def test_plain_precision_is_numpy():
    values = np.random.default_rng(0).normal(size=(3, 3))
    A = Wide.from_floats(values, PLAIN)
    assert np.allclose((A @ A.T - A).shifted(1).floats(), (values @ values.T - values) * 2**21)


def test_triangular_inverse():
    L = np.tril(np.random.default_rng(0).normal(size=(130, 130))) + 20 * np.eye(130)
    assert np.allclose(invert_lower(L) @ L, np.eye(130))


@pytest.mark.parametrize("m", [12, 210])
def test_a_system_with_condition_1e120_is_solved(m):
    generator = random.Random(2)
    B = integers(generator, (m, 5), 200)
    M = B @ B.T + np.eye(m, dtype=object)
    x = integers(generator, (m, 1), 300)
    factorization = factor(Wide.from_integers(M, 0, 500), None)
    right, found = Wide.from_integers(M @ x, 0, 800), Wide.from_integers(0 * x, 0, 800)
    for _ in range(12):  # each solve gains ten digits in the norm that M defines
        found += factorization.solve(right - Wide.from_integers(M, 0, 800) @ found, 1)
    assert error_bits(found, x) < 200


def test_an_indefinite_system_is_refused():
    B = integers(random.Random(3), (12, 5), 100)
    with pytest.raises(np.linalg.LinAlgError):
        factor(Wide.from_integers(B @ B.T - np.eye(12, dtype=object), 0, 300), None)


def test_a_head_start_from_a_far_larger_matrix_is_harmless():
    B = integers(random.Random(4), (8, 3), 100)
    identity = np.eye(8, dtype=object)
    previous = factor(Wide.from_integers(B @ B.T + identity, 0, 300), None)
    factorization = factor(Wide.from_integers(2 * identity, 0, 300), previous)
    solution = factorization.solve(Wide.from_floats(np.ones((8, 1)), 300), 1)
    assert np.allclose(solution.floats(), 0.5)
