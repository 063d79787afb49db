"""Each rule of docs/certificates.md, at the edge where it must begin to refuse."""

from dataclasses import replace

import numpy as np
import pytest
from exact_values import HAIR, blocks, q, vector

from certntipm import Problem
from certntipm.checker.bounds import lower_bound, require_infeasible, upper_bound
from certntipm.checker.errors import Rejected
from certntipm.checker.faces import exposed_face, primal_faces
from certntipm.checker.untrusted.lifting import lift, lift_through
from certntipm.checker.witness import (
    DualPoint,
    DualRay,
    FacialPrimalRay,
    NearDualPoint,
    NearPrimalPoint,
    PrimalPoint,
    PrimalRay,
)
from certntipm.model.matrix import Block, to_sparse

E11, E22, E12 = np.diag([1, 0]), np.diag([0, 1]), np.array([[0, 1], [1, 0]])
UNIT_DIAGONAL = Problem(E12, [E11, E22], [1, 1])  # the optimum is −2, at y = (−1, −1)
IDENTITY = blocks(E11 + E22)


def refused(reason, check, *arguments):
    with pytest.raises(Rejected, match=reason):
        check(*arguments)


def entries(*matrix):
    return to_sparse(blocks(*matrix))


def test_a_feasible_point_gives_its_value():
    assert upper_bound(UNIT_DIAGONAL, PrimalPoint(blocks([[1, -1], [-1, 1]]))) == -2
    assert lower_bound(UNIT_DIAGONAL, DualPoint(vector(-2, "-1/2"))) == q("-5/2")


def test_a_point_a_hair_outside_is_refused():
    outside = PrimalPoint(blocks([[1, -1 - HAIR], [-1 - HAIR, 1]]))
    refused("X − radius·I", upper_bound, UNIT_DIAGONAL, outside)
    off = PrimalPoint(blocks([[1, 0], [0, 1 + HAIR]]))
    refused("no conditioning", upper_bound, UNIT_DIAGONAL, off)
    refused("of S", lower_bound, UNIT_DIAGONAL, DualPoint(vector(-1, HAIR - 1)))


def test_every_block_is_tested():
    problem = Problem([E11, [1, 1], E11], [[0 * E11, [0, 0], E11]], [0], blocks=[2, -2, 2])
    refused("block 3 of S", lower_bound, problem, DualPoint(vector(2)))
    refused("block 2 of X", upper_bound, problem, PrimalPoint(blocks(E11, [1, -1], E22)))


@pytest.mark.parametrize(
    ("X", "reason"),
    [
        ((), "block sizes"),
        (IDENTITY * 2, "block sizes"),
        (blocks([1, 1]), "block sizes"),
        (blocks(np.eye(3, dtype=int)), "block sizes"),
        ((Block(np.eye(2, dtype=object), -1),), "denominator"),
        ((Block(np.eye(2, dtype=object), 0),), "denominator"),
        ((Block(np.eye(2, dtype=np.int64)),), "unbounded integers"),
        ((Block(np.eye(2).astype(object)),), "unbounded integers"),
        ((Block(np.array([[1, 0], [0, np.int64(1)]], dtype=object)),), "unbounded integers"),
        ((Block(np.eye(2, dtype=object), np.int64(1)),), "unbounded integers"),
        (blocks([[1, -5], [0, 1]]), "semidefinite"),
    ],
)
def test_a_malformed_X_is_refused(X, reason):
    refused(reason, upper_bound, UNIT_DIAGONAL, PrimalPoint(X))
    refused(reason, upper_bound, UNIT_DIAGONAL, NearPrimalPoint(X, q(1)))


def test_an_overflow_cannot_make_a_negative_entry_positive():
    wraps = PrimalPoint((Block(np.array([-(2**62)])),), radius=q("1/3"))
    refused("unbounded integers", upper_bound, Problem([[1]], [], [], blocks=[-1]), wraps)


def test_the_radius_is_paid_for_in_the_bound_and_in_the_cone():
    problem = Problem([[-3, -5], [-5, 7]], [E11, E22], [1, 1])
    assert upper_bound(problem, PrimalPoint(IDENTITY, q(1))) == 4 + (3 + 5 + 5 + 7)
    refused("X − radius·I", upper_bound, problem, PrimalPoint(IDENTITY, 1 + HAIR))
    refused("radius is negative", upper_bound, problem, PrimalPoint(IDENTITY, -HAIR))


@pytest.mark.parametrize("unit", ["1", "1/7", "1e30"])
def test_the_radius_must_reach_the_equations(unit):
    """x_i = 10 for four i, from x_i = 9: the distance is 2, and the theorem is sharp."""
    A = [[[q(unit) * int(i == j) for j in range(4)]] for i in range(4)]
    problem = Problem([[0] * 4], A, [10 * q(unit)] * 4, blocks=[-4])
    point = PrimalPoint(blocks([9] * 4), q(2), q(1))
    assert upper_bound(problem, point) == 0
    refused("too far", upper_bound, problem, replace(point, radius=2 - HAIR))
    refused("too far", upper_bound, problem, replace(point, conditioning=1 - HAIR))
    refused("constraint 4 ", upper_bound, problem, replace(point, X=blocks([9, 9, 9, 11 + HAIR])))
    refused("not proved", upper_bound, problem, replace(point, conditioning=1 + HAIR))
    for sigma in (0, -1):
        refused("no conditioning", upper_bound, problem, replace(point, conditioning=q(sigma)))


