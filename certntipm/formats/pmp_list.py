"""SDPB's .nsv lists of files, and bundles, which hold a list together with its files."""

import codecs
import os
import re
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
    content: bytes, name: str, depth: int = 1, opened: set[str] | None = None
) -> Iterator[Member]:
    require_within("nesting", depth, f"{name}: the depth of lists within lists")
    opened = set() if opened is None else opened
    if os.path.realpath(name) in opened:
        raise InputError(f"{name} is a list that is named twice, or names itself")
    opened.add(os.path.realpath(name))
    if not (names := _names(content, name)):
        raise InputError(f"{name} is an empty list")
    for item in names:
        path = os.path.join(os.path.dirname(name), item)
        if not os.path.isfile(path):
            raise InputError(f"{name} lists {path}, which is not a file; names start at the list")
        member = read_bytes(path)
        if is_list(member, path):
            yield from _listed(member, path, depth + 1, opened)
        else:
            yield path, member


def _names(content: bytes, name: str) -> list[str]:
    """An editor cannot type a zero byte, so a list that has none is read by lines."""
    if b"\0" not in content or content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return [line.strip() for line in decode(content, name).split("\n") if line.strip()]
    items = (item.strip(b"\r\n") for item in content.removeprefix(codecs.BOM_UTF8).split(b"\0"))
    return [os.fsdecode(item) for item in items if item]
