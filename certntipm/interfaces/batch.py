"""`batch`. Only the calling process touches files, so workers need no shared folder."""

import json
import os
import time
import warnings
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from certntipm.formats.fields import REPEATED
from certntipm.formats.pmp_list import bundled
from certntipm.formats.reading import parse_problem
from certntipm.interfaces.batch_records import Records, certificate_name
from certntipm.interfaces.inputs import checked_seconds, expanded, prepare_outputs
from certntipm.interfaces.parallel import TaskFailure, run_tasks
from certntipm.interfaces.solve import checked_goal, solve
from certntipm.methods.control.answer import Goal
from certntipm.model.problem import Problem
from certntipm.report.batch_result import BatchResult, BatchRow
from certntipm.report.progress_bar import progress_bar
from certntipm.support.errors import InputError, InputWarning, excerpt
from certntipm.support.files import FilePath, atomic_writer, read_bytes

_RESULT_KEYS = (
    *("status", "lower", "upper", "digits", "exact", "reason"),
    *("closed_form", "data_error", "distance", "fragile", "stop"),
)


@dataclass(frozen=True)
class _Options:
    goal: Goal
    repeated: str
    seconds: float | None


@dataclass(frozen=True)
class _Task:
    name: str
    content: bytes
    options: _Options

    def to_problem(self) -> Problem:
        """`solve` calls this, so the time limit covers the reading."""
        return parse_problem(self.content, self.name, self.options.repeated)


def batch(
    files: Iterable[FilePath],
    out_dir: FilePath,
    *,
    digits: int | None = None,
    exact: bool = False,
    closed_form: bool = False,
    data_error: Any = None,
    rounded: bool = False,
    time_limit: Any = None,
    repeated: str = "error",
    jobs: int | None = None,
    scheduler: Any = None,
) -> BatchResult:
    """Solve each file, and write its certificate and `summary.csv` into `out_dir`.

    Work that an earlier call finished there is skipped. The options up to `time_limit` are those of
    `solve`, for each file. `scheduler` is the address of a Dask scheduler, or a client; without it,
    `jobs` local processes work.
    """
    names = _file_names(files)
    if repeated not in REPEATED:
        raise InputError(f"repeated is one of {', '.join(REPEATED)}, not {excerpt(repeated)}")
    goal = checked_goal(digits, exact, closed_form, data_error, rounded)
    work = _Batch(names, Path(out_dir), _Options(goal, repeated, checked_seconds(time_limit)))
    outcomes = run_tasks(_solve_task, work.tasks(), jobs=jobs, scheduler=scheduler)
    try:
        work.records.folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {out_dir}: {error.strerror}") from error
    prepare_outputs([summary := work.folder / "summary.csv"], [*names])
    with (
        suppress(KeyboardInterrupt),
        closing(outcomes),
        progress_bar("solving", len(names)) as show,
    ):
        for index, outcome in outcomes:
            work.store(index, outcome)
            show(len(work.rows))
    result = work.result()
    result.write_csv(summary)
    return result


def _file_names(files: Any) -> list[str]:
    single = isinstance(files, str | os.PathLike) or not isinstance(files, Iterable)
    paths = [files] if single else list(files)
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"expected the path of a problem, not {excerpt(path)}")
    if not paths:
        raise InputError("no file is given")
    return [name for path in paths for name in expanded(os.fsdecode(path))]


def _solve_task(task: _Task) -> tuple[BatchRow, str | None]:
    """On a worker. Returns the row, and the text of the certificate if the problem was read."""
    start = time.monotonic()
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the row has them
        result = solve(task, **vars(task.options.goal), time_limit=task.options.seconds)
    notes: tuple[str, ...] = ()
    certificate = None
    with suppress(InputError):
        notes, certificate = result.problem.notes, json.dumps(result.certificate) + "\n"
    printed, seconds = result.to_json(), round(time.monotonic() - start + 0.0005, 3)
    row = BatchRow(task.name, **{key: printed[key] for key in _RESULT_KEYS}, proved=result.proved)
    return replace(row, notes=notes, warnings=tuple(result.warnings), seconds=seconds), certificate


def _timed_out(row: BatchRow, limit: float) -> bool:
    return (row.seconds or 0) >= limit or row.stop == "time"


class _Batch:
    """The state of one call."""

    def __init__(self, names: list[str], folder: Path, options: _Options) -> None:
        self.folder, self._names, self._options = folder, names, options
        self.records = Records(folder)
        self.rows: dict[str, BatchRow] = {}  # by certificate name, or by file if it is unreadable
        self._keys: dict[str, str] = {}  # the key in `rows` of each file
        self._sent: list[tuple[str, str]] = []  # the file and key of each task

    def tasks(self) -> Iterator[_Task]:
        options, seen = self._options, set()
        for name in dict.fromkeys(self._names):
            try:
                task = _Task(name, bundled(read_bytes(name), name), options)
            except InputError as error:
                self._keys[name] = key = f"/{name}"
                self.rows[key] = BatchRow(name, "bad_input", reason=str(error))
                continue
            key = certificate_name(name, task.content, options.goal, options.repeated)
            self._keys[name] = key
            if row := key not in seen and self.records.finished(key, task.to_problem):
                self.rows[key] = replace(row, certificate=str(self.folder / key), skipped=True)
            elif key not in seen:
                self._sent.append((name, key))
                yield task
            seen.add(key)

    def store(self, index: int, outcome: tuple[BatchRow, str | None] | TaskFailure) -> None:
        name, key = self._sent[index]
        if isinstance(outcome, TaskFailure):
            status = "bad_input" if outcome.bad_input else "failed"
            self.rows[key] = BatchRow(name, status, reason=outcome.reason)
            return
        (row, certificate), limit = outcome, self._options.seconds
        try:
            if certificate is not None:
                with atomic_writer(self.folder / key) as stream:
                    stream.write(certificate)
                if row.proved or limit is None or not _timed_out(row, limit):
                    self.records.keep(key, row, certificate.encode())
                row = replace(row, certificate=str(self.folder / key))
            self.rows[key] = row
        except InputError as error:
            self.rows[key] = replace(row, proved=False, reason=str(error))

    def result(self) -> BatchResult:
        unfinished = BatchRow("", reason="interrupted")
        rows = (self.rows.get(self._keys.get(name, ""), unfinished) for name in self._names)
        return BatchResult(
            [replace(r, file=name) for r, name in zip(rows, self._names, strict=True)]
        )
