"""Each rule that format 2 adds, a hair to either side of its edge. Both checkers must agree."""

import copy
import json
import pickle
from dataclasses import asdict, replace

import numpy as np
import pytest
import sympy
from flint import fmpq as q
from second_checker import second_verdict, verdicts

from certntipm import InputError, Problem, verify
from certntipm.checker.errors import Rejected
from certntipm.checker.ledger import Claim, Ledger
from certntipm.checker.scope import Scope
from certntipm.checker.untrusted.certificates import write_certificate, write_scope, write_witness
from certntipm.checker.witness import (
    Correction,
    DualPoint,
    DualRay,
    PrimalPoint,
    PrimalRay,
    ScaledPrimalPoint,
)
from certntipm.model.field import NumberField
from certntipm.model.formula import call
from certntipm.model.interval import Interval
from certntipm.model.matrix import FactoredBlock, block_of
from certntipm.model.problem import Data

HAIR = q(1, 10**15)  # square roots are bounded to 64 bits
ROOT_TWO = NumberField((-2, 0, 1), 2)
R2 = ROOT_TWO.generator


def entries(rows, block=0):
    if not isinstance(rows[0], list):
        return tuple((block, i, i, v + q(0)) for i, v in enumerate(rows) if v)
    places = ((i, j) for i in range(len(rows)) for j in range(i, len(rows)))
    return tuple((block, i, j, rows[i][j] + q(0)) for i, j in places if rows[i][j])


def problem_of(C, A, b, **others):
    size = len(C) if isinstance(C[0], list) else -len(C)
    return Problem.from_entries([size], entries(C), map(entries, A), vector(*b), **others)


def vector(*values):
    return tuple(value + q(0) for value in values)


def matrix(rows):
    return (block_of(np.array(rows, dtype=object)),)


def certificate_of(problem, *pieces, **scope):
    ledger = Ledger(problem, Scope(**scope))
    for piece in pieces:
        ledger.add(piece)
    return ledger, json.loads(json.dumps(write_certificate(ledger, ledger.claim(20))))


def proved(problem, *pieces, **scope):
    """The enclosure, once the stored certificate is accepted too."""
    ledger, certificate = certificate_of(problem, *pieces, **scope)
    assert verify(problem, certificate).reason is None
    assert second_verdict(problem, certificate)
    return ledger.enclosure()


def refused(reason, problem, *pieces, **scope):
    with pytest.raises(Rejected, match=reason):
        certificate_of(problem, *pieces, **scope)
    error = scope.get("data_error")
    claim = asdict(Claim("unknown", data_error=error and str(error)))
    stored = {"format": 2, "problem": problem.digest, "claim": claim}
    stored |= {"scope": write_scope(Scope(**scope)), "witness": write_witness(pieces)}
    assert verdicts(problem, stored) == (False, False)


def rejected(problem, certificate):
    return verdicts(problem, certificate) == (False, False)


SCALAR = problem_of([3], [[2]], [4])  # minimise 3x subject to 2x = 4
TENTH = q(1, 10)


def test_a_dual_point_must_be_feasible_at_the_worst_corner():
    y = q(27, 22)  # 3·0.9 / (2·1.1)
    assert proved(SCALAR, DualPoint((y,)), data_error=TENTH)[0] == y * q(36, 10)
    refused("semidefinite", SCALAR, DualPoint((y + HAIR,)), data_error=TENTH)


def test_the_radius_must_reach_the_farthest_solution():
    reach = q(44, 18) - 2  # 4·1.1 / (2·0.9)
    point = PrimalPoint(matrix([2]), reach, q(1))
    assert proved(SCALAR, point, data_error=TENTH)[1] == q(33, 10) * q(44, 18)
    refused("too far", SCALAR, replace(point, radius=reach - HAIR), data_error=TENTH)


def test_a_scaled_point_needs_a_large_metric_true_floors_and_room():
    def point(w, floor=None, x=2):
        correction = Correction(matrix([w]), (4 * w * w if floor is None else floor,))
        return ScaledPrimalPoint(matrix([x]), correction, (q(3, 2),))

    reach, worst = q(4, 9), q(33, 10) * q(44, 18)
    assert worst <= proved(SCALAR, point(reach + HAIR), data_error=TENTH)[1] < worst + 10 * HAIR
    refused("too small", SCALAR, point(reach - HAIR), data_error=TENTH)
    refused("floors", SCALAR, point(q(1), 4 + HAIR), data_error=TENTH)
    refused("not positive", SCALAR, point(q(1), q(-1)), data_error=TENTH)
    refused("of the metric", SCALAR, point(q(-1)), data_error=TENTH)
    assert proved(SCALAR, point(q(2)), data_error=TENTH)[1] > worst
    refused("less its metric", SCALAR, point(2 + HAIR), data_error=TENTH)


