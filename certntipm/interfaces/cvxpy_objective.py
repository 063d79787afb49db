"""`problem.value` is the model's own objective, which CVXPY evaluates in doubles.

An optimum may lie on the edge of an atom's domain, where that gives nonsense: `matrix_frac` of a
singular matrix, or `quad_over_lin` of 0 and 0. A point just inside has the right value.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from cvxpy.atoms.perspective import perspective
from cvxpy.atoms.suppfunc import SuppFuncAtom
from cvxpy.transforms.partial_optimize import PartialProblem

OBJECTIVE = "certntipm_objective"  # its key in the data
_STEPS = tuple(10.0**-k for k in range(14, 5, -1))
_GOOD = 1e-10
_WITH_SIDE_EFFECTS = PartialProblem, SuppFuncAtom, perspective  # to evaluate them sets variables


@dataclass(frozen=True)
class Objective:
    expression: Any
    places: Mapping[int, Any]  # as in an `Account`

    def error(self, x: Any, lower: float, upper: float) -> float:
        """How far its value at the stacked variables is outside the bounds, relatively."""
        return miss(self._value(x), lower, upper)

    def inside(self, x: Any, centre: Any, lower: float, upper: float) -> Any:
        """Of the points from `x` a little way towards `centre`, the one with the best value."""
        points = (x + step * (centre - x) for step in _STEPS)
        return min(points, key=lambda point: max(self.error(point, lower, upper), _GOOD))

    def _value(self, x: Any) -> float:
        signed = np.concatenate([[0], x, -x[::-1]])
        saved = [(variable, variable._value) for variable in self.expression.variables()]
        try:
            for variable, _ in saved:
                places = self.places[variable.id]
                value = signed[places.real.astype(int)]
                imaginary = 1j * signed[places.imag.astype(int)] if variable.is_complex() else 0
                variable._value = value + imaginary
            with np.errstate(all="ignore"):
                return float(np.asarray(self.expression.value).real.item())
        except ValueError:  # as NumPy's for a singular matrix
            return math.nan
        finally:
            for variable, value in saved:
                variable._value = value


def miss(value: float, lower: float, upper: float) -> float:
    """How far the value is outside the bounds, relative to them or to 1."""
    outside = max(lower - value, value - upper, 0) / max(1, abs(lower))
    return outside if math.isfinite(value) else math.inf


def objective_of(expression: Any, places: Mapping[int, Any]) -> Objective | None:
    """None if there is nothing to fear, or if its value cannot be had by mere evaluation."""
    variables = expression.variables()
    if expression.is_affine() or _has_side_effects(expression):
        return None
    if any(v.id not in places or v.sparse_idx is not None for v in variables):
        return None
    return Objective(expression, places)


def _has_side_effects(node: Any) -> bool:
    return isinstance(node, _WITH_SIDE_EFFECTS) or any(map(_has_side_effects, node.args))
