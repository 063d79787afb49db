"""Reads a problem in any supported format, which is recognised by content."""

import os
import re

from certntipm.formats.fields import REPEATED, Fields
from certntipm.formats.pmp_list import is_list
from certntipm.formats.pmp_program import SAMPLED
from certntipm.formats.text import decode
from certntipm.model.problem import Problem
from certntipm.support.errors import InputError, excerpt
from certntipm.support.files import FilePath, read_bytes, read_chunks
from certntipm.support.limits import one_input

# Files that are mistaken for problems, by how they start.
_OTHER_FILES = {
    rb"PK\x03\x04(?s:.{26})\S*?(?:(?:control|objectives)\.json|block_(?:info|data)_)": SAMPLED,
    rb"(?s:.{8})serialization::archive": f"part of {SAMPLED}",
    rb"terminateReason\s*=": "SDPB's output, not a problem; certify takes it after the problem",
    rb"PK\x03\x04": "a zip archive; unpack it first",
    rb"BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": "compressed, but not with gzip; unpack it first",
    rb"\x1f\x8b": "gzipped twice; unpack it first",
    rb"(?s:.{257})ustar[\0 ]": "a tar archive; unpack it first",
    rb"\x89HDF|# Created by Octave|Octave-1-[LB]": (
        "not a level 5 MAT-file; save it again with save -v7"
    ),
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file with git lfs pull",
    rb"\s*<(?i:!doctype\s+html|html)": "a web page, not a problem",
    rb"SDPA\S* start at": "SDPA's output, not a problem; certify takes it after the problem",
    rb'\{\s*"format"': "a certificate or log, not a problem; verify takes it after the problem",
}
_FIRST_FIELD = re.compile(r"^[^\S\n]*([^\s#]\S*)", re.MULTILINE)
_POLYNOMIAL_PROGRAM = re.compile(r'\s*(?:<|\{\s*"|SDP\s*\[|\(\*|//|/\*|```json)')


def read_problem(path: FilePath, *, repeated: str = "error") -> Problem:
    """Read an SDPA (sparse or dense), CBF, SeDuMi or SDPB problem exactly, gzipped or not.

    An entry that a text file gives twice is refused, unless `repeated` is "sum" or "last".
    """
    if repeated not in REPEATED:
        raise InputError(f"repeated must be one of {', '.join(REPEATED)}, not {excerpt(repeated)}")
    if isinstance(path, str | os.PathLike) and os.path.isfile(os.path.join(path, "control.json")):
        raise InputError(f"{os.fspath(path)} is {SAMPLED}")
    return parse_problem(read_bytes(path), str(path), repeated)


def is_polynomial_file(path: str) -> bool:
    """Whether it starts as one of SDPB's programs or lists does. A pipe is not opened."""
    head = next(read_chunks(path), b"")[:4096] if os.path.isfile(path) else b""
    if not head or any(re.match(start, head[:512]) for start in _OTHER_FILES):
        return False
    text = head.decode("utf-8-sig", "replace")
    return is_list(head, path) or bool(_POLYNOMIAL_PROGRAM.match(text))


@one_input()
def parse_problem(content: bytes, name: str, repeated: str = "error") -> Problem:
    """Like `read_problem`, for content already read. `name` names the file in errors."""
    for start, description in _OTHER_FILES.items():
        if re.match(start, content[:512]):
            raise InputError(f"{name} is {description}")
    if is_list(content, name):
        from certntipm.formats.pmp import read_pmp_list

        return read_pmp_list(content, name)
    if content.startswith(b"MATLAB ") or content[124:128] in (b"\0\1IM", b"\1\0MI"):
        from certntipm.formats.sedumi import read_sedumi

        return read_sedumi(content, name)
    fields = Fields(name, repeated)
    text = decode(content, name, fields.notes)
    first = _FIRST_FIELD.search(text)
    if first is None:
        raise InputError(f"{name} is empty")
    if _POLYNOMIAL_PROGRAM.match(text):
        from certntipm.formats.pmp import read_pmp

        return read_pmp(text, name)
    if first[1].upper() in ("VER", "OBJSENSE"):
        from certntipm.formats.cbf import read_cbf

        return read_cbf(text, fields)
    if first[1] in ("convention", "field"):
        from certntipm.formats.canonical import read_canonical

        return read_canonical(text, name)
    from certntipm.formats.sdpa import read_sdpa

    return read_sdpa(text, fields)
