"""A file that is being written for a proof assistant."""

import textwrap
from abc import ABC, abstractmethod
from collections.abc import Sequence
from importlib.resources import files
from typing import Any, ClassVar

from flint import fmpz

from certntipm.exporting.data import Call, Literal, Long, Table

_WIDTH = 100
CHUNK = 60  # items in one list; from 64 on, Lean loses their type and is very slow to read them


def filled(text: str, indent: str = "  ") -> str:
    """Each line broken at spaces into shorter ones."""
    wrapper = textwrap.TextWrapper(
        _WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(map(wrapper.fill, text.split("\n")))


class Source(ABC):
    """A comment, parts of the library, data, and theorems. A subclass knows the syntax."""

    name: ClassVar[str]
    version: ClassVar[str]  # with which the library is tested
    suffix: ClassVar[str]
    command: ClassVar[str]  # that checks a file
    words: ClassVar[dict[str, str]]  # the spelling of each symbol and type
    reserved: ClassVar[frozenset[str]]  # names that a variable may not have
    longest_sum: ClassVar[int]  # a longer one is stated in groups, which are quicker to read in

    def __init__(self) -> None:
        self.header: list[str] = []  # paragraphs
        self.parts: list[str] = []  # of the library
        self.data: list[str] = []
        self.theorems: list[str] = []
        self.statement = ""  # of the latest theorem

    def library(self) -> str:
        parts = (files(__package__) / "library" / (part + self.suffix) for part in self.parts)
        return "\n".join([*(part.read_text(encoding="utf-8") for part in parts), self.words["end"]])

    def text(self) -> str:
        return "\n".join([self.comment(*self.header), self.library(), self.body()])

    def body(self) -> str:
        return "\n".join(self.data) + "\n\n" + "\n\n".join(self.theorems) + "\n"

    def comment(self, *paragraphs: str) -> str:
        """It may hold the user's words, so whatever could open or close a comment is parted."""
        text = "\n\n".join(filled("   " + " ".join(each.split()), "   ") for each in paragraphs)
        marks = self.words["comment"].split()
        for mark in marks:
            text = text.replace(mark, " ".join(mark))
        return marks[0] + text[2:].replace('"', "'") + f" {marks[1]}\n"

    def term(self, value: Any) -> str:
        """As an argument. Each table gets a definition of its own."""
        if isinstance(value, Call):
            words = [self.function(value.name), *map(self.term, value.arguments)]
            return f"({' '.join(words)})" if value.arguments else words[0]
        if isinstance(value, list):
            return self.listed(list(map(self.term, value)))
        if isinstance(value, Table):
            return self.define(f"table_{len(self.data)}", self.table(value))
        if isinstance(value, Literal):
            return str(value.value) if value.value < 10**9 else hex(int(value.value))
        return (
            self.long(value.value) if isinstance(value, Long) else f"{value}{self.words['count']}"
        )

    def long_list(self, name: str, kind: str, items: Sequence[str]) -> str:
        if len(items) <= CHUNK:
            return self.listed(items)
        chunks = (items[k : k + CHUNK] for k in range(0, len(items), CHUNK))
        names = [
            self.define(f"{name}_{k}", self.listed(chunk), kind and f"{self.words['list']} {kind}")
            for k, chunk in enumerate(chunks)
        ]
        return f"({self.words['concat']} {self.listed(names)})"

    def integer(self, value: int | fmpz) -> str:
        """In decimals, for a statement."""
        return f"({fmpz(value)})" if value < 0 else str(fmpz(value))

    def function(self, name: str) -> str:
        return name

    @abstractmethod
    def listed(self, items: Sequence[str]) -> str: ...

    @abstractmethod
    def long(self, value: int | fmpz) -> str: ...

    @abstractmethod
    def table(self, table: Table) -> str: ...

    @abstractmethod
    def define(self, name: str, text: str, kind: str = "") -> str:
        """Add a definition to the data, and return its name."""

    @abstractmethod
    def computed(self, name: str, check: str) -> str:
        """Add the lemma that the check gives true, which the kernel finds by computing it."""

    @abstractmethod
    def theorem(self, name: str, statement: str, proof: str) -> None: ...

    def conjunction(self, name: str, parts: Sequence[tuple[str, str]]) -> None:
        """The theorem of one or two statements, each with its proof."""
        (statement, proof), *others = parts
        for other, its_proof in others:
            statement = f"({statement}) {self.words['and']}\n  ({other})"
            proof = f"{self.words['conj']} ({proof}) ({its_proof})"
        self.statement = filled(f"  {statement}", "    ")
        self.theorem(name, self.statement, proof)
