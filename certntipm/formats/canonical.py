"""Reads a problem's canonical text, which `Problem.write` saves. docs/format-2.md defines it."""

import re
from collections.abc import Iterator
from typing import Any

from flint import fmpq

from certntipm.model.dimensions import require_dimensions
from certntipm.model.field import NumberField
from certntipm.model.formula import Call, Formula, call, collected
from certntipm.model.interval import around
from certntipm.model.matrix import Position, sparse
from certntipm.model.numbers import parse_rational
from certntipm.model.operators import opposite_pairs
from certntipm.model.problem import Convention, Data, Problem
from certntipm.support.clock import check_clock
from certntipm.support.errors import InputError, LimitError, excerpt, printable
from certntipm.support.limits import require_within

_TOKEN = re.compile(r"[a-z][a-z_]*|-?[0-9.]+(?:[eE][+-]?[0-9]+|/[0-9]+)?|.", re.ASCII)
_INTEGER = re.compile(r"-?[0-9]+", re.ASCII)
_CHECK_BITS = 64


def read_canonical(text: str, name: str) -> Problem:
    reader, notes = _Reader(), []
    for number, line in enumerate(text.split("\n"), start=1):
        check_clock()
        if line.lstrip().startswith("#"):
            notes.append(printable(line.strip().lstrip("# ")))
        elif words := line.split():
            reader.where = f"{name}, line {number}"
            reader.read(words)
    reader.where = name
    return reader.problem().replaced(notes=notes)


class _Numbers:
    """The b, matrices and offset of a problem or of its sizes, as they are read."""

    def __init__(self) -> None:
        self.offset: Any = None
        self.b: tuple[Any, ...] | None = None
        self.matrices: dict[int, dict[Position, Any]] = {}

    def data(self) -> Data:
        b = self.b or ()
        C, *A = (sparse(self.matrices.get(i, {})) for i in range(len(b) + 1))
        return Data(C, tuple(A), b, self.offset)


