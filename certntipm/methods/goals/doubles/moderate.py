"""A nearly optimal point of moderate size, for an optimum that is far away or not attained.

A proof to 30 digits may use a point with entries of 10³⁰, whose objective is garbage in doubles.
So a small multiple of the point's size is added to the objective. That widens the other side.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from certntipm.checker.ledger import Ledger
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.exact.points import evidence_points
from certntipm.methods.exact.sides import Side
from certntipm.methods.goals.doubles.variants import solved, subject
from certntipm.methods.goals.fragility.appearance import DOUBLE
from certntipm.methods.goals.fragility.changes import widened
from certntipm.methods.goals.fragility.statement import PlainStatement
from certntipm.methods.goals.fragility.table import Floats, floats
from certntipm.model.matrix import BlockMatrix, Vector
from certntipm.model.operators import dot, inner

_FIRST_DIGITS = 16  # of the multiple
_GOOD, _TOLERABLE = 1e-8, 1e-6  # relative errors of the value
_MOST_SOLVES = 4
_NO_DOUBLE = 1e80


@dataclass(frozen=True)
class Moderation:
    """Seeks a moderate point for one side of a ledger, in the user's variables."""

    ledger: Ledger
    side: Side
    variables: Callable[[BlockMatrix | None, Vector | None], Vector]  # given X or y
    costs: Floats  # of those variables

    def moderate(self, given: Vector, large: float, monitor: Monitor) -> tuple[Vector, bool]:
        """The variables to hand over, and whether they keep their value as doubles."""
        bound = self.ledger.upper if self.side is Side.PRIMAL else self.ledger.lower
        assert bound is not None
        scale = max(1.0, *np.abs(floats([self.ledger.problem.convention.value(bound[0])])))
        size, blur = self._measured(given)
        if size <= large and blur <= _GOOD**1.5 * scale:
            return given, True
        sharp = blur <= _TOLERABLE * scale and size < _NO_DOUBLE
        best, least, digits = given, np.inf, _FIRST_DIGITS
        for _ in range(_MOST_SOLVES):
            monitor.note(f"looking for a point of moderate size, with the weight 1e-{digits}")
            X, y = self._point(digits, monitor)
            if X is None and y is None:
                break
            found, problem = self.variables(X, y), self.ledger.problem
            value = dot(problem.b, y or ()) if X is None else inner(problem.C, X)
            (new_size, blur), loss = self._measured(found), abs(floats([value - bound[0]])[0])
            if 100 * new_size > size or loss + blur >= least:
                break
            best, least = found, loss + blur
            if least <= 10 * _GOOD * scale:
                break
            digits += 8 if loss > blur else -4
        if least <= _TOLERABLE * scale:
            return best, True
        return (given, True) if sharp else (best, False)

    def _measured(self, variables: Vector) -> tuple[float, float]:
        """The size of the variables, and the error of their objective in doubles."""
        sizes = np.abs(floats(variables))
        return float(sizes.max(initial=0)), DOUBLE * float(np.abs(self.costs) @ sizes)

    def _point(self, digits: int, monitor: Monitor) -> tuple[BlockMatrix | None, Vector | None]:
        problem = subject(self.ledger)
        statement = PlainStatement(problem)
        other, sizes = statement.table.sides[self.side is Side.DUAL], statement.table.sizes
        program = widened(statement.program, other, 10.0**-digits, sizes)
        C, _, b, _ = statement.inequality.data(program.rows)
        X, y = evidence_points(found := solved(problem.replaced(C=C, b=b), digits + 1, monitor))
        if found.ray:
            return None, None
        return (X, None) if self.side is Side.PRIMAL else (None, y)
