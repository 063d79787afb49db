"""An identity in LaTeX, such that what a reader sees is the identity."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import chain
from typing import Any

import sympy

_UNSAFE = re.compile(r"[%&#$<>~\n]|\\\\|\\$")
_WORDS = {"\\": "textbackslash", "<": "textless", ">": "textgreater", "~": "textasciitilde"}
_ESCAPES = str.maketrans(
    {"^": r"\textasciicircum{}", "\n": " "}
    | {c: rf"\{word}{{}}" for c, word in _WORDS.items()}
    | {c: rf"\{c}" for c in "%&#$_{}"}
)


def typeset_identity(left: Any, products: Sequence[Sequence[Any]]) -> str:
    """The right side is the sum of the products, and gets a line for each."""
    symbols = set().union(*(part.free_symbols for part in chain([left], *products)))
    names = _names(symbols)
    first, *others = [_product(factors, names) for factors in products] or ["0"]
    lines = [f"{sympy.latex(left, symbol_names=names)} &= {first}"]
    lines += [rf"&\quad {'' if part[0] == '-' else '+ '}{part}" for part in others]
    return " \\\\\n".join(lines)


def _product(factors: Sequence[Any], names: dict[sympy.Symbol, str]) -> str:
    """Side by side, a sum or a minus sign would change the meaning, and so would two numbers."""
    text = ""
    for factor in [factor for factor in factors if factor != 1] or [sympy.S.One]:
        part = sympy.latex(factor, symbol_names=names)
        if getattr(factor, "is_Add", False) or (text and part[0] == "-"):
            part = rf"\left({part}\right)"
        elif text and (part[0].isdigit() or part.startswith(r"\frac")):
            part = rf"\cdot {part}"
        text = f"{text} {part}".lstrip()
    return text


def _names(symbols: set[sympy.Symbol]) -> dict[sympy.Symbol, str]:
    """Plain text for the names that would break the formula, or look like another name."""
    looks = Counter(map(sympy.latex, symbols))
    return {
        symbol: rf"\text{{{symbol.name.translate(_ESCAPES)}}}"
        for symbol in symbols
        if _UNSAFE.search(symbol.name)
        or not _is_balanced(symbol.name)
        or looks[sympy.latex(symbol)] > 1
    }


def _is_balanced(name: str) -> bool:
    while (shorter := re.sub(r"\{[^{}]*\}", "", name)) != name:
        name = shorter
    return not {"{", "}"} & set(name)
