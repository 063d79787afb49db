"""A long or plain array into which many small ones are scattered."""

import math

import numpy as np

from certntipm.linalg.limbs import LIMB_BITS
from certntipm.linalg.wide import PLAIN, Wide
from certntipm.model.table import Indices


class Sum:
    """Flat, and at first zero. Limbs are added without a carry, which waits until they are read."""

    def __init__(self, length: int, places: float | None) -> None:
        """It keeps so many binary `places` after the point. None stands for floats."""
        self._is_plain = places is None
        self._top = self._bottom = 0 if places is None else math.floor(-places / LIMB_BITS)
        self._limbs = np.zeros((1, length))

    def add(self, targets: Indices, terms: Wide) -> None:
        """Targets may repeat."""
        rows, flat = self._rows_for(terms), targets.ravel()
        for row, limb in zip(rows, terms.limbs, strict=False):
            np.add.at(row, flat, limb.ravel())

    def put(self, targets: Indices, terms: Wide) -> None:
        """At targets that are still zero."""
        rows = self._rows_for(terms)[: len(terms.limbs)]
        rows[:, targets] = terms.limbs[: len(rows)]

    def _rows_for(self, terms: Wide) -> np.ndarray:
        """From that of its first limb on. One more above them takes the carry."""
        if self._is_plain:
            return self._limbs
        if terms.size < LIMB_BITS * (self._bottom - 1):
            return self._limbs[:0]
        if terms.top >= self._top:
            grown = np.zeros((terms.top + 2 - self._bottom, self._limbs.shape[1]))
            if self._top > self._bottom:
                grown[-len(self._limbs) :] = self._limbs
            self._limbs, self._top = grown, terms.top + 1
        return self._limbs[self._top - terms.top :]

    def at(self, targets: Indices, bits: int) -> Wide:
        return Wide.carried(self._limbs.take(targets, 1), self._top, bits)

    def whole(self) -> Wide:
        """This uses the sum up."""
        bits = PLAIN if self._is_plain else LIMB_BITS * len(self._limbs)
        return Wide.carried(self._limbs, self._top, bits)
