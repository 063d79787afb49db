"""A solver for CVXPY: `problem.solve(solver=CvxpySolver(), digits=40)`."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from certntipm.formats.cvxpy_data import ACCOUNT, read_cvxpy
from certntipm.interfaces.inputs import checked_seconds, prepare_outputs
from certntipm.interfaces.limited import LimitedSearch
from certntipm.interfaces.solve import checked_goal
from certntipm.methods.control.answer import Answer
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.goals.dispatch import search
from certntipm.model.problem import Problem
from certntipm.support.errors import InputError, import_extra

import_extra("cvxpy", "cvxpy")
import_extra("cvxpy.utilities.psd_utils", "cvxpy")  # new in 1.9, which can leave out the √2

import cvxpy  # noqa: E402
from cvxpy import settings  # noqa: E402
from cvxpy.constraints import SOC, NonNeg, SvecPSD, Zero  # noqa: E402
from cvxpy.reductions.solution import Solution, failure_solution  # noqa: E402
from cvxpy.reductions.solvers import utilities  # noqa: E402
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver  # noqa: E402
from cvxpy.reductions.solvers.defines import SOLVER_MAP_CONIC  # noqa: E402
from cvxpy.utilities.psd_utils import TriangleKind  # noqa: E402

from certntipm.interfaces.cvxpy_bisection import Bisection  # noqa: E402
from certntipm.interfaces.cvxpy_model import INTEGERS, additions, refusal, refuse_unconverted  # noqa: E402
from certntipm.interfaces.cvxpy_outcome import Interpretation, Outcome, as_double  # noqa: E402

_OPTIONS = (
    "digits",
    "exact",
    "closed_form",
    "data_error",
    "rounded",
    "time_limit",
    "checkpoint",
    "output",
    "verbose",
)
_FOR_CVXPY = ("use_quad_obj",)


class CvxpySolver(ConicSolver):
    """Pass an instance to `problem.solve`. Options of `certntipm.solve` go to either of the two.

    `rounded` is on unless there is a `data_error`. The bounds, the certificate and the full
    precision are in `problem.solver_stats.extra_stats`.
    """

    SUPPORTED_CONSTRAINTS: Any = (Zero, NonNeg, SOC, SvecPSD)
    PSD_TRIANGLE_KIND: Any = TriangleKind.LOWER
    PSD_SQRT2_SCALING: Any = False

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self._options = _checked(options)
        self._bisection = Bisection()

    def name(self) -> str:
        return "CERTNTIPM"

    def import_solver(self) -> None:
        """It is imported already."""

    def cite(self, data: Any) -> str:
        return "@misc{certntipm, title = {certntipm: semidefinite programs with proved bounds}}"

    def can_solve(self, problem_form: Any) -> bool:
        if not super().can_solve(problem_form):
            raise cvxpy.SolverError(refusal(problem_form, self.SUPPORTED_CONSTRAINTS))
        if cvxpy.perspective in problem_form._problem.atoms():  # its conversion asks for us by name
            SOLVER_MAP_CONIC.setdefault(self.name(), CvxpySolver())
        return True

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        if problem.is_mixed_integer():  # CVXPY adds some of them after it has asked `can_solve`.
            raise cvxpy.SolverError(INTEGERS)
        refuse_unconverted(problem.constraints)
        data, inverse = super().apply(problem)
        constraints = inverse[self.EQ_CONSTR] + inverse[self.NEQ_CONSTR]
        added = additions(self, data, constraints, self._bisection)
        return {**data, "offset": float(inverse[settings.OFFSET]), **added}, inverse

    def solve_via_data(
        self,
        data: Mapping[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: Mapping[str, Any] | None,
        solver_cache: Any = None,
    ) -> tuple[Outcome, float]:
        """The outcome, and the seconds that it took."""
        options = self._options | _checked(solver_opts or {})
        if ACCOUNT not in data:
            raise cvxpy.SolverError(
                "CERTNTIPM needs the data that problem.get_problem_data made for it"
            )
        started = time.perf_counter()
        options["verbose"] = verbose or options.get("verbose", False)
        outcome = _solved(data, options)
        result = outcome.result
        if options.get("output") is not None:
            result.write_certificate(options["output"])
        if options["verbose"]:
            print(result)
        return outcome, time.perf_counter() - started

    def invert(self, solution: tuple[Outcome, float], inverse_data: Any) -> Solution:
        outcome, seconds = solution
        result = outcome.result
        attributes = {settings.EXTRA_STATS: result, settings.SOLVE_TIME: seconds}
        duals = {}
        if outcome.duals is not None:
            constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            duals = utilities.get_dual_values(
                outcome.duals, utilities.extract_dual_value, constraints
            )
        if outcome.x is None:
            return failure_solution(outcome.status, attributes, duals)
        # CVXPY expects the value of the minimisation that it passed.
        value = -result.lower if result._names.account.maximises else result.upper
        variables = {inverse_data[self.VAR_ID]: outcome.x}
        return Solution(outcome.status, as_double(value), variables, duals, attributes)


def _checked(given: Mapping[str, Any]) -> dict[str, Any]:
    options = {key: value for key, value in given.items() if key not in _FOR_CVXPY}
    for key in options.keys() - set(_OPTIONS):
        raise InputError(f"there is no option {key!r}; the options are {', '.join(_OPTIONS)}")
    return options


def _solved(data: Mapping[str, Any], options: Mapping[str, Any]) -> Outcome:
    get = options.get
    rounded = get("rounded", not get("data_error"))
    goal = checked_goal(get("digits"), get("exact"), get("closed_form"), get("data_error"), rounded)
    seconds = checked_seconds(get("time_limit"))
    prepare_outputs([get("checkpoint"), get("output")], [])

    def outcome(problem: Problem, monitor: Monitor) -> Outcome:
        monitor.watch(answer := search(problem, goal, monitor))
        return Interpretation(answer, data, goal, monitor.auxiliary()).outcome()

    def so_far(answer: Answer) -> Outcome:
        if not work.has_answer:
            raise cvxpy.SolverError(f"CERTNTIPM stopped: {answer.shortfall}")
        return Interpretation(answer, data, goal, None).outcome()

    work = LimitedSearch(goal, outcome, so_far, seconds, options["verbose"], get("checkpoint"))
    found = work.run(_Data(data))
    work.warn(found.result.warnings)
    return found


@dataclass(frozen=True)
class _Data:
    data: Mapping[str, Any]

    def to_problem(self) -> Problem:
        return read_cvxpy(self.data)
