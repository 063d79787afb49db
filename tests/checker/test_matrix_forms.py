"""Each fast path of the exact matrices gives what the plain definition does."""

import numpy as np
import pytest
from flint import fmpq

from certntipm.model.field import NumberField
from certntipm.model.gram import integer_gram, metric_gram
from certntipm.model.matrix import (
    Block,
    FactoredBlock,
    NumberBlock,
    block_of,
    multiplier,
    to_dense,
    to_sparse,
)
from certntipm.model.numbers import exact_text
from certntipm.model.operators import inner, opposite_pairs
from certntipm.model.problem import Problem

R2 = NumberField((-2, 0, 1), 2).generator


def drawn(rng, shape, share=1.0):
    return (rng.integers(-9, 10, shape) * (rng.random(shape) < share)).astype(object)


def symmetric(rng, n, share=1.0):
    half = drawn(rng, (n, n), share)
    return half + half.T


@pytest.mark.parametrize("share", [0.02, 1])
def test_the_gram_matrix_in_a_metric(share):
    rng = np.random.default_rng(0)
    W = Block(symmetric(rng, 9), 3), Block(drawn(rng, 4), 5)
    A = [(Block(symmetric(rng, 9, share), k), Block(drawn(rng, 4, 0.6), 7)) for k in (1, 2, 4)]
    gram = metric_gram(list(map(to_sparse, A)), W)
    for i, j in np.ndindex(3, 3):
        parts = (map(Block.to_flint, blocks) for blocks in zip(A[i], W, A[j], strict=True))
        products = [left * metric * right * metric for left, metric, right in parts]
        assert gram.at(i, j) == sum(M[k, k] for M in products for k in range(M.nrows()))


@pytest.mark.parametrize(("m", "n"), [(3, 3), (15, 3), (7, 6)])
@pytest.mark.parametrize("bits", [0, 25, 26, 27, 70])
def test_the_gram_matrix_of_few_or_many_constraints_in_short_or_long_integers(m, n, bits):
    rng = np.random.default_rng(3)
    A = [Block(symmetric(rng, n) << bits, 2 * k + 1) for k in range(m)]
    gram, scales = integer_gram([to_sparse([A_i]) for A_i in A])
    for i, j in np.ndindex(m, m):
        assert gram[i, j] == (A[i].values() * A[j].values()).sum() * scales[i] * scales[j]


@pytest.mark.parametrize("entry", [2**30, 2**31 - 1, 2**31, 2**32])
def test_the_gram_matrix_never_overflows_a_machine_word(entry):
    for count in (1, 2, 3):
        matrix = tuple((0, 0, column + 1, fmpq(entry)) for column in range(count))
        assert integer_gram([matrix] * 7)[0].tolist() == [[2 * count * entry**2] * 7] * 7
        assert integer_gram([matrix, ()])[0][0, 0] == 2 * count * entry**2


@pytest.mark.parametrize("share", [0.03, 1])
def test_a_product_that_skips_zeros(share):
    rng = np.random.default_rng(1)
    left, right = drawn(rng, (12, 20), share) << 70, drawn(rng, (20, 3))
    assert multiplier(left)(right).tolist() == (left @ right).tolist()


@pytest.mark.parametrize("share", [0.01, 1])
def test_a_factored_matrix_is_its_product(share):
    rng = np.random.default_rng(2)
    R, d, data = drawn(rng, (14, 2)), drawn(rng, 14), symmetric(rng, 14, share)
    data[3, 3], plain = 5, (R @ R.T + np.diag(d)) * fmpq(1, 6)
    assert inner(to_sparse([Block(data)]), [FactoredBlock(R, d, 6)]) == (data * plain).sum()
    factored = FactoredBlock(R, d + 10, 6)
    assert not factored.is_diagonal
    for i, j in ((2, 2), (2, 5), (5, 2)):
        assert factored.at(i, j) == plain[i, j] + fmpq(10, 6) * (i == j)
    for amount in (fmpq(-5, 7), R2):
        shifted = FactoredBlock(R, d, 6).shifted(amount)
        assert (shifted.values() == plain + np.eye(14, dtype=object) * amount).all()


@pytest.mark.parametrize(("a", "b"), [(R2, fmpq(2, 3)), (fmpq(2, 3), R2), (R2, R2)])
def test_a_matrix_mixes_with_the_numbers_of_a_field(a, b):
    M, N = (np.array([[x, fmpq(1, 5)], [fmpq(1, 5), 3]], object) for x in (a, b))
    total = block_of(M) + block_of(N)
    assert (total.values() == M + N).all() and type(total) is type(block_of(M).scaled(b))
    assert type(total) is NumberBlock
    assert (to_dense(to_sparse([block_of(M)]), [2])[0].values() == M).all()
    assert (block_of(M).scaled(b).values() == M * b).all()
    assert (block_of(M).shifted(b).values() == M + np.diag(np.array([b, b], object))).all()


def test_operators_keep_only_pairs_that_are_opposite_in_a_diagonal_block():
    def pairs(size, C, A):
        C, A = (tuple((0, k, k, fmpq(v)) for k, v in enumerate(row) if v) for row in (C, A))
        return opposite_pairs(Problem.from_entries([size], C, [A], [fmpq(1)], free=((0, 0, 1),)))

    assert pairs(-2, [1, -1], [2, -2]) == ((0, 0, 1),)
    assert not pairs(2, [1, -1], [2, -2]) and not pairs(-2, [1, 0], [0, -1])


def test_numbers_are_shown_exactly():
    for text in ("0.125", "-1/3", "1/3", f"{10**45 + 1}/{10**45}"):
        assert exact_text(fmpq(1, 8) if text == "0.125" else fmpq(text)) == text
