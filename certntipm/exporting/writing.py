"""The choice of an assistant by the name of a file, and the writing of that file."""

import os
import re
from pathlib import Path

from certntipm import __version__
from certntipm.exporting.coq import Coq
from certntipm.exporting.lean import Lean
from certntipm.exporting.source import Source
from certntipm.support.errors import InputError, excerpt
from certntipm.support.files import FilePath, atomic_writer, require_writable


def source_for(path: FilePath) -> Source:
    """An empty file for the assistant that the suffix names."""
    require_writable(path)
    file = Path(os.fspath(path))
    if file.suffix not in (Coq.suffix, Lean.suffix):
        raise InputError(f"cannot write {path}: the name must end in .v for Coq or .lean for Lean")
    if file.suffix == Coq.suffix and not re.fullmatch(r"[^\W\d][\w']*", file.stem):
        raise InputError(
            f"cannot write {path}: Coq takes {excerpt(file.stem)} for the name of a module, "
            "so it must be a letter followed by letters, digits and underscores"
        )
    source = Coq() if file.suffix == Coq.suffix else Lean()
    source.header.append(
        f"Written by certntipm {__version__}, for {source.name} {source.version}. `{source.command}` "
        "checks this file alone. The theorem is `main`, at the end. The definitions that its "
        "statement uses come first, and nothing between them and the data needs to be read."
    )
    return source


def write_source(source: Source, path: FilePath) -> None:
    with atomic_writer(path) as stream:
        stream.write(source.text())
