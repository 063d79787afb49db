"""Which move to make."""

from certntipm.methods.control import tuning
from certntipm.methods.ipm.step import Move, Step


class Strategy:
    """Mehrotra's steps until they get long; then centring and long steps in turn.

    `missing` is always the number of bits by which the gap has yet to fall.
    """

    def __init__(self, is_near: bool) -> None:
        self._is_near = is_near
        self.centrings = 0  # in a row, the last move included
        self._failures = self._wait = 0
        self._converged = self._must_centre = self._extrapolating = False

    def choose(self, step: Step, missing: float, may_grow: bool = False) -> Move:
        """A gap that `may_grow` does so, if it is too small: that is cheaper than a restart."""
        # Polishing gains about as many digits a correction as the iterate is centred to.
        centred = (
            tuning.EXACTLY_CENTRED
            if self._converged and missing > tuning.LONG_WAY
            else tuning.CENTRED
        )
        centred = tuning.CENTRED_TO_EXTRAPOLATE if self._extrapolating else centred
        off_centre = self._must_centre or step.off_centre > centred
        self._must_centre = False
        if self._is_near and off_centre and self.centrings < tuning.MOST_CENTRINGS:
            self.centrings += 1
            return step.centre()
        self.centrings = 0
        least_ratio = 2.0 ** -min(max(missing + 1, -tuning.GROWTH_BITS * may_grow), 100)
        affine = step.affine
        if self._is_near:
            move = step.superlinear(affine, min(least_ratio, 0.25))
            self._converged = step.optimum is not None
            # Without strict complementarity it fails, but the path may be smooth in √μ.
            self._extrapolating = False
            if move is None and self._failures >= tuning.FAILURES_TO_EXTRAPOLATE:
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
            fast = shrinkage < tuning.NEAR_SHRINKAGE and accuracy > tuning.NEAR_ACCURACY
            self._is_near = feasible and fast and self._wait < 0