@pytest.mark.parametrize("y", [0, 1, q(3, 2), 5, -2])
def test_any_multiplier_prices_a_correction_safely(y):
    point = ScaledPrimalPoint(matrix([1]), Correction(matrix([1]), (q(4),)), vector(y))
    assert proved(SCALAR, point)[1] == 3 + abs(3 - 2 * y) + 2 * abs(y) >= 6


def test_the_balance_weighs_the_rows():
    problem = problem_of([[4, Interval(q(0), q(2))], [0, 1]], [[[1, 0], [0, 1]]], [1])
    assert proved(problem, DualPoint(vector(0), balance=vector(1, 2)))[0] == 0
    refused("semidefinite", problem, DualPoint(vector(HAIR), balance=vector(1, 2)))
    refused("semidefinite", problem, DualPoint(vector(0)))
    refused("not positive", problem, DualPoint(vector(0), balance=vector(1, -2)))
    refused("each row", problem, DualPoint(vector(0), balance=vector(1)))


def test_uncertain_constraints_are_never_dependent():
    twice = problem_of([1], [[1], [1]], [1, 1])
    point = PrimalPoint(matrix([q(9, 10)]), q(1, 2), q(1), {1: {0: q(1)}})
    assert proved(twice, point)[1] == q(14, 10)
    refused("combination", twice, point, data_error=HAIR)


def test_a_face_survives_an_error_only_if_every_problem_has_it():
    problem = problem_of([[0, 1], [1, 1]], [[[1, 0], [0, 0]], [[0, 0], [0, 1]]], [0, 1])
    point = PrimalPoint(matrix([[1]]), q(1, 2), q(1), {0: {}}, (vector(1, 0),))
    assert proved(problem, point, data_error=TENTH)[1] == q(165, 100)
    ones = problem_of([[0, 1], [1, 1]], [[[1, 1], [1, 1]], [[0, 0], [0, 1]]], [0, 1])
    assert proved(ones, replace(point, radius=q(0)))[1] == -1
    refused("exposing", ones, point, data_error=HAIR)


def test_rays_must_hold_for_the_whole_box():
    clash = problem_of([0], [[1], [1]], [1, 2])
    ray = DualRay(vector(q(-11, 9), 1))
    assert certificate_of(clash, ray, data_error=TENTH)[1]["claim"]["status"] == "primal_infeasible"
    assert proved(clash, ray, data_error=TENTH) == (None, None)
    refused("semidefinite", clash, ray, data_error=TENTH + HAIR)
    refused("bᵀy", clash, DualRay(vector(q(-18, 11), 1)), data_error=TENTH)
    falling = problem_of([1, -2], [[1, -1]], [0])
    correction = Correction(matrix([TENTH, TENTH]), (q(1, 50),))
    ray = PrimalRay(ScaledPrimalPoint(matrix([1, 1]), correction, vector(0)))
    assert proved(falling, ray, data_error=q(1, 100)) == (None, None)
    refused("too small", falling, ray, data_error=TENTH)


def test_free_pairs_stay_opposite_and_y_follows_them():
    free = problem_of([3, -3], [[2, -2]], [4], free=((0, 0, 1),))

    def point(w):
        return DualPoint((q(3, 2),), correction=Correction(matrix([w]), (4 * w * w,)))

    reach = q(33, 18) - q(3, 2)
    assert 3 < proved(free, point(reach + HAIR), data_error=TENTH)[0] <= q(27, 22) * q(36, 10)
    refused("too small", free, point(reach - HAIR), data_error=TENTH)
    refused("semidefinite", free, DualPoint((q(3, 2),)), data_error=TENTH)
    refused("needs free", free.replaced(free=()), point(q(1)), data_error=TENTH)
    nearly = problem_of([call("pi"), -call("pi") - q(1, 10**40)], [[2, -2]], [4], free=free.free)
    refused("needs free", nearly, point(q(1)), bits=8)


def test_forged_errors_and_distances_are_rejected():
    _, boxed = certificate_of(SCALAR, DualPoint((q(27, 22),)), data_error=TENTH)
    assert verify(SCALAR, boxed).claim["data_error"] == "0.1"
    for error in ("0.1000001", "-0.1", 0.1):
        assert rejected(SCALAR, {**boxed, "claim": {**boxed["claim"], "data_error": error}})
    changes = Data(entries([q(1, 8)]), ((),), vector(q(-1, 4)))
    ledger, moved = certificate_of(SCALAR, DualPoint((q(25, 16),)), changes=changes)
    assert ledger.enclosure()[0] == q(25, 16) * q(15, 4) and second_verdict(SCALAR, moved)
    assert "NOT the input" in repr(verify(SCALAR, moved)) and moved["claim"]["distance"] == "0.25"
    for distance in (None, "0.2499999", "-1"):
        assert rejected(SCALAR, {**moved, "claim": {**moved["claim"], "distance": distance}})
    assert rejected(SCALAR, {**moved, "scope": {}})


