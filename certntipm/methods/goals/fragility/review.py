"""What `solve` and `certify` do about rounded data."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq

from certntipm.checker.ledger import Ledger
from certntipm.methods.control.answer import Answer
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.control.stop import Shortfall, until_stopped, was_stopped
from certntipm.methods.goals.fragility.diagnosis import Diagnosis, Finding, evident_findings
from certntipm.methods.goals.fragility.statement import Statement, statement_of
from certntipm.methods.goals.fragility.table import floats
from certntipm.methods.goals.fragility.wording import (
    fragile_warning,
    repaired_warning,
    unexamined_warning,
    unrepaired_warning,
)
from certntipm.model.formula import Formula
from certntipm.model.interval import rational_near
from certntipm.model.numbers import dyadic, log2_size
from certntipm.model.problem import Problem
from certntipm.support.cached import cached_property
from certntipm.support.clock import time_limited

_FORMULA_BITS = 128
_SOUND = 1e-5  # a relative doubt
_STAND_IN_BITS = 12
_LEAST_SECONDS = 2.0
_TELLING_DIGITS = 8  # Points that prove so many are near enough to the optimum for a diagnosis.


@dataclass
class Review:
    problem: Problem
    search: Callable[[], Answer]  # on the numbers as they stand
    digits: int
    monitor: Monitor
    both_sides: bool = True  # whether the search looks for a point of each side

    @cached_property
    def statement(self) -> Statement:
        return statement_of(self.problem)

    @cached_property
    def _literal(self) -> Answer:
        return self.search()

    def answer(self, rounded: bool) -> Answer:
        """The search's answer with its diagnosis; or with `rounded`, that of a nearby problem."""
        # A problem that is plainly fragile is slow to solve, so a repair does not wait for that.
        findings: list[Finding] = []
        until_stopped(lambda: findings.extend(evident_findings(self.statement)))
        if not findings:
            literal = self._literal
            stopped = was_stopped(literal.shortfall)
            diagnosis = Diagnosis(self.statement, literal.ledger)
            findings = diagnosis.findings(searched=self.both_sides and not stopped)
            if not (findings or self.both_sides or literal.ledger.ray or stopped):
                # How far rounding moves the value shows only with a point of each side.
                return replace(
                    literal, fragile=None if self.statement.table.rounding.precision else False
                )
            if not findings:
                early = stopped and not literal.ledger.settled(_TELLING_DIGITS)
                return _unexamined(self.statement, literal, literal.shortfall if early else None)
        if rounded:
            return self._repaired(findings)
        return _marked(self._literal, fragile_warning(self.statement, findings, rounded=False))

    def _repaired(self, findings: list[Finding]) -> Answer:
        from certntipm.methods.goals.fragility.repair import USELESS, Repair

        repair, started = Repair(self.statement, self.digits, self.monitor), time.monotonic()
        stopped = until_stopped(lambda: repair.run(findings)) or repair.stopped
        best = repair.best
        changes = best.ledger.scope.changes if best else None
        moved = changes is not None and any(changes.numbers())
        if best is None or not moved or (best.change > USELESS and not was_stopped(best.shortfall)):
            if stopped and "_literal" not in vars(self):
                self._literal = Answer(Ledger(self.problem), self.digits, stopped)
            warning = fragile_warning(self.statement, findings, rounded=True, stopped=stopped)
            return _marked(
                replace(self._literal, shortfall=stopped or self._literal.shortfall), warning
            )
        # A poor ray or a huge point can make a sound answer look wholly at the mercy of rounding.
        overstated = best.doubt < _SOUND and any(finding.change > USELESS for finding in findings)
        if (best.ledger.ray or overstated) and best.agrees_with(self._literal.ledger):
            return self._literal
        given = None if repair.is_restoration else self._as_given(time.monotonic() - started)
        warning = repaired_warning(self.statement, findings, best.ledger, given)
        return _marked(Answer(best.ledger, self.digits, best.shortfall), warning)

    def _as_given(self, seconds: float) -> Ledger:
        """What is proved of the input, for comparison. It may take as long as the repair did."""
        if "_literal" not in vars(self):
            self.monitor.note("rounded: solving the problem as it stands, to compare")
            with time_limited(max(seconds, _LEAST_SECONDS)):
                until_stopped(lambda: self._literal.shortfall)
        return self._literal.ledger if "_literal" in vars(self) else Ledger(self.problem)


def with_evident_warning(problem: Problem, data_error: fmpq | None, answer: Answer) -> Answer:
    """Diagnose the rational numbers of uncertain or irrational data, which may be rounded.

    A whole claim for a box that holds their rounding needs no warning.
    """
    if not problem.is_rational:
        problem = problem.with_data(problem.data.mapped(_stand_in))
    statement, findings = statement_of(problem), list[Finding]()
    stopped = until_stopped(lambda: findings.extend(evident_findings(statement)))
    if not findings:
        return _unexamined(statement, answer, stopped)
    table, ledger = statement.table, answer.ledger
    covered = bool((table.rounding.errors <= floats([data_error or fmpq(0)]) * table.sizes).all())
    if covered and (ledger.ray or (ledger.lower and ledger.upper)):
        return answer
    return _marked(answer, unrepaired_warning(statement, findings, covered))


def _stand_in(number: Any) -> fmpq:
    """An irrational number or an interval is meant, so a short number takes its place."""
    if isinstance(number, Formula):
        number = number.enclosure(_FORMULA_BITS)
    near = rational_near(number, 4 * _STAND_IN_BITS)
    if isinstance(number, fmpq) or not near:
        return near
    unit = dyadic(1, log2_size(near) - _STAND_IN_BITS)
    return (near / unit).round() * unit


def _unexamined(statement: Statement, answer: Answer, stopped: Shortfall | None) -> Answer:
    """Points far from the optimum do not show what rounding does to it."""
    if stopped is None or not statement.table.rounding.precision:
        return answer
    warnings = [*answer.warnings, unexamined_warning(statement, stopped)]
    return replace(answer, fragile=None, warnings=warnings)


def _marked(answer: Answer, warning: str) -> Answer:
    return replace(answer, fragile=True, warnings=[*answer.warnings, warning])
