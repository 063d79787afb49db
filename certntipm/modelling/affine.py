"""Expressions that are affine in a model's variables, with FLINT doing the arithmetic.

An expression is a sum of terms column · atom · (1 or i) · coefficient. The column is a real
variable, or `CONSTANT`. The *atom* is a real SymPy number with no rational factor, such as 1, √5 or
π². The coefficient is a rational polynomial in the indeterminates, or a rational if there are none.
Atoms stay symbols until the whole model is known, and with it the field in which they lie.

Under a data error each coefficient also has a *radius*, which bounds how far errors in the user's
numbers can move it. Radii follow the rules of interval arithmetic, so they never cancel.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain, product
from typing import Any

import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from certntipm.conic.numbers import size_of
from certntipm.conic.program import CONSTANT, Row
from certntipm.model.formula import Formula
from certntipm.model.from_sympy import exact_numbers
from certntipm.model.to_sympy import sympy_number
from certntipm.support.errors import InputError, excerpt

ONE = sympy.S.One
RADIUS = sympy.Symbol("radius")  # The layer under this key holds radii, and is no part of the sum.
Place = tuple[int, bool]  # the column, and whether it is the imaginary part
Key = tuple[int, sympy.Expr, bool]  # the column, the atom, and whether the term is imaginary
Monomial = tuple[int, ...]
Layers = dict[sympy.Expr, Row]  # a real affine function, as the sum of atom · row

_SIGN_BITS = 512
_NO_RADII: dict[Place, Any] = {}


class NonlinearError(InputError):
    """A term that is not affine in the variables, or not polynomial in the indeterminates."""


class Affine:
    """Immutable. No coefficient is zero, though atoms may cancel in ways that do not show."""

    __slots__ = ("radii", "terms")

    def __init__(
        self, terms: Iterable[tuple[Key, Any]] = (), radii: Sequence[tuple[Place, Any]] = ()
    ) -> None:
        self.terms: dict[Key, Any] = _summed(terms)
        self.radii: dict[Place, Any] = _summed(radii) if radii else _NO_RADII

    @classmethod
    def of(cls, coefficient: Any, column: int = CONSTANT) -> "Affine":
        return cls([((column, ONE, False), coefficient)])

    @classmethod
    def sum(cls, parts: Iterable["Affine"]) -> "Affine":
        parts = list(parts)
        radii = [radius for part in parts for radius in part.radii.items()]
        return cls((term for part in parts for term in part.terms.items()), radii)

    def __reduce__(self) -> tuple[Any, ...]:
        """FLINT's polynomials refuse to be pickled."""
        tables = self.terms.items(), self.radii.items()
        return _restored, tuple([(key, terms_of(value)) for key, value in t] for t in tables)

    def __bool__(self) -> bool:
        return bool(self.terms or self.radii)

    def __add__(self, other: "Affine") -> "Affine":
        return Affine.sum((self, other))

    def __neg__(self) -> "Affine":
        return self.scaled(-1)

    def __sub__(self, other: "Affine") -> "Affine":
        return self + -other

    def scaled(self, factor: Any) -> "Affine":
        radii = [(place, radius * _absolute(factor)) for place, radius in self.radii.items()]
        return Affine(((key, value * factor) for key, value in self.terms.items()), radii)

    def in_column(self, column: int) -> "Affine":
        """A real polynomial times the variable of that column."""
        terms = (((column, atom, False), value) for (_, atom, _), value in self.terms.items())
        return Affine(terms, [((column, False), radius) for radius in self.radii.values()])

    def widened(self, error: fmpq) -> "Affine":
        """Times a real number within `error` of 1."""
        extra = [(place, size * error) for place, size in self._largest()]
        return Affine(self.terms.items(), [*self.radii.items(), *extra])

    @property
    def centre(self) -> "Affine":
        return Affine(self.terms.items()) if self.radii else self

    def _sizes(self) -> list[tuple[Place, Any]]:
        terms = self.terms.items()
        return [((j, turn), _absolute(v) * _atom_size(atom)) for (j, atom, turn), v in terms]

    def _largest(self) -> list[tuple[Place, Any]]:
        return [*self._sizes(), *self.radii.items()]

    def __mul__(self, other: "Affine") -> "Affine":
        """One of the two must be constant."""
        terms = []
        for (column, atom, imaginary), left in self.terms.items():
            for (other_column, other_atom, other_imaginary), right in other.terms.items():
                value = -left * right if imaginary and other_imaginary else left * right
                place, turned = max(column, other_column), imaginary != other_imaginary
                if atom is ONE or other_atom is ONE:
                    terms.append(((place, other_atom if atom is ONE else atom, turned), value))
                else:
                    products = _atom_product(atom, other_atom)
                    terms += [((place, new, turned), value * factor) for new, factor in products]
        if not (self.radii or other.radii):
            return Affine(terms)
        pairs = chain(
            product(self.radii.items(), other._largest()),
            product(self._sizes(), other.radii.items()),
        )
        return Affine(terms, [((max(j, k), s != t), a * b) for ((j, s), a), ((k, t), b) in pairs])

    @property
    def is_constant(self) -> bool:
        """Whether it is free of the model's variables. It may hold indeterminates."""
        return all(key[0] == CONSTANT for key in chain(self.terms, self.radii))

    @property
    def real(self) -> "Affine":
        radii = [radius for radius in self.radii.items() if not radius[0][1]]
        return Affine((term for term in self.terms.items() if not term[0][2]), radii)

    @property
    def imaginary(self) -> "Affine":
        terms = (((j, atom, False), v) for (j, atom, turn), v in self.terms.items() if turn)
        return Affine(terms, [((j, False), r) for (j, turn), r in self.radii.items() if turn])

    def conjugate(self) -> "Affine":
        terms = ((key, -value if key[2] else value) for key, value in self.terms.items())
        return Affine(terms, list(self.radii.items()))

    def coefficients(self) -> dict[tuple[Monomial, bool], Layers]:
        """The real and the imaginary part of the coefficient of each monomial."""
        groups: dict[tuple[sympy.Expr, bool], dict[Any, Row]] = defaultdict(dict)
        radii = (((j, RADIUS, turn), radius) for (j, turn), radius in self.radii.items())
        for (column, atom, imaginary), value in chain(self.terms.items(), radii):
            rows = groups[atom, imaginary]
            for monomial, coefficient in terms_of(value):
                rows.setdefault(monomial, {})[column] = coefficient
        found: dict[tuple[Monomial, bool], Layers] = {}
        for (atom, imaginary), rows in groups.items():
            for monomial, row in rows.items():
                found.setdefault((tuple(map(int, monomial)), imaginary), {})[atom] = row
        return found

    def support(self) -> set[Monomial]:
        values = chain(self.terms.values(), self.radii.values())
        seen = {monomial for value in values for monomial in _monomials(value)}
        return {tuple(map(int, monomial)) for monomial in seen}

    def vanishes(self) -> bool:
        """Whether its centre is zero, once the atoms have their values."""
        if not self.terms:
            return True
        coefficients = list(self.centre.coefficients().values())
        values = atom_values(coefficients)
        return all(
            isinstance(value, Formula) and sympy.simplify(entry_of(layers, column)) == 0
            for layers in coefficients
            for column, value in collapsed(layers, values).items()
        )


