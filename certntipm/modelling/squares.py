"""A polynomial constraint at an exactly feasible point, as an identity of weighted squares."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy
from flint import fmpq

from certntipm.conic.program import Cone
from certntipm.model.field import Exact, coordinates
from certntipm.model.formula import Formula
from certntipm.model.to_sympy import sympy_number
from certntipm.modelling.affine import Affine
from certntipm.modelling.arguments import grid_of
from certntipm.modelling.bases import graded
from certntipm.modelling.constraints import Constraint
from certntipm.modelling.nonnegativity import Nonnegative, places_of
from certntipm.modelling.reading import Reader
from certntipm.modelling.symbols import FlintPolynomial, Unknown, monomial_of
from certntipm.modelling.trees import is_printable
from certntipm.modelling.typesetting import typeset_identity
from certntipm.modelling.values import Values
from certntipm.support.errors import InputError


class Square(NamedTuple):
    """weight · multiplier · root², or for a matrix weight · multiplier · root · root*."""

    weight: sympy.Expr  # a positive number
    multiplier: sympy.Expr  # a polynomial that is nonnegative on the set
    root: Any


class Multiple(NamedTuple):
    """factor · equation, where the equation's polynomial vanishes on the set."""

    factor: Any
    equation: sympy.Expr


@dataclass(frozen=True, repr=False)
class Squares:
    """`polynomial` is the sum of the `terms` and the `multiples`. Expansion has confirmed that."""

    polynomial: Any
    terms: tuple[Square, ...]
    multiples: tuple[Multiple, ...]

    @property
    def expression(self) -> sympy.Expr:
        """The right side, with its squares not multiplied out."""
        parts = self._parts()
        if self.polynomial.is_Matrix:
            return sympy.MatAdd(*parts) if parts else sympy.ZeroMatrix(*self.polynomial.shape)
        return sympy.Add(*parts, evaluate=False)

    @property
    def identity(self) -> sympy.Eq:
        return sympy.Eq(self.polynomial, self.expression, evaluate=False)

    def _factors(self) -> list[tuple[Any, ...]]:
        if self.polynomial.is_Matrix:
            squares: list[Any] = [(w, g, root, _adjoint(root)) for w, g, root in self.terms]
        else:
            squares = [(w, g, root**2) for w, g, root in self.terms]
        return [*squares, *self.multiples]

    def _parts(self) -> list[sympy.Expr]:
        return [_product(*factors) for factors in self._factors()]

    def latex(self) -> str:
        """For an `align*` environment, with a line for each term."""
        with _printing():
            return typeset_identity(self.polynomial, self._factors())

    def _repr_latex_(self) -> str:
        return f"$$\\begin{{aligned}}{self.latex()}\\end{{aligned}}$$"

    def __repr__(self) -> str:
        try:
            with _printing():
                left, *parts = map(sympy.sstr, (self.polynomial, *(self._parts() or [0])))
        except InputError as error:
            return f"<{len(self.terms)} squares: {error}>"
        return f"{left}\n  = " + "\n  + ".join(parts).replace("\n  + -", "\n  - ")


@contextmanager
def _printing() -> Iterator[None]:
    try:
        yield
    except ValueError:
        raise InputError(
            "their numbers are too long for Python to print; solve with closed_form=True or "
            "fewer digits, or call sys.set_int_max_str_digits(0)"
        ) from None


def _adjoint(column: sympy.MatrixBase) -> sympy.MatrixBase:
    """Indeterminates are real, even if SymPy was not told so."""
    return column.H.replace(sympy.conjugate, lambda real: real)


def _product(*factors: Any) -> sympy.Expr:
    kept = [factor for factor in factors if factor != 1]
    if any(factor.is_Matrix for factor in kept):
        return sympy.MatMul(*kept)
    flat = (part for factor in kept for part in sympy.Mul.make_args(factor))
    return sympy.Mul(*flat, evaluate=False)


def squares_of(constraint: Constraint, values: Values) -> Squares:
    """`values` must hold an exactly feasible x."""
    body: Nonnegative = constraint.body
    start = values.model.starts[constraint.key][0]
    n = len(body.stated)
    terms, multiples = [], []

    def at(index: int) -> Exact:
        if isinstance(number := values.point.get(start + index, fmpq(0)), Formula):
            raise InputError("exact squares need exact data that is rational or algebraic")
        return number

    for cone, block in body.grams:
        for pivot, row in _decomposed(cone, at):
            for weight, basis in block:
                scale, root = _combination(body, row, basis, primitive=True)
                share = pivot * scale**2 / (2 if body.size > n else 1)
                if any(root) if body.size else root != 0:
                    terms.append(Square(sympy_number(share), weight.shown.doit(), root))
    for cone, h, basis in body.multiples:
        factor = _combination(body, list(map(at, cone.indices())), basis)[1]
        if any(factor) if body.size else factor != 0:
            multiples.append(Multiple(factor, h.shown.doit()))
    sides = [[_left_side(entry, values) for entry in row] for row in body.stated]
    polynomial = sympy.ImmutableMatrix(sides) if body.size else sides[0][0]
    squares = Squares(polynomial, tuple(terms), tuple(multiples))
    confirm_expansion(squares, body.indeterminates)
    return squares


