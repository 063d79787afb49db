"""What `export` returns."""

import shlex
from dataclasses import dataclass
from typing import Any

from certntipm.report.table import Row, Tabulated

_WIDTH = 400  # of a statement that `print` shows


@dataclass(frozen=True, repr=False)
class Exported(Tabulated):
    """A theorem that is written, and that its assistant has yet to check."""

    path: str
    assistant: str  # "Coq" or "Lean"
    program: str  # that checks the file
    statement: str  # of the theorem `main`
    remarks: list[str]  # how to read it

    def to_json(self) -> dict[str, Any]:
        """What `--json` prints."""
        return dict(vars(self))

    def _rows(self) -> list[Row]:
        text = " ".join(self.statement.split())
        return [
            ("wrote", f"{self.path}, for {self.assistant}"),
            ("main", text if len(text) <= _WIDTH else f"{text[:_WIDTH]} …"),
            *(("note", remark) for remark in self.remarks),
            ("check with", f"{self.program} {shlex.quote(self.path)}"),
        ]