def ring_of(count: int) -> fmpq_mpoly_ctx:
    return fmpq_mpoly_ctx.get(("x", count), "deglex")


def terms_of(coefficient: Any) -> list[tuple[Any, fmpq]]:
    return list(coefficient.terms()) if isinstance(coefficient, fmpq_mpoly) else [((), coefficient)]


def _monomials(coefficient: Any) -> list[Any]:
    return list(coefficient.monoms()) if isinstance(coefficient, fmpq_mpoly) else [()]


def _summed(terms: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    sums: dict[Any, Any] = {}
    for key, value in terms:
        earlier = sums.get(key)
        sums[key] = value if earlier is None else earlier + value
    return {key: value for key, value in sums.items() if value}


def _absolute(coefficient: Any) -> Any:
    if not isinstance(coefficient, fmpq_mpoly):
        return abs(coefficient)
    return coefficient.context().from_dict({m: abs(c) for m, c in coefficient.terms()})


def _restored(*tables: list[tuple[Any, list[tuple[Any, fmpq]]]]) -> Affine:
    def value(pairs: list[tuple[Any, fmpq]]) -> Any:
        return ring_of(len(pairs[0][0])).from_dict(dict(pairs)) if pairs[0][0] else pairs[0][1]

    return Affine(*([(key, value(pairs)) for key, pairs in table] for table in tables))


@lru_cache(maxsize=1 << 12)
def _atom_size(atom: sympy.Expr) -> fmpq:
    return size_of(exact_numbers([atom], "a coefficient")[0])


@lru_cache(maxsize=1 << 16)
def _atom_product(left: sympy.Expr, right: sympy.Expr) -> list[tuple[sympy.Expr, fmpq]]:
    parts = (term.as_coeff_Mul() for term in sympy.Add.make_args(sympy.expand_mul(left * right)))
    return [(atom, fmpq(factor.p, factor.q)) for factor, atom in parts]


def atom_values(functions: Iterable[Layers]) -> dict[sympy.Expr, Any]:
    """The exact value of each atom that occurs, all over one field."""
    atoms = list({atom for layers in functions for atom in layers} - {RADIUS})
    return dict(zip(atoms, exact_numbers(atoms, "a coefficient"), strict=True))


def collapsed(layers: Layers, values: dict[sympy.Expr, Any]) -> Row:
    """The nonzero coefficients, as exact numbers."""
    if len(layers) == 1 and ONE in layers:
        return layers[ONE]
    total: Row = {}
    for atom, row in layers.items():
        for column, factor in row.items() if atom != RADIUS else ():
            total[column] = values[atom] * factor + total.get(column, 0)
    return {column: total[column] for column in sorted(total) if total[column]}


def entry_of(layers: Layers, column: int = CONSTANT) -> sympy.Expr:
    """One coefficient as a SymPy number."""
    present = ((atom, row[column]) for atom, row in layers.items() if column in row)
    return sympy.Add(*(atom * sympy_number(factor) for atom, factor in present if atom != RADIUS))


def sign_of(number: sympy.Expr) -> int:
    [value] = exact_numbers([number], "a coefficient")
    if isinstance(value, Formula):
        ball = value.enclosure(_SIGN_BITS)
        if abs(ball.middle) <= ball.radius:
            raise InputError(f"cannot tell the sign of {excerpt(number)}; simplify it")
        value = ball.middle
    return int(value > 0) - int(value < 0)