class _Reader:
    def __init__(self) -> None:
        self.where = ""
        self._field: NumberField | None = None
        self._head: tuple[int, bool] | None = None
        self._blocks: tuple[int, ...] | None = None
        self._values, self._sizes = _Numbers(), _Numbers()
        self._free: list[tuple[int, int, int]] = []
        self._known: dict[str, Any] = {}  # the irrational numbers so far, which often repeat

    def _require(self, condition: object, cause: str) -> None:
        if not condition:
            raise InputError(f"{self.where}: {cause}")

    def read(self, words: list[str]) -> None:
        match words:
            case ["field", root, *polynomial] if not (self._field or self._head):
                self._read_field(root, polynomial)
            case ["convention", "1" | "-1" as sign, "0" | "1" as swapped, offset] if not self._head:
                self._head, self._values.offset = (int(sign), swapped == "1"), self._number(offset)
            case ["blocks", *sizes] if self._head and self._blocks is None:
                self._blocks = tuple(map(self._integer, sizes))
                self._require(sizes and all(self._blocks), "every block needs a nonzero size")
                require_dimensions(self._blocks, 0, self.where)
            case ["b", *b] if self._blocks and self._values.b is None:
                require_dimensions((), len(b), self.where)
                self._values.b = tuple(map(self._number, b))
            case _ if self._values.b is None:
                self._require(False, "expected the lines convention, blocks and b, in this order")
            case ["free", block, first, second]:
                k, i, j = self._position(block, first, second, pair=True)
                self._free.append((k, i, j))
            case ["size", "offset", size] if self._sizes.offset is None:
                self._sizes.offset = self._size(size)
            case ["size", "b", *b] if self._sizes.b is None:
                self._require(len(b) == len(self._values.b or ()), "b has another length")
                self._sizes.b = tuple(map(self._size, b))
            case ["size", matrix, block, row, column, size]:
                self._put(self._sizes, matrix, self._position(block, row, column), self._size(size))
            case [matrix, block, row, column, value]:
                position = self._position(block, row, column)
                self._put(self._values, matrix, position, self._number(value))
            case _:
                self._require(False, "expected a matrix, a block, a row, a column and a number")

    def problem(self) -> Problem:
        if self._head is None or self._blocks is None or self._values.b is None:
            raise InputError(f"{self.where} ends before its lines convention, blocks and b")
        given = [self._sizes.offset is not None, self._sizes.b is not None]
        self._require(all(given) or not (any(given) or self._sizes.matrices), "sizes are missing")
        C, A, b, offset = self._values.data()
        others = {"free": tuple(self._free), "sizes": self._sizes.data() if all(given) else None}
        convention = Convention(*self._head, offset)
        problem = Problem.from_entries(self._blocks, C, A, b, convention, None, (), **others)
        self._require(opposite_pairs(problem) == problem.free, "a free pair is not opposite")
        return problem

    def _read_field(self, root: str, polynomial: list[str]) -> None:
        coefficients, index = tuple(map(self._integer, polynomial)), self._integer(root)
        try:
            self._field = NumberField(coefficients, index)
        except InputError as error:
            raise type(error)(f"{self.where}: {error}") from None

    def _integer(self, word: str) -> int:
        if len(word) < 10 and word.isascii() and word.isdigit():  # nearly every index
            return int(word)
        self._require(_INTEGER.fullmatch(word), f"{excerpt(word)} is not an integer")
        return int(parse_rational(word, self.where))

    def _position(self, block: str, row: str, column: str, pair: bool = False) -> Position:
        k, i, j = map(self._integer, (block, row, column))
        blocks = self._blocks or ()
        self._require(0 <= k < len(blocks), f"there is no block {excerpt(k)}; they count from 0")
        self._require(0 <= min(i, j) <= max(i, j) < abs(blocks[k]), "an index is outside its block")
        if pair:
            self._require(blocks[k] < 0 and i != j, "a free pair is two rows of a diagonal block")
        else:
            upper = i <= j if blocks[k] > 0 else i == j
            self._require(upper, "the entry is outside the upper triangle of its block")
        return k, i, j

    def _put(self, numbers: _Numbers, matrix: str, position: Position, value: Any) -> None:
        index = self._integer(matrix)
        self._require(0 <= index <= len(self._values.b or ()), f"there is no matrix {matrix[:20]}")
        entries = numbers.matrices.setdefault(index, {})
        self._require(position not in entries, "the entry is given twice")
        entries[position] = value

    def _size(self, word: str) -> fmpq:
        size = parse_rational(word, self.where)
        self._require(size >= 0, "a size or radius is negative")
        return size

    def _number(self, word: str) -> Any:
        if not any(mark in word for mark in "[*~"):
            return parse_rational(word, self.where)
        if word not in self._known:
            require_within("digits", len(word), f"{self.where}: the length of a number")
            centre, mark, radius = word.partition("~")
            try:
                value = _Parser(centre, self._field).whole()
                if isinstance(value, Formula):
                    value.enclosure(_CHECK_BITS)  # refuses what is not real
            except InputError as error:
                kind = LimitError if isinstance(error, LimitError) else InputError
                raise kind(f"{self.where}: in {excerpt(word)}: {error}") from None
            self._require(not (mark and isinstance(value, Formula)), "a formula has no radius")
            self._known[word] = around(value, self._size(radius)) if mark else value
        return self._known[word]


class _Parser:
    """sum = exact {"+" exact "*" call};  call = name ["(" sum {"," sum} ")"]."""

    def __init__(self, word: str, field: NumberField | None) -> None:
        self._tokens: Iterator[str] = (match[0] for match in _TOKEN.finditer(word))
        self._field, self._next = field, next(self._tokens, "")

    def whole(self) -> Any:
        value = self._sum(1)
        self._expect("")
        return value

    def _take(self) -> str:
        token, self._next = self._next, next(self._tokens, "")
        return token

    def _accept(self, token: str) -> bool:
        return self._next == token and self._take() == token

    def _expect(self, token: str) -> None:
        if not self._accept(token):
            wanted = repr(token) if token else "the end"
            raise InputError(f"expected {wanted}, not {excerpt(self._next)}")

    def _sum(self, depth: int) -> Any:
        require_within("nesting", depth, "the depth of the formula")
        constant = self._exact()
        weights: dict[Call, Any] = {}
        while self._accept("+"):
            weight = self._exact()
            self._expect("*")
            ((term, _),) = self._call(depth).terms
            weights[term] = weight + weights.get(term, 0)
        return collected(constant, weights)

    def _call(self, depth: int) -> Formula:
        name, arguments = self._take(), []
        if self._accept("("):
            arguments.append(self._sum(depth + 1))
            while self._accept(","):
                arguments.append(self._sum(depth + 1))
            self._expect(")")
        return call(name, *arguments)

    def _exact(self) -> Any:
        if not self._accept("["):
            return parse_rational(self._take(), "a term")
        coefficients = [parse_rational(self._take(), "a coefficient")]
        while self._accept(","):
            coefficients.append(parse_rational(self._take(), "a coefficient"))
        self._expect("]")
        if self._field is None or len(coefficients) > self._field.degree:
            raise InputError("the file has no field line of so high a degree")
        return self._field.element(coefficients)
