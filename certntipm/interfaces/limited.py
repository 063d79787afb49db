"""The surroundings of a search: its limits, its threads and its report of progress."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Generic, TypeVar

from certntipm.interfaces.cluster.options import Workers, alone_warning, program_in
from certntipm.interfaces.inputs import announce, as_problem
from certntipm.methods.control import tuning
from certntipm.methods.control.answer import DEFAULT_DIGITS, Answer, Goal
from certntipm.methods.control.checkpoint import Checkpoint, neighbour_at
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.control.stop import LIMITS, Shortfall, limit_reached
from certntipm.methods.exact.effort import iteration_cost
from certntipm.model.problem import Problem
from certntipm.report.progress_bar import progress_bar, verbose_lines
from certntipm.report.result import unread
from certntipm.support.clock import time_limited
from certntipm.support.files import FilePath
from certntipm.support.garbage import rare_collections
from certntipm.support.memory import is_capped
from certntipm.support.supervisor import Send, can_supervise, supervised
from certntipm.support.team import NotShared
from certntipm.support.threads import one_thread

T = TypeVar("T")


@dataclass
class LimitedSearch(Generic[T]):
    """If a limit ends `search` before it returns, `so_far` gets the last answer that it watched."""

    goal: Goal
    search: Callable[[Problem, Monitor], T]
    so_far: Callable[[Answer], T]
    seconds: float | None
    verbose: bool
    checkpoint: FilePath | None = None
    action: str = "solving"
    start: FilePath | None = None
    workers: Workers | None = None  # they run the search of `solve`, in the place of `search`
    _saved: Checkpoint | None = field(default=None, init=False)
    _is_unread: bool = field(default=False, init=False)
    _warned: set[str] = field(default_factory=set, init=False)
    _latest: Answer | None = field(default=None, init=False)

    def run(self, source: Any) -> T:
        """`source` is what `as_problem` takes."""
        digits = self.goal.digits or DEFAULT_DIGITS
        with (
            time_limited(self.seconds),
            one_thread(),
            rare_collections(),
            progress_bar(self.action, digits, not self.verbose) as show,
        ):
            try:
                return self._run(source, partial(self._receive, show, verbose_lines()))
            except LIMITS as limit:
                shortfall = limit_reached(limit)
        return self.so_far(self._ended(shortfall))

    @property
    def has_answer(self) -> bool:
        """False if a limit was reached before the input was read, so that nothing can be stored."""
        return not self._is_unread

    def _run(self, source: Any, receive: Callable[[Any], None]) -> T:
        if self.workers:
            try:
                return self.so_far(self._spread(source, self.workers, receive))
            except NotShared as cause:
                self.warn([alone_warning(cause)])
        is_limited = self.seconds is not None or is_capped()
        if not (is_limited and _is_ours(source)):  # the caller's own code stays in its process
            source = source if _may_take_long(source) else as_problem(source)
        if can_supervise() and (is_limited or not _is_quick(source, self.goal)):
            naming = getattr(origin := getattr(source, "origin", None), "naming", None)
            shared = [each for each in (source, origin, naming) if each is not None]
            return supervised(partial(self._work, source), receive, shared)
        return self._work(source, lambda message, keep=(): receive(message))

    def _spread(self, source: Any, workers: Workers, receive: Callable[[Any], None]) -> Answer:
        goal, program = self.goal, program_in(source)
        if goal.exact or goal.closed_form or goal.data_error or goal.rounded:
            raise NotShared("exact optima, and uncertain or rounded data, are not shared")
        from certntipm.interfaces.cluster.solving import search_on_cluster
        from certntipm.interfaces.cluster.spread import Spread, on_cluster

        def work(spread: Spread) -> Answer:
            monitor = self._monitor(spread.problem, lambda message, keep=(): receive(message))
            self._saved = monitor.checkpoint or Checkpoint(None, spread.problem)
            monitor.checkpoint = self._saved
            return search_on_cluster(spread, goal, monitor)

        return on_cluster(program, workers, work, receive if self.verbose else lambda _: None)

    def _work(self, source: Any, send: Send) -> T:
        problem = as_problem(source)
        return self.search(problem, self._monitor(problem, send))

    def _monitor(self, problem: Problem, send: Send) -> Monitor:
        def on_answer(answer: Answer) -> None:
            ledger = answer.ledger
            send(answer, [problem, ledger.input, ledger.problem, *ledger.pieces()])

        monitor = Monitor(on_answer=on_answer, checkpoint=self._saved)
        monitor.on_event = (lambda event: send(str(event))) if self.verbose else None
        monitor.on_digits = lambda digits: send(float(digits))
        send(problem.notes)
        monitor.note(f"read: m = {problem.m}, n = {problem.n}, {len(problem.blocks)} block(s)")
        if self.checkpoint is not None and not self._saved:
            monitor.checkpoint = Checkpoint(self.checkpoint, problem)
        if self.start is not None:
            monitor.neighbour = neighbour_at(self.start, problem)
        return monitor

    def _receive(
        self, show: Callable[[float], None], say: Callable[[str], None], message: Any
    ) -> None:
        if isinstance(message, Answer):
            self._latest = message
        elif isinstance(message, tuple):
            self.warn(message)
        elif isinstance(message, str):
            say(message)
        else:
            show(message)

    def warn(self, warnings: Iterable[str]) -> None:
        """Of those that are new. The reader's come before the search, which may take long."""
        new = [warning for warning in warnings if warning not in self._warned]
        self._warned.update(new)
        announce(new)

    def _ended(self, shortfall: Shortfall) -> Answer:
        if (answer := self._latest) is None:
            self._is_unread = True
            return unread(shortfall)
        return replace(answer, shortfall=None if self.goal.is_met_by(answer) else shortfall)


def _is_ours(source: Any) -> bool:
    ours = type(source).__module__.startswith("certntipm.")
    return ours or isinstance(source, str | os.PathLike)


def _may_take_long(source: Any) -> bool:
    """Whether reading may hold long calls into FLINT, as the search for a common field does."""
    return not getattr(source, "_is_rational", True)


def _is_quick(problem: Any, goal: Goal) -> bool:
    """Whether no call into FLINT or BLAS can keep Ctrl-C waiting. A fork is then not worth it."""
    if not isinstance(problem, Problem) or not problem.is_rational:
        return False
    if goal.exact or goal.closed_form or goal.data_error:
        return False
    limbs = 1 + (goal.digits or DEFAULT_DIGITS) / tuning.QUICK_DIGITS
    return (iteration_cost(problem) + 1e3) * limbs**2 < tuning.QUICK_COST
