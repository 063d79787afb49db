"""SDPB's Mathematica format: SDP[objective, normalization, {PositiveMatrixWithPrefactor[…], …}].

Nothing is evaluated. A polynomial must be a sum of terms, each a number times a power of x.
"""

import re
from bisect import bisect
from collections.abc import Callable
from typing import NoReturn, TypeVar

from flint import fmpq

from certntipm.formats.pmp_program import (
    Polynomial,
    PolynomialProgram,
    polynomial,
    prefactor_notes,
    tabulated,
)
from certntipm.model.numbers import parse_rational
from certntipm.model.polynomial_matrix import PolynomialMatrix, Prefactor
from certntipm.support.clock import check_clock
from certntipm.support.errors import InputError, excerpt
from certntipm.support.limits import count_exponent, require_within

T = TypeVar("T")
Term = tuple[fmpq, int]  # a coefficient and a power of x

# A number may carry its precision after ` or its accuracy after ``, and then *^ and an exponent.
_TOKEN = re.compile(
    r"\s*+(?P<token>(?P<figures>[0-9]++\.?[0-9]*+|\.[0-9]++)(?:``-?[0-9.]++|`[0-9.]*+)?"
    r"(?:\*\^(?P<exponent>[+-]?[0-9]++))?|[A-Za-z$][A-Za-z0-9$`]*+|--|\+\+|\S|\Z)"
)
_COMMENT_MARK = re.compile(r"\(\*|\*\)")
_E = fmpq(27182818284590452353602874713526624977572, 10**40)  # only for a prefactor
_EXPAND = "nothing is evaluated, so apply Expand and N before saving"


def read_mathematica(text: str, name: str) -> PolynomialProgram:
    """An empty objective or normalization is none, as in SDPB."""
    parser, program = _Parser(_without_comments(text, name), name), PolynomialProgram()
    parser.expect("SDP", "[")
    program.objective = tuple(parser.items(parser.number)) or None
    parser.expect(",")
    program.normalization = tuple(parser.items(parser.number)) or None
    parser.expect(",")
    program.matrices = parser.items(parser.matrix)
    parser.expect("]")
    parser.takes(";")
    parser.expect("")
    for matrix in program.matrices:
        program.notes += prefactor_notes(matrix.prefactor, matrix.where)
    return program


def _without_comments(text: str, name: str) -> str:
    """They nest. Their line breaks stay, for the sake of messages."""
    parts, depth, start = [], 0, 0
    for mark in _COMMENT_MARK.finditer(text):
        if mark[0] == "(*" and (depth := depth + 1) == 1:
            parts.append(text[start : (start := mark.start())])
        elif mark[0] == "*)" and depth and not (depth := depth - 1):
            parts.append(" " + "\n" * text.count("\n", start, start := mark.end()))
    if depth:
        line = text.count("\n", 0, start) + 1
        raise InputError(f"{name}, line {line}: this comment never ends")
    return "".join([*parts, text[start:]])


