"""From what is proved about a conic program to CVXPY's status, and to points fit for doubles."""

import sys
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import cvxpy
import numpy as np
from cvxpy import settings
from flint import fmpq

from certntipm.checker.ledger import Ledger
from certntipm.checker.witness import DualPoint, PrimalRay
from certntipm.formats.cvxpy_data import read_cvxpy
from certntipm.interfaces.cvxpy_objective import OBJECTIVE, miss
from certntipm.interfaces.cvxpy_points import TOLERANCE, linear_value, point_warning
from certntipm.methods.control.answer import Answer, Goal
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.control.stop import was_stopped
from certntipm.methods.exact.farkas import with_plain_ray
from certntipm.methods.exact.points import evidence_points
from certntipm.methods.exact.sides import Side
from certntipm.methods.goals.dispatch import search, sharpened
from certntipm.methods.goals.doubles.central import Centre, central_point
from certntipm.methods.goals.doubles.face import on_its_face
from certntipm.methods.goals.doubles.moderate import Moderation
from certntipm.methods.goals.doubles.variants import solved, subject
from certntipm.model.field import nearby_rational
from certntipm.model.matrix import BlockMatrix, Vector
from certntipm.model.problem import Problem
from certntipm.report.cvxpy_result import CvxpyResult, stacked

_LARGE = 1e6  # times the constants: a variable that may be needlessly large
_LARGE_DUAL = 1e15
_LARGEST_DOUBLE = fmpq(int(sys.float_info.max))


@dataclass(frozen=True)
class Outcome:
    status: str
    result: CvxpyResult
    x: Any = None  # doubles, as is the next
    duals: Any = None


