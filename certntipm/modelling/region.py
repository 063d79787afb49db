"""The set on which a polynomial is to be nonnegative, and polynomials that are so on it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, combinations, islice
from typing import Any

import numpy as np
import sympy
from flint import fmpq
from sympy.logic.boolalg import Boolean

from certntipm.model.field import field_echelon
from certntipm.model.formula import Formula
from certntipm.modelling.affine import Affine, atom_values, collapsed, entry_of, sign_of
from certntipm.modelling.arguments import listed, scalar_of, sides_of
from certntipm.modelling.reading import Reader
from certntipm.support.errors import InputError, excerpt

_MOST_PRODUCTS = 2000  # tried in the proof that a user's multiplier is nonnegative


@dataclass(frozen=True)
class Polynomial:
    """A real polynomial in the indeterminates alone, and how the user wrote it."""

    value: Affine
    shown: sympy.Expr

    def __mul__(self, other: "Polynomial") -> "Polynomial":
        return Polynomial(self.value * other.value, self.shown * other.shown)

    @property
    def degree(self) -> int:
        return max(map(sum, self.value.support()), default=0)


class Region:
    """The points at which each of `inequalities` is ≥ 0 and each of `equations` is 0."""

    def __init__(self, reader: Reader, where: Any) -> None:
        self._one = Polynomial(Affine.of(reader.one), sympy.S.One)
        self._univariate = len(reader.indeterminates) == 1
        self.inequalities: list[Polynomial] = []
        self.equations: list[Polynomial] = []
        for condition in _conditions(where):
            if isinstance(condition, sympy.StrictLessThan | sympy.StrictGreaterThan):
                raise InputError(
                    f"the condition {excerpt(condition)} is strict; write >= or <=, "
                    "which proves the constraint on the boundary too"
                )
            relational = isinstance(condition, bool | np.bool_ | Boolean)
            if relational and not isinstance(condition, sympy.Symbol):
                larger, smaller, equal = sides_of(condition)
            else:
                larger, smaller, equal = condition, 0, False
            sides = scalar_of(larger), scalar_of(smaller)
            left, right = (reader.fixed(side, "a condition in `where`") for side in sides)
            if not (left - right).vanishes():
                found = Polynomial(left - right, sides[0] - sides[1])
                (self.equations if equal else self.inequalities).append(found)

    @property
    def degree(self) -> int:
        return max((g.degree for g in (*self.inequalities, *self.equations)), default=0)

    @property
    def is_interval(self) -> bool:
        """Whether it is one indeterminate between two bounds."""
        if not self._univariate or [g.degree for g in self.inequalities] != [1, 1]:
            return False
        slopes = (max(g.value.coefficients().items())[1] for g in self.inequalities)
        return math.prod(sign_of(entry_of(slope)) for slope in slopes) < 0

    def weights(self, degree: int) -> list[Polynomial]:
        """Putinar's multipliers; in one indeterminate their products too, after Lukács."""
        if self.is_interval:
            low, high = self.inequalities
            return [low, high] if degree % 2 else [self._one, low * high]
        pairs = combinations(self.inequalities, 2) if self._univariate else ()
        return [self._one, *self.inequalities, *(g * h for g, h in pairs)]

    def require_nonnegative(self, weight: Polynomial) -> None:
        """Refuse a multiplier unless it is a positive combination of products of inequalities."""
        products = list(islice(self._products(weight.degree), _MOST_PRODUCTS))
        if weight.degree == 0:
            shown = all(sign_of(entry_of(c)) > 0 for c in weight.value.coefficients().values())
        else:
            alone = (
                [product] for product in products if product.support() == weight.value.support()
            )
            shown = any(_combines(weight.value, some) for some in chain(alone, [products]))
        if not shown:
            raise InputError(
                f"the multiplier {excerpt(weight.shown)} is not seen to be nonnegative on the set: "
                "add it to `where`, or move its square factors into the basis"
            )

    def _products(self, degree: int) -> Iterator[Affine]:
        """Of distinct inequalities, up to this degree; those with fewer factors first."""
        factors = [(g.value, g.degree) for g in self.inequalities]
        level = [(self._one.value, 0, 0)]
        while level:
            yield from (product for product, _, _ in level)
            longer = (
                (product * g, used + own, k + 1)
                for product, used, first in level
                for k, (g, own) in enumerate(factors[first:], first)
                if used + own <= degree
            )
            level = list(islice(longer, _MOST_PRODUCTS))


def _conditions(where: Any) -> Iterator[Any]:
    for condition in () if where is None else listed(where):
        if isinstance(condition, sympy.And):
            yield from sorted(condition.args, key=str)
        else:
            yield condition


def _combines(target: Affine, parts: list[Affine]) -> bool:
    """Whether elimination finds nonnegative c with target = Σ c_k · parts[k].

    Each call in a formula counts as one more indeterminate, which asks for more than is needed.
    """
    columns = [part.coefficients() for part in (*parts, target)]
    values = atom_values(layers for column in columns for layers in column.values())
    rows: dict[Any, list[Any]] = {}
    for k, column in enumerate(columns):
        for monomial, layers in column.items():
            for number in collapsed(layers, values).values():
                for name, part in _exact_parts(number):
                    rows.setdefault((monomial, name), [fmpq(0)] * len(columns))[k] = part
    echelon, pivots = field_echelon(np.array(list(rows.values()), dtype=object))
    return len(parts) not in pivots and all(c >= 0 for c in echelon[:, -1])


def _exact_parts(number: Any) -> list[tuple[Any, Any]]:
    is_formula = isinstance(number, Formula)
    return [(None, number.constant), *number.terms] if is_formula else [(None, number)]
