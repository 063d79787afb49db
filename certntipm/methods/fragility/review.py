"""What `solve` and `certify` do about rounded data."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq

from certntipm.checker.ledger import Ledger
from certntipm.methods.fragility.diagnosis import Diagnosis, Finding, evident_findings
from certntipm.methods.fragility.statement import Statement, statement_of
from certntipm.methods.fragility.table import floats
from certntipm.methods.fragility.wording import (
    fragile_warning,
    repaired_warning,
    unrepaired_warning,
)
from certntipm.methods.solving.answer import Answer
from certntipm.methods.solving.progress import Monitor, until_stopped, was_stopped
from certntipm.model.formula import Formula
from certntipm.model.interval import rational_near
from certntipm.model.numbers import dyadic, log2_size
from certntipm.model.problem import Problem
from certntipm.support.cached import cached_property

_FORMULA_BITS = 128
_SOUND = 1e-5  # a relative doubt
_STAND_IN_BITS = 12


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
        """That of the search, with its diagnosis; or with `rounded`, that of a nearby problem."""
        # A problem that is plainly fragile is slow to solve, so a repair does not wait for that.
        findings: list[Finding] = []
        until_stopped(lambda: findings.extend(evident_findings(self.statement)))
        if not findings:
            literal = self._literal
            stopped = was_stopped(literal.reason)
            diagnosis = Diagnosis(self.statement, literal.ledger)
            findings = diagnosis.findings(searched=self.both_sides and not stopped)
            if not findings:
                return literal
        if rounded:
            return self._repaired(findings)
        return _marked(self._literal, fragile_warning(self.statement, findings, rounded=False))

    def _repaired(self, findings: list[Finding]) -> Answer:
        from certntipm.methods.fragility.repair import USELESS, Repair

        repair = Repair(self.statement, self.digits, self.monitor)
        stopped = until_stopped(lambda: repair.run(findings)) or repair.stopped
        best = repair.best
        distance = best.ledger.scope.distance if best else None
        if best is None or not distance or (best.change > USELESS and not was_stopped(best.reason)):
            if stopped and "_literal" not in vars(self):
                self._literal = Answer(Ledger(self.problem), self.digits, stopped)
            warning = fragile_warning(self.statement, findings, rounded=True, stopped=stopped)
            return _marked(replace(self._literal, reason=stopped or self._literal.reason), warning)
        # A poor ray or a huge point can make a sound answer look wholly at the mercy of rounding.
        overstated = best.doubt < _SOUND and any(finding.change > USELESS for finding in findings)
        if (best.ledger.ray or overstated) and best.agrees_with(self._literal.ledger):
            return self._literal
        warning = repaired_warning(self.statement, findings, distance, best.doubt)
        return _marked(Answer(best.ledger, self.digits, best.reason), warning)


def with_evident_warning(problem: Problem, data_error: fmpq | None, answer: Answer) -> Answer:
    """For uncertain or irrational data, in which the rational numbers may still be rounded.

    A whole claim for a box that holds their rounding needs no warning.
    """
    if not problem.is_rational:
        problem = problem.with_data(problem.data.mapped(_stand_in))
    statement, findings = statement_of(problem), list[Finding]()
    until_stopped(lambda: findings.extend(evident_findings(statement)))
    if not findings:
        return answer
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


def _marked(answer: Answer, warning: str) -> Answer:
    return replace(answer, fragile=True, warnings=[*answer.warnings, warning])
