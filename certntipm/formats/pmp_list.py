"""SDPB's .nsv lists of files, and bundles, which hold a list together with its files."""

import codecs
import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

from certntipm.formats.text import decode
from certntipm.support.clock import check_clock
from certntipm.support.errors import InputError
from certntipm.support.files import FilePath, read_bytes
from certntipm.support.limits import require_within

Member = tuple[str, bytes]  # a name and a content

_BUNDLE = b"\0certntipm bundle\0"  # then, for each member: its name, \0, its length, \0, its bytes
_HEADER = re.compile(rb"([^\0]*)\0([0-9]{1,18})\0")
_FIRST_NAME = re.compile(rb"[^\0\n]{1,4096}\.(?:json|xml|nsv|m)(?:\.gz)?\0")
_MOST_OPENINGS = 1000  # Lists that each name the next twice would otherwise never end.


def is_list(content: bytes, name: str) -> bool:
    """Whether it is a list or a bundle."""
    named = name.lower().endswith((".nsv", ".nsv.gz"))
    return named or content.startswith(_BUNDLE) or bool(_FIRST_NAME.match(content))


def bundled(content: bytes, name: str) -> bytes:
    """A content that can be parsed where no file exists. Only a list needs any change."""
    if content.startswith(_BUNDLE) or not is_list(content, name):
        return content
    pieces, folder = [_BUNDLE], os.path.dirname(name)
    for path, member in members(content, name):
        # With names that start at the list, the bundle is the same wherever the folder lies.
        relative = path.removeprefix(os.path.join(folder, ""))
        pieces += b"%b\0%d\0" % (os.fsencode(relative), len(member)), member
    return b"".join(pieces)


def members(content: bytes, name: str) -> Iterator[Member]:
    """The files of a list or a bundle, in order, with inner lists opened."""
    total = 0
    listed = _unbundled if content.startswith(_BUNDLE) else _listed
    for path, member in listed(content, name):
        check_clock()
        total += len(member)
        require_within("file_bytes", total, f"{name}: the size of its files so far")
        yield path, member


def listed_paths(path: FilePath) -> Iterator[str]:
    """The files that a list names, at any depth. Any fault is left for the reading to report."""
    waiting, seen = [os.fsdecode(path)], set[str]()
    while waiting:
        name = waiting.pop()
        if not os.path.isfile(name) or os.path.realpath(name) in seen:  # a pipe is read only once
            continue
        seen.add(os.path.realpath(name))
        with suppress(InputError, OSError), open(name, "rb") as stream:
            if is_list(stream.read(8192), name):
                folder = os.path.dirname(name)
                paths = [os.path.join(folder, item) for item in _names(read_bytes(name), name)]
                yield from filter(os.path.isfile, paths)
                waiting += paths


def _unbundled(content: bytes, name: str) -> Iterator[Member]:
    start = len(_BUNDLE)
    while start < len(content):
        header = _HEADER.match(content, start)
        if header is None or (start := header.end() + int(header[2])) > len(content):
            raise InputError(f"{name}: the bundle is damaged or cut short")
        path = os.path.join(os.path.dirname(name), os.fsdecode(header[1]))
        yield path, content[header.end() : start]


def _listed(
    content: bytes, name: str, outer: tuple[str, ...] = (), openings: Counter[str] | None = None
) -> Iterator[Member]:
    """As in SDPB, an inner list may be empty, and counts each time that it is named."""
    require_within("nesting", len(outer) + 1, f"{name}: the depth of lists within lists")
    check_clock()
    openings, own = Counter() if openings is None else openings, os.path.realpath(name)
    openings[own] += 1
    if own in outer:
        raise InputError(f"{name} is a list that names itself")
    if openings[own] > _MOST_OPENINGS:
        raise InputError(f"{name} is a list that is named more than {_MOST_OPENINGS} times")
    if not (names := _names(content, name)) and not outer:
        raise InputError(f"{name} is an empty list")
    for item in names:
        path = os.path.join(os.path.dirname(name), item)
        if not os.path.isfile(path):
            raise InputError(f"{name} lists {path}, which is not a file; names start at the list")
        member = read_bytes(path)
        if is_list(member, path):
            yield from _listed(member, path, (*outer, own), openings)
        else:
            yield path, member


def _names(content: bytes, name: str) -> list[str]:
    """An editor cannot type a zero byte, so a list that has none is read by lines."""
    if b"\0" not in content or content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return [line.strip() for line in decode(content, name).split("\n") if line.strip()]
    items = (item.strip(b"\r\n") for item in content.removeprefix(codecs.BOM_UTF8).split(b"\0"))
    return [os.fsdecode(item) for item in items if item]
