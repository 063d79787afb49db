"""Whether the rounding in a polynomial matrix program could change its answer.

To first order, a relative error ε in each number moves the value by at most ε·Σ |y_i|·|T_ik|·|z_k|,
where T is the tables. This reads only their sizes, so it suits programs of any size, and teams.
"""

import math
from dataclasses import replace

import numpy as np
from flint import fmpq

from certntipm.checker.ledger import Ledger
from certntipm.conic.names import listed
from certntipm.linalg.limbs import Floats
from certntipm.methods.control.answer import Answer
from certntipm.methods.control.stop import Stop, was_stopped
from certntipm.methods.exact.points import evidence_points
from certntipm.methods.goals.fragility.appearance import DOUBLE, shown_rounding
from certntipm.methods.goals.fragility.table import floats
from certntipm.methods.polynomial.units import log_sizes, logs
from certntipm.model.operators import dot
from certntipm.model.polynomial_problem import PolynomialProblem
from certntipm.support import team

LONG = DOUBLE**1.5  # a precision in which doubles can see no rounding
_SAMPLE = 64
_FAR = 1e-10  # a relative change of the value, or the power below of the precision if that is more
_FAR_POWER = 0.625
_NAMED_BITS = 4  # below the largest contribution
_AS_GIVEN = "The claim is true of the numbers as they were given"


def precision_of(problem: PolynomialProblem) -> float:
    """The relative error that a sample of its numbers shows; 0 if they look exact."""
    sample, share = list[fmpq](), _SAMPLE // len(problem.matrices) + 2
    for table in (matrix.table for matrix in problem.matrices):
        places = range(0, count := table.nrows() * table.ncols(), count // share + 1)
        sample += filter(None, (table[divmod(place, table.ncols())] for place in places))
    shown = shown_rounding(sample, np.maximum(np.abs(floats(sample)), 1e-90).tolist())
    return team.largest(max((each.precision for each in shown), default=0.0))


def diagnosed(answer: Answer, precision: float) -> Answer | None:
    """None if the search failed, so that rounding may be the cause."""
    ledger, shortfall = answer.ledger, answer.shortfall
    rounded = f"looks rounded to about {round(-math.log10(precision))} digits"
    if shortfall and shortfall.stop is Stop.RUNAWAY:
        return replace(answer, fragile=None)
    if was_stopped(shortfall):
        warning = (
            f"the data {rounded}, and the search ended too soon to tell whether the problem is "
            f"fragile: {shortfall}. {_AS_GIVEN}"
        )
        return replace(answer, fragile=None, warnings=[*answer.warnings, warning])
    if not (ledger.ray or (ledger.lower and ledger.upper)):
        return None
    effects = _effects(ledger)
    change = math.log2(precision) + np.logaddexp2.reduce([*effects.values(), -np.inf])
    if change < (0 if ledger.ray else math.log2(max(_FAR, precision**_FAR_POWER))):
        return answer
    names = listed(name for name in effects if effects[name] > max(effects.values()) - _NAMED_BITS)
    amount = f"a relative {2**change:.0e}" if change < 0 else "any amount"
    effect = "undo the proof" if ledger.ray else f"move the value by {amount}"
    warning = (
        f"the problem is fragile: its data {rounded}, and such rounding in {names} could {effect}. "
        f"{_AS_GIVEN}; write them with more digits"
    )
    return replace(answer, fragile=True, warnings=[*answer.warnings, warning])


def _effects(ledger: Ledger) -> dict[str, float]:
    """log₂ of what a relative error of 1 in each part does, relative to the value or the margin."""
    problem, (X, y) = ledger.problem, evidence_points(ledger)
    assert isinstance(problem, PolynomialProblem)
    a, n = logs(problem.objective), logs(problem.normalization)
    if y is None:  # a direction
        z = problem.z(X or ())
        return {"the objective": _sum(a + logs(z)) - logs([dot(problem.objective, z)])[0]}
    sizes, own = logs(y), []
    if X is None:  # A ray is tried on the shortest z with n·z = 1.
        point, scale = n - _sum(2 * n), sizes[-1]
    else:
        point, scale = logs(problem.z(X)), max(*logs([ledger.enclosure()[0]]), 0)
    for matrix, place in zip(problem.matrices, problem.places, strict=True):
        if np.isfinite(rows := sizes[place.equations]).any():
            own.append((matrix.where, _sum(rows[:, None] + log_sizes(matrix) + point) - scale))
    return dict([*team.total(own), ("the normalization", _sum(sizes[-1] + n + point) - scale)])


def _sum(sizes: Floats) -> float:
    return float(np.logaddexp2.reduce(sizes, axis=None))
