"""Reading within the limits, and writing that never damages an existing file."""

import gzip
import io
import os
import shutil
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import accumulate
from pathlib import Path
from typing import IO, cast

from certntipm.support.errors import DamagedFileError, InputError, excerpt
from certntipm.support.limits import require_expansion, require_within

FilePath = str | os.PathLike[str]

_CHUNK_BYTES = 1 << 20


def _require_path(path: object) -> None:
    """`open` would take an integer for a descriptor, and close it."""
    if not isinstance(path, str | os.PathLike) or b"\0" in os.fsencode(path):
        raise InputError(f"expected the path of a file, not {excerpt(path)}")


def read_chunks(path: FilePath) -> Iterator[bytes]:
    """The content of a file, piece by piece. Gzip is recognised by content.

    The limits are applied before the first piece, so that a refusal costs no parsing or memory.
    """
    _require_path(path)
    try:
        with open(path, "rb") as raw:
            require_within("file_bytes", os.fstat(raw.fileno()).st_size, f"{path}: the size")
            if raw.peek(2)[:2] != b"\x1f\x8b":
                yield from _chunks(raw, path)
                return
            packed = raw if raw.seekable() else io.BytesIO(b"".join(_chunks(raw, path)))
            _require_modest_expansion(packed, path)
            packed.seek(0)
            yield from _chunks(gzip.GzipFile(fileobj=packed), path)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise DamagedFileError(
            f"{path}: the gzip data is damaged or cut short ({error})"
        ) from error
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error


def _chunks(stream: io.BufferedIOBase, path: FilePath) -> Iterator[bytes]:
    total = 0
    while chunk := stream.read(_CHUNK_BYTES):
        total += len(chunk)
        require_within("file_bytes", total, f"{path}: the size read so far")
        yield chunk


def _require_modest_expansion(packed: IO[bytes], path: FilePath) -> None:
    for total in accumulate(map(len, _chunks(gzip.GzipFile(fileobj=packed), path))):
        require_expansion(total, packed.tell(), f"{path}: the gzip ratio")


def read_bytes(path: FilePath) -> bytes:
    """The whole content of a file, gzipped or not."""
    return b"".join(read_chunks(path))


def _is_device(path: Path) -> bool:
    return path.exists() and not path.is_file() and not path.is_dir()


def _partial_name(target: Path) -> Path:
    stem = os.fsencode(target.name)[:200].decode(errors="ignore")  # a name holds 255 bytes
    return target.with_name(f"{stem}.{os.urandom(4).hex()}.partial")


def require_writable(path: FilePath) -> None:
    """Refuse now, before long work, a path that `atomic_writer` could not write."""
    _require_path(path)
    if _is_device(Path(path)):
        return
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a directory")
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only")
    probe = _partial_name(target)
    try:
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def require_distinct(output: FilePath, *inputs: object) -> None:
    """Refuse an output path that names one of the input files."""
    _require_path(output)
    for source in inputs:
        if isinstance(source, str | os.PathLike):
            _require_path(source)
            if _same_file(Path(os.path.realpath(source)), Path(os.path.realpath(output))):
                raise InputError(f"cannot write {output}: this call also uses that file")


def _same_file(first: Path, second: Path) -> bool:
    """On Windows and macOS, names that differ in case may be one file, even before it exists."""
    with suppress(OSError):
        return first == second or os.path.samefile(first, second)
    with suppress(OSError):
        alike = _folded(first.name) == _folded(second.name)
        return alike and os.path.samefile(first.parent, second.parent) and _ignores_case(second)
    return False


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _ignores_case(target: Path) -> bool:
    probe = _partial_name(target)
    probe.touch(exist_ok=False)
    try:
        return os.path.exists(probe.with_suffix(probe.suffix.upper()))
    finally:
        probe.unlink()


@contextmanager
def _text_stream(raw: IO[bytes], path: FilePath) -> Iterator[IO[str]]:
    zipped = os.fspath(path).endswith(".gz")
    inner = gzip.GzipFile("", "wb", 3, raw, mtime=0) if zipped else raw
    text = io.TextIOWrapper(cast("IO[bytes]", inner), encoding="utf-8", newline="\n")
    try:
        yield text
        text.flush()
    except BaseException:  # left open, it would write again when it is collected
        with suppress(OSError):
            text.close()
        raise
    text.detach()
    if zipped:
        inner.close()
    raw.flush()


@contextmanager
def atomic_writer(path: FilePath) -> Iterator[IO[str]]:
    """A text stream that replaces `path` only once it is whole; gzipped if named `.gz`.

    Until then the text grows in `NAME.*.partial` beside it.
    """
    _require_path(path)
    try:
        if _is_device(Path(path)):  # renaming onto /dev/null or a pipe would replace it
            with open(path, "wb") as raw, _text_stream(raw, path) as text:
                yield text
            return
        target = Path(os.path.realpath(path))
        partial = _partial_name(target)
        try:
            with open(partial, "xb") as raw:
                with suppress(OSError):  # a private file stays private
                    shutil.copymode(target, partial)
                with _text_stream(raw, path) as text:
                    yield text
                os.fsync(raw.fileno())
            os.replace(partial, target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
