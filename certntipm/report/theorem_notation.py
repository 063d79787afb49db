"""Statements and polynomials as text, in Python's notation or in LaTeX."""

import re
from typing import Any

from flint import fmpq

from certntipm.checker.theorem.facts import Atom, Fact
from certntipm.checker.theorem.polynomial import Polynomial
from certntipm.model.field import coordinates

SUM, PRODUCT, POWER, ATOM = range(4)  # how tightly a piece of text holds together
_ONE = fmpq(1)
_LATEX = {">=": r"\ge", "<=": r"\le", "!=": r"\ne"}


class Notation:
    """Python's notation. `terms` has a term for each variable, the auxiliary ones included."""

    times, generator = "*", "α"

    def __init__(self, names: tuple[str, ...], auxiliary: Any = ()) -> None:
        self.names = names
        self.terms = [*(("var", k) for k in range(len(names))), *auxiliary]

    def inline(self, mathematics: str) -> str:
        return mathematics

    def name(self, k: int) -> str:
        """A name that could be read as a formula is quoted."""
        name = self.names[k]
        return name if re.fullmatch(r"[^\W\d]\w*(\[[-\d, ]+\])?", name) else repr(name)

    def grouped(self, text: str) -> str:
        return f"({text})"

    def relation(self, relation: str) -> str:
        return relation

    def word(self, word: str) -> str:
        return f" {word} "

    def quotient(self, top: Any, bottom: Any) -> tuple[str, int]:
        return f"{self.term(top, PRODUCT)}/{self.term(bottom, POWER)}", PRODUCT

    def power(self, base: str, exponent: int) -> str:
        return f"{base}**{exponent}"

    def call(self, head: str, *parts: str) -> str:
        if head == "root" and parts[1] == "2":
            return f"sqrt({parts[0]})"
        return f"{head}({', '.join(parts)})"

    def term(self, term: Any, least: int = SUM) -> str:
        """In brackets, if it holds together less tightly than `least`."""
        text, strength = self._term(term)
        is_signed = text.startswith("-") and least > PRODUCT
        return self.grouped(text) if strength < least or is_signed else text

    def _term(self, term: Any) -> tuple[str, int]:
        if isinstance(term, fmpq):
            if term.q == 1:
                return str(term), ATOM
            text, strength = self.quotient(fmpq(abs(term.p)), fmpq(term.q))
            return "-" * (term < 0) + text, strength
        head, *rest = term
        if head in ("var", "text"):
            return self.name(rest[0]) if head == "var" else rest[0], ATOM
        if head == "+":
            first, *others = (self.term(part, PRODUCT) for part in rest)
            signed = (f" - {text[1:]}" if text[0] == "-" else f" + {text}" for text in others)
            return first + "".join(signed), SUM
        if head == "*":
            sign = "-" if isinstance(rest[0], fmpq) and rest[0] == -1 else ""
            first, *others = (self.term(part, PRODUCT) for part in rest[len(sign) :])
            texts = [self.grouped(t) if t[0] == "-" else t for t in [first] * len(sign) + others]
            return sign + self.times.join([first] * (not sign) + texts), PRODUCT
        if head == "/":
            return self.quotient(*rest)
        if head == "^":
            return self.power(self.term(rest[0], ATOM), rest[1]), POWER
        if head == "algebraic":
            own = type(self)(("t",)).polynomial(_univariate(rest[0]))
            return self.call("root_of", own, self.term(rest[1]), self.term(rest[2])), ATOM
        return self.call(head, *(str(p) if type(p) is int else self.term(p) for p in rest)), ATOM

    def formula(self, formula: Any, nested: bool = False) -> str:
        head, *rest = formula
        if head == "not":
            return self.word("not").lstrip() + self.grouped(self.formula(rest[0]))
        if head not in ("and", "or"):
            return f"{self.term(rest[0])} {self.relation(head)} {self.term(rest[1])}"
        if not rest:
            return self.word("true" if head == "and" else "false").strip()
        text = self.word(head).join(self.formula(part, nested or len(rest) > 1) for part in rest)
        return self.grouped(text) if nested and len(rest) > 1 else text

    def number(self, value: Any) -> Any:
        """An exact number as a term."""
        powers = enumerate(coordinates(value))
        return added([multiplied(c, [(("text", self.generator), k)]) for k, c in powers if c])

    def tree(self, polynomial: Polynomial) -> Any:
        ordered = sorted(polynomial.terms.items(), key=lambda item: (-len(item[0]), item[0]))
        if len(ordered) == 2 and ordered[0][1] < 0 < ordered[1][1]:
            ordered.reverse()
        return added(
            [
                multiplied(self.number(c), [(self.terms[k], m.count(k)) for k in sorted(set(m))])
                for m, c in ordered
            ]
        )

    def polynomial(self, polynomial: Polynomial) -> str:
        return self.term(self.tree(polynomial))

    def fact(self, fact: Fact) -> Any:
        """As a formula."""
        if not isinstance(fact, Atom):
            return "or", *(("and", *map(self.fact, case)) for case in fact.cases)
        return fact.relation, self.tree(fact.polynomial), fmpq(0)


