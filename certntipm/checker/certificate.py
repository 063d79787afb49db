"""Proves the claim of a stored certificate again."""

from dataclasses import fields, replace
from typing import Any

from flint import fmpq

from certntipm.checker.encoding import read_count, read_exact, read_number, read_object
from certntipm.checker.errors import Rejected, require
from certntipm.checker.ledger import Claim, Ledger, agreeing_digits
from certntipm.checker.scope import Scope
from certntipm.checker.scope_format import read_scope
from certntipm.checker.witness_format import fits_format_1, fits_format_2, read_witness
from certntipm.model.numbers import decimal_above
from certntipm.model.problem import Problem
from certntipm.support.errors import excerpt
from certntipm.support.limits import one_input

_KEYS = ("format", "problem", "claim", "witness")
_CLAIM_KEYS = [key.name for key in fields(Claim)]
ADDED_CLAIM_KEYS = ("closed_form", "data_error", "distance")  # by format 2


@one_input()
def check_certificate(problem: Problem, data: Any) -> tuple[Claim, Ledger]:
    """The certificate's claim, once proved from its witness. Raises `Rejected`."""
    version = read_object(data, "the certificate", _KEYS, ["scope"])["format"]
    known = read_count(version, "the format") in (1, 2, 3)
    require(known, f"this release reads formats 1 to 3, not {excerpt(version)}")
    parts = read_object(data, "the certificate", _KEYS if version == 1 else (*_KEYS, "scope"))
    keys = [key for key in _CLAIM_KEYS if version > 1 or key not in ADDED_CLAIM_KEYS]
    claim = Claim(**read_object(parts["claim"], "the claim", keys))
    problem = problem.named(parts["problem"]) if version == 1 else problem
    scope = Scope() if version == 1 else read_scope(parts["scope"], claim.data_error, problem)
    if scope.data_error is not None and scope.data_error >= 0:
        problem = problem.named_box(parts["problem"], scope.data_error)
    named = parts["problem"] == scope.stated(problem).digest
    require(named, "the certificate is for another problem")
    ledger = Ledger(problem, scope)
    pieces = read_witness(parts["witness"], ledger.problem, ledger.number_field)
    require(version > 1 or (problem.is_rational and fits_format_1(pieces)), "this needs format 2")
    require(version > 2 or fits_format_2(pieces), "this needs format 3")
    for piece in pieces:
        ledger.add(piece)
    consistent = ledger.ray is None or not ledger.assumptions()
    require(consistent, "the ray refutes the assumption that there is an optimal pair")
    require_claim(ledger, claim)
    if (moved := ledger.distance) and moved.bound > read_number(claim.distance, "the distance"):
        claim = replace(claim, distance=decimal_above(moved.bound, 2))  # in the input's numbers
    return claim, ledger


def require_claim(ledger: Ledger, claim: Claim) -> None:
    """Refuse a claim that says more than the ledger has proved. Its fields may hold anything."""
    lower = None if claim.lower == "-inf" else read_number(claim.lower, "the lower bound")
    upper = None if claim.upper == "inf" else read_number(claim.upper, "the upper bound")
    proved_lower, proved_upper = ledger.enclosure()
    if lower is not None:
        require(proved_lower is not None and lower <= proved_lower, "the lower bound is not proved")
    if upper is not None:
        require(proved_upper is not None and upper >= proved_upper, "the upper bound is not proved")
    assumed = {name: str(value) for name, value in ledger.assumptions().items()}
    require(claim.assumptions == assumed, "the claim's assumptions are not those of the witness")
    if claim.exact is not None:
        exact = read_number(claim.exact, "the exact value")
        require(proved_lower == exact == proved_upper, "the exact value is not proved")
    if claim.closed_form is not None:
        value = read_exact(claim.closed_form, "the closed form", ledger.number_field)
        require(proved_lower == value == proved_upper, "the closed form is not proved")
    if claim.digits is not None:
        _require_digits(lower, upper, read_count(claim.digits, "the number of digits"))
    _require_distance(ledger.scope.distance, claim)
    _require_status(ledger, claim, has_bound=lower is not None or upper is not None)


def _require_distance(distance: fmpq | None, claim: Claim) -> None:
    stated = (claim.distance is None) == (distance is None)
    require(stated, "a distance must be stated exactly when the problem is changed")
    if distance is not None:
        near = distance <= read_number(claim.distance, "the distance")
        require(near, "the changes are larger than the claimed distance")


def _require_digits(lower: fmpq | None, upper: fmpq | None, digits: int) -> None:
    if lower is None or upper is None:
        raise Rejected("digits are claimed without both bounds")
    agreed = agreeing_digits(lower, upper)
    require(agreed is None or digits <= agreed, "the bounds do not agree to the claimed digits")


def _require_status(ledger: Ledger, claim: Claim, has_bound: bool) -> None:
    if claim.status == "optimal":
        require(claim.digits, "'optimal' is claimed without a digit")
    elif claim.status == "bounded":
        require(has_bound, "'bounded' is claimed without a bound")
    elif claim.status != "unknown":
        proved = ledger.ray is not None and claim.status == ledger.infeasible_status()
        require(proved, f"the status {excerpt(claim.status)} is not proved")
