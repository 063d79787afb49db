"""Rounding to an exactly optimal rational pair."""

from collections.abc import Iterable

from flint import fmpq

from certntipm.checker.faces import lift_through, primal_faces
from certntipm.checker.ledger import Ledger, agreeing_digits
from certntipm.checker.witness import DualPoint, PrimalPoint
from certntipm.methods.facial.effort import affordable_digits, data_digits, doubling, unsaved
from certntipm.methods.facial.sides import Side
from certntipm.methods.rounding.points import (
    exactly_feasible,
    round_dual,
    round_primal,
)
from certntipm.methods.rounding.rationals import recognise
from certntipm.methods.solving.progress import Monitor, until_stopped
from certntipm.methods.solving.search import Search, solved
from certntipm.model.matrix import BlockMatrix, Vector
from certntipm.model.problem import Problem

Points = tuple[BlockMatrix, Vector]

_FIRST_DIGITS = 8
_LONG = 50  # digits, beyond those of the data, after which a short value is not expected to move
_CONVINCING = fmpq(1, 10**8)  # the chance that an enclosure holds so short a fraction by accident


def make_exact(ledger: Ledger, monitor: Monitor) -> str | None:
    """Give the ledger exactly feasible points of equal value, or leave it alone and say why."""
    return until_stopped(lambda: _Rounding(ledger, unsaved(monitor)).run())


class _Rounding:
    """Solves to ever more digits, and each time rounds to the faces that the points tend to."""

    def __init__(self, ledger: Ledger, monitor: Monitor) -> None:
        self._ledger, self._problem, self._monitor = ledger, ledger.problem, monitor
        self._near = Ledger(self._problem)  # the solver's latest points
        self._rounded = Ledger(self._problem)
        self._tried: dict[tuple[Side, fmpq], Ledger] = {}  # searches of an optimal set

    def run(self) -> str | None:
        if _meet(self._ledger) and not self._ledger.assumptions():
            self._adopt(self._ledger, Side)
            if self._hand_over():
                return None
        search, earlier = Search(self._near, self._monitor), None
        for digits in doubling(_FIRST_DIGITS, self._most_digits()):
            reason = search.run(digits)
            if self._near.ray:
                self._ledger.ray = self._near.ray
                return None
            if reason and not earlier:
                return f"no exactly optimal pair was found, because {reason}"
            later = self._points()
            if earlier:
                self._round(earlier, later)
            earlier = later
            if _meet(self._near):  # as when the objective is zero
                self._adopt(self._near, Side)
            elif digits >= 4 * _FIRST_DIGITS and not _meet(self._rounded):
                self._solve_at_the_value()
            if self._hand_over():
                return None
            if reason or (digits > _LONG + 4 * data_digits(self._problem) and self._unattained()):
                break
        return self._failure()

    def _hand_over(self) -> bool:
        """Replaces even bounds of equal value, whose X may be only near its equations."""
        if exact := _meet(self._rounded):
            self._ledger.lower, self._ledger.upper = self._rounded.lower, self._rounded.upper
        return exact

    def _unattained(self) -> Side | None:
        """A side that is proved to have no point with the likely value."""
        value = self._likely_value()
        sides = (side for (side, at), found in self._tried.items() if at == value and found.ray)
        return next(sides, None)

    def _failure(self) -> str:
        digits = agreeing_digits(*self._bounds())
        opening = f"no exactly optimal rational pair was found from {digits} digits"
        value = self._likely_value()
        if value is None:
            return f"{opening}: the optimum may be irrational, or show only at more digits"
        shown = str(self._problem.convention.value(value))
        opening += f": the value appears to be {shown if len(shown) < 60 else 'rational'}"
        if side := self._unattained():
            return f"{opening}, and the {side.name_in(self._problem)} does not attain that"
        return f"{opening}, but the optimal points may be irrational"

    def _most_digits(self) -> int:
        lower, upper = self._ledger.enclosure()
        proved = lower is not None and upper is not None and agreeing_digits(lower, upper)
        return max(affordable_digits(self._problem) + 8 * data_digits(self._problem), proved or 0)

    def _points(self) -> Points:
        primal, dual = _pieces(self._near)
        return lift_through(primal_faces(self._problem, primal.steps)[1], primal.X), dual.y

    def _round(self, earlier: Points, later: Points) -> None:
        problem, monitor = self._problem, self._monitor
        if not self._has(Side.PRIMAL):
            X = round_primal(problem, earlier[0], later[0], monitor)
            self._rounded.offer(None if X is None else PrimalPoint(X))
        if not self._has(Side.DUAL):
            y = round_dual(problem, earlier[1], later[1], monitor)
            self._rounded.offer(None if y is None else DualPoint(y))

    def _adopt(self, source: Ledger, sides: Iterable[Side]) -> None:
        primal, dual = _pieces(source)
        for side in sides:
            if side is Side.PRIMAL:
                self._rounded.offer(PrimalPoint(exactly_feasible(source.problem, primal)))
            else:
                self._rounded.offer(DualPoint(dual.y))

    def _bounds(self) -> tuple[fmpq, fmpq]:
        assert self._near.lower and self._near.upper
        return self._near.lower[0], self._near.upper[0]

    def _has(self, side: Side) -> bool:
        """Whether a rounded point of this side is still as good as the solver's."""
        lower, upper = self._bounds()
        bound = self._rounded.upper if side is Side.PRIMAL else self._rounded.lower
        return bound is not None and lower <= bound[0] <= upper

    def _likely_value(self) -> fmpq | None:
        """A fraction in the enclosure that is too short to be there by accident."""
        lower, upper = self._bounds()
        value = recognise((lower + upper) / 2, (upper - lower) / 2)
        return value if value is not None and value.q**2 * (upper - lower) < _CONVINCING else None

    def _solve_at_the_value(self) -> None:
        """Once the value shows, an optimal point is a feasible point of a problem with no interior.

        Facial reduction finds it even where the solver's points converge slowly, or run away.
        """
        if (value := self._likely_value()) is None:
            return
        for side in Side:
            if not self._has(side) and (side, value) not in self._tried:
                found = solved(_optimal_set(self._problem, side, value), 1, self._monitor)
                self._tried[side, value] = found
                if not _meet(found):
                    return
                self._adopt(found, [side])


def _meet(ledger: Ledger) -> bool:
    return bool(ledger.lower and ledger.upper and ledger.lower[0] == ledger.upper[0])


def _pieces(ledger: Ledger) -> tuple[PrimalPoint, DualPoint]:
    dual, primal = ledger.pieces()
    assert isinstance(primal, PrimalPoint) and isinstance(dual, DualPoint)
    return primal, dual


def _optimal_set(problem: Problem, side: Side, value: fmpq) -> Problem:
    """The points of one side that reach this value, with no objective."""
    if side is Side.PRIMAL:
        return Problem.from_entries(
            problem.blocks, (), (*problem.A, problem.C), (*problem.b, value)
        )
    last = len(problem.blocks)
    C, *A = (
        (*matrix, (last, 0, 0, -constant)) if constant else matrix
        for matrix, constant in zip((problem.C, *problem.A), (value, *problem.b), strict=True)
    )
    return Problem.from_entries((*problem.blocks, -1), C, A, [fmpq(0)] * problem.m)
