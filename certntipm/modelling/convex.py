"""Norms, absolute values, maxima and minima in an inequality or an objective.

Each is replaced by a new variable that bounds it from above. That changes nothing exactly when a
smaller value of the term can only help, which is checked.
"""

from collections.abc import Mapping, Sequence

import sympy
from flint import fmpq

from certntipm.conic.program import Kind
from certntipm.modelling.affine import Affine, NonlinearError, entry_of, sign_of
from certntipm.modelling.fragment import LOCAL, Fragment
from certntipm.modelling.reading import Reader
from certntipm.modelling.symbols import Norm, Unknown
from certntipm.support.errors import InputError, excerpt

Square = tuple[sympy.Expr, sympy.Expr]  # weight · |root|²


class ConvexReader:
    def __init__(self, columns: Mapping[Unknown, int], fragment: Fragment) -> None:
        self._fragment = fragment
        self._plain, self._reader = Reader(columns), Reader(columns, convex=self._stand_in)
        self._terms: dict[int, sympy.Expr] = {}  # by the column of its bound

    def concave(self, *signed: tuple[int, sympy.Expr]) -> Affine:
        """A function below Σ sign · expression, which the new variables can make equal to it."""
        value = Affine.sum(self._reader.real(part).scaled(sign) for sign, part in signed)
        for layers in value.coefficients().values() if self._terms else ():
            for column, term in self._terms.items():
                if sign_of(entry_of(layers, column)) > 0:
                    side = "below" if isinstance(term, sympy.Min) else "above"
                    raise InputError(
                        f"it is not convex: {excerpt(term)} can only be bounded {side}"
                    )
        return value

    def _stand_in(self, term: sympy.Expr) -> Affine | None:
        if isinstance(term, sympy.Max | sympy.Min):
            sign = 1 if isinstance(term, sympy.Max) else -1
            parts = [self.concave((-sign, part)) for part in sorted(term.args, key=str)]
            bound = self._bound(term)
            self._fragment.constrain(Kind.NONNEGATIVE, [bound + part for part in parts])
            return bound.scaled(sign)
        if isinstance(term, sympy.Abs):
            return self._euclidean(term, [(sympy.S.One, term.args[0])])
        if isinstance(term, Norm):
            kind, matrix = term.args
            if kind.name == "euclidean" or 1 in matrix.shape:
                return self._euclidean(term, [(sympy.S.One, entry) for entry in matrix])
            rows = [list(map(self._plain.read, row)) for row in matrix.tolist()]
            return (self._spectral if kind.name == "spectral" else self._nuclear)(term, rows)
        if term.is_Pow and term.exp == sympy.S.Half:
            squares = _written_squares(term.base) or _completed_squares(term.base)
            return self._euclidean(term, squares) if squares else None
        return None

    def _bound(self, term: sympy.Expr) -> Affine:
        column = LOCAL + self._fragment.new_variables(Kind.FREE, 1).start
        self._terms[column] = term
        return Affine.of(fmpq(1), column)

    def _euclidean(self, term: sympy.Expr, squares: Sequence[Square]) -> Affine:
        """A weight d whose root is irrational goes into [[t, d·v], [d·v, d·t]] ⪰ 0 as it is."""
        roots = [(weight, self._plain.read(root)) for weight, root in squares]
        parts = [(d, part) for d, z in roots for part in (z.real, z.imaginary) if part.terms]
        bound, read = self._bound(term), self._plain.read
        if all(sympy.sqrt(d).is_Rational for d, _ in parts):
            entries = [read(sympy.sqrt(d)) * part for d, part in parts]
            if len(entries) == 1:
                self._fragment.constrain(Kind.NONNEGATIVE, [bound - entries[0], bound + entries[0]])
            else:
                self._fragment.constrain(Kind.LORENTZ, [bound, *entries])
        else:
            diagonal = _diagonal([read(d) * bound for d, _ in parts])
            self._bordered([[bound]], [[read(d) * part for d, part in parts]], diagonal)
        return bound

    def _spectral(self, term: sympy.Expr, rows: list[list[Affine]]) -> Affine:
        bound = self._bound(term)
        self._bordered(_diagonal([bound] * len(rows)), rows, _diagonal([bound] * len(rows[0])))
        return bound

    def _nuclear(self, term: sympy.Expr, rows: list[list[Affine]]) -> Affine:
        """It is the least (Tr U + Tr V) / 2 with [[U, M], [M*, V]] ⪰ 0."""
        is_complex = any(entry.imaginary.terms for row in rows for entry in row)
        U, V = (self._free_matrix(size, is_complex) for size in (len(rows), len(rows[0])))
        self._bordered(U, rows, V)
        bound = self._bound(term)
        traces = Affine.sum(M[k][k] for M in (U, V) for k in range(len(M)))
        self._fragment.constrain(Kind.NONNEGATIVE, [bound.scaled(2) - traces])
        return bound

    def _free_matrix(self, size: int, is_complex: bool) -> list[list[Affine]]:
        """Right on and above the diagonal."""
        start = LOCAL + self._fragment.new_variables(Kind.FREE, size**2).start
        unit = self._plain.read(sympy.I) if is_complex else Affine()
        free = [
            [Affine.of(fmpq(1), start + i * size + j) for j in range(size)] for i in range(size)
        ]
        return [
            [free[i][j] + unit * free[j][i] if i < j else free[i][j] for j in range(size)]
            for i in range(size)
        ]

    def _bordered(self, *corners: list[list[Affine]]) -> None:
        """Require [[U, M], [M*, V]] ⪰ 0."""
        U, M, V = corners
        upper = [left + right for left, right in zip(U, M, strict=True)]
        self._fragment.semidefinite(upper + [[Affine()] * len(U) + row for row in V])


def _diagonal(entries: Sequence[Affine]) -> list[list[Affine]]:
    size = len(entries)
    return [[entries[i] if i == j else Affine() for j in range(size)] for i in range(size)]


def _written_squares(radicand: sympy.Expr) -> list[Square] | None:
    """The terms, if each is plainly a positive multiple of a square."""
    squares = []
    for term in sorted(sympy.Add.make_args(radicand), key=str):
        weight, rest = term.as_independent(*radicand.free_symbols, as_Add=False)
        root = rest.base if rest.is_Pow and rest.exp == 2 else rest if rest == 1 else None
        if root is None or not (root.is_extended_real and weight.is_positive):
            return None
        squares.append((weight, root.args[0] if isinstance(root, sympy.Abs) else root))
    return squares


def _completed_squares(radicand: sympy.Expr) -> list[Square] | None:
    """The same for any real quadratic that is never negative, by completing the squares."""
    symbols = sorted(radicand.free_symbols, key=str)
    rest, squares = sympy.expand(radicand), []
    if rest.has(sympy.I) or not rest.is_polynomial(*symbols):
        return None
    if sympy.total_degree(rest, *symbols) != 2:
        return None
    for symbol in symbols:
        weight, slope = rest.coeff(symbol, 2), rest.coeff(symbol, 1)
        if sign_of(weight) > 0:
            squares.append((weight, root := sympy.expand(symbol + slope / (2 * weight))))
            rest = sympy.expand(sympy.radsimp(sympy.expand(rest - weight * root**2)))
    if rest.free_symbols or sign_of(rest) < 0:
        raise NonlinearError(f"{excerpt(radicand)} is not a sum of squares, so its root is no norm")
    return [*squares, (rest, sympy.S.One)] if sign_of(rest) else squares
