"""Why a side has no bound for a whole box, in the input's own names."""

from collections.abc import Sequence
from enum import Enum

from certntipm.conic.names import constraint_name, listed, row_name
from certntipm.methods.exact.sides import Side
from certntipm.model.problem import Problem


class Cause(Enum):
    NO_INTERIOR = "{places} leave it no interior, so the least error may make it infeasible"
    DEPENDENT = "{places} are dependent, so the least error may make them contradict each other"
    SPLIT = (
        "{places} are opposite, as a split free variable or an equality written as two "
        "inequalities is, and an error in one of them may make it infeasible; state the equality "
        "or the free variable as such, in a CBF or SeDuMi file, a Model or CVXPY"
    )
    THIN = "no point was found far enough inside the cone for the errors in {places}"
    BOUNDARY = "it seems to have no interior, and enclosures cannot prove a point on its boundary"
    INFEASIBLE = (
        "it is infeasible at the middles of the intervals, but that too is not proved for all"
    )


class Obstacle(Exception):
    def __init__(
        self, cause: Cause, constraints: Sequence[int] = (), rows: Sequence[tuple[int, int]] = ()
    ) -> None:
        super().__init__(cause)
        self.cause, self.constraints, self.rows = cause, constraints, rows

    def reason(self, problem: Problem, side: Side, uncertain: bool) -> str:
        """Data that is not `uncertain` is exact, but known to the proof only as intervals."""
        cause = Cause.BOUNDARY if self.cause is Cause.INFEASIBLE and not uncertain else self.cause
        where = "in the whole box" if uncertain else "where numbers such as π are only enclosed"
        return (
            f"no {bound_name(problem, side)} bound, as the {side.name_in(problem)} is not proved "
            f"feasible {where}: {cause.value.format(places=self._places(problem))}"
        )

    def _places(self, problem: Problem) -> str:
        if self.constraints:
            names = (constraint_name(problem, i) for i in self.constraints)
            return f"the equations of {listed(names)}"
        if self.rows:
            return f"the conditions of {listed(row_name(problem, *row) for row in self.rows)}"
        return "its constraints"


def bound_name(problem: Problem, side: Side) -> str:
    """The bound that a feasible point of this side gives."""
    return "upper" if (side is Side.PRIMAL) == (problem.convention.sign > 0) else "lower"
