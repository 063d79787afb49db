"""Changes of the size of rounding errors that give a conic program back what was meant."""

import math
from collections.abc import Iterator, Set
from dataclasses import replace

import numpy as np
from flint import fmpq

from certntipm.conic.program import (
    CONSTANT,
    OBJECTIVE,
    Cone,
    ConicProgram,
    Kind,
    Row,
    Rows,
    evaluate,
)
from certntipm.methods.goals.fragility.appearance import simplest
from certntipm.methods.goals.fragility.dependence import dependence
from certntipm.methods.goals.fragility.diagnosis import side_of
from certntipm.methods.goals.fragility.table import Axis, Floats, Table, View
from certntipm.model.numbers import dyadic
from certntipm.support.clock import check_clock

_ZERO = fmpq(0)


def shortened(program: ConicProgram, table: Table) -> tuple[ConicProgram, Floats] | None:
    """The program with 1/10 in place of 0.1 and so on, and the errors that remain.

    None unless that makes the constraints of one side exact, for half a repair is none.
    """
    side, errors = table.sides[0], table.rounding.errors.copy()
    rows = {i: dict(row) for i, row in program.rows.items()}
    spoiled = [False, False]
    for k in np.flatnonzero(errors).tolist():
        check_clock()
        i = int(side.rows.indices[side.rows.places[k]])
        j = int(side.columns.indices[side.columns.places[k]])
        if (i, j) == (OBJECTIVE, CONSTANT):
            errors[k] = 0
        elif (
            short := simplest(table.numbers[k], table.rounding.allowance * errors[k])
        ) is not None:
            rows[i][j], errors[k] = short, 0
        else:
            spoiled = [spoiled[0] or i != OBJECTIVE, spoiled[1] or j != CONSTANT]
            if all(spoiled):
                return None
    return None if rows == program.rows else (replace(program, rows=rows), errors)


def made_dependent(program: ConicProgram, view: View) -> tuple[ConicProgram, list[int]]:
    """The program with nearly dependent equalities made exactly so, and the redundant ones.

    A row that becomes a combination of others keeps every dependence among the columns.
    """
    side = side_of(program, view)
    if (found := dependence(view, side.rows)) is None:
        return program, []
    return side_of(replace(side, rows=side.rows | found.rows), view), found.redundant


def without(program: ConicProgram, rows: Set[int], columns: Set[int]) -> ConicProgram:
    kept = ((i, row) for i, row in program.rows.items() if i not in rows)
    return replace(
        program, rows={i: {j: v for j, v in row.items() if j not in columns} for i, row in kept}
    )


def widened(program: ConicProgram, view: View, amount: float, sizes: Floats) -> ConicProgram:
    """The side's cones, each moved outwards by `amount` of the natural size of its members.

    For (P) and (D) this is b + ε·A(I) and C + ε·I. `sizes` stands for the table's numbers.
    """
    side = side_of(program, view)
    factor = dyadic(1, math.frexp(amount)[1] - 1)
    of_rows, of_variables = natural_centres(view, sizes)
    shifts = {i: factor * value for i, value in of_rows.items()}
    # A cone on variables moves by the substitution of x − ε·e for x.
    moved = {j: -factor * value for j, value in of_variables.items()}
    for index, row in side.rows.items() if moved else ():
        if index != OBJECTIVE and (shift := evaluate(row, moved)):
            shifts[index] = shift + shifts.get(index, _ZERO)
    rows = dict(side.rows)
    for index, shift in shifts.items():
        row = rows.get(index, {})
        rows[index] = {**row, CONSTANT: row.get(CONSTANT, _ZERO) + shift}
    return side_of(replace(side, rows=rows), view)


def natural_centres(view: View, sizes: Floats) -> tuple[Row, Row]:
    """A point of natural size well inside the cones of the rows, and of the variables."""
    point = view.point_for(sizes)
    row_sizes = view.rows.largest(sizes * point[view.columns.places])
    return _centre(view.rows, row_sizes), _centre(view.columns, point)


def _centre(axis: Axis, sizes: Floats) -> Row:
    size_of = dict(zip(axis.indices[1:].tolist(), sizes[1:].tolist(), strict=True))
    centre = {}
    for cone, present in axis.cones.grouped(size_of):
        largest = max(size_of[index] for index in present)
        for index in _diagonal(cone, present):
            size = largest if cone.kind is Kind.LORENTZ else size_of.get(index, largest)
            centre[index] = dyadic(-1 if cone.kind is Kind.NONPOSITIVE else 1, math.frexp(size)[1])
    return centre


def _diagonal(cone: Cone, present: list[int]) -> Iterator[int]:
    if cone.is_matrix:
        yield from (cone.real(k, k) for k in range(cone.size))
    elif cone.kind in (Kind.LORENTZ, Kind.ROTATED):
        yield from range(cone.start, cone.end)[: 1 + (cone.kind is Kind.ROTATED)]
    elif cone.kind in (Kind.NONNEGATIVE, Kind.NONPOSITIVE):
        yield from present


def differences(new: ConicProgram, old: ConicProgram) -> Rows:
    rows = {}
    for index in new.rows.keys() | old.rows.keys():
        after, before = new.rows.get(index, {}), old.rows.get(index, {})
        if after != before:
            changes = ((j, after.get(j, _ZERO) - before.get(j, _ZERO)) for j in {*after, *before})
            rows[index] = {j: change for j, change in changes if change}
    return rows
