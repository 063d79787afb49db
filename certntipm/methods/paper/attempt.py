"""One run for one ζ, from its start to its outcome, and the ζ to try after it."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from types import FrameType

from flint import fmpq

from certntipm.checker.ledger import Ledger
from certntipm.checker.run.checks import PROVED, Check, ending_checks
from certntipm.checker.run.cones import semidefinite_form
from certntipm.checker.run.iteration import Iteration
from certntipm.checker.run.log import LogWriter
from certntipm.checker.run.outcome import Outcome, Tally
from certntipm.checker.run.point import Point
from certntipm.checker.run.records import write_check
from certntipm.checker.run.zeta import ZetaWitness
from certntipm.methods.paper.algorithm import Stalled, iterations
from certntipm.methods.paper.closing import complete_bounds, offer_bounds, offer_contradiction
from certntipm.methods.paper.insufficiency import WitnessSearch
from certntipm.methods.paper.newton import Stepper
from certntipm.model.numbers import decimal_exponent, parse_rational

GROWTH = 10**4  # of ζ from one run to the next, at least
CAP = 10**12  # on an automatic ζ, as a multiple of the first
INTERRUPTED = "interrupted"

Observer = Callable[[Iteration], None]


class Attempt:
    """`stopped` says why the run ended early, if no check is the reason."""

    def __init__(self, stepper: Stepper, log: LogWriter | None, observe: Observer) -> None:
        self._stepper, self._log, self._observe = stepper, log, observe
        setting = stepper.setting
        self._tally, self._point = Tally(ending_checks(setting)), Point.first(setting)
        self._search = WitnessSearch(stepper)
        self.stopped: str | None = None

    def run(self, known: ZetaWitness | None, last: bool, bounds: bool = True) -> Outcome:
        """Unless it is the `last`, the run ends as soon as ζ is proved too small.

        `known` is the witness of an earlier run, kept unless this one finds its own. After Ctrl-C,
        the outcome is that of the iterations that were finished.
        """
        stepper, began, witness = self._stepper, time.monotonic(), None
        ledger = Ledger(semidefinite_form(stepper.setting.problem))
        digits = max(-decimal_exponent(stepper.setting.eps), 1)
        if offer_contradiction(ledger, stepper.independent.ray):
            return Outcome(self._tally, self._point, ledger, ledger.claim(digits), None)
        try:
            witness = self._follow(last) or self._search.witness()
            if bounds and self._point.is_accurate:
                offer_bounds(ledger, self._point, stepper.independent.dependent)
                complete_bounds(ledger, digits, time.monotonic() - began)
        except KeyboardInterrupt:
            self.stopped = INTERRUPTED
        return Outcome(self._tally, self._point, ledger, ledger.claim(digits), witness or known)

    def _follow(self, last: bool) -> ZetaWitness | None:
        search = self._search
        try:
            for iteration, checks in iterations(self._stepper):
                self._record(iteration, checks)
                self._observe(iteration)
                search.consider(iteration.end)
                if self._tally.failures:
                    search.go_past(iteration)
                if not last and search.found and (witness := search.witness()):
                    return witness
        except Stalled as stall:
            self.stopped = str(stall)
        return None

    def _record(self, iteration: Iteration, checks: list[Check]) -> None:
        """The log and the counts move together, so that they agree wherever the run ends."""
        stored = [write_check(c, self._log is not None or c.verdict != PROVED) for c in checks]
        with held_interrupt() as held:
            if self._log:
                self._log.add(iteration, stored)
            self._tally.add(len(iteration.centered), stored)
            if not self._tally.failures:
                self._point = iteration.end
        for deliver in held:
            deliver()


@contextmanager
def held_interrupt(second_acts: bool = False) -> Iterator[list[Callable[[], object]]]:
    """Holds Ctrl-C back, as a call in the list. Only the main thread ever receives it."""
    handler, held = signal.getsignal(signal.SIGINT), list[Callable[[], object]]()
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield held
        return

    def hold(number: int, frame: FrameType | None) -> None:
        if not held:
            held.append(partial(handler, number, frame))
        elif second_acts:
            handler(number, frame)

    signal.signal(signal.SIGINT, hold)
    try:
        yield held
    finally:
        signal.signal(signal.SIGINT, handler)


def next_zeta(outcome: Outcome) -> fmpq | None:
    """A larger ζ, if the outcome gives a reason to try one."""
    setting, claim = outcome.point.setting, outcome.claim
    suspected = claim["status"] == "unknown" and setting.covered and outcome.tally.refuted
    if not (outcome.refutes_zeta or suspected):
        return None
    bound = parse_rational(claim["zeta_lower_bound"] or "0", "the bound on ζ")
    return fmpq(10) ** decimal_exponent(max(GROWTH * setting.zeta, 1000 * bound))
