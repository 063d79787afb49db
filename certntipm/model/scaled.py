"""An integer matrix M as D·M·D, where D = diag(2^−h) brings the diagonal to between ½ and 2."""

import numpy as np
from numpy.typing import NDArray

from certntipm.model.matrix import Integers

_FLOAT_BITS = 1000  # shorter integers are in the range of floats


def halves(matrix: Integers) -> NDArray[np.int64]:
    """The exponents h."""
    return np.array([entry.bit_length() // 2 for entry in matrix.diagonal()], dtype=np.int64)


def fixed_point(matrix: Integers, places: int) -> Integers:
    """The floor of 2^places·D·M·D."""
    h = halves(matrix)
    return (matrix << places) >> np.add.outer(h, h).astype(object)


def scaled_floats(matrix: Integers) -> NDArray[np.float64] | None:
    """F within 2⁻⁵² of D·M·D in each entry, provided that |F| ≤ 2.

    Python converts an integer to the nearest float, and the floor loses less than 2⁻⁶². Products
    with powers of two are exact, as none of these underflows.
    """
    h = halves(matrix)
    try:
        if 2 * h.max() > _FLOAT_BITS:
            return fixed_point(matrix, 62).astype(float) * 2.0**-62
        F, D = matrix.astype(float), np.ldexp(1.0, -h)
    except OverflowError:
        return None
    F *= D
    F *= D[:, None]
    return F
