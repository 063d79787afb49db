"""Feasible pairs of a box's centre, from deep inside the cone to near the optimum."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from flint import fmpq

from certntipm.checker.ledger import Ledger
from certntipm.checker.witness import DualPoint, PrimalPoint, ScaledPrimalPoint
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.control.stop import (
    Shortfall,
)
from certntipm.methods.driver import Search
from certntipm.methods.exact.points import lifted
from certntipm.methods.exact.sides import Side, Start
from certntipm.methods.exact.splits import find_splits
from certntipm.methods.goals.boxes.box import ONE, ZERO, Box, above, log2, power_of_two
from certntipm.methods.goals.boxes.splits import least_split
from certntipm.model.matrix import BlockMatrix, Vector
from certntipm.model.numbers import decimal_above, dyadic
from certntipm.model.problem import Problem

_SMALL_GAP = fmpq(1, 16)  # of the first-order limit
_FIRST_DIGITS = (1, 4)  # the second gives a fair estimate of the limit, and a near anchor
_GROWING_STRIDE = 2  # digits, while the points grow with their accuracy
_UNKNOWN_BITS = 20  # between samples whose gaps say nothing


@dataclass(frozen=True)
class Sample:
    primal: PrimalPoint | ScaledPrimalPoint | None
    dual: DualPoint | None
    X: BlockMatrix | None  # in the problem's own blocks, with the least splits
    gap: fmpq | None
    limit: fmpq  # to first order, the box moves the value this far to either side

    @property
    def y(self) -> Vector | None:
        return None if self.dual is None else self.dual.y


class CentrePath:
    def __init__(self, box: Box, centre: Problem, monitor: Monitor, start: Start | None) -> None:
        self.box, self.centre, self._monitor = box, centre, monitor
        self.ledger = Ledger(centre)
        self.splits = find_splits(centre)
        self.samples: list[Sample] = []  # the deepest first
        self.shortfall: Shortfall | None = None  # why the centre itself is not solved
        self._search = Search(self.ledger, monitor, start)

    def approach(self, most: int, goes_on: Callable[[Sample], bool] = lambda _: True) -> None:
        """Take samples until the gap is small beside the box's effect, or has `most` digits."""
        digits = min(_FIRST_DIGITS[0], most)
        while self.step(digits) and goes_on(last := self.samples[-1]):
            needed = int(min(most, self.digits_for(last.limit * _SMALL_GAP)))
            if self.ledger.settled(needed):
                return
            reached = max(digits, self.ledger.claim(1).digits or 0)
            steady = len(self.samples) > 1 and last.limit <= 2 * self.samples[-2].limit
            cautious = max(reached + max(_GROWING_STRIDE, reached // 3), _FIRST_DIGITS[1])
            digits = needed if steady else min(needed, cautious)

    def step(self, digits: int) -> bool:
        """One more sample. Answers whether it has these digits."""
        self.shortfall = self._search.run(digits)
        self.record()
        return self.shortfall is None and self.ledger.ray is None

    def record(self) -> None:
        """Make a sample of the best points so far."""
        if self.ledger.ray is None and self.ledger.pieces():
            self.samples.append(sample := self._sample(self.ledger))
            gap = "unknown" if sample.gap is None else decimal_above(sample.gap, 2)
            limit = decimal_above(sample.limit, 2)
            self._monitor.note(f"box: the centre's gap is {gap}, the first-order limit {limit}")

    def deepen(self) -> None:
        """Add a pair deep inside the cone. A huge offset stops a search at its first such pair."""
        offset = self.size() * dyadic(1, 64)
        ledger = Ledger(self.centre.with_data(self.centre.data._replace(offset=offset)))
        Search(ledger, self._monitor).run(1)
        if ledger.upper:
            self.samples.insert(0, self._sample(ledger))

    def _sample(self, ledger: Ledger) -> Sample:
        primal = ledger.upper[1] if ledger.upper else None
        dual = ledger.lower[1] if ledger.lower else None
        assert isinstance(primal, PrimalPoint | ScaledPrimalPoint | None)
        assert isinstance(dual, DualPoint | None)
        X = lifted(ledger.problem, primal) if primal else None
        X = X and least_split(X, self.splits)
        limit = self.box.first_order(X, None if dual is None else dual.y)
        return Sample(primal, dual, X, gap_of(ledger), limit)

    def useful(self) -> list[Sample]:
        """The samples down to the best. Beyond it, the points grow by more than the gap falls."""
        widths = [
            math.inf if sample.gap is None else log2(sample.gap + 2 * sample.limit)
            for sample in self.samples
        ]
        last = max((k for k, width in enumerate(widths) if width <= min(widths) + 0.5), default=0)
        return self.samples[: last + 1]

    def is_on_face(self, side: Side) -> bool:
        """Whether the best point of this side needed facial steps, other than for the splits."""
        if not self.samples:
            return False
        best = self.useful()[-1]
        if side is Side.PRIMAL:
            return bool(best.primal and best.primal.steps)
        splits = {place for split in self.splits for place in (split.plus, split.minus)}
        steps = best.dual.steps if best.dual else ()
        return any(entry[:2] not in splits for W in steps for entry in W)

    def size(self) -> fmpq:
        """The size of the optimal value, or 1 if that is larger. Digits are relative to it."""
        return max([ONE, *(abs(end) for end in self.ledger.enclosure() if end is not None)])

    def digits_for(self, gap: fmpq) -> float:
        return max(1, math.ceil(log2(self.size() / gap) * math.log10(2))) if gap else math.inf


def gap_of(ledger: Ledger) -> fmpq | None:
    return above(ledger.upper[0] - ledger.lower[0]) if ledger.upper and ledger.lower else None


class Line:
    """Mixes the points of neighbouring samples. A *level* is about log₂ of the gap of a mixture."""

    def __init__(self, samples: Sequence[Sample]) -> None:
        self.levels: list[float] = []
        for sample in reversed(samples):
            known = log2(sample.gap) if sample.gap else None
            if not self.levels:
                self.levels.append(0 if known is None else known)
            elif known is None:
                self.levels.insert(0, self.levels[0] + _UNKNOWN_BITS)
            else:
                self.levels.insert(0, max(known, self.levels[0] + 1))

    def clipped(self, level: float) -> float:
        return min(max(level, self.levels[-1]), self.levels[0])

    def mixture(self, level: float) -> list[tuple[int, fmpq]]:
        """The samples to mix for this level, each as its index and its weight."""
        level = self.clipped(level)
        deeper = max(k for k, own in enumerate(self.levels) if own >= level)
        if level == self.levels[deeper]:
            return [(deeper, ONE)]
        share = min(power_of_two(level - self.levels[deeper]), ONE)
        return [(deeper, share), (deeper + 1, 1 - share)]


def without_last(sample: Sample) -> Sample:
    """The sample, for the problem without its last block and its last constraint."""
    primal, dual = sample.primal, sample.dual
    if primal is not None:
        primal = PrimalPoint(primal.X[:-1], ZERO, steps=tuple(w[:-1] for w in primal.steps))
    return replace(sample, primal=primal, dual=dual and DualPoint(dual.y[:-1]), X=None)
