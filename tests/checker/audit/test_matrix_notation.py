"""What a statement can write with matrices, against SymPy and mpmath."""

import math

import mpmath
import pytest
from flint import arb, arb_mat, fmpq
from paper_problems import encloses

from certntipm import InputError
from certntipm.checker.audit.algebra import descending
from certntipm.checker.audit.inequalities import Inequality
from certntipm.checker.audit.matrices import BallMatrix
from certntipm.hints import frame_hints
from certntipm.support.precision import ball_precision

ROWS = [[5, 2, 0], [2, 5, 1], [0, 1, 9]]


@pytest.fixture(autouse=True)
def precision():
    with ball_precision(128):
        yield


def test_numbers_mix_with_matrices():
    M = BallMatrix([arb_mat([[2, 1], [1, 2]]), [arb(4)]])  # its eigenvalues are 4, 3 and 1
    traces = {
        "11": [M + 1, 1 + M, arb(1) + M, fmpq(1) + M, M + M.identity],
        "5": [M - 1, M - "1", abs(M - 2) + M.identity / 3],
        "-5": [1 - M, arb(1) - M],
        "4": [M / 2, arb(0.5) * M, M * "1/2"],
        "19/12": [1 / M, M**-1, arb(1) / M],
        "92": [M**3],
        "3": [M**0],
        "8": [M**1, M.log().exp(), M.sqrt() @ M ** fmpq(1, 2), M.T],
    }
    assert all(encloses(N.trace, value) for value, matrices in traces.items() for N in matrices)
    assert all(encloses(*pair) for pair in zip(M.eigenvalues, (4, 3, 1), strict=True))


def entries_of(function, rows):
    with mpmath.workdps(50):
        return [arb(str(value)) for value in function(mpmath.matrix(rows))]


@pytest.mark.parametrize("rows", [ROWS, [[3, 0, 0], [0, 3, 0], [0, 0, 3]]], ids=["apart", "equal"])
@pytest.mark.parametrize("error", [0, 1e-6, 1e-2])
def test_a_function_of_a_matrix_is_enclosed_whatever_the_hints(monkeypatch, rows, error):
    honest = frame_hints._balls
    monkeypatch.setattr(frame_hints, "_balls", lambda M: honest(M + error * M[::-1]))
    [found] = BallMatrix([arb_mat(rows)]).exp().blocks
    for ball, value in zip(found.entries(), entries_of(mpmath.expm, rows), strict=True):
        assert ball.overlaps(value) and ball.rad() < (1e-9 + 1e7 * error)


def test_a_function_holds_for_every_matrix_in_the_ball():
    """|·| has no derivative at 0, and the eigenvectors of these matrices are anything."""
    [found] = abs(BallMatrix([arb_mat(2, 2, [arb(0, 0.125)] * 4)])).blocks
    assert found.contains(arb_mat(2, 2, [0.125] * 4))
    [moved] = BallMatrix([arb_mat(ROWS)]).widened(arb(2.0**-10)).sqrt().blocks
    nearby = [[entry + 2.0**-10 for entry in row] for row in ROWS]
    assert all(map(arb.contains, moved.entries(), entries_of(mpmath.sqrtm, nearby)))


def test_what_has_no_value():
    assert not BallMatrix([arb_mat([[1, 2], [2, 1]])]).log().trace.is_finite()
    assert not BallMatrix([arb_mat([[1, 0], [0, arb.nan()]])]).exp().trace.is_finite()
    skew = BallMatrix([arb_mat([[1, 1], [0, 1]])])
    for wrong in (skew.exp, lambda: skew.eigenvalues):
        with pytest.raises(InputError, match="not symmetric"):
            wrong()
    with pytest.raises(InputError, match="float"):
        skew.identity.apply(math.exp)
    with pytest.raises(InputError, match="inverse"):
        skew / skew


def test_overlapping_eigenvalues_are_ordered_soundly():
    first, second = descending([arb(1, 2), arb(2)])  # the first may be above 2, or below it
    assert first.contains(3) and first.contains(2) and second.contains(-1) and second.contains(2)
    assert not any(value.is_finite() for value in descending([arb(1), arb.nan()]))


def test_only_a_false_inequality_may_have_an_infinite_side():
    big, one = arb.pos_inf(), arb(1)
    assert Inequality(big, one).defined and Inequality(one, -big).defined
    for left, right in ((one, big), (big, big), (big, -big), (arb(0, big), one), (arb.nan(), one)):
        assert not Inequality(left, right).defined
