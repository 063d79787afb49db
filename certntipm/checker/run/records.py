"""The parts of a log as JSON. docs/logs.md is the specification."""

import math
from collections.abc import Callable
from typing import Any

from flint import arb, fmpq

from certntipm.checker.encoding import (
    read_count,
    read_list,
    read_matrix,
    read_number,
    read_object,
    read_vector,
)
from certntipm.checker.errors import Rejected, require
from certntipm.checker.run.balls import ends
from certntipm.checker.run.checks import INEQUALITIES, VERDICTS, Check
from certntipm.checker.run.cones import (
    Cone,
    Hermitian,
    JordanProblem,
    Repeated,
    Spin,
    semidefinite_form,
)
from certntipm.checker.run.outcome import StoredCheck
from certntipm.checker.run.residuals import Iterate
from certntipm.checker.run.setting import PARTS, Own, Setting
from certntipm.checker.run.zeta import ZetaWitness
from certntipm.checker.untrusted.certificates import write_primal_point
from certntipm.checker.untrusted.encoding import write_matrix, write_vector
from certntipm.checker.witness_format import read_primal_point
from certntipm.model.numbers import decimal_above, decimal_below
from certntipm.model.problem import Problem
from certntipm.support.errors import InputError, excerpt

_NUMBERS = ("zeta", "eps", "theta", "tau")
_DIGITS = 12
# Another machine's floating point gives other balls, which must fit in the stored enclosure too.
_ROOM_IN_RADII = 256
_ROOM = fmpq(1, 10**11)
_CONES = {kind.name: kind for kind in (Cone, Spin, Hermitian, Repeated)}
_MOST_COPIES = 2**128
_FORMATS = (
    "this release reads format 1, format 2 for a user's own direction or proximity, and format 3 "
    "for any other own method and for native cones"
)

NativeForm = Callable[[Problem], Problem]


def _least_format(parts: dict[str, Any], native: bool) -> int:
    later = (parts.get(name, PARTS[name][0]) != PARTS[name][0] for name in list(PARTS)[2:])
    return 3 if native or any(later) else 2 if "own" in parts.values() else 1


def _parts_of(version: int) -> list[str]:
    return list(PARTS)[: version if version < 3 else None]


def format_of(setting: Setting) -> int:
    """Of a log, a counterexample or a report: the oldest that can hold the setting."""
    return _least_format({name: str(getattr(setting, name)) for name in PARTS}, setting.is_native)


def write_parts(setting: Setting, version: int) -> dict[str, Any]:
    return {name: str(getattr(setting, name)) for name in _parts_of(version)}


def write_method(setting: Setting, version: int) -> dict[str, Any]:
    method = write_parts(setting, version)
    return method | {"cones": write_cones(setting.problem)} if version == 3 else method


def read_method(
    data: Any, where: str, keys: tuple[str, ...], later_keys: tuple[str, ...] = ()
) -> dict[str, Any]:
    """The parts of the method, from an object with those, a format and the `keys`.

    Format 3 has the `later_keys` too. If there are any, they are reason enough to use it.
    """
    require(isinstance(data, dict), f"{where} is not an object")
    version = read_count(data.get("format"), "the format")
    parts = {name: data[name] for name in PARTS if name in data}
    least = _least_format(parts, data.get("cones") is not None)
    allowed = version == least or (version == 3 and later_keys)
    require(allowed, f"{_FORMATS}, but {where} has format {excerpt(version)}")
    names, later = _parts_of(version), ("cones", *later_keys) if version == 3 else ()
    read_object(data, where, ("format", *names, *keys, *later))
    return {name: Own() if data[name] == "own" else data[name] for name in names}


def write_cones(problem: Problem) -> list[list[Any]] | None:
    if not isinstance(problem, JordanProblem):
        return None
    return [[cone.name, cone.size] for cone in problem.cones]


def read_cones(data: Any) -> list[Cone]:
    cones = []
    for item in read_list(data, "the cones"):
        name, size = read_list(item, "a cone", 2)
        require(name in list(_CONES) and type(size) is int, "a cone is unknown")
        cones.append(cone := _CONES[name](size))
        require(size if type(cone) is Cone else size > 1, "a cone has a bad size")
        if isinstance(cone, Repeated):
            square = size <= _MOST_COPIES and math.isqrt(size) ** 2 == size
            require(square, "a number of repeated scalars is not a square up to 2^128")
    return cones


def write_start(setting: Setting, iterates: bool) -> dict[str, Any]:
    return {
        "record": "start",
        "format": format_of(setting),
        "problem": semidefinite_form(setting.problem).digest,
        **{name: str(getattr(setting, name)) for name in _NUMBERS},
        **write_method(setting, format_of(setting)),
        "adaptive": setting.adaptive,
        "iterates": iterates,
    }


def read_start(data: Any, problem: Problem, native_form: NativeForm) -> tuple[Setting, bool]:
    """The setting, and whether the log holds the iterates. The cones are those of the input."""
    require(data["record"] == "start", "the log does not begin with its start record")
    keys = ("record", "problem", *_NUMBERS, "adaptive", "iterates")
    method = read_method(data, "the start record", keys)
    problem = problem.named(data["problem"])
    require(data["problem"] == problem.digest, "the log is for another problem")
    if data.get("cones") is not None:
        problem = native_form(problem)
        same = isinstance(problem, JordanProblem) and read_cones(data["cones"]) == [*problem.cones]
        require(same, "the log is for cones that the input does not state")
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
