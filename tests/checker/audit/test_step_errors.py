"""The error terms of an enclosed step, on scalar problems where the exact step has a formula."""

from dataclasses import replace

import pytest
from flint import arb, fmpq
from paper_problems import point

from certntipm.checker.audit.quantities import Quantities, SingleStepQuantities
from certntipm.checker.audit.step import CenteringStep
from certntipm.checker.errors import Rejected
from certntipm.checker.run.iteration import Iteration
from certntipm.checker.run.point import Point
from certntipm.checker.run.setting import Own
from certntipm.support.precision import ball_precision

ZERO, ONE, SMALL = arb(0), arb(1), fmpq(1, 1024)


@pytest.fixture(autouse=True)
def precision():
    with ball_precision(128):
        yield


def scalar(x, s, nu=1, **options):
    return point([[x]], [[s]], nu, **options)


def holds(ball, value):
    return ball.is_finite() and ball.contains(value)


def test_an_exact_centering_step_has_exact_quantities():
    """From x = 2 and s = 1/8 with μ = 1/16, with s fixed: V = 2, and the step ends at x = 1/2."""
    for stretch, mu in ((ONE, "1/16"), (arb(2), "1/4")):
        start, end = (scalar(x, "1/8", mu) for x in (2, "1/2"))
        step = CenteringStep(start, end, ZERO, ZERO, stretch)
        for ball, value in [
            *((step.V.trace, 2), (step.lambda_max, 2), (step.delta, "3/4"), (step.rho, 2)),
            *((step.D_X.trace, "-3/2"), (step.step_radius, "3/2"), (step.D_S.norm, 0)),
            *((step.room, "1/2"), (step.delta_f, 0), (step.lambda_min_f, 1), (step.alpha, 1)),
            *((step.mu, "1/16"), (step.gap, "1/4"), (step.gap_f, "1/16"), (step.I.trace, 1)),
        ]:
            assert holds(ball, fmpq(value)) and ball.rad() < 1e-30


def test_a_centering_step_allows_for_its_start_and_for_the_shift():
    """Here ‖V‖ + ‖D_X‖ + ‖D_S‖ = 7/2, and the centering is a constant, which adds no error."""
    own = {"centering": Own(lambda V: fmpq(-3, 2))}
    start, end = (scalar(x, "1/8", "1/16", **own) for x in (2, "1/2"))
    for eta, shift in ((SMALL, 0), (0, SMALL)):
        step, blur = CenteringStep(start, end, arb(eta), arb(shift), ONE), 63 * eta + 6 * shift
        e, c = 2 * blur, fmpq(1, 2) - 2 * blur
        radii = [M.trace.rad() for M in (step.V, step.D_X, step.D_S)]
        assert list(map(float, radii)) == pytest.approx([float(blur + k * e) for k in range(3)])
        assert holds(step.lambda_min, 2 * (1 - eta)) and holds(step.room, c - e)
        error = (e + 2 * shift) / (c - 2 * shift)
        assert holds(step.lambda_max_f, 1 + error) and holds(step.lambda_max_f, 1 - error)


@pytest.mark.parametrize("eta", [arb(0.5), arb.nan()])
def test_a_start_that_may_be_far_gives_nothing(eta):
    step = CenteringStep(scalar(1, 1), scalar(1, 1), eta, ZERO, ONE)
    assert not any(x.is_finite() for x in (step.V.trace, step.room, step.delta_f))
    assert not step.delta_f > 1


def test_a_step_for_a_rounded_theta_encloses_the_one_for_the_exact_theta():
    """Both steps have Δx = θ and Δs = −θ; θ = 1/4 is stored, and the rule gives 1/2."""
    rule = {"theta_rule": Own(lambda V, n, nu: fmpq(1, 2))}
    start, end = scalar(1, 1, **rule), scalar("5/4", "3/4", "3/4", **rule)
    q = Quantities(Iteration(1, fmpq(1, 4), start, end))
    assert q.theta == q.mu_f == q.D_X.trace == -q.D_S.trace == q.room == q.step_radius == 0.5
    assert not (q.error.is_finite() or q.delta_f > 0)  # the stored end is too far off
    back = scalar("1/2", "1/2", "3/4", **rule)
    assert Quantities(Iteration(1, fmpq(1, 4), start, back)).step_radius.contains(1)
    assert not Quantities(Iteration(1, fmpq(1, 4), start, back)).step_radius < 3
    end = scalar("31/21", "11/21", "11/21", **rule)
    q = Quantities(Iteration(1, fmpq(10, 21), start, end))
    assert holds(q.lambda_min_f, arb(1.5).sqrt()) and q.lambda_min_f.rad() < 0.07


