"""Newton's method for an optimal pair R·Rᵀ and y, with residuals in growing precision.

It converges near a strictly complementary optimum. The first steps each take a new Jacobian, and
the rest are iterative refinement, which costs only products of the data with R.
"""

import math
from dataclasses import dataclass

import numpy as np

from certntipm.linalg.limbs import LIMB_BITS, Floats
from certntipm.linalg.wide import PLAIN, Wide
from certntipm.methods.ipm.iterate import Stacks, diagonal
from certntipm.methods.lowrank.jacobian import Direction, Frame, Jacobian
from certntipm.methods.lowrank.maps import Maps

SPARE_BITS = 20  # of a factor, below the residual that is asked of it
_AHEAD_BITS = 70  # a residual is computed this far below the last one
_GMRES_BITS = 36
_LONG_STEP = 1e-2  # relative to X in its own metric
_GOOD_GAIN = 14  # bits a correction, with which the Jacobian is kept
_MOST_JACOBIANS = 8
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Pair:
    R: list[Wide]
    y: Wide


@dataclass(frozen=True)
class Residuals:
    """b − A(X) and S·P, as floats in units of 2^(21·level)."""

    unmet: Floats
    SP: Stacks
    level: int
    size: float  # log₂ of the larger, relative to X or S


class Refinement:
    """`pair` is the latest whose residuals are known, and `error` is their size."""

    def __init__(self, maps: Maps, R: Stacks, y: Floats, mu: float) -> None:
        """Raises `LinAlgError`, as `advance` does, if the start is not near enough."""
        self.maps, self._mu, self._jacobians = maps, mu, 0
        self._setbacks = 0
        pair = Pair([Wide.from_floats(r, PLAIN) for r in R], Wide.from_floats(y, PLAIN))
        self._linearize(pair)
        self._state = pair, self._residuals(pair)
        self._stale = False

    @property
    def pair(self) -> Pair:
        return self._state[0]

    @property
    def error(self) -> float:
        return self._state[1].size

    def advance(self) -> None:
        """One step."""
        pair, before = self._state
        if fresh := self._stale:
            self._linearize(pair)
            before = self._residuals(pair)
        direction = self._direction(before, -before.size / 2)
        pairs = list(zip(self.jacobian.frames, direction.U, strict=True))
        length = max(_relative_size(frame, U) for frame, U in pairs)
        if length > 0 and math.log2(length / _LONG_STEP) + LIMB_BITS * before.level > 0:
            pair = self._turned(pair, direction, before.level)
            self._linearize(pair)
            self._state, self._stale, fresh = (pair, self._residuals(pair)), False, True
        else:
            pair = self._corrected(pair, direction, before)
            self._state = pair, self._residuals(pair)
            self._drift += length * 2.0 ** max(LIMB_BITS * before.level, -500)
            slow = before.size - self.error < min(_GOOD_GAIN, -before.size / 2)
            self._stale = slow and self._drift > _ROUNDING
        if (fresh or not self._stale) and self.error > before.size - 1:
            self._setbacks += 1
            if self._setbacks > 1 - self.error / 100:
                raise np.linalg.LinAlgError("Newton's method does not converge")

    def factor_for(self, change: Wide, size: float) -> tuple[list[Wide], float]:
        """R with A(R·Rᵀ) = b + change, for a tiny change, and log₂ of what is left unmet.

        That is below `size`, unless the equations have no such solution nearby.
        """
        bits = int(max(math.log2(self.jacobian.primal_size) - size, 40)) + SPARE_BITS
        R, best = [r.at(bits) for r in self.pair.R], math.inf
        b = self.maps.layout.right_side(bits) + change.at(bits)
        while size < (unmet := b - self.maps.apply(R, R).scaled(0.5)).size < best - 8:
            best, still = unmet.size, [np.zeros(r.shape) for r in R]
            residuals = Residuals(unmet.shifted(-unmet.top).floats(), still, unmet.top, 0)
            R = self._moved(R, self._direction(residuals, best - size + 8), unmet.top, bits)
        return R, unmet.size

    def _linearize(self, pair: Pair) -> None:
        self._jacobians += 1
        self._drift = 0.0  # how far the pair has moved from the Jacobian's
        if self._jacobians > _MOST_JACOBIANS:
            raise np.linalg.LinAlgError("Newton's method converges too slowly")
        self.jacobian = Jacobian(self.maps, pair.R, pair.y, self._mu)

    def _residuals(self, pair: Pair) -> Residuals:
        maps, jacobian = self.maps, self.jacobian
        unmet = maps.layout.right_side(pair.y.bits) - maps.apply(pair.R, pair.R).scaled(0.5)
        SR = maps.slack_times(pair.y, pair.R)
        floor = -(pair.y.bits or 52)
        level = int(max(unmet.size, *(F.size for F in SR), floor) // LIMB_BITS)
        SP = jacobian.on_range([F.shifted(-level).floats() for F in SR])
        column = unmet.shifted(-level).floats()
        dual = max(np.abs(F).max() for F in SP) / jacobian.slack_size
        size = math.log2(max(np.abs(column).max() / jacobian.primal_size, dual, 1e-300))
        return Residuals(column, SP, level, max(size + LIMB_BITS * level, floor))

    def _direction(self, residuals: Residuals, bits: float) -> Direction:
        """To that many bits: more than Newton's method can use would only fit its nonlinearity."""
        tolerance = 2.0 ** -min(max(bits, 8), _GMRES_BITS)
        unit = 2.0 ** max(LIMB_BITS * residuals.level, -500)
        return self.jacobian.solve(residuals.unmet, residuals.SP, unit, tolerance)

    def _corrected(self, pair: Pair, direction: Direction, before: Residuals) -> Pair:
        bits = PLAIN if before.size > -16 else int(_AHEAD_BITS - before.size)
        dy = Wide.from_floats(direction.dy, bits).shifted(before.level)
        return Pair(self._moved(pair.R, direction, before.level, bits), pair.y.at(bits) + dy)

    def _moved(self, R: list[Wide], direction: Direction, level: int, bits: int) -> list[Wide]:
        moved = []
        for r, f, U, V in zip(R, self.jacobian.frames, direction.U, direction.V, strict=True):
            shares = f.sigma / np.maximum(f.squares + f.squares.mT, 1e-300)
            used = np.asarray(r.limbs.any(axis=(0, 2)))  # padding stays exactly zero
            change = (f.P @ (U * shares) + V * f.sigma) @ f.Qt * used[:, None]
            moved.append(r.at(bits) + Wide.from_floats(change, bits).shifted(level))
        return moved

    def _turned(self, pair: Pair, direction: Direction, level: int) -> Pair:
        """A long step changes X itself, and drops the directions in which that turns negative."""
        unit, R = 2.0 ** (LIMB_BITS * level), []
        for f, U, V in zip(self.jacobian.frames, direction.U, direction.V, strict=True):
            padding = diagonal(1.0 * ~f.live) * self.jacobian.primal_size
            values, Q = np.linalg.eigh(diagonal(f.squares[:, 0]) + unit * U - padding)
            R.append(trimmed((f.P + unit * V) @ Q * np.sqrt(values.clip(0))[:, None]))
        y = pair.y.floats() + unit * direction.dy
        return Pair([Wide.from_floats(r, PLAIN) for r in R], Wide.from_floats(y, PLAIN))


def trimmed(R: Floats) -> Floats:
    """Without the columns that are zero in every block, but with one at least."""
    used = R.any(axis=(0, 1))
    return R[..., used] if used.any() else R[..., :1]


def _relative_size(frame: Frame, U: Floats) -> float:
    return float(np.abs(U / np.maximum(frame.sigma * frame.sigma.mT, 1e-300)).max())
