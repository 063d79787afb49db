"""How far to move a nearly semidefinite matrix until its definiteness is quick to prove."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from certntipm.model.matrix import BlockMatrix

Floats = Sequence[NDArray[np.float64]]  # one array a block; a diagonal block is a vector

# Binary logarithms of the push, relative to the size of the matrix.
_LOWEST, _HIGHEST, _STRIDE, _RESOLUTION = -62, 28, 3, 0.5


def block_floats(matrix: BlockMatrix) -> list[NDArray[np.float64]]:
    """Raises `OverflowError` beyond the range of floats."""
    try:
        return [block.numerators.astype(float) / float(block.denominator) for block in matrix]
    except OverflowError:
        return [block.to_floats() for block in matrix]


def is_clear(matrix: Floats) -> bool:
    """Whether it looks definite by the margin that a proof in floats needs. Zero rows pass."""
    return all(_is_clear(block) for block in matrix)


def _float_margin(n: int) -> float:
    """Relative to the diagonal: a little more than checker/definiteness.py gives away."""
    return 10 * n * (n + 4) * 2.0**-52


def _is_clear(block: NDArray[np.float64]) -> bool:
    diagonal = block if block.ndim == 1 else block.diagonal()
    if not (diagonal >= 0).all():
        return False
    if block.ndim == 1:
        return True
    if block[diagonal == 0].any():
        return False
    n = len(block)
    lowered = block.copy()
    lowered[np.diag_indices(n)] *= 1 - _float_margin(n)
    lowered[diagonal == 0, diagonal == 0] = 1
    try:
        np.linalg.cholesky(lowered)
    except np.linalg.LinAlgError:
        return False
    return True


def least_push(matrix: Floats, direction: Floats) -> float | None:
    """About the least t > 0 for which matrix + t · direction is clear, or None.

    The good t form an interval, which need not be unbounded: so the search goes up until it
    is inside, and then finds the lower end.
    """
    size, length = (max(float(np.abs(b).max(initial=0)) for b in m) for m in (matrix, direction))
    if not length:
        return None
    blocks = sorted(zip(matrix, direction, strict=True), key=lambda pair: pair[0].size)

    def works(exponent: float) -> bool:
        return all(_is_clear(block + 2.0**exponent * step) for block, step in blocks)

    scale = math.log2(size or 1) - math.log2(length)
    if abs(scale) > 900:
        return None
    guess = round(math.log2(_float_margin(max(map(len, matrix)))))
    trials = [*range(guess, _HIGHEST, _STRIDE), *range(guess - _STRIDE, _LOWEST, -_STRIDE)]
    high: float | None = next((trial for trial in trials if works(scale + trial)), None)
    if high is None:
        return None
    step: float = _STRIDE
    at_once = high <= guess  # no failed trial lies just below
    while at_once and high > _LOWEST and works(scale + high - step):
        high, step = high - step, 2 * step
    while (step := step / 2) > _RESOLUTION:
        if works(scale + high - step):
            high -= step
    return float(2.0 ** (scale + high))
