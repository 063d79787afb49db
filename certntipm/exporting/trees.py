"""A statement as the assistants read it: with sums and products of two operands, and signs.

One tree gives both the text of a statement and its data, so that the two are convertible. A node is
    ("Num", n)   ("Var", k)   ("Neg", s)   ("Pow", s, n)   ("Scale", s, q)   ("Group", s)
    ("Add", s, t)   ("Sub", s, t)   ("Mul", s, t)   (function, k, operand, …),
where k numbers the auxiliary variable of a "/", "abs", "max", "min" or "root". A formula is
    (relation, s, t)   ("and", f, g)   ("or", f, g)   ("not", f)   ("true",)   ("false",).
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from typing import Any

from flint import fmpq

from certntipm.checker.theorem.statement import RELATIONS, Formula, Term
from certntipm.exporting.data import Call, Literal, as_fraction, refuse

Node = tuple[Any, ...]

FUNCTIONS = ("/", "abs", "max", "min", "root")
CONNECTIVES = {"and": "Both", "or": "Either", "not": "Not", "true": "Always", "false": "Never"}
_RELATIONS = {
    ">=": "AtLeast",
    ">": "Above",
    "<=": "AtMost",
    "<": "Below",
    "=": "Equal",
    "!=": "Unequal",
}


def number(value: fmpq, decimal: bool = False) -> Node:
    p, q = as_fraction(value) if decimal else (value.p, value.q)
    whole = ("Num", p) if p >= 0 else ("Neg", ("Num", -p))
    return whole if q == 1 else ("Scale", whole, q)


def _without_sign(term: Term) -> Term | None:
    """The negative of a term that is written with a leading minus."""
    if isinstance(term, fmpq):
        return -term if term < 0 else None
    first = _without_sign(term[1]) if term[0] in ("*", "/") else None
    return None if first is None else (term[0], first, *term[2:])


class Trees:
    def __init__(self, auxiliary: Mapping[Term, int], longest_sum: int) -> None:
        self.auxiliary, self.longest_sum = auxiliary, longest_sum

    def formula(self, formula: Formula) -> Node:
        head, *rest = formula
        if head in RELATIONS:
            return head, *map(self.term, rest)
        parts = list(map(self.formula, rest))
        return (head, *parts) if head == "not" else joined(head, parts)

    def term(self, term: Term) -> Node:
        if isinstance(term, fmpq):
            return number(term)
        head, *rest = term
        if head == "var":
            return "Var", rest[0]
        if head == "+":
            signed = ((_without_sign(each), each) for each in rest[1:])
            others = [
                ("Add", self.term(each)) if bare is None else ("Sub", self.term(bare))
                for bare, each in signed
            ]
            return self._sum([("Add", self.term(rest[0])), *others])
        if head == "*":
            return self._product(rest)
        if head == "^":
            return "Pow", self.term(rest[0]), rest[1]
        if head == "algebraic":
            refuse("a statement with an algebraic number that is not written in radicals")
        index = self.auxiliary[("/", fmpq(1), rest[1]) if head == "/" else term]
        return head, index, *(each if type(each) is int else self.term(each) for each in rest)

    def _sum(self, parts: list[Node]) -> Node:
        """Of nodes, each after "Add" or "Sub". A group that starts with a minus is subtracted."""
        size = self.longest_sum
        while len(parts) > size:
            groups = (parts[k : k + size] for k in range(0, len(parts), size))
            parts = [self._group(group) for group in groups]
        return reduce(lambda total, part: (part[0], total, part[1]), parts[1:], parts[0][1])

    def _group(self, parts: list[Node]) -> Node:
        sign = parts[0][0]
        inside = [("Add" if each == sign else "Sub", node) for each, node in parts]
        return sign, ("Group", self._sum(inside))

    def _product(self, factors: Sequence[Term]) -> Node:
        """A coefficient of ±1/q is written as a sign and a division."""
        first, nodes = factors[0], list(map(self.term, factors))
        is_unit = isinstance(first, fmpq) and abs(first.p) == 1
        if is_unit:
            nodes = [nodes[1] if first > 0 else ("Neg", nodes[1]), *nodes[2:]]
        product = reduce(lambda left, right: ("Mul", left, right), nodes)
        return ("Scale", product, first.q) if is_unit and first.q > 1 else product


def joined(connective: str, parts: Sequence[Node]) -> Node:
    """A single part keeps its connective, since a proof may split on it."""
    neutral = ("true",) if connective == "and" else ("false",)
    *others, last = parts if len(parts) > 1 else [*parts, neutral]
    return reduce(lambda rest, part: (connective, part, rest), reversed(others), last)


def operands(node: Node) -> Iterator[Node]:
    return (each for each in node[1:] if isinstance(each, tuple))


def degree(node: Node) -> int:
    """Before any terms cancel, and with auxiliary variables."""
    head, degrees = node[0], list(map(degree, operands(node)))
    if head == "Var" or head in FUNCTIONS:
        return degrees[0] + 1 if head == "/" else 1
    if head == "Pow":
        return int(degrees[0] * node[2])
    return sum(degrees) if head == "Mul" else max(degrees, default=0)


def as_data(node: Node, point: Mapping[int, Call] | None = None) -> Call:
    """For a proof, or with the values of the variables at a point."""
    head, *rest = node
    if head == "Var":
        return Call(head, rest[0]) if point is None else point[rest[0]]
    if head in FUNCTIONS and point is None:
        return Call("Over", as_data(rest[1]), rest[0]) if head == "/" else Call("Var", rest[0])
    parts = [as_data(each, point) for each in operands(node)]
    if head == "root" and point is not None:
        guess = point[rest[0]]
        return Call("Sqrt", *parts, guess) if rest[2] == 2 else Call("Root", rest[2], *parts, guess)
    if head in ("Num", "Scale", "Pow"):
        return Call(head, *parts, rest[-1] if head == "Pow" else Literal(rest[-1]))
    if head in _RELATIONS:
        return Call("Compare", Call(_RELATIONS[head]), *parts)
    name = "Div" if head == "/" else CONNECTIVES.get(head, head.capitalize())
    return parts[0] if head == "Group" else Call(name, *parts)
