"""The text of a statement, as a reader would have typed it."""

import re
from collections.abc import Sequence

from certntipm.checker.theorem.statement import RELATIONS
from certntipm.exporting.data import refuse
from certntipm.exporting.source import Source
from certntipm.exporting.trees import Node, operands

# How tightly each kind of term binds. Both assistants agree on this order.
_SUM, _PRODUCT, _SIGN, _POWER, _CALL, _ATOM = range(6)
_OPERATORS = {"Add": ("+", _SUM), "Sub": ("-", _SUM), "Mul": ("*", _PRODUCT), "/": ("/", _PRODUCT)}
_LETTERS = "A-Za-zα-κμ-ωΑ-ΟΡΤ-Ω"  # λ, Π and Σ are notation
_KEYWORD = re.compile(r"[a-z]{3,}(_[a-z]{2,})+|by_elab|no_index")  # the form of most of Lean's


def identifiers(names: Sequence[str], source: Source) -> list[str]:
    """Each name itself where the assistant allows it, and otherwise a new one like it."""

    def is_allowed(name: str) -> bool:
        is_keyword = name in source.reserved or (source.name == "Lean" and _KEYWORD.fullmatch(name))
        return bool(re.fullmatch(f"[{_LETTERS}][{_LETTERS}0-9_']*", name)) and not is_keyword

    taken, chosen = set(filter(is_allowed, names)), []
    for name in names:
        if not is_allowed(name):
            name = re.sub(f"[^{_LETTERS}0-9]+", "_", name.replace("λ", "lambda")).strip("_")
            name = name if re.match(f"[{_LETTERS}]", name) else f"x{name}"
            while name in taken or not is_allowed(name):
                name += "'"
            taken.add(name)
        chosen.append(name)
    return chosen


def _has_variable(node: Node) -> bool:
    return node[0] == "Var" or any(map(_has_variable, operands(node)))


class Notation:
    def __init__(self, source: Source, names: Sequence[str], many_powers: bool = False) -> None:
        self.source, self.words, self.names = source, source.words, names
        # Lean would take minutes to infer the types of some hundred exponents.
        self.exponent = source.words["exponent"] if many_powers else "{}"

    def formula(self, node: Node, within: str = "") -> str:
        head, *rest = node
        if head in ("true", "false"):
            return str(head).capitalize()
        if head == "not":
            return f"{self.words[head]} ({self.formula(rest[0])})"
        if head in RELATIONS:
            left = self.term(rest[0])
            if not _has_variable(node) and self.source.name == "Lean":  # or it means integers
                left = self.words["group"].format(left)
            return f"{left} {self.words[head]} {self.term(rest[1])}"
        text = f"{self.formula(rest[0], 'left')} {self.words[head]} {self.formula(rest[1], head)}"
        return text if within in ("", head) else f"({text})"

    def term(self, node: Node, least: int = _SUM) -> str:
        text, level = self._term(node)
        return text if level >= least else f"({text})"

    def argument(self, node: Node) -> str:
        return self.term(node, _ATOM)

    def _term(self, node: Node) -> tuple[str, int]:
        head, parts = node[0], list(operands(node))
        if head in ("Num", "Var"):
            return self.names[node[1]] if head == "Var" else str(node[1]), _ATOM
        if head == "Group":
            return self.words["group"].format(self.term(parts[0])), _ATOM
        if head == "Neg":
            # Coq would read the sign of -2 ^ 2 as a part of the number.
            is_plain = parts[0][0] != "Pow" or parts[0][1][0] != "Num"
            return "-" + self.term(parts[0], _POWER if is_plain else _ATOM), _SIGN
        if head == "Pow":
            return f"{self.argument(parts[0])} ^ {self.exponent.format(node[2])}", _POWER
        if head == "Scale":
            return f"{self.term(parts[0], _PRODUCT)} / {node[2]}", _PRODUCT
        if head in _OPERATORS:
            symbol, level = _OPERATORS[head]
            right = self.term(parts[1], level + 1)
            right = f"({right})" if right.startswith("-") else right
            return f"{self.term(parts[0], level)} {symbol} {right}", level
        if head not in self.words:
            refuse(
                "a statement with a root to Lean, whose ordered fields have none", "Coq takes it"
            )
        name = self.words[head]
        if head == "root":
            name = self.words["sqrt"] if node[3] == 2 else f"{name} {node[3]}"
        return " ".join([name, *map(self.argument, parts)]), _CALL
