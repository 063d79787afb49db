"""Guesses about a sparse Gram matrix, from SuperLU. A wrong one can only cost a proof."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from certntipm.model.table import Indices
from certntipm.support.clock import check_clock
from certntipm.support.memory import uncounted

LEAST_ROWS = 500  # a smaller Gram matrix is quicker to treat as dense than SciPy is to load
_MANY_ENTRIES = 50_000  # unless its exact products are many
_CROWDED = 4  # times the root of the number of rows
_LEAST_MARGIN = 2.0**-46


def scipy_sparse() -> Any:
    with uncounted():
        import scipy.sparse.linalg

    return scipy.sparse


def uncrowded(columns: Indices, rows: int) -> NDArray[np.bool_] | None:
    """Which entries lie in columns that few rows use. None if the dense way is the quicker."""
    if rows < LEAST_ROWS:
        return np.ones(len(columns), bool) if len(columns) > _MANY_ENTRIES else None
    users = np.bincount(columns)
    few = users <= _CROWDED * np.sqrt(rows)
    products = np.square(users[few], dtype=float).sum()
    if np.count_nonzero(users * few) < rows or products > rows * rows:
        return None
    return few[columns]


class Factor:
    """P·L·D·Lᵀ·Pᵀ, without pivoting. Raises `LinAlgError` if a pivot is 0."""

    order: Indices

    def __init__(self, matrix: Any, order: Indices | None = None) -> None:
        """With no `order`, that is by minimum degree."""
        counts = np.diff((matrix := matrix.tocsr()).indptr)
        long = counts > 10 * np.sqrt(len(counts))
        if order is None and long.any() and not long.all():  # they would make that search slow
            short = np.flatnonzero(~long)
            order = np.append(short[Factor(matrix[short][:, short]).order], np.flatnonzero(long))
        self._given = np.arange(len(counts)) if order is None else order
        check_clock()
        try:
            self._lu = scipy_sparse().linalg.splu(
                matrix[self._given][:, self._given].tocsc(),
                "MMD_AT_PLUS_A" if order is None else "NATURAL",
                diag_pivot_thresh=0,
                options={"SymmetricMode": True},
            )
        except RuntimeError as failure:
            raise np.linalg.LinAlgError(str(failure)) from None
        self._places = self._lu.perm_c[np.argsort(self._given)]
        self.order = np.argsort(self._places)

    def pivots(self) -> NDArray[np.float64]:
        """That of each row."""
        return np.asarray(self._lu.U.diagonal()[self._places])

    def root(self) -> Any:
        """P·L·√D."""
        scales = scipy_sparse().diags_array(np.sqrt(np.abs(self._lu.U.diagonal())))
        return (self._lu.L @ scales).tocsr()[self._places]

    def solve(self, right: NDArray[np.float64]) -> NDArray[np.float64]:
        solution = np.empty_like(right)
        solution[self._given] = self._lu.solve(right[self._given])
        return solution


def shifted_root(gram: Any, floors: NDArray[np.float64]) -> Any | None:
    """L such that gram − diag(floors) − L·Lᵀ is a small positive diagonal, but for rounding."""
    rounding = _LEAST_MARGIN * np.diff(gram.indptr) * abs(gram).sum(axis=1)
    try:
        factor = Factor(gram - scipy_sparse().diags_array(floors + np.maximum(floors, rounding)))
    except np.linalg.LinAlgError:
        return None
    return factor.root() if factor.pivots().min() > 0 else None
