"""Finds a nearby problem that is not fragile, with the least change that will do.

First the numbers become the short fractions that they are roundings of, and equalities become
exactly dependent. Neither loses a digit. Only a side that is still in trouble is widened, which
moves the value by about the square root of the rounding.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from certntipm.checker.ledger import Ledger
from certntipm.checker.scope import Scope
from certntipm.conic.program import CONSTANT, OBJECTIVE, ConicProgram
from certntipm.methods.control.answer import Answer
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.control.stop import (
    Shortfall,
    was_stopped,
)
from certntipm.methods.goals.fragility.changes import (
    differences,
    made_dependent,
    shortened,
    widened,
    without,
)
from certntipm.methods.goals.fragility.diagnosis import Cause, Diagnosis, Finding
from certntipm.methods.goals.fragility.eliminated import improve_eliminated
from certntipm.methods.goals.fragility.escape import escaped
from certntipm.methods.goals.fragility.statement import Statement
from certntipm.methods.goals.fragility.table import Floats, floats

USELESS = 0.1  # the relative doubt of a value that tells nothing
_FAR_AWAY = 1e4  # times its natural size: a value that may stand for infinity
_CANCELLING = 8  # by which true errors fall short of the worst ones
_SAME = 1e-9
_FIRST_WIDTH = 2  # times the precision of the data
_GROWTH = 8
_WIDEST = 2**20  # the natural sizes may be that far from the true ones
_LARGEST_ESCAPE = 2**10
_MOST_WIDENINGS = 6


@dataclass(frozen=True)
class Attempt:
    ledger: Ledger
    shortfall: Shortfall | None
    findings: list[Finding]
    shift: float = 0.0  # by which widening has moved the value, to first order and relatively
    scale: float = 1.0  # of the value

    def agrees_with(self, other: Ledger) -> bool:
        """Whether the other has the same verdict, and the same value to within the doubt."""
        mine = self.ledger
        if mine.ray or other.ray:
            return not self.doubt and mine.infeasible_status() == other.infeasible_status()
        ours: tuple[Any, Any] = mine.enclosure()
        theirs = other.enclosure()
        if None in (*ours, *theirs):
            return False
        apart = floats([a - b for a, b in zip(ours, theirs, strict=True)])
        return bool(np.abs(apart).max() <= self.scale * max(2 * self.doubt, _SAME))

    @property
    def change(self) -> float:
        """How far rounding could still move the value. Infinite if it could change the status."""
        return max((finding.change or math.inf for finding in self.findings), default=0.0)

    @property
    def doubt(self) -> float:
        """How good the repair looks, to first order. It ranks attempts, and bounds nothing."""
        return max(self.change / _CANCELLING, 2 * self.shift)


class Repair:
    def __init__(self, statement: Statement, digits: int, monitor: Monitor) -> None:
        self._statement, self._digits, self._monitor = statement, digits, monitor
        self._table, self._base = statement.table, statement.program
        self._errors: Floats | None = None
        self._redundant: tuple[set[int], set[int]] = set(), set()  # rows and columns
        self.best: Attempt | None = None
        self._unwidened: Attempt | None = None
        self.stopped: Shortfall | None = None  # by the time limit or an interrupt

    @property
    def is_restoration(self) -> bool:
        """Whether the best attempt only put short fractions in place of their roundings."""
        best, errors = self.best, self._errors
        return (
            best is not None and best is self._unwidened and errors is not None and not errors.any()
        )

    def run(self, findings: list[Finding]) -> None:
        table = self._table
        if short := shortened(self._base, table):
            self._base, self._errors = short
        if self._errors is None or self._errors.any():
            for view in table.sides:
                self._base, redundant = made_dependent(self._base, view)
                self._redundant[view.is_dual].update(redundant)
        thin = {finding.is_dual for finding in findings if finding.cause is not Cause.DEPENDENT}
        still_singular = not short and any(f.cause is Cause.SINGULAR for f in findings)
        if self._base is not self._statement.program and not still_singular:
            attempt = self._attempt(self._base, "with its exact relations restored")
            self._unwidened = attempt
            if self.stopped:
                return
            thin = {finding.is_dual for finding in attempt.findings}
        if thin:
            self._widen(thin)

    def _widen(self, thin: set[bool]) -> None:
        """Widen the thin sides, by a little more than rounding could move them."""
        table, precision = self._table, self._table.rounding.precision
        sizes = np.maximum(table.sizes, table.rounding.errors / precision)
        widest = min(_WIDEST, _GROWTH * precision**-0.375)
        width, good, before = float(_FIRST_WIDTH), _CANCELLING * precision ** (1 / 3), math.inf
        for _ in range(_MOST_WIDENINGS):
            program = self._base
            for is_dual in sorted(thin):
                program = widened(program, table.sides[is_dual], width * precision, sizes)
            attempt = self._attempt(program, f"widened by a relative {width * precision:.0e}")
            if self.stopped or self._escapes(attempt) or attempt.doubt > _GROWTH * before:
                return
            troubled = {finding.is_dual for finding in attempt.findings}
            if attempt.change > good and not troubled <= thin:
                thin |= troubled
                continue
            before = attempt.doubt
            if attempt.change > max(good, attempt.shift) and width < widest:
                needed = attempt.change / attempt.shift if attempt.shift else math.inf
                width = min(width * (_GROWTH if needed == math.inf else max(needed, 4)), widest)
            elif attempt.shift > max(precision**0.45, _GROWTH**2 * attempt.change):
                width *= max(_GROWTH * attempt.change / attempt.shift, 2.0**-20)
            else:
                return

    def _escapes(self, attempt: Attempt) -> bool:
        """Whether the attempt's value is nothing but rounding, and stands for a ray."""
        if attempt.change < USELESS or attempt.scale < _FAR_AWAY * self._table.natural_value:
            return False
        ledger = escaped(attempt.ledger, _LARGEST_ESCAPE * self._table.rounding.precision)
        if ledger is not None:
            self.best = Attempt(ledger, None, [])
        return ledger is not None

    def _attempt(self, program: ConicProgram, how: str) -> Attempt:
        statement = self._statement
        self._monitor.note(f"rounded: solving the problem {how}")
        ledger, lean = self._ledger(program), None
        if any(self._redundant):
            # Left to choose among dependent equalities, a search may keep nearly dependent ones.
            lean = self._ledger(without(program, *self._redundant)).problem
        self._watch(self.best.ledger if self.best else ledger)
        shortfall = improve_eliminated(ledger, self._digits, self._monitor, lean)
        self.stopped = shortfall if was_stopped(shortfall) else None
        diagnosis = Diagnosis(statement, ledger, self._errors)
        scale = diagnosis.scale()
        shift = 0.0 if ledger.ray else self._shift(program, diagnosis) / scale
        attempt = Attempt(ledger, shortfall, diagnosis.findings(searched=True), shift, scale)
        if self.best is None or attempt.doubt <= self.best.doubt:
            self.best = attempt
            self._watch(ledger)
        return attempt

    def _watch(self, ledger: Ledger) -> None:
        warning = (
            "the problem is fragile, so the claim is about a nearby one. The search was cut short, "
            "and that one may be fragile too"
        )
        self._monitor.watch(Answer(ledger, self._digits, fragile=True, warnings=[warning]))

    def _ledger(self, program: ConicProgram) -> Ledger:
        changes = self._statement.changes(differences(program, self._statement.program))
        return Ledger(self._statement.problem, Scope(changes=changes))

    def _shift(self, program: ConicProgram, diagnosis: Diagnosis) -> float:
        """How far the widening has moved the value, to first order at the points found."""
        widening, total = differences(program, self._base), 0.0
        constants = {i: row.get(CONSTANT, 0) for i, row in widening.items()}
        for view, moved in zip(
            self._table.sides, (constants, widening.get(OBJECTIVE)), strict=True
        ):
            multipliers = diagnosis.points[not view.is_dual]
            if moved and multipliers is not None:
                amounts = floats([moved.get(i, 0) for i in view.rows.indices[1:].tolist()])
                total += abs(float(amounts @ multipliers[1:]))
        return total
