"""Warnings about fragile problems, in the names that the input uses."""

import math
from collections.abc import Sequence

from flint import fmpq

from certntipm.conic.names import listed
from certntipm.conic.origin import Source
from certntipm.methods.fragility.diagnosis import Cause, Finding
from certntipm.methods.fragility.statement import Statement
from certntipm.model.numbers import decimal_above

_EXACT_DATA = "give the data exactly, as integers or fractions"


def fragile_warning(
    statement: Statement, findings: Sequence[Finding], rounded: bool, stopped: str | None = None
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


def repaired_warning(
    statement: Statement, findings: Sequence[Finding], distance: fmpq, doubt: float
) -> str:
    text = (
        f"{_causes(statement, findings)}. So a nearby problem was solved in its place, with no "
        f"number moved by more than {decimal_above(distance, 2)}."
    )
    if 1e-12 < doubt < math.inf:
        text += f" Its value may be about {doubt:.0e} from the one meant, relatively."
    return f"{text} Without --rounded (with rounded=False) the numbers are taken as they stand"


def _causes(statement: Statement, findings: Sequence[Finding]) -> str:
    causes = dict.fromkeys(_cause(statement, finding) for finding in findings)
    precision = statement.table.rounding.precision
    shown = f"its data looks rounded to about {round(-math.log10(precision))} digits"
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
