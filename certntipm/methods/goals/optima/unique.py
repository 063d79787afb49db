"""Optimal points that are shorter to write than their faces are.

The kernel of an n × n slack is made of minors of order n − 1, so y shows at far fewer digits than
that face does. An exact point of one side then gives the other's face with no rounding.
"""

from collections.abc import Iterable

import numpy as np
from flint import fmpq

from certntipm.checker.faces import Face, exposed_face
from certntipm.checker.ledger import Ledger
from certntipm.checker.witness import DualPoint, PrimalPoint
from certntipm.methods.exact.recognition import recognise
from certntipm.methods.exact.sides import Side
from certntipm.methods.goals.optima.nearby import NearPair
from certntipm.model.field import Exact, NumberField
from certntipm.model.matrix import block_of
from certntipm.model.operators import slack

_LOOSE = 16  # times the root of the gap: how far a point may be from its limit


def recognised_point(
    near: NearPair, side: Side, field: NumberField
) -> DualPoint | PrimalPoint | None:
    """The optimum of a side, recognised entry by entry. That works only if it is unique."""
    tolerance = fmpq(_LOOSE, 10 ** (near.digits // 2))
    if side is Side.DUAL:
        known = _recognised(near.y, tolerance, field)
        return None if known is None else DualPoint(tuple(known[y_i] for y_i in near.y))
    arrays = [block.values() for block in near.X]
    known = _recognised((value for array in arrays for value in array.flat), tolerance, field)
    if known is None:
        return None
    return PrimalPoint(tuple(block_of(np.frompyfunc(known.get, 1, 1)(array)) for array in arrays))


def _recognised(
    values: Iterable[Exact], tolerance: fmpq, field: NumberField
) -> dict[Exact, Exact] | None:
    known = {}
    for value in dict.fromkeys(values):
        if not isinstance(value, fmpq):
            return None
        number = recognise(value, tolerance * max(abs(value), 1), field)
        if number is None:
            return None
        known[value] = number
    return known


def complementary_face(rounded: Ledger, side: Side, value: Exact | None) -> Face | None:
    """The face that a point of the other side with this value leaves to this side."""
    match rounded.lower if side is Side.PRIMAL else rounded.upper:
        case (bound, DualPoint(y)) if bound == value:
            return exposed_face(slack(rounded.problem, y))
        case (bound, PrimalPoint(X)) if bound == value:
            return exposed_face(X)
    return None
