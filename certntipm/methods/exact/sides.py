"""The two sides of a problem."""

from enum import Enum

from certntipm.model.matrix import BlockMatrix, Vector
from certntipm.model.problem import Problem

Start = tuple[BlockMatrix, Vector]  # an approximate X and y


class Side(Enum):
    PRIMAL = "(P)"
    DUAL = "(D)"

    @property
    def other(self) -> "Side":
        return Side.DUAL if self is Side.PRIMAL else Side.PRIMAL

    def name_in(self, problem: Problem) -> str:
        """What the problem's input calls this side."""
        return "primal" if (self is Side.PRIMAL) != problem.convention.swapped else "dual"
