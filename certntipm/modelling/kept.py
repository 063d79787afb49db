"""Expressions that a model keeps as they were written, also through a pickle.

SymPy pickles by recursion, which a deep expression exhausts, and simplifies again when it loads.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy

from certntipm.modelling.trees import is_arithmetic, parts_first


@dataclass(frozen=True)
class _Place:
    number: int


@dataclass(frozen=True)
class Kept:
    value: Any  # It holds expressions, at any depth of lists and tuples.

    def __reduce__(self) -> tuple[Any, ...]:
        places: dict[sympy.Basic, int] = {}
        nodes: list[tuple[Any, list[int] | None]] = []

        def placed(item: Any) -> Any:
            if not isinstance(item, sympy.Expr):
                return item
            for node in parts_first(item, lambda node: node not in places and is_arithmetic(node)):
                if node not in places:
                    places[node] = len(nodes)
                    parts = [places[part] for part in node.args] if is_arithmetic(node) else None
                    nodes.append((node if parts is None else type(node), parts))
            return _Place(places[item])

        return _restored, (_mapped(placed, self.value), nodes)


def _restored(value: Any, nodes: list[tuple[Any, list[int] | None]]) -> Kept:
    built: list[sympy.Basic] = []
    for head, parts in nodes:
        built.append(head if parts is None else head(*(built[k] for k in parts), evaluate=False))
        hash(built[-1])  # It is cached, so that no later hash needs to recurse.
    return Kept(_mapped(lambda item: built[item.number] if type(item) is _Place else item, value))


def _mapped(function: Callable[[Any], Any], value: Any) -> Any:
    if isinstance(value, list | tuple):
        return type(value)(_mapped(function, item) for item in value)
    return function(value)


def keeping(build: Callable[..., Any], *arguments: Any) -> Callable[..., Any]:
    """Like `functools.partial`, for arguments that hold expressions."""
    return partial(_built, build, Kept(arguments))


def _built(build: Callable[..., Any], arguments: Kept, *others: Any) -> Any:
    return build(*arguments.value, *others)
