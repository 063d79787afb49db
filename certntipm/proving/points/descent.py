"""Local minimisation in floats: an augmented Lagrangian, by Newton's method with damping.

SciPy's constrained methods are dense or slow, and a chain of 1,000 variables needs neither.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse

from certntipm.checker.theorem.facts import Atom
from certntipm.checker.theorem.polynomial import Polynomial
from certntipm.proving.points.terms import Floats, Terms
from certntipm.support.clock import check_clock

FAR = 1e9  # a point beyond this has diverged
_ROUNDS, _STEPS = 9, 60


class Local(NamedTuple):
    x: Floats
    multipliers: Floats  # of the atoms, as `Terms` scales them and the objective
    is_feasible: bool
    has_converged: bool


class Descent:
    def __init__(self, objective: Polynomial, atoms: Sequence[Atom]) -> None:
        self.objective, self.atoms = objective, atoms
        self.terms = Terms.of([objective, *(atom.polynomial for atom in atoms)])
        self.is_equation = np.array([atom.relation == "=" for atom in atoms], dtype=bool)
        self.is_strict = np.array([atom.relation == ">" for atom in atoms], dtype=bool)

    def run(self, start: Floats, margin: float = 0) -> Local:
        """Strict atoms are kept above the margin."""
        with np.errstate(all="ignore"):
            return self._run(start, margin * self.is_strict)

    def _run(self, start: Floats, margins: Floats) -> Local:
        J = self.terms.jacobian(start)
        slopes = np.sqrt((J * J).sum(axis=1))
        # The penalty of an atom grows with the distance from it, whatever its own scale.
        penalties = 30 * max(slopes[0], 1e-2) / np.clip(slopes[1:], 1e-2, None) ** 2
        x, multipliers, before = start, np.zeros(len(self.atoms)), np.inf
        for turn in range(_ROUNDS):
            end, settled = self._newton(x, multipliers, penalties, margins)
            values = self.terms.at(end)[1:] - margins
            gaps = np.where(self.is_equation, np.abs(values), np.maximum(-values, 0))
            violation = float((gaps / (1e-3 + self.terms.sizes(end)[1:])).max(initial=0))
            if not np.abs(end).max(initial=0) < FAR:
                if violation < 1e-7 or turn >= 2:
                    return Local(end, multipliers, violation < 1e-7, False)
                penalties = penalties * 1e3
                continue
            x, earlier = end, multipliers
            multipliers = self._forces(values, multipliers, penalties)
            moved = float((np.abs(multipliers - earlier) / penalties).max(initial=0))
            if max(violation, moved) < 1e-9 or (turn > 2 and violation > 0.9 * before > 1e-5):
                break
            penalties, before = penalties * 10, violation
        return Local(x, multipliers, violation < 1e-6, settled)

    def _forces(self, values: Floats, multipliers: Floats, penalties: Floats) -> Floats:
        forces = multipliers - penalties * values
        return np.where(self.is_equation, forces, np.maximum(forces, 0))

    def _newton(
        self, x: Floats, multipliers: Floats, penalties: Floats, margins: Floats
    ) -> tuple[Floats, bool]:
        def merit(point: Floats) -> tuple[float, Floats]:
            values = self.terms.at(point)
            forces = self._forces(values[1:] - margins, multipliers, penalties)
            return float(values[0] + (forces**2 / penalties).sum() / 2), forces

        (value, forces), damping = merit(x), 0.0
        for _ in range(_STEPS + min(2 * len(x), 40)):
            check_clock()
            J, weights = self.terms.jacobian(x), np.concatenate([[1], -forces])
            slope, H = J.T @ weights, self.terms.hessian(x, weights)
            if len(active := np.flatnonzero(self.is_equation | (forces > 0))):
                H = H + J[1 + active].T @ (J[1 + active] * penalties[active, None])
            reach = 1 + np.abs(x).max(initial=0)
            least = np.abs(slope).max(initial=0) / reach
            if not np.isfinite(value + least) or least == 0 or reach > FAR:
                return x, least == 0
            damping = max(damping / 8, 1e-9 * least)
            for _ in range(40):
                step = _damped_step(H, slope, damping)
                if step is not None and (length := np.abs(step).max()) <= reach:
                    if length < 1e-11 * reach:
                        return x + step, True
                    if (trial := merit(x + step))[0] < value:
                        break
                    if -(slope @ step) < 1e-15 * (abs(value) + self.terms.sizes(x)[0]):
                        return x + step * (length < 1e-6 * reach), True
                damping = max(5 * damping, 1e-2 * least)
            else:
                return x, True
            x, (value, forces) = x + step, trial
        return x, False


def _damped_step(H: Any, slope: Floats, damping: float) -> Any:
    """−(H + damping·I)⁻¹·slope, or None unless that matrix is definite."""
    if not sparse.issparse(H):
        factor, failed = linalg.lapack.dpotrf(H + damping * np.eye(len(H)))
        return None if failed else -linalg.lapack.dpotrs(factor, slope)[0]
    from scipy.sparse.linalg import splu

    try:
        shifted = sparse.csc_array(H + damping * sparse.eye_array(len(slope)))
        factor = splu(shifted, diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        return None
    return -factor.solve(slope) if (factor.U.diagonal() > 0).all() else None
