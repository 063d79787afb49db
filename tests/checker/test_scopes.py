"""Which problems a claim covers, and the worse end of each interval. Both checkers must agree."""

from dataclasses import replace

import pytest
from checker.test_format_2 import (
    HAIR,
    IRRATIONAL,
    PAIR,
    R2,
    ROOT_TWO,
    SCALAR,
    TENTH,
    certificate_of,
    entries,
    matrix,
    problem_of,
    proved,
    refused,
    rejected,
    vector,
)
from flint import fmpq as q

from certntipm import InputError, Problem, limits, verify
from certntipm.checker.errors import Rejected
from certntipm.checker.ledger import Ledger
from certntipm.checker.untrusted.certificates import write_witness
from certntipm.checker.witness import (
    Correction,
    DualPoint,
    DualRay,
    FacialPrimalRay,
    NearDualPoint,
    NearPrimalPoint,
    PrimalPoint,
)
from certntipm.model.field import NumberField
from certntipm.model.formula import call
from certntipm.model.interval import Interval
from certntipm.model.problem import Convention, Data

NO_CHANGE = Data((), ((),), vector(0))


def about(middle, radius=1):
    return Interval(q(middle), q(radius))


def claiming(certificate, **claim):
    return certificate | {"claim": certificate["claim"] | claim}


def test_assumptions_take_the_worse_end():
    problem = problem_of([about(3)], [[1]], [about(5)])
    near = NearDualPoint(vector(3), q(1), q(6)), NearPrimalPoint(matrix([5]), q(4))
    assert proved(problem, *near) == (4 * 3 - 6, 4 * 5 + 4)
    refused("semidefinite", problem, replace(near[0], shift=1 - HAIR))


def test_a_ray_must_descend_at_the_worse_end():
    ray = FacialPrimalRay(entries([1]), ())
    assert proved(problem_of([about(-1, 1 - HAIR)], [], []), ray) == (None, None)
    refused("C•X", problem_of([about(-1)], [], []), ray)
    assert proved(problem_of([0], [[-1]], [about(1, 1 - HAIR)]), DualRay(vector(1)))
    refused("bᵀy", problem_of([0], [[-1]], [about(1)]), DualRay(vector(1)))


def test_a_ray_must_still_ascend_once_corrected():
    """For a free x: x = 1 and x = 2 clash, but y = (−1, 1) ± w gives only bᵀy ≥ 1 − 3w."""
    clash = problem_of([0, 0], [[1, -1], [1, -1]], [1, 2], free=((0, 0, 1),))

    def ray(w, first=-1):
        return DualRay(vector(first, 1), correction=Correction(matrix([w, w]), (2 * w * w,)))

    assert proved(clash, ray(q(1, 3) - HAIR)) == proved(clash, ray(HAIR)) == (None, None)
    for w in (q(1, 3), q(1, 2)):
        refused("corrected ray", clash, ray(w))
    for first in (0, -q(3, 2)):
        refused("too small", clash, ray(TENTH, first))
    empty = DualPoint((), correction=Correction(matrix([1]), (q(1),)))
    refused("needs free", problem_of([1, -1], [], [], free=clash.free), empty)


def test_each_block_takes_its_own_part_of_the_balance():
    C = (*entries([1, 1]), *entries([[4, about(0, 2)], [0, 1]], block=1))
    problem = Problem.from_entries([-2, 2], C, [], [])
    assert proved(problem, DualPoint((), balance=vector(2, 1, 1, 2)))[0] == 0
    refused("semidefinite", problem, DualPoint((), balance=vector(1, 2, 2, 1)))
    refused("each row", problem, DualPoint((), balance=vector(1, 1, 1, 2, 1)))
    for weight in (0, -HAIR):
        refused("not positive", problem, DualPoint((), balance=vector(1, 1, weight, 1)))


def test_the_offset_is_part_of_the_box():
    problem = problem_of([0], [], [], convention=Convention(offset=q(-20)))
    pair = DualPoint(()), PrimalPoint(matrix([0]))
    assert proved(problem, *pair, data_error=TENTH) == (-22, -18)
    assert proved(problem, *pair, data_error=q(0)) == (-20, -20)
    assert proved(problem, *pair, changes=Data((), (), ())) == (-20, -20)


def test_an_error_is_relative_to_the_sizes_of_the_literal_form():
    literal = SCALAR.replaced(sizes=Data(entries([10]), ((),), vector(0), q(0)))
    problem = problem_of([6], [[1]], [1], make_literal=lambda: literal)
    assert proved(problem, DualPoint(vector(6)))[0] == 6
    assert proved(problem, DualPoint(vector(1)), data_error=TENTH)[0] == 4
    assert proved(problem, DualPoint(vector(1)), changes=NO_CHANGE)[0] == 4
    refused("semidefinite", literal, DualPoint(vector(1 + HAIR)), data_error=TENTH)


