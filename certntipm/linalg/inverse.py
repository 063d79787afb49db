"""Approximate solutions of exact positive definite systems, however ill-conditioned."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from flint import arb, arb_mat, fmpq

from certntipm.linalg.triangular import Cholesky, probe_vectors
from certntipm.model.matrix import Integers, integers_to_flint
from certntipm.model.numbers import dyadic, log2_size
from certntipm.model.scaled import halves, scaled_floats
from certntipm.support.precision import ball_precision

Solver = Callable[[Sequence[fmpq]], list[fmpq]]

_FLOAT_CONDITION = 1e10
_PROBES = 64


def approximate_inverse(matrix: Integers) -> tuple[Solver, int]:
    """A solver good to a few digits or better, and e with matrix ⪰ about 2^e · diag(matrix)."""
    if np.count_nonzero(matrix) == len(matrix):
        diagonal = matrix.diagonal().tolist()
        return lambda right: _rounded([r / g for r, g in zip(right, diagonal, strict=True)]), 0
    roots, scaled, m = halves(matrix).tolist(), scaled_floats(matrix), len(matrix)
    assert scaled is not None  # no entry of a definite matrix is far above its diagonal
    try:
        cholesky = Cholesky(scaled)
    except np.linalg.LinAlgError:
        return _precise_inverse(matrix)
    # The Frobenius norm of the inverse, or an estimate with room for bad luck.
    size = float(
        np.linalg.norm(cholesky.solve(np.eye(m) if m <= _PROBES else probe_vectors(m, _PROBES) / 2))
    )
    if not size < _FLOAT_CONDITION:
        return _precise_inverse(matrix)

    def solve(right: Sequence[fmpq]) -> list[fmpq]:
        top = max(log2_size(r) - half for r, half in zip(right, roots, strict=True) if r)
        floats = [float(r * dyadic(1, -top - half)) for r, half in zip(right, roots, strict=True)]
        solution = cholesky.solve(np.array(floats)[:, None])[:, 0]
        shift = 60 - math.frexp(np.abs(solution).max())[1]
        mantissas = np.ldexp(solution, shift).astype(np.int64).tolist()
        return [dyadic(k, top - shift - half) for k, half in zip(mantissas, roots, strict=True)]

    return solve, -math.ceil(math.log2(size)) - 1


def _precise_inverse(matrix: Integers) -> tuple[Solver, int]:
    """Raises `ZeroDivisionError` for a singular matrix."""
    exact, n, bits = integers_to_flint(matrix), len(matrix), 256
    enough = 4 * sum(entry.bit_length() + n for entry in matrix.diagonal())  # by Hadamard's bound
    while True:
        with ball_precision(bits):
            inverse = arb_mat(exact).inv(nonstop=bits < enough)
        if all(inverse[i, i].rel_accuracy_bits() > bits // 2 for i in range(n)):
            break
        bits *= 2
    trace = sum(midpoint(inverse[i, i]) * entry for i, entry in enumerate(matrix.diagonal()))
    condition_bits = log2_size(trace) + 1

    def solve(right: Sequence[fmpq]) -> list[fmpq]:
        with ball_precision(bits):
            solution = (inverse * arb_mat(n, 1, list(right))).entries()
            return _rounded(list(map(midpoint, solution)), 128 + condition_bits)

    return solve, -condition_bits


def midpoint(ball: arb) -> fmpq:
    return dyadic(*map(int, ball.mid().man_exp()))


def _rounded(values: Sequence[fmpq], bits: int = 128) -> list[fmpq]:
    """Dyadic neighbours, so that denominators do not pile up."""
    units = [dyadic(1, log2_size(value) - bits) for value in values]
    return [(value / unit).round() * unit for value, unit in zip(values, units, strict=True)]
