"""The equations that free pairs put on y, whose solutions differ from problem to problem."""

from collections.abc import Sequence

import numpy as np
from flint import fmpq

from certntipm.checker.bounds import free_equations
from certntipm.checker.witness import Correction
from certntipm.methods.goals.boxes.box import ONE, ZERO, Box, above, log2, power_of_two
from certntipm.methods.goals.boxes.correction import Equations
from certntipm.methods.goals.boxes.obstacles import Cause, Obstacle
from certntipm.model.matrix import Block, BlockMatrix, Vector
from certntipm.model.problem import Problem

_LEAST_PRICE = fmpq(1, 1024)  # of the median
_REWEIGHTINGS = 12
_LEAST_WEIGHT = 2.0**-14


class FreeEquations:
    """Corrects y onto them. `prices` says how much the bound loses if a y_i widens by 1."""

    def __init__(self, problem: Problem, centre: Problem, prices: Sequence[fmpq]) -> None:
        self._pairs = problem.free
        self._equations = Equations(Box.of(free_equations(problem)[0]), free_equations(centre)[0].A)
        known = sorted(filter(None, prices)) or [ONE]
        self._prices = [
            above(max(price, known[len(known) // 2] * _LEAST_PRICE)) for price in prices
        ]
        self._shape: BlockMatrix | None = None

    def satisfied_by(self, y: Vector) -> bool:
        return not any(self._equations.errors(_as_matrix(y)))

    def correction(self, y: Vector) -> Correction | None:
        if broken := self._equations.broken():
            raise Obstacle(Cause.DEPENDENT, rows=[self._pairs[k][:2] for k in broken])
        if not all(self._equations.box.centre.A[k] for k in self._equations.kept):
            return None  # its formulas cancel, and only their rounding made it an equation
        errors = self._equations.errors(_as_matrix(y))
        self._shape = self._shape or _as_matrix(self._cheapest_shape(errors))
        return self._equations.fit(errors, self._shape).correction

    def _cheapest_shape(self, errors: Vector) -> Vector:
        """Puts the correction on the y_i that mend the most for their price.

        If the correction of the errors is T·z with |z| ≤ 1, the cheapest metric that holds it has
        W_i³ proportional to ‖T_i‖²/price_i. That changes the best T, so the two take turns.
        """
        kept, A = self._equations.kept, self._equations.box.centre.A
        B, sizes = np.zeros((len(kept), len(self._prices))), np.zeros(len(kept))
        for place, k in enumerate(kept):
            row = {i: value / self._prices[i] for _, i, _, value in A[k]}
            largest = max(map(abs, row.values()))
            B[place, list(row)] = [float(value / largest) for value in row.values()]
            sizes[place] = log2(errors[k] / largest)
        shares, weights = np.exp2(sizes - sizes.max()), np.ones(len(self._prices))
        for _ in range(_REWEIGHTINGS):
            gram = (B * weights**2) @ B.T
            T = weights[:, None] ** 2 * (B.T @ np.linalg.pinv(gram, hermitian=True)) * shares
            weights = np.cbrt((T**2).sum(axis=1))
            weights = np.maximum(weights / weights.max(), _LEAST_WEIGHT)
        used = {i for k in kept for _, i, _, _ in A[k]}
        return tuple(
            above(power_of_two(np.log2(weight)) / price) if i in used else ZERO
            for i, (weight, price) in enumerate(zip(weights, self._prices, strict=True))
        )


def _as_matrix(y: Vector) -> BlockMatrix:
    return (Block.from_rationals(y),)