def test_changes_are_for_exact_rational_data_and_part_free_pairs():
    refused("only exact", SCALAR, changes=NO_CHANGE, data_error=TENTH)
    for number in (about(3), R2):
        refused("only exact", problem_of([number], [[2]], [4]), changes=NO_CHANGE)
    free = problem_of([3, -3], [[2, -2]], [4], free=((0, 0, 1),))
    point = DualPoint((q(3, 2),), correction=Correction(matrix([1]), (q(4),)))
    assert proved(free, point)[0] == 2
    refused("needs free", free, point, changes=NO_CHANGE._replace(C=entries([0, -1])))


def test_a_pair_that_is_not_opposite_is_dropped_wherever_it_stands():
    """No y makes S semidefinite."""
    point = DualPoint((q(3, 2),), correction=Correction(matrix([1]), (q(4),)))
    for C, A in (([3, -3, 0, -1], [2, -2, 0, 0]), ([3, -4, 3, -3], [2, -2, 2, -2])):
        problem = problem_of(C, [A], [4], free=((0, 0, 1), (0, 2, 3)))
        with pytest.raises(Rejected, match="semidefinite"):
            Ledger(problem).add(point)


def test_a_distance_and_an_error_are_printed_safely():
    _, moved = certificate_of(SCALAR, changes=NO_CHANGE._replace(b=vector(q(-1, 3))))
    assert moved["claim"]["distance"] == "0.34" and rejected(SCALAR, claiming(moved, distance=None))
    _, boxed = certificate_of(SCALAR, data_error=q(1, 3))
    assert boxed["claim"]["data_error"] == "1/3" and rejected(SCALAR, claiming(boxed, distance="1"))


def test_a_closed_form_must_equal_both_bounds():
    lower = DualPoint(vector(-2, q(-1, 2)))
    upper = PrimalPoint(matrix([[1, 0], [0, 2]]))
    for pair in ((PAIR[0], lower), (upper, PAIR[1])):
        _, certificate = certificate_of(IRRATIONAL, *pair, field=ROOT_TWO)
        assert certificate["claim"]["closed_form"] is None
        assert rejected(IRRATIONAL, claiming(certificate, closed_form=["0", "-2"]))


def test_a_ray_refutes_an_assumption():
    problem = problem_of([1], [[1]], [-1])
    _, certificate = certificate_of(problem, DualRay(vector(-1)))
    near = write_witness([NearDualPoint(vector(0), q(0), q(1))])
    both = certificate | {"witness": certificate["witness"] | near}
    assert rejected(problem, claiming(both, assumptions={"trace_bound": "1"}))


def test_format_1_is_only_for_rational_data():
    problem = problem_of([about(3)], [[2]], [4])
    _, certificate = certificate_of(SCALAR, DualPoint(vector(1)))
    assert rejected(problem, certificate | {"problem": problem.digest})


def test_the_field_of_the_data_serves_the_witness_unless_the_scope_has_one():
    problem, larger = problem_of([R2], [[1]], [1]), NumberField((-2, 0, 0, 0, 1), 2)
    assert proved(problem, DualPoint((R2,)), NearPrimalPoint(matrix([R2]), q(0))) == (R2, 2)
    _, own = certificate_of(problem)
    for scope in ({"generator": ["0", "1"]}, {"field": {"polynomial": "-2 0 1", "root": 2}}):
        assert rejected(problem, own | {"scope": scope})
    uncertain, root = problem_of([Interval(R2, TENTH)], [[1]], [1]), larger.generator**2
    high = proved(uncertain, PrimalPoint(matrix([1])), field=larger, generator=root)[1]
    assert high == root + TENTH


def test_the_bits_of_a_formula():
    problem = problem_of([call("pi")], [[1]], [1])
    assert 4 < proved(problem, PrimalPoint(matrix([1])), bits=1)[1] + q(1, 2) < 5
    _, certificate = certificate_of(problem, bits=0)
    with limits(exponent=30):
        assert verify(problem, certificate | {"scope": {"bits": 100}}).valid
        with pytest.raises(InputError, match="limit"):
            verify(problem, certificate | {"scope": {"bits": 104}})


def test_one_digit_is_optimal_and_none_is_not():
    for y, status, digits in ((q(29, 20), "optimal", 1), (q(-3), "bounded", None)):
        ledger, _ = certificate_of(SCALAR, DualPoint((y,)), PrimalPoint(matrix([2])))
        assert (ledger.claim(1).status, ledger.claim(1).digits) == (status, digits)


def test_a_problem_with_a_former_conversion_answers_to_both_hashes_and_no_other():
    former, other = problem_of([6], [[1]], [1]), problem_of([7], [[1]], [1])
    for own in (SCALAR, problem_of([1], [[1]], [6]), problem_of([2], [[1]], [3])):
        problem = own.replaced(make_former=lambda: former)
        for named in (own, former, other):
            certificate = certificate_of(named, DualPoint(vector(1)))[1]
            assert verify(problem, certificate).valid == (named is not other)


def test_a_problem_names_the_field_of_a_formula_and_saves_its_notes(tmp_path):
    problem = problem_of([call("cos", R2)], [[1]], [1], notes=["a\nnote"])
    problem.write(tmp_path / "text")
    assert (tmp_path / "text").read_text().startswith("# a note\nfield 2 -2 0 1\n")
