"""Text as editors save it: with a byte-order mark, in UTF-16 or Latin-1, with any line ending."""

import codecs
import re
from collections.abc import Iterator

from certntipm.support.clock import check_clock
from certntipm.support.errors import DamagedFileError, InputError

# The little-endian mark of UTF-32 starts with that of UTF-16, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CHUNK_CHARACTERS = 1 << 16
_RETURN_IN_COMMENT = re.compile(r'^[^\n"*#]*+["*#][^\r\n]*+\r\s*?[-+.0-9A-Z]', re.MULTILINE)


def decode(content: bytes, name: str, notes: list[str] | None = None) -> str:
    r"""The text of a file, whose lines then end in "\n" alone. `name` names the file in errors.

    `notes` receives a warning if other programs would see other lines.
    """
    encoding = _wide_encoding(content)
    try:
        text = content.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError as error:
        if encoding:
            raise DamagedFileError(
                f"{name}: the {encoding} text is damaged or cut short"
            ) from error
        # Data is ASCII, so the true code page could only change comments.
        text = content.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n")
        mixed = "\r" in text and "\n" in text.rstrip()
        if notes is not None and mixed and (found := _RETURN_IN_COMMENT.search(text)):
            line = text.count("\n", 0, found.start()) + 1
            notes.append(
                f"{name}, line {line}: a carriage return alone ends a comment, and what follows "
                "it is read as data; other solvers take that for more of the comment"
            )
        text = text.replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{name}, line {line}: a zero byte; the file is binary or damaged")
    return text.lstrip("\ufeff").removesuffix("\x1a")  # DOS ends a file with Ctrl-Z


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not empty, numbered from 1, without holding them all at once."""
    start, first = 0, 1
    while start < len(text):
        if start:  # a short file is read however little time is left
            check_clock()
        end = text.find("\n", start + _CHUNK_CHARACTERS) + 1 or len(text)
        chunk = text[start:end]
        if not chunk.isspace():
            yield from (line for line in enumerate(chunk.split("\n"), first) if line[1])
        start, first = end, first + chunk.count("\n")


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    head = content[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
