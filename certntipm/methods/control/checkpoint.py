"""The checkpoint file. It holds iterates and claims nothing; docs/solve.md gives the format."""

import json
import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from certntipm.checker.encoding import (
    parse_json,
    read_count,
    read_integers,
    read_list,
    read_object,
    read_vector,
    write_integers,
    write_vector,
)
from certntipm.checker.errors import Rejected, require
from certntipm.model.matrix import Vector
from certntipm.model.problem import Problem
from certntipm.support.errors import InputError
from certntipm.support.files import FilePath, atomic_writer, read_bytes
from certntipm.support.limits import one_input, require_within

FORMAT = 1
_SECONDS_BETWEEN_SAVES = 1.0
_WORK_PER_SAVE = 10  # saving takes at most about a tenth of the time


Rows = list[list[int]]  # of a matrix within its blocks: an exponent of 2, then the integers


@dataclass(frozen=True)
class Polished:
    """A nearly optimal pair: G·X·Gᵀ and y, with XS about 2^error times the iterate's."""

    X: Rows
    y: Vector
    error: int


@dataclass(frozen=True)
class Snapshot:
    """X = G·diag(v)·Gᵀ and S = G⁻ᵀ·diag(v)·G⁻¹, with G block-diagonal."""

    G: Rows
    v: Vector
    y: Vector
    primal_feasible: bool
    dual_feasible: bool
    polished: Polished | None


class Checkpoint:
    """The latest iterate of each problem that a solve has worked on, reduced ones included."""

    def __init__(self, path: FilePath, problem: Problem) -> None:
        """Refuses, and so preserves, an existing file that is not a checkpoint of this problem."""
        self._path, self._digest = path, problem.digest
        self._iterates: dict[str, Any] = {}
        self._next_save = 0.0
        if os.path.isfile(path) and os.path.getsize(path):
            try:
                self._iterates = self._read(problem)
            except Rejected as error:
                raise self._unusable(error) from None

    def _unusable(self, cause: Rejected) -> InputError:
        return InputError(f"cannot resume from {self._path}: {cause}; name another checkpoint")

    def _read(self, problem: Problem) -> dict[str, Any]:
        data = parse_json(read_bytes(self._path), "the checkpoint")
        parts = read_object(data, "the checkpoint", ("format", "problem", "iterates"))
        require(parts["format"] == FORMAT, f"this release reads checkpoints of format {FORMAT}")
        named = parts["problem"] == problem.named(parts["problem"]).digest
        require(named, "it is for another problem")
        require(isinstance(parts["iterates"], dict), "its iterates are not an object")
        return dict(parts["iterates"])

    def holds(self, problem: Problem) -> bool:
        return problem.digest in self._iterates

    def load(self, problem: Problem, kind: str = "") -> Snapshot | None:
        """Iterates of another `kind` lie on another path for the same problem."""
        if problem.digest + kind not in self._iterates:
            return None
        try:
            return _read_snapshot(self._iterates[problem.digest + kind], problem)
        except Rejected as error:
            raise self._unusable(error) from None

    def save(
        self, problem: Problem, take: Callable[[], Snapshot], kind: str = "", *, now: bool = False
    ) -> None:
        """Save if it is time to."""
        started = time.monotonic()
        if started < self._next_save and not now:
            return
        self._iterates[problem.digest + kind] = _write_snapshot(take())
        whole = {"format": FORMAT, "problem": self._digest, "iterates": self._iterates}
        with atomic_writer(self._path) as stream:
            stream.write(json.dumps(whole) + "\n")
        cost = time.monotonic() - started
        self._next_save = started + max(_SECONDS_BETWEEN_SAVES, _WORK_PER_SAVE * cost)


def _write_snapshot(snapshot: Snapshot) -> dict[str, Any]:
    fields: dict[str, Any] = {
        "G": list(map(write_integers, snapshot.G)),
        "v": write_vector(snapshot.v),
        "y": write_vector(snapshot.y),
        "feasible": [snapshot.primal_feasible, snapshot.dual_feasible],
    }
    if polished := snapshot.polished:
        X = list(map(write_integers, polished.X))
        fields["polished"] = {"X": X, "y": write_vector(polished.y), "bits": -polished.error}
    return fields


@one_input()
def _read_snapshot(data: Any, problem: Problem) -> Snapshot:
    fields = read_object(data, "an iterate", ("G", "v", "y", "feasible"), ("polished",))
    v, y = read_vector(fields["v"], "v", problem.n), read_vector(fields["y"], "y", problem.m)
    require(min(v) > 0, "v is not positive")
    primal, dual = (flag is True for flag in read_list(fields["feasible"], "feasible", 2))
    polished = _read_polished(fields["polished"], problem) if "polished" in fields else None
    return Snapshot(_read_rows(fields["G"], "G", problem), v, y, primal, dual, polished)


def _read_polished(data: Any, problem: Problem) -> Polished:
    fields = read_object(data, "a polished pair", ("X", "y", "bits"))
    bits = read_count(fields["bits"], "bits")
    _require_precision(bits)
    y = read_vector(fields["y"], "y", problem.m)
    return Polished(_read_rows(fields["X"], "X", problem), y, -bits)


def _read_rows(data: Any, name: str, problem: Problem) -> Rows:
    rows = [read_integers(row, f"a row of {name}") for row in read_list(data, name, problem.n)]
    widths = [1 + max(size, 1) for size in problem.blocks for _ in range(abs(size))]
    require([len(row) for row in rows] == widths, f"{name} has the wrong block sizes")
    _require_precision(max(abs(row[0]) for row in rows))
    return rows


def _require_precision(bits: int) -> None:
    require_within("digits", bits // 8, "the precision of a checkpoint")
