"""Which move to make, and whether polishing pays."""

import math

from certntipm.methods.interior.newton import Newton
from certntipm.methods.interior.step import Move, Step

_END_GAME_SHRINKAGE = -3  # bits: once a step takes this off the gap, try superlinear steps
_END_GAME_ACCURACY = 4
_CENTRED = 0.1
_EXACTLY_CENTRED = 1e-10
_MAX_CENTRINGS = 4
_CENTRED_TO_EXTRAPOLATE = 1e-6
_LONG_WAY = 100  # bits
_FAST_GAIN = 40  # bits a correction; less is accepted after each polish that was given up


class Strategy:
    """Mehrotra's steps until they get long; then centring and long steps in turn.

    `missing` is always the number of bits by which the gap has yet to fall.
    """

    def __init__(self, end_game: bool) -> None:
        self._end_game = end_game
        self.centrings = 0  # in a row, the last move included
        self._failures = self._wait = self._slow_polishes = 0
        self._cheap_solves = Newton.cheap_solves
        self._converged = self._must_centre = self._extrapolating = False

    def choose(self, step: Step, missing: float) -> Move:
        # Polishing gains about as many digits a correction as the iterate is centred to.
        centred = _EXACTLY_CENTRED if self._converged and missing > _LONG_WAY else _CENTRED
        centred = _CENTRED_TO_EXTRAPOLATE if self._extrapolating else centred
        off_centre = self._must_centre or step.off_centre > centred
        self._must_centre = False
        if self._end_game and off_centre and self.centrings < _MAX_CENTRINGS:
            self.centrings += 1
            return step.centre()
        self.centrings = 0
        least_ratio = 2.0 ** -min(max(missing + 1, 0), 100)
        affine = step.affine
        if self._end_game:
            move = step.superlinear(affine, min(least_ratio, 0.25))
            self._converged = step.optimum is not None
            # Without strict complementarity it fails, but the path may be smooth in √μ.
            self._extrapolating = False
            if move is None and self._failures:
                move = step.extrapolation(affine, min(least_ratio, 0.25))
                self._extrapolating = move is not None
            if move:
                return move
            # Where none succeeds, try less and less often.
            self._failures += 1
            self._wait = self._failures**2 // 2 + 1
        return step.mehrotra(affine, least_ratio)

    def recentre(self) -> None:
        """The iterate may have drifted from its equations, which a centring step mends."""
        self._must_centre = True

    def observe(self, feasible: bool, shrinkage: float, accuracy: float) -> None:
        """After a move: log₂ of the factor by which the gap fell, and the bits reached."""
        if not self.centrings:
            self._wait -= 1
            fast = shrinkage < _END_GAME_SHRINKAGE and accuracy > _END_GAME_ACCURACY
            self._end_game = feasible and fast and self._wait < 0

    def _is_fast(self, gain: float, missing: float) -> bool:
        return gain >= min(missing / self._cheap_solves, _FAST_GAIN / (1 + self._slow_polishes))

    def starts_polish(self, step: Step, missing: float) -> bool:
        if step.optimum is None or missing <= 0:
            return False
        self._cheap_solves = step.newton.cheap_solves
        return self._is_fast(-math.log2(max(step.off_centre, step.optimum.rate, 1e-15)), missing)

    def keeps_polish(self, gains: list[float], missing: float) -> bool:
        """The first gain is only that of the step's last correction, and says nothing."""
        recent = gains[1:][-3:]
        fast = not recent or self._is_fast(sum(recent) / len(recent), missing)
        if gains[-1] >= 1 and (fast or gains[-1] >= missing):
            return True
        self._slow_polishes += 1
        return False
