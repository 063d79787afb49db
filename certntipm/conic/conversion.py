"""From a conic program to a Problem.

Either the program or its dual, whichever is cheaper, is written as a linear matrix inequality in
free variables: that is (D). The other one then is (P).

The usual form eliminates equalities. The *literal form* keeps each as a free pair, so that an error
in a number of the input is an error in single entries, and it records how large that can be.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq

from certntipm.conic.elimination import eliminate, entangled, too_long
from certntipm.conic.layout import DIAGONAL, Layout
from certntipm.conic.numbers import is_exact, size_part, value_part
from certntipm.conic.origin import ConicOrigin as ConicOrigin
from certntipm.conic.origin import Naming
from certntipm.conic.program import CONSTANT, OBJECTIVE, Cone, Cones, ConicProgram, Kind, Rows
from certntipm.conic.redundancy import without_redundancy
from certntipm.model.dimensions import require_dimensions
from certntipm.model.formula import Formula
from certntipm.model.interval import Interval
from certntipm.model.matrix import Position, SparseMatrix, sparse
from certntipm.model.problem import Convention, Problem
from certntipm.support.clock import check_clock

_ENTANGLED_COST = 3  # in constraints, for each equality whose elimination makes numbers grow
_PAIR_COST = 4  # in constraints, for each free pair of the literal form


def convert(
    program: ConicProgram,
    naming: Naming,
    name: str,
    *,
    negated: bool = False,
    notes: Iterable[str] = (),
    remarks: Iterable[str] = (),
    literal: bool = False,
    dualised: bool | None = None,
) -> Problem:
    """A Problem whose two optimal values, by its convention, are the program's and its dual's.

    `negated` says that the input maximises the negative of the program's objective. `dualised`
    chooses whether (D) is the program's dual. A program with intervals is always kept `literal`.
    """
    conversion = _Conversion(naming, name, negated, tuple(notes), tuple(remarks), dualised)
    kinds = program.kinds()
    if literal or Interval in kinds:
        return conversion.literal(program)
    postponed = Postponed.of(program, conversion)
    problem = conversion.usual(program, kinds <= {fmpq}, postponed.eliminated)
    return problem.replaced(make_literal=postponed)


@dataclass(frozen=True)
class _Conversion:
    naming: Naming
    name: str
    negated: bool
    notes: tuple[str, ...]
    remarks: tuple[str, ...]
    dualised: bool | None

    def usual(
        self, program: ConicProgram, rational: bool, former: Callable[[], Problem] | None
    ) -> Problem:
        """With no `former`, it is the form that format 1 names, however long that takes."""
        program = program.trimmed()
        if not rational and Formula in program.kinds():
            program = without_redundancy(program)
        chosen, dualised = self._cheaper_form(program, literal=False)
        equalities = chosen.equalities()
        if not rational:  # a formula cannot be a pivot, for it might be 0
            equalities = {i for i in equalities if _has_exact_coefficients(chosen, i)}
        elif former and (long := too_long(chosen.rows, equalities)):
            return self._laid_out(chosen, dualised, equalities - long).replaced(make_former=former)
        problem = self._laid_out(chosen, dualised, equalities)
        if not problem.free or not rational:
            return problem
        pairs = f"{len(problem.free)} equalities or free variables are too costly to eliminate"
        note = f"{self.name}: {pairs}; they became pairs, which leave no interior"
        return problem.replaced(free=(), notes=(*self.notes, note))  # format 1 declares no pairs

    def literal(self, program: ConicProgram) -> Problem:
        chosen, dualised = self._cheaper_form(program.sized().trimmed(), literal=True)
        both = self._laid_out(chosen, dualised, set())
        values, sizes = both.data.mapped(value_part), both.data.mapped(size_part)
        return both.with_data(values).replaced(sizes=sizes)

    def _cheaper_form(self, primal: ConicProgram, literal: bool) -> tuple[ConicProgram, bool]:
        """The blocks of the two forms are alike; they differ in the number of constraints."""
        choices = [False, True] if self.dualised is None else [self.dualised]
        forms = {dualised: primal.dual() if dualised else primal for dualised in choices}
        costs = {dualised: _cost(form, literal) for dualised, form in forms.items()}
        dualised = min(choices, key=lambda choice: sum(costs[choice]))
        require_dimensions((), costs[dualised][0], f"{self.name}, once converted")
        return forms[dualised], dualised

    def _laid_out(self, chosen: ConicProgram, dualised: bool, eliminated: set[int]) -> Problem:
        cones, rows, shifts = _with_free_variables(chosen)
        rows, steps = eliminate(rows, eliminated)
        objective = rows.pop(OBJECTIVE, {})
        layout = Layout(cones, rows, chosen.variables.end)
        rows |= layout.new_rows
        columns = sorted(set(objective).union(*rows.values()) - {CONSTANT})
        blocks, C, A = _matrices(layout, rows, columns)
        require_dimensions(blocks, len(columns), f"{self.name}, once converted")
        # (D) maximises minus the linear part of the chosen objective.
        sign = -1 if dualised == self.negated else 1
        convention = Convention(sign, not dualised, -sign * objective.get(CONSTANT, fmpq(0)))
        b = [-objective.get(j, fmpq(0)) for j in columns]
        origin = ConicOrigin(self.naming, dualised, tuple(columns), layout, tuple(steps), shifts)
        free = tuple((len(blocks) - 1, row, row + 1) for row in layout.pairs)
        return Problem.from_entries(
            blocks, C, A, b, convention, origin, self.notes, remarks=self.remarks, free=free
        )


@dataclass(frozen=True)
class Postponed:
    """Makes the literal form when it is called. Until then it keeps the rows as compact tuples."""

    frame: ConicProgram  # all but the rows
    rows: tuple[tuple[int, tuple[int, ...], tuple[Any, ...]], ...]
    conversion: _Conversion

    @classmethod
    def of(cls, program: ConicProgram, conversion: _Conversion) -> "Postponed":
        cones = Cones(program.variables), Cones(program.constraints)
        rows = tuple((i, tuple(row), tuple(row.values())) for i, row in program.rows.items())
        return cls(ConicProgram(*cones, sizes=dict(program.sizes)), rows, conversion)

    def program(self) -> ConicProgram:
        """The program as the input stated it."""
        rows = {i: dict(zip(columns, values, strict=True)) for i, columns, values in self.rows}
        return replace(self.frame, rows=rows)

    def eliminated(self) -> Problem:
        return self.conversion.usual(self.program(), True, None).replaced(make_literal=self)

    def __call__(self) -> Problem:
        return self.conversion.literal(self.program())


def _has_exact_coefficients(program: ConicProgram, index: int) -> bool:
    return all(is_exact(value) for j, value in program.rows[index].items() if j != CONSTANT)


def _cost(form: ConicProgram, literal: bool) -> tuple[int, int]:
    """The number of constraints that a form gets, and what its equalities cost besides."""
    count, equalities = _variable_count(form), form.equalities()
    if literal:
        return count, _PAIR_COST * len(equalities)
    return max(count - len(equalities), 0), _ENTANGLED_COST * len(entangled(form.rows, equalities))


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


def _with_free_variables(program: ConicProgram) -> tuple[Cones, Rows, dict[int, int]]:
    """Each cone on variables becomes a constraint. By its new start, how far each has moved."""
    cones, rows, shifts = Cones(program.constraints), dict(program.rows), {}
    for cone, used in program.variables.grouped(program.columns()):
        shift = shifts[cones.end] = cones.end - cone.start
        cones.append(replace(cone, start=cones.end))
        rows.update((j + shift, {j: fmpq(1)}) for j in _needed(cone, used))
    return cones, rows, shifts


def _matrices(
    layout: Layout, rows: Rows, columns: list[int]
) -> tuple[list[int], SparseMatrix, list[SparseMatrix]]:
    """The blocks, C and A for which C − Σ y_i A_i is the matrix of the rows."""
    blocks = layout.blocks()
    if not blocks:  # nothing constrains the variables, which 1 ≥ 0 says as well
        return [-1], ((0, 0, 0, fmpq(1)),), [() for _ in columns]
    matrices: dict[int, dict[Position, fmpq]] = {j: {} for j in (CONSTANT, *columns)}
    # Equal numbers that share an object go on doing so, which makes later passes quicker.
    products: dict[str, dict[int, Any]] = defaultdict(dict)
    for index, row in rows.items():
        check_clock()
        for block, i, k, weight in layout.terms(index):
            position = len(blocks) - 1 if block == DIAGONAL else block, i, k
            negative, known = -weight, products[str(weight)]
            for j, value in row.items():
                if j == CONSTANT:
                    term = value * weight
                elif (term := known.get(id(value))) is None:
                    term = known[id(value)] = value * negative
                matrix = matrices[j]
                matrix[position] = matrix[position] + term if position in matrix else term
    C, *A = map(sparse, matrices.values())
    return blocks, C, A