def test_the_conditioning_must_be_proved():
    """The constraints meet at the angle whose cosine is 3/5, so σ is at most 2/5."""
    problem = Problem([[0, 0]], [[[1, 0]], [[3, 4]]], [10, 70], blocks=[-2])
    point = PrimalPoint(blocks([10, 9]), q(3), q("2/5"))
    assert upper_bound(problem, point) == 0
    refused("not proved", upper_bound, problem, replace(point, conditioning=q("2/5") + HAIR))


def test_an_empty_constraint_has_no_solution_nearby():
    point = PrimalPoint(IDENTITY, q("1/2"), q(1))
    refused("empty", upper_bound, Problem(E12, [0 * E11], [HAIR]), point)
    refused("empty", upper_bound, Problem(E12, [E11, 0 * E11], [1 + HAIR, 0]), point)


@pytest.mark.parametrize(
    ("third", "right", "dependent", "reason"),
    [
        (E11 + 2 * E22, 3, {2: {0: 1, 1: 2}}, None),
        (E11 + 2 * E22, 3 + HAIR, {2: {0: 1, 1: 2}}, "not the stated combination"),
        (E11 + 2 * E22, 3 - HAIR, {2: {0: 1, 1: 2}}, "not the stated combination"),
        (E11 + 3 * E22, 3, {2: {0: 1, 1: 2}}, "not the stated combination"),
        (E11 + 1 * E22, 3, {2: {0: 1, 1: 2}}, "not the stated combination"),
        (E11 + 2 * E22, 3, {}, "conditioning"),
        (E11, 7, {2: {2: 1}}, "rests on another"),
        (E11, 7, {2: {-1: 1}}, "rests on another"),
        (E11, 1, {2: {0: 1}, 0: {2: 1}}, "rests on another"),
    ],
)
def test_dependencies(third, right, dependent, reason):
    problem = Problem(0 * E11, [E11, E22, third], [1, 1, right])
    weights = {i: {j: q(w) for j, w in row.items()} for i, row in dependent.items()}
    point = PrimalPoint(blocks([["1.1", 0], [0, 1]]), q("1/2"), q(1), weights)
    if reason:
        refused(reason, upper_bound, problem, point)
    else:
        assert upper_bound(problem, point) == 0


def test_an_assumed_bound_on_y():
    X = blocks([[2, -1], [-1, "1/2"]])  # its residual is (−1, 1/2)
    assert upper_bound(UNIT_DIAGONAL, NearPrimalPoint(X, q(4))) == -2 + 6
    assert upper_bound(UNIT_DIAGONAL, NearPrimalPoint(X, q(0))) == -2
    refused("negative", upper_bound, UNIT_DIAGONAL, NearPrimalPoint(X, -HAIR))
    refused("of X", upper_bound, UNIT_DIAGONAL, NearPrimalPoint(blocks(E12), q(1)))


def test_an_assumed_bound_on_the_trace():
    point = NearDualPoint(vector("-1/4", "-1/4"), q("3/4"), q(2))
    assert lower_bound(UNIT_DIAGONAL, point) == -2
    refused(r"S \+ shift", lower_bound, UNIT_DIAGONAL, replace(point, shift=point.shift - HAIR))
    refused("Tr X is negative", lower_bound, UNIT_DIAGONAL, replace(point, trace_bound=-HAIR))
    refused("shift of S", lower_bound, UNIT_DIAGONAL, NearDualPoint(vector(-9, -9), -HAIR, q(9)))
    assert lower_bound(UNIT_DIAGONAL, NearDualPoint(vector(-9, -9), q(0), q(0))) == -18


def test_dual_rays():
    ray = DualRay(vector(-1))
    require_infeasible(Problem(E12, [E11], [-HAIR]), ray)
    refused("bᵀy ≤ 0", require_infeasible, Problem(E12, [E11], [0]), ray)
    refused("Σ y_i A_i", require_infeasible, Problem(E12, [[[1, 0], [0, -HAIR]]], [-1]), ray)


def test_primal_rays():
    ray = PrimalRay(PrimalPoint(blocks(E22)))
    require_infeasible(Problem([[0, 0], [0, -HAIR]], [E11, E12], [5, 1]), ray)
    refused("descend", require_infeasible, Problem(E11, [E11], [5]), ray)
    refused("no conditioning", require_infeasible, Problem(-E22, [E22], [1]), ray)
    assuming = PrimalRay(NearPrimalPoint(blocks(E22), q(0)))
    refused("no assumption", require_infeasible, Problem(-E22, [E22], [1]), assuming)


