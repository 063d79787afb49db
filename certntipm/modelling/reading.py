"""From SymPy's expressions to affine ones. Whatever might not be meant is refused."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import sympy
from flint import fmpq

from certntipm.conic.program import CONSTANT
from certntipm.model.from_sympy import exact_numbers, real_and_imaginary
from certntipm.modelling.affine import ONE, Affine, NonlinearError, ring_of
from certntipm.modelling.arguments import Grid
from certntipm.modelling.sizes import require_power, require_product, require_ring
from certntipm.modelling.symbols import FlintPolynomial, Norm, Unknown
from certntipm.modelling.trees import leaves, parts_first
from certntipm.support.clock import check_clock
from certntipm.support.errors import InputError, excerpt
from certntipm.support.limits import limit, require_within

_DEEP = 40


class Reader:
    """Reads expressions in a model's variables and in some indeterminates.

    `extra` more generators of the ring follow the indeterminates. `convex` may give an affine
    stand-in for a term that is not affine.

    With an `error`, the radii cover that relative error in each number of the expression. A term
    with no rational factor has the factor 1, which SymPy drops. An irrational such as exp(3) is
    one number.
    """

    def __init__(
        self,
        columns: Mapping[Unknown, int],
        indeterminates: Sequence[sympy.Symbol] = (),
        extra: int = 0,
        convex: Callable[[sympy.Expr], Affine | None] | None = None,
        error: fmpq | None = None,
    ) -> None:
        require_ring(len(indeterminates) + extra)
        self.columns, self.indeterminates, self._convex = columns, tuple(indeterminates), convex
        self.ring = ring_of(len(indeterminates) + extra)
        self.one = self.ring.constant(1) if self.ring.nvars() else fmpq(1)
        self._generators = dict(zip(indeterminates, self.ring.gens(), strict=False))
        self._known: dict[sympy.Expr, Affine] = {}
        self.error, self._depth, self._stand_ins = error, 0, 0

    def read(self, expression: sympy.Expr) -> Affine:
        value = self.factor(expression)
        return value if self.error is None or expression.is_Add else value.widened(self.error)

    def factor(self, expression: sympy.Expr) -> Affine:
        """Like `read`, but with no error in its own rational factor."""
        if (found := self._known.get(expression)) is not None:
            return found
        earlier = self._stand_ins
        self._depth += 1
        try:
            if self._depth == _DEEP:  # From the leaves up, the rest needs no recursion.
                for part in parts_first(expression):
                    found = self.factor(part)
            else:
                found = self._read(expression)
        finally:
            self._depth -= 1
        assert found is not None
        # Two norms that look alike differ once their numbers are in error.
        if self.error is None or self._stand_ins == earlier:
            self._known[expression] = found
        return found

    def real(self, expression: sympy.Expr) -> Affine:
        value = self.read(expression)
        if not value.imaginary.vanishes():
            raise InputError(f"{excerpt(expression)} is not real; sympy.re gives its real part")
        return value.real

    def fixed(self, expression: sympy.Expr, role: str) -> Affine:
        """A real polynomial that holds no variable of the model."""
        value = self.real(expression)
        if not value.is_constant:
            raise InputError(f"{role} must not hold a variable, but is {excerpt(expression)}")
        return value

    def hermitian(self, grid: Grid) -> list[list[Affine]]:
        if len(grid) != len(grid[0]):
            raise InputError(f"the matrix is {len(grid)} by {len(grid[0])}, not square")
        matrix = [list(map(self.read, row)) for row in grid]
        for i, j in zip(*np.triu_indices(len(grid)), strict=True):
            if not (matrix[i][j] - matrix[j][i].conjugate()).vanishes():
                real = not (matrix[i][j].imaginary.terms or matrix[j][i].imaginary.terms)
                mirror = f", but entry [{j}, {i}] is {excerpt(grid[j][i])}" if i != j else ""
                raise InputError(
                    f"the matrix is not {'symmetric' if real else 'Hermitian'}: "
                    f"entry [{i}, {j}] is {excerpt(grid[i][j])}{mirror}"
                )
        return matrix

    def _read(self, term: sympy.Expr) -> Affine:
        if term.is_Rational:
            return Affine.of(self.one * fmpq(term.p, term.q))
        if isinstance(term, sympy.Symbol):
            return self._symbol(term)
        if term.is_Add:
            return Affine.sum(map(self.read, term.args))
        if term.is_Mul:
            factors = list(map(self.factor, term.args))
            if sum(not factor.is_constant for factor in factors) > 1:
                raise NonlinearError(f"{excerpt(term)} is not linear in the variables")
            return reduce(_product, sorted(factors, key=lambda factor: not factor.is_constant))
        if term.is_Pow and term.exp.is_Integer and term.exp > 0:
            return self._power(term)
        if isinstance(term, FlintPolynomial):
            generators = (self._generator(symbol) for symbol in term.args[1:])
            return self._uncertain(Affine.of(term.polynomial.compose(*generators, ctx=self.ring)))
        if not term.free_symbols and not term.has(Norm):
            number = self._number(term)
            return number if term is sympy.I else self._uncertain(number.centre)
        if isinstance(term, sympy.re | sympy.im | sympy.conjugate):
            return self._part(term)
        return self._other(term)

    def _uncertain(self, value: Affine) -> Affine:
        return value if self.error is None else value.widened(self.error)

    def _symbol(self, symbol: sympy.Symbol) -> Affine:
        if symbol in self.columns:
            return Affine.of(self.one, self.columns[symbol])
        return Affine.of(self._generator(symbol))

    def _generator(self, symbol: sympy.Symbol) -> Any:
        if symbol in self._generators:
            return self._generators[symbol]
        if isinstance(symbol, Unknown):
            raise InputError(f"{symbol} is a variable of another model, or was declared later")
        if any(symbol.name == known.name for known in (*self.columns, *self.indeterminates)):
            raise InputError(f"two different symbols are both named {symbol.name}")
        if self.indeterminates:
            raise InputError(f"{symbol} is neither a variable of the model nor an indeterminate")
        raise InputError(
            f"{symbol} is not a variable of the model; if it is an indeterminate, "
            "use require_nonnegative or require_identity"
        )

    def _part(self, term: sympy.Expr) -> Affine:
        inner = self.factor(term.args[0])
        for symbol in self.indeterminates:
            if not symbol.is_real and term.has(symbol):
                raise NonlinearError(
                    f"{excerpt(term)} treats {symbol} as complex, but an indeterminate is real; "
                    "declare it with real=True, or write it as x + I*y"
                )
        parts = {sympy.re: inner.real, sympy.im: inner.imaginary}
        return parts.get(type(term), inner.conjugate())

    def _power(self, term: sympy.Pow) -> Affine:
        if self._convex is not None and (stand_in := self._convex(term)) is not None:
            self._stand_ins += 1
            return stand_in
        base, exponent = self.factor(term.base), int(term.exp)
        if exponent > 1 and not base.is_constant:
            raise NonlinearError(
                f"{excerpt(term)} is not linear in the variables; only a square, in an inequality "
                "or the objective, is taken as a convex term"
            )
        if exponent > limit("exponent"):
            require_within("exponent", exponent, f"the exponent of {excerpt(term.base)}")
        if exponent > 2:
            require_power(base, exponent, f"a power with the exponent {exponent}")
        power = base
        for bit in bin(exponent)[3:]:
            check_clock()
            power = _product(power, power) * base if bit == "1" else _product(power, power)
        return power

    def _number(self, number: sympy.Expr) -> Affine:
        refuse_floats(number)
        if number is sympy.I:
            return Affine([((CONSTANT, ONE, True), self.one)])
        if (evaluated := number.doit()) != number and not isinstance(number, sympy.re | sympy.im):
            return self.read(evaluated)
        real, imaginary = real_and_imaginary(number) if number.is_finite else (number, 0)
        if real != number:
            return self.read(real) + self.read(imaginary) * self.read(sympy.I)
        if isinstance(value := _value(number), fmpq):
            return Affine.of(self.one * value)
        return Affine([((CONSTANT, number, False), self.one)])

    def _other(self, term: sympy.Expr) -> Affine:
        refuse_floats(term)
        if not term.free_symbols and not (evaluated := term.doit()).has(Norm):
            return self.factor(evaluated)
        if self._convex is not None and (stand_in := self._convex(term)) is not None:
            self._stand_ins += 1
            return stand_in
        if (evaluated := term.doit()) != term:  # a sum, a trace or a derivative
            return self.factor(evaluated)
        if not (symbols := sorted(term.free_symbols, key=str)):
            raise InputError(
                f"{excerpt(term)} holds the norm of an irrational matrix, which can only be a "
                "convex term of an inequality or of the objective"
            )
        if all(self._symbol(symbol).is_constant for symbol in symbols):
            raise NonlinearError(f"{excerpt(term)} is not a polynomial")
        raise NonlinearError(f"{excerpt(term)} is not linear in the variables")


def _product(left: Affine, right: Affine) -> Affine:
    require_product(left, right)
    return left * right


@lru_cache(maxsize=1 << 12)
def _value(atom: sympy.Expr) -> Any:
    return exact_numbers([atom], "a coefficient")[0]


def refuse_floats(expression: sympy.Basic) -> None:
    for number in sorted(set().union(*(leaf.atoms(sympy.Float) for leaf in leaves(expression)))):
        raise InputError(
            f"{float(number)!r} is a float, which may not be the number that is meant; "
            "write an integer, or a fraction such as sympy.Rational(1, 3)"
        )
