"""Constant parts of a semidefinite constraint that are singular up to rounding.

Such a part leaves the constraint either no feasible point or a very thin interior.
"""

from collections.abc import Iterator

import numpy as np
from flint import fmpq_mat

from certntipm.conic.program import Cone, Kind
from certntipm.methods.fragility.table import Floats, Indices, View

_CLEARLY_DEFINITE = 1e-4  # the least eigenvalue of a matrix with a unit diagonal


def singular_constants(view: View) -> list[int]:
    """The first index of each such constraint."""
    rows, found = view.rows, []
    constant = view.columns.places == 0
    varies = rows.sums(~constant * 1.0) > 0
    numbers = np.full(len(rows), -1)  # where each row's constant is in the table
    numbers[rows.places[constant]] = np.flatnonzero(constant)
    fixed = rows.of_kind(Kind.SYMMETRIC) & ~varies
    for number in np.flatnonzero(np.bincount(rows.cone_numbers[fixed]) > 2):
        cone, places = rows.cones[number], np.flatnonzero(rows.cone_numbers == number)
        i, j = np.divmod(rows.indices[places] - cone.start, cone.size)
        candidates = i[(i == j) & fixed[places]]
        if len(candidates) < 2:
            continue
        inside = np.isin(i, candidates) & np.isin(j, candidates)
        i, j = (np.searchsorted(candidates, k[inside]) for k in (i, j))
        entries = np.full((len(candidates),) * 2, -1)  # −1 is zero, and −2 not constant
        entries[i, j] = entries[j, i] = np.where(varies, -2, numbers)[places[inside]]
        if any(_is_nearly_singular(view, cone, part) for part in _constant_parts(entries)):
            found.append(cone.start)
    return found


def _constant_parts(entries: Indices) -> Iterator[Indices]:
    """Principal submatrices in which nothing varies, chosen greedily."""
    left = np.ones(len(entries), bool)
    while left.any():
        chosen, allowed = [], left.copy()
        while allowed.any():
            chosen.append(k := int(np.argmax(allowed)))
            left[k] = allowed[k] = False
            allowed &= entries[k] != -2
        if len(chosen) > 1:
            yield entries[np.ix_(chosen, chosen)]


def _is_nearly_singular(view: View, cone: Cone, entries: Indices) -> bool:
    table = view.table
    weights = np.where(np.eye(len(entries)), 1, 0.5 if cone.doubled else 1) * (entries >= 0)
    roots = np.sqrt(table.sizes[entries.diagonal()])

    def scaled(values: Floats) -> Floats:
        return values[entries] * weights / np.outer(roots, roots)

    eigenvalues = np.linalg.eigvalsh(scaled(table.values))
    if abs(eigenvalues[0]) > _CLEARLY_DEFINITE:
        return False
    error = table.rounding.allowance * np.linalg.norm(scaled(table.rounding.errors), 2)
    if not error or eigenvalues[0] < -error:
        return False
    exact = [
        table.numbers[k] / (2 if weight < 1 else 1) if weight else 0
        for k, weight in zip(entries.ravel().tolist(), weights.ravel().tolist(), strict=True)
    ]
    # An exact relation among long numbers is no accident, and so is taken as meant.
    clear = int((eigenvalues > error).sum())
    return bool(clear < len(entries) and fmpq_mat(*entries.shape, exact).rank() > clear)
