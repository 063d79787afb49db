"""The error terms of an enclosed step, on scalar problems where the exact step has a formula."""

import pytest
from flint import arb, fmpq
from paper_problems import point

from certntipm.checker.audit.quantities import Quantities, SingleStepQuantities
from certntipm.checker.audit.step import CenteringStep
from certntipm.checker.run.iteration import Iteration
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
    assert not q.delta_f.is_finite()  # the stored end is as far from the exact one as the boundary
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
