"""Warnings about fragile problems, in the names that the input uses."""

import math
from collections.abc import Sequence

from certntipm.checker.ledger import Ledger
from certntipm.conic.names import listed
from certntipm.conic.origin import Source
from certntipm.methods.control.stop import Shortfall
from certntipm.methods.goals.fragility.diagnosis import Cause, Finding
from certntipm.methods.goals.fragility.statement import Statement
from certntipm.model.numbers import decimal_above, decimal_below

_EXACT_DATA = "give the data exactly, as integers or fractions"
_SHOWN_DIGITS = 10


def fragile_warning(
    statement: Statement,
    findings: Sequence[Finding],
    rounded: bool,
    stopped: Shortfall | None = None,
) -> str:
    """`rounded`: a repair was asked for, and failed or was `stopped`."""
    if stopped:
        advice = f"No nearby problem was solved: {stopped}"
    elif rounded:
        advice = (
            "No nearby problem was found that is not fragile, so the one that was meant may be "
            f"infeasible, unbounded or ill-posed. Check the model, or {_EXACT_DATA}"
        )
    else:
        advice = f"Use --rounded (rounded=True) to solve a nearby problem, or {_EXACT_DATA}"
    return (
        f"{_causes(statement, findings)}. The claim is true of the numbers as they were given, "
        f"but may be far from the answer that was meant. {advice}"
    )


def unrepaired_warning(statement: Statement, findings: Sequence[Finding], covered: bool) -> str:
    """For uncertain or irrational data. `covered`: the box holds the rounding."""
    consequence = (
        "Such errors may leave no feasible point or no finite value"
        if covered
        else "The claim does not cover that rounding, and may be far from the answer that was meant"
    )
    return (
        f"{_causes(statement, findings)}. {consequence}. Either {_EXACT_DATA}, or use --rounded "
        "(rounded=True), which needs rational numbers with no intervals or data error"
    )


def unexamined_warning(statement: Statement, stopped: Shortfall) -> str:
    return (
        f"{_appearance(statement)}, and the search ended too soon to tell whether the problem is "
        f"fragile: {stopped}. The claim is true of the numbers as they were given, but their "
        "rounding may have moved it far from the answer that was meant"
    )


def repaired_warning(
    statement: Statement, findings: Sequence[Finding], nearby: Ledger, given: Ledger | None
) -> str:
    """`given` is what is proved of the input. It is None if short fractions were the whole repair.

    No estimate of the error is made: where a repair is needed, first-order ones are far too small.
    """
    moved = nearby.distance
    assert moved is not None
    whose = "" if moved.of_input else " of the converted problem"
    text = (
        f"{_causes(statement, findings)}. So a nearby problem was solved in its place, with no "
        f"number{whose} moved by more than {decimal_above(moved.bound, 2)}."
    )
    if given is None:
        text += " Its numbers are the short fractions that the input's seem to be roundings of."
    elif (ours := _verdict(nearby)) == (theirs := _verdict(given)):
        text += f" For both that problem and the input as it stands, {ours}."
    else:
        text += (
            f" For the nearby problem {ours}, and for the input as it stands {theirs}."
            " The answer that was meant may be far from either."
        )
    return f"{text} Without --rounded (with rounded=False) the numbers are taken as they stand"


def _verdict(ledger: Ledger) -> str:
    if status := ledger.infeasible_status():
        return f"the {status.removesuffix('_infeasible')} is infeasible"
    lower, upper = ledger.enclosure()
    if lower is None and upper is None:
        return "nothing was proved"
    below = "-inf" if lower is None else decimal_below(lower, _SHOWN_DIGITS)
    above = "inf" if upper is None else decimal_above(upper, _SHOWN_DIGITS)
    return f"the value is {below}" if below == above else f"the value is in [{below}, {above}]"


def _appearance(statement: Statement) -> str:
    digits = round(-math.log10(statement.table.rounding.precision))
    return f"the data looks rounded to about {digits} digits"


def _causes(statement: Statement, findings: Sequence[Finding]) -> str:
    causes = dict.fromkeys(_cause(statement, finding) for finding in findings)
    shown = _appearance(statement).replace("the data", "its data")
    return f"the problem is fragile: {shown}, and {'; and '.join(causes)}"


def _cause(statement: Statement, finding: Finding) -> str:
    sources = (Source(finding.is_dual, index) for index in finding.indices)
    names = listed(map(statement.label, sources))
    match finding.cause:
        case Cause.DEPENDENT if finding.is_dual and statement.columns_are_variables:
            return (
                f"some change of {names} has no effect on the constraints but for rounding, "
                "as when columns are collinear, or a matrix is symmetric, only up to rounding"
            )
        case Cause.DEPENDENT:
            return f"the equations of {names} are dependent only up to rounding"
        case Cause.SINGULAR if finding.is_dual and statement.columns_are_variables:
            return (
                f"the coefficients of {names} form a matrix that is singular and semidefinite "
                "only up to rounding"
            )
        case Cause.SINGULAR:
            return f"a matrix in {names} is singular and semidefinite only up to rounding"
        case Cause.MARGIN if finding.is_dual and statement.columns_are_variables:
            return f"the objective improves along {names} by no more than rounding could cause"
        case Cause.MARGIN:
            return f"the contradiction in {names} is no larger than rounding could cause"
        case Cause.SENSITIVE:
            amount = f"a relative {finding.change:.0e}" if finding.change < 1 else "any amount"
            return f"such rounding in {names} could move the value by {amount}"
    return "rounding may decide whether there is a feasible point"
