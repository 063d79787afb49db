"""`certify`."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from flint import fmpq

from certntipm.checker.ledger import Ledger
from certntipm.checker.scope import Scope
from certntipm.formats.sdpb_output import FILES, read_folder
from certntipm.formats.solutions import parse_solution
from certntipm.interfaces.inputs import (
    ProblemSource,
    checked_seconds,
    prepare_outputs,
)
from certntipm.interfaces.limited import LimitedSearch
from certntipm.interfaces.solve import checked_goal
from certntipm.methods.control.answer import Answer, Goal
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.goals.certify.assessment import objective_values
from certntipm.methods.goals.certify.certification import OPTIMAL_DIGITS, Certification, Request
from certntipm.methods.goals.dispatch import completed, search
from certntipm.methods.goals.fragility.numbers import undiagnosed
from certntipm.model.numbers import to_rational
from certntipm.model.problem import Problem
from certntipm.model.solution import Solution
from certntipm.report.certify_result import CertifyResult
from certntipm.support.errors import InputError, excerpt
from certntipm.support.files import FilePath, read_bytes

_VALUE_BITS = 1024  # to which formulas are enclosed, to show the solver's objective values
# The answer, the solver's own objective values, whether a search found the points, and notes.
_Judgement = tuple[Answer, tuple[Any, Any], bool, Sequence[str]]


def certify(
    problem: ProblemSource,
    solution: FilePath | Mapping[str, Any] | tuple[Any, ...],
    *,
    digits: int | None = None,
    exact: bool = False,
    closed_form: bool = False,
    data_error: Any = None,
    rounded: bool = False,
    trace_bound: Any = None,
    y_bound: Any = None,
    time_limit: Any = None,
    output: FilePath | None = None,
    verbose: bool = False,
) -> CertifyResult:
    """Prove bounds on the optimum from another solver's solution, and judge its objective.

    `solution` is a CSDP, SDPA or `.npz` file, SDPB's output, a mapping such as
    `{"X": X, "y": y}`, or the pair `(X, y)`;
    one side is enough for one bound. `digits` refines it. `trace_bound` and `y_bound`
    bound Tr X and each |y_i| at an optimum; if one is used, the result states it as an assumption.
    The other options are those of `solve`.
    """
    goal = checked_goal(digits, exact, closed_form, data_error, rounded)
    request = Request(
        goal.digits,
        goal.exact or goal.closed_form,
        _optional_bound(trace_bound, "the bound on Tr X"),
        _optional_bound(y_bound, "the bound on |y|"),
    )
    seconds = checked_seconds(time_limit)
    prepare_outputs([output], [problem, solution, *_files_in(solution)])

    def judged(own: Problem, monitor: Monitor) -> _Judgement:
        return _certified(own, as_solution(solution, own), request, goal, monitor)

    def so_far(answer: Answer) -> _Judgement:
        return answer, (None, None), bool(answer.ledger.pieces()), ()

    work = LimitedSearch(goal, judged, so_far, seconds, bool(verbose), action="certifying")
    result = CertifyResult(*work.run(problem))
    work.warn(result.warnings)
    if output is not None and work.has_answer:
        result.write_certificate(output)
    return result


def _certified(
    problem: Problem, solution: Solution, request: Request, goal: Goal, monitor: Monitor
) -> _Judgement:
    if goal.data_error is not None or not problem.is_rational:
        answer = search(problem, goal, monitor, solution)
        values = objective_values(Ledger(problem, Scope(bits=_VALUE_BITS)).problem, solution)
        return answer, values, True, solution.notes
    work, digits = Certification(problem, solution, request), goal.digits or OPTIMAL_DIGITS
    monitor.watch(undiagnosed(work.ledger, digits))

    def first() -> Answer:
        shortfall = work.run(monitor)
        return Answer(work.ledger, digits, shortfall)

    both_sides = request.digits is not None or (solution.X is not None and solution.y is not None)
    answer = completed(problem, first, digits, goal, monitor, both_sides)
    refined = work.refined or answer.ledger is not work.ledger
    return answer, objective_values(problem, work.solution), refined, work.notes()


def _files_in(folder: Any) -> list[str]:
    is_folder = isinstance(folder, str | os.PathLike) and os.path.isdir(folder)
    return [os.path.join(folder, name) for name in FILES] if is_folder else []


def _optional_bound(value: Any, what: str) -> fmpq | None:
    if value is None:
        return None
    if (bound := to_rational(value, what)) < 0:
        raise InputError(f"{what} must not be negative, but is {excerpt(value)}")
    return bound


def as_solution(source: Any, problem: Problem) -> Solution:
    if isinstance(source, str | os.PathLike) and os.path.isdir(source):
        return read_folder(os.fspath(source), problem)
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
