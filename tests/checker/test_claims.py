"""The ledger says no more than its evidence, and a certificate no more than its ledger."""

from dataclasses import replace

import pytest
from exact_values import HAIR, blocks, q, vector

from certntipm import Problem
from certntipm.checker.certificate import check_certificate, require_claim
from certntipm.checker.errors import Rejected
from certntipm.checker.ledger import Claim, Ledger, agreeing_digits
from certntipm.checker.untrusted.certificates import write_certificate
from certntipm.checker.witness import (
    DualPoint,
    DualRay,
    NearDualPoint,
    NearPrimalPoint,
    PrimalPoint,
    PrimalRay,
)
from certntipm.model.problem import SDPA, STANDARD, Convention


def ledger_of(*pieces, C=(1, 2), b=1, convention=STANDARD):
    """Minimise C·x subject to x_1 + x_2 = b and x ≥ 0. By default the optimum is 1."""
    plain = Problem([list(C)], [[[1, 1]]], [b], blocks=[-2])
    ledger = Ledger(Problem.from_entries(plain.blocks, plain.C, plain.A, plain.b, convention))
    for piece in pieces:
        ledger.add(piece)
    return ledger


def below(value):
    return DualPoint(vector(value))


def above(value):
    return PrimalPoint(blocks([2 - q(value), q(value) - 1]))


@pytest.mark.parametrize(
    ("lower", "upper", "digits"),
    [
        (0, "1e-5", 5),
        (0, q("1e-5") + HAIR, 4),
        (999, 1000, 3),
        (-1000, -999, 3),
        (998, 999, 2),
        (-1, 1, -1),
        (3, 3, None),
    ],
)
def test_agreeing_digits(lower, upper, digits):
    assert agreeing_digits(q(lower), q(upper)) == digits


def test_the_best_bounds_are_kept_with_their_evidence():
    best = below("1/2"), above("3/2")
    ledger = ledger_of(below(0), above(2), *best, below("1/4"), above("7/4"))
    assert ledger.enclosure() == vector("1/2", "3/2") and ledger.pieces() == list(best)
    assert not ledger.offer(below(1 + HAIR)) and not ledger.offer(None)
    assert ledger.offer(below(1)) and ledger.enclosure() == vector(1, "3/2")


def test_bounds_are_printed_outward():
    low, high = "0.33333333333333333", "1.3333333333333334"
    assert ledger_of().claim(5) == Claim("unknown")
    assert ledger_of(below("1/3")).claim(5) == Claim("bounded", low, "inf")
    assert ledger_of(above("4/3")).claim(5) == Claim("bounded", "-inf", high)
    assert ledger_of(below("1/3"), above("4/3")).claim(0) == Claim("bounded", low, high)


@pytest.mark.parametrize("convention", [STANDARD, SDPA])
def test_bounds_are_printed_with_the_digits_that_matter(convention):
    close = q("1e-60") / 3
    both = ledger_of(below(1 - close), above(1 + close), convention=convention).claim(5)
    assert both.digits == 60 and 60 < len(both.lower) < 70
    one = ledger_of(below("1/3"), convention=convention).claim(50)
    assert "3" * 54 in one.lower + one.upper


def test_the_convention_turns_the_bounds():
    turned = Convention(-1, True, q(10))
    assert ledger_of(below(0), above(2), convention=turned).enclosure() == vector(8, 10)
    assert ledger_of(below(0), convention=turned).claim(5) == Claim("bounded", "-inf", "10")


def test_optimal_needs_the_digits_asked_for():
    ledger = ledger_of(below("0.999"), above(1))
    assert ledger.claim(3) == Claim("optimal", "0.999", "1", 3) and ledger.settled(3)
    assert ledger.claim(4) == Claim("bounded", "0.999", "1", 3) and not ledger.settled(4)
    assert ledger_of(below(q("0.999") - HAIR), above(1)).claim(3).status == "bounded"
    assert not ledger_of().settled(1)


def test_digits_are_those_of_the_printed_bounds():
    """The exact bounds are 1e-3 apart, and the printed ones a little more."""
    ledger = ledger_of(below(q("0.999") - HAIR), above(1), convention=Convention(1, False, -HAIR))
    ledger.add(below("0.999"))
    assert agreeing_digits(*ledger.enclosure()) == 3 and ledger.claim(3).digits == 2


def test_exact_needs_bounds_that_meet():
    assert ledger_of(below(1), above(1)).claim(40) == Claim("optimal", "1", "1", 40, "1/1")
    assert ledger_of(below(1 - HAIR), above(1)).claim(40).exact is None
    third = ledger_of(below("1/3"), above(1), C=("1/3", 2)).claim(40)
    assert (third.status, third.exact) == ("optimal", "1/3")


