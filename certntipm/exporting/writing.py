"""Writing a theorem for the assistant that a file's name asks for."""

import os
import re
from pathlib import Path

from certntipm.checker.ledger import Claim, Ledger
from certntipm.checker.theorem.certificate import Certificate
from certntipm.exporting.coq import Coq
from certntipm.exporting.data import refuse
from certntipm.exporting.lean import Lean
from certntipm.exporting.program import program_theorem
from certntipm.exporting.source import Source
from certntipm.exporting.statement import statement_theorem
from certntipm.support.errors import InputError, excerpt
from certntipm.support.files import FilePath, atomic_writer, require_writable


def write_program(path: FilePath, claim: Claim, ledger: Ledger) -> Source:
    """The claim must be one that the ledger proves."""
    source = _source_for(path)
    program_theorem(source, claim, ledger)
    return _written(source, path)


def write_statement(path: FilePath, certificate: Certificate, status: str) -> Source:
    """The status must be the one that the checker gives."""
    source = _source_for(path)
    try:
        statement_theorem(source, certificate, status)
    except RecursionError:
        refuse("a statement or a proof with this many nested parts")
    return _written(source, path)


def _source_for(path: FilePath) -> Source:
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
        f"Written by certntipm for {source.name} {source.version}, whose `{source.command}` checks "
        "this file alone. The theorem is `main`, at the end. The definitions that its statement "
        "uses come first, and the rest of the library need not be read."
    )
    return source


def _written(source: Source, path: FilePath) -> Source:
    with atomic_writer(path) as stream:
        stream.write(source.text())
    return source
