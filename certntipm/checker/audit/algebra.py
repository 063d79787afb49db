"""The notation that formulas may use for matrices, built on a few operations."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Self

from flint import arb

from certntipm.checker.audit.inequalities import as_ball
from certntipm.checker.errors import require
from certntipm.checker.run.balls import descending
from certntipm.support.errors import InputError

_MOST_COPIES = 20_000


def repeated(values: list[arb], copies: int) -> list[arb]:
    require(copies <= _MOST_COPIES, "its eigenvalues are too many to list")
    return values * copies


def rigorous(value: Any) -> arb:
    """A computed number as a ball. A float has lost its error bound, as in `math.log(ball)`."""
    if isinstance(value, float):
        raise InputError("a float encloses nothing: compute with the methods of arb, as in v.log()")
    return as_ball(value, "its value")


class Algebra(ABC):
    """Has +, −, @, ** and, with a number, * and /. In a sum, a number is a multiple of I."""

    __array_ufunc__ = None  # so that a NumPy number on the left leaves the operation to us

    @abstractmethod
    def plus(self, other: Self) -> Self: ...

    @abstractmethod
    def times(self, factor: arb) -> Self: ...

    @abstractmethod
    def __matmul__(self, other: Self) -> Self: ...

    @abstractmethod
    def inverse(self) -> Self: ...

    @abstractmethod
    def apply(self, function: Callable[[arb], Any]) -> Self:
        """The function of a symmetric matrix, through its eigenvalues."""

    @property
    @abstractmethod
    def T(self) -> Self: ...

    @property
    @abstractmethod
    def identity(self) -> Self: ...

    @property
    @abstractmethod
    def spectrum(self) -> list[arb]:
        """The eigenvalues of the symmetric part, in no order."""

    @abstractmethod
    def require_symmetric(self) -> None:
        """Raises `InputError` if the matrix plainly is not."""

    def __add__(self, other: Any) -> Self:
        return self.plus(other if isinstance(other, type(self)) else self.identity * other)

    def __sub__(self, other: Any) -> Self:
        return self + (other if isinstance(other, Algebra) else as_ball(other, "a term")) * -1

    def __rsub__(self, other: Any) -> Self:
        return -self + other

    def __mul__(self, factor: Any) -> Self:
        if isinstance(factor, Algebra):
            raise InputError("write the product of two matrices with @")
        return self.times(as_ball(factor, "a factor"))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Self:
        return self * -1

    def __truediv__(self, divisor: Any) -> Self:
        if isinstance(divisor, Algebra):
            raise InputError("divide by a matrix with @ and .inverse()")
        return self.times(1 / as_ball(divisor, "a divisor"))

    def __rtruediv__(self, factor: Any) -> Self:
        return self.inverse() * factor

    def __pow__(self, exponent: Any) -> Self:
        if not isinstance(exponent, int):
            power = as_ball(exponent, "an exponent")
            return self.apply(lambda value: value**power)
        if exponent < 0:
            return self.inverse() ** -exponent
        if exponent < 2:
            return self if exponent else self.identity
        half = self ** (exponent // 2)
        return half @ half @ self if exponent % 2 else half @ half

    def __abs__(self) -> Self:
        return self.apply(abs)

    def sqrt(self) -> Self:
        return self.apply(arb.sqrt)

    def exp(self) -> Self:
        return self.apply(arb.exp)

    def log(self) -> Self:
        return self.apply(arb.log)

    @property
    def eigenvalues(self) -> list[arb]:
        """Those of a symmetric matrix, from the greatest to the least."""
        self.require_symmetric()
        return descending(self.spectrum)

    @property
    @abstractmethod
    def lambda_min(self) -> arb:
        """The least eigenvalue of the symmetric part."""

    @property
    @abstractmethod
    def lambda_max(self) -> arb:
        """The greatest eigenvalue of the symmetric part."""
