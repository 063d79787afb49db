"""Cuts a polynomial matrix program into its matrices without holding it, for others to read."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

from certntipm.formats.pmp import read_part
from certntipm.formats.pmp_json import MATRICES, read_json, read_json_matrix
from certntipm.formats.pmp_list import is_list, members
from certntipm.formats.pmp_program import PolynomialProgram
from certntipm.formats.text import decode
from certntipm.model.polynomial_matrix import PolynomialMatrix
from certntipm.support.clock import check_clock
from certntipm.support.files import read_chunks

_BRACE = re.compile(rb"[{}]")
_ARRAY_OPENS = re.compile(rb'"%b"\s*:\s*\[\s*\Z' % MATRICES.encode())
_NEXT_ITEM = re.compile(rb"\s*,\s*")


@dataclass(frozen=True)
class Unread:
    """One item of the array of matrices in a JSON file."""

    where: str
    text: bytes

    def read(self) -> PolynomialProgram:
        return read_json_matrix(decode(self.text, self.where), self.where)


Piece = Unread | PolynomialMatrix


def effort(piece: Piece) -> float:
    """About that of an iteration, from the count of numbers and the count of polynomials."""
    if isinstance(piece, Unread):
        numbers, lists = piece.text.count(b","), piece.text.count(b"[")
    else:
        columns = piece.table.ncols()
        numbers, lists = piece.table.nrows() * columns, len(piece.shape.degrees) ** 2 * columns
    return float(1 + numbers * lists**0.5)


def pieces(path: str, rest: PolynomialProgram) -> Iterator[Piece]:
    """The matrices in order. All else goes into `rest`. Files that are not JSON are read here."""
    chunks = read_chunks(path)
    head = next(chunks, b"")
    files: Iterable[tuple[str, Iterable[bytes]]] = [(path, chain([head], chunks))]
    if is_list(head, path):
        files = ((name, [text]) for name, text in members(b"".join([head, *chunks]), path))
    for name, content in files:
        remainder, count = list[bytes](), 0
        for count, text in enumerate(_cut(content, remainder), 1):
            yield Unread(f"{name}, matrix {count}", text)
        left = decode(b"".join(remainder), name)
        part = read_json(left, name, cut_out=count) if count else read_part(left, name)
        rest.include(replace(part, matrices=[]), name, path)
        yield from part.matrices


def _cut(chunks: Iterable[bytes], remainder: list[bytes]) -> Iterator[bytes]:
    """The objects in the array of matrices. `remainder` gets the rest, with a 0 for each."""
    depth, in_string, follows = 0, False, False
    item: list[bytes] | None = None
    for text, brace in _between_braces(chunks):
        in_string ^= text.replace(b"\\\\", b"").replace(b'\\"', b"").count(b'"') % 2 == 1
        mark = b"" if in_string else brace
        depth += (mark == b"{") - (mark == b"}")
        if item is not None:
            item += text, brace
            if depth == 1:
                yield (whole := b"".join(item))
                remainder.append(b"0" + b"\n" * whole.count(b"\n"))
                item, follows = None, True
        elif (mark, depth) == (b"{", 2) and (
            _ARRAY_OPENS.search(text) or (follows and _NEXT_ITEM.fullmatch(text))
        ):
            remainder.append(text)
            item = [brace]
        else:
            remainder += text, brace
            follows = False
    remainder += item or ()


def _between_braces(chunks: Iterable[bytes]) -> Iterator[tuple[bytes, bytes]]:
    waiting: list[bytes] = []
    for chunk in chunks:
        check_clock()
        start = 0
        for brace in _BRACE.finditer(chunk):
            yield b"".join([*waiting, chunk[start : brace.start()]]), brace[0]
            waiting, start = [], brace.end()
        waiting.append(chunk[start:])
    yield b"".join(waiting), b""