def test_primal_steps():
    """X_11 = 0 leaves X = diag(0, t)."""
    problem, step = Problem(3 * E22 + E12, [E11, E22], [0, 2]), vector(1, 0)
    point = PrimalPoint(blocks([[2]]), steps=(step,))
    assert upper_bound(problem, point) == 6
    refused("bᵀw ≠ 0", upper_bound, Problem(E22, [E11, E22], [-HAIR, 2]), point)
    refused("bᵀw ≠ 0", upper_bound, Problem(E22, [E11, E22], [HAIR, 2]), point)
    refused("exposing", upper_bound, problem, replace(point, steps=(vector(-1, 0),)))
    weak, ray = Problem(E11, [E11, E12], [0, 2]), DualRay(vector(0, 1), (step,))
    require_infeasible(weak, ray)
    refused("Σ y_i A_i", require_infeasible, weak, replace(ray, steps=()))
    refused("bᵀw ≠ 0", require_infeasible, Problem(E11, [E11, E12], [HAIR, 2]), ray)


def test_a_step_must_be_semidefinite_in_every_block():
    problem = Problem([E11, [1]], [[E11, [-1]]], [0], blocks=[2, -1])
    point = PrimalPoint(blocks([[1]], []), steps=(vector(1),))
    refused("exposing", upper_bound, problem, point)


def test_dual_steps():
    """S = [[0, 1], [1, −y]] is never semidefinite, but comes as near as one likes."""
    problem, ray = Problem(E12, [E22], [1]), FacialPrimalRay(entries(-E12), (entries(E11),))
    require_infeasible(problem, ray)
    refused("on its face", require_infeasible, problem, replace(ray, steps=()))
    refused("exposing", require_infeasible, problem, replace(ray, steps=(entries(-E11),)))
    refused("C•X ≥ 0", require_infeasible, problem, replace(ray, X=entries(E11)))
    for hair in (HAIR, -HAIR):
        oblique = replace(ray, X=entries([[0, -1], [-1, hair]]))
        refused("A_i•X ≠ 0", require_infeasible, Problem(E12, [0 * E22, E22], [0, 1]), oblique)
        refused("orthogonal", require_infeasible, Problem([[hair, 1], [1, 0]], [E22], [1]), ray)
        refused("orthogonal", require_infeasible, Problem(E12, [[[hair, 0], [0, 1]]], [1]), ray)
    point = DualPoint(vector(-1, -1), (entries(E11),))
    refused("orthogonal", lower_bound, UNIT_DIAGONAL, point)


def test_an_entry_given_twice_has_one_meaning():
    """S = diag(0, 1) is feasible. The last entry is the descent, but the sum is semidefinite."""
    twice = ((0, 1, 1, q(2)), (0, 1, 1, q(-1)))
    ray = FacialPrimalRay(twice, (entries(E11),))
    refused("on its face", require_infeasible, Problem(E22, [], []), ray)


@pytest.mark.parametrize("seed", range(12))
def test_a_face_is_the_whole_kernel(seed):
    rng = np.random.default_rng(seed)
    factor = rng.integers(-2, 3, (5, rng.integers(0, 6)))
    W = blocks(factor @ factor.T, [0, 3, 0, 1], [[2]])
    face, free = exposed_face(W), 5 - np.linalg.matrix_rank(factor @ factor.T)
    assert face.blocks == (free, -2, 0)
    Z = blocks(2 * np.eye(free, dtype=int) if free else [], [5, 7], [])
    X = lift(face, Z)
    assert (W[0].to_flint() * X[0].to_flint()).rank() == 0 and X[0].to_flint().rank() == free
    assert X[1].numerators.tolist() == [5, 0, 7, 0] and X[2].numerators.tolist() == [[0]]
    M = rng.integers(-9, 9, (5, 5))
    restricted = face.restrict(entries(M + M.T, [1, 2, 3, 4], [[1]]))
    trace = sum(value for block, i, j, value in restricted if block == 0 and i == j)
    assert all(i <= j for _, i, j, _ in restricted)
    assert 2 * trace * X[0].denominator == ((M + M.T) * X[0].numerators).sum()
    assert [entry for entry in restricted if entry[0]] == [(1, 0, 0, 1), (1, 1, 1, 3)]


def test_a_remembered_step_serves_only_itself_and_its_own_problem():
    problem, step = Problem(E11, [E11, E22], [0, 1]), vector(1, 0)
    point = PrimalPoint(blocks([[1]]), steps=(step,))
    assert upper_bound(problem, point) == upper_bound(problem, point) == 0
    (X,) = lift_through(primal_faces(problem, [step])[1], point.X)
    assert (X.numerators == E22).all()
    refused("bᵀw ≠ 0", upper_bound, problem.replaced(b=vector(HAIR, 1)), point)
    for _ in range(20):  # a new tuple may take the address of one that is gone
        assert upper_bound(problem, replace(point, steps=(vector(2, 0),))) == 0
        refused("exposing", upper_bound, problem, replace(point, steps=(vector(-1, 0),)))
    mutable = [q(1), q(0)]
    assert upper_bound(problem, replace(point, steps=(mutable,))) == 0
    mutable[1] = HAIR
    refused("bᵀw ≠ 0", upper_bound, problem, replace(point, steps=(mutable,)))