@pytest.mark.parametrize(
    ("end", "centered", "count", "gap"),
    [(1, [], 0, 1), (1, [1], 0, 1), ("3/2", [1], 1, 1), ("3/2", [1, 1], 1, 1)],
)
def test_centering_steps_count_only_while_they_are_due(end, centered, count, gap):
    """The direction is whatever was stored, and s stays 1."""
    own = {"direction": Own(lambda V, theta: fmpq(end) - 1)}
    points = [scalar(x, 1, **own) for x in (1, end, *centered)]
    q = SingleStepQuantities(Iteration(1, fmpq(0), *points[:2], tuple(points[2:])))
    assert q.centering_steps == len(q.centering) == len(q.centerings) == count
    assert holds(q.gap_end, gap) and q.gap_end.rad() < 1e-20


def test_a_centering_step_is_not_known_to_be_due_where_the_proximity_may_be_tau():
    own = {"proximity": Own(lambda V: arb(fmpq(1, 8), 1e-9))}
    points = [scalar(1, 1, **own) for _ in range(3)]
    q = SingleStepQuantities(Iteration(1, fmpq(0), *points[:2], (points[2],)))
    assert not q.centering_steps.is_finite() and not q.centering[0].delta.is_finite()
    for index in (1, slice(1)):
        with pytest.raises(Rejected):
            q.centering[index]


@pytest.mark.parametrize(("end", "centering"), [(4, "none"), (0, "paper"), (-1, "paper")])
def test_no_centering_follows_where_there_is_none_or_outside_the_cone(end, centering):
    own = {"direction": Own(lambda V, theta: end - 1), "centering": centering}
    q = SingleStepQuantities(Iteration(1, fmpq(0), scalar(1, 1, **own), scalar(end, 1, **own)))
    assert q.centering == [] and q.centerings == []
    assert q.centering_steps.is_finite() == (end > 0)


def test_a_rounded_theta_moves_every_later_point_by_a_part_of_the_feasibility_step():
    """The stored step has θ = 1/4, Δx = 0 and Δs = −1/2. The exact one is 127/128 of that."""
    exact = fmpq(127, 512)
    own = {
        "theta_rule": Own(lambda V, n, nu: exact),
        "direction": Own(lambda V, theta: -2 * theta),
    }
    start, end, last = scalar(1, 1, **own), *(scalar(x, "1/2", "3/4", **own) for x in (1, "3/2"))
    q = SingleStepQuantities(Iteration(1, fmpq(1, 4), start, end, (last,)))
    assert holds(q.lambda_min_f, arb((1 - 2 * exact) / (1 - exact)).sqrt())
    assert q.step_radius < 1e-30 and q.error == fmpq(1, 128)
    by_hand = CenteringStep(end, last, q.error, arb(fmpq(2, 3)).sqrt() / 128, q._stretch)
    assert float(q.centering[0].V.trace.rad()) == pytest.approx(float(by_hand.V.trace.rad()))


def test_mu_is_nu_times_the_square_of_zeta():
    setting = replace(scalar(1, 1).setting, zeta=fmpq(3))
    start = Point(setting, setting.first, fmpq(1, 2))
    assert Quantities(Iteration(1, fmpq(0), start, start)).mu == 4.5


@pytest.mark.parametrize("stored", [0, 1])
def test_the_count_of_classical_centering_says_nothing_of_another(stored):
    """This centering does not move, so it goes on up to the limit."""
    own = {"direction": Own(lambda V, theta: fmpq(1, 2)), "centering": Own(lambda V: 0)}
    start, end = scalar(1, 1, **own), scalar("3/2", 1, **own)
    count = SingleStepQuantities(Iteration(1, fmpq(0), start, end, (end,) * stored)).centering_steps
    assert holds(count, 1000) if stored else not count.is_finite()


def test_the_gap_at_the_end_is_that_after_the_last_centering_step():
    own = {"direction": Own(lambda V, theta: 15), "centering": Own(lambda V: -3 * V / 4)}
    start, *points = (scalar(x, 1, **own) for x in (1, 16, 4, 1))
    q = SingleStepQuantities(Iteration(1, fmpq(0), start, points[0], tuple(points[1:])))
    assert q.centering_steps == 2 and holds(q.gap_end, 1) and q.gap_end < 2


def test_the_extreme_eigenvalues_of_a_centering_step():
    start = point([[4, 9]], [[1, 1]])
    step = CenteringStep(start, start, ZERO, ZERO, ONE)
    assert (step.lambda_min, step.lambda_max) == (2, 3)


def test_the_errors_of_the_start_and_of_the_shift_add_up_and_are_stretched():
    own = {"centering": Own(lambda V: 0)}
    same, small = scalar(1, 1, **own), arb(SMALL)
    step, blur = CenteringStep(same, same, small, small, arb(2)), 2 * 24 * SMALL
    assert float(step.V.trace.rad()) == pytest.approx(float(blur))
    error = (2 * blur + 4 * SMALL) / (2 * (1 - SMALL) - blur - 4 * SMALL)
    assert float(step.error.upper()) == pytest.approx(float(error), rel=1e-2)
