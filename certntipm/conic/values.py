"""Recovered exact values as the mpmath objects that users see."""

from collections.abc import Iterable, Sequence

import mpmath
from flint import fmpq

from certntipm.conic.program import Cone, Row
from certntipm.model.to_mpmath import mp_number, mp_vector

_ZERO = fmpq(0)


def mp_scalar(real: fmpq, imaginary: fmpq) -> mpmath.mpf | mpmath.mpc:
    if not imaginary:
        return mp_number(real)
    # The constructor would round both parts to the caller's precision.
    return mpmath.mp.make_mpc((mp_number(real)._mpf_, mp_number(imaginary)._mpf_))


def mp_column(values: Row, indices: Iterable[int]) -> mpmath.matrix:
    return mp_vector(tuple(values.get(index, _ZERO) for index in indices))


def mp_complex_column(parts: Sequence[tuple[fmpq, fmpq]]) -> mpmath.matrix:
    column = mpmath.matrix(len(parts), 1)
    for row, (real, imaginary) in enumerate(parts):
        column[row, 0] = mp_scalar(real, imaginary)
    return column


def mp_square(values: Row, cone: Cone) -> mpmath.matrix:
    """The real symmetric matrix that the indices of a cone hold."""
    matrix = mpmath.matrix(cone.size, cone.size)
    for row in range(cone.size):
        for column in range(cone.size):
            value = values.get(cone.real(row, column), _ZERO)
            matrix[row, column] = mp_number(value / 2 if cone.doubled and row != column else value)
    return matrix
