"""From another solver's answer to proved bounds: repair, then refine, then assume."""

import math
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace

from flint import fmpq

from certntipm.checker.ledger import Ledger
from certntipm.checker.witness import NearDualPoint, NearPrimalPoint, Piece
from certntipm.methods.control import tuning
from certntipm.methods.control.answer import DEFAULT_DIGITS
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.control.stop import LIMITS, Shortfall, Stop, until_stopped
from certntipm.methods.goals.certify.assessment import (
    gap_digits,
    supported_digits,
    with_likely_sign,
)
from certntipm.methods.goals.certify.repair import Repairer, is_precise
from certntipm.methods.ipm.layout import is_large
from certntipm.model.matrix import Vector
from certntipm.model.operators import dot, inner
from certntipm.model.polynomial_problem import PolynomialProblem
from certntipm.model.problem import Problem
from certntipm.model.solution import Solution
from certntipm.support.clock import overtime

OPTIMAL_DIGITS = 6  # what `optimal` means when no digits are asked for
_SHORT_DATA = 2  # nonzeros for each constraint and row
_MOST_UNASKED_DIGITS = 100
_PLAINLY_WRONG = 2  # a solution with fewer digits than this
_WORTH_AN_ASSUMPTION = 10  # the factor by which it must bring a bound nearer
_ONE_SIDE = Shortfall(
    Stop.SOLUTION, "the solution has one side only; ask for digits to find the other"
)
_NO_MORE = Shortfall(Stop.SOLUTION, "the solution supports no more; ask for digits to refine it")


@dataclass(frozen=True)
class Request:
    digits: int | None = None
    exact: bool = False  # rounding to an exact pair follows, so nothing is to be assumed
    trace_bound: fmpq | None = None
    y_bound: fmpq | None = None


