"""Bounds and rays for algebraic data, whose faces and dependencies are irrational too."""

from fractions import Fraction

import pytest
import sympy
from planted_fields import planted_in_field
from small_problems import symmetric, verified

from certntipm import Problem, certify, solve
from certntipm.model.numbers import parse_rational

KINDS = {
    "interior": (8, {}),
    "no primal interior": (3, {"primal_layers": 1}),
    "no dual interior": (4, {"dual_layers": 1}),
    "neither interior": (2, {"primal_layers": 1, "dual_layers": 1}),
    "dependent": (2, {"dependent": 2}),
    "primal infeasible": (3, {"infeasible": "primal"}),
    "dual infeasible": (4, {"infeasible": "dual"}),
    "weakly infeasible": (3, {"infeasible": "dual", "dual_layers": 1}),
}


@pytest.mark.parametrize("kind", KINDS)
def test_planted_answer_is_proved(kind):
    degree, options = KINDS[kind]
    case = planted_in_field(0, degree, **options)
    result = verified(case.problem)
    assert result.status == case.status
    if case.value is not None:
        lower, upper = (parse_rational(str(end), "a bound") for end in (result.lower, result.upper))
        assert lower <= case.value <= upper and result.digits >= 30


def test_a_contradiction_that_rounding_would_hide():
    """The second equation is √2 times the first, but for 10⁻⁵⁰⁰."""
    root, first = sympy.sqrt(2), symmetric(2, (0, 0, 1), (1, 1, sympy.sqrt(2)))
    b = [1, root + sympy.Rational(1, 10**500)]
    assert verified(Problem(first, [first, first * root], b)).status == "primal_infeasible"


def test_the_data_is_rounded_as_finely_as_the_digits_need():
    problem = Problem(
        symmetric(2, (0, 1, sympy.sqrt(3))), [symmetric(2, (0, 0, 1), (1, 1, 1))], [1]
    )
    result = verified(problem, digits=1500)
    assert result.digits >= 1500 and result.upper**2 < 3 < result.lower**2


@pytest.mark.parametrize("closed_form", [False, True])
def test_irrational_points_are_written_for_certify(tmp_path, closed_form):
    problem = Problem([[0, sympy.sqrt(3)], [sympy.sqrt(3), 0]], [[[1, 0], [0, 1]]], [1])
    solve(problem, closed_form=closed_form, solution=tmp_path / "points")
    result = certify(problem, tmp_path / "points")
    assert result.upper**2 <= 3 <= result.lower**2
    x = Fraction((tmp_path / "points").read_text().split()[0])
    assert abs(x**2 - 3) < Fraction(1, 10**28)


def test_exact_stays_in_the_field_of_the_data():
    """The least eigenvalues are −√2 and −√3."""
    trace = [symmetric(2, (0, 0, 1), (1, 1, 1))]
    inside = verified(Problem(symmetric(2, (0, 1, sympy.sqrt(2))), trace, [1]), exact=True)
    assert (inside.closed_form, inside.reason) == (-sympy.sqrt(2), None)
    C = symmetric(2, (0, 0, 1), (0, 1, sympy.sqrt(2)), (1, 1, -1))
    outside = verified(Problem(C, trace, [1]), exact=True)
    assert outside.closed_form is None and "--closed-form" in outside.reason
    assert verified(Problem(C, trace, [1]), closed_form=True).closed_form == -sympy.sqrt(3)
