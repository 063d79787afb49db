"""Long arithmetic to an absolute accuracy, 2^floor, for results in which much cancels."""

import math

import numpy as np

from certntipm.linalg.limbs import LIMB_BITS, Floats
from certntipm.linalg.wide import PLAIN, Wide
from certntipm.methods.ipm.layout import EXACT_BITS
from certntipm.support import team


def down_to(value: Wide, floor: float) -> Wide:
    return value.at(int(max(value.size - floor, 1)))


def product(left: Wide, right: Wide, floor: float) -> Wide:
    return down_to(left, floor - right.size) @ right


def total(left: Wide, right: Wide, floor: float) -> Wide:
    return left.at(int(max(left.size - floor, right.size - floor, 1))) + right


def lengthened(values: Floats) -> Wide:
    """With the digits of the small entries too: each cluster has a scale of its own."""
    return Wide.from_floats(values, EXACT_BITS, 6 * LIMB_BITS)


def picked(value: Wide, index: object) -> Wide:
    """Some entries, without the limbs that only larger ones needed."""
    if value.bits == PLAIN:
        return value[index]
    limbs = value[index].limbs
    first = int(np.argmax(limbs.reshape(len(limbs), -1).any(axis=1)))
    return Wide(limbs[first:], value.top - first, value.bits)


def log_norm(values: Floats) -> float:
    """Over the whole team."""
    return math.log2(max(team.largest(float(np.linalg.norm(values))), 2.0**-900))
