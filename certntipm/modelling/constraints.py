"""The handles of constraints, and the constraints that need no sums of squares."""

import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy

from certntipm.conic.program import Cone, Kind
from certntipm.modelling.arguments import grid_of, is_matrix, scalar_of, sides_of
from certntipm.modelling.convex import ConvexReader
from certntipm.modelling.fragment import Fragment, Shares
from certntipm.modelling.reading import Reader
from certntipm.modelling.symbols import Unknown, monomial_of
from certntipm.support.errors import InputError

Number = tuple[Any, Any]  # an exact real and imaginary part
Table = list[list[Number]]
# The multiplier of each of a fragment's rows.
Multipliers = Callable[[int], Any]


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


def relation(columns: Mapping[Unknown, int], stated: Any) -> Inequality | Equation:
    larger, smaller, equal = sides_of(stated)
    if equal:
        return equation(columns, larger, smaller, ())
    fragment = Fragment()
    slack = ConvexReader(columns, fragment).concave(
        (1, scalar_of(larger)), (-1, scalar_of(smaller))
    )
    return Inequality(fragment, fragment.constrain(Kind.NONNEGATIVE, [slack]).start)


def equation(
    columns: Mapping[Unknown, int], left: Any, right: Any, indeterminates: Sequence[sympy.Symbol]
) -> Equation:
    """`right` is None for zero, in any shape."""
    reader, first = Reader(columns, indeterminates), grid_of(left)
    shape = len(first), len(first[0])
    second = [[sympy.S.Zero] * shape[1]] * shape[0] if right is None else grid_of(right)
    if shape != (other := (len(second), len(second[0]))):
        raise InputError(f"its sides have the shapes {shape} and {other}")
    functions = {}
    for i in range(shape[0]):
        for j in range(shape[1]):
            found = (reader.read(first[i][j]) - reader.read(second[i][j])).coefficients()
            for powers, imaginary in sorted(found, key=lambda label: (sum(label[0]), label)):
                functions[i, j, powers, imaginary] = found[powers, imaginary]
    fragment = Fragment()
    shares = fragment.equate(functions)
    return Equation(fragment, shares, shape if is_matrix(left) else None, tuple(indeterminates))


def semidefinite(columns: Mapping[Unknown, int], matrix: Any) -> Semidefinite:
    fragment = Fragment()
    return Semidefinite(fragment, fragment.semidefinite(Reader(columns).hermitian(grid_of(matrix))))
