"""The problem at the end of a chain of reductions, and the path that is followed on it."""

from collections.abc import Callable
from functools import partial

from flint import fmpq

from certntipm.checker.witness import DualPoint, Piece, PrimalPoint
from certntipm.methods.control import tuning
from certntipm.methods.control.events import Reduced
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.exact.approximation import approximated
from certntipm.methods.exact.effort import BITS_PER_DIGIT, data_digits, iteration_cost
from certntipm.methods.exact.sides import Side
from certntipm.methods.ipm.path import Ending, Path
from certntipm.methods.presolve.arrows import Arrows
from certntipm.methods.presolve.chain import Chain, restored
from certntipm.methods.presolve.components import Components
from certntipm.methods.presolve.disjoint import Disjoint
from certntipm.methods.presolve.exchange import Exchange
from certntipm.methods.presolve.merged import Merged
from certntipm.methods.presolve.pairs import Pairs
from certntipm.methods.presolve.reduction import Reduction
from certntipm.methods.routes.auxiliary import inverse_diagonal, natural_identity
from certntipm.methods.routes.choice import path_for, path_keeping_free
from certntipm.methods.routes.proving import Prover
from certntipm.model.matrix import to_dense
from certntipm.model.operators import inner
from certntipm.model.problem import Problem

Form = Callable[[Problem], Reduction | None]


