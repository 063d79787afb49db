"""A centre with some room, for a side whose lack of an interior rests on numbers such as π.

Rounding leaves such a side infeasible, or on a false face, and the other side's points are then no
guide. With the cone of the first moved outwards, the second keeps its feasible points, and pays
ε·Tr for them. That keeps them small beside the rounding, and costs the bound about √ε.
"""

from flint import fmpq

from certntipm.methods.exact.sides import Side
from certntipm.methods.goals.boxes.box import ONE, ZERO, identity
from certntipm.model.operators import combination
from certntipm.model.problem import Problem


def relaxed(centre: Problem, side: Side, room: fmpq) -> Problem:
    """X ⪰ −room·I in (P), or S ⪰ −room·I in (D)."""
    if side is Side.DUAL:
        C = combination([ONE, room], [centre.C, identity(centre.blocks)])
        return centre.replaced(C=C, free=())
    traces = (sum((v for _, row, column, v in A_i if row == column), ZERO) for A_i in centre.A)
    b = tuple(b_i + room * trace for b_i, trace in zip(centre.b, traces, strict=True))
    return centre.replaced(b=b)
