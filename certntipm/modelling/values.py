"""A point of the conic program, under the user's names: in SymPy if it is exact, else in mpmath."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mpmath
import sympy
from flint import fmpq

from certntipm.conic.numbers import approximated
from certntipm.conic.program import CONSTANT, OBJECTIVE, Kind, Row, evaluate
from certntipm.conic.values import mp_scalar
from certntipm.model.field import Algebraic, Exact
from certntipm.model.formula import Formula
from certntipm.model.interval import rational_near
from certntipm.model.numbers import to_rational
from certntipm.model.to_sympy import closed_form, sympy_number
from certntipm.modelling.affine import Layers, NonlinearError
from certntipm.modelling.arguments import grid_of, is_matrix
from certntipm.modelling.constraints import Constraint, dual_matrix
from certntipm.modelling.reading import Reader, refuse_floats
from certntipm.modelling.symbols import Unknown, monomial_of
from certntipm.modelling.trees import free_symbols
from certntipm.modelling.variables import Variable
from certntipm.support.errors import InputError, excerpt

if TYPE_CHECKING:
    from certntipm.modelling.assembly import Assembly

_ZERO = fmpq(0)


@dataclass(frozen=True)
class Values:
    """`point` is x for values, and λ for multipliers. A missing index is zero."""

    model: "Assembly"
    point: Row
    exact: bool = False
    embed: Callable[[Any], Any] = lambda number: number  # from the data's field to the point's
    digits: int = 60  # of what has to be rounded
    optimum: Exact | None = None  # this number is written as `closed_form` is

    def variables(self) -> dict[str, Any]:
        return {name: self.value(v.shown) for name, v in self.model.variables.by_name.items()}

    def value(self, stated: Any) -> Any:
        """Of an expression, a matrix, or the name of a variable."""
        if isinstance(stated, str):
            if stated not in self.model.variables.by_name:
                raise InputError(f"the model has no variable named {excerpt(stated)}")
            stated = self.model.variables.by_name[stated].shown
        grid = [list(map(self.substituted, row)) for row in grid_of(stated)]
        if not self.exact and any(entry.free_symbols for row in grid for entry in row):
            grid = [[entry.evalf(self.digits) for entry in row] for row in grid]
        elif not self.exact:
            table = [list(map(self._rounded, row)) for row in grid]
            return self._shown(table if is_matrix(stated) else table[0][0])
        return sympy.Matrix(grid) if is_matrix(stated) else grid[0][0]

    def substituted(self, expression: sympy.Expr) -> sympy.Expr:
        """With the point put in, unrounded. An affine expression is evaluated in the field."""
        refuse_floats(expression)
        variables, symbols = self.model.variables, free_symbols(expression)
        unknowns = {s for s in symbols if isinstance(s, Unknown)}
        others = sorted(symbols - unknowns, key=str)
        for symbol in (s for s in others if s.name in variables.names):
            raise InputError(f"{symbol} has the name of a variable, but is another symbol")
        reader = Reader(variables.columns, others)
        try:
            coefficients = reader.read(expression).coefficients()
        except NonlinearError:
            numbers = {symbol: self.substituted(symbol) for symbol in unknowns}
            return sympy.expand(expression.xreplace(numbers).doit())
        return sympy.Add(
            *(
                self._evaluated(layers) * sympy.I ** int(imaginary) * monomial_of(others, powers)
                for (powers, imaginary), layers in coefficients.items()
            )
        )

    def _evaluated(self, layers: Layers) -> sympy.Expr:
        inside, outside = _ZERO, []
        for atom, row in layers.items():
            linear = {column: c for column, c in row.items() if column != CONSTANT}
            factor = evaluate(linear, self.point) + row.get(CONSTANT, _ZERO)
            known = fmpq(1) if atom == 1 else self.model.atoms.get(atom)
            if isinstance(known, fmpq) or (self.exact and isinstance(known, Algebraic)):
                inside += self.embed(known) * factor
            else:
                outside.append(atom * self._symbolic(factor))
        return sympy.Add(self._symbolic(inside), *outside)

    def _symbolic(self, number: Any) -> sympy.Expr:
        if not self.exact:
            return sympy_number(_near(number))
        is_optimum = isinstance(number, Algebraic) and number == self.optimum
        return closed_form(number) if is_optimum else sympy_number(number + _ZERO)

    def _rounded(self, number: sympy.Expr) -> tuple[fmpq, fmpq]:
        parts = (number, sympy.S.Zero) if number.is_Rational else number.as_real_imag()
        real, imaginary = (
            to_rational(part if part.is_Rational else part.evalf(self.digits), "a value")
            for part in parts
        )
        return real, imaginary

    def _shown(self, raw: Any) -> Any:
        """A pair of parts as a number, rows of them as a matrix, and each in a dictionary."""
        if isinstance(raw, dict):
            return {key: self._shown(item) for key, item in raw.items()}
        if isinstance(raw, tuple):
            if self.exact:
                return self._symbolic(raw[0]) + sympy.I * self._symbolic(raw[1])
            return mp_scalar(_near(raw[0]), _near(raw[1]))
        matrix = (sympy.zeros if self.exact else mpmath.matrix)(len(raw), len(raw[0]))
        for i, row in enumerate(raw):
            for j, entry in enumerate(row):
                matrix[i, j] = self._shown(entry)
        return matrix

    def multiplier(self, constraint: Constraint) -> Any:
        start = self.model.starts[constraint.key][1]
        raw = constraint.body.multiplier(lambda row: self.point.get(start + row, _ZERO))
        return self._shown(raw)

    def reduced_cost(self, variable: Variable, ray: bool) -> Any:
        """The multiplier of a variable's own cone, which is c − Aᵀλ."""
        cone = variable.cone
        costs: Row = {}
        for index, row in self.model.program.rows.items():
            weight = fmpq(not ray) if index == OBJECTIVE else -self.point.get(index, _ZERO)
            for column in (j for j in row if cone.start <= j < cone.end):
                rounds = isinstance(row[column], Formula) and not self.exact
                entry = _near(row[column]) if rounds else row[column]
                costs[column] = weight * self.embed(entry) + costs.get(column, _ZERO)
        if cone.kind is not Kind.NONNEGATIVE:
            return self._shown(dual_matrix(cone, lambda column: costs.get(column, _ZERO)))
        numbers = [(costs.get(column, _ZERO), 0) for column in cone.indices()]
        if not variable.shown.is_Matrix:
            return self._shown(numbers[0])
        width = variable.shown.cols
        return self._shown([numbers[k : k + width] for k in range(0, len(numbers), width)])


def _near(number: Any) -> fmpq:
    return rational_near(approximated(number) + _ZERO)
