"""Real number fields, with exact arithmetic and exact order."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, total_ordering
from typing import Any, TypeAlias

import numpy as np
from flint import arb, arb_poly, fmpq, fmpq_mat, fmpq_poly, fmpz, fmpz_poly
from numpy.typing import NDArray

from certntipm.support.cached import cached_property, uncached_state
from certntipm.support.errors import InputError
from certntipm.support.limits import require_within
from certntipm.support.precision import ball_precision

RATIONAL = (fmpq, fmpz, int)


@dataclass(frozen=True)
class NumberField:
    """ℚ(α), where α is the real root number `root`, from 1 and from the left, of `polynomial`."""

    polynomial: tuple[int, ...]  # from the constant term up
    root: int

    __getstate__ = uncached_state

    def __post_init__(self) -> None:
        require_within("field_degree", self.degree, "the degree of the field")
        height = max(map(abs, self.polynomial), default=0).bit_length()
        require_within("field_digits", height * 3 // 10, "the length of the field's coefficients")
        if self.degree < 2 or self.polynomial[-1] <= 0:
            raise InputError("a field needs a degree of 2 or more and a positive last coefficient")
        content, factors = fmpz_poly(list(self.polynomial)).factor()
        if content != 1 or [power for _, power in factors] != [1]:
            raise InputError("the polynomial of a field must be irreducible over the integers")
        if not 1 <= self.root <= len(real_roots(self.polynomial, 64)):
            raise InputError(f"the polynomial of the field has no real root number {self.root}")

    @property
    def degree(self) -> int:
        return len(self.polynomial) - 1

    @cached_property
    def modulus(self) -> fmpq_poly:
        return fmpq_poly(list(self.polynomial))

    @property
    def generator(self) -> "Exact":
        return self.element([0, 1])

    def element(self, coefficients: Sequence[fmpq] | fmpq_poly) -> "Exact":
        """Σ c_k α^k. A rational value is always an `fmpq`."""
        reduced = fmpq_poly(coefficients) % self.modulus
        return reduced[0] if reduced.degree() < 1 else Algebraic(self, reduced)

    def has_generator(self, value: "Exact") -> bool:
        """Whether a number of any field is α itself, and not just one of its conjugates."""
        if not isinstance(value, Algebraic) or evaluate(self.polynomial, value):
            return False
        bits = 64
        while True:  # the value is one of the roots, and their balls are disjoint
            ball = value.ball(bits)
            roots = enumerate(real_roots(self.polynomial, bits), start=1)
            if len(near := [index for index, root in roots if root.overlaps(ball)]) == 1:
                return near == [self.root]
            bits *= 2


@lru_cache(maxsize=256)
def real_roots(polynomial: tuple[int, ...], bits: int) -> list[arb]:
    """Disjoint balls around the real roots, in ascending order. Arb proves which are real."""
    with ball_precision(bits):
        roots = fmpz_poly(list(polynomial)).complex_roots()
        np.add(0.0, 0.0)  # clears the float flags that FLINT leaves, which NumPy would warn of
        return sorted(root.real for root, _ in roots if root.imag.is_zero())


def evaluate(coefficients: Sequence[Any], point: Any) -> Any:
    total = fmpq(0)
    for coefficient in reversed(coefficients):
        total = total * point + coefficient
    return total


@total_ordering
class Algebraic:
    """An irrational element of a field. As the field's polynomial is irreducible, it is not 0."""

    __slots__ = ("field", "polynomial")

    def __init__(self, field: NumberField, polynomial: fmpq_poly) -> None:
        """Use `NumberField.element`."""
        self.field, self.polynomial = field, polynomial

    def __reduce__(self) -> tuple[Any, ...]:
        return self.field.element, (self.polynomial.coeffs(),)

    def _operand(self, other: Any) -> fmpq_poly | None:
        if not isinstance(other, Algebraic):
            return fmpq_poly([other]) if isinstance(other, RATIONAL) else None
        if other.field is not self.field and other.field != self.field:
            raise ValueError("the numbers lie in different fields")
        return other.polynomial

    def __add__(self, other: Any) -> "Exact":
        term = self._operand(other)
        return NotImplemented if term is None else self.field.element(self.polynomial + term)

    def __mul__(self, other: Any) -> "Exact":
        factor = self._operand(other)
        return NotImplemented if factor is None else self.field.element(self.polynomial * factor)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Algebraic":
        return Algebraic(self.field, -self.polynomial)

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return self * (fmpq(1) / other)

    def __rtruediv__(self, other: Any) -> Any:
        _, inverse, _ = self.polynomial.xgcd(self.field.modulus)  # the gcd is 1
        return self.field.element(inverse) * other

    def __pow__(self, power: int) -> "Exact":
        return self.field.element(self.polynomial**power) if power >= 0 else (1 / self) ** -power

    def __abs__(self) -> "Algebraic":
        return self if self > 0 else -self

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Algebraic) and self._operand(other) == self.polynomial

    def __hash__(self) -> int:
        return hash(tuple(self.polynomial.coeffs()))

    def __lt__(self, other: Any) -> bool:
        if self._operand(other) is None:
            return NotImplemented
        return bool((self - other).floor() < 0)

    def ball(self, bits: int) -> arb:
        """A ball around the number, computed at this precision."""
        root = real_roots(self.field.polynomial, bits)[self.field.root - 1]
        with ball_precision(bits):
            return arb_poly(self.polynomial.coeffs())(root)

    def floor(self) -> fmpz:
        """As the number is no integer, a small enough ball around it holds none."""
        bits = 1 << (self.polynomial.numer().height_bits() + 64).bit_length()
        while True:
            with ball_precision(bits):
                if (floor := self.ball(bits).floor().unique_fmpz()) is not None:
                    return floor
            bits *= 2

    def ceil(self) -> fmpz:
        return self.floor() + 1

    def __float__(self) -> float:
        return float(nearby_rational(self, 60))

    def __repr__(self) -> str:
        """The form in a problem's canonical text."""
        return f"[{','.join(map(str, self.polynomial.coeffs()))}]"


