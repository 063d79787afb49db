"""Another solver's answer. Nothing in it is trusted."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from certntipm.model.matrix import Block, BlockMatrix, Vector

# Past this count, numbers that are printed no longer than doubles are read as doubles.
MANY_NUMBERS = 10_000
_WIDEST_RANGE_BITS = 900


@dataclass(frozen=True)
class Solution:
    """Points of (P) and (D), and the values that the solver gave them, if it did."""

    X: BlockMatrix | None
    y: Vector | None
    stated_X_value: fmpq | None = None  # C•X
    stated_y_value: fmpq | None = None  # bᵀy
    notes: tuple[str, ...] = ()
    z: Vector | None = None  # of a polynomial matrix program, with n·z = 1, in the place of X


def fit_doubles(values: NDArray[np.float64]) -> bool:
    """Whether reading them as doubles neither overflowed nor lost them all to underflow."""
    return bool(np.isfinite(values).all() and np.abs(values).max() > 1e-250)


def symmetric_block(values: NDArray[Any]) -> Block:
    """A vector, or the symmetric part of a square array, of `fmpq` or of finite floats."""
    if values.dtype == object:
        return Block.from_rationals((values + values.T) / 2)
    values = values / 2 + values.T / 2
    diagonal = values if values.ndim == 1 else values.diagonal()
    largest = float(np.abs(values).max(initial=0))
    smallest = float(diagonal.min(initial=largest, where=diagonal > 0))
    # A small diagonal entry keeps all its bits: the proof of definiteness scales it up.
    spread = min(math.frexp(largest)[1] - math.frexp(smallest)[1], _WIDEST_RANGE_BITS)
    if spread <= 62 - 53:
        return Block.from_floats(values)
    shift = 53 + spread - math.frexp(largest)[1]
    numerators = np.frompyfunc(int, 1, 1)(np.ldexp(values, shift))
    return Block(numerators, 1 << shift) if shift >= 0 else Block(numerators << -shift)
