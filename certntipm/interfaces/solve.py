"""`solve`."""

from typing import Any

from certntipm.checker.ledger import Ledger
from certntipm.interfaces.inputs import (
    ProblemSource,
    as_problem,
    checked_digits,
    checked_seconds,
    prepare_outputs,
)
from certntipm.methods.solving.checkpoint import Checkpoint
from certntipm.methods.solving.progress import Monitor
from certntipm.methods.solving.search import improve
from certntipm.report.progress_bar import progress_bar
from certntipm.report.result import Result
from certntipm.support.clock import time_limited
from certntipm.support.files import FilePath

DEFAULT_DIGITS = 30


def solve(
    problem: ProblemSource,
    digits: int = DEFAULT_DIGITS,
    *,
    exact: bool = False,
    time_limit: Any = None,
    checkpoint: FilePath | None = None,
    output: FilePath | None = None,
    solution: FilePath | None = None,
) -> Result:
    """Enclose the optimal value to `digits` proved digits, or prove the problem infeasible.

    If that fails, or after `time_limit` seconds or Ctrl-C, the result holds the best proved bounds
    and the `reason`. `exact` also looks for an exactly optimal rational pair. `checkpoint` is saved
    along the way and resumed if it exists. `output` receives the certificate, and `solution` the
    points in CSDP's format.
    """
    digits, seconds = checked_digits(digits), checked_seconds(time_limit)
    prepare_outputs([checkpoint, output, solution], [problem])
    ledger = Ledger(as_problem(problem))
    store = None if checkpoint is None else Checkpoint(checkpoint, ledger.problem)
    with progress_bar("solving", digits) as show, time_limited(seconds):
        monitor = Monitor(show, store)
        reason = improve(ledger, digits, monitor)
        if exact and reason is None and ledger.ray is None:
            from certntipm.methods.rounding.exact import make_exact

            reason = make_exact(ledger, monitor)
    result = Result(ledger, digits, reason)
    if output is not None:
        result.write_certificate(output)
    if solution is not None:
        result.write_solution(solution)
    return result
