"""A point of (D) for every problem in a box."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from flint import fmpq

from certntipm.checker.definiteness import is_semidefinite
from certntipm.checker.witness import DualPoint, DualRay
from certntipm.methods.goals.boxes.box import ONE, SLACK, ZERO, Box, above, log2, root
from certntipm.methods.goals.boxes.centre_path import Line, Sample
from certntipm.methods.goals.boxes.free import FreeEquations
from certntipm.model.matrix import (
    BlockMatrix,
    Position,
    SparseMatrix,
    Vector,
    mapped,
    sparse,
    to_dense,
)
from certntipm.model.operators import combination, dot, inner
from certntipm.model.problem import Problem
from certntipm.support.clock import check_clock

Offer = Callable[[DualPoint], bool]

_STRIDE = 2  # levels between the mixtures that are tried


@dataclass(frozen=True)
class Candidate:
    point: DualPoint
    widening: Vector  # how far the correction may move each y_i

    def as_ray(self) -> DualRay:
        return DualRay(self.point.y, (), self.point.balance, self.point.correction)


class DualSide:
    """The checker's rule for (D), with one balance: a positive weight for each row, by block."""

    def __init__(self, box: Box, centre: Problem, balance: Sequence[Vector]) -> None:
        self.box, self._balance = box, balance
        self._paired = {(block, row) for block, *rows in box.problem.free for row in rows}
        self._free = None
        if box.problem.free and box.problem.m:
            prices = [
                abs(b_i) + self._priced(self.margins(mapped(abs, A_i)))
                for A_i, b_i in zip(box.centre.A, box.centre.b, strict=True)
            ]
            self._free = FreeEquations(box.problem, centre, prices)

    def margins(self, radii: SparseMatrix) -> SparseMatrix:
        """The diagonal matrix that the checker takes from S for these errors, and a little more."""
        total: dict[Position, fmpq] = {}
        for block, row, column, radius in radii:
            if (block, row) not in self._paired:
                u = self._balance[block]
                for j, k in {(row, column), (column, row)}:
                    total[block, j, j] = above(radius * u[k] / u[j]) + total.get((block, j, j), 0)
        return sparse({position: above(value * SLACK) for position, value in total.items()})

    def _priced(self, margins: SparseMatrix) -> fmpq:
        """An estimate of how much these margins lower the bound."""
        return sum(
            (value * self._balance[block][row] ** 2 for block, row, _, value in margins), ZERO
        )

    def fixed_errors(self, widening: Vector) -> SparseMatrix:
        """The errors in S that do not grow with y."""
        centre, radii = self.box.centre, self.box.radii
        moved = [
            (w, A_i, R_i) for w, A_i, R_i in zip(widening, centre.A, radii.A, strict=True) if w
        ]
        weights = [ONE, *(w for w, _, _ in moved), *(w for w, _, _ in moved)]
        matrices = [radii.C, *(mapped(abs, A_i) for _, A_i, _ in moved), *(R for _, _, R in moved)]
        return combination(weights, matrices)

    def candidate(self, y: Vector) -> Candidate | None:
        """The point to offer for y, or None. Raises `Obstacle` if the free pairs are dependent."""
        balance, widening = tuple(u_j for u in self._balance for u_j in u), (ZERO,) * len(y)
        if self._free is None or self._free.satisfied_by(y):
            return Candidate(DualPoint(y, balance=balance), widening)
        if (correction := self._free.correction(y)) is None:
            return None
        widening = tuple(correction.metric[0].at(i, i) for i in range(len(y)))
        return Candidate(DualPoint(y, balance=balance, correction=correction), widening)

    def errors(self, y: Vector, widening: Vector) -> SparseMatrix:
        """The radii of S."""
        sizes = [ONE, *(above(abs(y_i)) for y_i in y)]
        return combination(sizes, [self.fixed_errors(widening), *self.box.radii.A])

    def loss(self, X: BlockMatrix, y: Vector) -> fmpq:
        """What the margins and the errors in b take from the bound, near this optimal pair."""
        margins = self.margins(self.errors(y, (ZERO,) * len(y)))
        return above(inner(margins, X) + dot(map(abs, y), self.box.radii.b))

    def short_rows(self, candidate: Candidate) -> list[tuple[int, int]]:
        """In each block where S lacks its margins, the row that lacks the most."""
        y, centre = candidate.point.y, self.box.centre
        margins = self.margins(self.errors(y, candidate.widening))
        weights = [ONE, -1 / root(SLACK), *(-y_i for y_i in y)]
        S = combination(weights, [centre.C, margins, *centre.A])
        S = tuple(entry for entry in S if entry[:2] not in self._paired)
        short = []
        for index, block in enumerate(to_dense(S, self.box.problem.blocks)):
            check_clock()
            if not is_semidefinite(block):
                u = self._balance[index]
                rows = range(block.size)
                short.append((index, min(rows, key=lambda j: block.at(j, j) * u[j] ** 2)))
        return short

    def offer_mixture(self, samples: Sequence[Sample], offer: Offer) -> list[tuple[int, int]]:
        """Offer the best mixture whose S has its margins, or return the rows that lack them."""
        samples = [sample for sample in samples if sample.dual]
        points = [sample.dual.y for sample in samples if sample.dual]
        line, short = Line(samples), []
        level = line.clipped(log2(samples[-1].limit))
        while True:
            places, weights = zip(*line.mixture(level), strict=True)
            y = tuple(
                dot(weights, values) for values in zip(*(points[k] for k in places), strict=True)
            )
            if candidate := self.candidate(y):
                short = self.short_rows(candidate)
                if not short and offer(candidate.point):
                    return []
            if level >= line.levels[0]:
                return short
            level += max(_STRIDE, (line.levels[0] - level) / 8)


def even_balance(problem: Problem) -> list[Vector]:
    return [(ONE,) * abs(size) for size in problem.blocks]


def suited_balance(centre: Problem, X: BlockMatrix | None, y: Vector, gap: fmpq) -> list[Vector]:
    """u with u_j² = X_jj, for an X that is `gap` inside the cone.

    The margins then cost Σ R_jk·√(X_jj·X_kk), which is the first-order limit if X has rank one.
    """
    diagonals = [tuple(e for e in matrix if e[1] == e[2]) for matrix in (centre.C, *centre.A)]
    S = {entry[:2]: entry[3] for entry in combination([ONE, *(-y_i for y_i in y)], diagonals)}
    share, balance = (gap or ONE) / centre.n, []
    for index, size in enumerate(centre.blocks):
        squares = [
            (max(X[index].at(j, j), ZERO) if X else ZERO)
            + (share / S[index, j] if S.get((index, j), 0) > 0 else ZERO)
            for j in range(abs(size))
        ]
        usual = max(squares, default=ZERO) or ONE
        balance.append(tuple(root(square or usual) for square in squares))
    return balance