def test_a_formula_is_a_small_box():
    problem = problem_of([call("pi")], [[1]], [1])
    below, above = q(314159, 10**5), q(314160, 10**5)
    low, high = proved(problem, DualPoint((below,)), PrimalPoint(matrix([1])), bits=30)
    assert low == below and q(3141592653, 10**9) < high < above
    refused("semidefinite", problem, DualPoint((above,)), bits=30)
    refused("no bits", problem, DualPoint((below,)))
    with pytest.raises(InputError, match="not real"):
        call("log", q(-1)).enclosure(30)
    with pytest.raises(InputError, match=r"too large|exponent"):
        call("pow", q(2), q(10**30)).enclosure(30)


# Minimise 2X₁₂ subject to X₁₁ = 1 and X₂₂ = 2: the value is −2√2.
IRRATIONAL = problem_of([[0, 1], [1, 0]], [[[1, 0], [0, 0]], [[0, 0], [0, 1]]], [1, 2])
PAIR = PrimalPoint(matrix([[1, -R2], [-R2, 2]])), DualPoint((-R2, -R2 / 2))


def test_a_closed_form_is_proved_with_its_root():
    ledger, certificate = certificate_of(IRRATIONAL, *PAIR, field=ROOT_TWO)
    claim = verify(IRRATIONAL, certificate).claim
    assert sympy.sympify(claim["closed_form"]) == -2 * sympy.sqrt(2) and claim["exact"] is None
    assert pickle.loads(pickle.dumps(ledger)).enclosure() == (-2 * R2, -2 * R2)
    for field, reason in [
        ({"polynomial": "-2 0 1", "root": 1}, "semidefinite"),
        ({"polynomial": "-2 0 1", "root": 3}, "no real root"),
        ({"polynomial": "2 -2 -1 1", "root": 3}, "irreducible"),  # (x² − 2)(x − 1)
        ({"polynomial": "4 0 -4 0 1", "root": 2}, "irreducible"),
        ({"polynomial": "-4 0 2", "root": 2}, "irreducible"),
    ]:
        assert reason in verify(IRRATIONAL, {**certificate, "scope": {"field": field}}).reason
        assert rejected(IRRATIONAL, {**certificate, "scope": {"field": field}})
    forged = copy.deepcopy(certificate)
    forged["claim"]["closed_form"] = ["0", "2"]
    assert "closed form" in verify(IRRATIONAL, forged).reason and rejected(IRRATIONAL, forged)
    refused("semidefinite", IRRATIONAL, DualPoint((-R2 + q(1, 10**300), -R2 / 2)), field=ROOT_TWO)
    assert proved(IRRATIONAL, DualPoint((-R2 - q(1, 10**300), -R2 / 2)), field=ROOT_TWO)


def test_a_face_is_found_in_the_field():
    problem = problem_of([[1, 0], [0, 0]], [[[1, R2], [R2, 2]], [[0, 0], [0, 1]]], [0, 1])
    assert proved(problem, PrimalPoint(matrix([[1]]), steps=(vector(1, 0),)))[1] == 2
    near = PrimalPoint(matrix([[q(9, 10)]]), TENTH, q(1), {0: {}}, (vector(1, 0),))
    assert 2 <= proved(problem, near)[1] < 2 + HAIR


def test_the_data_must_keep_its_root_in_a_larger_field():
    problem, field = problem_of([R2], [[1]], [1]), NumberField((-2, 0, 0, 0, 1), 2)
    square, point = field.generator**2, PrimalPoint(matrix([1]))
    assert proved(problem, point, field=field, generator=square)[1] == square
    for wrong in (-square, field.generator, q(1)):
        refused("generator", problem, point, field=field, generator=wrong)


def test_a_factor_needs_only_a_nonnegative_diagonal():
    def point(diagonal, radius):
        X = FactoredBlock(np.array([[3], [-4]], object), np.array(diagonal, object), 9)
        return PrimalPoint((X,), radius, q(1))

    assert proved(IRRATIONAL, point([0, 2], q(0)))[1] == q(-24, 9)
    with pytest.raises(Rejected, match="semidefinite"):  # true, but not for this reason
        certificate_of(IRRATIONAL, point([0, 2], HAIR))
    refused("semidefinite", IRRATIONAL, point([0, 2], q(1, 5)))
    loose = IRRATIONAL.replaced(b=vector(1, q(15, 9)))
    refused("semidefinite", loose, point([0, -1], q(0)))
    _, certificate = certificate_of(IRRATIONAL, point([0, 2], q(0)))
    claim = {key: certificate["claim"][key] for key in list(certificate["claim"])[:6]}
    old = {"format": 1, "problem": IRRATIONAL.digest, "witness": certificate["witness"]}
    assert "format 2" in verify(IRRATIONAL, {**old, "claim": claim}).reason
    assert rejected(IRRATIONAL, {**old, "claim": claim})


def test_format_1_is_written_when_it_suffices():
    assert certificate_of(SCALAR, DualPoint(vector(1)))[1]["format"] == 1
    assert certificate_of(SCALAR, DualPoint(vector(1)), data_error=TENTH)[1]["format"] == 2
