"""The checkpoint file. It holds iterates and claims nothing; docs/solve.md gives the format."""

import json
import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from certntipm.checker.encoding import parse_json, read_list, read_object
from certntipm.checker.errors import Rejected, require
from certntipm.methods.control.snapshot import Snapshot, read_snapshot
from certntipm.model.problem import Problem
from certntipm.support import team
from certntipm.support.errors import InputError
from certntipm.support.files import FilePath, atomic_writer, read_bytes

FORMAT = 2
SQUARES = "squares"  # stands for the hash of the Gram matrices of a polynomial matrix program
_HASH = re.compile(rf"^(?:{SQUARES}|sha256:[0-9a-f]{{64}})")
_KEYS = ("format", "problem", "iterates")
_SECONDS_BETWEEN_SAVES = 1.0

Stored = Snapshot | dict[str, Any]  # as it was taken, or as a file has it


@dataclass
class Trails:
    """By the hash of each problem that a solve worked on: earlier iterates, then the latest."""

    problem: object  # the hash of the input
    shape: object  # its m and its blocks; None in format 1
    iterates: dict[str, list[Stored]] = field(default_factory=dict)
    fault: str = ""  # how a message starts, and
    advice: str = ""  # how it ends
    basis: object = None  # of the constraints at the latest iterate; no file has it

    @classmethod
    def read(cls, path: FilePath, fault: str, advice: str = "") -> "Trails":
        trails = cls(None, None, {}, fault, advice)
        with trails.refusing():
            data = parse_json(read_bytes(path), "the checkpoint")
            parts = read_object(data, "the checkpoint", _KEYS, ("shape", "earlier"))
            require(parts["format"] in (1, FORMAT), "this release reads formats 1 and 2")
            latest, earlier = parts["iterates"], parts.get("earlier", {})
            require(type(latest) is type(earlier) is dict, "its iterates are not an object")
            trails.problem, trails.shape = parts["problem"], parts.get("shape")
            for name, last in latest.items():
                trails.iterates[name] = [*read_list(earlier.get(name, []), "earlier"), last]
        return trails

    @contextmanager
    def refusing(self) -> Iterator[None]:
        try:
            yield
        except Rejected as cause:
            raise InputError(f"{self.fault}: {cause}{self.advice}") from None

    def named(self, name: str, problem: Problem) -> list[Snapshot]:
        with self.refusing():
            return [_snapshot(stored, problem) for stored in self.iterates.get(name, ())]

    def fitting(self, problem: Problem, kind: str = "") -> list[Snapshot]:
        """Those of the first problem that has the shape of this one."""
        names = (name for name in self.iterates if _HASH.sub("", name) == kind)
        alike = (name for name in names if _fits(self.iterates[name][-1], problem))
        return self.named(next(alike, ""), problem)


def neighbour_at(path: FilePath, problem: Problem) -> Trails:
    trails = Trails.read(path, f"cannot start from {path}")
    with trails.refusing():
        same = trails.shape in (None, shape_of(problem))
        require(same, "its problem has other block sizes, or another number of constraints")
    return trails


def shape_of(problem: Problem) -> list[int]:
    return [problem.m, *problem.blocks]


def _snapshot(stored: Stored, problem: Problem) -> Snapshot:
    return stored if isinstance(stored, Snapshot) else read_snapshot(stored, problem)


def _fits(stored: Stored, problem: Problem) -> bool:
    try:
        return _snapshot(stored, problem).fits(problem)
    except Rejected:
        return False


class Checkpoint:
    """With no path, it lives in memory, and takes only the last iterate of each search."""

    _work_per_save = 10  # saving takes at most about a tenth of the time

    def __init__(self, path: FilePath | None, problem: Problem) -> None:
        """Refuses, and so preserves, an existing file that is not a checkpoint of this problem."""
        self.path, self._next_save = path, 0.0
        self.trails = Trails(path and problem.digest, shape_of(problem))
        if path is not None and os.path.isfile(path) and os.path.getsize(path):
            found = Trails.read(path, f"cannot resume from {path}", "; name another checkpoint")
            with found.refusing():
                named = found.problem == problem.named(found.problem).digest
                require(named, "it is for another problem, so it can serve only as a start")
            found.problem, found.shape = self.trails.problem, self.trails.shape
            self.trails = found

    def holds(self, problem: Problem) -> bool:
        return problem.digest in self.trails.iterates

    def load(self, problem: Problem, kind: str = "") -> list[Snapshot]:
        """The latest comes last. Iterates of another `kind` lie on another path.

        Format 1 had another name for the squares.
        """
        found = self.trails.named(problem.digest + kind, problem)
        return self.trails.fitting(problem) if problem.digest == SQUARES and not found else found

    def save(
        self,
        problem: Problem,
        take: Callable[[], list[Snapshot]],
        kind: str = "",
        *,
        now: bool = False,
    ) -> None:
        """Save if it is time to."""
        started = time.monotonic()
        if now or team.agreed(lambda: self._is_periodic and started >= self._next_save):
            self.store(problem.digest + kind, take())
            cost = time.monotonic() - started
            self._next_save = started + max(_SECONDS_BETWEEN_SAVES, self._work_per_save * cost)

    @property
    def keeps_earlier(self) -> bool:
        """Whether anything could start from the earlier iterates."""
        return True

    @property
    def _is_periodic(self) -> bool:
        return self.path is not None

    def store(self, name: str, trail: list[Snapshot]) -> None:
        self.trails.iterates[name] = list(trail)
        if self.path is None:
            return
        trails = {
            name: [each.fields if isinstance(each, Snapshot) else each for each in stored]
            for name, stored in self.trails.iterates.items()
        }
        whole = {
            "format": FORMAT,
            "problem": self.trails.problem,
            "shape": self.trails.shape,
            "iterates": {name: stored[-1] for name, stored in trails.items()},
            "earlier": {name: stored[:-1] for name, stored in trails.items()},
        }
        with atomic_writer(self.path) as stream:
            json.dump(whole, stream)
            stream.write("\n")