def confirm_expansion(squares: Squares, indeterminates: Sequence[sympy.Symbol]) -> None:
    """Read back the very expressions that are shown, expand them, and compare exactly."""
    reader = Reader({}, indeterminates)
    left = [list(map(reader.read, row)) for row in grid_of(squares.polynomial)]
    parts = [[[-entry] for entry in row] for row in left]
    for weight, multiplier, root in squares.terms:
        scale = reader.read(weight) * reader.read(multiplier)
        column = [reader.read(row[0]) for row in grid_of(root)]
        for first, row in zip(column, parts, strict=True):
            for second, entry in zip(column, row, strict=True):
                entry.append(scale * first * second.conjugate())
    for factor, equation in squares.multiples:
        for given, row in zip(grid_of(factor), parts, strict=True):
            for part, entry in zip(given, row, strict=True):
                entry.append(reader.read(part) * reader.read(equation))
    if not all(Affine.sum(entry).vanishes() for row in parts for entry in row):
        raise ArithmeticError("the squares do not expand to the polynomial")


def _decomposed(cone: Cone, at: Callable[[int], Exact]) -> Iterator[tuple[Exact, list[Exact]]]:
    """The Gram matrix as Σ pivot · row·rowᵀ. The sparsest row, then the shortest, goes first."""
    size = cone.size
    Q = [[at(cone.real(i, j)) for j in range(size)] for i in range(size)]
    while rows := [k for k in range(size) if any(Q[k])]:
        k = min(rows, key=lambda k: (sum(map(bool, Q[k])), _length(Q[k][k]), -k))
        pivot = Q[k][k]
        if not pivot > 0:
            raise ArithmeticError("a Gram matrix is not semidefinite")
        row = [entry / pivot for entry in Q[k]]
        yield pivot, row
        used = [j for j in rows if row[j]]
        for i, factor in [(i, Q[i][k]) for i in used]:
            for j in used:
                Q[i][j] -= factor * row[j]


def _length(number: Exact) -> int:
    return sum(int(part.height_bits()) for part in coordinates(number))


def _combination(
    body: Nonnegative,
    factors: Sequence[Exact],
    basis: Sequence[Affine],
    primitive: bool = False,
) -> tuple[fmpq, Any]:
    """Σ factor · element, as a scale times a polynomial, a column or a matrix."""
    sums: dict[tuple[tuple[int, ...], sympy.Expr], Any] = {}
    for factor, element in zip(factors, basis, strict=True):
        for (powers, _), layers in element.coefficients().items() if factor else ():
            for atom, row in layers.items():
                (coefficient,) = row.values()
                sums[powers, atom] = factor * coefficient + sums.get((powers, atom), 0)
    parts = [part for number in sums.values() for part in coordinates(number) if part]
    scale = fmpq(1)
    if primitive and parts:
        scale = fmpq(math.gcd(*(int(c.p) for c in parts)), math.lcm(*(int(c.q) for c in parts)))
        leading = max((key for key in sums if sums[key]), key=lambda key: graded(key[0]))
        scale = scale if sums[leading] > 0 else -scale
    count = len(body.indeterminates)
    entries: dict[tuple[int, ...], list[sympy.Expr]] = {}
    for (powers, atom), number in sums.items():
        term = sympy_number(number / scale) * atom * monomial_of(body.indeterminates, powers)
        entries.setdefault(places_of(powers[count:]), []).append(term)
    found = {place: sympy.Add(*terms) for place, terms in entries.items()}
    return scale, _shaped(found, len(body.stated), body.size, column=primitive)


def _shaped(entries: dict[tuple[int, ...], sympy.Expr], n: int, size: int, column: bool) -> Any:
    """From a linear or quadratic form in y back to a complex column or matrix."""

    def at(*place: int) -> sympy.Expr:
        value = entries.get(tuple(sorted(place)), sympy.S.Zero)
        return value / len(set(place)) if place else value

    if not size:
        return at()
    if column:
        return sympy.ImmutableMatrix([at(i) + sympy.I * at(n + i) for i in range(n)])
    return sympy.ImmutableMatrix(
        n,
        n,
        lambda i, j: (
            (at(i, j) + at(n + i, n + j) + sympy.I * (at(n + i, j) - at(i, n + j))) / (size // n)
        ),
    )


def _left_side(stated: sympy.Expr, values: Values) -> sympy.Expr:
    """As the user wrote it, unless it is put together from many variables or shared parts."""
    if not is_printable(stated):
        return values.substituted(stated)
    unknowns = stated.atoms(Unknown)
    if len(unknowns) > 1 or stated.has(FlintPolynomial):
        return values.substituted(stated)
    return stated.xreplace({symbol: values.substituted(symbol) for symbol in unknowns})
