"""An end game for large problems: Newton's method on a thin factor of X, once its rank shows."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
from numpy.typing import NDArray

from certntipm.linalg.limbs import LIMB_BITS, Floats
from certntipm.linalg.wide import PLAIN, Wide
from certntipm.methods.control import tuning
from certntipm.methods.control.events import Chosen, Left, Method
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.ipm.end_game import EndGame, Estimate
from certntipm.methods.ipm.iterate import Iterate, Stacks, Trial, diagonal, symmetric
from certntipm.methods.ipm.newton import Newton
from certntipm.methods.ipm.step import Step
from certntipm.methods.ipm.system import System
from certntipm.methods.lowrank.burer_monteiro import BurerMonteiro
from certntipm.methods.lowrank.maps import Maps
from certntipm.methods.lowrank.optimum import NearOptimum
from certntipm.methods.lowrank.refinement import Refinement, trimmed
from certntipm.methods.schur.footprint import require_room
from certntipm.methods.schur.newton import SchurNewton
from certntipm.methods.schur.system import SchurSystem

_SAFE_ERROR = -40  # bits: from here on, convergence is all but certain
_RELATIVE_MU = 1e-10


class LowRankEndGame(EndGame):
    """Tries when the rank shows, and asks more of each attempt after one that failed.

    `at_once` first tries the method of Burer and Monteiro, with no interior-point iteration.
    """

    def __init__(self, system: System, monitor: Monitor, at_once: bool) -> None:
        assert isinstance(system, SchurSystem)
        super().__init__(system, monitor)
        self._complement, self._at_once = system.complement, at_once
        self._attempts, self._next_accuracy = 0, float(tuning.LOW_RANK_ACCURACIES[0])
        self._mu = 0.0  # of the last iterate that was well within the range of floats
        self._optimum: NearOptimum | None = None

    def aim_at(self, goal: float) -> None:
        if self._optimum:
            self._optimum.goal = goal

    def from_scratch(self, goal: float) -> NearOptimum | None:
        if not self._at_once:
            return None
        self._monitor.report(Chosen(Method.BURER_MONTEIRO))
        method, maps = BurerMonteiro(self._system.layout, self._monitor), Maps(self._complement)
        for rows, y in method.ever_closer():
            with self._allowed_to_fail():
                R, product = _without_fading_columns(maps, Wide.from_floats(y, PLAIN), rows)
                refinement = Refinement(maps, R, y, _RELATIVE_MU * product)
                # Along −1/b, the slack gains the squares of the weights on its diagonal.
                length = refinement.jacobian.slack_size / method.weights.min() ** 2
                inner = Wide.from_floats(y - length / method.b[:, None], PLAIN)
                return self._settled(refinement, inner, None, goal)
        self._monitor.report(Left(Method.BURER_MONTEIRO, "it found no optimum to refine"))
        require_room(self._complement)
        return None

    def before_step(self, step: Step, accuracy: float, goal: float) -> NearOptimum | None:
        newton, iterate = step.newton, step.newton.iterate
        assert isinstance(newton, SchurNewton)
        if not (iterate.feasible and self._attempts < len(tuning.CLARITIES)):
            return None
        mu = 2.0 ** min(iterate.gap_size, 500) / newton.layout.problem.n
        if newton.bits == PLAIN and newton.factorization.condition < tuning.PLAIN_CONDITION:
            self._mu, wanted = mu, tuning.CLARITIES[self._attempts]
        else:  # one long step may have passed the range of floats, so this is the last chance
            mu, wanted, self._attempts = (
                max(mu, self._mu / 1000),
                tuning.CLARITIES[-1],
                len(tuning.CLARITIES),
            )
        if self._next_accuracy <= accuracy < tuning.LOW_RANK_ACCURACIES[1]:
            with self._allowed_to_fail():
                R, y, clarity = guess(newton, step.affine)
                if clarity >= wanted:
                    self._attempts, self._next_accuracy = self._attempts + 1, accuracy + 2
                    refinement = Refinement(Maps(self._complement), R, y, mu)
                    return self._settled(
                        refinement, iterate.y, partial(_floats_of_X, iterate), goal
                    )
        return None

    def refine(self, estimate: Estimate, goal: float) -> bool:
        if not isinstance(estimate, NearOptimum):
            return super().refine(estimate, goal)
        with self._allowed_to_fail():
            estimate.advance(self._monitor)
            return True
        self._attempts = len(tuning.CLARITIES)
        return False

    def _settled(
        self,
        refinement: Refinement,
        inner_y: Wide,
        inner_X: Callable[[], Stacks] | None,
        goal: float,
    ) -> NearOptimum:
        """After enough steps to trust it. Raises `LinAlgError` if they do not converge."""
        self._monitor.report(Chosen(Method.LOW_RANK))
        optimum = NearOptimum(refinement, self._system.projector, inner_y, inner_X)
        while refinement.error > _SAFE_ERROR and optimum.accuracy < goal:
            optimum.advance(self._monitor)
        self._optimum, optimum.goal = optimum, goal
        return optimum

    @contextmanager
    def _allowed_to_fail(self) -> Iterator[None]:
        try:
            yield
        except (np.linalg.LinAlgError, FloatingPointError, OverflowError) as failure:
            self._monitor.report(Left(Method.LOW_RANK, str(failure)))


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
