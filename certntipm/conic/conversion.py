"""From a conic program to a Problem, and from its points back.

Either the program or its dual, whichever is cheaper, is written as a linear matrix inequality in
free variables: that is (D). The other one then is (P).
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq

from certntipm.conic.elimination import Step, eliminate, entangled
from certntipm.conic.layout import DIAGONAL, Layout
from certntipm.conic.program import (
    CONSTANT,
    OBJECTIVE,
    Cone,
    Cones,
    ConicProgram,
    Kind,
    Row,
    Rows,
    evaluate,
)
from certntipm.model.dimensions import require_dimensions
from certntipm.model.matrix import BlockMatrix, Position, SparseMatrix, Vector, sparse
from certntipm.model.problem import Convention, Problem

# Names the input's variables, given x and λ by index. A missing index is zero.
Naming = Callable[[Row | None, Row | None], dict[str, Any]]

_ENTANGLED_COST = 3  # in constraints, for each equality whose elimination makes numbers grow


@dataclass(frozen=True)
class ConicOrigin:
    """The way back from the points of (P) and (D) to the input's x and λ."""

    naming: Naming
    dualised: bool  # (D) is the input's dual
    columns: tuple[int, ...]  # the variable that each y_i is
    layout: Layout
    steps: tuple[Step, ...]

    def variables(
        self, X: BlockMatrix | None, y: Vector | None, S: BlockMatrix | None, ray: bool = False
    ) -> dict[str, Any]:
        return self.naming(*self.points(X, y, ray))

    def points(
        self, X: BlockMatrix | None, y: Vector | None, ray: bool = False
    ) -> tuple[Row | None, Row | None]:
        """Exact x and λ; for a ray, directions. Both may hold indices beyond the input's."""
        scale = fmpq(0 if ray else 1)
        values = None if y is None else self._values(y, scale)
        multipliers = None if X is None else self._multipliers(X, scale)
        return (multipliers, values) if self.dualised else (values, multipliers)

    def _values(self, y: Vector, scale: fmpq) -> Row:
        values = {CONSTANT: scale, **dict(zip(self.columns, y, strict=True))}
        for step in reversed(self.steps):
            values[step.pivot] = -evaluate(step.row, values) / step.row[step.pivot]
        return values

    def _multipliers(self, X: BlockMatrix, scale: fmpq) -> Row:
        """An equality's multiplier is the one that keeps the Lagrangian as the step left it."""
        multipliers = {OBJECTIVE: -scale, **self.layout.multipliers(X)}
        for step in reversed(self.steps):
            multipliers[step.index] = -evaluate(step.factors, multipliers)
        return multipliers


def convert(
    program: ConicProgram,
    naming: Naming,
    name: str,
    *,
    negated: bool = False,
    notes: Iterable[str] = (),
) -> Problem:
    """A Problem whose two optimal values, by its convention, are the program's and its dual's.

    `negated` says that the input maximises the negative of the program's objective.
    """
    chosen, dualised = _cheaper_form(program.trimmed(), name)
    cones, rows = _with_free_variables(chosen)
    rows, steps = eliminate(rows, chosen.equalities())
    objective = rows.pop(OBJECTIVE, {})
    layout = Layout(cones, rows, chosen.variables.end)
    rows |= layout.new_rows
    columns = sorted(set(objective).union(*rows.values()) - {CONSTANT})
    blocks, C, A = _matrices(layout, rows, columns)
    require_dimensions(blocks, len(columns), f"{name}, once converted")
    # (D) maximises minus the linear part of the chosen objective.
    sign = -1 if dualised == negated else 1
    convention = Convention(sign, not dualised, -sign * objective.get(CONSTANT, fmpq(0)))
    b = [-objective.get(j, fmpq(0)) for j in columns]
    origin = ConicOrigin(naming, dualised, tuple(columns), layout, tuple(steps))
    if layout.paired:
        pairs = f"{layout.paired} equalities or free variables are too costly to eliminate"
        notes = [*notes, f"{name}: {pairs}; they became pairs, which leave no interior"]
    return Problem.from_entries(blocks, C, A, b, convention, origin, notes)


def _cheaper_form(primal: ConicProgram, name: str) -> tuple[ConicProgram, bool]:
    """The blocks of the two forms are alike; they differ in the number of constraints."""
    forms = [primal, primal.dual()]
    sizes = [max(_variable_count(form) - len(form.equalities()), 0) for form in forms]
    costs = [
        size + _ENTANGLED_COST * len(entangled(form.rows, form.equalities()))
        for size, form in zip(sizes, forms, strict=True)
    ]
    dualised = costs[1] < costs[0]
    require_dimensions((), sizes[dualised], f"{name}, once converted")
    return forms[dualised], dualised


def _variable_count(program: ConicProgram) -> int:
    groups = program.variables.grouped(program.columns())
    return sum(cone.dimension if cone.is_matrix else len(used) for cone, used in groups)


def _needed(cone: Cone, used: list[int]) -> Iterable[int]:
    """The variables of a cone that cannot simply be zero, given those that occur."""
    if cone.is_matrix:
        return cone.indices()
    if cone.kind in (Kind.LORENTZ, Kind.ROTATED):
        return {*range(cone.start, cone.end)[:2], *used}
    return [] if cone.kind is Kind.FREE else used


def _with_free_variables(program: ConicProgram) -> tuple[Cones, Rows]:
    """Each cone on variables becomes a constraint."""
    cones, rows = Cones(program.constraints), dict(program.rows)
    for cone, used in program.variables.grouped(program.columns()):
        shift = cones.end - cone.start
        cones.append(replace(cone, start=cones.end))
        rows.update((j + shift, {j: fmpq(1)}) for j in _needed(cone, used))
    return cones, rows


def _matrices(
    layout: Layout, rows: Rows, columns: list[int]
) -> tuple[list[int], SparseMatrix, list[SparseMatrix]]:
    """The blocks, C and A for which C − Σ y_i A_i is the matrix of the rows."""
    blocks = layout.blocks()
    if not blocks:  # nothing constrains the variables, which 1 ≥ 0 says as well
        return [-1], ((0, 0, 0, fmpq(1)),), [() for _ in columns]
    matrices: dict[int, dict[Position, fmpq]] = {j: {} for j in (CONSTANT, *columns)}
    for index, row in rows.items():
        for block, i, k, weight in layout.terms(index):
            position = len(blocks) - 1 if block == DIAGONAL else block, i, k
            negative = -weight
            for j, value in row.items():
                term, matrix = value * (weight if j == CONSTANT else negative), matrices[j]
                matrix[position] = matrix[position] + term if position in matrix else term
    C, *A = map(sparse, matrices.values())
    return blocks, C, A
