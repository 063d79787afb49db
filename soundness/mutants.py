"""The small wrong changes that could be made to a source file."""

import ast
import copy
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import CodeType

_COMPARISONS: dict[type, tuple[type, ...]] = {
    ast.Lt: (ast.LtE, ast.Gt),
    ast.LtE: (ast.Lt, ast.GtE),
    ast.Gt: (ast.GtE, ast.Lt),
    ast.GtE: (ast.Gt, ast.LtE),
    ast.Eq: (ast.LtE, ast.GtE),
    ast.NotEq: (ast.Lt, ast.Gt),
}
_SIGNS: dict[type, type] = {ast.Add: ast.Sub, ast.Sub: ast.Add}
_PAIRS = [("min", "max"), ("all", "any"), ("floor", "ceil"), ("least", "greatest")]
_PAIRS += [("decimal_below", "decimal_above")]
_OPPOSITES = {**dict(_PAIRS), **{right: left for left, right in _PAIRS}, "upper": "lower"}
_ENDS = {"least": "middle", "most": "middle", "magnitude": "middle"}  # of an interval
MODULE = "<module>"


@dataclass(frozen=True)
class Mutant:
    name: str  # "file function: old → new", which outlives edits elsewhere
    path: Path
    function: str
    node: int  # its number in `ast.walk`
    replacement: ast.AST
    lines: Sequence[int]  # of the statement that holds it, or that use the module's constant

    def code(self) -> CodeType:
        """The changed function, or the module's constants, compiled. Call it in a forked copy."""
        tree, nodes = _parsed(self.path)
        old = nodes[self.node]
        new = ast.copy_location(copy.deepcopy(self.replacement), old)
        old.__class__, old.__dict__ = new.__class__, new.__dict__
        if self.function == MODULE:
            tree.body = list(_constants(tree))
        else:
            owner = self.function.partition(".")[0]
            tree.body = [top for top in tree.body if getattr(top, "name", None) == owner]
        pending = [compile(ast.fix_missing_locations(tree), self.path, "exec")]
        while (code := pending.pop()).co_qualname != self.function:
            pending += [inner for inner in code.co_consts if isinstance(inner, CodeType)]
        return code


@cache
def _parsed(path: Path) -> tuple[ast.Module, list[ast.AST]]:
    tree = ast.parse(path.read_text(encoding="utf-8"))
    return tree, list(ast.walk(tree))


def mutants(path: Path, label: str) -> Iterator[Mutant]:
    tree, nodes = _parsed(path)
    numbers = {node: number for number, node in enumerate(nodes)}
    parents = {child: node for node in nodes for child in ast.iter_child_nodes(node)}
    seen: Counter[str] = Counter()
    for function, body in [(MODULE, list(_constants(tree))), *_functions(tree.body)]:
        for node, statement in (part for top in body for part in _parts(top, top)):
            place = f" in {_text(parents[node])}" if isinstance(node, ast.Constant) else ""
            lines: Sequence[int] = range(statement.lineno, (statement.end_lineno or 0) + 1)
            if function == MODULE:
                lines = _uses(statement, tree)
            for new in _replacements(node, "checker/run" in label or "checker/audit" in label):
                name = f"{label} {function}: {_text(node)} → {_text(new)}{place}"
                seen[name] += 1
                name += f" #{seen[name]}" if seen[name] > 1 else ""
                yield Mutant(name, path, function, numbers[node], new, lines)


def _constants(tree: ast.Module) -> Iterator[ast.stmt]:
    """The module's assignments that are made of numbers."""
    for node in tree.body:
        if isinstance(node, ast.Assign):
            values = [part.value for part in ast.walk(node) if isinstance(part, ast.Constant)]
            if values and all(type(value) in (int, float) for value in values):
                yield node


