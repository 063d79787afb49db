"""From a vector of free numbers to a problem, an iterate with δ ≤ τ and its step, in floats.

The notation is that of steps 3 and 4 of docs/errata.md. A step depends on the problem only through
the reference pair (A, B) and the space L. L must hold V − A and be orthogonal to V − B, and beyond
that only its projection of r + a + b matters, which one more normal vector can make anything it
can be. So problems with two constraints give every step there is.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from flint import arb

from certntipm.auditing.worst_case.floats import FloatMatrix, FloatQuantities, float_delta, inner
from certntipm.checker.audit.own import feasibility_terms, proximity
from certntipm.checker.run.setting import Own, Setting
from certntipm.hints.frame_hints import Floats

LARGEST_N = 256

_GLOBALS = 3  # the proximity, ν, and the lean of the second constraint toward r + a + b
_NEARLY = 1 - 1e-5  # of τ, so that making the iterate exact keeps it near enough
_NEGLIGIBLE = 1e-6
_STEPS = 40


class Unusable(Exception):
    """These numbers give no iterate."""


@dataclass(frozen=True)
class Shape:
    """Several blocks of one size, each repeated some number of times."""

    kinds: int
    size: int
    bulk: int  # the least number of copies of the last kind
    sufficient: bool  # whether an optimal pair has X* + S* ⪯ ζI
    with_trace: bool  # whether Tr(XS) = nμ

    @property
    def dimension(self) -> int:
        return _GLOBALS + self.kinds * sum(self.widths)

    @property
    def widths(self) -> tuple[int, ...]:
        """Of the numbers for one kind: copies, V, the scaling, X̄, S̄, a normal, two rotations."""
        k = self.size
        return 1, k, k, k, 0 if self.sufficient else k, k * k, k * (k - 1)

    def landmarks(self) -> list[Floats]:
        """Starts that chance would rarely hit: the hard family, near its longest step.

        There ν is tiny, and two axes with X* = 1 and S* = 1 take all of A from the many others.
        """
        if (self.kinds, self.size, self.sufficient) != (3, 1, True):
            return []
        kinds = [0, 0, -1, 1, 0], [0, 0, -1, -1, 0], [0, 0, 0, 0, 0]
        return [np.concatenate([[0, 3, 3], *kinds], dtype=float)]


class Scene:
    """`solution` holds the diagonals of X* and S*, which solve the equations with y = 0.

    `inside` and `across` are V − A and V − B as unit vectors, or None if they vanish. `across` and
    `normal` span the complement of L.
    """

    def __init__(
        self, shape: Shape, numbers: Floats, setting_for: Callable[[int], Setting]
    ) -> None:
        rows = numbers[_GLOBALS:].reshape(shape.kinds, -1)
        count, offsets, stretch, first, second, normal, turns = np.split(
            rows, np.cumsum(shape.widths[:-1]), axis=1
        )
        self.shape, self.copies = shape, np.rint(np.exp(np.clip(2 * count[:, 0], 0, 6)))
        self.copies[-1] += shape.bulk - 1
        if (n := shape.size * int(self.copies.sum())) > LARGEST_N:
            raise Unusable
        self.setting = setting_for(n)
        rotation, other = _rotations(turns, shape.size)
        self.V = _turned(self._near_one(offsets, min(abs(numbers[0]), 1)), other)
        X_bar, S_bar = self._reference(numbers[1], first, second)
        roots = np.sqrt(X_bar * S_bar / self.nu)
        E = self._balanced(_turned(roots, rotation), stretch)
        self.W = ((X_bar / S_bar) ** 0.25)[..., None] * rotation.mT * E[:, None]
        V = FloatMatrix(self.V, self.copies)
        taken, side = feasibility_terms(self.setting, V, arb(self.nu), self.setting.theta)
        outer, theta, r = E[..., None] * E[:, None], float(taken), side.blocks
        A, B = _turned(roots, rotation) / outer, _turned(roots, rotation) * outer
        X_star, S_star = self.solution
        a = theta * self.nu * _turned(roots * (1 - X_star) / X_bar, rotation) / outer
        b = theta * self.nu * _turned(roots * (1 - S_star) / S_bar, rotation) * outer
        self.inside, self.across = self._unit(self.V - A), self._unit(self.V - B)
        if self.inside is not None and self.across is not None:
            overlap = self._projected(self.inside, self.across)
            if np.abs(overlap).max() > _NEGLIGIBLE:  # both are so short that rounding shows
                raise Unusable
            self.inside = self.inside - overlap
        self.normal = self._second_normal(normal.reshape(self.V.shape), numbers[2], r + a + b)
        D_X = r + b - self._projected(r + a + b, self.across, self.normal)
        trace = np.einsum("gii,g->", self.primal(self.V) + self.dual(self.V), self.copies)
        if not np.isfinite(D_X).all():
            raise Unusable
        normals = np.array([each for each in (self.across, self.normal) if each is not None])
        step = V, r, D_X, normals.reshape(-1, *r.shape)
        self.quantities = FloatQuantities(self.setting, self.nu, taken, float(trace), *step)

    def primal(self, scaled: Floats) -> Floats:
        """X for V."""
        return self.nu**0.5 * self.W @ scaled @ self.W.mT

    def dual(self, scaled: Floats) -> Floats:
        """S for V."""
        inverse = np.linalg.inv(self.W)
        return self.nu**0.5 * inverse.mT @ scaled @ inverse

    def _near_one(self, offsets: Floats, share: float) -> Floats:
        """The eigenvalues of V: exp(t·offsets), for the t that gives this share of τ."""
        weights, tau = self.copies / self.copies.sum(), float(self.setting.tau)
        if self.shape.with_trace:
            offsets = offsets - offsets.mean(axis=1) @ weights
        length, goal = float(np.square(offsets).sum(axis=1) @ self.copies) ** 0.5, share * tau
        if min(length, share) < _NEGLIGIBLE:
            return np.ones_like(offsets)
        t, power, before = min(goal, 1) / length, 1.0, None
        for _ in range(_STEPS):  # secants on logarithms, since a measure is near a power of t
            values = np.exp(t * offsets)
            if self.shape.with_trace:
                values /= (np.square(values).mean(axis=1) @ weights) ** 0.5
            found = self._proximity(values) / (goal * _NEARLY)
            if abs(found - 1) < _NEGLIGIBLE:
                return values
            if before:
                power = np.clip(np.log(found / before[1]) / np.log(t / before[0]), 0.25, 16)
            before, t = (t, found), t * np.float64(found) ** (-1 / power)
            if not 0 < t < np.inf:
                break
        raise Unusable

    def _proximity(self, values: Floats) -> float:
        if not isinstance(self.setting.proximity, Own):
            return float_delta(values, self.copies)
        V = FloatMatrix(values[..., None] * np.identity(self.shape.size), self.copies)
        return float(proximity(self.setting, V))

    def _reference(self, number: float, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        """Sets ν and the solution, and returns the diagonals of X̄ and S̄."""
        nu = self.nu = float(1 / (1 + np.exp(np.clip(4 * number, -11, 15))))
        if self.shape.sufficient:  # on each axis one of X* and S* is 0, and the other at most 1
            X_bar, S_bar = (nu ** (1 - np.clip(side, 0, 1)) for side in (first, -first))
        else:
            X_bar, S_bar = (nu**0.5 * np.exp(np.clip(side, -6, 6)) for side in (first, second))
        self.solution = (X_bar - nu) / (1 - nu), (S_bar - nu) / (1 - nu)
        return X_bar, S_bar

    def _balanced(self, U: Floats, stretch: Floats) -> Floats:
        """The diagonal E = exp(t·stretch/2) for which A = E⁻¹UE⁻¹ and B = EUE satisfy (C)."""
        total = (inner(self.V, self.V, self.copies) + inner(U, U, self.copies)) / 2
        weights = self.V * U * self.copies[:, None, None]
        rates = (stretch[..., None] + stretch[:, None]) / 2
        alone = np.arccosh(np.maximum(total / weights.diagonal(axis1=1, axis2=2), 1))
        t = np.fmin.reduce(alone / np.abs(stretch), axis=None)
        for _ in range(_STEPS):  # Newton's method
            excess = (weights * np.cosh(t * rates)).sum() - total
            if abs(excess) < 1e-14 * total:
                return np.exp(t * stretch / 2)
            t -= excess / (weights * rates * np.sinh(t * rates)).sum()
            if not np.isfinite(t):
                break
        raise Unusable

    def _unit(self, matrix: Floats) -> Floats | None:
        length = inner(matrix, matrix, self.copies) ** 0.5
        return matrix / length if length > _NEGLIGIBLE else None

    def _projected(self, matrix: Floats, *units: Floats | None) -> Floats:
        parts = (unit * inner(unit, matrix, self.copies) for unit in units if unit is not None)
        return sum(parts, 0 * matrix)

    def _second_normal(self, free: Floats, lean: float, toward: Floats) -> Floats | None:
        if lean < -1:
            return None
        toward, free = (
            matrix - self._projected(matrix, self.inside, self.across)
            for matrix in (toward, (free + free.mT) / self.copies[:, None, None] ** 0.5)
        )
        unit = self._unit(toward)
        return self._unit(free if unit is None else free + (np.exp(2 * min(lean, 9)) - 1) * unit)


def _turned(diagonal: Floats, rotation: Floats) -> Floats:
    return rotation * diagonal[:, None] @ rotation.mT


def _rotations(numbers: Floats, size: int) -> Floats:
    """Two orthogonal matrices for each kind of block, by Cayley's formula."""
    if size == 1:
        return np.ones((2, len(numbers), 1, 1))
    skew, (i, j) = np.zeros((2, len(numbers), size, size)), np.triu_indices(size, 1)
    skew[..., i, j] = numbers.reshape(len(numbers), 2, -1).swapaxes(0, 1)
    skew -= skew.mT
    return np.linalg.solve(np.identity(size) + skew, np.identity(size) - skew).astype(np.float64)
