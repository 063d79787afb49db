"""The search for the best points of the set, each of which is proved feasible."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from flint import fmpq

from certntipm.checker.theorem.facts import Translation
from certntipm.checker.theorem.points import Curve, Point, leading_term
from certntipm.model.field import nearby_rational
from certntipm.model.numbers import log2_size
from certntipm.proving.algebra import from_float, simplest_near, unit_of
from certntipm.proving.points.curves import Curves
from certntipm.proving.points.descent import Descent, Local
from certntipm.proving.points.exact import Completer, passes
from certntipm.proving.points.newton import as_rational, floats_of, in_one_field
from certntipm.proving.points.polish import inside, polished
from certntipm.proving.points.starts import Sampler
from certntipm.proving.points.terms import DENSE, Floats
from certntipm.proving.record import Record

_MOST_POINTS = 64
_MOST_OF_FAMILY = 4  # points, if the minimisers are infinitely many
_MOST_ALGEBRAIC = 12  # variables, for which a number field is sought


@dataclass(frozen=True)
class Candidate:
    point: Point
    value: Any  # of the objective there; for a box, a little more
    is_sharp: bool = False  # whether it seems to be a local minimiser itself, not only near one
    source: tuple[Descent, Local] | None = None
    centre: Sequence[fmpq] | None = None  # the local minimiser, to many more digits
    is_isolated: bool = True


class Minimisers:
    """`best` holds the distinct points whose values agree with the least to the digits."""

    def __init__(self, translation: Translation, digits: int, record: Record) -> None:
        self.translation, self.digits, self.record = translation, digits, record
        self.objective, self.conditions = translation.objective, translation.conditions()
        self.sampler, self.completer = Sampler(translation, self.conditions), Completer(translation)
        self.best: list[Candidate] = []
        self.curve: Curve | None = None  # along which the objective is unbounded
        self._escapes: list[Floats] = []
        self._followed: Any = None
        self._seen: list[Floats] = []
        self._unit = unit_of(self.objective)  # as a descent scales it
        self._bits = 10 * digits + 200

    @property
    def least(self) -> Any:
        return min((candidate.value for candidate in self.best), default=None)

    @property
    def _room(self) -> int:
        return _MOST_POINTS if all(c.is_isolated for c in self.best) else _MOST_OF_FAMILY

    def explore(self, count: int) -> None:
        """From about `count` starts, and from more while those find further minimisers."""
        count = count if self.sampler.count <= DENSE else 2
        starts = []
        if not self.record.starts:
            simple = self.sampler.simple()
            starts = [*simple[:3], *self.sampler.ranked(simple[3:])[0][: count // 8]]
        while self.record.moments:
            suggested = self.sampler.like(*self.record.moments.pop())
            if len(starts) < 2 * count:
                starts += [*suggested[:1], *self.sampler.ranked(suggested)[0][: max(count // 3, 5)]]
        while True:
            samples, known = self.sampler.scattered(), len(self.best)
            ranked = self.sampler.ranked(samples)[0]
            skipped = self.sampler.random.permutation(ranked[: len(ranked) // 4])
            self._descend(
                [*starts, *ranked[: count // 2], *skipped[: count // 4], *samples[: count // 4]]
            )
            if not max(known, 1) < len(self.best) < self._room:
                return
            starts, count = [], max(count, 8 * len(self.best))

    def _descend(self, starts: Sequence[Floats]) -> None:
        found = []
        for start in starts:
            self.record.starts += 1
            descent = self.sampler.descent(self.objective, self.sampler.case_at(start))
            local = descent.run(start, 0 if self.record.starts % 4 else 1e-6)
            with np.errstate(all="ignore"):
                value, size = descent.terms.at(local.x)[0], descent.terms.sizes(local.x)[0]
            if not np.isfinite(size):
                continue
            if not local.has_converged:
                self._escapes.append(local.x)
            if local.is_feasible:
                found.append((value, size, descent, local))
            if not self.best:
                self._offer_near(start)
        for value, size, descent, local in sorted(found, key=lambda entry: entry[0]):
            if self.best:  # with enough points in hand, only a better one is worth the work
                doubt = (
                    1e-6 * (size + 1e-3) if len(self.best) < self._room else -1e-9 * size - 1e-13
                )
                if from_float(value - doubt) > self.least * self._unit:
                    continue
            if not any(_is_close(local.x, x, 1e-5) for x in self._seen):
                self._seen.append(local.x)
                self._polish(descent, local)

    def _polish(self, descent: Descent, local: Local) -> None:
        if local.has_converged and len(local.x):
            x, is_isolated = polished(descent, local, self._bits)
            slack = self._tolerance(value := self.objective.at(x))
            origin: Any = {"source": (descent, local), "centre": x, "is_isolated": is_isolated}
            for simple in _simplified(x, self._bits, self.completer.count):
                if (found := self._candidate(simple)) and found.value <= value + slack / 10**9:
                    return self._offer(replace(found, is_sharp=not found.point.solved, **origin))
            places = self.digits + 6 + max(0, -log2_size(self._unit) * 3 // 10)
            if found := self._candidate(inside(descent, local, x, places)):
                self._offer(replace(found, **origin))
                if found.value <= value + 100 * slack:
                    return None
        return self._offer_near(local.x)

    def _offer_near(self, x: Floats) -> None:
        for places in (12, 6, 2):
            values = [simplest_near(from_float(v), fmpq(1, 10**places)) for v in x]
            if (candidate := self._candidate(values)) is not None:
                return self._offer(candidate)

    def _tolerance(self, value: Any) -> fmpq:
        return max(fmpq(1), abs(nearby_rational(value, 20))) / 10 ** (self.digits + 2)

    def _candidate(self, values: Sequence[fmpq]) -> Candidate | None:
        for point in self.completer.completed(self.conditions, values, self._bits):
            value = self.objective.at(point.values)
            if point.solved and not self.objective.variables.isdisjoint(point.solved):
                value += self._tolerance(value) / 10**12
            if passes(self.translation.conditions(value * self.translation.sign), point):
                return Candidate(point, value)
        return None

    def _offer(self, candidate: Candidate) -> None:
        kept: list[Candidate] = []
        ordered = sorted([*self.best, candidate], key=lambda c: (not c.is_sharp, c.value))
        least = min(other.value for other in ordered)
        for other in ordered:
            x = floats_of(other.point.values)
            is_new = not any(_is_close(x, floats_of(k.point.values), 1e-5) for k in kept)
            if other.value <= least + self._tolerance(least) and is_new:
                kept.append(other)
        self.best = kept[:_MOST_POINTS]

    def follow_curves(self) -> None:
        """Finds that the objective is unbounded, or a point far out if it has a lower limit."""
        if (state := (len(self._escapes), self.least)) == self._followed:
            return
        self._followed = state
        bases = [floats_of(candidate.point.values) for candidate in self.best]
        limits, t = [], fmpq(10) ** (self.digits + 8)
        for curve in Curves(self.translation, self.sampler.random).feasible(bases, self._escapes):
            if self.best and self.objective.at([p.at([t, 1 / t]) for p in curve]) > self.least:
                continue
            power, coefficient = leading_term(self.objective, curve)
            if power > 0 and coefficient < 0:
                self.curve = curve
                return
            if power <= 0 and (limit := coefficient * (power == 0),) < (
                self.least if self.best else limit + 1,
            ):
                limits.append((limit, curve))
        for _, curve in sorted(limits, key=lambda pair: pair[0])[:1]:
            if (candidate := self._candidate([p.at([t, 1 / t]) for p in curve])) is not None:
                self._offer(candidate)

    def algebraic(self, candidate: Candidate) -> Point | None:
        """The minimiser near the candidate, exactly, if it lies in a number field within reach."""
        if candidate.is_sharp:
            return candidate.point
        if candidate.source is None or len(candidate.point.values) > _MOST_ALGEBRAIC:
            return None
        for bits in (600, 2400, 7000):
            found = in_one_field(polished(*candidate.source, bits + 100).x, bits)
            if found is not None and passes(self.conditions, point := Point(tuple(found))):
                return point
        return None


def _simplified(x: Sequence[fmpq], bits: int, count: int) -> Iterator[list[fmpq]]:
    """Rational points that the minimiser may be. Where it is degenerate, it has few good digits."""
    exact = [as_rational(value, bits // 2) for value in x[:count]]
    near = [simplest_near(value, fmpq(1, 10**9)) for value in x[:count]]
    if all(value is not None for value in exact):
        yield exact
    elif all(value.q < 1000 for value in near):
        yield near


def _is_close(x: Floats, y: Floats, tolerance: float) -> bool:
    return bool((np.abs(x - y) <= tolerance * (1e-3 + np.abs(x))).all())
