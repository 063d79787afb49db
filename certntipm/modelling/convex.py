"""Squares, norms, absolute values, maxima and minima in an inequality or an objective.

Each is replaced by a new variable that bounds it from above. That changes nothing exactly when a
smaller value of the term can only help, which is checked.
"""

from collections.abc import Mapping, Sequence

import sympy
from flint import fmpq

from certntipm.conic.program import Kind
from certntipm.model.to_sympy import sympy_number
from certntipm.modelling.affine import RADIUS, Affine, entry_of, sign_of
from certntipm.modelling.fragment import LOCAL, Fragment
from certntipm.modelling.quadratics import (
    Square,
    completed_squares,
    convex_squares,
    uncertain_squares,
    without_products,
    written_squares,
)
from certntipm.modelling.reading import Reader
from certntipm.modelling.symbols import Norm, Unknown
from certntipm.modelling.trees import free_symbols, text_of
from certntipm.support.errors import InputError, excerpt


class ConvexReader:
    def __init__(
        self, columns: Mapping[Unknown, int], fragment: Fragment, error: fmpq | None
    ) -> None:
        self._fragment, self._plain = fragment, Reader(columns, error=error)
        self._reader = Reader(columns, convex=self._stand_in, error=error)
        self._terms: dict[int, sympy.Expr] = {}  # by the column of its bound

    def concave(self, *signed: tuple[int, sympy.Expr]) -> Affine:
        """A function below Σ sign · expression, which the new variables can make equal to it."""
        signed, quadratic = without_products(signed)
        parts = [self._reader.real(part).scaled(sign) for sign, part in signed]
        value = Affine.sum([*parts, -self._quadratic(-quadratic)])
        for layers in value.coefficients().values() if self._terms else ():
            for column, term in self._terms.items():
                radius = sympy_number(layers.get(RADIUS, {}).get(column, fmpq(0)))
                if sign_of(entry_of(layers, column) + radius) > 0:
                    side = "below" if isinstance(term, sympy.Min) else "above"
                    raise InputError(
                        f"it is not convex: {excerpt(term)} can only be bounded {side}"
                    )
        return value

    def _stand_in(self, term: sympy.Expr) -> Affine | None:
        if isinstance(term, sympy.Max | sympy.Min):
            sign = 1 if isinstance(term, sympy.Max) else -1
            parts = [self.concave((-sign, part)) for part in sorted(term.args, key=text_of)]
            bound = self._bound(term)
            self._fragment.constrain(Kind.NONNEGATIVE, [bound + part for part in parts])
            return bound.scaled(sign)
        if isinstance(term, sympy.Abs):
            return self._euclidean(term, [self._plain.read(term.args[0])])
        if isinstance(term, Norm):
            kind, matrix = term.args
            if kind.name == "euclidean" or 1 in matrix.shape:
                return self._euclidean(term, list(map(self._plain.read, matrix)))
            rows = [list(map(self._plain.read, row)) for row in matrix.tolist()]
            return (self._spectral if kind.name == "spectral" else self._nuclear)(term, rows)
        if term.is_Pow and term.exp == sympy.S.Half:
            return self._root(term)
        is_square = term.is_Pow and term.exp.is_Integer and term.exp.p.bit_count() == 1
        if (
            is_square
            and term.exp > 1
            and not self._plain.columns.keys().isdisjoint(free_symbols(term))
        ):
            return self._power(term)
        return None

    def _power(self, term: sympy.Pow) -> Affine:
        """A square, or the square of one, of what is affine or of a nonnegative convex term."""
        base = term.base
        is_size = isinstance(base, sympy.Abs | Norm) or (
            isinstance(base, sympy.Max) and base.is_nonnegative
        )
        bound = self._reader.factor(base) if is_size else self._plain.factor(base)
        if not bound.imaginary.vanishes():
            raise InputError(f"{excerpt(base)} is not real; abs gives its size")
        for _ in range(term.exp.p.bit_length() - 1):
            bound = self._square(term, bound.real)
        return bound

    def _square(self, term: sympy.Expr, root: Affine) -> Affine:
        """root² ≤ t exactly if [[t, root], [root, 1]] ⪰ 0."""
        bound = self._bound(term)
        self._bordered([[bound]], [[root]], [[Affine.of(fmpq(1))]])
        return bound

    def _quadratic(self, quadratic: sympy.Expr) -> Affine:
        """A bound on a convex quadratic that is not written as a sum of squares."""
        if quadratic == 0:
            return Affine()
        exact = Reader(self._plain.columns)
        if self._plain.error is not None:
            self._fragment.taken_as_exact.append(f"the numbers of {excerpt(quadratic, 60)}")
        squares, rest = convex_squares(quadratic)
        bounds = (exact.real(w) * self._square(root**2, exact.real(root)) for w, root in squares)
        return Affine.sum([*bounds, exact.real(rest)])

    def _root(self, term: sympy.Pow) -> Affine | None:
        plain = self._plain
        if squares := written_squares(term.base):
            return self._of_squares(term, squares, plain)
        if not (squares := completed_squares(term.base)):
            return None
        if plain.error is not None:
            if uncertain := uncertain_squares(term.base, plain.columns, plain.error):
                return self._quotients(term, uncertain)
            self._fragment.taken_as_exact.append(f"the numbers under the root {excerpt(term, 60)}")
        return self._of_squares(term, squares, Reader(plain.columns))

    def _bound(self, term: sympy.Expr) -> Affine:
        column = LOCAL + self._fragment.new_variables(Kind.FREE, 1).start
        self._terms[column] = term
        return Affine.of(fmpq(1), column)

    def _of_squares(self, term: sympy.Expr, squares: Sequence[Square], reader: Reader) -> Affine:
        """A relative error in a weight makes a smaller one in its root."""
        parts = [(d, part) for d, root in squares for part in _parts([reader.factor(root)])]
        if all(sympy.sqrt(d).is_Rational for d, _ in parts):
            return self._euclidean(term, [reader.read(sympy.sqrt(d)) * part for d, part in parts])
        weighted = ((reader.read(d), part) for d, part in parts)
        return self._quotients(term, [(d, d * part) for d, part in weighted])

    def _euclidean(self, term: sympy.Expr, vector: Sequence[Affine]) -> Affine:
        bound, entries = self._bound(term), _parts(vector)
        if len(entries) == 1:
            self._fragment.constrain(Kind.NONNEGATIVE, [bound - entries[0], bound + entries[0]])
        else:
            self._fragment.constrain(Kind.LORENTZ, [bound, *entries])
        return bound

    def _quotients(self, term: sympy.Expr, squares: Sequence[tuple[Affine, Affine]]) -> Affine:
        """The root of Σ v²/d is at most t if [[t, v], [v, d·t]] ⪰ 0, which needs no root of d."""
        bound = self._bound(term)
        diagonal = _diagonal([d * bound for d, _ in squares])
        self._bordered([[bound]], [[v for _, v in squares]], diagonal)
        return bound

    def _spectral(self, term: sympy.Expr, rows: list[list[Affine]]) -> Affine:
        bound = self._bound(term)
        self._bordered(_diagonal([bound] * len(rows)), rows, _diagonal([bound] * len(rows[0])))
        return bound

    def _nuclear(self, term: sympy.Expr, rows: list[list[Affine]]) -> Affine:
        """It is the least (Tr U + Tr V) / 2 with [[U, M], [M*, V]] ⪰ 0."""
        is_complex = any(entry.imaginary for row in rows for entry in row)
        U, V = (self._free_matrix(size, is_complex) for size in (len(rows), len(rows[0])))
        self._bordered(U, rows, V)
        bound = self._bound(term)
        traces = Affine.sum(M[k][k] for M in (U, V) for k in range(len(M)))
        self._fragment.constrain(Kind.NONNEGATIVE, [bound.scaled(2) - traces])
        return bound

    def _free_matrix(self, size: int, is_complex: bool) -> list[list[Affine]]:
        """Right on and above the diagonal."""
        start = LOCAL + self._fragment.new_variables(Kind.FREE, size**2).start
        unit = self._plain.factor(sympy.I) if is_complex else Affine()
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


def _parts(vector: Sequence[Affine]) -> list[Affine]:
    return [part for z in vector for part in (z.real, z.imaginary) if part]


def _diagonal(entries: Sequence[Affine]) -> list[list[Affine]]:
    size = len(entries)
    return [[entries[i] if i == j else Affine() for j in range(size)] for i in range(size)]
