"""Solves with the Gram matrix of sparse rows, in floats."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from certntipm.hints.sparse_factors import Factor, scipy_sparse, uncrowded
from certntipm.model.table import Indices
from certntipm.support.clock import check_clock

Floats = NDArray[np.float64]

_POWER_STEPS = 6
_LEAST_EIGENVALUE = 1e-13  # floats cannot tell a smaller one from 0
_TOLERANCE, _MOST_STEPS = 1e-12, 200
_LEAST_SHIFT = 2.0**-47
_NOISE = 2.0**-40  # a smaller share of the largest weight is taken for 0


class Gram:
    """G = weighted·Fᵀ, where `weighted` is F with scaled columns, and the rows have norms near 1.

    Columns that many rows use would fill G. They stay out of the factor, which preconditions.
    """

    def __init__(self, F: Any, weighted: Any) -> None:
        self._F, self._weighted = F, weighted
        chosen, thin = uncrowded(F.indices, F.shape[0]), F.copy()
        self._is_whole = chosen is None or chosen.all()
        if not self._is_whole:
            thin.data *= chosen
            thin.eliminate_zeros()
        self._matrix = (weighted @ thin.T).tocsr()

    def factor(self) -> float:
        """About the least eigenvalue, or 0 if that is not clearly positive."""
        try:
            self._factor = Factor(self._matrix)
        except np.linalg.LinAlgError:
            return 0
        if not self._factor.pivots().min() > _LEAST_EIGENVALUE:
            return 0
        vector = np.random.default_rng(0).standard_normal(self._F.shape[0])
        for _ in range(_POWER_STEPS):
            vector = self._factor.solve(vector / np.linalg.norm(vector))
        least = 1 / float(np.linalg.norm(vector))
        return least if least > _LEAST_EIGENVALUE else 0

    def near_dependencies(self, distance: float = 0) -> dict[int, tuple[Indices, Floats]]:
        """Rows within rounding, or this distance, of a combination of the rest; and its terms.

        The pivot of such a row is only what a shift of the diagonal gives it.
        """
        F, weighted, shift = self._F, self._weighted, max(_LEAST_SHIFT, distance**2 / 16)
        identity = scipy_sparse().eye_array(F.shape[0])
        try:
            first = Factor(self._matrix + shift * identity)
            second = Factor(self._matrix + 16 * shift * identity, first.order)
        except np.linalg.LinAlgError:
            return {}
        is_near = second.pivots() > 3 * first.pivots()
        base, found = np.flatnonzero(~is_near), {}
        if not (is_near.any() and len(base) and (rest := Gram(F[base], weighted[base])).factor()):
            return {}
        for i in np.flatnonzero(is_near).tolist():
            check_clock()
            row, weights = F[[i]].toarray()[0], np.zeros(len(base))
            for _ in range(2):
                weights += rest.solve(rest._weighted @ (row - rest._F.T @ weights))
            used = np.flatnonzero(np.abs(weights) > _NOISE * np.abs(weights).max())
            found[i] = base[used], weights[used]
        return found

    def solve(self, right: Floats) -> Floats:
        """After `factor`. By conjugate gradients, which take about a step a column left out."""
        direction = self._factor.solve(right)
        if self._is_whole or not right.any():
            return direction
        solution, energy = np.zeros_like(right), right @ direction
        for _ in range(_MOST_STEPS):
            image = self._weighted @ (self._F.T @ direction)
            length = energy / (direction @ image)
            solution, right = solution + length * direction, right - length * image
            rough = self._factor.solve(right)
            energy, before = right @ rough, energy
            if energy <= _TOLERANCE**2 * np.vdot(self._F.T @ solution, self._weighted.T @ solution):
                break
            direction = rough + energy / before * direction
        return solution
