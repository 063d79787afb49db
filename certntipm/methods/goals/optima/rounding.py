"""Rounding to an exactly optimal pair."""

from typing import Any

from certntipm.checker.faces import Face
from certntipm.checker.ledger import Ledger
from certntipm.checker.scope import Scope, embedded
from certntipm.checker.witness import DualPoint, Piece, PrimalPoint
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.control.stop import Shortfall, Stop, until_stopped
from certntipm.methods.exact.effort import affordable_digits, data_digits, doubling
from certntipm.methods.exact.limit import own_face
from certntipm.methods.exact.on_face import dual_on_face, exactly_feasible, primal_on_face
from certntipm.methods.exact.sides import Side
from certntipm.methods.goals.optima.failure import failure
from certntipm.methods.goals.optima.nearby import NearPair
from certntipm.methods.goals.optima.optimal_set import OptimalSet, optimal_set
from certntipm.methods.goals.optima.unattained import dual_limit, primal_limit
from certntipm.methods.goals.optima.unique import complementary_face, recognised_point
from certntipm.methods.goals.optima.widening import Widen, WideningSearch
from certntipm.model.field import Exact, NumberField
from certntipm.model.operators import slack
from certntipm.model.problem import Problem

_FIRST_DIGITS = 8
_LONG = 50  # digits, beyond those of the data, after which a short value is not expected to move
_FIELD_EFFORT = 4  # times the digits, since an unknown field takes many more to show


def make_exact(ledger: Ledger, monitor: Monitor) -> Shortfall | None:
    """Give the ledger exactly feasible points of equal value, or leave it alone and say why.

    The points stay in the field of the data.
    """
    rounding = Rounding(ledger, monitor)
    if (shortfall := until_stopped(rounding.run)) is None:
        # This replaces even bounds of equal value, whose X may be only near its equations.
        ledger.lower, ledger.upper = rounding.rounded.lower, rounding.rounded.upper
        ledger.ray = rounding.rounded.ray
    return shortfall


