"""An iterate in exact numbers, and its form in a checkpoint; docs/solve.md gives that."""

from dataclasses import dataclass
from typing import Any

from certntipm.checker.encoding import (
    read_count,
    read_integers,
    read_list,
    read_object,
    read_vector,
)
from certntipm.checker.errors import require
from certntipm.checker.untrusted.encoding import write_integers, write_vector
from certntipm.model.matrix import Vector
from certntipm.model.problem import Problem
from certntipm.support.cached import cached_property, uncached_state
from certntipm.support.limits import one_input, require_within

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

    __getstate__ = uncached_state

    @cached_property
    def fields(self) -> dict[str, Any]:
        """As JSON. A checkpoint writes its earlier iterates again each time."""
        return _write_snapshot(self)

    def fits(self, problem: Problem) -> bool:
        return len(self.y) == problem.m and list(map(len, self.G)) == _widths(problem)


def _widths(problem: Problem) -> list[int]:
    return [1 + max(size, 1) for size in problem.blocks for _ in range(abs(size))]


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
def read_snapshot(data: Any, problem: Problem) -> Snapshot:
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
    require([len(row) for row in rows] == _widths(problem), f"{name} has the wrong block sizes")
    _require_precision(max(abs(row[0]) for row in rows))
    return rows


def _require_precision(bits: int) -> None:
    require_within("digits", bits // 8, "the precision of a checkpoint")
