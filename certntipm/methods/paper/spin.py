"""The scaling and the Schur complement of a second-order cone. See checker/run/spin.py for J."""

import numpy as np
from flint import fmpq

from certntipm.linalg.backend import Backend, Matrix
from certntipm.methods.paper.block_constraints import BlockConstraints
from certntipm.support.cached import cached_property


def _reflected(x: Matrix) -> Matrix:
    return np.concatenate([x[1::-1], -x[2:]])


class SpinScaling:
    """The w with P(w)s = x, where P(w)s = ⟨w, s⟩w − det(w)·Js."""

    def __init__(self, backend: Backend, x: Matrix, s: Matrix, det_x: fmpq, det_s: fmpq) -> None:
        if det_x <= 0 or det_s <= 0:
            raise ZeroDivisionError("the point has no scaling")
        self._s, self._det_s = _reflected(s), backend.number(det_s)
        self.determinant = backend.number(det_x / det_s).sqrt()
        length = (x @ s + 2 * self.determinant * self._det_s).sqrt()
        self.vector = (x + self._s * self.determinant) * (1 / length)

    def quadratic(self, s: Matrix) -> Matrix:
        return self.vector * (self.vector @ s) - _reflected(s) * self.determinant

    def centre(self) -> Matrix:
        return self._s * (1 / self._det_s)


class SpinConstraints(BlockConstraints):
    @cached_property
    def _reflected_gram(self) -> Matrix:
        """The numbers ⟨A_i, JA_j⟩."""
        count, images = len(self._places), []
        for start in range(0, len(self._values), count):
            images += self._gathered(_reflected(self._scattered(self._values[start:][:count])))
        columns = self._backend.matrix(len(self.users), count, images).transpose()
        return self._backend.product(self._rows, columns)

    def schur(self, w: SpinScaling) -> Matrix:
        column = self._backend.matrix(len(self.users), 1, self.apply(w.vector))
        square = self._backend.product(column, column.transpose())
        return square - self._reflected_gram * w.determinant
