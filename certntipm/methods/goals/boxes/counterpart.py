"""The robust counterpart of (D): one exact problem whose points serve the whole box.

It maximises bᵀy − Σ r_i|y_i| subject to C − D − Σ y_i A_i − Σ |y_i| D_i ⪰ 0. Here r holds the
radii of b, and the diagonal D and D_i are the margins for the errors in C and A_i. Where the sign
of y_i is known, |y_i| is linear. Any other y_i is split as y⁺ − y⁻, at the cost of a constraint.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from flint import fmpq

from certntipm.checker.ledger import Ledger
from certntipm.checker.witness import DualPoint, DualRay
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.driver import Search
from certntipm.methods.exact.farkas import with_plain_ray
from certntipm.methods.exact.points import evidence_points
from certntipm.methods.goals.boxes.box import ONE, ZERO
from certntipm.methods.goals.boxes.centre_path import Start, gap_of
from certntipm.methods.goals.boxes.dual import Candidate, DualSide
from certntipm.model.matrix import BlockMatrix, Vector
from certntipm.model.operators import combination
from certntipm.model.problem import Problem
from certntipm.support.clock import overtime

_SPLIT = 0  # in place of a sign
_WIDER = fmpq(9, 8)  # than the correction of the last y, since the next one differs
_ROUNDS = 4

Offer = Callable[[DualPoint | DualRay], bool]


@dataclass(frozen=True)
class Solved:
    """The counterpart's own solution, in the blocks and the constraints of the centre."""

    X: BlockMatrix | None
    y: Vector
    gap: fmpq


class Counterpart:
    def __init__(self, side: DualSide, centre: Problem, monitor: Monitor) -> None:
        self._side, self._centre, self._monitor = side, centre, monitor
        self._margins = [side.margins(R_i) for R_i in side.box.radii.A]
        pairs = zip(self._margins, side.box.radii.b, strict=True)
        self._uncertain = [i for i, (D_i, r_i) in enumerate(pairs) if D_i or r_i]

    def prove(
        self, y: Vector, signed: bool, digits: int, offer: Offer, start: Start | None = None
    ) -> Solved | None:
        """If `signed`, begin with the signs of y, and split more after each refused point.

        To split them all gives the counterpart's (P) an interior, even if the centre's has none.
        """
        signs = {i: (y[i] > 0) - (y[i] < 0) if signed else _SPLIT for i in self._uncertain}
        first = self._side.candidate(y)
        widening = first.widening if first else (ZERO,) * len(y)
        for attempt in range(_ROUNDS):
            split = [i for i, sign in signs.items() if sign == _SPLIT]
            self._monitor.note(f"box: the robust counterpart of (D), with {len(split)} splits")
            ledger = Ledger(self._problem(signs, split, tuple(w * _WIDER for w in widening)))
            try:
                Search(ledger, self._monitor, None if split else start).run(digits)
            finally:  # the best point so far counts after a time limit too
                with overtime():
                    candidate, accepted = self._offer(ledger, split, offer)
            if (found := _found(ledger)) is None:
                return None
            y = _joined(found, split)
            if accepted:
                X = None if ledger.ray else evidence_points(ledger)[0]
                return Solved(X and X[: len(self._centre.blocks)], y, gap_of(ledger) or ZERO)
            flipped = [i for i, sign in signs.items() if sign * y[i] < 0]
            if flipped:
                signs |= dict.fromkeys(signs if attempt else flipped, _SPLIT)
            elif candidate and any(candidate.widening):
                widening = tuple(map(max, widening, candidate.widening))
            else:
                break
        return None

    def _offer(
        self, ledger: Ledger, split: Sequence[int], offer: Offer
    ) -> tuple[Candidate | None, bool]:
        found = _found(ledger)
        candidate = None if found is None else self._side.candidate(_joined(found, split))
        if candidate is None:
            return None, False
        return candidate, offer(candidate.as_ray() if ledger.ray else candidate.point)

    def _problem(self, signs: dict[int, int], split: Sequence[int], widening: Vector) -> Problem:
        centre, side = self._centre, self._side
        C = combination([ONE, -ONE], [centre.C, side.margins(side.fixed_errors(widening))])
        rows = {i: 2 * place for place, i in enumerate(split)}
        # Each variable adds `direction` to a y_i and `growth` to its size; a split one is ≥ 0.
        terms = [(i, 1, signs.get(i, 0) or int(i in rows)) for i in range(centre.m)]
        A, b, last = [], [], len(centre.blocks)
        for i, direction, growth in [*terms, *((i, -1, 1) for i in split)]:
            matrix = combination([fmpq(direction), fmpq(growth)], [centre.A[i], self._margins[i]])
            if i in rows:
                row = rows[i] + (direction < 0)
                matrix = (*matrix, (last, row, row, -ONE))
            A.append(matrix)
            b.append(direction * centre.b[i] - growth * side.box.radii.b[i])
        blocks = [*centre.blocks, *([-2 * len(split)] if split else [])]
        return Problem.from_entries(blocks, C, A, b, centre.convention, free=centre.free)


def _found(ledger: Ledger) -> Vector | None:
    ledger = with_plain_ray(ledger) or ledger  # a face of the counterpart is none of the box
    piece = ledger.ray or (ledger.lower[1] if ledger.lower else None)
    return piece.y if isinstance(piece, DualPoint | DualRay) else None


def _joined(z: Vector, split: Sequence[int]) -> Vector:
    m = len(z) - len(split)
    negative = dict(zip(split, z[m:], strict=True))
    return tuple(z[i] - negative.get(i, ZERO) for i in range(m))
