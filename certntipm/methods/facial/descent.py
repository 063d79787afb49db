"""Reduces a problem, step by step, to one that the interior-point method can solve.

A point of the reduced side carries over to the parent as it is, and a point of the other side does
if it is interior. So when all the steps for one side come first, that side's points reach the
original problem, and tend to its optimal value even across a duality gap.
"""

from functools import partial

from flint import fmpq

from certntipm.checker.ledger import Ledger
from certntipm.checker.witness import DualPoint, DualRay, FacialPrimalRay, Piece, PrimalPoint
from certntipm.methods.facial import auxiliary, structure
from certntipm.methods.facial.dependencies import drop_dependent
from certntipm.methods.facial.dual import DualReduction
from certntipm.methods.facial.primal import PrimalReduction
from certntipm.methods.facial.sides import Reduction, Side
from certntipm.methods.interior.path import BITS_PER_DIGIT, QUICK_RANGE, PathFollower, Start, Stop
from certntipm.methods.interior.proving import prove_along
from certntipm.methods.rounding.approximation import approximated
from certntipm.methods.solving.progress import Monitor
from certntipm.methods.structured.choice import follower_for, free_follower
from certntipm.model.matrix import BlockMatrix, SparseMatrix, Vector, to_dense
from certntipm.model.operators import dot, inner
from certntipm.model.problem import Problem


