"""The parts of a log as JSON. docs/logs.md is the specification."""

from typing import Any

from flint import arb, fmpq

from certntipm.checker.encoding import (
    read_count,
    read_list,
    read_matrix,
    read_number,
    read_object,
    read_vector,
    write_matrix,
    write_vector,
)
from certntipm.checker.errors import Rejected, require
from certntipm.checker.run.balls import ends
from certntipm.checker.run.checks import INEQUALITIES, VERDICTS, Check
from certntipm.checker.run.outcome import StoredCheck
from certntipm.checker.run.residuals import Iterate
from certntipm.checker.run.setting import Own, Setting
from certntipm.checker.run.zeta import ZetaWitness
from certntipm.checker.witness_format import read_primal_point, write_primal_point
from certntipm.model.numbers import decimal_above, decimal_below
from certntipm.model.problem import Problem
from certntipm.support.errors import InputError, excerpt

_NUMBERS = ("zeta", "eps", "theta", "tau")
_DIGITS = 12
# Another machine's floating point gives other balls, which must fit in the stored enclosure too.
_ROOM_IN_RADII = 256
_ROOM = fmpq(1, 10**11)


def format_of(setting: Setting) -> int:
    """Of a log, a counterexample or a report. Only a user's own method needs format 2."""
    return 2 if setting.is_own else 1


def write_method(setting: Setting) -> dict[str, str]:
    names = ("direction", "proximity") if setting.is_own else ("direction",)
    return {name: str(getattr(setting, name)) for name in names}


def read_method(data: Any, where: str, keys: tuple[str, ...]) -> dict[str, Any]:
    """The direction and the proximity, from an object with those, a format and the `keys`."""
    require(isinstance(data, dict), f"{where} is not an object")
    version = read_count(data.get("format"), "the format")
    own = "own" in (data.get("direction"), data.get("proximity"))
    formats = "this release reads format 1, and format 2 for a user's own method"
    require(version == (2 if own else 1), f"{formats}, but {where} has format {excerpt(version)}")
    names = ("direction", "proximity") if own else ("direction",)
    read_object(data, where, ("format", *names, *keys))
    return {name: Own() if data[name] == "own" else data[name] for name in names}


def write_start(setting: Setting, iterates: bool) -> dict[str, Any]:
    return {
        "record": "start",
        "format": format_of(setting),
        "problem": setting.problem.digest,
        **{name: str(getattr(setting, name)) for name in _NUMBERS},
        **write_method(setting),
        "adaptive": setting.adaptive,
        "iterates": iterates,
    }


def read_start(data: Any, problem: Problem) -> tuple[Setting, bool]:
    """The setting, and whether the log holds the iterates."""
    require(data["record"] == "start", "the log does not begin with its start record")
    keys = ("record", "problem", *_NUMBERS, "adaptive", "iterates")
    method = read_method(data, "the start record", keys)
    problem = problem.named(data["problem"])
    require(data["problem"] == problem.digest, "the log is for another problem")
    for key in ("adaptive", "iterates"):
        require(isinstance(data[key], bool), f"{key!r} is neither true nor false")
    numbers = {name: read_number(data[name], name) for name in _NUMBERS}
    try:
        return Setting(problem, **numbers, **method, adaptive=data["adaptive"]), data["iterates"]
    except InputError as error:
        raise Rejected(str(error)) from None


def _write_enclosure(ball: arb) -> list[str]:
    if not ball.is_finite():
        return ["-inf", "inf"]
    lower, upper = ends(ball)
    room = _ROOM_IN_RADII * (upper - lower) / 2 + _ROOM * abs(upper) if lower < upper else 0
    return [decimal_below(lower - room, _DIGITS), decimal_above(upper + room, _DIGITS)]


def _require_enclosure(data: Any, ball: arb | None, where: str) -> None:
    below, above = read_list(data, where, 2)
    if [below, above] == ["-inf", "inf"]:
        return
    stored = read_number(below, where), read_number(above, where)
    require(stored[0] <= stored[1], f"{where} is empty")
    if ball is not None:
        require(ball.is_finite(), f"{where} is not proved")
        lower, upper = ends(ball)
        require(stored[0] <= lower and upper <= stored[1], f"{where} is not proved")


def write_check(check: Check, enclosures: bool = True) -> StoredCheck:
    stored: StoredCheck = {"check": check.name, "verdict": check.verdict}
    if enclosures:
        stored.update(left=_write_enclosure(check.left), right=_write_enclosure(check.right))
    return stored


def read_check(data: Any, where: str, check: Check | None) -> StoredCheck:
    """A stored check that says no more than `check` proves; with None, only its form is tested."""
    stored = read_object(data, f"a check of {where}", ("check", "verdict", "left", "right"))
    name, verdict = stored["check"], stored["verdict"]
    require(name in list(INEQUALITIES) and verdict in VERDICTS, f"{where} has an unknown check")
    if check is not None:
        require(name == check.name, f"{where} has {name} in place of {check.name}")
        require(verdict == check.verdict, f"{where}: {name} is {check.verdict}, not {verdict}")
    for side in ("left", "right"):
        ball = check and getattr(check, side)
        _require_enclosure(stored[side], ball, f"{where}: the {side} enclosure of {name}")
    return stored


def write_iterate(iterate: Iterate) -> dict[str, Any]:
    X, S = write_matrix(iterate.X), write_matrix(iterate.S)
    return {"X": X, "y": write_vector(iterate.y), "S": S}


def read_iterate(data: Any, where: str, problem: Problem) -> Iterate:
    fields = read_object(data, where, ("X", "y", "S"))
    X, S = (read_matrix(fields[name], f"{name} of {where}") for name in "XS")
    return Iterate(X, read_vector(fields["y"], f"y of {where}", problem.m), S)


def write_zeta_witness(witness: ZetaWitness) -> dict[str, Any]:
    return {
        "zeta": str(witness.zeta),
        "nu": str(witness.nu),
        "primal_point": write_primal_point(witness.point),
        "y": write_vector(witness.y),
    }


def read_zeta_witness(data: Any, problem: Problem) -> ZetaWitness:
    fields = read_object(data, "zeta_witness", ("zeta", "nu", "primal_point", "y"))
    return ZetaWitness(
        read_number(fields["zeta"], "zeta_witness.zeta"),
        read_number(fields["nu"], "zeta_witness.nu"),
        read_primal_point(fields["primal_point"], "zeta_witness.primal_point", problem),
        read_vector(fields["y"], "zeta_witness.y", problem.m),
    )
