"""Whether a huge point stays feasible when the data is rounded again.

A point that goes far along an exposing matrix shows a face of the other side. If rounding cannot
take that point out of its cones, then the face does not rest on rounding.
"""

import numpy as np

from certntipm.conic.program import Kind
from certntipm.methods.goals.fragility.appearance import DOUBLE
from certntipm.methods.goals.fragility.table import Floats, Indices, View

_SAFETY = 64
_NEGLIGIBLE = 1e-3  # of the natural size of a row


def has_room(view: View, point: Floats, errors: Floats) -> bool:
    rows, table = view.rows, view.table
    slack = view.row_sums(table.values, point)
    moved = view.row_sums(errors, np.abs(point))
    spare = _NEGLIGIBLE * view.row_sums(table.sizes, view.natural_point)
    doubtful = (moved > spare) & ~(rows.of_kind(Kind.NONNEGATIVE) & (slack > _SAFETY * moved))
    doubtful[0] = False
    if (doubtful & ~rows.of_kind(Kind.SYMMETRIC)).any():
        return False
    for number in np.unique(rows.cone_numbers[doubtful]):
        places = np.flatnonzero(rows.cone_numbers == number)
        S, R, floor = (_matrix(view, number, places, part) for part in (slack, moved, spare))
        roots = np.sqrt(np.abs(S.diagonal()) + R.diagonal() + floor.max())
        S, R = ((M / roots) / roots[:, None] for M in (S + floor.max() * np.eye(len(S)), R))
        if np.linalg.eigvalsh(S - _SAFETY * np.diag(R.sum(axis=1)))[0] < -8 * DOUBLE:
            return False
    return True


def _matrix(view: View, number: int, places: Indices, values: Floats) -> Floats:
    cone = view.rows.cones[number]
    i, j = np.divmod(view.rows.indices[places] - cone.start, cone.size)
    matrix = np.zeros((cone.size, cone.size))
    matrix[i, j] = matrix[j, i] = values[places] / np.where((i != j) & cone.doubled, 2, 1)
    return matrix
