"""From rounded iterates to exact evidence. Nothing here is trusted: the checker judges it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from flint import fmpq, fmpq_mat

from certntipm.checker.audit.counterexample import Counterexample
from certntipm.checker.audit.sufficiency import FeasiblePair, require_sufficient
from certntipm.checker.errors import Rejected
from certntipm.checker.ledger import Ledger
from certntipm.checker.run.iteration import Iteration
from certntipm.checker.run.setting import Setting, identity, perturbed
from certntipm.checker.witness import DualPoint, PrimalPoint
from certntipm.methods.facial.dependencies import drop_dependent
from certntipm.methods.solving.progress import Monitor
from certntipm.methods.solving.search import improve
from certntipm.model.gram import integer_gram
from certntipm.model.matrix import BlockMatrix, integers_to_flint, to_dense
from certntipm.model.operators import combination, dot, inner, primal_residual
from certntipm.model.problem import Problem

_DEPTH = fmpq(1, 2**40)
_DIGITS = 25


def _onto_equations(problem: Problem, X: BlockMatrix) -> BlockMatrix:
    """The nearest matrix that satisfies the equations exactly."""
    problem = drop_dependent(problem).problem
    residual = primal_residual(problem, X)
    if not any(residual):
        return X
    gram, scales = integer_gram(problem.A)
    right = fmpq_mat(problem.m, 1, [r * scale for r, scale in zip(residual, scales, strict=True)])
    solution = fmpq_mat(integers_to_flint(gram)).solve(right).entries()
    weights = [value * scale for value, scale in zip(solution, scales, strict=True)]
    changes = to_dense(combination(weights, problem.A), problem.blocks)
    return tuple(block + change for block, change in zip(X, changes, strict=True))


def _with_gap(problem: Problem, pair: FeasiblePair, gap: fmpq) -> FeasiblePair:
    """Tr(XS) = C•X − bᵀy, so move y along b. If b = 0, any multiple of X is feasible."""
    X, y, b = pair.X, pair.y, problem.b
    present = inner(problem.C, X) - dot(b, y)
    if not any(b):
        return FeasiblePair(tuple(block.scaled(gap / present) for block in X), y)
    length = (present - gap) / dot(b, b)
    return FeasiblePair(X, tuple(y_i + length * b_i for y_i, b_i in zip(y, b, strict=True)))


def exact_counterexample(
    name: str, iteration: Iteration, with_trace: bool, pairs: Sequence[FeasiblePair]
) -> Counterexample:
    """The iteration without its drift; `with_trace` makes (1.8) exact too."""
    start, end = iteration.start, iteration.feasible
    setting = replace(start.setting, theta=iteration.theta, adaptive=False)
    before, after = (
        perturbed(setting.problem, setting.zeta, nu)
        for nu in (start.nu, (1 - setting.theta) * start.nu)
    )
    first = FeasiblePair(_onto_equations(before, start.X), start.y)
    if with_trace:
        first = _with_gap(before, first, before.n * start.mu)
    second = FeasiblePair(_onto_equations(after, end.X), end.y)
    return Counterexample(name, setting, start.nu, first, second, tuple(pairs))


def sufficiency_pairs(setting: Setting, optimum: FeasiblePair | None) -> list[FeasiblePair]:
    """Pairs that the checker accepts as a proof that ζ suffices, or none.

    Without a known optimum, this succeeds about when Tr X* < ζ and Tr S* < ζ for all optimal pairs.
    """
    problem = setting.problem
    with suppress(Rejected):
        depth = _DEPTH * min(setting.zeta, fmpq(1))
        pairs = [optimum] if optimum else [_best_pair(problem, a) for a in (depth, fmpq(0))]
        require_sufficient(problem, setting.zeta, pairs)
        return pairs
    return []


def _best_pair(problem: Problem, depth: fmpq) -> FeasiblePair:
    """A nearly optimal pair among those with X, S ⪰ depth·I. Raises `Rejected` if none is found."""
    unit = identity(problem)
    floor = to_dense(combination([depth], [unit]), problem.blocks)
    C, b = combination([fmpq(1), -depth], [problem.C, unit]), primal_residual(problem, floor)
    ledger = Ledger(Problem.from_entries(problem.blocks, C, problem.A, b))
    if improve(ledger, _DIGITS, Monitor()) == "interrupted":
        raise KeyboardInterrupt
    primal, dual = (side and side[1] for side in (ledger.upper, ledger.lower))
    if not isinstance(primal, PrimalPoint) or not isinstance(dual, DualPoint) or primal.steps:
        raise Rejected("no strictly feasible pair was found")
    X = tuple(block.shifted(depth) for block in primal.X)
    return FeasiblePair(_onto_equations(problem, X), dual.y)
