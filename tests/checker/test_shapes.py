"""Matrices of format 2 that have the wrong shape or the wrong kind of number."""

from dataclasses import replace

import numpy as np
import pytest
from checker.test_format_2 import (
    HAIR,
    IRRATIONAL,
    PAIR,
    R2,
    ROOT_TWO,
    SCALAR,
    certificate_of,
    matrix,
    problem_of,
    proved,
    refused,
    rejected,
    vector,
)
from flint import fmpq as q
from second_checker import verdicts

from certntipm.checker.equations import require_exact
from certntipm.checker.errors import Rejected
from certntipm.checker.faces import exposed_face
from certntipm.checker.untrusted.lifting import lift
from certntipm.checker.witness import (
    Correction,
    PrimalLimit,
    PrimalPoint,
    PrimalRay,
    ScaledPrimalPoint,
)
from certntipm.model.interval import Interval
from certntipm.model.matrix import FactoredBlock, NumberBlock

ONE = {"denominator": "1", "upper": ["1 0", "2"]}
ROOT = {"denominator": "1", "upper": ["0 -1", "0"]}
ZERO = {"denominator": "1", "upper": ["0 0", "0"]}


def array(values):
    return np.array(values, dtype=object)


def with_point(certificate, **parts):
    point = certificate["witness"]["primal_point"] | parts
    return certificate | {"witness": {"primal_point": point}}


def test_powers_and_factors_are_read_strictly():
    certificate = certificate_of(IRRATIONAL, PAIR[0], field=ROOT_TWO)[1]
    certificate["claim"]["upper"] = "0"
    for powers in ([ONE], [ONE, ROOT]):
        assert verdicts(IRRATIONAL, with_point(certificate, X=[{"powers": powers}])) == (True, True)
    assert rejected(IRRATIONAL, with_point(certificate, X=[{"powers": [ONE]}]) | {"scope": {}})
    for block in (
        *({"powers": powers} for powers in ([], [ONE, ROOT, ZERO])),
        {"powers": [ONE, {"denominator": "1", "diagonal": "0 0 0 0"}]},
        {"denominator": "1", "diagonal": "0 1", "factor": ["1", "1 0"]},
        {"denominator": "1", "diagonal": "", "factor": []},
        7,
    ):
        assert rejected(IRRATIONAL, with_point(certificate, X=[block]))
    factored = {"denominator": "1", "diagonal": "0 1", "factor": ["1", "-1"]}
    assert rejected(IRRATIONAL, with_point(certificate, X=[{"powers": [factored]}]))


def test_an_element_needs_a_field_of_its_degree():
    certificate = certificate_of(IRRATIONAL, PAIR[0], field=ROOT_TWO)[1]
    certificate = with_point(certificate, X=[ONE])
    certificate["claim"]["upper"] = "0"
    for step in (["0", ["0", "0"]], [[], "0"]):
        assert verdicts(IRRATIONAL, with_point(certificate, steps=[step])) == (True, True)
        assert rejected(IRRATIONAL, with_point(certificate, steps=[step]) | {"scope": {}})
    assert rejected(IRRATIONAL, with_point(certificate, steps=[["0", ["0", "0", "0"]]]))


@pytest.mark.parametrize(
    "block",
    [
        *(FactoredBlock(array([[1]] * n), array([0] * n), 1) for n in (1, 3)),
        *(FactoredBlock(array([[1]] * 2), array([0] * n), 1) for n in (1, 3)),
        *(FactoredBlock(array(R), array([0, 0]), 1) for R in ([1, 1], [[[1]], [[1]]])),
        FactoredBlock(np.ones((2, 1), np.int64), array([0, 0]), 1),
        NumberBlock(array([[R2, R2], [R2, Interval(q(1), q(1))]])),
        NumberBlock(array([[R2, R2], [R2, R2]]), 2),
    ],
)
def test_equations_take_only_exact_blocks_of_their_size(block):
    with pytest.raises(Rejected):
        require_exact([block], [2], "X", algebraic=True)


def test_a_scaled_point_is_held_to_the_same():
    correction = Correction(matrix([1]), (q(4),))
    point = ScaledPrimalPoint(matrix([1 + R2]), correction, vector(q(3, 2)))
    assert 6 <= proved(SCALAR, point, field=ROOT_TWO)[1] < 9
    refused("block sizes", SCALAR, replace(point, X=matrix([2, 2])))
    point = replace(point, X=matrix([2]))
    for metric in (matrix([1, 1]), matrix([R2])):
        wrong = replace(point, correction=replace(correction, metric=metric))
        with pytest.raises(Rejected, match="the metric"):
            certificate_of(SCALAR, wrong, field=ROOT_TWO)


def test_every_floor_of_the_equations_must_be_positive():
    """Else a negative term could pay for the distance from x₂ = −1."""
    problem = problem_of([0, 0], [[1, 0], [0, 1]], [1, -1])
    for floor in (0, -HAIR, -1):
        correction = Correction(matrix([1, 1]), vector(1, floor))
        point = ScaledPrimalPoint(matrix([1, 1]), correction, vector(0, 0))
        refused("not positive", problem, point)


def test_an_unattained_value_meets_all_its_equations():
    problem = problem_of([1, 1], [[1, 0], [0, 1]], [R2, 1])
    inside = matrix([R2, 1])
    assert proved(problem, PrimalLimit(inside, (), inside, q(1)))[1] == R2 + 1
    refused("equations", problem, PrimalLimit(matrix([R2, 0]), (), inside, q(1)))
    refused("block sizes", problem, PrimalLimit(matrix([R2, 1, 0]), (), inside, q(1)))


def test_a_ray_with_a_factor_is_written_in_format_2():
    problem = problem_of([[-1]], [], [])
    ray = PrimalRay(PrimalPoint((FactoredBlock(array([[1]]), array([0]), 1),)))
    assert certificate_of(problem, ray)[1]["format"] == 2


def test_each_primal_step_restricts_by_its_own_face():
    problem = problem_of([1, 2, 3], [[1, 0, 0], [-1, 0, 1], [0, 1, 0]], [0, 0, 1])
    point = PrimalPoint(matrix([1]), steps=(vector(1, 0, 0), vector(0, 1, 0)))
    assert proved(problem, point)[1] == 2


@pytest.mark.parametrize(("a", "z"), [(R2, q(3, 2)), (q(3), R2), (q(2, 3), q(3, 2))])
def test_faces_lift_in_a_field(a, z):
    v = array([1, a, 0])
    (lifted,) = lift(exposed_face(matrix(np.outer(v, v))), matrix([[z, 1], [1, 5]]))
    V = array([[-a, 0], [1, 0], [0, 1]])
    assert (lifted.values() == V @ array([[z, 1], [1, 5]]) @ V.T).all()