class Rounding:
    """Solves to ever more digits, and each time rounds to the faces that the points tend to.

    With `widen`, those faces may lie in any number field. The given ledger is left as it is.
    """

    def __init__(self, ledger: Ledger, monitor: Monitor, widen: Widen | None = None) -> None:
        self._given, self._monitor, self._widen = ledger, monitor.auxiliary(), widen
        self.search = WideningSearch(_emptied(ledger), self._monitor, widen)
        self.rounded = _emptied(ledger)  # exactly feasible points, or a ray
        self.value: Exact | None = None  # the likely value of (P), in the field of `rounded`
        self._unattained: dict[tuple[Side, str], bool] = {}  # by searches of an optimal set
        self._approached: set[tuple[Side, NumberField | None]] = set()

    def run(self) -> Shortfall | None:
        """Returns None once `rounded` settles the problem exactly, and otherwise the reason."""
        given, search, earlier = self._given, self.search, None
        has_pair = given.lower and given.upper and not given.assumptions()
        if has_pair and self._succeeds(given, NearPair.of(given), None):
            return None
        for digits in doubling(_FIRST_DIGITS, self._most_digits()):
            extensions, shortfall = len(search.extensions), search.run(digits)
            if search.ledger.ray:
                self.rounded = search.ledger
                return None
            if len(search.extensions) > extensions:
                earlier = None
            if shortfall and not earlier:
                because = f"no exactly optimal pair was found, because {shortfall}"
                return Shortfall(shortfall.stop, because)
            later = NearPair.of(search.ledger)
            if self._succeeds(search.ledger, later, earlier):
                return None
            earlier = later
            if shortfall or (digits > _LONG + 4 * data_digits(given.problem) and self._missing()):
                break
        state = self.rounded.problem, later.digits, self.value, self._missing()
        why = failure(*state, field=given.number_field, any_field=self._widen is not None)
        return Shortfall(Stop.NOT_EXACT, why)

    def _most_digits(self) -> int:
        problem, given = self._given.problem, self._given
        most = affordable_digits(problem) * (_FIELD_EFFORT if self._widen else 1)
        return max(most + 8 * data_digits(problem), given.claim(1).digits or 0)

    def _succeeds(self, source: Ledger, later: NearPair, earlier: NearPair | None) -> bool:
        """Try all that the solver's latest points allow."""
        self._monitor.tick(later.digits)
        if _meet(source):  # as when the objective is zero
            self.rounded = _emptied(source)
            for side in Side:
                self._adopt(source, side, OptimalSet(source.problem))
            return _meet(self.rounded)
        self._round(later, earlier)
        wanted = self._wanted(later)
        # With no exact point to start from, a search of the optimal sets costs more than digits do.
        if len(wanted) == 1 or (earlier and later.digits >= 4 * _FIRST_DIGITS):
            for side in wanted:
                if not self._search_optimal_set(side):
                    break
        if self._widen and (missing := self._missing()) and self._wanted(later) == [missing]:
            self._approach(missing)
        return _meet(self.rounded)

    def _round(self, later: NearPair, earlier: NearPair | None) -> None:
        self._monitor.note(f"rounding from {later.digits} digits")
        limits = {side: later.limit(side, earlier) for side in self._wanted(later)}
        if len(limits) == 2:  # a field that gave no point may have been a mistake
            self.rounded = _emptied(self._given)
        estimates = [later.value, *(e for limit in limits.values() for e in limit.estimates())]
        if self._widen and (extension := self._widen(self.rounded.number_field, estimates)):
            self._monitor.note(f"trying a field of degree {extension.field.degree}")
            self.rounded = extension.carried(self.rounded)
        problem, field = self.rounded.problem, self.rounded.number_field
        self.value = later.likely_value(field)
        faces = {side: limit.face(field) for side, limit in limits.items()}
        points = {Side.PRIMAL: later.X, Side.DUAL: later.y}
        for side, face in faces.items():
            if face:
                self.rounded.offer(_on_face(problem, side, face, points[side]))
        if field is None or self.value is None:
            return
        unseen = [side for side in (Side.DUAL, Side.PRIMAL) if side in faces and not faces[side]]
        if len(unseen) == 2:
            any(self.rounded.offer(recognised_point(later, side, field)) for side in unseen)
        for side in unseen:
            if face := complementary_face(self.rounded, side, self.value):
                self.rounded.offer(_on_face(problem, side, face, points[side]))

    def _wanted(self, near: NearPair) -> list[Side]:
        """The sides with no rounded point that is still as good as the solver's."""
        bounds = {Side.PRIMAL: self.rounded.upper, Side.DUAL: self.rounded.lower}
        return [s for s, b in bounds.items() if b is None or not near.lower <= b[0] <= near.upper]

    def _adopt(self, source: Ledger, side: Side, optimal: OptimalSet) -> None:
        """Take a point from a ledger whose bounds meet: every point of its face is as good."""
        near, problem = NearPair.of(source), self.rounded.problem
        point = optimal.restore(near.X if side is Side.PRIMAL else near.y)
        face = own_face(point if side is Side.PRIMAL else slack(problem, point))
        if self.rounded.offer(_on_face(problem, side, face, point)):
            return
        if side is Side.DUAL:
            self.rounded.offer(DualPoint(point))
        elif source.upper and isinstance(piece := source.upper[1], PrimalPoint):
            X = optimal.restore(exactly_feasible(source.problem, piece))
            self.rounded.offer(PrimalPoint(X))

    def _search_optimal_set(self, side: Side) -> bool:
        """Look for a point with the likely value. Answers whether to go on to the other side."""
        if self.value is None or self._attempt(side) in self._unattained:
            return True
        self._monitor.note(f"searching the optimal set of {side.value}")
        optimal = optimal_set(self.rounded, side, self.value)
        search = optimal and self._searched(self._ledger_for(optimal.problem), 1)
        empty = self._unattained[self._attempt(side)] = not search or bool(search.ledger.ray)
        if not (search and _meet(search.ledger)):
            return empty and self._widen is not None
        if search.extensions:
            self._follow(search)
            optimal = optimal_set(self.rounded, side, self.value)
        if optimal:
            self._adopt(search.ledger, side, optimal)
        return True

    def _searched(self, ledger: Ledger, digits: int) -> WideningSearch:
        search = WideningSearch(ledger, self._monitor, self._widen)
        search.run(digits)
        return search

    def _follow(self, search: WideningSearch) -> None:
        """Move to the field in which a search ended, which began in the present one."""
        for extension in search.extensions:
            self.rounded = extension.carried(self.rounded)
            self.value = embedded(extension.generator, self.value)

    def _attempt(self, side: Side) -> tuple[Side, str]:
        return side, f"{self.value} in {self.rounded.number_field}"

    def _missing(self) -> Side | None:
        """A side that is proved to have no point with the likely value."""
        return next((side for side in Side if self._unattained.get(self._attempt(side))), None)

    def _approach(self, side: Side) -> None:
        """Prove the value as a limit of this side, which has no optimal point."""
        if (side, self.rounded.number_field) in self._approached:
            return
        self._approached.add((side, self.rounded.number_field))
        self._monitor.note(f"proving the value as a limit of {side.value}")
        search = self._searched(_emptied(self.rounded), self._given.claim(1).digits or _LONG)
        if search.ledger.lower and search.ledger.upper:
            self._follow(search)
            limit = primal_limit if side is Side.PRIMAL else dual_limit
            self.rounded.offer(limit(search.ledger, self._exact_pair))

    def _exact_pair(self, problem: Problem) -> tuple[PrimalPoint, DualPoint] | None:
        other = Rounding(self._ledger_for(problem), self._monitor)
        match [] if other.run() else other.rounded.pieces():
            case [DualPoint() as dual, PrimalPoint() as primal]:
                return primal, dual
        return None

    def _ledger_for(self, problem: Problem) -> Ledger:
        """A ledger for another problem over the present field, even if its numbers are rational."""
        field = None if problem.number_field else self.rounded.number_field
        return Ledger(problem, Scope(field=field))


def _emptied(ledger: Ledger) -> Ledger:
    return Ledger(ledger.input, ledger.scope)


def _meet(ledger: Ledger) -> bool:
    return bool(ledger.lower and ledger.upper and ledger.lower[0] == ledger.upper[0])


def _on_face(problem: Problem, side: Side, face: Face, point: Any) -> Piece | None:
    """An exactly feasible point on the face, near an approximate X or y."""
    if side is Side.PRIMAL:
        X = primal_on_face(problem, face, point)
        return None if X is None else PrimalPoint(X)
    y = dual_on_face(problem, face, point)
    return None if y is None else DualPoint(y)
