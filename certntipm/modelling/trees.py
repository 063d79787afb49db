"""Walks over SymPy's expressions, which may be deep and may share their parts.

SymPy's own walks recurse, and visit a shared part once for each path to it. For a polynomial that
comes from a recurrence, that takes exponential time.
"""

from collections.abc import Callable, Iterator
from typing import Any

import sympy
from flint import fmpz
from sympy.printing.str import StrPrinter


def is_arithmetic(node: sympy.Basic) -> bool:
    """Whether it is a sum, a product, or a power with a positive whole exponent."""
    return bool(
        node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer and node.exp > 0)
    )


def parts_first(
    root: sympy.Basic, is_opened: Callable[[sympy.Basic], bool] = is_arithmetic
) -> Iterator[sympy.Basic]:
    """Each distinct node once, after its arguments, and from left to right."""
    seen, stack = set(), [(root, False)]
    while stack:
        node, is_ready = stack.pop()
        if is_ready:
            yield node
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            if is_opened(node):
                stack += ((argument, False) for argument in reversed(node.args))


def leaves(root: sympy.Basic) -> Iterator[sympy.Basic]:
    """What the arithmetic in an expression is done on."""
    return (node for node in parts_first(root) if not is_arithmetic(node))


def free_symbols(root: sympy.Basic) -> set[sympy.Symbol]:
    return set().union(*(leaf.free_symbols for leaf in leaves(root)))


def is_printable(root: sympy.Basic) -> bool:
    """Whether it is shallow, and not far longer when each shared part is written out."""
    lengths: dict[sympy.Basic, int] = {}
    depths: dict[sympy.Basic, int] = {}
    for node in parts_first(root, lambda _: True):
        lengths[node] = 1 + sum(lengths[argument] for argument in node.args)
        depths[node] = 1 + max((depths[argument] for argument in node.args), default=0)
    return depths[root] <= 50 and lengths[root] <= max(5000, 50 * len(lengths))


class _LongPrinter(StrPrinter):
    """Python refuses to print integers of more than 4,300 digits, and FLINT does not."""

    def _print_Integer(self, number: sympy.Rational) -> str:
        return str(fmpz(number.p))

    def _print_Rational(self, number: sympy.Rational) -> str:
        return f"{fmpz(number.p)}/{fmpz(number.q)}".removesuffix("/1")


def text_of(value: Any) -> str:
    """`str`, for numbers of any length. Sorting by it fixes the hash of a model."""
    try:
        return str(value)
    except ValueError:
        return str(_LongPrinter({"order": None}).doprint(value))
