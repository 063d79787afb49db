"""Lists of polynomials in floats, with their derivatives."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from certntipm.checker.theorem.polynomial import Polynomial
from certntipm.proving.algebra import unit_of

Floats = NDArray[np.float64]

DENSE = 150  # variables, up to which matrices are dense
_AT_ONCE = 1_000_000  # numbers, when many points are evaluated


@dataclass(frozen=True)
class Terms:
    """Term t is coefficients[t] · Π x[variables[t]] ** exponents[t].

    `places[0]` has the polynomial of each term, and later rows the variables of its derivatives.
    """

    count: int
    coefficients: Floats
    variables: NDArray[np.intp]
    exponents: NDArray[np.intp]
    places: NDArray[np.intp]

    @classmethod
    def of(cls, polynomials: Sequence[Polynomial], scaled: bool = True) -> "Terms":
        """If `scaled`, each polynomial is first given coefficients of about 1."""
        units = [unit_of(p) if scaled else 1 for p in polynomials]
        terms = [
            (k, m, c * units[k]) for k, p in enumerate(polynomials) for m, c in p.terms.items()
        ]
        width = max((len(set(m)) for _, m, _ in terms), default=0)
        variables, exponents = np.zeros((2, len(terms), width), dtype=np.intp)
        for t, (_, monomial, _) in enumerate(terms):
            own = sorted(set(monomial))
            variables[t, : len(own)], exponents[t, : len(own)] = own, [*map(monomial.count, own)]
        coefficients = np.array([to_float(c) for _, _, c in terms])
        places = np.array([[k for k, _, _ in terms]], dtype=np.intp)
        return cls(len(polynomials), coefficients, variables, exponents, places)

    @cached_property
    def derivative(self) -> "Terms":
        t, slot = np.nonzero(self.exponents)
        exponents = self.exponents[t]
        exponents[np.arange(len(t)), slot] -= 1
        places = np.vstack([self.places[:, t], self.variables[t, slot]])
        coefficients = self.coefficients[t] * self.exponents[t, slot]
        return Terms(self.count, coefficients, self.variables[t], exponents, places)

    @cached_property
    def _powers(self) -> NDArray[np.intp]:
        return np.arange(self.exponents.max(initial=0) + 1)

    def each(self, x: Floats) -> Floats:
        table = x[..., None] ** self._powers
        values: Floats = self.coefficients * table[..., self.variables, self.exponents].prod(
            axis=-1
        )
        return values

    def at(self, x: Floats) -> Floats:
        return np.bincount(self.places[0], self.each(x), self.count).astype(float)

    def sizes(self, x: Floats) -> Floats:
        """The sums of the absolute values of the terms, which set the scale of rounding errors."""
        return np.bincount(self.places[0], np.abs(self.each(x)), self.count).astype(float)

    def at_many(self, points: Floats) -> Floats:
        """A row for each polynomial, and a column for each row of `points`."""
        n = len(self.coefficients)
        gather = sparse.csr_array((np.ones(n), (self.places[0], np.arange(n))), (self.count, n))
        pieces = np.array_split(points, 1 + len(points) * self.variables.size // _AT_ONCE)
        return np.hstack([gather @ self.each(piece).T for piece in pieces])

    def jacobian(self, x: Floats) -> Any:
        first = self.derivative
        return _matrix(first.each(x), first.places, (self.count, len(x)))

    def hessian(self, x: Floats, weights: Floats) -> Any:
        """Of the sum of the polynomials with these weights."""
        second = self.derivative.derivative
        values = second.each(x) * weights[second.places[0]]
        return _matrix(values, second.places[1:], (len(x), len(x)))


def _matrix(values: Floats, places: NDArray[np.intp], shape: tuple[int, int]) -> Any:
    if shape[1] > DENSE:
        return sparse.csr_array((values, tuple(places)), shape)
    flat = np.bincount(places[0] * shape[1] + places[1], values, shape[0] * shape[1])
    return flat.reshape(shape).astype(float)


def to_float(value: Any) -> float:
    """The largest floats stand for anything beyond."""
    try:
        return float(value)
    except OverflowError:
        return 1e308 if value > 0 else -1e308
