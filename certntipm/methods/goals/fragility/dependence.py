"""Equalities that are dependent up to rounding, and the changes that make them exactly so.

Taken as they stand, such equalities contradict each other, or add one more whose coefficients are
pure rounding. Neither was meant.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, nmod_mat

from certntipm.checker.definiteness import PRIME
from certntipm.conic.program import CONSTANT, Kind, Row, Rows
from certntipm.hints.sparse_factors import LEAST_ROWS, scipy_sparse, uncrowded
from certntipm.hints.sparse_gram import Gram
from certntipm.methods.exact.sparse_rows import sparse_dependencies
from certntipm.methods.goals.fragility.appearance import DOUBLE
from certntipm.methods.goals.fragility.table import Floats, Indices, Mask, View, floats
from certntipm.model.matrix import sparse
from certntipm.model.operators import combination
from certntipm.model.table import Table
from certntipm.support.clock import check_clock

_CLEARLY_INDEPENDENT = 1e-8  # the least eigenvalue of the Gram matrix of rows of size 1
_OWN_ENTRY = 1e-3
_MOST_ENTRIES = 30_000_000
_SHORT_WEIGHT = 1000
_FEWER_FIGURES = 32  # the most times the precision that they count for


@dataclass(frozen=True)
class Dependence:
    rows: Rows  # the new form of each equality that changes
    involved: list[int]  # those, and the equalities that they are combinations of
    redundant: list[int]  # the equalities that then follow from the others


@dataclass(frozen=True)
class _System:
    """The equalities that may be dependent, scaled, and without their constants."""

    matrix: Any  # floats; as a sparse array if there are very many
    rows: Indices  # places in the view
    columns: Indices
    row_scales: Floats
    column_scales: Floats

    @property
    def is_sparse(self) -> bool:
        return not isinstance(self.matrix, np.ndarray)

    def gram(self) -> Gram:
        return Gram(self.matrix, self.matrix)


def may_be_dependent(view: View) -> bool:
    """A screen in floats, which passes over equalities that repeat exactly."""
    wanted = view.rows.of_kind(Kind.ZERO)
    if not wanted.any():
        return False
    system = _system(
        view, wanted & (view.repeats[0] == np.arange(len(wanted))), view.table.negligible
    )
    if system is None:
        return False
    if system.is_sparse:
        return system.gram().factor() < _CLEARLY_INDEPENDENT
    gram = system.matrix @ system.matrix.T
    try:
        np.linalg.cholesky(gram - _CLEARLY_INDEPENDENT * np.eye(len(gram)))
    except np.linalg.LinAlgError:
        return True
    return False


def _system(view: View, wanted: Mask, noise: Mask) -> _System | None:
    """An equality with a variable of its own takes part in no dependence."""
    rows, columns = view.rows, view.columns
    counted = (rows.places > 0) & (columns.places > 0) & ~noise
    counted &= ~columns.of_kind(Kind.FREE)[columns.places]  # these variables are fixed at zero
    row_scales = rows.largest(view.table.sizes * counted)
    row_scales[row_scales == 0] = 1
    scaled = view.table.values * counted / row_scales[rows.places]
    column_scales = columns.largest(np.abs(scaled))
    column_scales[column_scales == 0] = 1
    live = counted & wanted[rows.places]
    r, c, wanted = rows.places[live], columns.places[live], wanted.copy()
    values = scaled[live] / column_scales[c]
    while (own := (np.bincount(c)[c] == 1) & (np.abs(values) > _OWN_ENTRY)).any():
        check_clock()
        wanted[r[own]] = False
        r, c, values = r[wanted[r]], c[wanted[r]], values[wanted[r]]
    used = np.bincount(c, minlength=len(columns)) > 0
    shape, at = (wanted.sum(), used.sum()), ((np.cumsum(wanted) - 1)[r], (np.cumsum(used) - 1)[c])
    values = -values if view.is_dual else values  # as in the exact rows of `ConicProgram.dual`
    if shape[0] >= LEAST_ROWS and uncrowded(c, shape[0]) is not None:
        matrix = scipy_sparse().csr_array((values, at), shape)
    elif 0 < shape[0] * max(shape) <= _MOST_ENTRIES:
        matrix = np.zeros(shape)
        matrix[at] = values
    else:
        return None
    places = np.flatnonzero(wanted), np.flatnonzero(used)
    return _System(matrix, *places, row_scales[wanted], column_scales[used])


def dependence(view: View, exact: Rows) -> Dependence | None:
    """`exact` holds the view's rows, which may have changed by rounding errors since."""
    rounding = view.table.rounding
    system = _system(view, view.rows.of_kind(Kind.ZERO), rounding.noise)
    if system is None or not (rounded := view.row_errors[system.rows] > 0).any():
        return None
    tolerance = 4 * rounding.allowance * _precision(view, system)
    if system.is_sparse:
        near = system.gram().near_dependencies(tolerance)
        basis, others = [k for k in range(len(rounded)) if k not in near], list(near)
    else:
        basis, others = _basis(system.matrix, rounded, max(tolerance, 64 * DOUBLE))
    if not others:
        return None
    indices = view.rows.indices[system.rows].tolist()
    known = view.columns.indices[system.columns].tolist()
    rest = set().union(*(exact.get(i, ()) for i in indices)) - {CONSTANT, *known}
    columns = [*known, *sorted(rest), CONSTANT]
    if system.is_sparse:
        rows = [exact.get(i, {}) for i in indices]
        found = _sparse_weights(system, near, basis, rows, columns, tolerance)
    else:
        B, D = (_exact(exact, [indices[k] for k in part], columns) for part in (basis, others))
        if _rank(_exact(exact, indices, columns)) == len(basis):
            return None
        found = zip(others, *_weights(system, basis, others, B, D, tolerance), strict=True)
    new: Rows = {}
    involved, redundant = set(), []
    errors = view.row_errors[system.rows]
    for k, w, residual in found:
        given = [exact.get(indices[k], {}).get(j, fmpq(0)) for j in columns]
        size = np.abs(floats(w))
        shares = size * system.row_scales[basis] / system.row_scales[k]
        error = errors[k] + size @ errors[basis]
        misfit = _scaled(system, k, residual)
        if not error or np.abs(misfit).max(initial=0) > tolerance * (1 + shares.sum()):
            continue
        if abs(floats(residual[-1:])[0]) > rounding.allowance * error:
            residual[-1] = fmpq(0)  # a true contradiction stays
        else:
            redundant.append(indices[k])
        if any(residual):
            triples = zip(columns, given, residual, strict=True)
            new[indices[k]] = {j: value - off for j, value, off in triples if value != off}
            involved |= {k, *np.array(basis, int)[shares > _OWN_ENTRY].tolist()}
    return Dependence(new, sorted(indices[k] for k in involved), redundant) if new else None


