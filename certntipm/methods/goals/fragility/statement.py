"""A problem as the conic program that its input stated, which is where rounding happened."""

from collections.abc import Iterable
from itertools import chain
from operator import itemgetter
from typing import Any

import numpy as np
from flint import fmpq

from certntipm.conic.conversion import Postponed
from certntipm.conic.layout import DIAGONAL
from certntipm.conic.names import constraint_name, row_name
from certntipm.conic.origin import ConicOrigin, Source
from certntipm.conic.program import CONSTANT, OBJECTIVE, Cones, ConicProgram, Kind, Row, Rows
from certntipm.methods.goals.fragility.inequality import Inequality
from certntipm.methods.goals.fragility.numbers import stated_numbers
from certntipm.methods.goals.fragility.table import Axis, Floats, Table, floats
from certntipm.model.matrix import BlockMatrix, Position, Vector, sparse
from certntipm.model.problem import Data, Problem
from certntipm.support.cached import cached_property

Points = tuple[Floats | None, Floats | None]  # (1, x) and (−1, λ), by the places of a table
_ZERO = fmpq(0)


def statement_of(problem: Problem) -> "Statement":
    if isinstance(problem.make_literal, Postponed):
        return ConicStatement(problem, problem.make_literal)
    return PlainStatement(problem)


class PlainStatement:
    """A problem that is its own literal form."""

    columns_are_variables = False

    def __init__(self, problem: Problem) -> None:
        self.problem, self.inequality = problem, Inequality(problem)
        matrices = problem.C, *problem.A
        flat = list(chain.from_iterable(chain.from_iterable(matrices)))
        block, row, column = (np.array(flat[k::4], np.int64) for k in range(3))
        numbers = [*flat[3::4], *problem.b]
        rows = np.append(self.inequality.index(block, row, column), [OBJECTIVE] * problem.m)
        columns = np.repeat(np.arange(CONSTANT, problem.m), list(map(len, matrices)))
        columns = np.append(columns, np.arange(problem.m))
        if not all(problem.b):
            kept = np.append(np.ones(len(block), bool), list(map(bool, problem.b)))
            rows, columns = rows[kept], columns[kept]
            numbers = [*numbers[: len(block)], *filter(None, problem.b)]
        equalities = Cones()
        equalities.add(Kind.ZERO, problem.m)
        axes = Axis.of(self.inequality.cones, rows.astype(np.int64)), Axis.of(equalities, columns)
        self.table = Table(*axes, numbers)

    @cached_property
    def program(self) -> ConicProgram:
        return self.inequality.program()

    def changes(self, differences: Rows) -> Data:
        return self.inequality.data(differences)

    def points(self, form: Problem, X: BlockMatrix | None, y: Vector | None, ray: bool) -> Points:
        rows, columns = self.table.sides[0].rows, self.table.sides[0].columns
        x = multipliers = None
        if y is not None:
            x = np.append(float(not ray), -floats(y))[columns.indices + 1]
        if X is not None:
            entries = self.inequality.multipliers(X, rows.indices[1:])
            multipliers = np.append(-float(not ray), entries)
        return x, multipliers

    def label(self, source: Source) -> str:
        if source.is_variable:
            return constraint_name(self.problem, source.number)
        return row_name(self.problem, *self.inequality.position(source.number)[:2])


class ConicStatement:
    """A CBF, SeDuMi or CVXPY problem, or a model."""

    columns_are_variables = True

    def __init__(self, problem: Problem, postponed: Postponed) -> None:
        self.problem, self._postponed = problem, postponed
        frame, lines, numbers = postponed.frame, postponed.rows, list(stated_numbers(problem))
        rows = np.repeat([line[0] for line in lines], [len(line[1]) for line in lines])
        columns = np.fromiter(chain.from_iterable(map(itemgetter(1), lines)), np.int64)
        kept = np.fromiter(map(bool, numbers), bool, len(numbers))
        duals = Cones(cone.dual() for cone in frame.variables)
        axes = Axis.of(frame.constraints, rows[kept]), Axis.of(duals, columns[kept])
        group = getattr(postponed.conversion.naming, "group", None)
        self.table = Table(*axes, list(filter(None, numbers)), group)

    @cached_property
    def program(self) -> ConicProgram:
        return self._postponed.program()

    def changes(self, differences: Rows) -> Data:
        """The differences, laid out as the literal form lays out the program."""
        literal = self.problem.literal
        origin, last = _origin(literal), len(literal.blocks) - 1
        rows = ConicProgram(rows=differences).dual().rows if origin.dualised else differences
        matrices: dict[int, dict[Position, fmpq]] = {j: {} for j in (CONSTANT, *origin.columns)}
        for index, row in rows.items():
            for block, i, k, weight in () if index == OBJECTIVE else origin.layout.terms(index):
                position = last if block == DIAGONAL else block, i, k
                for j in row.keys() & matrices.keys():
                    term = row[j] * (weight if j == CONSTANT else -weight)
                    matrices[j][position] = term + matrices[j].get(position, 0)
        C, *A = map(sparse, matrices.values())
        objective = rows.get(OBJECTIVE, {})
        return Data(C, tuple(A), tuple(-objective.get(j, _ZERO) for j in origin.columns))

    def points(self, form: Problem, X: BlockMatrix | None, y: Vector | None, ray: bool) -> Points:
        """`form` is the converted problem that X and y belong to."""
        side = self.table.sides[0]
        x, multipliers = _origin(form).points(X, y, ray)
        return (
            _gathered(x, side.columns.indices[1:], float(not ray)),
            _gathered(multipliers, side.rows.indices[1:], -float(not ray)),
        )

    def label(self, source: Source) -> str:
        return _origin(self.problem).label(source)


Statement = PlainStatement | ConicStatement


def _origin(problem: Problem) -> ConicOrigin:
    assert isinstance(problem.origin, ConicOrigin)
    return problem.origin


def _gathered(values: Row | None, indices: Iterable[Any], first: float) -> Floats | None:
    if values is None:
        return None
    return np.append(first, floats([values.get(index, _ZERO) for index in map(int, indices)]))
