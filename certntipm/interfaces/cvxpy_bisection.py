"""Tells the points of a bisection from rounded data.

A bisection, such as that of `qcp=True`, comes as close to the edge of feasibility as doubles can.
Its points are long numbers, but they were chosen and not rounded. They show themselves by halving
their steps from one call of the solver to the next.
"""

import math
from typing import Any

import numpy as np

from certntipm.methods.goals.fragility.numbers import SHORT_BITS


class Bisection:
    """Watches the models that one solver is given."""

    def __init__(self) -> None:
        self._parameter: int | None = None
        self._points: list[float] = []
        self._is_halving = False

    def leaves_nothing_rounded(self, model: Any) -> bool:
        """Whether the model's only long number is a parameter that is being bisected."""
        long = [leaf for leaf in model.parameters() if not _is_short(leaf.value)]
        if len(long) != 1 or long[0].size != 1 or long[0].is_complex():
            return False
        if long[0].id != self._parameter:
            self._parameter, self._points, self._is_halving = long[0].id, [], False
        point = float(np.asarray(long[0].value).item())
        if point not in self._points[-1:]:  # At the last bit, a bisection repeats its point.
            self._points = [*self._points[-2:], point]
            self._is_halving = len(self._points) == 3 and _halves(*self._points)
        exact = all(_is_short(leaf.value) for leaf in model.constants())
        return self._is_halving and exact and model.objective.expr.is_constant()


def _halves(first: float, second: float, third: float) -> bool:
    return abs(abs(second - first) / 2 - abs(third - second)) <= 2 * math.ulp(third)


def _is_short(value: Any) -> bool:
    entries = np.asarray(value.tocoo().data if hasattr(value, "tocoo") else value, complex)
    with np.errstate(invalid="ignore"):
        return not any(
            np.any(2**SHORT_BITS * part % 1 > 0) for part in (entries.real, entries.imag)
        )
