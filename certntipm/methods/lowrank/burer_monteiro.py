"""A start for problems like max-cut, whose constraints fix sums of diagonal entries of X.

As Burer and Monteiro saw, the rows of R then lie on spheres, one for each constraint. A Riemannian
trust-region method (Absil, Baker and Gallivan) minimises C•R·Rᵀ there with sparse products alone.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from certntipm.linalg.limbs import Floats
from certntipm.linalg.triangular import probe_vectors
from certntipm.linalg.wide import PLAIN
from certntipm.methods.control import tuning
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.ipm.layout import Layout
from certntipm.support.memory import uncounted

_MOST_ITERATIONS = 150
_MOST_CG_STEPS = 1500
_TOLERANCES = (2e-5, 1e-6, 5e-8, 1e-9)  # of the gradient, relative to the first


def fixes_only_diagonals(layout: Layout) -> bool:
    """Whether C is sparse, and each row is in one constraint, with the sign of its b_i."""
    b, groups = layout.right_side(PLAIN).floats()[:, 0], layout.groups
    entries = sum(len(places[0]) for places in layout.cost_places)
    largest = max(group.size for group in groups)
    return (
        largest >= tuning.BURER_MONTEIRO_SIZE
        and 0 < entries < largest**2 / 6
        and all(
            len(g.row) == len(g.places[0]) == len(g.homes) * g.size
            and (g.row == g.column).all()
            and (g.values.floats() * b[g.constraint] > 0).all()
            for g in groups
        )
    )


class BurerMonteiro:
    """U is R with its rows weighted, so that those of each constraint have length 1 together."""

    def __init__(self, layout: Layout, monitor: Monitor) -> None:
        with uncounted():
            from scipy import sparse

        self._monitor, n, self._m = monitor, layout.problem.n, layout.problem.m
        self.b = layout.right_side(PLAIN).floats()[:, 0]
        self._owner, self.weights = np.zeros(n, dtype=np.int64), np.zeros(n)
        upper = []
        parts = layout.groups, layout.row_numbers(), layout.cost_places, layout.cost_values(PLAIN)
        for g, numbers, (member, row, column), costs in zip(*parts, strict=True):
            own = numbers[g.member, g.row]
            self._owner[own] = g.constraint
            self.weights[own] = np.sqrt(g.values.floats() / self.b[g.constraint])
            upper.append((numbers[member, row], numbers[member, column], costs.floats()))
        rows, columns, values = map(np.concatenate, zip(*upper, strict=True))
        values = values / self.weights[rows] / self.weights[columns] / (1 + (rows == columns))
        half = sparse.csr_array((values, (rows, columns)), shape=(n, n))
        self._C, self._diagonal = half + half.T, sparse.diags_array
        # The preconditioner: the weight of the edges at each sphere.
        degree = self._sums(abs(self._C).sum(1))
        self._scales = np.maximum(degree, degree.mean() / 100)[self._owner, None]

    def _sums(self, values: Floats) -> Floats:
        return np.bincount(self._owner, values, self._m).astype(np.float64)

    def _products(self, U: Floats, V: Floats) -> Floats:
        """For each row, the inner product on its sphere."""
        return self._sums(np.einsum("ij,ij->i", U, V))[self._owner]

    def _normalised(self, U: Floats) -> Floats:
        return U / np.sqrt(self._products(U, U))[:, None]

    def ever_closer(self) -> Iterator[tuple[Floats, Floats]]:
        """R and y, each time that the gradient falls below another tolerance."""
        # Some optimum has a rank below √(2m), and most have far less.
        U = self._normalised(probe_vectors(len(self._owner), int(math.sqrt(self._m) / 2) + 8))
        first, radius = 0.0, math.sqrt(self._scales.sum()) / 8
        tolerances = list(_TOLERANCES)
        for iteration in range(1, _MOST_ITERATIONS):
            multipliers = self._products(U, self._C @ U)
            S = self._C - self._diagonal(multipliers)
            gradient = S @ U
            first = first or float(np.linalg.norm(gradient))
            relative = float(np.linalg.norm(gradient)) / first
            self._monitor.note(f"trust-region step {iteration}: gradient {relative:.0e}")
            if relative < tolerances[0]:
                y = np.zeros(self._m)
                y[self._owner] = multipliers
                yield U / self.weights[:, None], (y / self.b)[:, None]
                if not (tolerances := [t for t in tolerances if t < relative]):
                    return
            step, promised, blocked = self._truncated_cg(U, S, gradient, radius, relative)
            trial = self._normalised(U + step)
            # On the spheres, S gives the change of the cost too, and without cancellation.
            ratio = -np.vdot(trial - U, S @ (trial + U)) / promised
            radius *= 0.25 if ratio < 0.25 else 2 if ratio > 0.75 and blocked else 1
            U = trial if ratio > 0.1 else U

    def _truncated_cg(
        self, U: Floats, S: Any, gradient: Floats, radius: float, relative: float
    ) -> tuple[Floats, float, bool]:
        """Steihaug's step, the decrease that the model promises, and whether the radius cut it."""
        step, residual = np.zeros_like(U), gradient.copy()
        direction = -residual / self._scales
        energy = -np.vdot(residual, direction)
        enough = energy * min(0.1, max(math.sqrt(relative), 0.02)) ** 2
        # Inner products in the preconditioner's norm, by recurrence.
        step_step, step_direction, direction_direction, promised = 0.0, 0.0, energy, 0.0
        for _ in range(_MOST_CG_STEPS):
            self._monitor.tick()
            image = S @ direction
            image -= self._products(U, image)[:, None] * U
            curvature = np.vdot(direction, image)
            room = step_direction**2 + direction_direction * (radius**2 - step_step)
            longest = (math.sqrt(max(room, 0)) - step_direction) / direction_direction
            length = longest if curvature * longest <= energy else energy / curvature
            step += length * direction
            promised += length * (2 * energy - length * curvature)
            if length == longest:
                return step, promised, True
            step_step += length * (2 * step_direction + length * direction_direction)
            image *= length
            residual += image
            preconditioned = residual / self._scales
            energy, before = np.vdot(residual, preconditioned), energy
            if energy <= enough:
                break
            beta = energy / before
            direction *= beta
            direction -= preconditioned
            step_direction = beta * (step_direction + length * direction_direction)
            direction_direction = energy + beta**2 * direction_direction
        return step, promised, False
