"""What `CvxpySolver` leaves in `problem.solver_stats.extra_stats`."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np
from flint import fmpq

from certntipm.checker.witness import PrimalRay
from certntipm.conic.conversion import ConicOrigin
from certntipm.formats.cvxpy_data import CvxpyNames
from certntipm.model.matrix import Vector
from certntipm.report.result import Result
from certntipm.report.table import Row
from certntipm.support.cached import cached_property
from certntipm.support.errors import InputError, excerpt


class CvxpyResult(Result):
    """A `Result` in the sign of the model's objective.

    It is about the conic program that CVXPY made from the model, in double precision.
    """

    def __init__(self, result: Result, places: Mapping[int, Any]) -> None:
        """`places`: for each variable's id, where its entries are in x, counted from 1.

        A negative place holds the negative of the entry, and an imaginary one its imaginary part.
        """
        self.__dict__.update(vars(result))
        self._places = places

    @cached_property
    def _vectors(self) -> tuple[Vector | None, Vector | None]:
        """CVXPY's stacked variables and duals, exactly."""
        origin = cast("ConicOrigin", self.problem.origin)
        names = cast("CvxpyNames", origin.naming)
        x, y = origin.points(*self._points[:2], ray=self._ledger.ray is not None)
        return None if x is None else names.primal(x), None if y is None else names.dual(y)

    @property
    def _has_plain_ray(self) -> bool:
        """Whether a ray lies in the cone itself, and not just on a face of it."""
        ray = self._ledger.ray
        return ray is not None and (isinstance(ray, PrimalRay) or not ray.steps)

    def value(self, variable: Any) -> Any:
        """A variable at full precision: an mpmath number or matrix, or None without a point.

        A vector is a column. Beyond two dimensions it is a NumPy array of mpmath numbers.
        """
        import mpmath

        from certntipm.conic.values import mp_scalar

        places = self._places.get(getattr(variable, "id", -1))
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