class Interpretation:
    """CVXPY asks only about the model's own side, which it calls unbounded or infeasible.

    With no monitor, it makes do without any further search.
    """

    def __init__(
        self, answer: Answer, data: Mapping[str, Any], goal: Goal, monitor: Monitor | None
    ) -> None:
        self._answer, self._data, self._goal, self._monitor = answer, data, goal, monitor

    def outcome(self) -> Outcome:
        answer = self._answer
        status = answer.ledger.infeasible_status()
        if status == "dual_infeasible":
            return self._without_dual()
        if status is None and _has_gap(answer):
            answer = self._on_face() or answer
        return self._plain(answer)

    def _plain(self, answer: Answer) -> Outcome:
        """With a point that is of use in doubles, or else with a warning."""
        outcome = self._with_points(answer)
        if outcome.status == settings.OPTIMAL:
            outcome = self._with_value(outcome, answer)
        if outcome.x is not None and (warning := point_warning(self._data, outcome.x)):
            outcome.result.warnings.append(warning)
        return outcome

    def _with_value(self, outcome: Outcome, answer: Answer) -> Outcome:
        """With a point at which CVXPY finds the value that was proved, if there is one."""
        result, x, objective = outcome.result, outcome.x, self._data.get(OBJECTIVE)
        bounds = as_double(result.lower), as_double(result.upper)
        if objective is None:
            value = linear_value(self._data, x)
            if miss(value, *bounds) <= TOLERANCE:
                return outcome
            cause = (
                f"at the point in the variables the objective is {value:.10g}, outside the bounds"
            )
        else:
            if objective.error(x, *bounds) <= TOLERANCE:
                return outcome
            if answer.ledger.problem.is_rational and (central := self._central(answer)):
                x = objective.inside(x, _doubles(central[1]), *bounds)
                if objective.error(x, *bounds) <= TOLERANCE:
                    return replace(outcome, x=x)
            cause = (
                "CVXPY cannot evaluate the objective at the optimal point in doubles, as on the "
                "edge of an atom's domain or at a huge point"
            )
        whose = "" if result.distance is None else ", for the nearby problem,"
        result.warnings.append(
            f"{cause}: ignore problem.value, for the optimum is{whose} {bounds[0]:.15g}"
        )
        return replace(outcome, status=settings.OPTIMAL_INACCURATE)

    def _with_points(self, answer: Answer) -> Outcome:
        result, ledger = CvxpyResult(answer), answer.ledger
        x, duals = result._vectors
        if ledger.ray:
            farkas = None
            if plain := with_plain_ray(ledger):
                _, farkas = stacked(plain.input, *evidence_points(plain), ray=True)
            return Outcome(settings.INFEASIBLE, result, duals=_doubles(farkas, scaled=True))
        if x is None:
            raise cvxpy.SolverError(f"CERTNTIPM proved no feasible point:\n{result}")
        status = settings.OPTIMAL if result.status == "optimal" else settings.OPTIMAL_INACCURATE
        side = _own_side(ledger.problem)
        if not ledger.problem.is_rational or ledger.number_field:  # no search made these extreme
            return Outcome(status, result, _doubles(x), _doubles(duals))
        if not (ledger.problem.C if side is Side.PRIMAL else any(ledger.problem.b)):
            result, x = self._central(answer) or (result, x)
        else:
            x, sharp = self._moderate(ledger, x, are_duals=False)
            if not sharp:
                status = settings.OPTIMAL_INACCURATE
                result.warnings.append(
                    "the point is too large for doubles, and no smaller one was found: ignore "
                    "problem.value, and read the bounds in problem.solver_stats.extra_stats"
                )
        if duals is not None:
            duals, _ = self._moderate(ledger, duals, are_duals=True)
        return Outcome(status, result, _doubles(x), _doubles(duals))

    def _central(self, answer: Answer) -> tuple[CvxpyResult, Vector | None] | None:
        """With no objective, any feasible point proves the value, but users want a central one."""
        ledger = copy(answer.ledger)
        if (centre := self._centre(ledger)) is None:
            return None
        point = centre.point
        if isinstance(point, DualPoint):
            ledger.lower, (x, _) = None, stacked(ledger.input, None, point.y)
        else:
            ledger.upper, (x, _) = None, stacked(ledger.input, point.X, None)
        return CvxpyResult(replace(answer, ledger=ledger) if ledger.offer(point) else answer), x

    def _moderate(self, ledger: Ledger, vector: Vector, are_duals: bool) -> tuple[Vector, bool]:
        """The variables or the duals, and whether they keep their value as doubles."""
        if self._monitor is None:
            return vector, True
        c, b = (np.nan_to_num(self._data[key], posinf=0, neginf=0).ravel() for key in "cb")
        costs, constants = (np.zeros(len(b)), c) if are_duals else (c, b)
        large = (_LARGE_DUAL if are_duals else _LARGE) * np.abs(constants).max(initial=1)

        def variables(X: BlockMatrix | None, y: Vector | None) -> Vector:
            return stacked(ledger.input, X, y)[are_duals] or ()

        side = _own_side(ledger.problem)
        moderation = Moderation(ledger, side.other if are_duals else side, variables, costs)
        return moderation.moderate(vector, large, self._monitor)

    def _without_dual(self) -> Outcome:
        """An infeasible dual leaves open whether the model is unbounded, infeasible or neither."""
        answer, feasibility = self._answer, self._feasibility()
        warnings = [*answer.warnings, *feasibility.warnings]
        fragile = max(answer.fragile, feasibility.fragile, key=[False, None, True].index)
        if feasibility.ledger.infeasible_status() == "primal_infeasible":
            return self._plain(replace(feasibility, warnings=warnings, fragile=fragile))
        result = CvxpyResult(replace(answer, warnings=warnings, fragile=fragile))
        if not _has_point(feasibility.ledger):
            return Outcome(settings.INFEASIBLE_OR_UNBOUNDED, result)
        if _has_plain_ray(answer.ledger) or self._has_interior(answer.ledger):
            # After a repair of the constraints alone, the point and the ray are of two problems.
            status = settings.UNBOUNDED_INACCURATE if feasibility.fragile else settings.UNBOUNDED
            return Outcome(status, result)
        if (face := self._on_face()) is not None:
            if face.ledger.ray is None:
                return self._plain(face)
            if _has_plain_ray(face.ledger) or self._has_interior(face.ledger):
                return Outcome(settings.UNBOUNDED, result)
        raise cvxpy.SolverError(
            "CERTNTIPM proved the model feasible and its dual infeasible, but the model shows no "
            f"interior, so that it may or may not be unbounded:\n{result}"
        )

    def _feasibility(self) -> Answer:
        ledger = self._answer.ledger
        if self._monitor is None:
            return Answer(Ledger(ledger.input), 1)
        if ledger.scope.changes is None:
            constraints = read_cvxpy(self._data, objective=False)
            goal = Goal(1, data_error=self._goal.data_error)
            answer = search(constraints, goal, self._monitor)
            if _has_point(answer.ledger):
                return Answer(answer.ledger, 1)
            if answer.fragile and self._goal.rounded:
                return search(constraints, replace(goal, rounded=True), self._monitor)
            return answer
        nearby = subject(ledger)
        if _own_side(nearby) is Side.PRIMAL:
            posed = nearby.replaced(C=())
        else:
            posed = nearby.replaced(b=(fmpq(0),) * nearby.m)
        found = solved(posed, 1, self._monitor)
        if found.ray and (proved := Ledger(ledger.input, ledger.scope)).offer(found.ray):
            found = proved
        return Answer(found, 1)

    def _has_interior(self, ledger: Ledger) -> bool:
        """With an interior point, the model's value is that of its dual."""
        centre = self._centre(ledger) if ledger.problem.is_rational else None
        return centre is not None and centre.strict

    def _centre(self, ledger: Ledger) -> Centre | None:
        side = _own_side(ledger.problem)
        return central_point(subject(ledger), side, self._monitor) if self._monitor else None

    def _on_face(self) -> Answer | None:
        answer, problem = self._answer, self._answer.ledger.problem
        if not (self._monitor and problem.is_rational and answer.ledger.scope.changes is None):
            return None
        self._monitor.note("solving the model on its face")
        if (face := on_its_face(problem, _own_side(problem), self._monitor)) is None:
            return None
        ledger = solved(face, answer.digits, self._monitor)
        if not ledger.settled(answer.digits):
            return None
        return sharpened(replace(answer, ledger=ledger, shortfall=None), self._goal, self._monitor)


