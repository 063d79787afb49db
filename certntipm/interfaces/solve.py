"""`solve`."""

from typing import Any

from certntipm.interfaces.cluster.options import Workers
from certntipm.interfaces.inputs import (
    ProblemSource,
    checked_digits,
    checked_error,
    checked_seconds,
    prepare_outputs,
)
from certntipm.interfaces.limited import LimitedSearch
from certntipm.methods.control.answer import Answer, Goal
from certntipm.methods.goals.dispatch import search
from certntipm.report.result import Result
from certntipm.support.errors import InputError
from certntipm.support.files import FilePath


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
    start: FilePath | None = None,
    output: FilePath | None = None,
    solution: FilePath | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    verbose: bool = False,
) -> Result:
    """Enclose the optimal value to `digits` proved digits, or prove the problem infeasible.

    The default is 30 digits, or as many as uncertain data allows. If the search fails, or after
    `time_limit` seconds or Ctrl-C, the result holds the best proved bounds and says why.

    `exact` also looks for an exactly optimal rational pair, and `closed_form` for one in a number
    field. With `data_error`, the claim holds however each nonzero is off by that relative error.
    `rounded` solves a nearby problem if this one is fragile. `checkpoint` is saved along the way
    and resumed if it exists. `start` is the checkpoint of another problem of the same shape, to
    begin from. `output` receives the certificate, and `solution` the points in CSDP's format.
    `jobs` spreads a polynomial matrix program over local Dask workers, and `scheduler`, an address
    or a client, over a cluster. `verbose` prints a line an iteration on standard error.
    """
    goal = checked_goal(digits, exact, closed_form, data_error, rounded)
    seconds = checked_seconds(time_limit)
    prepare_outputs([checkpoint, output, solution], [problem, start])
    work = LimitedSearch(
        goal,
        lambda own, monitor: search(own, goal, monitor),
        _same,
        seconds,
        bool(verbose),
        checkpoint,
        start=start,
        workers=Workers.asked(jobs, scheduler),
    )
    result = Result(work.run(problem))
    work.warn(result.warnings)
    if not work.has_answer:
        return result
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


def _same(answer: Answer) -> Answer:
    return answer