class Certification:
    """After `run`, or an interrupt of it, `ledger` holds the best that is proved."""

    def __init__(self, problem: Problem, solution: Solution, request: Request) -> None:
        self.ledger, self.solution, self._request = Ledger(problem), solution, request
        self._repaired: list[Piece] | None = None  # the evidence before any search

    @property
    def refined(self) -> bool:
        """Whether the proof uses points that a search found."""
        if self._repaired is None:
            return False
        own = (
            p for p in self.ledger.pieces() if not isinstance(p, NearDualPoint | NearPrimalPoint)
        )
        return any(all(piece is not old for old in self._repaired) for piece in own)

    def notes(self) -> list[str]:
        """What a user should know about the solution, and about an assumption that it belies."""
        X, y, assumed = self.solution.X, self.solution.y, self.ledger.assumptions()
        sizes = {}
        if X is not None and "trace_bound" in assumed:
            sizes["trace_bound"] = sum(block.trace() for block in X)
        if y and "y_bound" in assumed:
            sizes["y_bound"] = max(map(abs, y))
        exceeded = [name for name, size in sizes.items() if size * 999 > assumed[name] * 1000]
        doubt = "the solution itself exceeds the assumed {}, so that may well be false"
        return [*self.solution.notes, *(doubt.format(name.replace("_", " ")) for name in exceeded)]

    def run(self, monitor: Monitor) -> Shortfall | None:
        """Returns why less than was asked is proved, if it is."""
        return until_stopped(lambda: self._run(monitor))

    def _run(self, monitor: Monitor) -> Shortfall | None:
        request, shortfall = self._request, None
        if (z := self._z()) is not None:
            return self._from_z(z, monitor)
        if self._repair_is_dearer():
            self._repaired, digits = [], request.digits or OPTIMAL_DIGITS
            stopped = self._refine(digits, monitor)
            if stopped is None:
                return None
            found = self.ledger.pieces()
            with overtime(), suppress(*LIMITS):
                self._repair(monitor)
            self._repaired = [p for p in self.ledger.pieces() if all(p is not f for f in found)]
            return None if self.ledger.settled(digits) else stopped
        monitor.note("repairing the solution")
        self._repair(monitor)
        self._repaired = self.ledger.pieces()
        if (sought := self._digits_to_seek(self.ledger)) is not None:
            # An assumption is given to spare a solve, so it goes first if it is enough.
            assumed = self._assuming(monitor)
            if not request.exact and assumed.assumptions() and not self._digits_to_seek(assumed):
                self.ledger = assumed
            else:
                shortfall = self._refine(sought, monitor)
        if request.exact and shortfall is None:
            return None
        if not self.ledger.settled(request.digits or OPTIMAL_DIGITS):
            with overtime():
                self.ledger = self._assuming(Monitor())
        if self.ledger.settled(request.digits or OPTIMAL_DIGITS) and not request.exact:
            return None
        if self.solution.X is None or self.solution.y is None:
            return shortfall or _ONE_SIDE
        return shortfall or _NO_MORE

    def _z(self) -> Vector | None:
        """Of a polynomial matrix program, whose X the general repair would take long to mend."""
        problem, solution, request = self.ledger.problem, self.solution, self._request
        assumes = request.trace_bound is not None or request.y_bound is not None
        if solution.X is None or assumes or not isinstance(problem, PolynomialProblem):
            return solution.z
        norm = dot(problem.normalization, z := problem.z(solution.X))
        is_near = problem.m >= tuning.LEAST_STRUCTURED and abs(norm - 1) < fmpq(1, 2)
        return tuple(z_k / norm for z_k in z) if is_near else None

    def _from_z(self, z: Vector, monitor: Monitor) -> Shortfall | None:
        """z gives one bound. A search gives the other, to the digits that the solver claimed."""
        from certntipm.methods.driver import improve
        from certntipm.methods.goals.certify.polynomial import offer_z

        ledger, solution = self.ledger, self.solution
        if fault := offer_z(ledger, z, monitor):
            note = f"{fault}, so the proof rests on another z"
            self.solution = replace(solution, notes=(*solution.notes, note))
        self._repaired, claimed = ledger.pieces(), gap_digits(ledger.problem, solution)
        is_one_sided = solution.y is None and solution.stated_y_value is None
        if is_one_sided and not (fault or self._request.digits or self._request.exact):
            return None if ledger.settled(OPTIMAL_DIGITS) else _ONE_SIDE
        supported = DEFAULT_DIGITS if math.isinf(claimed) else min(claimed, _MOST_UNASKED_DIGITS)
        return improve(ledger, self._request.digits or max(int(supported), OPTIMAL_DIGITS), monitor)

    def _repair_is_dearer(self) -> bool:
        """Than a step or two from the solution, which also work where the repair finds no interior.

        The repair makes many exact passes over the data, and so pays only if that is short.
        """
        problem, solution, request = self.ledger.problem, self.solution, self._request
        if solution.X is None or solution.y is None or is_precise(solution.y):
            return False
        if request.trace_bound is not None or request.y_bound is not None:
            return False
        long = sum(map(len, problem.A)) > _SHORT_DATA * (problem.m + problem.n)
        return long and is_large(problem) and gap_digits(problem, solution) > OPTIMAL_DIGITS - 1

    def _repair(self, monitor: Monitor) -> None:
        problem = self.ledger.problem
        repairer = Repairer(self.ledger, monitor)
        if not _PLAINLY_WRONG <= gap_digits(problem, self.solution) < math.inf:
            repairer.rays(self.solution.X, self.solution.y)
        if self.ledger.ray:
            return
        self.solution = with_likely_sign(problem, self.solution)
        if self.solution.y is not None:
            repairer.dual(self.solution.y)
        if self.solution.X is not None:
            repairer.primal(self.solution.X)

    def _digits_to_seek(self, ledger: Ledger) -> int | None:
        """What to ask of the fast solver, or None if the ledger has what the request needs."""
        problem, solution, asked = ledger.problem, self.solution, self._request.digits
        if asked is not None or self._request.exact:
            return None if ledger.settled(asked or OPTIMAL_DIGITS) else asked or OPTIMAL_DIGITS
        if ledger.ray or ledger.settled(OPTIMAL_DIGITS):
            return None
        supported, losses = supported_digits(problem, solution), _losses(ledger, solution).values()
        if supported < _PLAINLY_WRONG and None not in losses:
            return None
        if len(losses) == 1:
            digits = int(max(1, min(supported, OPTIMAL_DIGITS)))
            (loss,) = losses
            return None if loss is not None and loss * 10**digits <= 100 else digits
        digits = int(max(1, min(supported + 0.5, _MOST_UNASKED_DIGITS)))
        # Below what `optimal` needs, one more digit is not worth a solve.
        return None if digits < OPTIMAL_DIGITS and ledger.settled(digits - 1) else digits

    def _refine(self, digits: int, monitor: Monitor) -> Shortfall | None:
        from certntipm.methods.driver import improve

        X, y = self.solution.X, self.solution.y
        return improve(
            self.ledger, digits, monitor, start=None if X is None or y is None else (X, y)
        )

    def _assuming(self, monitor: Monitor) -> Ledger:
        """A copy of the ledger, with each assumed bound that is worth making."""
        ledger, request, X, y = self.ledger, self._request, self.solution.X, self.solution.y
        if ledger.ray:
            return ledger
        for side, point, bound in (
            ("lower", y, request.trace_bound),
            ("upper", X, request.y_bound),
        ):
            if point is None or bound is None:
                continue
            trial = copy(ledger)
            repairer = Repairer(trial, monitor)
            if side == "lower":
                repairer.dual_assuming(point, bound)
            else:
                repairer.primal_assuming(point, bound)
            old, new = (_losses(each, self.solution)[side] for each in (ledger, trial))
            if new is not None and (old is None or new * _WORTH_AN_ASSUMPTION < old):
                ledger = trial
        return ledger


def _losses(ledger: Ledger, solution: Solution) -> dict[str, fmpq | None]:
    """For each side of the solution, by how much its bound falls short of it, relatively."""
    problem, losses = ledger.problem, {}
    if solution.y is not None:
        value = dot(problem.b, solution.y)
        losses["lower"] = ledger.lower and max(value - ledger.lower[0], 0) / max(1, abs(value))
    if solution.X is not None:
        value = inner(problem.C, solution.X)
        losses["upper"] = ledger.upper and max(ledger.upper[0] - value, 0) / max(1, abs(value))
    return losses
