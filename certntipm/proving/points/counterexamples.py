"""The search for a point at which the hypotheses hold and the goal fails."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
from flint import fmpq

from certntipm.checker.theorem.facts import Atom, Translation
from certntipm.checker.theorem.points import Point
from certntipm.checker.theorem.polynomial import ONE, Polynomial
from certntipm.proving.algebra import from_float, simplest_near
from certntipm.proving.domain import atoms_in
from certntipm.proving.points.curves import Curves
from certntipm.proving.points.descent import Descent, Local
from certntipm.proving.points.exact import Completer, passes
from certntipm.proving.points.newton import as_rational, in_one_field, refined
from certntipm.proving.points.polish import inside, polished
from certntipm.proving.points.starts import Sampler
from certntipm.proving.points.terms import Floats
from certntipm.proving.record import Record

_BITS = 700
_TOLERANCES = [fmpq(1, 2), *(fmpq(1, 10**k) for k in (1, 2, 3, 5, 8, 12))]
_MARGINS = (1e-2, 1e-5, 1e-9)
_MOST_ALGEBRAIC = 12  # variables, for which a number field is sought
_MOST_ZEROS = 12


class Counterexamples:
    """It also collects `zeros`: exact points at which the goal is tight, which show a face."""

    def __init__(self, translation: Translation, record: Record) -> None:
        self.conditions, self.record = translation.conditions(), record
        self.sampler, self.completer = Sampler(translation, self.conditions), Completer(translation)
        self.goals = {atom for atom in atoms_in(translation.denial) if atom.relation != "="}
        self.zeros: list[Sequence[Any]] = []
        self._seen: set[Any] = set()
        self._escapes: list[Floats] = []
        self.translation, self._polishes = translation, 0

    def by_sampling(self) -> Point | None:
        sampler = self.sampler
        for points in (sampler.simple(), sampler.scattered(whole=True), sampler.scattered()):
            points, gaps = self.sampler.ranked(points)
            hits = points[gaps < 1e-12]
            for x in sorted(hits, key=lambda x: (np.abs(x).sum(), -x.sum()))[:6]:
                if (point := self._near(x)) is not None:
                    return point
        return None

    def by_curves(self) -> Point | None:
        """For a goal that fails only very far out, or very near a pole."""
        curves = Curves(self.translation, self.sampler.random).feasible([], self._escapes)
        for curve in islice(curves, 3):
            for t in (fmpq(10) ** (2**k) for k in range(12)):
                if (point := self._completed([p.at([t, 1 / t]) for p in curve])) is not None:
                    return self._explicit(point)
        return None

    def by_descent(self, count: int) -> Point | None:
        """From the best of some samples, from random ones, and from the moments seen so far."""
        samples = self.sampler.scattered()
        starts = [*self.sampler.ranked(samples)[0][: count // 2], *samples[: count // 2]]
        while self.record.moments:
            suggested = self.sampler.like(*self.record.moments.pop())
            if len(starts) < 3 * count:
                starts[:0] = [*self.sampler.ranked(suggested)[0][:2], *suggested[:2]]
        self._polishes = count // 2
        for start in starts:
            self.record.starts += 1
            if (point := self._from(start)) is not None:
                return point
        return None

    def _from(self, start: Floats) -> Point | None:
        atoms, turn = self.sampler.case_at(start), self.record.starts
        goal = next((atom for atom in atoms if atom in self.goals), None)
        if goal is not None:
            # Where the goal comes nearest to failing; a homogeneous one would slide to the origin.
            others = tuple(atom for atom in atoms if atom != goal)
            if len(start) and all(len(set(map(len, a.polynomial.terms))) <= 1 for a in atoms):
                k = int(np.abs(start).argmax())
                start = start / (abs(start[k]) or 1)
                others += (Atom(Polynomial.monomial(k) - ONE.scaled(int(np.sign(start[k]))), "="),)
            descent = self.sampler.descent(-goal.polynomial, others)
            local = descent.run(start, _MARGINS[turn % 3])
            with np.errstate(all="ignore"):
                value, size = descent.terms.at(local.x)[0], descent.terms.sizes(local.x)[0]
            if local.is_feasible and local.has_converged:
                if not value <= 1e-7 * (size + 1e-3):
                    return None
                return self._near(local.x) or self._precisely(descent, local)
            self._escapes += [local.x] if np.isfinite(size) else []
            if local.is_feasible and value < 0 and (point := self._near(local.x)) is not None:
                return point
        descent = self.sampler.descent(Polynomial(), atoms)
        local = descent.run(start, _MARGINS[turn % 3])
        return (
            (self._near(local.x) or self._precisely(descent, local)) if local.is_feasible else None
        )

    def _near(self, x: Floats) -> Point | None:
        """The simplest rational point nearby that will do."""
        if not np.isfinite(x).all():
            return None
        values, boxed = list(map(from_float, x[: self.completer.count])), None
        for tolerance in _TOLERANCES:
            simple = tuple(simplest_near(value, tolerance) for value in values)
            if simple not in self._seen:
                self._seen.add(simple)
                if (point := self._completed(simple)) is not None:
                    if self._is_explicit(point):
                        return point
                    boxed = boxed or point
        return boxed and self._explicit(boxed)

    def _completed(self, values: Sequence[fmpq], bits: int = 200) -> Point | None:
        candidates = self.completer.completed(self.conditions, values, bits)
        return next((point for point in candidates if passes(self.conditions, point)), None)

    def _is_explicit(self, point: Point) -> bool:
        return all(k >= self.completer.count for k in point.solved)

    def _explicit(self, point: Point) -> Point:
        """The point of a box in a number field, if one is found."""
        if self._is_explicit(point) or len(point.solved) > _MOST_ALGEBRAIC:
            return point
        for bits in (_BITS, 6 * _BITS):
            values = refined(point.equations, point.values, point.solved, bits + 64)
            found = in_one_field(values, bits)
            if found is not None and passes(self.conditions, exact := Point(tuple(found))):
                return exact
        return point

    def _precisely(self, descent: Descent, local: Local) -> Point | None:
        """For a goal that floats see as tight: it may fail by a hair, or at one point alone."""
        key = (descent, *np.round(local.x, 4))
        if key in self._seen or self._polishes <= 0 or not len(local.x):
            return None
        self._seen.add(key)
        self._polishes -= 1
        return next(filter(None, self._candidates(descent, local)), None)

    def _candidates(self, descent: Descent, local: Local) -> Iterator[Point | None]:
        x = polished(descent, local, _BITS).x
        simple = [as_rational(value, _BITS // 5) for value in x]
        if is_rational := all(value is not None for value in simple):
            yield self._completed(simple)
            if simple not in self.zeros and len(self.zeros) < _MOST_ZEROS:
                self.zeros += (
                    [simple] if max(v.height_bits() for v in simple if v is not None) < 40 else []
                )
        if descent.objective.at(x) > fmpq(1, 2 ** (_BITS // 2)):
            return
        for places in (12, 50, 130):
            point = self._completed(inside(descent, local, x, places), 4 * places + 100)
            yield point and self._explicit(point)
        is_weak = any(atom.relation != ">" for atom in self.goals) or not self.goals
        if not is_rational and len(x) <= _MOST_ALGEBRAIC and is_weak:
            found = in_one_field(x, _BITS - 64)
            if found is not None and passes(self.conditions, exact := Point(tuple(found))):
                yield exact
