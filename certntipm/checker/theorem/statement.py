"""The user's statement, as a tree of terms and formulas, and its stored form.

A term is an `fmpq`, or one of
    ("var", k)   ("+", t, …)   ("*", t, …)   ("/", s, t)   ("^", t, n)   ("root", t, n)
    ("abs", t)   ("max", s, t)   ("min", s, t)   ("algebraic", coefficients, low, high).
A formula is (relation, s, t), ("and", f, …), ("or", f, …) or ("not", f).
"""

from dataclasses import dataclass
from typing import Any

from flint import fmpq

from certntipm.checker.encoding import read_count, read_integers, read_list, read_number
from certntipm.checker.errors import Rejected, require
from certntipm.checker.untrusted.encoding import write_integers as integers_text
from certntipm.model.field import Exact, NumberField, real_roots
from certntipm.support.errors import InputError, LimitError, excerpt

Term = Any
Formula = tuple[Any, ...]

RELATIONS = (">=", ">", "<=", "<", "=", "!=")
QUESTIONS = ("prove", "minimize", "maximize")
_OPERANDS = {"/": 2, "abs": 1, "max": 2, "min": 2}


@dataclass(frozen=True)
class Statement:
    """A question about the real points that satisfy the hypotheses."""

    variables: tuple[str, ...]
    hypotheses: tuple[Formula, ...]
    question: str  # one of QUESTIONS
    subject: Any  # the formula to prove, or the term to minimize or maximize
    assuming: tuple[Formula, ...] = ()  # the conditions of being defined that a proof may use


def real_field(coefficients: tuple[int, ...], root: int) -> NumberField:
    try:
        return NumberField(coefficients, root)
    except LimitError:
        raise
    except InputError as error:
        raise Rejected(str(error)) from None


def algebraic_value(term: Term) -> Exact:
    """The one root of an irreducible polynomial that an "algebraic" term isolates."""
    _, coefficients, low, high = term
    real_field(coefficients, 1)
    count = len(real_roots(coefficients, 64))
    roots = (real_field(coefficients, k + 1).generator for k in range(count))
    inside = [root for root in roots if low < root < high]
    require(len(inside) == 1, "the interval of an algebraic number does not hold exactly one root")
    return inside[0]


def _head(data: Any, where: str) -> tuple[str, list[Any]]:
    items = read_list(data, where)
    require(items and isinstance(items[0], str), f"{where} does not start with an operation")
    return items[0], items[1:]


def read_term(data: Any, variables: dict[str, int]) -> Term:
    if isinstance(data, str):
        return read_number(data, "a number of the statement")
    head, rest = _head(data, "a term")
    where = f"the term {excerpt(head)}"
    if head == "var":
        (name,) = read_list(rest, where, 1)
        require(isinstance(name, str) and name in variables, f"{excerpt(name)} is no variable")
        return head, variables[name]
    if head in ("^", "root"):
        base, n = read_list(rest, where, 2)
        require(read_count(n, f"the n of {where}") >= 2, f"the n of {where} is below 2")
        return head, read_term(base, variables), n
    if head == "algebraic":
        coefficients, *ends = read_list(rest, where, 3)
        low, high = (read_number(end, where) for end in ends)
        term = head, tuple(read_integers(coefficients, where)), low, high
        algebraic_value(term)
        return term
    if head in ("+", "*"):
        require(len(rest) >= 2, f"{where} has fewer than two operands")
    else:
        require(head in _OPERANDS, f"{where} is unknown")
        read_list(rest, where, _OPERANDS[head])
    return head, *(read_term(item, variables) for item in rest)


def read_formula(data: Any, variables: dict[str, int]) -> Formula:
    head, rest = _head(data, "a formula")
    where = f"the formula {excerpt(head)}"
    if head in RELATIONS:
        return head, *(read_term(item, variables) for item in read_list(rest, where, 2))
    require(head in ("and", "or", "not"), f"{where} is unknown")
    read_list(rest, where, 1 if head == "not" else None)
    return head, *(read_formula(item, variables) for item in rest)


def write_tree(tree: Any, variables: tuple[str, ...]) -> Any:
    """A term or a formula as plain JSON."""
    if isinstance(tree, fmpq):
        return str(tree)
    head, *rest = tree
    if head == "var":
        return [head, variables[rest[0]]]
    if head == "algebraic":
        return [head, integers_text(rest[0]), str(rest[1]), str(rest[2])]
    return [head, *(item if type(item) is int else write_tree(item, variables) for item in rest)]
