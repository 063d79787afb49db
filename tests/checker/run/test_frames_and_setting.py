"""The enclosures near V = I, and the constants that a run's verdicts rest on."""

from dataclasses import replace

import pytest
from exact_values import HAIR, q
from flint import arb, arb_mat
from paper_problems import IDENTITY, encloses, point

from certntipm import Problem
from certntipm.checker.errors import Rejected
from certntipm.checker.run import checks, frames, log
from certntipm.checker.run.balls import BITS, ends
from certntipm.checker.run.iteration import Iteration
from certntipm.checker.run.outcome import Tally
from certntipm.checker.run.point import Point
from certntipm.checker.run.setting import Own, Setting, perturbed
from certntipm.checker.run.theorems import PAPER_PARAMETERS, ROUND_CANDIDATE, ROUND_PAPER
from certntipm.hints import frame_hints
from certntipm.support.precision import ball_precision

PLAIN = frames.Basis(arb_mat(IDENTITY), arb_mat(IDENTITY), BITS)
SETTING = Setting(Problem(IDENTITY, [IDENTITY], [7]), q(3), q("1e-6"), q("1/8"))


def holds(ball, value):
    lower, upper = ends(ball)
    return lower <= value <= upper


def test_frames_near_the_identity_enclose_the_eigenvalues_in_any_basis():
    """In the basis R, X = diag(x, 1) and S = diag(1, 1), so V = (√x, 1)."""
    root, R = 1 + q(1) / 2**30, arb_mat([[2, 1], [3, 2]])
    with ball_precision(BITS):
        inverse = R.inv()
        X, S = inverse.transpose() * arb_mat([[root**2, 0], [0, 1]]) * inverse, R * R.transpose()
        frame = frames._proved_frame(X, S, q(1), PLAIN, R, [arb(1), arb(1)])
        first, second = sorted(frame.eigenvalues)
    assert holds(first, 1) and holds(second, root) and first < second


def test_frames_near_the_identity_allow_for_their_target():
    root = 1 + q(1) / 2**24
    with ball_precision(BITS):
        X = arb_mat([[root]])
        assert holds(
            frames._proved_frame(X, X, q(1), PLAIN, X / X[0, 0], [X[0, 0]]).eigenvalues[0], root
        )


def test_frames_need_a_small_eta_and_a_positive_target():
    X = arb_mat([[4, 0], [0, 4.5]])
    assert frames._proved_frame(X, X, q(1), PLAIN, PLAIN.T, [arb(4), arb(4)]) is None
    X = arb_mat([[4, 0], [0, -0.5]])
    assert frames._proved_frame(X, X, q(1), PLAIN, PLAIN.T, [arb(4), arb(-0.5)]) is None


def test_frames_allow_for_the_size_of_an_inverse(monkeypatch):
    monkeypatch.setattr(frames, "_SMALL", 0)
    monkeypatch.setattr(frame_hints, "inverse", lambda R: arb_mat([[32]]))
    with ball_precision(BITS):
        assert holds(frames._well_conditioned_basis(arb_mat([[1 / 64]])).inverse[0, 0], 64)
        assert not frames._well_conditioned_basis(arb_mat([[-1 / 64]])).inverse[0, 0].is_finite()


@pytest.mark.parametrize("size", [0.125, 1, 8])
def test_frames_allow_for_all_that_the_diagonals_may_miss(size):
    X, eta = arb_mat([[size]]), 2.0**-21
    with ball_precision(BITS):
        error = frames._excess(X, X, arb(eta / 2, eta / 2), arb(size)).rad()
        assert error > eta**2 * (size**2 + 3 / (size**2 * (1 - eta) ** 4))


def test_a_point_is_interior_only_if_every_block_is():
    assert not point([[1, 1], [-1]], [[1, 1], [1]]).interior


def test_a_point_is_near_up_to_a_delta_of_one_over_root_two():
    """V² = (2, 2, 2, 2) has 4δ² = 2."""
    edge, beyond = (point([[2, 2, 2, x]], [[1, 1, 1, 1]]) for x in (2, 2 + HAIR))
    assert edge.is_near and not beyond.is_near
    with ball_precision(BITS):
        assert encloses(checks._feasibility_proximity(edge).right ** 2, "1/2")
        assert checks._definite(edge, edge).left == 0


def test_checks_pass_over_a_centering_step_that_leaves_the_cone():
    start, outside = point([[1]], [[1]]), point([[-1]], [[1]])
    iteration = Iteration(1, start.setting.theta, start, start, (outside,))
    assert "quadratic_decrease" not in {check.name for check in checks.check_iteration(iteration)}
    assert iteration.end is outside and iteration.V == [[1]]
    assert not Iteration(1, start.setting.theta, outside, start).V[0][0].is_finite()


def test_the_setting_of_the_perturbed_problem():
    moved = perturbed(SETTING.problem, q(3), q("1/4"))
    assert moved.b == (q("27/4"),) and [entry[3] for entry in moved.C] == [q("3/2")] * 2
    assert SETTING.scale_squared == 18**2 and Point.first(SETTING).mu == 9
    assert replace(SETTING, zeta=q("1/2")).scale_squared == 6**2


def test_a_setting_is_covered_only_by_the_theorems():
    assert (ROUND_PAPER.theta(3), ROUND_CANDIDATE.theta(3)) == (q("1/6"), q("1/8"))
    constants = [each.constant for each in (PAPER_PARAMETERS, ROUND_PAPER, ROUND_CANDIDATE)]
    assert constants == ["8n", "3(n+1)", "2(n+1)"]
    for name in ("direction", "proximity"):
        own = replace(SETTING, **{name: Own()})
        assert SETTING.covered and own.is_own and not own.covered


@pytest.mark.parametrize("own", [False, True])
def test_the_outcome_counts_each_check_and_ends_as_the_method_asks(own):
    tally = Tally(checks.ending_checks(replace(SETTING, direction=Own()) if own else SETTING))
    tally.add(0, [{"check": "step_bound", "verdict": "refuted"}])
    assert tally.checks["step_bound"] == {"proved": 0, "refuted": 1, "undecided": 0}
    assert tally.refuted != own


def test_a_log_ends_at_its_first_accurate_point():
    record = dict.fromkeys(log._ITERATION_KEYS, 1)
    with pytest.raises(Rejected, match="follows an ε-solution"):
        log._Replay(replace(SETTING, eps=q(100)), iterates=False).add(record)
