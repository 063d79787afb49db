"""Starts Newton's method on a factor of X, from an interior iterate or from the spheres."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from certntipm.linalg.limbs import LIMB_BITS, Floats
from certntipm.linalg.wide import PLAIN, Wide
from certntipm.methods.interior.layout import Layout
from certntipm.methods.interior.newton import Iterate, Newton, Stacks, Trial, diagonal, symmetric
from certntipm.methods.interior.step import Step
from certntipm.methods.lowrank.maps import Maps
from certntipm.methods.lowrank.optimum import NearOptimum
from certntipm.methods.lowrank.refinement import Refinement, trimmed
from certntipm.methods.lowrank.spheres import Spheres
from certntipm.methods.solving.progress import Monitor

_FIRST_ACCURACY, _LAST_ACCURACY = 8, 50  # bits
_CLARITIES = (0.25, 0.3, 0.45, 0.7, 0.9)  # asked for by each attempt in turn
_WORST_CONDITION = 1e13  # beyond this, floats cannot factor the preconditioner
_SAFE_ERROR = -40  # bits: from here on, convergence is all but certain
_RELATIVE_MU = 1e-10
_FAILURES = (np.linalg.LinAlgError, FloatingPointError, OverflowError)
_FAILED = "Newton's method on a factor of X did not converge"


class Handover:
    """Tries when the rank shows, and asks more of each attempt after one that failed."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor, self._attempts, self._next_accuracy = monitor, 0, float(_FIRST_ACCURACY)
        self._mu = 0.0  # of the last iterate that was well within the range of floats

    def attempt(self, step: Step, accuracy: float, goal: float) -> NearOptimum | None:
        newton, iterate = step.newton, step.newton.iterate
        if not (newton.layout.is_large and iterate.feasible and self._attempts < len(_CLARITIES)):
            return None
        mu = 2.0 ** min(iterate.gap_size, 500) / newton.layout.problem.n
        if newton.bits == PLAIN and newton.factorization.condition < _WORST_CONDITION:
            self._mu, wanted = mu, _CLARITIES[self._attempts]
        else:  # one long step may have passed the range of floats, so this is the last chance
            mu, wanted, self._attempts = max(mu, self._mu / 1000), _CLARITIES[-1], len(_CLARITIES)
        if not self._next_accuracy <= accuracy < _LAST_ACCURACY:
            return None
        try:
            R, y, clarity = guess(newton, step.affine)
            if clarity < wanted:
                return None
            self._attempts, self._next_accuracy = self._attempts + 1, accuracy + 2
            refinement = Refinement(Maps(newton.layout), R, y, mu)
            optimum = NearOptimum(refinement, iterate.y, partial(_floats_of_X, iterate))
            return settled(optimum, goal, self._monitor)
        except _FAILURES:
            self._monitor.note(_FAILED)
            return None


def from_spheres(layout: Layout, goal: float, monitor: Monitor) -> NearOptimum | None:
    """For a problem that `lies_on_spheres`, with no interior-point iteration at all."""
    spheres, maps = Spheres(layout, monitor), Maps(layout)
    for rows, y in spheres.ever_closer():
        try:
            multipliers = Wide.from_floats(y, PLAIN)
            R, product = _without_fading_columns(maps, multipliers, rows)
            refinement = Refinement(maps, R, y, _RELATIVE_MU * product)
            # Along −1/b, the slack gains the squares of the weights on its diagonal.
            inner = (
                y - refinement.jacobian.slack_size / spheres.weights.min() ** 2 / spheres.b[:, None]
            )
            return settled(
                NearOptimum(refinement, Wide.from_floats(inner, PLAIN), None), goal, monitor
            )
        except _FAILURES:
            monitor.note(_FAILED)
    return None


def _without_fading_columns(maps: Maps, y: Wide, rows: Floats) -> tuple[Stacks, float]:
    """The singular directions in which X outweighs S, and the product of the sizes of those two."""
    frames = [
        np.linalg.svd(rows[numbers], full_matrices=False) for numbers in maps.layout.row_numbers()
    ]
    images = maps.slack_times(y, [Wide.from_floats(frame.U, PLAIN) for frame in frames])
    of_X = max(float(frame.S.max()) for frame in frames) ** 2
    of_S = 2.0 ** max(values.size for values in maps.layout.cost_values(PLAIN))
    R = []
    for (P, sigma, _), image in zip(frames, images, strict=True):
        live = sigma**2 / of_X > np.abs((P * image.floats()).sum(1)) / of_S
        R.append(trimmed(P * (sigma * live)[:, None]))
    return R, of_X * of_S


def settled(optimum: NearOptimum, goal: float, monitor: Monitor) -> NearOptimum:
    """After enough steps to trust it. Raises `LinAlgError` if they do not converge."""
    while optimum.refinement.error > _SAFE_ERROR and optimum.accuracy < goal:
        optimum.advance(monitor)
    return optimum


def _floats_of_X(iterate: Iterate) -> Stacks:
    unit = 2.0 ** (LIMB_BITS * iterate.level)
    halves = [
        G.floats() * np.sqrt(unit * v)[:, None] for G, v in zip(iterate.G, iterate.v, strict=True)
    ]
    return [half @ half.mT for half in halves]


def guess(newton: Newton, affine: Trial) -> tuple[Stacks, Floats, float]:
    """R and y where the predictor aims, and how clearly it shows the rank, from 0 to about 1.

    In the scaled space, V^-½·(X − S)·V^-½ tends to +1 on the range of the optimal X, and to −1 on
    that of S. These are Tapia's indicators.
    """
    iterate, R, clarity = newton.iterate, [], 1.0
    unit = 2.0 ** (LIMB_BITS * iterate.level)
    for G, v, X, S in zip(iterate.G, iterate.v, affine.X, affine.S, strict=True):
        roots = np.sqrt(v)[..., None]
        indicators, Q = np.linalg.eigh((X - S) / roots / roots.mT)
        clarity = min(clarity, float(np.abs(indicators).min()))
        live = indicators[:, ::-1] > 0
        live = live[:, : max(live.sum(1).max(), 1)]
        R.append(_nystrom(G.floats(), unit * X, (roots * Q)[..., ::-1][..., : live.shape[1]], live))
    return R, iterate.y.floats() + unit * affine.dy.floats(), clarity


def _nystrom(G: Floats, X: Floats, basis: Floats, live: NDArray[np.bool_]) -> Floats:
    """A factor of G·X·Gᵀ, whose range is about that of the live columns of G·basis."""
    P = np.linalg.qr(G @ basis)[0] * live[:, None]
    image = G @ (X @ (G.mT @ P))
    core = symmetric(P.mT @ image)
    values, Q = np.linalg.eigh(core - diagonal(np.where(live, 0.0, 1.0)) * np.abs(core).max())
    return trimmed(image @ Q / np.sqrt(np.where(values > 0, values, np.inf))[:, None])