class Descent:
    """A chain of reductions with those of the side `first` on top, and a path at its bottom."""

    def __init__(
        self,
        ledger: Ledger,
        first: Side,
        monitor: Monitor,
        start: Start | None = None,
        *,
        keep_free: bool = False,
    ) -> None:
        """With `keep_free` it takes only steps for (P) that the data shows, and may do nothing."""
        self._keep_free = keep_free
        self._ledger, self._first, self._monitor, self._start = ledger, first, monitor, start
        self._chain: list[tuple[Side | None, Reduction]] = []
        self._path: PathFollower | None = None
        self._data_bits = 0  # to which the path's copy of irrational data is rounded
        self._open: list[Side] = []  # the sides whose optimal point is not plain to see
        self._examined: set[Side] = set()  # by the auxiliary problem, at the present bottom
        self._simple = False  # whether the bottom has no more steps to read off
        self._accepted = dict.fromkeys(Side, False)  # the fate of each side's latest point
        self.stop: Stop | None = None
        self.unrounded: dict[Side, tuple[BlockMatrix, int]] = {}  # as `Examination` leaves them

    @property
    def problem(self) -> Problem:
        return self._chain[-1][1].problem if self._chain else self._ledger.problem

    @property
    def reduced_sides(self) -> set[Side]:
        return {side for side, _ in self._chain if side}

    def descend(self, digits: int) -> None:
        """Make quick attempts, and look for a face after each one that fails."""
        while True:
            while not (self._simple or self._ledger.ray):
                self._simple = not self._simplify()
            if self._ledger.ray:
                return
            self.follow(digits, QUICK_RANGE)
            if self._ledger.settled(digits) or self._keep_free or not self._examine():
                return

    def _simplify(self) -> bool:
        """Drop dependent constraints, and take a step if the data shows one."""
        self._monitor.tick()
        independent = drop_dependent(self.problem)
        if independent.ray:
            return self.offer(independent.ray)
        if independent.dependent:
            self._chain.append((None, independent))
            self._start = self._start and (self._start[0], independent.shrink(self._start[1]))
        self._open = [side for side in (self._first, self._first.other) if not self._is_zero(side)]
        finders = {Side.PRIMAL: structure.primal_step, Side.DUAL: structure.dual_step}
        sides = [side for side in self._open if side is Side.PRIMAL or not self._keep_free]
        return any(self._take(side, finders[side](self.problem)) for side in sides)

    def _is_zero(self, side: Side) -> bool:
        """Whether the other side has no objective, and this side's zero is an accepted point."""
        problem = self.problem
        if side is Side.PRIMAL:
            return not any(problem.b) and self.offer(PrimalPoint(to_dense((), problem.blocks)))
        return not problem.C and self.offer(DualPoint((fmpq(0),) * problem.m))

    def _examine(self) -> bool:
        """Take a step from the auxiliary problem, if it has one."""
        examination = auxiliary.Examination(self.problem, self._monitor, self._ledger.number_field)
        finders = {Side.PRIMAL: examination.primal_step, Side.DUAL: examination.dual_step}
        for side in self._suspects():
            if side not in self._examined:
                self._examined.add(side)
                if step := finders[side]():
                    return self._take(side, step)
        self.unrounded.update(examination.unrounded)
        return False

    def _suspects(self) -> list[Side]:
        """The sides that have not shown an interior point."""
        path, ledger = self._path, self._ledger
        shown = {
            Side.PRIMAL: path is None or (path.position.primal_feasible and ledger.upper),
            Side.DUAL: path is not None and path.position.dual_feasible and ledger.lower,
        }
        return [side for side in self._open if not shown[side]]

    def _take(self, side: Side, step: Vector | SparseMatrix | None) -> bool:
        if step is None:
            return False
        while side is self._first and side.other in self.reduced_sides:
            _, reduction = self._chain.pop()
            step = reduction.weights(step) if side is Side.PRIMAL else reduction.direction(step)
        self._path, self._start, self._simple = None, None, False
        self._examined, self.unrounded = set(), {}
        return self._reduce_primal(step) if side is Side.PRIMAL else self._reduce_dual(step)

    def _reduce_primal(self, w: Vector) -> bool:
        if dot(self.problem.b, w):
            return self.offer(DualRay(tuple(-w_i for w_i in w)))
        self._chain.append((Side.PRIMAL, PrimalReduction(self.problem, w)))
        return True

    def _reduce_dual(self, W: SparseMatrix) -> bool:
        if inner(self.problem.C, to_dense(W, self.problem.blocks)):
            return self.offer(FacialPrimalRay(W, ()))
        reduction = DualReduction(self.problem, W)
        if ray := reduction.ray:
            return self.offer(ray)
        self._chain.append((Side.DUAL, reduction))
        return True

    def follow(self, digits: int, range_bits: float) -> None:
        """Offer the points of the bottom problem, as near its optimum as `range_bits` gets."""
        if not self._open:
            self.stop = Stop.CONVERGED
        elif not self.problem.m:
            self.stop = self._without_constraints(digits)
        else:
            self._path = self._follower(int(2 * (BITS_PER_DIGIT * digits + range_bits)) + 128)
            if self._path is None:
                return
            # With one side known, any feasible point of the other is optimal.
            sought = digits if len(self._open) == 2 else 1
            # Two descents give one bound each, so each is done once its own point is accepted.
            shared = len(self.reduced_sides) == 2
            self.stop = prove_along(
                self._path,
                sought + shared,
                range_bits,
                self._offer_if_wanted,
                lambda: (shared and self._accepted[self._first]) or self._ledger.settled(digits),
            )

    def _follower(self, data_bits: int) -> PathFollower | None:
        """Its points lie much further inside the cone than rounding moves irrational data."""
        if self._path and (self.problem.is_rational or data_bits <= self._data_bits):
            return self._path
        if self._keep_free:
            return free_follower(self.problem, self._monitor)
        self._data_bits = 5 * data_bits // 2
        posed = approximated(self._posed(), self._data_bits)
        return follower_for(posed, self._monitor, self._start, exact=self.problem.is_rational)

    def _posed(self) -> Problem:
        """The bottom problem; if only one side is open, with an interior for the other."""
        problem = self.problem
        if len(self._open) == 2:
            return problem
        E = auxiliary.natural_identity(problem)
        C, b = problem.C, problem.b
        if Side.PRIMAL in self._open:
            C = auxiliary.inverse_diagonal(E)
        else:
            b = tuple(map(partial(inner, X=to_dense(E, problem.blocks)), problem.A))
        return Problem.from_entries(problem.blocks, C, problem.A, b)

    def _without_constraints(self, digits: int) -> Stop:
        problem = self.problem
        if Side.PRIMAL in self._open:  # zero did not carry over, but an interior point may
            size = sum((abs(entry[3]) for entry in problem.C), fmpq(1)) * fmpq(10) ** (digits + 2)
            zero = to_dense((), problem.blocks)
            self.offer(PrimalPoint(tuple(block.shifted(1 / size) for block in zero)))
        if Side.DUAL in self._open and self.offer(DualPoint(())):
            self._open.remove(Side.DUAL)
        return Stop.CONVERGED

    def _offer_if_wanted(self, piece: Piece) -> bool:
        if not isinstance(piece, PrimalPoint | DualPoint):
            return self.offer(piece)
        side = Side.PRIMAL if isinstance(piece, PrimalPoint) else Side.DUAL
        # Primal points are costly to lift, and the descent that puts them first supplies them.
        wanted = side in self._open and (side is Side.DUAL or self._first is Side.PRIMAL)
        self._accepted[side] = not wanted or self.offer(piece)
        return self._accepted[side]

    def offer(self, piece: Piece | None) -> bool:
        """Hand the ledger evidence for the bottom problem."""
        for _, reduction in reversed(self._chain):
            piece = piece and reduction.restore(piece)
        return self._ledger.offer(piece)
