"""A box and a distance are in the input's own numbers, or the claim says that they are not."""

import json
import pickle
from fractions import Fraction
from pathlib import Path

import pytest
import recombined
import sympy
from second_checker import verdicts
from sympy import Eq, Matrix, sqrt

from certntipm import InputError, Model, Problem, certify, solve, verify

FOLDER = Path(__file__).parent.parent / "samples" / "recombined"
ERROR = Fraction(1, 10**6)


def stored(name):
    return verify(getattr(recombined, name)(), FOLDER / f"{name}.json")


@pytest.mark.parametrize("name", ["completed_square", "summed_entries"])
def test_a_stored_box_around_recombined_numbers_says_so(name):
    verification = stored(name)
    assert verification.valid and "each nonzero of the converted problem" in str(verification)
    assert "takes as exact the numbers as they were written" in verification.claim["remarks"][0]


def test_a_stored_box_that_covers_the_model_keeps_its_strength():
    verification = stored("plain_model")
    assert "each number of the model" in str(verification) and not verification.claim["remarks"]


def test_a_stored_distance_is_restated_in_the_numbers_of_the_input():
    moved = Fraction(3, 10) - Fraction(0.3)
    claimed = json.loads((FOLDER / "hermitian_block.json").read_text())["claim"]["distance"]
    assert Fraction(claimed) < moved <= stored("hermitian_block").distance < 2 * moved


def test_both_checkers_accept_a_box_around_a_model():
    model = recombined.completed_square()
    result = solve(model, data_error="1e-9")
    assert result.lower <= 0.9991 and 1.0009 <= result.upper < 1.01  # √(1 ± 0.004) is further still
    assert verdicts(model.to_problem(), result.certificate) == (True, True)
    assert verify(pickle.loads(pickle.dumps(model)), result)
    assert verify(pickle.loads(pickle.dumps(result.problem)), result)


def test_sizes_that_were_made_for_one_error_do_not_cover_a_larger():
    problem = solve(recombined.completed_square(), data_error="1e-9").problem
    assert "each number of the model" in str(solve(problem, data_error="1e-10"))
    assert "each nonzero of the converted problem" in str(solve(problem, data_error="1e-8"))


@pytest.mark.parametrize("radicand", ["u**2 - 2*u + 1", "u**2 - 2*u + sqrt(2)"])
def test_a_root_that_an_error_cannot_be_followed_through_is_named(radicand):
    model = Model()
    u = model.variable("u")
    model.require(u >= 3)
    model.minimize(sqrt(sympy.sympify(radicand, {"u": u})))
    [remark] = solve(model, data_error=ERROR).to_json()["remarks"]
    assert remark.startswith("this takes as exact: in the objective, the numbers under the root")


def test_a_symmetric_equation_stays_symmetric_and_says_so():
    model = Model()
    X = model.matrix("X", 2, psd=True)
    equal = model.require(Eq(X, Matrix([[2, 1], [1, 2]])), name="given")
    model.minimize(X[0, 1])
    result = solve(model, data_error=ERROR)
    assert result.lower <= (1 - ERROR) ** 2 / (1 + ERROR) and result.upper < 1.0001
    assert "in constraint 'given', that both sides are symmetric" in str(result)
    multiplier = result.multiplier(equal)
    assert multiplier[0, 1] == multiplier[1, 0] == pytest.approx(0.5, abs=1e-3)


def test_a_model_that_an_error_makes_nonconvex_is_refused():
    model = Model()
    u = model.variable("u")
    model.require(abs(u) + u >= abs(u) + 1)
    model.minimize(u)
    with pytest.raises(InputError, match=r"constraint 1, within the data error.*not convex"):
        solve(model, data_error=ERROR)


def test_certify_takes_a_box_around_a_model():
    model = recombined.completed_square()
    first = solve(model, 8)
    result = certify(model, (first.X, first.y), data_error="1e-9")
    assert result.lower <= 0.9991 and result.upper >= 1.0009


@pytest.mark.filterwarnings("ignore")
def test_a_repair_of_hermitian_arrays_moves_no_number_further_than_it_says():
    A = [[[0.1, 0], [0, 0]], [[0, 0], [0, 0.7]], [[0.3, 0], [0, 0.7]]]
    result = solve(Problem([[1, 1j], [-1j, 1]], A, [1, 1, 4]), rounded=True)
    assert result.distance >= Fraction(7, 10) - Fraction(0.7)
    assert "no number of the input moved" in str(result)


def test_a_sum_that_was_left_unevaluated_stays_so_in_a_pickle():
    model = Model()
    t = model.variable("t")
    model.require(sympy.Add(101 * t, -100 * t, evaluate=False) >= 1)
    model.minimize(t)
    result = solve(pickle.loads(pickle.dumps(model)), data_error=ERROR)
    assert result.upper >= 1 / (1 - 201 * ERROR) and verify(model, result)
