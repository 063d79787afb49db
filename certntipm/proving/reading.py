"""From SymPy to a statement."""

from collections.abc import Iterable
from itertools import combinations
from typing import Any

import sympy
from flint import fmpq
from sympy.logic import boolalg

from certntipm.checker.theorem.statement import Formula, Statement, Term
from certntipm.model.field import Algebraic, nearby_rational, real_roots
from certntipm.model.from_sympy import exact_numbers
from certntipm.model.minimal import own_field
from certntipm.model.numbers import to_rational
from certntipm.proving.algebra import rounded
from certntipm.support.clock import check_clock
from certntipm.support.errors import InputError, excerpt
from certntipm.support.limits import require_within

_RELATIONS = {"==": "=", "!=": "!=", ">=": ">=", ">": ">", "<=": "<=", "<": "<"}
_SIGNS = {
    **{"zero": "=", "positive": ">", "negative": "<"},
    **{"nonnegative": ">=", "nonpositive": "<=", "nonzero": "!="},
}
_UNSUPPORTED = ("integer", "rational", "irrational", "algebraic", "noninteger", "infinite")
_MOST_MINORS = 4  # rows, up to which a matrix is stated by each of its principal minors
_ZERO = fmpq(0)


def read_statement(question: str, subject: Any, where: Any) -> tuple[Statement, list[Any]]:
    """The statement, and SymPy's symbols for its variables."""
    many = isinstance(where, Iterable) and not isinstance(
        where, str | sympy.Basic | sympy.MatrixBase
    )
    given = [] if where is None else list(where) if many else [where]
    places = [f"condition {k} of where" for k in range(1, len(given) + 1)]
    places.append("the goal" if question == "prove" else "the objective")
    *conditions, last = parts = list(map(_sympified, [*given, subject], places))
    reader = _Reader(_symbols(parts))
    hypotheses = [formula for symbol in reader.numbers for formula in reader.assumed(symbol)]
    hypotheses += map(reader.formula, conditions, places)
    tree = (reader.formula if question == "prove" else reader.term)(last, places[-1])
    depth = max(map(_depth, [tree, *hypotheses]))
    require_within("nesting", depth + 2, "the depth of the statement")
    names = tuple(map(str, reader.numbers))
    return Statement(names, tuple(hypotheses), question, tree), list(reader.numbers)


def _depth(tree: Any) -> int:
    return 1 + max(map(_depth, tree), default=0) if isinstance(tree, tuple) else 0


def _sympified(value: Any, place: str) -> Any:
    if isinstance(value, bool):
        raise InputError(
            f"{place} is Python's {value}. Python decides == and != at once, by comparing "
            "formulas; write sympy.Eq(a, b) or sympy.Ne(a, b)"
        )
    try:
        found = sympy.sympify(value, strict=True)
    except sympy.SympifyError:
        found = None
    if not isinstance(found, sympy.Basic):
        raise InputError(f"{place} must be made of SymPy's objects, but is {excerpt(value)}")
    return found.as_expr() if isinstance(found, sympy.Poly) else found


def _symbols(parts: list[Any]) -> list[Any]:
    found: dict[str, Any] = {}
    seen, waiting = set(), list(parts)
    while waiting:
        if (part := waiting.pop()) in seen:
            continue
        seen.add(part)
        if isinstance(part, sympy.Symbol | sympy.Indexed):
            if found.setdefault(name := str(part), part) != part:
                raise InputError(f"two different symbols are named {name}; check their assumptions")
            if not name or not name.isprintable():
                raise InputError(f"the name of the symbol {excerpt(name)} cannot be printed")
            if isinstance(part, sympy.Indexed) and not all(i.is_Integer for i in part.indices):
                raise InputError(f"the indices of {name} must be whole numbers")
        elif not isinstance(part, sympy.CRootOf):
            waiting += part.args
    return [found[name] for name in sorted(found)]


