"""What `CvxpySolver` leaves in `problem.solver_stats.extra_stats`."""

from typing import Any, cast

import numpy as np
from flint import fmpq

from certntipm.conic.origin import ConicOrigin
from certntipm.formats.cvxpy_data import CvxpyNames
from certntipm.model.matrix import BlockMatrix, Vector
from certntipm.model.problem import Problem
from certntipm.report.result import Result
from certntipm.report.table import Row
from certntipm.support.cached import cached_property
from certntipm.support.errors import InputError, excerpt


def stacked(
    problem: Problem, X: BlockMatrix | None, y: Vector | None, ray: bool = False
) -> tuple[Vector | None, Vector | None]:
    """CVXPY's stacked variables and duals, exactly, from points of its converted problem."""
    origin = cast("ConicOrigin", problem.origin)
    names = cast("CvxpyNames", origin.naming)
    x, duals = origin.points(X, y, ray)
    return None if x is None else names.primal(x), None if duals is None else names.dual(duals)


class CvxpyResult(Result):
    """A `Result` in the sign of the model's objective.

    It is about the conic program that CVXPY made from the model, in double precision.
    """

    @property
    def _names(self) -> CvxpyNames:
        return cast("CvxpyNames", cast("ConicOrigin", self.problem.origin).naming)

    @cached_property
    def _vectors(self) -> tuple[Vector | None, Vector | None]:
        return stacked(self.problem, *self._points[:2], ray=self._ledger.ray is not None)

    def value(self, variable: Any) -> Any:
        """A variable at full precision: an mpmath number or matrix, or None without a point.

        A vector is a column. Beyond two dimensions it is a NumPy array of mpmath numbers.
        """
        import mpmath

        from certntipm.conic.values import mp_scalar

        places = self._names.account.places.get(getattr(variable, "id", -1))
        if places is None:
            raise InputError(f"{excerpt(variable)} is not a variable of the conic program")
        x = self._vectors[0]
        if x is None or self._ledger.ray:
            return None
        signed = [fmpq(0), *x, *(-value for value in reversed(x))]
        entries = np.empty(places.shape, dtype=object)
        for index, place in np.ndenumerate(places):
            entries[index] = mp_scalar(signed[int(place.real)], signed[int(place.imag)])
        if entries.ndim not in (1, 2):
            return entries[()]
        matrix = mpmath.matrix(len(entries), entries.size // max(len(entries), 1))
        for index, entry in np.ndenumerate(entries.reshape(matrix.rows, matrix.cols)):
            matrix[index] = entry
        return matrix

    def _rows(self) -> list[Row]:
        return [*super()._rows(), ("about", "the conic program that CVXPY made, in doubles")]
