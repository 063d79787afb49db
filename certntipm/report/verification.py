"""What `verify` returns."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from certntipm.report.claims import optional_value
from certntipm.report.table import Row, Tabulated


@dataclass(frozen=True, repr=False)
class Verification(Tabulated):
    """True in a condition only if the stored claim is proved again."""

    valid: bool
    reason: str | None = None  # why it is rejected
    claim: dict[str, Any] = field(default_factory=dict)  # what is proved, under the JSON keys
    _lines: tuple[Row, ...] = ()
    warnings: list[str] = field(default_factory=list)  # from the reading of the problem

    def __bool__(self) -> bool:
        return self.valid

    @property
    def data_error(self) -> Fraction | None:
        return optional_value(self.claim.get("data_error"))

    @property
    def distance(self) -> Fraction | None:
        return optional_value(self.claim.get("distance"))

    def to_json(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {"valid": self.valid, "reason": self.reason, **self.claim, "warnings": self.warnings}

    def _rows(self) -> list[Row]:
        return [("valid", "yes"), *self._lines] if self.valid else [("rejected", str(self.reason))]
