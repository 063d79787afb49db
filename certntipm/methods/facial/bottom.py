"""The problem at the bottom of a chain of reductions, and the path that is followed on it."""

from functools import partial

from flint import fmpq

from certntipm.checker.witness import DualPoint, Piece, PrimalPoint
from certntipm.methods.facial import auxiliary
from certntipm.methods.facial.chain import Chain
from certntipm.methods.facial.components import Components
from certntipm.methods.facial.sides import Side
from certntipm.methods.interior.path import BITS_PER_DIGIT, PathFollower, Stop
from certntipm.methods.interior.proving import prove_along
from certntipm.methods.rounding.approximation import approximated
from certntipm.methods.solving.progress import Monitor
from certntipm.methods.structured.choice import follower_for, free_follower
from certntipm.model.matrix import BlockMatrix, SparseMatrix, Vector, to_dense
from certntipm.model.operators import inner
from certntipm.model.problem import Problem


class Bottom:
    """A side is *open* unless its optimal point is plain to see."""

    def __init__(self, chain: Chain, open_sides: list[Side], monitor: Monitor) -> None:
        self._chain, self._open, self._monitor = chain, open_sides, monitor
        self._problem, self._start = chain.problem, chain.start
        self._path: PathFollower | None = None
        self._components: Components | None = None
        self._data_bits = 0  # to which the path's copy of irrational data is rounded
        self._accepted = dict.fromkeys(Side, False)  # the fate of each side's latest point
        self._examined: set[Side] = set()
        self.unrounded: dict[Side, tuple[BlockMatrix, int]] = {}  # as `Examination` leaves them

    def follow(self, digits: int, range_bits: float, keep_free: bool) -> Stop | None:
        """Offer points as near the optimum as the path gets. None means that there is no path."""
        if not self._open:
            return Stop.CONVERGED
        if not self._problem.m:
            return self._without_constraints(digits)
        if keep_free:
            self._path = self._path or free_follower(self._problem, self._monitor)
        else:
            self._start_path(int(2 * (BITS_PER_DIGIT * digits + range_bits)) + 128)
        if self._path is None:
            return None
        # With one side known, any feasible point of the other is optimal.
        chain, sought = self._chain, digits if len(self._open) == 2 else 1
        # Two descents give one bound each, so each is done once its own point is accepted.
        shared = len(chain.reduced_sides) == 2

        def done() -> bool:
            return (shared and self._accepted[chain.first]) or chain.ledger.settled(digits)

        return prove_along(self._path, sought + shared, range_bits, self._offer, done)

    def find_step(self) -> tuple[Side, Vector | SparseMatrix] | None:
        """From the auxiliary problem of a side that has not shown an interior point."""
        position, ledger = self._path.position if self._path else None, self._chain.ledger
        shown = {
            Side.PRIMAL: position is None or (position.primal_feasible and ledger.upper),
            Side.DUAL: position is not None and position.dual_feasible and ledger.lower,
        }
        examination = auxiliary.Examination(self._problem, self._monitor, ledger.number_field)
        finders = {Side.PRIMAL: examination.primal_step, Side.DUAL: examination.dual_step}
        for side in self._open:
            if not shown[side] and side not in self._examined:
                self._examined.add(side)
                self._monitor.note(f"looking for a face of {side.value}")
                if step := finders[side]():
                    return side, step
        self.unrounded.update(examination.unrounded)
        return None

    def _start_path(self, data_bits: int) -> None:
        """Its points lie much further inside the cone than rounding moves irrational data."""
        exact = self._problem.is_rational
        if self._path and (exact or data_bits <= self._data_bits):
            return
        self._data_bits = 5 * data_bits // 2
        self._components = parts = Components(approximated(self._posed(), self._data_bits))
        start = self._start and (parts.split(self._start[0]), self._start[1])
        self._path = follower_for(parts.problem, self._monitor, start, exact=exact)

    def _posed(self) -> Problem:
        """The problem; if only one side is open, with an interior for the other."""
        problem = self._problem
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
        problem, offer = self._problem, self._chain.offer
        if Side.PRIMAL in self._open:  # zero did not carry over, but an interior point may
            size = sum((abs(entry[3]) for entry in problem.C), fmpq(1)) * fmpq(10) ** (digits + 2)
            zero = to_dense((), problem.blocks)
            offer(PrimalPoint(tuple(block.shifted(1 / size) for block in zero)))
        if Side.DUAL in self._open and offer(DualPoint(())):
            self._open.remove(Side.DUAL)
        return Stop.CONVERGED

    def _offer(self, piece: Piece) -> bool:
        piece = self._components.restore(piece) if self._components else piece
        if not isinstance(piece, PrimalPoint | DualPoint):
            return self._chain.offer(piece)
        side = Side.PRIMAL if isinstance(piece, PrimalPoint) else Side.DUAL
        # Primal points are costly to lift, and the descent that puts them first supplies them.
        wanted = side in self._open and (side is Side.DUAL or self._chain.first is Side.PRIMAL)
        self._accepted[side] = not wanted or self._chain.offer(piece)
        return self._accepted[side]