def _own_side(problem: Problem) -> Side:
    return Side.DUAL if problem.convention.swapped else Side.PRIMAL


def _has_point(ledger: Ledger) -> bool:
    return bool(ledger.upper if _own_side(ledger.problem) is Side.PRIMAL else ledger.lower)


def _has_gap(answer: Answer) -> bool:
    """Whether a search ran to its end with a feasible point on each side, but far apart."""
    ledger = answer.ledger
    apart = ledger.lower and ledger.upper and not ledger.settled(min(answer.digits, 6))
    return bool(apart and not was_stopped(answer.shortfall))


def _has_plain_ray(ledger: Ledger) -> bool:
    """Whether a ray lies in the cone itself, and not just on a face of it."""
    ray = ledger.ray
    return ray is not None and (isinstance(ray, PrimalRay) or not ray.steps)


def as_double(value: Any) -> float:
    limit = sys.float_info.max
    return float(max(-limit, min(value, limit)))


def _doubles(values: Vector | None, scaled: bool = False) -> Any:
    """The nearest finite doubles. A ray is `scaled` down if it must be."""
    if values is None:
        return None
    numbers = [nearby_rational(value, 64) for value in values]
    if scaled and (largest := max(map(abs, numbers), default=0)) > _LARGEST_DOUBLE:
        numbers = [number / largest for number in numbers]
    return np.array([float(max(-_LARGEST_DOUBLE, min(v, _LARGEST_DOUBLE))) for v in numbers])
