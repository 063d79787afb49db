"""The search for pairs that prove that ζ suffices. Nothing here is trusted."""

from collections.abc import Callable
from contextlib import suppress

from flint import fmpq

from certntipm.auditing.evidence import onto_equations
from certntipm.checker.audit.sufficiency import FeasiblePair, require_sufficient
from certntipm.checker.definiteness import is_semidefinite
from certntipm.checker.errors import Rejected
from certntipm.checker.ledger import Ledger
from certntipm.checker.run.cones import JordanProblem, semidefinite_form
from certntipm.checker.run.setting import Setting, identity
from certntipm.checker.witness import DualPoint, PrimalPoint
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.control.stop import INTERRUPTED, Shortfall
from certntipm.methods.driver import improve
from certntipm.methods.exact.points import lifted
from certntipm.methods.goals.optima.rounding import make_exact
from certntipm.model.matrix import BlockMatrix, SparseMatrix, Vector, sparse, to_dense
from certntipm.model.operators import combination, primal_residual, slack
from certntipm.model.problem import Problem
from certntipm.support.clock import time_limited

_DEPTH = fmpq(1, 2**40)
_DIGITS = 25
_SECONDS = 30  # for each search for an exact optimum
_MOST_ENTRIES = 600  # of an X that is held below ζI, with a constraint for each


def sufficiency_pairs(setting: Setting, optimum: FeasiblePair | None) -> list[FeasiblePair]:
    """Pairs that the checker accepts as a proof that ζ suffices, or none.

    Inner points succeed about when Tr X* < ζ and Tr S* < ζ for all optimal pairs. An exact optimum
    needs no interior and no room, but must be rational.
    """
    problem, zeta = semidefinite_form(setting.problem), setting.zeta
    depth = _DEPTH * min(zeta, fmpq(1))
    searches: list[Callable[[], list[FeasiblePair]]] = [
        lambda: [optimum] if optimum else [],
        lambda: [_inner_pair(problem, each) for each in (depth, fmpq(0))],
        lambda: [small(optimum or _exact_optimum(problem))],
    ]

    def small(pair: FeasiblePair) -> FeasiblePair:
        return pair if setting.is_native else _small_optimum(problem, zeta, pair)

    def lowered(pair: FeasiblePair) -> FeasiblePair:
        native = setting.problem
        if not isinstance(native, JordanProblem):
            return pair
        return FeasiblePair(*native.embedding.lowered(pair.X, pair.y))

    for search in searches:
        with suppress(Rejected):
            require_sufficient(setting.problem, zeta, pairs := list(map(lowered, search())))
            return pairs
    return []


def pair_of(ledger: Ledger) -> FeasiblePair:
    """The ledger's points, in the problem's own blocks. Raises `Rejected` if one is missing."""
    primal, dual = (side and side[1] for side in (ledger.upper, ledger.lower))
    if not isinstance(primal, PrimalPoint) or not isinstance(dual, DualPoint):
        raise Rejected("it does not hold a feasible point of each side")
    return FeasiblePair(lifted(ledger.problem, primal), dual.y)


def _heeded(shortfall: Shortfall | None) -> Shortfall | None:
    if shortfall == INTERRUPTED:
        raise KeyboardInterrupt
    return shortfall


def _inner_pair(problem: Problem, depth: fmpq) -> FeasiblePair:
    """A nearly optimal pair among those with X, S ⪰ depth·I. Raises `Rejected` if none is found."""
    unit = identity(problem)
    floor = to_dense(combination([depth], [unit]), problem.blocks)
    C, b = combination([fmpq(1), -depth], [problem.C, unit]), primal_residual(problem, floor)
    ledger = Ledger(Problem.from_entries(problem.blocks, C, problem.A, b))
    _heeded(improve(ledger, _DIGITS, Monitor()))
    pair = pair_of(ledger)
    X = tuple(block.shifted(depth) for block in pair.X)
    return FeasiblePair(onto_equations(problem, X), pair.y)


def _exact_optimum(problem: Problem) -> FeasiblePair:
    """As `solve --exact` finds it. Raises `Rejected` if it does not."""
    ledger = Ledger(problem)
    with time_limited(_SECONDS):
        reason = _heeded(improve(ledger, _DIGITS, Monitor()) or make_exact(ledger, Monitor()))
    if reason:
        raise Rejected(str(reason))
    return pair_of(ledger)


def _small_optimum(problem: Problem, zeta: fmpq, optimum: FeasiblePair) -> FeasiblePair:
    """As X*S* = 0, each side only has to lie below ζI. If one does not, seek another that does."""

    def fits(matrix: BlockMatrix) -> bool:
        return all(is_semidefinite(block.scaled(fmpq(-1)).shifted(zeta)) for block in matrix)

    X = optimum.X if fits(optimum.X) else _primal_below(problem, zeta)
    y = optimum.y if fits(slack(problem, optimum.y)) else _dual_below(problem, zeta)
    return FeasiblePair(X, y)


def _beside(problem: Problem, first: SparseMatrix, second: SparseMatrix) -> SparseMatrix:
    """For a problem with every block twice."""
    return (*first, *((block + len(problem.blocks), *rest) for block, *rest in second))  # type: ignore[arg-type]


def _dual_below(problem: Problem, zeta: fmpq) -> Vector:
    """The second blocks hold ζI − S."""
    room = combination([zeta, fmpq(-1)], [identity(problem), problem.C])
    A = [_beside(problem, A_i, combination([fmpq(-1)], [A_i])) for A_i in problem.A]
    C = _beside(problem, problem.C, room)
    return _exact_optimum(Problem.from_entries(problem.blocks * 2, C, A, problem.b)).y


def _primal_below(problem: Problem, zeta: fmpq) -> BlockMatrix:
    """The second blocks hold ζI − X."""
    places = [
        (block, i, j)
        for block, size in enumerate(problem.blocks)
        for i in range(abs(size))
        for j in range(i, size if size > 0 else i + 1)
    ]
    if len(places) > _MOST_ENTRIES:
        raise Rejected("X is too large to hold below ζI")
    sums = [_beside(problem, *[sparse({place: fmpq(1)})] * 2) for place in places]
    b = [*problem.b, *(zeta * (i == j) for _, i, j in places)]
    capped = Problem.from_entries(problem.blocks * 2, problem.C, [*problem.A, *sums], b)
    return _exact_optimum(capped).X[: len(problem.blocks)]