class _Reader:
    def __init__(self, symbols: list[Any]) -> None:
        self.numbers = {symbol: k for k, symbol in enumerate(symbols)}

    def assumed(self, symbol: Any) -> list[Formula]:
        """The sign that a symbol was made with, as a hypothesis."""
        if symbol.is_real is False or symbol.is_commutative is False:
            raise InputError(f"{symbol} is not a real number")
        for word in _UNSUPPORTED:
            if getattr(symbol, f"is_{word}") and not symbol.is_zero:
                raise InputError(
                    f"{symbol} is declared {word}, but the variables range over the reals. For a "
                    "few values, give a condition such as Eq(x*(x - 1), 0)"
                )
        for word, relation in _SIGNS.items():
            if getattr(symbol, f"is_{word}") or getattr(symbol, f"is_extended_{word}", False):
                return [(relation, ("var", self.numbers[symbol]), _ZERO)]
        denied = {
            "positive": "<=",
            "negative": ">=",
            "nonnegative": "<",
            "nonpositive": ">",
            "zero": "!=",
        }
        return [
            (relation, ("var", self.numbers[symbol]), _ZERO)
            for word, relation in denied.items()
            if getattr(symbol, f"is_{word}") is False
        ][:1]

    def formula(self, value: Any, place: str) -> Formula:
        if isinstance(value, sympy.Rel):
            sides = self.term(value.lhs, place), self.term(value.rhs, place)
            return _RELATIONS[value.rel_op], *sides
        if isinstance(value, sympy.MatrixBase):
            return "and", *(
                (">=", self.term(minor, place), _ZERO) for minor in _minors(value, place)
            )
        if isinstance(value, boolalg.BooleanAtom):
            return ("and",) if value else ("or",)
        if isinstance(value, sympy.Implies):
            premise, conclusion = (self.formula(part, place) for part in value.args)
            return "or", ("not", premise), conclusion
        if isinstance(value, sympy.And | sympy.Or | sympy.Not):
            return type(value).__name__.lower(), *(self.formula(a, place) for a in value.args)
        if isinstance(value, sympy.Xor | sympy.Equivalent | sympy.ITE):
            return self.formula(value.to_nnf(simplify=False), place)
        raise InputError(
            f"{place} must be a relation such as p >= 0 or Eq(p, 0), but has {excerpt(value)}"
        )

    def term(self, value: Any, place: str) -> Term:
        check_clock()
        if value in self.numbers:
            return "var", self.numbers[value]
        if not isinstance(value, sympy.Expr) or isinstance(value, sympy.MatrixExpr):
            raise InputError(f"{place} must have a real function, where it has {excerpt(value)}")
        if value.is_Rational:
            return to_rational(value, place)
        if value.is_Float:
            raise InputError(
                f"{place}: {float(value)!r} is a float, which may not be the number that is meant; "
                "write an integer, a sympy.Rational or a Fraction"
            )
        if value.is_Add:
            ordered = value.as_ordered_terms() if len(value.free_symbols) <= 30 else value.args
            return "+", *(self.term(part, place) for part in ordered)
        if value.is_Mul or (_is_radical(value) and value.exp < 0):
            return self._product(sympy.Mul.make_args(value), place)
        if _is_radical(value):
            return self._power(value.base, value.exp, place)
        if isinstance(value, sympy.Abs):
            return "abs", self.term(value.args[0], place)
        if isinstance(value, sympy.Max | sympy.Min):
            return _paired(type(value).__name__.lower(), [self.term(a, place) for a in value.args])
        if value.has(sympy.sign, sympy.Piecewise) and not value.is_number:
            raise InputError(
                f"{place}: {excerpt(value)} is defined by cases; state them with Or. For "
                "real_root(x, n), write root(Max(x, 0), n) - root(Max(-x, 0), n)"
            )
        if value.is_number:
            return _algebraic(value, place)
        raise InputError(
            f"{place}: {excerpt(value)} is not made of sums, products, quotients, roots, absolute "
            "values, maxima and minima"
        )

    def _power(self, base: Any, exponent: Any, place: str) -> Term:
        if exponent.q > 1 and base.is_number and base.is_nonnegative is False:
            raise InputError(f"{place}: {excerpt(base**exponent)} is not real")
        term = self.term(base, place)
        term = ("root", term, int(exponent.q)) if exponent.q > 1 else term
        return ("^", term, int(exponent.p)) if exponent.p > 1 else term if exponent.p else fmpq(1)

    def _product(self, factors: Any, place: str) -> Term:
        above, below = [], []
        for factor in factors:
            if _is_radical(factor) and factor.exp < 0:
                below.append(self._power(factor.base, -factor.exp, place))
            else:
                above.append(self.term(factor, place))
        top, bottom = (
            ("*", *ts) if len(ts) > 1 else ts[0] if ts else fmpq(1) for ts in (above, below)
        )
        return ("/", top, bottom) if below else top


def _is_radical(value: Any) -> bool:
    return bool(value.is_Pow and value.exp.is_Rational)


def _paired(head: str, terms: list[Term]) -> Term:
    half = len(terms) // 2
    return (head, _paired(head, terms[:half]), _paired(head, terms[half:])) if half else terms[0]


def _algebraic(value: Any, place: str) -> Term:
    (number,) = exact_numbers([value], place)
    if isinstance(number, fmpq):
        return number
    if not isinstance(number, Algebraic):
        raise InputError(
            f"{place}: {excerpt(value)} is not an algebraic number of modest degree. Put a "
            "variable in its place, with rational bounds among the conditions"
        )
    field, bits = own_field(number), 4
    roots = [
        type(field)(field.polynomial, k + 1).generator
        for k in range(len(real_roots(field.polynomial, 64)))
    ]
    while True:
        centre, radius = rounded(nearby_rational(number, 2 * bits), bits), fmpq(1, 2**bits)
        inside = [centre - radius < root < centre + radius for root in roots]
        if sum(inside) == 1 and inside[field.root - 1]:
            return "algebraic", field.polynomial, centre - radius, centre + radius
        bits *= 2


def _minors(matrix: Any, place: str) -> list[Any]:
    """A symmetric matrix is semidefinite exactly if these are all nonnegative."""
    if not matrix.is_square or not matrix.is_symmetric():
        raise InputError(f"{place} is a matrix, which must be symmetric, to say that it is ⪰ 0")
    n = matrix.rows
    if n > _MOST_MINORS:
        sums = (-matrix).charpoly(sympy.Dummy()).all_coeffs()[2:]  # of the minors of each order
        return [*matrix.diagonal(), *sums]
    chosen = (list(rows) for k in range(1, n + 1) for rows in combinations(range(n), k))
    return [matrix.extract(rows, rows).det(method="berkowitz").expand() for rows in chosen]