Exact: TypeAlias = fmpq | Algebraic


def exact_value(point: arb) -> fmpq:
    """The rational that a finite ball of radius zero is."""
    mantissa, exponent = point.man_exp()
    return mantissa * fmpq(2) ** int(exponent)


def nearby_rational(value: Exact, bits: int) -> fmpq:
    """A rational within a relative 2^−bits of the value, and so of the same sign."""
    if not isinstance(value, Algebraic):
        return value
    precision = 1 << (bits + 64).bit_length()
    while True:
        ball = value.ball(precision)
        middle, radius = exact_value(ball.mid()), exact_value(ball.rad())
        if radius * 2 ** (bits + 1) < abs(middle):
            return middle
        precision *= 2


def field_echelon(matrix: NDArray[Any]) -> tuple[NDArray[Any], list[int]]:
    """The nonzero rows of the reduced row echelon form of exact numbers, and its pivot columns.

    Each entry is replaced by the rational matrix of multiplication by it. That commutes with row
    operations, and the echelon form is unique, so FLINT's form over ℚ holds the one over the field.
    """
    field = next((entry.field for entry in matrix.flat if isinstance(entry, Algebraic)), None)
    basis = [fmpq(1)] if field is None else [field.generator**k for k in range(field.degree)]
    d, (rows, columns) = len(basis), matrix.shape
    rational = fmpq_mat(rows * d, columns * d)
    for i, j in np.argwhere(matrix).tolist():
        for k, power in enumerate(basis):
            for row, coefficient in enumerate(coordinates(matrix[i, j] * power)):
                rational[i * d + row, j * d + k] = coefficient
    reduced, rank = rational.rref()
    echelon = np.empty((rank // d, columns), dtype=object)
    for i, j in np.ndindex(echelon.shape):
        coefficients = [reduced[i * d + row, j * d] for row in range(d)]
        echelon[i, j] = coefficients[0] if field is None else field.element(coefficients)
    return echelon, [int(np.flatnonzero(row)[0]) for row in echelon]


def coordinates(value: Exact) -> list[fmpq]:
    """The coefficients of 1, α, α², …, up to the last that is not zero."""
    return value.polynomial.coeffs() if isinstance(value, Algebraic) else [value]
