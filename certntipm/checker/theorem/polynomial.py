"""Sparse polynomials with exact coefficients, in any number of variables."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from flint import fmpq

from certntipm.support.clock import check_clock
from certntipm.support.limits import require_within

Monomial = tuple[int, ...]  # its variables in ascending order, each as often as its exponent

_LARGE = 10_000  # products of terms, from which the limits are consulted


def times(first: Monomial, second: Monomial) -> Monomial:
    return tuple(sorted(first + second))


class Polynomial:
    """`terms` maps monomials to nonzero numbers: `fmpq`, or elements of one number field."""

    __slots__ = ("_hash", "terms")

    def __init__(self, terms: Mapping[Monomial, Any] | None = None) -> None:
        self.terms = {monomial: c for monomial, c in (terms or {}).items() if c}
        self._hash: int | None = None

    @classmethod
    def constant(cls, value: Any) -> "Polynomial":
        return cls({(): fmpq(value) if isinstance(value, int) else value})

    @classmethod
    def monomial(cls, *variables: int) -> "Polynomial":
        return cls({tuple(sorted(variables)): fmpq(1)})

    @property
    def degree(self) -> int:
        return max(map(len, self.terms), default=0)

    @property
    def variables(self) -> set[int]:
        return {variable for monomial in self.terms for variable in monomial}

    def __getitem__(self, monomial: Monomial) -> Any:
        return self.terms.get(monomial, fmpq(0))

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and self.terms == other.terms

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash(frozenset(self.terms))
        return self._hash

    def __repr__(self) -> str:
        return f"Polynomial({self.terms})"

    def __add__(self, other: "Polynomial") -> "Polynomial":
        return total([self, other])

    def __neg__(self) -> "Polynomial":
        return self.scaled(-1)

    def __sub__(self, other: "Polynomial") -> "Polynomial":
        return self + -other

    def scaled(self, factor: Any) -> "Polynomial":
        return Polynomial({monomial: c * factor for monomial, c in self.terms.items()})

    def __mul__(self, other: "Polynomial") -> "Polynomial":
        if large := len(self.terms) * len(other.terms) > _LARGE:
            require_within("entries", len(self.terms) * len(other.terms), "the size of a product")
        terms: dict[Monomial, Any] = {}
        for first, c in self.terms.items():
            if large:
                check_clock()
            for second, d in other.terms.items():
                key = times(first, second)
                terms[key] = terms[key] + c * d if key in terms else c * d
        return Polynomial(terms)

    def __pow__(self, exponent: int) -> "Polynomial":
        require_within("exponent", exponent * max(self.degree, 1), "the degree of a power")
        if exponent < 2:
            return self if exponent else ONE
        longest = max((c.height_bits() for c in self.terms.values() if type(c) is fmpq), default=0)
        require_within("digits", exponent * longest * 3 // 10, "the length of a power")
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def derivative(self, variable: int) -> "Polynomial":
        terms = {}
        for monomial, c in self.terms.items():
            if variable in monomial:
                k = monomial.index(variable)
                terms[monomial[:k] + monomial[k + 1 :]] = c * monomial.count(variable)
        return Polynomial(terms)

    def at(self, values: Any) -> Any:
        """The value where variable k is `values[k]`, which may be exact numbers or balls."""
        products = (math.prod((values[k] for k in m), start=c) for m, c in self.terms.items())
        return sum(products, fmpq(0))

    def substituted(self, images: Mapping[int, "Polynomial"]) -> "Polynomial":
        """With some variables replaced by polynomials, all at once."""
        parts = []
        for monomial, c in self.terms.items():
            kept = Polynomial({tuple(k for k in monomial if k not in images): c})
            parts.append(math.prod((images[k] for k in monomial if k in images), start=kept))
        return total(parts)


ONE = Polynomial.constant(1)


def total(parts: Iterable[Polynomial]) -> Polynomial:
    terms: dict[Monomial, Any] = {}
    for part in parts:
        for monomial, c in part.terms.items():
            terms[monomial] = terms[monomial] + c if monomial in terms else c
    return Polynomial(terms)


def product(parts: Iterable[Polynomial]) -> Polynomial:
    return math.prod(parts, start=ONE)
