"""What an orthonormal basis shows of points far away: the size of a start, and rays.

In the scaled space, V is the sum of a change of S and a change of X. Either may be a ray.
"""

import math

import numpy as np

from certntipm.linalg.limbs import LIMB_BITS
from certntipm.linalg.wide import PLAIN, Wide
from certntipm.methods.ipm.evidence import with_least
from certntipm.methods.ipm.iterate import Iterate, Stacks, diagonal, least_of
from certntipm.methods.ipm.position import Position
from certntipm.methods.structured.newton import StructuredNewton
from certntipm.methods.structured.structure import Structure
from certntipm.support import team


def sizes_on_equations(structure: Structure, unit: Position) -> tuple[float, float]:
    """log₂ of the least X and S, which free variables can put far from the data's size."""
    newton = StructuredNewton(structure, unit, 0)
    structure.first_basis = newton.basis
    zero, slack = [0 * diagonal(v) for v in unit.iterate.v], newton.scaled_slack()
    S = list(map(np.subtract, slack, newton.in_span(slack)[0]))
    return _size(newton.project(zero, zero).X), _size(S)


def _size(stacks: Stacks) -> float:
    """log₂ of the largest entry, or 0 if there is none."""
    return math.log2(team.largest(max(np.abs(stack).max() for stack in stacks)) or 1)


def sized(unit: Iterate, primal: float, dual: float) -> Iterate:
    """With X and S multiplied by about 2^primal and 2^dual."""
    level, rest = divmod(round((primal + dual) / 2), LIMB_BITS)
    G = [G.doubled(round((primal - dual) / 4)) for G in unit.G]
    return Iterate(G, [np.ldexp(v, rest) for v in unit.v], level, unit.y, primal, dual)


def ray_of_y(newton: StructuredNewton) -> tuple[Wide, float] | None:
    """y, and log₂ of the least eigenvalue of its S in the scaled space."""
    S, coordinates = newton.in_span([diagonal(v) for v in newton.iterate.v])
    if team.total(np.vdot(newton.frame.right, coordinates)) >= 0 or not (least := least_of(S)):
        return None
    y = newton.multipliers(Wide.from_floats(-coordinates, PLAIN))
    return y.shifted(newton.iterate.level), math.log2(least)


def ray_of_X(newton: StructuredNewton, slack: Stacks) -> tuple[list[Wide], float] | None:
    """X in the scaled space, and the same for it."""
    V = [diagonal(v) for v in newton.iterate.v]
    X = list(map(np.subtract, V, newton.in_span(V)[0]))
    descends = team.total(sum(map(np.vdot, slack, X))) < 0
    return with_least(newton, X) if descends and least_of(X) else None
