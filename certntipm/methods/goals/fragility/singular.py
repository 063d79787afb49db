"""Matrices in the data that are singular and semidefinite up to rounding.

As a constant part of a semidefinite constraint, or as M in M•X = 0, such a matrix leaves either a
very thin interior or a smaller face than was meant.
"""

from collections.abc import Iterator

import numpy as np
from flint import fmpq, fmpq_mat

from certntipm.conic.program import Kind
from certntipm.methods.goals.fragility.table import Axis, Floats, Indices, Table, View
from certntipm.support.clock import check_clock

_CLEARLY_DEFINITE = 1e-4  # the least eigenvalue of a matrix with a unit diagonal


def singular_constants(view: View) -> list[int]:
    """The first index of each semidefinite constraint with a nearly singular constant part."""
    rows, found = view.rows, []
    if not rows.of_kind(Kind.SYMMETRIC).any():
        return []
    constant = view.columns.places == 0
    varies = rows.sums(~constant * 1.0) > 0
    numbers = np.full(len(rows), -1)  # where each row's constant is in the table
    numbers[rows.places[constant]] = np.flatnonzero(constant)
    fixed = rows.of_kind(Kind.SYMMETRIC) & ~varies
    for number in np.flatnonzero(np.bincount(rows.cone_numbers[fixed]) > 2):
        cone, places = rows.cones[number], np.flatnonzero(rows.cone_numbers == number)
        i, j = np.divmod(rows.indices[places] - cone.start, cone.size)
        candidates = i[(i == j) & fixed[places]]
        inside = np.isin(i, candidates) & np.isin(j, candidates)
        i, j = (np.searchsorted(candidates, k[inside]) for k in (i, j))
        entries = np.full((len(candidates),) * 2, -1)  # −1 is zero, and −2 not constant
        entries[i, j] = entries[j, i] = np.where(varies, -2, numbers)[places[inside]]
        for part in _constant_parts(entries):
            weights = np.where(np.eye(len(part)), 1, 0.5 if cone.doubled else 1)
            if _is_nearly_singular(view.table, part, weights):
                found.append(cone.start)
                break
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


def singular_equations(view: View, of_ray: bool = False) -> list[int]:
    """The equalities M•X = 0 with a nearly singular M ⪰ 0. For a ray, each constant counts as 0."""
    rows, columns, table = view.rows, view.columns, view.table
    candidates = rows.of_kind(Kind.ZERO)
    if not of_ray:
        candidates[rows.places[columns.places == 0]] = False
    if not candidates.any():
        return []
    variables, i, j, weights = _matrix_entries(view)
    outside, signs = np.ones(len(columns), bool), np.zeros(len(columns))
    outside[0] = False
    outside[variables], signs[variables[i == j]] = False, np.sign(weights[i == j])
    diagonal = signs[columns.places] * np.sign(table.values)
    trace, count = rows.sums(diagonal), rows.sums(np.abs(diagonal))
    candidates &= (rows.sums(outside[columns.places] * 1.0) == 0) & (np.abs(trace) == count)
    candidates &= (count > 1) & (rows.sums(np.ones(len(diagonal))) > count)
    chosen, found = np.flatnonzero(candidates[rows.places]), []
    chosen = chosen[np.argsort(rows.places[chosen], kind="stable")]
    for numbers in np.split(chosen, np.flatnonzero(np.diff(rows.places[chosen])) + 1):
        check_clock()
        number_of = np.full(len(columns), -1)
        number_of[columns.places[numbers]] = numbers
        used = number_of[variables] >= 0
        support = np.unique(i[used & (i == j)])
        if len(numbers) and np.isin(i[used], support).all() and np.isin(j[used], support).all():
            place, shape = rows.places[numbers[0]], (len(support),) * 2
            a, b = (np.searchsorted(support, k[used]) for k in (i, j))
            entries, factors = np.full(shape, -1), np.zeros(shape)
            entries[a, b] = entries[b, a] = number_of[variables[used]]
            factors[a, b] = factors[b, a] = weights[used] * np.sign(trace[place])
            if _is_nearly_singular(table, entries, factors):
                found.append(int(rows.indices[place]))
    return found


def _matrix_entries(view: View) -> tuple[Indices, Indices, Indices, Floats]:
    """The variables that are entries of a semidefinite matrix, with row, column and weight in M.

    Besides cones on variables, that is a constraint whose rows each hold one variable and no more.
    """
    rows, columns = view.rows, view.columns
    if (direct := np.flatnonzero(columns.of_kind(Kind.SYMMETRIC))).size:
        i, j, doubled = _positions(columns, direct)
        return direct, i, j, np.where((i != j) & doubled, 0.5, 1)
    simple = (rows.sums(np.ones(len(rows.places))) == 1)[rows.places] & (columns.places > 0)
    cones = rows.cone_numbers[rows.places]
    spoiled = np.bincount(cones[~simple] + 1, minlength=len(rows.cones) + 1) > 0
    numbers = np.flatnonzero(rows.of_kind(Kind.SYMMETRIC)[rows.places] & ~spoiled[cones + 1])
    variables, (i, j, doubled) = columns.places[numbers], _positions(rows, rows.places[numbers])
    shares = np.bincount(variables)[variables] * np.where((i != j) & ~doubled, 2, 1)
    return variables, i, j, 1 / (shares * view.table.values[numbers])


def _positions(axis: Axis, places: Indices) -> tuple[Indices, Indices, Indices]:
    """Rows and columns, numbered through all the matrices, and whether the cone is doubled."""
    facts = np.array([(cone.start, cone.size, cone.doubled) for cone in axis.cones], np.int64)
    start, size, doubled = facts.reshape(-1, 3)[axis.cone_numbers[places]].T
    i, j = np.divmod(axis.indices[places] - start, size)
    return start + i, start + j, doubled > 0


def _is_nearly_singular(table: Table, entries: Indices, weights: Floats) -> bool:
    """The matrix has the table's numbers at `entries`, times the weights."""
    weights = weights * (entries >= 0)
    roots = np.sqrt(np.abs(table.sizes[entries] * weights).diagonal())
    scales = weights / np.outer(roots, roots)
    eigenvalues = np.linalg.eigvalsh(table.values[entries] * scales)
    if abs(eigenvalues[0]) > _CLEARLY_DEFINITE:
        return False
    errors = table.rounding.errors[entries] * np.abs(scales)
    error = table.rounding.allowance * np.linalg.norm(errors, 2)
    if not error or eigenvalues[0] < -error:
        return False
    pairs = zip(entries.ravel().tolist(), weights.ravel().tolist(), strict=True)
    exact = [table.numbers[k] * fmpq(*weight.as_integer_ratio()) for k, weight in pairs]
    # An exact relation among long numbers is no accident, and so is taken as meant.
    clear = int((eigenvalues > error).sum())
    return bool(clear < len(entries) and fmpq_mat(*entries.shape, exact).rank() > clear)
