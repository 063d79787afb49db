"""`batch`. Only the calling process touches files, so workers need no shared folder."""

import hashlib
import json
import os
import re
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from certntipm import __version__
from certntipm.formats.fields import REPEATED
from certntipm.formats.pmp_list import bundled
from certntipm.formats.reading import parse_problem
from certntipm.interfaces.inputs import checked_digits, checked_seconds, prepare_outputs
from certntipm.interfaces.parallel import TaskFailure, run_tasks
from certntipm.interfaces.solve import solve
from certntipm.methods.solving.answer import DEFAULT_DIGITS
from certntipm.report.batch_result import BatchResult, BatchRow
from certntipm.report.progress_bar import progress_bar
from certntipm.support.errors import InputError, excerpt
from certntipm.support.files import FilePath, atomic_writer, read_bytes

_RECORDS = ".done"  # the folder that says which certificates a rerun may keep
_STEM_BYTES = 100


@dataclass(frozen=True)
class _Options:
    digits: int
    exact: bool
    repeated: str
    seconds: float | None


@dataclass(frozen=True)
class _Task:
    name: str
    content: bytes
    options: _Options


def batch(
    files: Iterable[FilePath],
    out_dir: FilePath,
    *,
    digits: int = DEFAULT_DIGITS,
    exact: bool = False,
    time_limit: Any = None,
    repeated: str = "error",
    jobs: int | None = None,
    scheduler: Any = None,
) -> BatchResult:
    """Solve each file, and write its certificate and `summary.csv` into `out_dir`.

    Work that an earlier call finished there is skipped. `time_limit` is for each file. `scheduler`
    is the address of a Dask scheduler, or a client; without it, `jobs` local processes work.
    """
    names = _file_names(files)
    if repeated not in REPEATED:
        raise InputError(f"repeated is one of {', '.join(REPEATED)}, not {excerpt(repeated)}")
    options = _Options(checked_digits(digits), bool(exact), repeated, checked_seconds(time_limit))
    work = _Batch(names, Path(out_dir), options)
    outcomes = run_tasks(_solve_task, work.tasks(), jobs=jobs, scheduler=scheduler)
    try:
        (work.folder / _RECORDS).mkdir(parents=True, exist_ok=True)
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
    return list(map(os.fsdecode, paths))


def _solve_task(task: _Task) -> tuple[BatchRow, str]:
    """On a worker. Returns the row and the text of the certificate."""
    options, start = task.options, time.monotonic()
    problem = parse_problem(task.content, task.name, options.repeated)
    result = solve(problem, options.digits, exact=options.exact, time_limit=options.seconds)
    certificate = result.certificate
    claim = {key: value for key, value in certificate["claim"].items() if key != "assumptions"}
    seconds = round(time.monotonic() - start + 0.0005, 3)
    row = BatchRow(task.name, **claim, reason=result.reason, proved=result.proved)
    return replace(row, notes=problem.notes, seconds=seconds), json.dumps(certificate) + "\n"


class _Batch:
    """The state of one call. A certificate's name holds a hash of the content and the options."""

    def __init__(self, names: list[str], folder: Path, options: _Options) -> None:
        self.folder, self._names, self._options = folder, names, options
        self.rows: dict[str, BatchRow] = {}  # by certificate name, or by file if it is unreadable
        self._keys: dict[str, str] = {}  # the key in `rows` of each file
        self._sent: list[tuple[str, str]] = []  # the file and key of each task

    def tasks(self) -> Iterator[_Task]:
        seen = set()
        for name in dict.fromkeys(self._names):
            try:
                content = bundled(read_bytes(name), name)
            except InputError as error:
                self._keys[name] = key = f"/{name}"
                self.rows[key] = BatchRow(name, "bad_input", reason=str(error))
                continue
            self._keys[name] = key = self._certificate_name(name, content)
            if row := key not in seen and self._finished(key):
                self.rows[key] = row
            elif key not in seen:
                self._sent.append((name, key))
                yield _Task(name, content, self._options)
            seen.add(key)

    def _certificate_name(self, name: str, content: bytes) -> str:
        options = self._options
        digest = hashlib.sha256(f"{options.digits} {options.exact} {options.repeated}\n".encode())
        digest.update(content)
        stem = re.sub(r"[^\w.-]|^[.-]", "_", Path(name.removesuffix(".gz")).stem)
        stem = stem.encode()[:_STEM_BYTES].decode(errors="ignore")
        return f"{stem}-{digest.hexdigest()[:16]}.json"

    def _finished(self, key: str) -> BatchRow | None:
        """The row of an earlier run, if neither it nor its certificate has changed since."""
        with suppress(ValueError, LookupError, TypeError):
            record = json.loads(read_bytes(self.folder / _RECORDS / f"{key}.record"))
            row = BatchRow(**record["row"])
            # Another release may prove what this one could not.
            current = row.proved or record["version"] == __version__
            if current and record["seal"] == _seal(row, read_bytes(self.folder / key)):
                path = str(self.folder / key)
                return replace(row, notes=tuple(row.notes), certificate=path, skipped=True)
        return None

    def store(self, index: int, outcome: tuple[BatchRow, str] | TaskFailure) -> None:
        name, key = self._sent[index]
        if isinstance(outcome, TaskFailure):
            status = "bad_input" if outcome.bad_input else "failed"
            self.rows[key] = BatchRow(name, status, reason=outcome.reason)
            return
        row, certificate = outcome
        limit = self._options.seconds
        try:
            with atomic_writer(self.folder / key) as stream:
                stream.write(certificate)
            if row.proved or limit is None or (row.seconds or 0) < limit:
                seal = _seal(row, certificate.encode())
                with atomic_writer(self.folder / _RECORDS / f"{key}.record") as stream:
                    json.dump({"version": __version__, "seal": seal, "row": asdict(row)}, stream)
            self.rows[key] = replace(row, certificate=str(self.folder / key))
        except InputError as error:
            self.rows[key] = replace(row, proved=False, reason=str(error))

    def result(self) -> BatchResult:
        unfinished = BatchRow("", reason="interrupted")
        rows = (self.rows.get(self._keys.get(name, ""), unfinished) for name in self._names)
        return BatchResult(
            [replace(r, file=name) for r, name in zip(rows, self._names, strict=True)]
        )


def _seal(row: BatchRow, certificate: bytes) -> str:
    return hashlib.sha256(json.dumps(asdict(row)).encode() + certificate).hexdigest()
