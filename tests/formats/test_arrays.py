from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.sparse
import sympy
from flint import fmpq, fmpq_mat

from certntipm import InputError, Problem

ROWS = [[2, 0.5], [0.5, 0]]
ENTRIES = ((0, 0, 0, 2), (0, 0, 1, fmpq(1, 2)))
EYE = [[1, 0], [0, 1]]


@pytest.mark.parametrize(
    "matrix",
    [
        ROWS,
        [ROWS],
        np.array(ROWS),
        np.array([ROWS]),
        np.array(ROWS, dtype=np.float32),
        np.array(ROWS, dtype=np.longdouble),
        np.array(ROWS, dtype=complex),
        np.array([["2", ".5"], ["1/2", "0"]]),
        scipy.sparse.csr_matrix(ROWS),
        scipy.sparse.coo_array(([1, 1, 0.5, 0.5], ([0, 0, 0, 1], [0, 0, 1, 0]))),
        mpmath.matrix(ROWS),
        sympy.Matrix([[2, sympy.S.Half], [sympy.Float(0.5), 0]]),
        fmpq_mat([[4, 1], [1, 0]]) / 2,
        (("2", Fraction(1, 2)), (Decimal("0.5"), np.int8(0))),
    ],
    ids=lambda matrix: type(matrix).__name__,
)
def test_every_kind_of_matrix_gives_the_same_problem(matrix):
    problem = Problem(matrix, [matrix], [1])
    assert (problem.blocks, problem.C, problem.A) == ((2,), ENTRIES, (ENTRIES,))


def test_numbers_stay_exact_in_a_mixed_list():
    problem = Problem([0.1, "0.1", 10**30 + 1], [], [])
    assert problem.blocks == (-3,)
    assert [entry[3] for entry in problem.C] == [
        fmpq(3602879701896397, 2**55),
        fmpq(1, 10),
        10**30 + 1,
    ]


@pytest.mark.parametrize(
    "b", [[1, 2], np.array([[1], [2]]), mpmath.matrix([1, 2]), sympy.Matrix([[1, 2]]), range(1, 3)]
)
def test_b_may_be_a_row_or_a_column(b):
    assert Problem(EYE, [EYE, ROWS], b).b == (1, 2)


def test_block_lists_hold_vectors_numbers_and_zero_blocks():
    problem = Problem([ROWS, [1, 0, 3], 5], [[None, mpmath.matrix([0, 7, 0]), 0]], [1])
    assert problem.blocks == (2, -3, 1)
    assert problem.C[2:] == ((1, 0, 0, 1), (1, 2, 2, 3), (2, 0, 0, 5))
    assert problem.A == (((1, 1, 1, 7),),)


def test_a_vector_beside_a_matrix_is_its_diagonal():
    assert Problem([1, 1], [ROWS], [1]) == Problem(EYE, [ROWS], [1])


def test_given_sizes_split_a_whole_matrix_and_settle_a_list_of_vectors():
    whole = Problem([[2, 0.5, 0], [0.5, 0, 0], [0, 0, 4]], [], [], blocks=[2, -1])
    assert whole == Problem([ROWS, [4]], [], [])
    assert Problem([[1, 2], [2, 4]], [], [], blocks=[-2, -2]).C[2] == (1, 0, 0, 2)


@pytest.mark.parametrize(
    ("arguments", "blocks", "message"),
    [
        ((EYE, [[[1, 2], [3, 4]]], [1]), None, r"A\[0\]\[0, 1\] is 2 but A\[0\]\[1, 0\] is 3"),
        ((np.triu(np.ones((2, 2))), [], []), None, "C is not symmetric"),
        ((np.diag([1, np.nan]), [], []), None, r"C\[1, 1\]: nan is not a finite"),
        (([EYE, [[sympy.oo]]], [], []), None, r"C\[1\]\[0, 0\]: oo is not a finite"),
        (([[1j]], [], []), None, "not real"),
        (([[1, None], [None, 1]], [], []), None, r"C\[0, 1\]: None"),
        ((EYE, [EYE], [float("inf")]), None, r"b\[0\]: inf"),
        ((EYE, [EYE], [1, 2]), None, "A has 1 matrices but b has 2"),
        ((EYE, [EYE] * 4, EYE), None, "b must be a vector"),
        ((EYE, 3, [1]), None, "A must be a list"),
        ((EYE, [np.eye(3)], [1]), None, r"A\[0\] has size 3, not 2"),
        (([EYE, EYE], [EYE], [1]), None, r"A\[0\] has 1 block"),
        (([[1, 2, 3], [4, 5, 6]], [], []), None, "square matrix or a vector"),
        (([[1, 2], [3]], [], []), None, r"C\[1\] is not a row"),
        ((list(np.eye(2)), [], []), None, "give blocks="),
        ((None, [], []), None, "give blocks="),
        (({1: 2}, [], []), None, "must be a matrix"),
        ((ROWS, [], []), [-2], r"C\[0, 1\] is not zero in a diagonal block"),
        ((ROWS, [], []), [1, 1], "outside the blocks"),
        ((ROWS, [], []), [2.5], "nonzero integer"),
        ((None, [], []), [10**9], "above the limit"),
    ],
)
def test_bad_data_is_refused_by_name(arguments, blocks, message):
    with pytest.raises(InputError, match=message):
        Problem(*arguments, blocks=blocks)