class Latex(Notation):
    times, generator = r" \cdot ", r"\alpha"

    def inline(self, mathematics: str) -> str:
        return f"${mathematics}$"

    def name(self, k: int) -> str:
        parts = re.fullmatch(r"([A-Za-z]+)(?:_?(\d+)|\[([-\d, ]+)\])?", self.names[k])
        if parts is None:
            escaped = re.sub(r"[^A-Za-z0-9 ]", lambda m: rf'{{\char"{ord(m[0]):X}}}', self.names[k])
            return rf"\texttt{{{escaped}}}"
        stem, index = parts[1], parts[2] or parts[3]
        return (stem if len(stem) == 1 else rf"\mathit{{{stem}}}") + (
            f"_{{{index}}}" if index else ""
        )

    def grouped(self, text: str) -> str:
        return rf"\left({text}\right)"

    def relation(self, relation: str) -> str:
        return _LATEX.get(relation, relation)

    def word(self, word: str) -> str:
        return rf"\text{{ {word} }}"

    def quotient(self, top: Any, bottom: Any) -> tuple[str, int]:
        return rf"\frac{{{self.term(top)}}}{{{self.term(bottom)}}}", POWER

    def power(self, base: str, exponent: int) -> str:
        return f"{base}^{{{exponent}}}"

    def call(self, head: str, *parts: str) -> str:
        if head == "root":
            return rf"\sqrt{'' if parts[1] == '2' else f'[{parts[1]}]'}{{{parts[0]}}}"
        if head == "abs":
            return rf"\left|{parts[0]}\right|"
        name = head.replace("_", r"\_")
        return rf"\operatorname{{{name}}}{self.grouped(', '.join(parts))}"


def _univariate(coefficients: tuple[int, ...]) -> Polynomial:
    return Polynomial({(0,) * k: fmpq(c) for k, c in enumerate(coefficients)})


def added(terms: list[Any]) -> Any:
    return ("+", *terms) if len(terms) > 1 else terms[0] if terms else fmpq(0)


def multiplied(coefficient: Any, powers: list[tuple[Any, int]]) -> Any:
    factors = [base if n == 1 else ("^", base, n) for base, n in powers if n and base != _ONE]
    if reciprocals := [f for f in factors if isinstance(f, tuple) and f[:2] == ("/", _ONE)]:
        above = [(factor, 1) for factor in factors if factor not in reciprocals]
        return (
            "/",
            multiplied(coefficient, above),
            multiplied(_ONE, [(f[2], 1) for f in reciprocals]),
        )
    factors = factors if coefficient == _ONE and factors else [coefficient, *factors]
    return ("*", *factors) if len(factors) > 1 else factors[0]
