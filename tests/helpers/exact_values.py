"""Short ways to write exact numbers, vectors and block matrices."""

import numpy as np

from certntipm.model.matrix import Block
from certntipm.model.numbers import to_rational


def q(value):
    return to_rational(value, "a test")


def vector(*values):
    return tuple(map(q, values))


def blocks(*arrays):
    exact = np.frompyfunc(q, 1, 1)
    return tuple(Block.from_rationals(exact(np.array(array, dtype=object))) for array in arrays)


HAIR = q("1e-300")
