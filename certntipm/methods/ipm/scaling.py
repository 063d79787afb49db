"""Powers of two that bring the data near 1, whatever its units."""

import numpy as np
from numpy.typing import NDArray

from certntipm.model.numbers import log2_size
from certntipm.model.problem import Problem
from certntipm.model.table import Indices

_TOLERATED_BITS = 16  # a smaller imbalance between rows is left as the author wrote it
_SWEEPS = 100


class Scaling:
    """The solver sees A_i′ = 2^constraints[i] · D·(the integers of A_i)·D, with D = diag(2^rows).

    Its points give X = 2^primal · D·X′·D and S = 2^dual · D⁻¹·S′·D⁻¹.
    """

    def __init__(self, problem: Problem, given: tuple[Indices, int] | None = None) -> None:
        """`rows` and `dual` may be `given`, in units that make X about 1."""
        self.entries = entries = problem.table
        m = problem.m
        self.offsets = np.cumsum([0, *map(abs, problem.blocks)])
        first = self.offsets[entries.block] + entries.row
        second = self.offsets[entries.block] + entries.column
        # Matrix m is C. The right sides act as one more diagonal entry of each constraint.
        self.right = [b_i / unit for b_i, unit in zip(problem.b, entries.units, strict=False)]
        stated = np.array([i for i in range(m) if self.right[i]], dtype=np.int64)
        right_sizes = np.array([log2_size(self.right[i]) for i in stated], dtype=np.int64)
        extra = np.full(len(stated), problem.n)
        sizes = np.fromiter(map(int.bit_length, np.abs(entries.integers) - 1), np.int64)  # ⌈log₂⌉
        owners, logs = np.append(entries.matrix, stated), np.append(sizes, right_sizes)
        ends = np.append(first, extra), np.append(second, extra)
        self.rows = given[0] if given else _balance(owners, ends, logs, problem.n + 1)[:-1]
        congruence = self.rows[first] + self.rows[second]
        largest = np.full(m + 1, np.iinfo(np.int64).min)
        np.maximum.at(largest, entries.matrix, sizes + congruence)
        self.constraints = -largest[:m]
        p, q = entries.units[m].p, entries.units[m].q
        # Multiples of 4, so that the scaling matrix of a checkpoint needs only whole exponents.
        self.dual = (int(largest[m]) + p.bit_length() - q.bit_length()) // 4 * 4 if problem.C else 0
        self.primal = int(max(right_sizes + self.constraints[stated], default=0)) // 4 * 4
        if given:
            self.primal, self.dual = 0, given[1]
        self.exponents = congruence + np.append(self.constraints, -self.dual)[entries.matrix]

    def block_rows(self, block: int) -> Indices:
        return self.rows[self.offsets[block] : self.offsets[block + 1]]


def _balance(owner: Indices, ends: tuple[Indices, Indices], sizes: Indices, n: int) -> Indices:
    """Exponents for the rows that minimise the squares of the logarithms of the entries.

    This is the scaling of Curtis and Reid, by conjugate gradients; it undoes any change of units.
    """
    first, second = ends
    counts = np.maximum(np.bincount(owner), 1)
    degree = np.bincount(first, minlength=n) + np.bincount(second, minlength=n)

    def gradient(logs: NDArray[np.float64]) -> NDArray[np.float64]:
        centred = logs - (np.bincount(owner, logs) / counts)[owner]
        return np.add(np.bincount(first, centred, n), np.bincount(second, centred, n), dtype=float)

    rows = np.zeros(n)
    if len(sizes) == 0 or np.abs(sizes - (np.bincount(owner, sizes) / counts)[owner]).max() < 12:
        return rows.astype(np.int64)
    residual = -gradient(sizes.astype(np.float64))
    direction = residual / np.maximum(degree, 1)
    energy = residual @ direction
    for _ in range(_SWEEPS):
        image = gradient(direction[first] + direction[second])
        if energy < 1e-3 or direction @ image <= 0:
            break
        step = energy / (direction @ image)
        rows += step * direction
        residual -= step * image
        preconditioned = residual / np.maximum(degree, 1)
        energy, before = residual @ preconditioned, energy
        direction = preconditioned + energy / before * direction
    rows -= np.median(rows[:-1]) if n > 1 else 0
    return np.rint(rows * (np.ptp(rows[:-1]) > _TOLERATED_BITS)).astype(np.int64)