def _precision(view: View, system: _System) -> float:
    """Of the scaled system. A print to fixed places leaves its small numbers fewer figures."""
    rounding = view.table.rounding
    if not rounding.is_printed:
        return rounding.precision
    rows, columns = np.zeros(len(view.rows)), np.zeros(len(view.columns))
    rows[system.rows], columns[system.columns] = 1 / system.row_scales, 1 / system.column_scales
    worst = (rounding.errors * rows[view.rows.places] * columns[view.columns.places]).max()
    return float(np.clip(worst / 2, rounding.precision, _FEWER_FIGURES * rounding.precision))


def _basis(matrix: Floats, rounded: Mask, tolerance: float) -> tuple[list[int], list[int]]:
    """Gram–Schmidt with pivoting. It prefers exact rows, for the others will change."""
    rest, basis = matrix.copy(), []
    lengths = np.maximum(np.linalg.norm(matrix, axis=1), 1)
    for _ in range(min(matrix.shape)):
        check_clock()
        left = np.sqrt(np.einsum("ij,ij->i", rest, rest)) / lengths
        pivot = int(np.argmax(np.where(left > tolerance, left * np.where(rounded, 1, 4), 0)))
        if left[pivot] <= tolerance:
            break
        direction = rest[pivot] / np.linalg.norm(rest[pivot])
        touched = np.flatnonzero(products := rest @ direction)
        rest[touched] -= np.outer(products[touched], direction)
        rest[pivot] = 0
        basis.append(pivot)
    return basis, sorted(set(range(len(matrix))) - set(basis))


