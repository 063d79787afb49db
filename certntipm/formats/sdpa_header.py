"""The lines of an SDPA file, and what precedes its matrices: m, the blocks, the objective."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

from certntipm.formats.fields import Fields, Line, is_numeric
from certntipm.formats.text import numbered_lines
from certntipm.model.dimensions import require_dimensions
from certntipm.model.matrix import Vector
from certntipm.support.errors import InputError, excerpt
from certntipm.support.limits import require_within

_SEPARATORS = str.maketrans(",(){}=\N{MINUS SIGN}", "      -")
_ANY_MARK = re.compile(r'[,(){}=\N{MINUS SIGN}"*#]')
_COMMENT = re.compile(r'(?<!\S)["*#]')
_OVERFLOW = re.compile(r"\*{3,}(?!\S)")  # Fortran's way to print a number that is too wide
_WHOLE = re.compile(r"[0-9]{1,9}")


@dataclass(frozen=True)
class Header:
    blocks: tuple[int, ...]
    c: Vector
    last_line: int
    surplus: Line  # numbers after the objective on its last line, as a dense file may have


def data_lines(text: str, most: int = -1) -> Iterator[Line]:
    """The fields of each line, without separators and comments. Past `most` they stay joined."""
    for number, line in numbered_lines(text):
        words = _marked_fields(line, most) if _ANY_MARK.search(line) else line.split(None, most)
        if words:
            yield number, words


def _marked_fields(line: str, most: int) -> list[str]:
    line = line.translate(_SEPARATORS)
    comment = _COMMENT.search(line)
    if comment is None:
        return line.split(None, most)
    words = line[: comment.start()].split(None, most)
    if _OVERFLOW.match(line, comment.start()):
        # Stars among numbers are a lost value. Those alone, beside a whole entry or before text
        # are a comment.
        rest = line[comment.start() :].split(None, most)
        numbers = [word for word in rest if word.strip("*")]
        if all(map(is_numeric, numbers)) and len(words or numbers) not in (0, 5):
            return words + rest
    return words


def is_entry(words: Sequence[str], m: int, blocks: Sequence[int]) -> bool:
    """Whether a line could be an entry of the sparse format."""
    if len(words) != 5 or not all(map(_WHOLE.fullmatch, words[:4])):
        return False
    k, block, row, column = map(int, words[:4])
    known = k <= m and 1 <= block <= len(blocks)
    return known and min(row, column) >= 1 and max(row, column) <= abs(blocks[block - 1])


def read_header(lines: Iterator[Line], fields: Fields) -> Header:
    line, m = _lone_count(lines, fields, "the number of constraints", 0)
    require_dimensions((), m, fields.place(line))
    line, count = _lone_count(lines, fields, "the number of blocks", 1)
    require_within("dimension", count, f"{fields.place(line)}: the number of blocks")
    line, blocks = _block_sizes(lines, fields, count)
    require_dimensions(blocks, m, fields.place(line))
    return _objective(lines, fields, m, blocks, line)


def _next_line(lines: Iterator[Line], fields: Fields, what: str, last: int | None = None) -> Line:
    line = next(lines, None)
    if line is None:
        place = fields.name if last is None else fields.place(last)
        raise InputError(f"{place}: the file ends before {what}")
    return line


def _lone_count(lines: Iterator[Line], fields: Fields, what: str, least: int) -> tuple[int, int]:
    line, words = _next_line(lines, fields, what)
    if not is_numeric(words[0]) or (len(words) > 1 and all(map(is_numeric, words))):
        raise fields.error(
            line, f"an SDPA problem has {what} here, not {excerpt(' '.join(words[:20]))}"
        )
    return line, fields.count(words[0], line, what, least)


def _block_sizes(lines: Iterator[Line], fields: Fields, count: int) -> tuple[int, tuple[int, ...]]:
    sizes: list[int] = []
    line = None
    while True:
        line, words = _next_line(lines, fields, f"its {count} block sizes", line)
        numbers = list(takewhile(is_numeric, words))
        sizes += [fields.integer(word, line, "a block size") for word in numbers]
        if len(sizes) >= count or len(numbers) < len(words):
            break
    if len(sizes) != count:
        raise fields.error(line, f"there are {len(sizes)} block sizes for {count} blocks")
    if 0 in sizes:
        raise fields.error(line, "a block size is zero")
    return line, tuple(sizes)


def _objective(
    lines: Iterator[Line], fields: Fields, m: int, blocks: tuple[int, ...], line: int
) -> Header:
    c: list[str] = []
    values = []
    surplus: list[str] = []
    while (missing := m - len(c)) > 0:
        previous = line
        line, words = _next_line(lines, fields, f"all {m} numbers of the objective", line)
        if c and _ends_objective(words, c, missing, m, blocks):
            raise fields.error(
                previous,
                f"the objective is cut short after {len(c)} of its {m} numbers "
                f"(line {line} looks like an entry; if it is not, join the lines)",
            )
        c += words[:missing]
        values += [fields.value(word, line) for word in words[:missing]]
        surplus = words[missing:] if words[missing:] and is_numeric(words[missing]) else []
    return Header(blocks, tuple(values), line, (line, surplus))


def _ends_objective(
    words: Sequence[str], c: Sequence[str], missing: int, m: int, blocks: Sequence[int]
) -> bool:
    """An objective may wrap, but one that is cut short must not swallow the first entry."""
    return is_entry(words, m, blocks) and (
        missing < 5 or {*words, *c[-5:]} != {c[-1]} or len(c) < 5
    )