class Stage:
    """A side is *open* unless its optimal point is plain to see."""

    def __init__(
        self, chain: Chain, open_sides: list[Side], monitor: Monitor, keep_free: bool
    ) -> None:
        self._chain, self.open_sides, self._monitor = chain, open_sides, monitor
        self._keep_free = keep_free
        self._prover: Prover | None = None
        self._last_links: list[Reduction] = []  # facial steps are sought before these
        self._data_bits = 0  # to which the path's copy of irrational data is rounded
        self._accepted: dict[Side, bool] = {}  # the fate of each side's latest point
        self._range_bits: float = tuning.QUICK_RANGE
        self.ending: Ending | None = None
        self._finished_at = 0  # the digits for which another turn is of no use

    @property
    def work(self) -> float:
        return self._prover.path.work if self._prover else 0

    def can_go_on(self, digits: int) -> bool:
        return digits > self._finished_at

    def has_interior(self, side: Side) -> bool:
        """Whether the path has reached it, as far as the checker has been asked."""
        if self._prover is None:
            return side is Side.PRIMAL
        position = self._prover.path.position
        is_primal = (side is Side.PRIMAL) != any(
            type(link) is Exchange for link in self._last_links
        )
        feasible = position.primal_feasible if is_primal else position.dual_feasible
        return feasible and self._accepted.get(side, self.ending is Ending.PAUSED)

    def follow(self, digits: int) -> None:
        """One turn. The first ends once an interior is in doubt. Later ones double the work."""
        chain, is_first, allowed = self._chain, self.ending is None, 2 * self.work
        if self.ending not in (None, Ending.CONVERGED):
            # The interior may be thin, or the optimum far away or not attained.
            reach = 3 * digits + 2 * data_digits(chain.ledger.problem)
            self._range_bits = tuning.QUICK_RANGE + BITS_PER_DIGIT * reach
        if not (self.open_sides and chain.problem.m):
            self._without_constraints(digits)
        elif prover := self._prover_for(digits):
            # Two routes give one bound each, so each is done once its own point is accepted.
            shared, path = len(chain.reduced_sides) == 2, prover.path
            self.ending = prover.follow(
                # With one side known, any feasible point of the other is optimal.
                (digits if len(self.open_sides) == 2 else 1) + shared,
                self._range_bits,
                lambda: (
                    (shared and chain.first in self._accepted_sides) or chain.is_settled(digits)
                ),
                lambda: _doubts_interior(path) if is_first else path.work >= allowed,
            )
        is_final = self._range_bits > tuning.QUICK_RANGE and self.ending is not Ending.PAUSED
        if is_final or self.ending in (None, Ending.CONVERGED, Ending.RAY):
            self._finished_at = digits

    def offer_points(self) -> None:
        if self._prover:
            self._prover.offer_points()

    @property
    def _accepted_sides(self) -> set[Side]:
        return {side for side, accepted in self._accepted.items() if accepted}

    def _prover_for(self, digits: int) -> Prover | None:
        """Its points lie much further inside the cone than rounding moves irrational data."""
        problem, start = self._chain.problem, self._chain.start
        data_bits = int(2 * (BITS_PER_DIGIT * digits + self._range_bits)) + 128
        if self._prover and (problem.is_rational or data_bits <= self._data_bits):
            return self._prover
        if self._keep_free:
            last, self._last_links = self._tidied(problem, [Arrows.of])
            if (path := path_keeping_free(last, self._monitor)) and path.system.layout.free:
                self._chain.links.insert(0, Pairs(self._chain.ledger.problem))
        else:
            self._data_bits = 5 * data_bits // 2
            posed = approximated(self._posed(), self._data_bits)
            last, self._last_links = self._tidied(posed, self._forms(posed))
            for link in self._last_links:
                start = start and link.start(start)
            path = path_for(last, self._monitor, start, exact=problem.is_rational)
        if path:
            path.work = self.work
            self._prover = Prover(path, self._offer)
        return self._prover

    def _forms(self, problem: Problem) -> list[Form]:
        """The changes of form to try, in order. Only the first two keep a given start."""
        forms: list[Form] = [Components]
        is_rational, has_start = self._chain.problem.is_rational, self._chain.start is not None
        if is_rational and iteration_cost(problem) > tuning.DISJOINT_COST:
            forms.append(Disjoint.of)
        elif not has_start:
            forms.append(Merged.of)
        if not has_start:
            forms += [Exchange.of, Arrows.of] if is_rational else [Arrows.of]
        return forms

    def _tidied(self, problem: Problem, forms: list[Form]) -> tuple[Problem, list[Reduction]]:
        """The problem in the form in which an iteration is cheapest, and the way there."""
        links, checkpoint = list[Reduction](), self._monitor.checkpoint
        for form in forms:
            if checkpoint and checkpoint.holds(problem):  # no form is worth a saved iterate
                break
            if (link := form(problem)) and link.problem is not problem:
                self._monitor.report(Reduced(type(link), str(link)))
                links, problem = [*links, link], link.problem
        return problem, links

    def _posed(self) -> Problem:
        """The problem; if only one side is open, with an interior for the other."""
        problem = self._chain.problem
        if len(self.open_sides) == 2:
            return problem
        E = natural_identity(problem)
        C, b = problem.C, problem.b
        if Side.PRIMAL in self.open_sides:
            C = inverse_diagonal(E)
        else:
            b = tuple(map(partial(inner, X=to_dense(E, problem.blocks)), problem.A))
        return Problem.from_entries(problem.blocks, C, problem.A, b)

    def _without_constraints(self, digits: int) -> None:
        problem, offer, self.ending = self._chain.problem, self._chain.offer, Ending.CONVERGED
        if Side.PRIMAL in self.open_sides:  # zero did not carry over, but an interior point may
            size = sum((abs(entry[3]) for entry in problem.C), fmpq(1)) * fmpq(10) ** (digits + 2)
            zero = to_dense((), problem.blocks)
            offer(PrimalPoint(tuple(block.shifted(1 / size) for block in zero)))
        if Side.DUAL in self.open_sides and offer(DualPoint(())):
            self.open_sides.remove(Side.DUAL)

    def _offer(self, piece: Piece) -> bool:
        piece = next(restored(self._last_links, piece))
        if not isinstance(piece, PrimalPoint | DualPoint):
            return self._chain.offer(piece)
        side = Side.PRIMAL if isinstance(piece, PrimalPoint) else Side.DUAL
        # Primal points are costly to lift, and the route that puts them first supplies them.
        wanted = side in self.open_sides and (side is Side.DUAL or self._chain.first is Side.PRIMAL)
        self._accepted[side] = not wanted or self._chain.offer(piece)
        return self._accepted[side]


def _doubts_interior(path: Path) -> bool:
    """Whether steps keep falling short where floats end. A face is then cheaper to seek."""
    position, range_bits = path.position, tuning.DOUBTFUL_RANGE + path.system.thinness
    costly = position.newton is not None and position.newton.is_beyond_floats
    return costly and path.stalling.blocked and position.iterate.residual < -range_bits
