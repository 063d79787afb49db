"""The multifrontal factorization, against dense and exact solutions."""

import numpy as np
import pytest
from flint import fmpq_mat, fmpz_mat

from certntipm.linalg.sparse.factor import TreeFactorization
from certntipm.linalg.sparse.ordering import eliminate, pattern
from certntipm.linalg.sparse.tree import Tree
from certntipm.linalg.wide import PLAIN, Wide


def mesh(side):
    corners = np.arange((side + 1) ** 2).reshape(side + 1, -1)
    return np.stack([corners[:-1, :-1], corners[1:, :-1], corners[:-1, 1:], corners[1:, 1:]], -1)


def graphs():
    rng = np.random.default_rng(1)
    yield "mesh", mesh(12).reshape(-1, 4)
    yield "band", np.arange(150)[:, None] + np.arange(4)
    yield "islands", np.arange(120).reshape(-1, 3)
    yield "star", np.stack([np.arange(1, 130), np.zeros(129, int)], 1)
    yield "random", np.array([[k, *(k + 1 + rng.choice(99, 2, False)) % 100] for k in range(100)])


GRAPHS = dict(graphs())


def tree_of(users):
    m, members = users.max() + 1, np.repeat(np.arange(len(users)), users.shape[1])
    return Tree.planned(m, [users], eliminate(pattern(members, users.ravel(), (len(users), m))))


def summed(users, elements):
    M = np.zeros((users.max() + 1,) * 2, elements.dtype)
    np.add.at(M, (users[:, :, None], users[:, None]), elements)
    return M


@pytest.mark.parametrize("name", GRAPHS)
def test_floats_solve_as_a_dense_factor_does(name):
    users, rng = GRAPHS[name], np.random.default_rng(2)
    roots = rng.normal(size=(*users.shape, 6))
    M, right = summed(users, roots @ roots.mT), rng.normal(size=(users.max() + 1, 1))
    factor = TreeFactorization(tree_of(users), [Wide.from_floats(roots @ roots.mT, PLAIN)])
    solution = factor.solve(Wide.from_floats(right, PLAIN), 4).floats()
    assert np.allclose(solution, 4 * np.linalg.solve(M, right), rtol=1e-9, atol=1e-9)
    assert abs(factor.inverse_size + np.log2(np.linalg.eigvalsh(M)[0])) < 8


@pytest.mark.parametrize("name", GRAPHS)
def test_long_arithmetic_solves_what_floats_cannot(name):
    """One element in three has a part that is 2^120 times the rest."""
    users, rng = GRAPHS[name], np.random.default_rng(3)
    roots = rng.integers(-9, 10, (*users.shape, 8)).astype(object)
    roots[::3, :, 0] <<= 60
    elements, tree, factor = roots @ roots.mT, tree_of(users), None
    M, right = summed(users, elements), rng.integers(-9, 10, (tree.m, 1)).astype(object)
    exact = fmpq_mat(fmpz_mat(M.tolist()))
    wanted = exact.solve(fmpq_mat(right.tolist()))
    for _ in range(2):  # the second starts from the first
        factor = TreeFactorization(tree, [Wide.from_integers(elements, 0, 220)], factor)
        integers, exponent = factor.solve(Wide.from_integers(right, 0, 130), 1).to_integers()
        error = fmpq_mat(integers.tolist()) / 2**-exponent - wanted
        energy, whole = ((x.transpose() * exact * x)[0, 0] for x in (error, wanted))
        assert energy * 2**60 < whole


@pytest.mark.parametrize("bits", [PLAIN, 120])
def test_an_indefinite_matrix_is_refused(bits):
    users = GRAPHS["mesh"]
    elements = np.tile(np.eye(4), (len(users), 1, 1))
    elements[0, 0, 0] = -1
    with pytest.raises(np.linalg.LinAlgError):
        TreeFactorization(tree_of(users), [Wide.from_floats(elements, bits)])


def test_a_chain_has_a_shallow_tree_however_it_is_numbered():
    users = np.random.default_rng(4).permutation(5003)[np.arange(5000)[:, None] + np.arange(4)]
    tree = tree_of(users)
    assert len(tree.batches) < 25 and max(batch.shape[1] for batch in tree.batches) < 60
