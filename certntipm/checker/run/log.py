"""Logs of a run: writing them line by line, and proving them again in the same way."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from typing import IO, Any

from flint import fmpq

from certntipm.checker.certificate import check_certificate
from certntipm.checker.encoding import parse_json, read_count, read_list, read_number, read_object
from certntipm.checker.errors import Rejected, require
from certntipm.checker.run import records
from certntipm.checker.run.checks import check_iteration, ending_checks
from certntipm.checker.run.cones import semidefinite_form
from certntipm.checker.run.iteration import Iteration
from certntipm.checker.run.outcome import Outcome, StoredCheck, Tally
from certntipm.checker.run.point import Point
from certntipm.checker.run.setting import Own, Setting, next_nu
from certntipm.checker.untrusted.certificates import write_certificate
from certntipm.model.problem import Problem
from certntipm.support.limits import one_input

Record = dict[str, Any]

_ITERATION_KEYS = ("record", "number", "theta", "nu", "centering", "checks")
_END_KEYS = ("record", "claim", "solution", "certificate", "zeta_witness", "notes", "sha256")


def _canonical(data: Any) -> bytes:
    try:
        return json.dumps(data, sort_keys=True, separators=(",", ":")).encode() + b"\n"
    except RecursionError:
        raise Rejected("a record is nested too deeply") from None


class LogWriter:
    def __init__(self, stream: IO[str], setting: Setting, iterates: bool) -> None:
        self._stream, self._iterates, self._hash = stream, iterates, hashlib.sha256()
        self._write(records.write_start(setting, iterates))

    def _write(self, record: Record) -> None:
        self._hash.update(_canonical(record))
        line = json.dumps(record).replace(">", "\\u003e")  # which could end a comment of a page
        self._stream.write(line + "\n")

    def add(self, iteration: Iteration, checks: list[StoredCheck]) -> None:
        record = {
            "record": "iteration",
            "number": iteration.number,
            "theta": str(iteration.theta),
            "nu": str(iteration.feasible.nu),
            "centering": len(iteration.centered),
            "checks": checks,
        }
        if self._iterates:
            record["iterates"] = [records.write_iterate(p.iterate) for p in iteration.points]
        self._write(record)

    def close(self, outcome: Outcome, notes: Record) -> None:
        """`notes` are for people, and claim nothing."""
        solved = outcome.claim["status"] == "converged"
        record = {
            "record": "end",
            "claim": outcome.claim,
            "notes": notes,
            "solution": records.write_iterate(outcome.point.iterate) if solved else None,
            "certificate": write_certificate(outcome.ledger, outcome.bounds),
            "zeta_witness": outcome.witness and records.write_zeta_witness(outcome.witness),
        }
        self._hash.update(_canonical(record))
        self._write({**record, "sha256": self._hash.hexdigest()})


class _Replay:
    """Follows the rules of Figure 1 along the records, and repeats every check that it can."""

    def __init__(self, setting: Setting, iterates: bool) -> None:
        self.setting, self.iterates, self.tally = setting, iterates, Tally(ending_checks(setting))
        self.point = Point.first(setting)
        self.nu = self.point.nu

    @one_input()
    def add(self, data: Record) -> None:
        setting, number = self.setting, self.tally.main + 1
        where = f"iteration {number}"
        fields = read_object(data, where, _ITERATION_KEYS + ("iterates",) * self.iterates)
        require(read_count(fields["number"], where) == number, f"{where} is missing or misplaced")
        require(not self.tally.failures, f"{where} follows a failed check")
        require(not self.point.is_accurate, f"{where} follows an ε-solution")
        theta = read_number(fields["theta"], f"θ of {where}")
        allowed = setting.theta <= theta < 1 if setting.adaptive else theta == setting.theta
        allowed = 0 < theta < 1 if setting.varies else allowed
        require(allowed, f"{where} has another θ than the start record allows")
        self.nu = next_nu(self.nu, theta)
        require(read_number(fields["nu"], f"ν of {where}") == self.nu, f"{where} has a wrong ν")
        centering = read_count(fields["centering"], f"the centering count of {where}")
        require(centering <= setting.most_centering, f"{where} has too many centering steps")
        stored = read_list(fields["checks"], f"the checks of {where}")
        if not self.iterates:
            self.tally.add(centering, [records.read_check(item, where, None) for item in stored])
            return
        iteration = self._iteration(number, theta, fields["iterates"], centering)
        checks = check_iteration(iteration, self.tally.main + self.tally.centering)
        require(len(stored) == len(checks), f"{where} needs {len(checks)} checks")
        pairs = zip(stored, checks, strict=True)
        self.tally.add(centering, [records.read_check(item, where, c) for item, c in pairs])
        if not self.tally.failures:
            self.point = iteration.end

    def _iteration(self, number: int, theta: fmpq, data: Any, centering: int) -> Iteration:
        where = f"iteration {number}"
        first, *rest = read_list(data, f"the iterates of {where}", centering + 1)
        iteration = Iteration(number, theta, self.point, self._point(first, where, self.point))
        unseen = isinstance(self.setting.proximity, Own)  # a log cannot show when that reached τ
        for item in rest:
            allowed = iteration.may_center if unseen else iteration.needs_centering
            require(allowed, f"{where} has a centering step too many")
            iteration = iteration.extended(self._point(item, where, iteration.end))
        require(unseen or not iteration.needs_centering, f"{where} lacks a centering step")
        return iteration

    def _point(self, data: Any, where: str, near: Point | None) -> Point:
        iterate = records.read_iterate(data, f"an iterate of {where}", self.setting.problem)
        return Point(self.setting, iterate, self.nu, near)

    @one_input()
    def outcome(self, data: Record) -> Outcome:
        fields, problem = read_object(data, "the end record", _END_KEYS), self.setting.problem
        point, solution, witness = self.point, fields["solution"], fields["zeta_witness"]
        if solution is not None and self.iterates:
            same = solution == records.write_iterate(point.iterate)
            require(same, "the solution is not the last iterate")
        elif solution is not None:
            point = self._point(solution, "the end record", None)
        bounds, ledger = check_certificate(semidefinite_form(problem), fields["certificate"])
        require(not bounds.assumptions, "the bounds of a run may rest on no assumption")
        witness = None if witness is None else records.read_zeta_witness(witness, problem)
        outcome = Outcome(self.tally, point, ledger, bounds, witness)
        claim = read_object(fields["claim"], "the claim", outcome.claim)
        for key, value in outcome.claim.items():
            same = _canonical(claim[key]) == _canonical(value)
            require(same, f"the claim's {key!r} is not what the log proves")
        return outcome


def _records(lines: Iterable[bytes]) -> Iterator[Record]:
    for number, line in enumerate(lines, start=1):
        if line.strip():
            record = parse_json(line, f"line {number}")
            require(isinstance(record, dict) and "record" in record, f"line {number} is no record")
            yield record


def check_log(
    problem: Problem, lines: Iterable[bytes], native_form: records.NativeForm = lambda same: same
) -> tuple[Outcome, bool]:
    """The outcome, and whether the iterations were proved again too. Raises `Rejected`.

    `native_form` gives the input over its own cones, for a log that is about those.
    The hash proves nothing. It catches damage that leaves every statement true.
    """
    remaining, digest, replay = _records(lines), hashlib.sha256(), None
    for record in remaining:
        digest.update(_canonical({key: record[key] for key in record if key != "sha256"}))
        if replay is None:
            replay = _Replay(*records.read_start(record, problem, native_form))
        elif record["record"] == "iteration":
            replay.add(record)
        else:
            require(record["record"] == "end", "a record is neither an iteration nor the end")
            outcome = replay.outcome(record)
            require(next(remaining, None) is None, "the log goes on after its end record")
            require(record["sha256"] == digest.hexdigest(), "the log was altered: its hash differs")
            return outcome, replay.iterates
    raise Rejected("the log is cut short: it has no end record")
