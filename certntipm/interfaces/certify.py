"""`certify`."""

import os
from collections.abc import Mapping
from typing import Any

from flint import fmpq

from certntipm.formats.solutions import parse_solution
from certntipm.interfaces.inputs import (
    ProblemSource,
    as_problem,
    checked_digits,
    checked_seconds,
    prepare_outputs,
)
from certntipm.methods.certify.assessment import objective_values
from certntipm.methods.certify.certification import OPTIMAL_DIGITS, Certification, Request
from certntipm.methods.solving.progress import Monitor
from certntipm.model.numbers import to_rational
from certntipm.model.problem import Problem
from certntipm.model.solution import Solution
from certntipm.report.certify_result import CertifyResult
from certntipm.report.progress_bar import progress_bar
from certntipm.support.clock import time_limited
from certntipm.support.errors import InputError, excerpt
from certntipm.support.files import FilePath, read_bytes


def certify(
    problem: ProblemSource,
    solution: FilePath | Mapping[str, Any] | tuple[Any, ...],
    *,
    digits: int | None = None,
    exact: bool = False,
    trace_bound: Any = None,
    y_bound: Any = None,
    time_limit: Any = None,
    output: FilePath | None = None,
) -> CertifyResult:
    """Prove bounds on the optimum from another solver's solution, and judge its objective.

    `solution` is a CSDP, SDPA or `.npz` file, a mapping such as `{"X": X, "y": y}`, or the pair
    `(X, y)`; one side is enough for one bound. `digits` refines it. `trace_bound` and `y_bound`
    bound Tr X and each |y_i| at an optimum; if one is used, the result states it as an assumption.
    """
    request = Request(
        None if digits is None else checked_digits(digits),
        bool(exact),
        _optional_bound(trace_bound, "the bound on Tr X"),
        _optional_bound(y_bound, "the bound on |y|"),
    )
    seconds = checked_seconds(time_limit)
    prepare_outputs([output], [problem, solution])
    problem = as_problem(problem)
    work = Certification(problem, _as_solution(solution, problem), request)
    target = request.digits or OPTIMAL_DIGITS
    with progress_bar("certifying", target) as show, time_limited(seconds):
        reason = work.run(Monitor(show))
    values = objective_values(problem, work.solution)
    result = CertifyResult(work.ledger, target, reason, values, work.refined, work.notes())
    if output is not None:
        result.write_certificate(output)
    return result


def _optional_bound(value: Any, what: str) -> fmpq | None:
    if value is None:
        return None
    if (bound := to_rational(value, what)) < 0:
        raise InputError(f"{what} must not be negative, but is {excerpt(value)}")
    return bound


def _as_solution(source: Any, problem: Problem) -> Solution:
    if isinstance(source, str | os.PathLike):
        return parse_solution(read_bytes(source), str(source), problem)
    from certntipm.formats.solution_arrays import read_arrays

    if isinstance(source, tuple) and len(source) in (2, 3):  # S, if given, is computed anew
        source = {"X": source[0], "y": source[1]}
    if isinstance(source, Mapping):
        return read_arrays(source, "", problem)
    raise InputError(
        f'expected the path of a solution, {{"X": X, "y": y}} or (X, y), not {excerpt(source)}'
    )
