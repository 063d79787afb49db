"""What `batch` remembers between calls: the names of certificates, and which of them are done."""

import hashlib
import json
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from certntipm import __version__
from certntipm.methods.control.answer import DEFAULT_DIGITS, Goal
from certntipm.model.problem import Problem
from certntipm.report.batch_result import BatchRow
from certntipm.support.files import atomic_writer, read_bytes

_STEM_BYTES = 100
_CANONICAL_TEXT = re.compile(rb"(?:\xef\xbb\xbf)?(?:\s*+#.*+)*+\s*+(?:convention|field)\s")


def certificate_name(name: str, content: bytes, goal: Goal, repeated: str) -> str:
    """It holds a hash of the content and the options. One that is not used adds nothing to it."""
    uncertain = goal.data_error is not None or (_CANONICAL_TEXT.match(content) and b"~" in content)
    words = [goal.digits or ("any" if uncertain else DEFAULT_DIGITS), goal.exact, repeated]
    optional = ("closed_form", "data_error", "rounded")
    words += [f"{key}={value}" for key in optional if (value := getattr(goal, key))]
    digest = hashlib.sha256(f"{' '.join(map(str, words))}\n".encode())
    digest.update(content)
    stem = re.sub(r"[^\w.-]|^[.-]", "_", Path(name.removesuffix(".gz")).stem)
    stem = stem.encode()[:_STEM_BYTES].decode(errors="ignore")
    return f"{stem}-{digest.hexdigest()[:16]}.json"


class Records:
    """The folder `.done`, which says which certificates beside it a rerun may keep."""

    def __init__(self, out_dir: Path) -> None:
        self.folder = out_dir / ".done"

    def keep(self, key: str, row: BatchRow, certificate: bytes) -> None:
        stored = asdict(row)
        with atomic_writer(self.folder / f"{key}.record") as stream:
            record = {"version": __version__, "seal": _seal(stored, certificate), "row": stored}
            json.dump(record, stream)

    def finished(self, key: str, read: Callable[[], Problem]) -> BatchRow | None:
        """The row of an earlier run, if neither it nor its certificate has changed since."""
        with suppress(ValueError, LookupError, TypeError):
            record = json.loads(read_bytes(self.folder / f"{key}.record"))
            row, certificate = BatchRow(**record["row"]), read_bytes(self.folder.parent / key)
            # Another release may prove what this one could not.
            current = row.proved or (
                record["version"] == __version__ and "warnings" in record["row"]
            )
            if not current or record["seal"] != _seal(record["row"], certificate):
                return None
            if "warnings" in record["row"]:
                return replace(row, notes=tuple(row.notes), warnings=tuple(row.warnings))
            # Release 0.1 warned of less, so the file is read again, once.
            problem = read()
            if problem.digest == json.loads(certificate)["problem"]:
                value = row.exact and row.exact.removesuffix("/1")
                row = replace(row, notes=problem.notes, warnings=problem.notes, closed_form=value)
                with suppress(ValueError):  # the folder may be read-only
                    self.keep(key, row, certificate)
                return row
        return None


def _seal(row: dict[str, Any], certificate: bytes) -> str:
    return hashlib.sha256(json.dumps(row).encode() + certificate).hexdigest()