class _Parser:
    def __init__(self, text: str, name: str) -> None:
        """Mathematica breaks a long number with a backslash at the end of a line."""
        pieces, self._joints = re.split(r"\\[ \t]*\n[ \t]*", text), [0]
        for piece in pieces:
            self._joints.append(self._joints[-1] + len(piece))
        self._text, self._name, self._matrices = "".join(pieces), name, 0
        self._tokens = _TOKEN.finditer(self._text)
        self._next = next(self._tokens)
        self._constants: dict[str, fmpq] = {}

    def _advance(self) -> re.Match[str]:
        taken, self._next = self._next, next(self._tokens, self._next)
        return taken

    def _fail(self, wanted: str, advice: str = "") -> NoReturn:
        at, found = self._next.start("token"), self._next["token"]
        line = self._text.count("\n", 0, at) + bisect(self._joints[:-1], at)
        what = f"found {excerpt(found)}" if found else "the file ends"
        advice = f"; {advice}" if advice and found else ""
        raise InputError(f"{self._name}, line {line}: expected {wanted}, but {what}{advice}")

    def takes(self, token: str) -> bool:
        return self._next["token"] == token and bool(self._advance())

    def expect(self, *tokens: str) -> None:
        for token in tokens:
            if not self.takes(token):
                self._fail(repr(token) if token else "the end of the file")

    def items(self, read: Callable[[], T]) -> list[T]:
        self.expect("{")
        if self.takes("}"):
            return []
        found = [read()]
        while self.takes(","):
            found.append(read())
        if not self.takes("}"):
            self._fail("',' or '}'", _EXPAND)
        return found

    def matrix(self) -> PolynomialMatrix:
        self._matrices += 1
        self.expect("PositiveMatrixWithPrefactor", "[")
        if self._next["token"] == "<":
            self._fail("a prefactor", "write this form with WritePmpJson")
        prefactor = self._prefactor()
        self.expect(",")
        rows = self.items(lambda: self.items(lambda: tuple(self.items(self._polynomial))))
        self.expect("]")
        return tabulated(f"{self._name}, matrix {self._matrices}", rows, prefactor)

    def _prefactor(self) -> Prefactor:
        """DampedRational[constant, poles, base, x], or just a constant."""
        self._constants = {"E": _E}
        if self.takes("DampedRational"):
            self.expect("[")
            constant = self.number()
            self.expect(",")
            poles = tuple(self.items(self.number))
            self.expect(",")
            prefactor = Prefactor(constant, self.number(), poles)
            self.expect(",", "x", "]")
        else:
            prefactor = Prefactor(self.number(), fmpq(1))
        self._constants = {}
        return prefactor

    def number(self) -> fmpq:
        coefficients = self._polynomial()
        if coefficients[1:]:
            self._fail("a number before this, and no polynomial")
        return coefficients[0] if coefficients else fmpq(0)

    def _polynomial(self) -> Polynomial:
        check_clock()
        coefficients: list[fmpq] = []
        while not coefficients or self._next["token"] in ("+", "-"):
            value, power = self._term(0)
            require_within("block_size", power // 2, f"{self._name}: half the power of x")
            if (missing := power + 1 - len(coefficients)) > 1:
                count_exponent(missing, self._name)
            coefficients += [fmpq(0)] * missing
            coefficients[power] += value
        return polynomial(coefficients)

    def _term(self, depth: int) -> Term:
        sign = 1
        while self._next["token"] in ("+", "-"):
            sign *= -1 if self._advance()["token"] == "-" else 1
        value, power = self._factor(depth)
        while (operator := self._next["token"]) in ("*", "/", "x"):  # a space multiplies too
            if operator != "x":
                self._advance()
            factor, more = self._factor(depth)
            if operator == "/" and (more or not factor):
                self._fail("a nonzero number as the divisor before this")
            value, power = value / factor if operator == "/" else value * factor, power + more
        return sign * value, power

    def _factor(self, depth: int) -> Term:
        if self._next["figures"]:
            token = self._advance()
            return parse_rational(f"{token['figures']}e{token['exponent'] or 0}", self._name), 0
        if self.takes("x"):
            if not self.takes("^"):
                return fmpq(1), 1
            if not (self._next["token"].isdecimal() and len(self._next["token"]) < 10):
                self._fail("a whole power of x")
            return fmpq(1), int(self._advance()["token"])
        if self._next["token"] in self._constants:
            value = self._constants[self._advance()["token"]]
            if inverse := self.takes("^"):
                self.expect("(", "-", "1", ")")
            return 1 / value if inverse else value, 0
        if not self.takes("("):
            self._fail("a number or x", _EXPAND)
        require_within("nesting", depth + 1, f"{self._name}: the depth of nesting")
        term = self._term(depth + 1)
        if not self.takes(")"):
            self._fail("')'", _EXPAND)
        return term