def test_an_assumption_stays_with_its_bound():
    lower, upper = NearDualPoint(vector(2), q(1), q("3/2")), NearPrimalPoint(blocks([0, 0]), q(2))
    assert ledger_of(lower).claim(1).assumptions == {"trace_bound": "3/2"}
    assert ledger_of(upper).claim(1).assumptions == {"y_bound": "2"}
    assert ledger_of(lower, upper).claim(1).assumptions == {"trace_bound": "3/2", "y_bound": "2"}
    assert ledger_of(lower, upper, below(1), above(1)).claim(1).assumptions == {}


def test_bounds_may_not_cross():
    false = NearDualPoint(vector(2), q(1), 1 - HAIR)
    for pieces in ([false, above(1)], [above(1), false]):
        with pytest.raises(Rejected, match="cross"):
            ledger_of(*pieces)
    assert ledger_of(above(1), below(1)).enclosure() == vector(1, 1)


@pytest.mark.parametrize(
    ("convention", "sides"), [(STANDARD, ("primal", "dual")), (SDPA, ("dual", "primal"))]
)
def test_a_ray_names_the_inputs_side(convention, sides):
    plain = Problem([[-1, 0]], [[[0, 1]]], [-1], blocks=[-2])  # both sides are infeasible
    problem = Problem.from_entries(plain.blocks, plain.C, plain.A, plain.b, convention)
    rays = DualRay(vector(-1)), PrimalRay(PrimalPoint(blocks([1, 0])))
    for ray, side, other in zip(rays, sides, sides[::-1], strict=True):
        ledger = Ledger(problem)
        assert not ledger.offer(DualRay(vector(1))) and ledger.ray is None
        ledger.add(ray)
        assert ledger.claim(9) == Claim(f"{side}_infeasible") and ledger.pieces() == [ray]
        require_claim(ledger, ledger.claim(9))
        with pytest.raises(Rejected, match="status"):
            require_claim(ledger, Claim(f"{other}_infeasible"))


TRUE = Claim("optimal", "0.999", "1", 3)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"lower": str(q("0.999") + HAIR)}, "lower bound"),
        ({"upper": str(1 - HAIR)}, "upper bound"),
        ({"lower": "inf"}, "not a finite number"),
        ({"upper": "-inf"}, "not a finite number"),
        ({"upper": "nan"}, "not a finite number"),
        ({"upper": 1}, "string"),
        ({"lower": "0.998"}, "digits"),
        ({"lower": "-inf"}, "without both bounds"),
        ({"upper": "inf"}, "without both bounds"),
        ({"digits": 4}, "digits"),
        ({"digits": 10**4000}, "digits"),
        ({"digits": True}, "whole number"),
        ({"digits": -1}, "whole number"),
        ({"digits": 0}, "without a digit"),
        ({"digits": None}, "without a digit"),
        ({"exact": "1"}, "exact"),
        ({"exact": "0.999"}, "exact"),
        ({"exact": "0.9995"}, "exact"),
        ({"assumptions": {"y_bound": "1"}}, "assumptions"),
        ({"status": "primal_infeasible"}, "status"),
        ({"status": "converged"}, "status"),
        ({"status": None}, "status"),
        ({"status": "bounded", "lower": "-inf", "upper": "inf", "digits": None}, "without a bound"),
    ],
)
def test_a_claim_may_not_say_more(change, reason):
    ledger = ledger_of(below("0.999"), above(1))
    require_claim(ledger, TRUE)
    with pytest.raises(Rejected, match=reason):
        require_claim(ledger, replace(TRUE, **change))


def test_a_claim_may_say_less_but_must_state_its_assumptions():
    ledger = ledger_of(below(1), above(1))
    for claim in (Claim("unknown"), Claim("bounded", "-7"), Claim("bounded", upper="7")):
        require_claim(ledger, claim)
    for claim in (Claim("bounded", "-7"), Claim("bounded", upper="7")):
        with pytest.raises(Rejected, match="bound is not proved"):
            require_claim(ledger_of(), claim)
    with pytest.raises(Rejected, match="assumptions"):
        require_claim(ledger_of(NearDualPoint(vector(2), q(1), q(1))), Claim("bounded", "1"))


def test_a_certificate_names_its_problem_and_format():
    ledger = ledger_of(below("0.999"), above(1))
    data = write_certificate(ledger, TRUE)
    assert check_certificate(ledger.problem, data)[0] == TRUE
    for other in (ledger_of(C=(1, 2 + HAIR)), ledger_of(convention=Convention(1, True))):
        with pytest.raises(Rejected, match="another problem"):
            check_certificate(other.problem, data)
    for version in (0, 4, True, "1"):
        with pytest.raises(Rejected, match="format"):
            check_certificate(ledger.problem, {**data, "format": version})
    with pytest.raises(Rejected, match="upper bound"):
        check_certificate(ledger.problem, write_certificate(ledger, replace(TRUE, upper="0.9995")))