def _weights(
    system: _System, basis: list[int], others: list[int], B: fmpq_mat, D: fmpq_mat, tolerance: float
) -> tuple[list[list[fmpq]], list[list[fmpq]]]:
    """W with D ≈ W·B, in short fractions where they fit, and the exact D − W·B."""
    if not basis:
        return [[] for _ in others], D.tolist()
    inverse = np.linalg.pinv(system.matrix[basis], rcond=0)
    ratios = system.row_scales[others, None] / system.row_scales[basis]
    scaled = system.matrix[others] @ inverse
    near = max(tolerance, 64 * DOUBLE)
    scaled[np.abs(scaled) < near] = 0
    pairs = zip((scaled * ratios).ravel().tolist(), (near * ratios).ravel().tolist(), strict=True)
    W = fmpq_mat(*scaled.shape, [_short(weight, error) for weight, error in pairs])
    before = np.full(len(others), np.inf)
    while True:
        check_clock()
        residuals = (D - W * B).tolist()
        misfits = np.array([_scaled(system, *pair) for pair in zip(others, residuals, strict=True)])
        worst = np.abs(misfits).max(axis=1)
        improving = (worst > tolerance / 16) & (worst < before / 4)
        if not improving.any():
            return W.tolist(), residuals
        before = np.where(improving, worst, 0)
        step = (misfits * improving[:, None]) @ inverse * ratios
        W += fmpq_mat(*step.shape, [fmpq(*w.as_integer_ratio()) for w in step.ravel().tolist()])


def _sparse_weights(
    system: _System,
    near: dict[int, tuple[Indices, Floats]],
    basis: list[int],
    rows: list[Row],
    columns: list[int],
    tolerance: float,
) -> Iterator[tuple[int, list[fmpq], list[fmpq]]]:
    """Each row that is not exactly dependent, with its weights and what they leave of it."""
    table = Table([sparse({(0, j, j): value for j, value in row.items()}) for row in rows])
    exact = sparse_dependencies(table, range(len(rows))) or {}
    for k, (used, scaled) in () if len(exact) >= len(near) else near.items():
        check_clock()
        ratios, error = system.row_scales[k] / system.row_scales[used], max(tolerance, 64 * DOUBLE)
        shorts = map(_short, (scaled * ratios).tolist(), (error * ratios).tolist())
        weights = exact.get(k) or dict(zip(used.tolist(), shorts, strict=True))
        terms = [table.matrices[j] for j in (k, *weights)]
        left = {e[1]: e[3] for e in combination([fmpq(1), *(-w for w in weights.values())], terms)}
        yield k, [weights.get(j, fmpq(0)) for j in basis], [left.get(j, fmpq(0)) for j in columns]


def _short(weight: float, error: float) -> fmpq:
    if not weight:
        return fmpq(0)
    short = Fraction(weight).limit_denominator(_SHORT_WEIGHT)
    return fmpq(*(short if abs(short - weight) <= error else weight).as_integer_ratio())


def _scaled(system: _System, k: int, row: list[fmpq]) -> Floats:
    return floats(row[: len(system.columns)]) / system.column_scales / system.row_scales[k]


def _exact(rows: Rows, indices: list[int], columns: list[int]) -> fmpq_mat:
    matrix, places = fmpq_mat(len(indices), len(columns)), {j: k for k, j in enumerate(columns)}
    for k, index in enumerate(indices):
        for j, value in rows.get(index, {}).items():
            matrix[k, places[j]] = value
    return matrix


def _rank(matrix: fmpq_mat) -> int:
    """All but certainly."""
    return int(nmod_mat(matrix.numer_denom()[0], PRIME).rank())
