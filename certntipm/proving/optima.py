"""The search of `minimize` and `maximize`: points give one side, and proofs of bounds the other.

Everything here minimises. For a maximum, the translation's objective is the negated one.
"""

from functools import cached_property
from typing import Any

from flint import fmpq

from certntipm.checker.theorem.certificate import Certificate, is_tight
from certntipm.checker.theorem.facts import Translation
from certntipm.checker.theorem.points import Point
from certntipm.checker.theorem.proof import Proof
from certntipm.checker.theorem.statement import Statement
from certntipm.model.extension import common_field
from certntipm.model.field import Algebraic, coordinates, evaluate, nearby_rational
from certntipm.model.numbers import decimal_above, decimal_below, parse_rational
from certntipm.proving.algebra import simplest_near
from certntipm.proving.answer import Reporter, field_of
from certntipm.proving.domain import Domain
from certntipm.proving.points.minimisers import Minimisers
from certntipm.proving.record import budgets
from certntipm.proving.refuter import Refuter
from certntipm.support.clock import overtime

_FLOAT_PLACES = 5  # of the bound that floats are asked for
_COARSE_SHARE = 0.25  # of the budget, for bounds further off
_GUESS_BUDGET = 0.2  # for an exact bound whose face only floats can show
_MOST_DEGREE = 32  # of a field that holds several minimisers


