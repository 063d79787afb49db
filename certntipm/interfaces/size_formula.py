"""A formula in n, such as `1/(2n+2)`. It is parsed here, and never run as code."""

import re
from typing import TypeAlias

from flint import arb, fmpq

from certntipm.checker.run.balls import BITS, ends
from certntipm.model.numbers import decimal_below, parse_rational
from certntipm.support.errors import InputError, excerpt
from certntipm.support.precision import ball_precision

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_TOKEN = re.compile(rf"{_NUMBER}|sqrt|log|\*\*|\S")
_FACTOR_STARTS = ("n", "(", "sqrt", "√", "log")
_LONGEST = 200
_MOST_BITS = 100_000  # of a power
_DIGITS = 20  # of an irrational value

Value: TypeAlias = fmpq | arb


def formula_value(text: str, n: int, name: str) -> fmpq:
    """The exact value if it is reached by rational steps, and otherwise rounded down."""
    where = f"{name}: {excerpt(text)}"
    if len(text) > _LONGEST:
        raise InputError(f"{where} is too long for a formula")
    with ball_precision(BITS):
        try:
            value = _Parser(text, n, where).whole()
        except ZeroDivisionError:
            raise InputError(f"{where} divides by zero for n = {n}") from None
    if isinstance(value, fmpq):
        return value
    if not value.is_finite():
        raise InputError(f"{where} is not a real number for n = {n}")
    return parse_rational(decimal_below(ends(value)[0], _DIGITS), where)


class _Parser:
    def __init__(self, text: str, n: int, where: str) -> None:
        self._rest, self._n, self._where = ["", *_TOKEN.findall(text)[::-1]], n, where

    def whole(self) -> Value:
        value = self._sum()
        self._expect("")
        return value

    def _take(self, *tokens: str) -> str | None:
        return self._rest.pop() if self._rest[-1] in tokens else None

    def _expect(self, token: str) -> None:
        if self._take(token) is None:
            raise self._unexpected()

    def _unexpected(self) -> InputError:
        found = f"{self._rest[-1]!r} is out of place" if self._rest[-1] else "it ends too soon"
        return InputError(
            f"{self._where} is neither a number nor a formula in n, such as 1/(2n+2) or "
            f"1/(3 sqrt(n)): {found}"
        )

    def _sum(self) -> Value:
        value = self._product()
        while sign := self._take("+", "-"):
            value = value + self._product() if sign == "+" else value - self._product()
        return value

    def _product(self) -> Value:
        value, divided = self._signed(), False
        while (sign := self._take("*", "·", "/")) or self._rest[-1] in _FACTOR_STARTS:
            if divided and not sign:
                raise InputError(f"{self._where} can be read in two ways: write 1/(2n) or (1/2)n")
            divided = sign == "/"
            value = value / self._signed() if divided else value * self._signed()
        return value

    def _signed(self) -> Value:
        if sign := self._take("+", "-"):
            return self._signed() if sign == "+" else -self._signed()
        base = self._atom()
        return self._power(base, self._signed()) if self._take("^", "**") else base

    def _atom(self) -> Value:
        if self._take("n"):
            return fmpq(self._n)
        if self._take("sqrt", "√"):
            return self._power(self._argument("n", "("), fmpq(1, 2))
        if self._take("log"):
            return arb(self._argument("n", "(", "^", "**")).log()
        if self._take("("):
            value = self._sum()
            self._expect(")")
            return value
        if not re.fullmatch(_NUMBER, self._rest[-1]):
            raise self._unexpected()
        return parse_rational(self._rest.pop(), self._where)

    def _argument(self, *unclear: str) -> Value:
        """Without brackets, it is not clear where that of `log n^2` or `sqrt 2n` ends."""
        bare, value = self._rest[-1] != "(", self._atom()
        if bare and self._rest[-1] in unclear:
            advice = "put the argument of sqrt or log in brackets"
            raise InputError(f"{self._where} can be read in two ways: {advice}")
        return value

    def _power(self, base: Value, exponent: Value) -> Value:
        bits = base.height_bits() if isinstance(base, fmpq) else abs(abs(base).log()) * 2 + 1
        if not abs(arb(exponent)) * bits < _MOST_BITS:
            raise InputError(f"{self._where} has a power that is too large or undefined")
        if isinstance(base, fmpq) and isinstance(exponent, fmpq) and exponent.q < _MOST_BITS:
            degree = int(exponent.q)
            root = fmpq(abs(base.p).root(degree), base.q.root(degree)) if degree > 1 else base
            if root**degree == base:
                return root ** int(exponent.p)
        return arb(base) ** arb(exponent)
