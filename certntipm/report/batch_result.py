"""What `batch` returns, as a table and as CSV."""

import csv
import html
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from certntipm.support.console import for_console
from certntipm.support.errors import printable
from certntipm.support.files import FilePath, atomic_writer

_HEADINGS = ("file", "status", "lower", "upper", "digits", "seconds", "note")
_TABLE_WIDTH = 42  # a longer bound would have to be rounded; the CSV has it whole
_CSV_COLUMNS = (
    *("file", "status", "lower", "upper", "digits", "exact_numerator", "exact_denominator"),
    *("seconds", "skipped", "certificate", "reason"),
    *("closed_form", "data_error", "distance", "fragile", "warnings", "stop"),
)
_PLAIN_PATH = re.compile(r"\.*/|[^\W\d_].*[./\\]")


@dataclass(frozen=True)
class BatchRow:
    """The outcome for one file. The claim's fields are those that `solve --json` prints."""

    file: str
    status: str = "failed"  # or `bad_input`, or a status of `solve`
    lower: str = "-inf"
    upper: str = "inf"
    digits: int | None = None
    exact: str | None = None
    reason: str | None = None  # why less than was asked is proved
    proved: bool = False
    notes: tuple[str, ...] = ()  # what a user should know about the reading of the file
    seconds: float | None = None
    certificate: str | None = None  # its path
    skipped: bool = False  # an earlier run did the work
    closed_form: str | None = None
    data_error: str | None = None  # the bounds hold for every problem within this relative error
    distance: str | None = None  # the bounds are those of a problem this near, not of the input
    fragile: bool | None = None  # None if nothing was solved, or an earlier release solved it
    warnings: tuple[str, ...] = ()  # the notes, and all that the search warned of
    stop: str | None = None  # the `reason` of a search, as one word


class BatchResult(Sequence[BatchRow]):
    """One row for each file, in the order given."""

    def __init__(self, rows: Sequence[BatchRow]) -> None:
        self._rows = tuple(rows)

    def __getitem__(self, index: Any) -> Any:
        return self._rows[index]

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def proved(self) -> bool:
        """Whether all that was asked is proved for every file."""
        return all(row.proved for row in self)

    def to_json(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {"proved": self.proved, "results": [asdict(row) for row in self]}

    def write_csv(self, path: FilePath) -> None:
        """Write a table in which a spreadsheet takes no name for a formula, number or date."""
        with atomic_writer(path) as stream:
            writer = csv.writer(stream, quoting=csv.QUOTE_ALL, lineterminator="\n")
            writer.writerows([_CSV_COLUMNS, *map(_csv_cells, self)])

    def _table(self) -> Iterator[Sequence[str]]:
        yield _HEADINGS
        for row in self:
            bounds = [_fitted(row.lower), _fitted(row.upper)]
            if (row.lower, row.upper) == ("-inf", "inf"):
                bounds = ["", ""]
            digits = "exact" if row.exact or row.closed_form else str(row.digits or "")
            seconds = "skipped" if row.skipped else f"{row.seconds:.1f}" if row.seconds else ""
            note = printable("; ".join(_remarks(row)))
            yield printable(row.file), _status(row), *bounds, digits, seconds, note

    def _totals(self) -> str:
        counts = Counter(map(_status, self))
        return ", ".join(f"{count} {status}" for status, count in counts.most_common())

    def __repr__(self) -> str:
        table = list(self._table())
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ("  ".join(map(str.ljust, cells, widths)).rstrip() for cells in table)
        return "\n".join([*lines, self._totals()])

    def __str__(self) -> str:
        return for_console(repr(self))

    def _repr_html_(self) -> str:
        rows: list[str] = []
        for cells in self._table():
            tag = "td" if rows else "th"
            start = f'<{tag} style="text-align:left">'
            rows.append("".join(f"{start}{html.escape(cell)}</{tag}>" for cell in cells))
        return f"<table><tr>{'</tr><tr>'.join(rows)}</tr></table><p>{self._totals()}</p>"


def _status(row: BatchRow) -> str:
    """One who reads only this and the bounds must not take a nearby problem's for the input's."""
    return row.status if row.distance is None else f"{row.status} (nearby problem)"


def _remarks(row: BatchRow) -> Iterator[str]:
    if row.distance is not None:
        yield f"NOT the input: its numbers are moved by up to {row.distance}"
    if row.data_error is not None:
        yield f"holds for relative errors up to {row.data_error} in the data"
    if row.closed_form is not None and row.exact is None:
        yield f"= {row.closed_form}"
    if row.fragile:
        yield "fragile"
    if row.warnings:
        yield f"{len(row.warnings)} warning(s)"
    if row.reason:
        yield row.reason


def _fitted(bound: str) -> str:
    if len(bound) <= _TABLE_WIDTH:
        return bound
    figures, mark, exponent = bound.partition("e")
    return f"{figures[: _TABLE_WIDTH - 1]}…{mark}{exponent}"


def _csv_cells(row: BatchRow) -> list[object]:
    bounds = ["" if bound.endswith("inf") else bound for bound in (row.lower, row.upper)]
    numerator, _, denominator = (row.exact or "").partition("/")
    return [
        _csv_path(row.file),
        _status(row),
        *bounds,
        row.digits,
        numerator,
        denominator,
        row.seconds,
        "yes" if row.skipped else "no",
        row.certificate and _csv_path(row.certificate),
        _csv_text(row.reason or ""),
        _csv_formula(row.closed_form or ""),
        row.data_error,
        row.distance,
        {True: "yes", False: "no", None: ""}[row.fragile],
        _csv_text(" | ".join(row.warnings)),
        row.stop,
    ]


def _csv_formula(text: str) -> str:
    """A spreadsheet takes `-sqrt(2)` for a formula and `1/2` for a date. SymPy ignores brackets."""
    return f"({text})" if not re.fullmatch(r"-?[0-9]*|[a-zA-Z].*", text) else text


def _csv_text(text: str) -> str:
    return printable(f"'{text}" if text and not text[0].isalpha() else text)


def _csv_path(path: str) -> str:
    """`./=name` and `./1e5` are text to a spreadsheet, and still name the same file."""
    return printable(path if _PLAIN_PATH.match(path) else f"./{path}")