class Optimizer:
    def __init__(
        self, statement: Statement, digits: int, most_degree: int | None, reporter: Reporter
    ) -> None:
        self.statement, self.digits, self.most_degree = statement, digits, most_degree
        self.reporter, self.record = reporter, reporter.record
        self.translation = Translation(statement)
        self.seeker = Minimisers(self.translation, digits, self.record)
        # A lower bound with its proof, or None with a proof that the set is empty.
        self.proved: tuple[Any, Proof] | None = None
        self.exact: tuple[Any, list[Point]] | None = None  # the least value, and where it is
        self._refuters: dict[Any, Refuter] = {}
        self._guess: Refuter | None = None  # it gets no larger budget
        self._reported: Any = None

    @cached_property
    def domain(self) -> Domain:
        return Domain(self.translation, self.most_degree, self.record)

    def run(self, closed_form: bool) -> str | None:
        """Offers what it finds to the reporter. Returns why it fell short, if it did."""
        try:
            return self._search(closed_form)
        finally:
            self._report()

    def _search(self, closed_form: bool) -> str | None:
        seeker = self.seeker
        seeker.explore(24)
        for budget in budgets(self._next_cost):
            is_gaining = True
            while is_gaining and not self._is_settled():
                seeker.follow_curves()
                if seeker.curve is not None:
                    return None
                self._report()
                before, count = seeker.least, len(seeker.best)
                self._bound(budget)
                if self.record.moments or not self._is_settled():
                    seeker.explore(8 if self._is_settled() else 24)
                is_gaining = len(seeker.best) > count or (
                    before is not None and not is_tight(before, seeker.least, 8)
                )
            if self._is_settled():
                return self._find_closed_form(20 * budget + 1) if closed_form else None
        return self.record.why_short(self._next_cost())

    def _report(self) -> None:
        state = self.proved and self.proved[:1], self.seeker.best, self.seeker.curve, self.exact
        if state != self._reported:
            with overtime():
                self.reporter.offer(self._certificate())
            self._reported = state

    def _is_settled(self) -> bool:
        if self.proved is None:
            return False
        bound, least = self.proved[0], self.seeker.least
        return bound is None or (
            least is not None and is_tight(bound, self._reached(), self.digits)
        )

    def _next_cost(self) -> float:
        waiting = (r for r in self._refuters.values() if r.proof is None and r is not self._guess)
        return min((refuter.next_cost for refuter in waiting), default=float("inf"))

    def _proves(self, bound: Any, budget: float, **changes: Any) -> bool:
        if self.proved is not None and bound is not None and bound <= self.proved[0]:
            return True
        if bound not in self._refuters:
            stated = None if bound is None else bound * self.translation.sign
            self._refuters[bound] = self.domain.refuter(stated, **changes)
        if (proof := self._refuters[bound].attempt(budget)) is not None:
            self.proved = bound, proof
            self._refuters = {
                b: r for b, r in self._refuters.items() if None not in (b, bound) and b > bound
            }
        return proof is not None

    def _bound(self, budget: float) -> None:
        if (least := self.seeker.least) is None:
            self._proves(None, budget)
            return
        self._refuters = {b: r for b, r in self._refuters.items() if b is not None and b <= least}
        size = max(fmpq(1), abs(least))
        precisions = (self.digits + 25, 2 * self.digits + 70)
        sharp = [c.point.values for c in self.seeker.best if c.is_sharp and c.value == least]
        # A short fraction is likely to be the optimum itself, whose proof needs no long arithmetic.
        guess = least if sharp else simplest_near(least, size / 10 ** (self.digits + 1))
        if guess <= least and (sharp or guess.q**3 < 10**self.digits):
            zeros = [c.point.values for c in self.seeker.best if c.is_sharp]
            own = budget if sharp else min(budget, _GUESS_BUDGET)
            if self._proves(guess, own, zeros=zeros, precisions=precisions[:1]):
                return
            self._guess = None if sharp else self._refuters[guess]
        if self.proved is None and (evident := self._evident_bound()) <= least:
            self._proves(evident, 0)
            if self._is_settled():
                return
        # The gap is shared among the terms, and each needs a margin that floats can see.
        first = _FLOAT_PLACES - len(str(len(self.translation.objective.terms) // 10)) + 1
        for places in (first, first - 2):
            if self._proves(_below(least, size, min(places, self.digits)), budget, precisions=()):
                self._report()
                last = _below(least, size, self.digits)
                near = [c.centre for c in self.seeker.best if c.centre is not None]
                if last in self._refuters and self._refuters[last].context.near_zeros != near:
                    del self._refuters[last]
                self._proves(last, budget, precisions=precisions, near_zeros=near)
                return
            if places == first and self.record.moments and self._improves(least):
                return
        for places in (1, 0, -2):
            if self._proves(_below(least, size, places), budget * _COARSE_SHARE, precisions=()):
                return

    def _evident_bound(self) -> fmpq:
        """The constant of a sum, which is a bound if the other terms are plainly nonnegative."""
        tree = self.statement.subject
        terms = tree[1:] if isinstance(tree, tuple) and tree[0] == "+" else [tree]
        return sum((t for t in terms if isinstance(t, fmpq)), fmpq(0)) * self.translation.sign

    def _improves(self, least: fmpq) -> bool:
        self.seeker.explore(12)
        return not is_tight(least, self.seeker.least, 8)

    def _find_closed_form(self, most_budget: float) -> str | None:
        """The minimisers in one number field give a face over it, and so an exact proof."""
        if self.proved is None or self.proved[0] is None:
            return None
        self._report()
        found = map(self.seeker.algebraic, self.seeker.best)
        points = _in_one_field([point for point in found if point is not None])
        values = [self.translation.objective.at(point.values) for point in points]
        least, self._refuters = min(values, default=None), {}
        points = [point for point, value in zip(points, values, strict=True) if value == least]
        zeros = [point.values for point in points]
        for budget in budgets(self._next_cost) if points else ():
            if self._proves(least, budget, zeros=zeros, in_field=True, precisions=()):
                self.exact = least, points
                return None
            if budget > most_budget:
                break
        return "not_exact"

    def _reached(self) -> Any:
        worst = max(candidate.value for candidate in self.seeker.best)
        if all(c.is_sharp for c in self.seeker.best) or worst.q.bit_length() < 3 * self.digits:
            return worst
        return parse_rational(decimal_above(worst, self.digits + 8), "a value")

    def _certificate(self) -> Certificate:
        statement, seeker, digits = self.statement, self.seeker, self.digits
        if seeker.curve is not None:
            return Certificate(statement, curve=seeker.curve, digits=digits)
        sign, bound, proof = self.translation.sign, None, None
        if self.proved is not None:
            bound = None if self.proved[0] is None else self.proved[0] * sign
            statement, proof = self.domain.finished(self.proved[1], bound)
        points = [candidate.point for candidate in seeker.best]
        reached = self._reached() * sign if points else None
        if self.exact is not None:
            reached, points = self.exact[0] * sign, self.exact[1]
        points.sort(key=lambda point: [nearby_rational(value, 60) for value in point.values])
        field = field_of(value for point in points for value in point.values)
        return Certificate(statement, proof, tuple(points), bound, reached, None, digits, field)


def _below(value: fmpq, size: fmpq, places: int) -> fmpq:
    """A short decimal that agrees with the value to the places, with some room on both counts."""
    gap = size * fmpq(10) ** -places
    unit = parse_rational(decimal_below(gap / 10, 1), "a unit")
    unit = fmpq(10) ** (len(str(unit.p)) - len(str(unit.q)))
    return ((value - gap / 2) / unit).floor() * unit


def _in_one_field(points: list[Point]) -> list[Point]:
    """Those of the points that one field of modest degree can hold."""
    fields = [field_of(point.values) for point in points]
    generators = common_field([fmpq(0) if f is None else f.generator for f in fields], _MOST_DEGREE)
    return [
        Point(
            tuple(evaluate(coordinates(v), g) if isinstance(v, Algebraic) else v for v in p.values)
        )
        for p, g in zip(points, generators, strict=True)
        if g is not None
    ]
