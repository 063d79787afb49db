"""The set on which a polynomial is to be nonnegative, and polynomials that are so on it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, combinations, islice
from numbers import Number
from typing import Any

import numpy as np
import sympy
from flint import fmpq
from sympy.logic.boolalg import Boolean

from certntipm.conic.numbers import size_of
from certntipm.model.field import field_echelon
from certntipm.model.formula import Formula
from certntipm.modelling.affine import Affine, atom_values, collapsed, entry_of, sign_of
from certntipm.modelling.arguments import is_matrix, listed, scalar_of, sides_of
from certntipm.modelling.reading import Reader
from certntipm.modelling.trees import text_of
from certntipm.support.errors import InputError, excerpt
from certntipm.support.limits import limit, require_within

Condition = tuple[sympy.Expr, sympy.Expr, bool]  # the larger and smaller side, and if equal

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

    def __init__(self, reader: Reader, conditions: Sequence[Condition]) -> None:
        self._one = Polynomial(Affine.of(reader.one), sympy.S.One)
        self._univariate = len(reader.indeterminates) == 1
        self.inequalities: list[Polynomial] = []
        self.equations: list[Polynomial] = []
        for larger, smaller, equal in conditions:
            left, right = (reader.fixed(s, "a condition in `where`") for s in (larger, smaller))
            if not (left - right).vanishes():
                found = Polynomial(left - right, larger - smaller)
                (self.equations if equal else self.inequalities).append(found)

    @property
    def degree(self) -> int:
        return max((g.degree for g in (*self.inequalities, *self.equations)), default=0)

    @property
    def is_interval(self) -> bool:
        """Whether it is one indeterminate between two bounds."""
        if not self._univariate or [g.degree for g in self.inequalities] != [1, 1]:
            return False
        slopes = (max(g.value.centre.coefficients().items())[1] for g in self.inequalities)
        return math.prod(sign_of(entry_of(slope)) for slope in slopes) < 0

    def weights(self, degree: int, products: int = 1) -> list[Polynomial]:
        """Putinar's multipliers, and those of up to `products` inequalities that fit the degree.

        In one indeterminate the pairs are always there, after Lukács.
        """
        if self.is_interval:
            low, high = self.inequalities
            return [low, high] if degree % 2 else [self._one, low * high]
        pairs = combinations(self.inequalities, 2) if self._univariate else ()
        weights = [self._one, *self.inequalities, *(g * h for g, h in pairs)]
        level = list(enumerate(self.inequalities))
        for length in range(2, min(products, len(level)) + 1):
            longer = (
                (k, product * g)
                for last, product in level
                for k, g in enumerate(self.inequalities[last + 1 :], last + 1)
                if product.degree + g.degree <= degree
            )
            level = list(islice(longer, limit("block_size") + 1))
            require_within("block_size", len(level), "the number of products of the conditions")
            weights += [product for _, product in level if length > 2 or not self._univariate]
        return weights

    def nonnegative(self, weight: Polynomial) -> Polynomial:
        """Refuse a multiplier unless it is a positive combination of products of inequalities.

        It comes back with the radii of that combination, so that it moves when they do.
        """
        if weight.degree == 0:
            if all(sign_of(entry_of(c)) > 0 for c in weight.value.coefficients().values()):
                return weight
        else:
            products = list(islice(self._products(weight.degree), _MOST_PRODUCTS))
            alone = ([p] for p in products if p.centre.support() == weight.value.support())
            for parts in chain(alone, [products]):
                if (factors := _combination(weight.value, [p.centre for p in parts])) is not None:
                    radii = [
                        (at, r * size_of(c)) for k, c in factors for at, r in parts[k].radii.items()
                    ]
                    return Polynomial(Affine(weight.value.terms.items(), radii), weight.shown)
        raise InputError(
            f"the multiplier {excerpt(weight.shown)} is not seen to be nonnegative on the set: "
            "add it to `where`, or move its square factors into the basis"
        )

    def _products(self, degree: int) -> Iterator[Affine]:
        """Of distinct inequalities, up to this degree; those with fewer factors first."""
        factors = [(g.value, max(map(sum, g.value.centre.support()))) for g in self.inequalities]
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


def conditions_of(where: Any) -> list[Condition]:
    """What could be meant in two ways is refused."""
    if is_matrix(where) and min(getattr(where, "shape", ()), default=0) > 1 < len(where.shape):
        raise InputError(
            "`where` is a matrix; list the entries if each is to be nonnegative, or the principal "
            "minors if it is to be semidefinite"
        )
    items = [] if where is None else listed(where)
    for item in filter(_is_range, [items, *items]):
        x, low, high = (excerpt(part) for part in item)
        raise InputError(
            f"`where` takes conditions, and not a range; write [{x} >= {low}, {x} <= {high}]"
        )
    return [
        _condition(part)
        for item in items
        for part in (sorted(item.args, key=text_of) if isinstance(item, sympy.And) else [item])
    ]


def _is_range(item: Any) -> bool:
    """Whether it looks like SymPy's (x, low, high). A bare number would say nothing about x."""
    if not isinstance(item, list | tuple | sympy.Tuple) or len(item) != 3:
        return False
    numbers = (
        getattr(end, "is_number", isinstance(end, Number) and not isinstance(end, bool))
        for end in item[1:]
    )
    return isinstance(item[0], sympy.Symbol) and any(numbers)


def _condition(stated: Any) -> Condition:
    if isinstance(stated, sympy.StrictLessThan | sympy.StrictGreaterThan):
        raise InputError(
            f"the condition {excerpt(stated)} is strict; write >= or <=, "
            "which proves the constraint on the boundary too"
        )
    if isinstance(stated, bool | np.bool_ | Boolean) and not isinstance(stated, sympy.Symbol):
        larger, smaller, equal = sides_of(stated)
        return scalar_of(larger), scalar_of(smaller), equal
    return scalar_of(stated), sympy.S.Zero, False


def _combination(target: Affine, parts: list[Affine]) -> list[tuple[int, Any]] | None:
    """Each k and c_k ≥ 0 in target = Σ c_k · parts[k], if elimination finds such.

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
    if len(parts) in pivots or not all(c >= 0 for c in echelon[:, -1]):
        return None
    return [(k, c + fmpq(0)) for k, c in zip(pivots, echelon[:, -1], strict=False) if c]


def _exact_parts(number: Any) -> list[tuple[Any, Any]]:
    is_formula = isinstance(number, Formula)
    return [(None, number.constant), *number.terms] if is_formula else [(None, number)]