def _uses(assignment: ast.stmt, tree: ast.Module) -> list[int]:
    """The lines that use a constant, or one that is made from it."""

    def names(top: ast.AST) -> list[ast.Name]:
        return [node for node in ast.walk(top) if isinstance(node, ast.Name) and node.id.isupper()]

    changed = {name.id for name in names(assignment)}
    for other in _constants(tree):
        if changed.intersection(own := {name.id for name in names(other)}):
            changed |= own
    return [name.lineno for name in names(tree) if name.id in changed]


def _functions(body: list[ast.stmt], prefix: str = "") -> Iterator[tuple[str, list[ast.stmt]]]:
    for node in body:
        if isinstance(node, ast.ClassDef):
            yield from _functions(node.body, f"{node.name}.")
        elif isinstance(node, ast.FunctionDef) and node.name != "__repr__":
            yield prefix + node.name, node.body


def _parts(node: ast.AST, statement: ast.stmt) -> Iterator[tuple[ast.AST, ast.stmt]]:
    """Every node with its statement, but for messages, types that hold `|`, and zip's `strict`."""
    statement = node if isinstance(node, ast.stmt) else statement
    skipped = isinstance(node, ast.JoinedStr) or getattr(node, "arg", None) == "strict"
    if not skipped and getattr(node, "op", None).__class__ != ast.BitOr:
        yield node, statement
        for child in ast.iter_child_nodes(node):
            yield from _parts(child, statement)


def _text(node: ast.AST) -> str:
    text = ast.unparse(node).partition("\n")[0]
    return text if len(text) <= 70 else f"{text[:45]}…{text[-24:]}"


def _replacements(node: ast.AST, on_balls: bool) -> Iterator[ast.AST]:
    match node:
        case ast.Constant(bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(int(value)) if value < 10:
            yield from (ast.Constant(value + 1), ast.Constant(value - 1))
        case ast.Constant(int(value) | float(value)) if value:  # a count of bits, or a threshold
            yield ast.Constant(value // 2 if isinstance(value, int) else value / 2)
        case ast.Compare(left, [ast.Eq() | ast.NotEq() as test], [ast.Constant(str())]):
            negated = ast.Eq() if isinstance(test, ast.NotEq) else ast.NotEq()
            yield ast.Compare(left, [negated], node.comparators)
        case ast.Compare(left, operators, rights):
            for k, comparison in enumerate(operators):
                for other in _COMPARISONS.get(type(comparison), ()):
                    yield ast.Compare(left, [*operators[:k], other(), *operators[k + 1 :]], rights)
        case ast.BoolOp(operator, values):
            for k in range(len(values)):
                rest = values[:k] + values[k + 1 :]
                yield ast.BoolOp(operator, rest) if len(rest) > 1 else rest[0]
        case ast.BinOp(left, operator, right):
            yield left
            if isinstance(operator, ast.Add | ast.Mult):
                yield right
            if type(operator) in _SIGNS:
                yield ast.BinOp(left, _SIGNS[type(operator)](), right)
        case ast.UnaryOp(ast.USub(), operand) | ast.Call(ast.Name("abs"), [operand]):
            yield operand
        case ast.Name(name) if name in _ENDS and not on_balls:
            yield ast.Name(_ENDS[name], ast.Load())
        case ast.Name(name) if name in _OPPOSITES and name != "upper":
            yield ast.Name(_OPPOSITES[name], ast.Load())
        case ast.Call(ast.Attribute(owner, name), arguments, keywords) if name in _OPPOSITES:
            yield ast.Call(ast.Attribute(owner, _OPPOSITES[name], ast.Load()), arguments, keywords)
        case ast.Call(ast.Name("arb"), [middle, _]):  # a ball loses its radius
            yield ast.Call(ast.Name("arb", ast.Load()), [middle], [])
        case ast.Expr(ast.Call(ast.Name("check_clock"))):
            pass
        case ast.Expr(ast.Call()) | ast.AugAssign() | ast.If(_, [ast.Return() | ast.Raise()], []):
            yield ast.Pass()
        case ast.IfExp(_, one, other):
            yield from (one, other)
