"""Cheap repair of another solver's points: project, then push just inside the cone."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from flint import fmpq

from certntipm.checker.bounds import homogeneous
from certntipm.checker.ledger import Ledger
from certntipm.checker.witness import (
    DualPoint,
    DualRay,
    NearDualPoint,
    NearPrimalPoint,
    Piece,
    PrimalPoint,
    PrimalRay,
)
from certntipm.linalg.pushing import block_floats, is_clear, least_push
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.exact.projection import Projector
from certntipm.methods.presolve.independent import Independent
from certntipm.model.matrix import BlockMatrix, Vector, to_dense
from certntipm.model.numbers import dyadic, log2_size
from certntipm.model.operators import dense_combination, dot, inner, slack
from certntipm.support.cached import cached_property

# A matrix D, and the piece of evidence that results from adding t·D to the matrix under repair.
Push = tuple[BlockMatrix, Callable[[fmpq], Piece]]

_SMALL_BLOCK = 200  # up to here, proofs beyond the reach of floats are cheap too
_TINY_BLOCK = 50  # and up to here, dozens of them in search of the least push
_DOUBLE_BITS = 80  # a double, printed in decimal, has fewer
_CENTRES = (fmpq(1), fmpq(1, 64), fmpq(64), fmpq(2**16))  # multiples of the mean eigenvalue


class Repairer:
    """Offers repaired points to a ledger."""

    def __init__(self, ledger: Ledger, monitor: Monitor) -> None:
        self._ledger, self._problem, self._monitor = ledger, ledger.problem, monitor
        self._independent = Independent(self._problem)
        self._projector = Projector(self._problem, self._independent.dependent)
        ledger.offer(self._independent.ray)

    def primal(self, X: BlockMatrix) -> None:
        point = self._projector.point(X, radius := _radius(X))
        precise = is_precise(block.at(0, 0) for block in X)
        self._prove(point.X, point, self._primal_pushes(point.X, radius), precise)

    def dual(self, y: Vector) -> None:
        S = slack(self._problem, y)
        self._prove(S, DualPoint(y), self._dual_pushes(y, S), is_precise(y))

    def primal_assuming(self, X: BlockMatrix, y_bound: fmpq) -> None:
        def shifted(t: fmpq) -> Piece:
            return NearPrimalPoint(tuple(block.shifted(t) for block in X), y_bound)

        precise = is_precise(block.at(0, 0) for block in X)
        self._prove(X, NearPrimalPoint(X, y_bound), [(self._identity, shifted)], precise)

    def dual_assuming(self, y: Vector, trace_bound: fmpq) -> None:
        push = self._identity, partial(NearDualPoint, y, trace_bound=trace_bound)
        self._prove(slack(self._problem, y), DualPoint(y), [push], is_precise(y))

    def rays(self, X: BlockMatrix | None, y: Vector | None) -> None:
        """For an infeasible problem, solvers return a ray in place of a point."""
        problem = self._problem
        if y is not None and dot(problem.b, y) > 0:
            self._ledger.offer(DualRay(y))
        if X is not None and inner(problem.C, X) < 0 and not self._ledger.ray:
            projector = Projector(homogeneous(problem), self._independent.dependent)
            self._ledger.offer(PrimalRay(projector.point(X, _radius(X))))

    def _prove(
        self, matrix: BlockMatrix, plain: Piece, pushes: Iterable[Push], precise: bool
    ) -> None:
        """Offer `plain`, which needs `matrix` ⪰ 0, or else what the least push gives."""
        thorough = precise or max(self._problem.blocks, default=0) <= _SMALL_BLOCK
        offer = self._ledger.offer
        if thorough and offer(plain):
            return
        try:
            floats = block_floats(matrix)
            if not thorough and is_clear(floats) and offer(plain):
                return
            for direction, pushed in pushes:
                self._monitor.tick()
                least = least_push(floats, block_floats(direction))
                if least is None or not offer(pushed(t := _short(fmpq(*least.as_integer_ratio())))):
                    continue
                if not (precise or max(self._problem.blocks) <= _TINY_BLOCK):
                    return
                self._lessen(pushed, t, -_grid_bits(matrix) - 8)
        except OverflowError:  # the fast solver scales such a problem
            pass
        if not thorough:
            offer(plain)

    def _lessen(self, pushed: Callable[[fmpq], Piece], t: fmpq, low: int) -> None:
        """Floats cannot see a push below their own rounding, but the checker can."""
        high = log2_size(t) - 2
        if not self._ledger.offer(pushed(dyadic(1, high))):
            return
        while high - low > 2:
            self._monitor.tick()
            middle = (low + high) // 2
            passed = self._ledger.offer(pushed(dyadic(1, middle)))
            low, high = (low, middle) if passed else (middle, high)

    @cached_property
    def _identity(self) -> BlockMatrix:
        return tuple(block.shifted(fmpq(1)) for block in to_dense((), self._problem.blocks))

    def _primal_pushes(self, X: BlockMatrix, radius: fmpq) -> Iterator[Push]:
        """Toward the solutions of the equations that are nearest to multiples of I."""

        def mixed(centre: BlockMatrix, t: fmpq) -> PrimalPoint:
            share = _share(t)
            mix = [a.scaled(1 - share) + b.scaled(share) for a, b in zip(X, centre, strict=True)]
            return self._projector.point(tuple(mix), radius / 1024)

        mean = _mean_eigenvalue(X)
        for multiple in _CENTRES:
            seed = tuple(block.scaled(mean * multiple) for block in self._identity)
            centre = self._projector.point(seed, mean / 2**30).X
            yield centre, partial(mixed, centre)

    def _dual_pushes(self, y: Vector, S: BlockMatrix) -> Iterator[Push]:
        """Along Σ w_i A_i ≈ I, then toward the slacks that are nearest to multiples of I."""
        problem = self._problem

        def moved(w: Vector, weight: int, t: fmpq) -> DualPoint:
            share = _share(t) if weight else t
            pairs = zip(y, w, strict=True)
            return DualPoint(tuple((1 - weight * share) * y_i - share * w_i for y_i, w_i in pairs))

        def nearest(target: BlockMatrix) -> Vector:
            return self._projector.multipliers([inner(A_i, target) for A_i in problem.A])

        to_identity = nearest(self._identity)
        along = dense_combination(problem, to_identity)
        yield along, partial(moved, to_identity, 0)
        to_C, mean = nearest(to_dense(problem.C, problem.blocks)), _mean_eigenvalue(S)
        fits = [
            tuple(mean * multiple * a - c for a, c in zip(to_identity, to_C, strict=True))
            for multiple in _CENTRES
        ]
        for w in [(fmpq(0),) * problem.m, *fits]:
            yield slack(problem, tuple(-w_i for w_i in w)), partial(moved, w, 1)


def is_precise(values: Iterable[fmpq]) -> bool:
    """Whether they are longer than doubles."""
    return any(value.p.bit_length() > _DOUBLE_BITS for value in values)


def _grid_bits(matrix: BlockMatrix) -> int:
    return max((block.denominator.bit_length() for block in matrix), default=0)


def _radius(X: BlockMatrix) -> fmpq:
    """Far below the last place of X, so that it costs no digit."""
    return min(dyadic(1, -_grid_bits(X) - 24), _mean_eigenvalue(X) / 2**80)


def _mean_eigenvalue(matrix: BlockMatrix) -> fmpq:
    """A power of two near it, or 1 if it is not positive."""
    trace = sum((block.trace() for block in matrix), fmpq(0))
    return dyadic(1, log2_size(trace / sum(b.size for b in matrix))) if trace > 0 else fmpq(1)


def _short(value: fmpq) -> fmpq:
    """A dyadic of a few bits just above a positive value, which keeps the certificate short."""
    unit = dyadic(1, log2_size(value) - 6)
    return (value / unit).ceil() * unit


def _share(t: fmpq) -> fmpq:
    """s such that (1 − s)·M + s·D is a multiple of M + t′·D, with t′ just above t."""
    return min(_short(t / (1 + t)), fmpq(1))
