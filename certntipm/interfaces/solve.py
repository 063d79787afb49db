"""`solve`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from certntipm.interfaces.inputs import (
    ProblemSource,
    announce,
    as_problem,
    checked_digits,
    checked_error,
    checked_seconds,
    prepare_outputs,
)
from certntipm.methods.solving.answer import DEFAULT_DIGITS, Goal
from certntipm.methods.solving.checkpoint import Checkpoint
from certntipm.methods.solving.dispatch import search
from certntipm.methods.solving.progress import Monitor
from certntipm.report.progress_bar import progress_bar, verbose_lines
from certntipm.report.result import Result, unread
from certntipm.support.clock import TimeUp, time_limited
from certntipm.support.errors import InputError
from certntipm.support.files import FilePath
from certntipm.support.garbage import rare_collections
from certntipm.support.threads import one_thread


def solve(
    problem: ProblemSource,
    digits: int | None = None,
    *,
    exact: bool = False,
    closed_form: bool = False,
    data_error: Any = None,
    rounded: bool = False,
    time_limit: Any = None,
    checkpoint: FilePath | None = None,
    output: FilePath | None = None,
    solution: FilePath | None = None,
    verbose: bool = False,
) -> Result:
    """Enclose the optimal value to `digits` proved digits, or prove the problem infeasible.

    The default is 30 digits, or as many as uncertain data allows. If the search fails, or after
    `time_limit` seconds or Ctrl-C, the result holds the best proved bounds and the `reason`.

    `exact` also looks for an exactly optimal rational pair, and `closed_form` for one in a number
    field. With `data_error`, the claim holds however each nonzero is off by that relative error.
    `rounded` solves a nearby problem if this one is fragile. `checkpoint` is saved along the way
    and resumed if it exists. `output` receives the certificate, and `solution` the points in CSDP's
    format. `verbose` prints a line an iteration on standard error.
    """
    goal = checked_goal(digits, exact, closed_form, data_error, rounded)
    seconds = checked_seconds(time_limit)
    prepare_outputs([checkpoint, output, solution], [problem])
    with monitored("solving", goal.digits or DEFAULT_DIGITS, seconds, verbose) as monitor:
        try:
            problem = as_problem(problem)
        except TimeUp:
            return Result(unread())
        announce(problem.notes)
        monitor.note(f"read: m = {problem.m}, n = {problem.n}, {len(problem.blocks)} block(s)")
        monitor.checkpoint = None if checkpoint is None else Checkpoint(checkpoint, problem)
        answer = search(problem, goal, monitor)
    result = Result(answer)
    announce(warning for warning in result.warnings if warning not in problem.notes)
    if output is not None:
        result.write_certificate(output)
    if solution is not None:
        result.write_solution(solution)
    return result


def checked_goal(digits: Any, exact: Any, closed_form: Any, data_error: Any, rounded: Any) -> Goal:
    error = checked_error(data_error)
    if error is not None and rounded:
        raise InputError(
            "choose either a data error, for bounds on every problem nearby, "
            "or rounded, for the solution of one"
        )
    if error is not None and (exact or closed_form):
        raise InputError("with a data error, the problems have no one exact optimum to find")
    sought = None if digits is None else checked_digits(digits)
    return Goal(sought, bool(exact), bool(closed_form), error, bool(rounded))


@contextmanager
def monitored(action: str, digits: int, seconds: float | None, verbose: bool) -> Iterator[Monitor]:
    """The surroundings of a search: its clock, its threads and its report of progress."""
    with (
        time_limited(seconds),
        one_thread(),
        rare_collections(),
        progress_bar(action, digits, not verbose) as show,
    ):
        yield Monitor(show, on_note=verbose_lines() if verbose else None)
