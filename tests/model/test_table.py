"""The array form of the data, against the same sums over dense matrices of fractions."""

import pickle

import numpy as np
import pytest
from exact_values import blocks
from flint import fmpq

from certntipm import Problem
from certntipm.model.field import NumberField
from certntipm.model.matrix import Block, FactoredBlock, block_of, to_dense, to_sparse
from certntipm.model.operators import dense_combination, primal_residual, slack
from certntipm.model.table import Table

SIZES = (3, -2, 1, 2)
ROOT_TWO = NumberField((-2, 0, 1), 2).generator
fractions = np.frompyfunc(lambda p, q: fmpq(int(p), int(q)), 2, 1)


def random_blocks(generator, density=1):
    def block(shape):
        numerators = generator.integers(-9, 10, shape) * (generator.random(shape) < density)
        half = fractions(6 * numerators, generator.integers(1, 8, shape))
        return half + half.T

    return [block((size, size) if size > 0 else -size) for size in SIZES]


def problem_of(C, A):
    C, *A = (to_sparse(map(block_of, matrix)) for matrix in (C, *A))
    return Problem.from_entries(SIZES, C, A, [fmpq(i) for i in range(len(A))])


@pytest.mark.parametrize("factor", [fmpq(1), ROOT_TWO])
@pytest.mark.parametrize("density", [0, 0.1, 0.6])
@pytest.mark.parametrize("seed", range(4))
def test_the_linear_maps_are_those_of_the_dense_matrices(seed, density, factor):
    generator = np.random.default_rng(seed)
    C, *A = (random_blocks(generator, density) for _ in range(5))
    X, problem = [block * factor for block in random_blocks(generator)], problem_of(C, A)
    products = [sum((a * x).sum() for a, x in zip(A_i, X, strict=True)) for A_i in A]
    residual = primal_residual(problem, tuple(map(block_of, X)))
    assert list(residual) == [i - product for i, product in enumerate(products)]
    y = tuple(fmpq(i - 1, i + 2) * factor for i in range(4))
    for k, (S, W) in enumerate(zip(slack(problem, y), dense_combination(problem, y), strict=True)):
        total = sum(A_i[k] * y_i for y_i, A_i in zip(y, A, strict=True))
        assert (W.values() == total).all() and (S.values() == C[k] - total).all()
    for matrix, square, unit in zip(A, problem.table.squares, problem.table.units, strict=False):
        assert square * unit**2 == sum((block * block).sum() for block in matrix)


@pytest.mark.parametrize("n", [2, 9])
def test_a_factored_block_is_read_without_its_product(n):
    factor, diagonal = np.arange(n, dtype=object)[:, None] + 2, np.full(n, 5, dtype=object)
    table = Table([((0, 0, 1, fmpq(1, 2)), (0, 1, 1, fmpq(3)))])
    assert table.inner_products((FactoredBlock(factor, diagonal, 7),)) == [fmpq(6 + 3 * 14, 7)]


@pytest.mark.parametrize("k", [0, 1, 2])
def test_the_first_entry_may_be_in_any_matrix_and_block(k):
    table = Table([*[()] * k, ((k, 0, 0, fmpq(4)),)])
    assert table.inner_products(blocks([[3]], [[3]], [[3]])) == [*[0] * k, 12]
    assert type(to_dense(table.matrices[k], [1] * 3)[k]) is Block


def test_positions_differ_by_block_row_or_column():
    places = [(0, 0, 1), (1, 0, 1), (0, 1, 1), (0, 0, 0), (0, 0, 1), (1, 0, 1)]
    position = Table([((*place, fmpq(1)),) for place in places]).position
    assert np.equal.outer(position, position).tolist() == [[a == b for a in places] for b in places]


def diagonals(*supports):
    return Table([tuple((0, k, k, fmpq(1)) for k in support) for support in supports])


def test_peeling_goes_inward_and_stops_at_a_cycle():
    table = diagonals([0, 1], [1, 2], [2, 3], [3, 4], [2, 4], [], [0])
    rounds, left = table.peeled(range(6))
    assert left == [2, 3, 4, 5]
    found = [(entries.tolist(), private.tolist()) for entries, private in rounds]
    assert found == [([0, 1], [0]), ([2, 3], [2]), ([], [])]
    assert table.peeled(range(7))[1] == list(range(7))
    assert table.peeled([5])[1] == [5] and table.peeled([]) == ([], [])


def test_a_long_chain_is_not_peeled_link_by_link():
    rounds, left = diagonals(*([k, k + 1] for k in range(1000))).peeled(range(1000))
    assert len(rounds) == 1 and left == list(range(1, 999))


def test_a_pickled_problem_leaves_its_table_behind():
    problem = Problem(np.eye(2), [np.eye(2)], [1])
    short = len(pickle.dumps(problem))
    assert problem.table.squares.tolist() == [2, 2]
    assert len(pickle.dumps(problem)) == short


def test_a_long_denominator_stays_in_its_own_block():
    problem = Problem([[[3]], [["1e-100"]]], [[[[1]], [[2]]]], [1])
    assert [S.denominator for S in slack(problem, (fmpq(1),))] == [1, 10**100]
    assert primal_residual(problem, blocks([[5]], [[7]])) == (-18,)


def test_no_search_can_change_the_data_behind_a_proof():
    table = Problem(np.eye(2), [np.eye(2)], [1]).table
    for name in ("matrix", "block", "row", "column", "integers", "doubled", "squares", "position"):
        with pytest.raises(ValueError, match="read-only"):
            getattr(table, name)[0] = 1


def test_a_missing_right_side_drops_no_constraint():
    problem = Problem(np.eye(2), [np.eye(2)], [1])
    with pytest.raises(ValueError, match="zip"):
        primal_residual(problem.replaced(b=()), blocks(np.eye(2)))
