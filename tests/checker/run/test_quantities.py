"""Each error term and each tie of a run's checks, on cases where leaving it out shows."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from exact_values import HAIR, blocks, q, vector
from flint import arb, arb_mat
from paper_problems import IDENTITY, encloses, point

from certntipm import InputError, Problem
from certntipm.checker.errors import Rejected
from certntipm.checker.run import checks, exact, frames
from certntipm.checker.run.balls import BITS, eigenvalues, ends, norm
from certntipm.checker.run.iteration import Iteration
from certntipm.checker.run.point import Point
from certntipm.checker.run.residuals import Iterate
from certntipm.checker.run.setting import Setting
from certntipm.hints import frame_hints
from certntipm.model.matrix import Block

UNIT = arb_mat(IDENTITY)
PLAIN = frames.Basis(UNIT, UNIT, BITS)
PROBLEM = Problem([[[1, 2], [2, 0]], [3]], [[[[0, 1], [1, "1/3"]], ["1/2"]]], [9], blocks=[2, -1])
SETTING = Setting(PROBLEM, q(2), q("1e-6"), q("1/12"))
ITERATE = Iterate(blocks([[1, "1/2"], ["1/2", 3]], ["2/5"]), vector(6), blocks(IDENTITY, ["1/7"]))


def diagonal(a, b):
    return arb_mat([[a, 0], [0, b]])


def step(start, *later):
    return Iteration(1, start.setting.theta, start, later[0], later[1:])


def test_exact_quantities_across_blocks():
    here = Point(SETTING, ITERATE, q("1/2"))
    assert (here.gap, here.trace) == (4 + q("2/35"), 6 + q("2/5") + q("1/7"))
    r_b, R_c = q("34/5"), np.array(vector(0, -4, -4, -3, "-1/7"))
    first_r_b, first_R_c = q("22/3"), np.array(vector(-1, 2, 2, -2, 1))
    assert here.residual_squares == (r_b**2, sum(R_c**2))
    assert here.drift_squares == ((r_b - first_r_b / 2) ** 2, sum((R_c - first_R_c / 2) ** 2))
    assert SETTING.scale_squared == (3 * 2**2) ** 2
    assert encloses(checks._drift(here).right, "6e-10", "1e-20")
    assert step(here, Point(SETTING, ITERATE, q("1/3"))).effective_theta == q("1/3")


@pytest.mark.parametrize("side", "XS")
@pytest.mark.parametrize(
    "matrix",
    [
        blocks(IDENTITY),
        blocks(IDENTITY, [1], [1]),
        blocks([[2, 1], [0, 2]], [1]),
        blocks([[2, 0], [1, 2]], [1]),
        (*blocks(IDENTITY), Block(np.ones(1, dtype=object), -1)),
        (*blocks(IDENTITY), Block(np.ones(1, dtype=object), 0)),
        (*blocks(IDENTITY), Block(np.ones(1, dtype=np.int64))),
    ],
)
def test_a_malformed_iterate_is_refused(side, matrix):
    with pytest.raises(Rejected, match=side):
        Point(SETTING, replace(ITERATE, **{side: matrix}), q(1))


def test_each_block_has_its_own_entries():
    problem = Problem([[0], [0]], [[[0], [1]]], [0], blocks=[-1, -1])
    iterate = Iterate(blocks([2], [3]), vector(0), blocks([1], [1]))
    assert Point(replace(SETTING, problem=problem), iterate, q(1)).residual_squares[0] == 9


def test_the_norm_of_mixed_blocks():
    assert encloses(norm([[arb(-3), arb(4)], diagonal(0, 12)]), 13)


def test_eigenvalues_allow_for_every_basis_in_the_hint(monkeypatch):
    """Both ‖QᵀQ − I‖ and ‖QᵀAQ − D‖ reach 17/64."""
    hint = [arb(1)], arb_mat([[arb(1, 0.125)]])
    monkeypatch.setattr(frame_hints, "eigenvectors", lambda matrix: hint)
    assert eigenvalues(arb_mat([[1]]))[0].contains(q("81/47"))


def test_a_frame_widens_by_twice_eta_times_the_norm():
    frame = frames.DenseFrame(PLAIN, PLAIN, q(1), arb(0.125, 0.125), [], arb(0))
    for scaled in (frame.primal, frame.dual):
        assert scaled(blocks([[30, 0], [0, 40]])[0])[0, 1].contains(arb(0, 24))


@pytest.mark.parametrize("off", [arb(2.0**-40), arb(0, 2.0**-40)], ids=["exact", "ball"])
def test_eta_is_relative_to_the_least_eigenvalue(off):
    V = diagonal(4, 0.125 + off)
    frame = frames._proved_frame(V, V, q(1), PLAIN, UNIT, [arb(4), arb(0.125)])
    assert frame.eigenvalues[1].contains(0.125 + 2.0**-40)


def test_a_negative_target_proves_no_frame():
    V = diagonal(1, -1)
    assert frames._proved_frame(V, V, q(1), PLAIN, UNIT, [arb(1), arb(-1)]) is None


def test_the_scaling_of_a_diagonal_block():
    start = point([[8]], [[2]], 4)  # G = 4
    assert encloses(start.scaled_primal(blocks([1]))[0][0], "1/4")
    assert encloses(start.scaled_dual(blocks([1]))[0][0], 1)


def test_outside_the_cone_nothing_is_enclosed():
    start, outside = point([[1, 1]], [[1, 1]]), point([[-1, 1]], [[-1, 1]])  # XS = I
    assert not outside.is_near and not step(start, outside).needs_centering
    assert [value.is_finite() for value in outside.eigenvalues] == [False, False]
    assert not outside.scaled_dual(outside.S)[0][0].is_finite()
    assert Point(outside.setting, start.iterate, q(1), near=outside).interior
    assert encloses(checks._definite(start, outside).right, -1)


@pytest.mark.parametrize("bits", [2, 10, 30, 60])
@pytest.mark.parametrize("seed", range(4))
def test_too_little_precision_gives_no_wrong_verdict(monkeypatch, seed, bits):
    def verdicts(bits):
        noise = np.random.default_rng(seed).integers(-9, 9, (4, 3, 3)).astype(object)
        X, S, X_f, S_f = ((M + M.T + 99 * np.eye(3, dtype=int)) * Fraction(1, 99) for M in noise)
        start, feasible = point([X, [1, 1]], [S, [1, 1]]), point([X_f, [1, 1]], [S_f, [1, 1]])
        start.bits = feasible.bits = bits
        return [check.verdict for check in checks.check_iteration(step(start, feasible, start))]

    truth = verdicts(300)
    for module in ("frames", "iteration", "setting"):
        monkeypatch.setattr(f"certntipm.checker.run.{module}.BITS", bits)
    assert set(truth) == {"proved", "refuted"}
    assert all(v in (true, "undecided") for v, true in zip(verdicts(bits), truth, strict=True))


def test_balls_that_touch_decide_nothing():
    assert checks._compare("", arb(1).union(arb(2)), arb(0, 1), lambda: None).verdict == "undecided"
    touching = arb(1, 1).upper()
    assert checks._compare("", touching, arb(1, 1), lambda: None).verdict == "undecided"


def test_a_ball_that_touches_leaves_the_sign_to_exact_arithmetic():
    here = point([[4]], [[1]])
    vars(here)["delta"] = ball = arb(0.75, 0.25)
    assert [here.compare_delta(end**2) for end in ends(ball)] == [1, -1]


def test_the_two_sided_test_refutes_no_one_sided_bound(monkeypatch):
    monkeypatch.setattr(exact, "eigenvalues_within_rho", lambda *arguments: False)
    tight = point([["9/10"]], [[1]])
    assert list(checks._at_the_start(tight))[1].verdict == "undecided"


def test_the_exact_eigenvalue_test_in_every_piece():
    X, S, mu = blocks([2, 8]), blocks([3, 3]), q(6)  # V = (1, 2), so δ = 3/4 and ρ = 2
    assert exact.eigenvalues_within_rho(X, S, mu, q("9/16"))
    assert not exact.eigenvalues_within_rho(X, S, mu, q("9/16") - HAIR)


def test_the_exact_step_test_in_every_piece():
    X, S = blocks([3, 4]), blocks([3, 9])  # V = (3, 6) and G = (1, 2/3)
    assert exact.step_within_lambda_min(X, S, blocks([3, -2]))
    assert not exact.step_within_lambda_min(X, S, blocks([3, -2 - HAIR]))
    X, S = blocks([[2, 1], [1, 2]], [1]), blocks(IDENTITY, [1])
    assert exact.step_within_lambda_min(X, S, blocks(IDENTITY, [0])) is None
    X, S = blocks([[1, 0], [0, 4]]), blocks(IDENTITY)
    assert exact.step_within_lambda_min(X, S, blocks([[1, 0], [0, 2]]))


def test_when_centering_goes_on():
    def at(V):
        return point([[V**2]], [[1]], tau=q("9/40"))  # δ(5/4) = τ

    start, edge = at(1), at(q("5/4"))
    assert edge.compare_delta(q("9/40") ** 2) == 0 == start.compare_delta(q(0))
    assert step(start, edge).needs_centering
    assert not step(start, at(q("5/4") - HAIR)).needs_centering
    assert not step(start, at(2)).needs_centering  # δ = 3/4 is above 1/√2
    assert start.setting.centering_limit == 3
    assert step(start, *[edge] * 4).needs_centering
    assert not step(start, *[edge] * 5).needs_centering


@pytest.mark.parametrize(
    "change",
    [
        {"zeta": 0},
        {"eps": 0},
        {"theta": 0},
        {"theta": 1},
        {"tau": 0},
        {"tau": -HAIR},
        {"tau": 0.71},
    ],
)
def test_parameters_outside_their_ranges(change):
    with pytest.raises(InputError, match=next(iter(change))):
        replace(SETTING, **{name: q(value) for name, value in change.items()})


def test_what_the_paper_covers():
    assert SETTING.covered and replace(SETTING, tau=q("1/9")).covered
    for change in ({"tau": q("1/7")}, {"theta": q("1/11")}, {"direction": "earlier"}):
        assert not replace(SETTING, **change).covered
    taus = "0.7", "1/2", "1/4", Fraction(1, 4) - Fraction(1, 10**30)
    assert [replace(SETTING, tau=q(tau)).centering_limit for tau in taus] == [1, 1, 2, 3]
