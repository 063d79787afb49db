"""The handles of constraints, and the constraints that need no sums of squares."""

import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy
from flint import fmpq

from certntipm.conic.program import OBJECTIVE, Cone, Kind
from certntipm.modelling.arguments import Grid, grid_of, is_matrix, scalar_of, sides_of
from certntipm.modelling.convex import ConvexReader
from certntipm.modelling.fragment import Fragment, Shares
from certntipm.modelling.kept import keeping
from certntipm.modelling.reading import Reader
from certntipm.modelling.symbols import Unknown, monomial_of
from certntipm.support.errors import InputError

Number = tuple[Any, Any]  # an exact real and imaginary part
Table = list[list[Number]]
# The multiplier of each of a fragment's rows.
Multipliers = Callable[[int], Any]
Columns = Mapping[Unknown, int]
# A statement keeps what the user wrote, and builds a constraint's body for a data error or none.
Statement = Callable[[Columns, fmpq | None], Any]


@dataclass(frozen=True)
class Inequality:
    fragment: Fragment
    row: int

    def multiplier(self, of: Multipliers) -> Number:
        return of(self.row), 0


@dataclass(frozen=True)
class Semidefinite:
    fragment: Fragment
    cone: Cone

    def multiplier(self, of: Multipliers) -> Table:
        return dual_matrix(self.cone, of)


@dataclass(frozen=True)
class Equation:
    """Between scalars or matrices, of numbers or of polynomials."""

    fragment: Fragment
    shares: Shares  # by row, column, monomial, and whether it is the imaginary part
    shape: tuple[int, int] | None
    indeterminates: tuple[sympy.Symbol, ...]

    def multiplier(self, of: Multipliers) -> Any:
        """With indeterminates, a dictionary by monomial."""
        values = {label: of(row) * share for label, (row, share) in self.shares.items()}

        def coefficient(powers: tuple[int, ...]) -> Any:
            rows, columns = map(range, self.shape or (1, 1))
            parts = (False, True)
            table = [
                [tuple(values.get((i, j, powers, part), 0) for part in parts) for j in columns]
                for i in rows
            ]
            return table if self.shape else table[0][0]

        if not self.indeterminates:
            return coefficient(())
        monomials = dict.fromkeys(label[2] for label in values)
        return {monomial_of(self.indeterminates, m): coefficient(m) for m in monomials}


@dataclass(frozen=True, repr=False, eq=False)
class Constraint:
    """The handle of a constraint, for `result.multiplier` and `result.squares`."""

    name: str | None
    number: int  # from 1, in the order of the calls
    body: Any
    statement: Statement
    key: uuid.UUID = field(default_factory=uuid.uuid4)  # the same in a copy, unlike its id

    def __repr__(self) -> str:
        return constraint_label(self.name, self.number)


def constraint_label(name: str | None, number: int) -> str:
    return f"constraint {number if name is None else repr(name)}"


def dual_matrix(cone: Cone, of: Multipliers) -> Table:
    """A member of a dual cone, whose indices off the diagonal hold twice the entries."""

    def entry(i: int, j: int) -> Number:
        if i == j:
            return of(cone.real(i, i)), 0
        imaginary = of(cone.imaginary(i, j)) / 2 if cone.kind is Kind.HERMITIAN else 0
        return of(cone.real(i, j)) / 2, imaginary if i < j else -imaginary

    return [[entry(i, j) for j in range(cone.size)] for i in range(cone.size)]


def relation(stated: Any) -> Statement:
    larger, smaller, equal = sides_of(stated)
    if equal:
        return equation(larger, smaller, ())
    return keeping(_inequality, scalar_of(larger), scalar_of(smaller))


def _inequality(
    larger: sympy.Expr, smaller: sympy.Expr, columns: Columns, error: fmpq | None
) -> Inequality:
    fragment = Fragment()
    slack = ConvexReader(columns, fragment, error).concave((1, larger), (-1, smaller))
    return Inequality(fragment, fragment.constrain(Kind.NONNEGATIVE, [slack]).start)


def objective(stated: Any, sense: str) -> Statement:
    """It builds a fragment whose row OBJECTIVE is to be minimised."""
    return keeping(_objective, scalar_of(stated), 1 if sense == "maximize" else -1)


def _objective(stated: sympy.Expr, sign: int, columns: Columns, error: fmpq | None) -> Fragment:
    fragment = Fragment()
    fragment.put(OBJECTIVE, -ConvexReader(columns, fragment, error).concave((sign, stated)))
    return fragment


def equation(left: Any, right: Any, indeterminates: Sequence[sympy.Symbol]) -> Statement:
    """`right` is None for zero, in any shape."""
    first = grid_of(left)
    shape = len(first), len(first[0])
    second = [[sympy.S.Zero] * shape[1]] * shape[0] if right is None else grid_of(right)
    if shape != (other := (len(second), len(second[0]))):
        raise InputError(f"its sides have the shapes {shape} and {other}")
    kept = shape if is_matrix(left) else None
    return keeping(_equation, (first, second), kept, tuple(indeterminates))


def _equation(
    sides: tuple[Grid, Grid],
    shape: tuple[int, int] | None,
    indeterminates: tuple[sympy.Symbol, ...],
    columns: Columns,
    error: fmpq | None,
) -> Equation:
    """Under a data error, entries that are equal may part, so none are merged.

    Only Hermitian sides are taken to stay so. Otherwise most problems would be infeasible.
    """
    reader, fragment, functions = Reader(columns, indeterminates, error=error), Fragment(), {}
    for i, rows in enumerate(zip(*sides, strict=True)):
        for j, (left, right) in enumerate(zip(*rows, strict=True)):
            found = (reader.read(left) - reader.read(right)).coefficients()
            for powers, imaginary in sorted(found, key=lambda label: (sum(label[0]), label)):
                functions[i, j, powers, imaginary] = found[powers, imaginary]
    mirrored = []
    if error is not None and all(_is_hermitian(reader, side) for side in sides):
        mirrored = [key for key in functions if key[0] > key[1] or (key[0] == key[1] and key[3])]
    if mirrored:
        kind = "Hermitian" if any(key[3] for key in functions) else "symmetric"
        fragment.taken_as_exact.append(f"that both sides are {kind if shape else 'real'}")
    for key in mirrored:
        del functions[key]
    shares = fragment.equate(functions, merges=error is None)
    for i, j, powers, imaginary in mirrored:
        if (twin := (j, i, powers, imaginary)) in shares:
            row, half = shares[twin] = shares[twin][0], fmpq(1, 2)
            shares[i, j, powers, imaginary] = row, -half if imaginary else half
    return Equation(fragment, shares, shape, indeterminates)


def _is_hermitian(reader: Reader, grid: Grid) -> bool:
    size = len(grid)
    pairs = ((grid[i][j], grid[j][i]) for i in range(size) for j in range(i, size))
    differences = (reader.read(upper) - reader.read(lower).conjugate() for upper, lower in pairs)
    return size == len(grid[0]) and all(difference.vanishes() for difference in differences)


def semidefinite(matrix: Any) -> Statement:
    return keeping(_semidefinite, grid_of(matrix))


def _semidefinite(grid: Grid, columns: Columns, error: fmpq | None) -> Semidefinite:
    fragment, matrix = Fragment(), Reader(columns, error=error).hermitian(grid)
    return Semidefinite(fragment, fragment.semidefinite(matrix))
