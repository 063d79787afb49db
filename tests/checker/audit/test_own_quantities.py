"""The notation and the quantities of a user's own method, where a slip would change a value."""

import pytest
from audit_problems import pair, two_variables
from exact_values import q
from flint import arb, arb_mat
from paper_problems import encloses, point

from certntipm import InputError
from certntipm.checker.audit.algebra import descending
from certntipm.checker.audit.matrices import BallMatrix
from certntipm.checker.audit.own import proximity_within_tau, right_side
from certntipm.checker.audit.quantities import Quantities, SingleStepQuantities
from certntipm.checker.audit.sufficiency import require_sufficient
from certntipm.checker.errors import Rejected
from certntipm.checker.run.iteration import Iteration
from certntipm.checker.run.setting import Own
from certntipm.hints import frame_hints
from certntipm.support.precision import ball_precision

TRACE = Own(lambda V: V.trace)


@pytest.fixture(autouse=True)
def precision():
    with ball_precision(128):
        yield


def step(X, S, X_f, S_f, nu="3/4", start=1, **options):
    ends = point([X], [S], start, **options), point([X_f], [S_f], nu, **options)
    return Iteration(1, q("1/4"), *ends)


def test_the_algebra_of_powers():
    M = BallMatrix([[arb(2)]])
    assert [(M**k).trace for k in range(-3, 10)] == [2.0**k for k in range(-3, 10)]
    assert (6 / M).trace == 3


def test_matrices_without_a_value_keep_their_shape():
    unknown = BallMatrix([arb_mat([[1, 0], [0, arb.nan()]])])
    assert len(unknown.spectrum) == len(descending([arb(1), arb.nan()])) == 2
    assert not unknown.exp().blocks[0][0, 0].is_finite()
    assert not BallMatrix([arb_mat(2, 2)]).inverse().trace.is_finite()


def test_matrices_with_near_eigenvalues_allow_for_a_poor_eigenvector(monkeypatch):
    """The hint is off by an angle of 1/64, and the eigenvalues 0 and 1/1024 are so near that
    its residual is far smaller than that."""
    hint = [arb(0), arb(2.0**-10)], arb_mat([[1, -(2.0**-6)], [2.0**-6, 1]])
    monkeypatch.setattr(frame_hints, "eigenvectors", lambda matrix: hint)
    A = arb_mat([[0, 0], [0, 2.0**-10]])
    monkeypatch.setattr("certntipm.checker.audit.matrices.eigenvalues", lambda _: hint[0])
    assert BallMatrix([A]).apply(lambda value: value * 2).blocks[0].contains(2 * A)


def test_an_own_direction_may_be_a_number():
    V = BallMatrix([arb_mat([[2, 0], [0, 3]])])
    for direction, trace in ((Own(lambda V, theta: -theta), -0.5), ("paper", 0)):
        setting = point([[1]], [[1]], direction=direction).setting
        assert right_side(setting, V, arb(0.25)).trace == trace


def test_own_quantities_measure_V_before_the_step_and_after():
    """V = (2, 1), and V^f = (3, 2) with ν⁺ = 1/4."""
    found = Quantities(step([2, 1], [2, 1], ["9/2", 1], ["1/2", 1], "1/4", proximity=TRACE))
    assert encloses(found.proximity, 3)
    exact = Quantities(step([2, 1], [2, 1], [2, 1], [2, 1], "1/4", proximity=TRACE))
    assert encloses(exact.proximity, 3) and encloses(exact.proximity_f, 6)
    assert encloses(Quantities(step([2], [2], [2], [2])).proximity, "3/4")


@pytest.mark.parametrize("X_f", [0, "-1/2"])
def test_quantities_are_infinite_after_a_step_that_leaves_the_cone(X_f):
    found = Quantities(step([1], [1], [X_f], [2 - q(X_f)], proximity=Own(lambda V: 0)))
    assert found.proximity_f > 10**9


def test_an_own_proximity_must_be_below_tau():
    for value, within in ((2, False), (1, True)):
        here = point([[1]], [[1]], tau=q(2), proximity=Own(lambda V, value=value: value))
        assert proximity_within_tau(here) == within


def test_quantities_foresee_the_centering_only_for_delta():
    assert encloses(SingleStepQuantities(step([2], [1], [2], [1], "1.9", start=2)).gap_end, 2)
    own = SingleStepQuantities(step([1], [1], [1], [1], "1/2", proximity=TRACE))
    assert not own.centering_steps.is_finite()


def test_matrices_that_are_a_hair_from_symmetric_have_no_function():
    with pytest.raises(InputError, match="not symmetric"):
        BallMatrix([arb_mat([[1, 2.0**-90], [0, 1]])]).exp()


def test_sufficiency_takes_the_first_pair_as_optimal_only_if_both_its_points_are():
    with pytest.raises(Rejected, match="strictly feasible"):
        require_sufficient(two_variables(), q(9), [pair(1, 1, 1), pair(1, 0, 1)])
