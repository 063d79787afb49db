"""A model at one moment, put together as one conic program."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy
from flint import fmpq

from certntipm.conic.conversion import convert
from certntipm.conic.origin import Source
from certntipm.conic.program import OBJECTIVE, Cones, ConicProgram, Kind, Row
from certntipm.model.numbers import dyadic, log2_size
from certntipm.model.problem import Problem
from certntipm.modelling.affine import RADIUS, Layers, atom_values, collapsed
from certntipm.modelling.arguments import blaming
from certntipm.modelling.constraints import Constraint, Statement
from certntipm.modelling.fragment import LOCAL, Fragment
from certntipm.modelling.meanings import coverage, ray_meaning, relaxation_remarks
from certntipm.modelling.variables import Variable, Variables
from certntipm.support.clock import check_clock
from certntipm.support.errors import InputError, excerpt

_FEW_EQUATIONS = 60  # among so few, fill-in costs less than free pairs do
_SHORT_COLUMN = 2  # eliminating a variable of no more equations adds no entries
_SPARSE_ENTRIES = 3  # to a row, up to which the multiples of equations are eliminated too
_SIZE_BITS = 128


@dataclass(frozen=True)
class Objective:
    fragment: Fragment  # its row OBJECTIVE is to be minimised
    sense: str | None = None  # "minimize", "maximize", or None if there is no objective
    statement: Statement | None = None


class Assembly:
    """Later changes to the model do not reach it. With an `error`, it is that for a data error."""

    has_exact_numbers = True  # A model takes no floats, so long binary fractions are meant.
    recombines_numbers = True  # The numbers of the program are not those that the user wrote.

    def __init__(
        self,
        variables: Variables,
        constraints: Sequence[Constraint],
        objective: Objective,
        error: fmpq | None = None,
    ) -> None:
        self.variables, self.constraints = variables.copy(), {c.key: c for c in constraints}
        self.objective, self.sense, self.error = objective, objective.sense, error
        self.program = ConicProgram(Cones(variables.cones))
        fragments = [*(c.body.fragment for c in constraints), objective.fragment]
        self.atoms = atom_values(row for part in fragments for row in part.rows.values())
        # The first column and row of each constraint's own, and last those of the objective's.
        self.starts = dict(
            zip([*self.constraints, None], map(self._append, fragments), strict=True)
        )

    def _append(self, fragment: Fragment) -> tuple[int, int]:
        program = self.program
        column, row = program.variables.end, program.constraints.end
        for cones, own in (
            (program.variables, fragment.variables),
            (program.constraints, fragment.constraints),
        ):
            for cone in own:
                cones.add(cone.kind, cone.size)
        shift, structural = column - LOCAL, {j for c in fragment.structural for j in c.indices()}
        for index, layers in fragment.rows.items():
            check_clock()
            entries = collapsed(layers, self.atoms)
            place = OBJECTIVE if index == OBJECTIVE else row + index
            program.rows[place] = {j if j < LOCAL else j + shift: v for j, v in entries.items()}
            for j, size in self._sizes(entries, layers, structural).items():
                program.rows[place].setdefault(at := j if j < LOCAL else j + shift, fmpq(0))
                program.sizes[place, at] = size
        return column, row

    def _sizes(self, entries: Row, layers: Layers, structural: set[int]) -> Row:
        """Those that are not simply absolute values."""
        if self.error is None:  # Stored certificates name the literal form that has these.
            return {j: fmpq(0) for j in entries if j - LOCAL in structural} if structural else {}
        sizes = {j: _short_above(r / self.error) for j, r in layers.get(RADIUS, {}).items()}
        return dict.fromkeys(entries, fmpq(0)) | sizes

    def converted(self) -> Problem:
        form = self._form()
        if self.error is not None:
            form["literal"] = True
        negated, remarks = self.sense == "maximize", relaxation_remarks(self)
        problem = convert(self.program, self, "the model", negated=negated, remarks=remarks, **form)
        if self.error is None:
            return problem.replaced(make_box=self._boxed)
        return problem.replaced(coverage=coverage(self))

    def _boxed(self, error: fmpq) -> Problem:
        """Each statement is read again, to follow the error from the numbers that it holds."""
        columns, constraints, objective = self.variables.columns, [], self.objective
        for constraint in self.constraints.values():
            with blaming(f"{constraint}, within the data error"):
                constraints.append(replace(constraint, body=constraint.statement(columns, error)))
        if objective.statement is not None:
            with blaming("the objective, within the data error"):
                objective = replace(objective, fragment=objective.statement(columns, error))
        return Assembly(self.variables, constraints, objective, error).converted()

    def ray_meaning(self, is_direction: bool) -> str:
        return ray_meaning(self, is_direction)

    def _form(self) -> dict[str, Any]:
        """The options of the conversion. Polynomial constraints keep their structure.

        Their Gram matrices are X, with one equation a coefficient. Free variables are eliminated,
        unless that would mix many equations. Only large matrix inequalities can outweigh this.
        """
        program = self.program
        polynomial = any(getattr(c.body, "indeterminates", ()) for c in self.constraints.values())
        slacks = sum(cone.dimension for cone in program.constraints if cone.is_matrix)
        if not polynomial or slacks > max(len(program.columns()), _FEW_EQUATIONS):
            return {}
        rows = program.rows.keys() - {OBJECTIVE}
        lengths = dict.fromkeys(program.variables_in(Kind.FREE), 0)
        for index in rows:
            for column in program.rows[index].keys() & lengths.keys():
                lengths[column] += 1
        long = {column: length for column, length in lengths.items() if length > _SHORT_COLUMN}
        users = sum(column < self.variables.cones.end for column in long)
        fills = users > 1 or sum(long.values()) > _SPARSE_ENTRIES * len(rows)
        return {"dualised": True, "literal": fills and len(rows) > _FEW_EQUATIONS}

    def constraint(self, wanted: Any) -> Constraint:
        """By its handle or its name."""
        if isinstance(wanted, Constraint):
            if wanted.key not in self.constraints:
                raise InputError(f"{wanted} belongs to another model, or was added after the solve")
            return self.constraints[wanted.key]
        for constraint in self.constraints.values() if isinstance(wanted, str) else ():
            if constraint.name == wanted:
                return constraint
        raise InputError(f"{excerpt(wanted)} is not the handle or the name of a constraint")

    def constrained_variable(self, wanted: Any) -> Variable | None:
        """The nonnegative or semidefinite variable that this symbol or matrix is."""
        if not isinstance(wanted, sympy.Basic | sympy.MatrixBase):
            return None
        variables = self.variables.by_name.values()
        return next((v for v in variables if v.cone.kind != Kind.FREE and v.shown == wanted), None)

    def label(self, source: Source) -> str:
        """The user's name for a column or a row of the program."""
        if source.is_variable and source.number < self.variables.cones.end:
            columns = self.variables.columns.items()
            return f"variable {next(s for s, column in columns if column == source.number)}"
        starts = [start[0 if source.is_variable else 1] for start in self.starts.values()]
        owners = [*map(str, self.constraints.values()), "the objective"]
        return owners[bisect_right(starts, source.number) - 1]

    def __call__(self, x: Row | None, multipliers: Row | None) -> dict[str, Any]:
        """The variables by name, as a conversion's way back wants them."""
        from certntipm.modelling.values import Values

        return {} if x is None else Values(self, x).variables()


def _short_above(size: fmpq) -> fmpq:
    """The powers of 1 + error in a radius make long numbers."""
    if size.height_bits() <= _SIZE_BITS:
        return size
    unit = dyadic(1, log2_size(size) - _SIZE_BITS // 2)
    return (size / unit).ceil() * unit
