"""From a statement to facts about polynomials.

Each reciprocal, root, absolute value, maximum, minimum and algebraic number becomes an auxiliary
variable. Its definition says nothing where a denominator is zero or a radicand negative.
"""

from dataclasses import dataclass
from typing import TypeAlias

from flint import fmpq

from certntipm.checker.errors import require
from certntipm.checker.theorem.polynomial import ONE, Polynomial, product, total
from certntipm.checker.theorem.statement import Formula, Statement, Term
from certntipm.model.field import Exact
from certntipm.support.clock import check_clock


@dataclass(frozen=True)
class Atom:
    """The polynomial is ">=", ">" or "=" zero."""

    polynomial: Polynomial
    relation: str


@dataclass(frozen=True)
class Either:
    """All the facts of at least one case hold. With no case, this is false."""

    cases: tuple[tuple["Fact", ...], ...]


Fact: TypeAlias = Atom | Either
Facts: TypeAlias = tuple[Fact, ...]

_OPPOSITE = {">=": "<", ">": "<=", "<=": ">", "<": ">=", "=": "!=", "!=": "="}


def compared(difference: Polynomial, relation: str) -> Fact:
    """The fact that the difference stands in one of the six relations to zero."""
    if relation == "!=":
        return Either(((Atom(difference, ">"),), (Atom(-difference, ">"),)))
    if relation in ("<=", "<"):
        return Atom(-difference, relation.replace("<", ">"))
    return Atom(difference, relation)


def negation(atom: Atom) -> Fact:
    return compared(atom.polynomial, _OPPOSITE[atom.relation])


class Translation:
    """The facts of a statement. Auxiliary variables are numbered after the statement's own."""

    def __init__(self, statement: Statement) -> None:
        self.statement = statement
        # Each auxiliary variable by the term it stands for; a reciprocal is ("/", 1, t).
        self.auxiliary: dict[Term, int] = {}
        self.definitions: list[Fact] = []  # true at every point
        self.guards: list[Formula] = []  # true where every term is defined
        self.hypotheses = self._all(statement.hypotheses)
        self.denial: Facts = ()  # of the goal
        self.objective = Polynomial()  # to minimize: negated, if the question is a maximum
        if statement.question == "prove":
            self.denial = self.facts(statement.subject, False)
        else:
            self.objective = self.polynomial(statement.subject).scaled(self.sign)
        for formula in statement.assuming:
            require(formula in self.guards, "an assumption is not that a term is defined")
        self.assumed = self._all(statement.assuming)
        self.defined = self._all(tuple(self.guards))

    @property
    def sign(self) -> int:
        return -1 if self.statement.question == "maximize" else 1

    @property
    def variable_count(self) -> int:
        return len(self.statement.variables) + len(self.auxiliary)

    def premises(self, bound: Exact | None = None) -> Facts:
        """What a proof refutes. For an optimum, that includes a value beyond the bound, if any."""
        denial = self.denial
        if bound is not None:
            denial = (Atom(Polynomial.constant(bound * self.sign) - self.objective, ">"),)
        return (*self.hypotheses, *self.assumed, *self.definitions, *denial)

    def conditions(self, reached: Exact | None = None) -> Facts:
        """What a point satisfies. For an optimum, that includes a value as good as `reached`."""
        last = self.denial
        if reached is not None:
            last = (Atom(Polynomial.constant(reached * self.sign) - self.objective, ">="),)
        return (*self.hypotheses, *self.defined, *self.definitions, *last)

    def _all(self, formulas: tuple[Formula, ...]) -> Facts:
        return self.facts(("and", *formulas))

    def facts(self, formula: Formula, holds: bool = True) -> Facts:
        """Facts that together say that the formula holds, or that it fails."""
        head, *rest = formula
        if head == "not":
            return self.facts(rest[0], not holds)
        if head in ("and", "or"):
            parts = tuple(self.facts(part, holds) for part in rest)
            if (head == "and") == holds:
                return tuple(fact for part in parts for fact in part)
            return (Either(parts),)
        left, right = map(self.polynomial, rest)
        return (compared(left - right, head if holds else _OPPOSITE[head]),)

    def polynomial(self, term: Term) -> Polynomial:
        if isinstance(term, fmpq):
            return Polynomial.constant(term)
        head, *rest = term
        if head == "var":
            return Polynomial.monomial(rest[0])
        check_clock()
        if head == "+":
            return total(map(self.polynomial, rest))
        if head == "*":
            return product(map(self.polynomial, rest))
        if head == "^":
            return self.polynomial(rest[0]) ** rest[1]
        if head == "/":
            return self.polynomial(rest[0]) * self._variable(("/", fmpq(1), rest[1]))
        return self._variable(term)

    def operands(self, term: Term) -> list[Polynomial]:
        """Of a term that has an auxiliary variable."""
        parts = () if term[0] == "algebraic" else term[1:]
        return [self.polynomial(part) for part in parts if type(part) is not int]

    def definition(self, term: Term) -> list[Fact]:
        return _definition(term, self.operands(term), Polynomial.monomial(self.auxiliary[term]))

    def _variable(self, term: Term) -> Polynomial:
        if term not in self.auxiliary:
            self.operands(term)  # their own variables come first
            self.auxiliary[term] = self.variable_count
            self.definitions += self.definition(term)
            if term[0] == "/":
                self.guards.append(("!=", term[2], fmpq(0)))
            elif term[0] == "root":
                self.guards.append((">=", term[1], fmpq(0)))
        return Polynomial.monomial(self.auxiliary[term])


def _definition(term: Term, operands: list[Polynomial], v: Polynomial) -> list[Fact]:
    head = term[0]
    if head == "algebraic":
        _, coefficients, low, high = term
        least = total((v**k).scaled(c) for k, c in enumerate(coefficients))
        above, below = v - Polynomial.constant(low), Polynomial.constant(high) - v
        return [Atom(least, "="), Atom(above, ">"), Atom(below, ">")]
    t = operands[-1]
    if head == "/":
        return [Either(((Atom(t, "="),), (Atom(v * t - ONE, "="),)))]
    if head == "root":
        return [Either(((Atom(-t, ">"),), (Atom(v, ">="), Atom(v ** term[2] - t, "="))))]
    sides = [t, -t] if head == "abs" else operands
    gaps = [side - v if head == "min" else v - side for side in sides]
    return [*(Atom(gap, ">=") for gap in gaps), Either(tuple((Atom(gap, "="),) for gap in gaps))]
