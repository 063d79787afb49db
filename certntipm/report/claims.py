"""A claim in words and in JSON, in the input's own names. `solve` and `verify` share these."""

import math
from fractions import Fraction
from typing import Any

from certntipm.checker.ledger import Claim, Ledger
from certntipm.formats.sdpa import SdpaOrigin
from certntipm.model.numbers import parse_rational, to_fraction
from certntipm.model.problem import Problem
from certntipm.report.scope import remarks, scope_rows
from certntipm.report.table import Row

MEANINGS = {
    "optimal": "both bounds are proved",
    "bounded": "less than was asked is proved",
    "primal_infeasible": "proved: the primal has no feasible point",
    "dual_infeasible": "proved: the dual has no feasible point",
    "unknown": "nothing is proved",
}


def bound_value(text: str) -> Fraction | float:
    """A printed bound as the exact number that it is, or as an infinity."""
    if text in ("-inf", "inf"):
        return -math.inf if text == "-inf" else math.inf
    return to_fraction(parse_rational(text, "a bound"))


def optional_value(text: str | None) -> Fraction | None:
    return None if text is None else to_fraction(parse_rational(text, "a claimed number"))


def claim_rows(claim: Claim) -> list[Row]:
    """The lines of the bounds."""
    rows = []
    if (claim.lower, claim.upper) != ("-inf", "inf"):
        rows += [("lower", claim.lower), ("upper", claim.upper)]
    if claim.exact is not None:
        rows.append(("exact", claim.exact.removesuffix("/1")))
    elif claim.digits is not None and claim.closed_form is None:
        rows.append(("digits", str(claim.digits)))
    return rows


def statement_rows(claim: Claim, ledger: Ledger) -> list[Row]:
    """All of a claim below its status: the bounds, which problems it is about, what it assumes."""
    rows, problem = claim_rows(claim), ledger.input
    if claim.closed_form is not None:
        rows.append(("closed form", str(closed_form(claim, ledger))))
    rows += scope_rows(claim, ledger)
    for name, value in claim.assumptions.items():
        quantity = _assumed_names(problem)[name]
        rows.append(("assuming", f"an optimal pair with zero gap has {quantity} <= {value}"))
    return rows + [("meaning", remark) for remark in remarks(claim, ledger)]


def _assumed_names(problem: Problem) -> dict[str, str]:
    if isinstance(problem.origin, SdpaOrigin):
        return {"trace_bound": "Tr Y", "y_bound": "every |x_i|"}
    if problem.origin is None:
        return {"trace_bound": "Tr X", "y_bound": "every |y_i|"}
    converted = ", in the converted problem's variables and not the input's,"
    return {"trace_bound": f"Tr X{converted}", "y_bound": f"every |y_i|{converted}"}


def closed_form(claim: Claim, ledger: Ledger) -> Any:
    """The claimed exact value as a SymPy number, or None."""
    if claim.exact is None and claim.closed_form is None:
        return None
    from certntipm.model import to_sympy

    return to_sympy.closed_form(ledger.enclosure()[0])


def claim_json(claim: Claim, ledger: Ledger) -> dict[str, Any]:
    """A rational closed form is written without loading SymPy."""
    if claim.closed_form is not None:
        form: str | None = str(closed_form(claim, ledger))
    else:
        form = claim.exact and str(ledger.enclosure()[0])
    return {**vars(claim), "closed_form": form, "remarks": remarks(claim, ledger)}
