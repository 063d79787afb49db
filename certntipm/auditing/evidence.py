"""From rounded iterates to exact evidence. Nothing here is trusted: the checker judges it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from flint import fmpq, fmpq_mat

from certntipm.auditing.recheck import judge_stored, method_of
from certntipm.auditing.statement import Judgement, Statement
from certntipm.checker.audit.counterexample import Counterexample, write_counterexample
from certntipm.checker.audit.sufficiency import FeasiblePair
from certntipm.checker.run.iteration import Iteration
from certntipm.checker.run.point import Point
from certntipm.checker.run.residuals import Iterate
from certntipm.checker.run.setting import Setting, perturbed
from certntipm.methods.paper.newton import NewtonSystem, Stepper
from certntipm.methods.presolve.independent import Independent
from certntipm.model.gram import integer_gram
from certntipm.model.matrix import BlockMatrix, integers_to_flint
from certntipm.model.operators import (
    dense_combination,
    dot,
    inner,
    primal_residual,
    slack,
)
from certntipm.model.problem import Problem


def onto_equations(problem: Problem, X: BlockMatrix) -> BlockMatrix:
    """The nearest matrix that satisfies the equations exactly."""
    problem = Independent(problem).problem
    residual = primal_residual(problem, X)
    if not any(residual):
        return X
    gram, scales = integer_gram(problem.A)
    right = fmpq_mat(problem.m, 1, [r * scale for r, scale in zip(residual, scales, strict=True)])
    solution = fmpq_mat(integers_to_flint(gram)).solve(right).entries()
    weights = [value * scale for value, scale in zip(solution, scales, strict=True)]
    changes = dense_combination(problem, weights)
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
    first = FeasiblePair(onto_equations(before, start.X), start.y)
    if with_trace:
        first = _with_gap(before, first, before.n * start.mu)
    second = FeasiblePair(onto_equations(after, end.X), end.y)
    return Counterexample(name, setting, start.nu, first, second, tuple(pairs))


def step_from(
    name: str, setting: Setting, nu: fmpq, start: FeasiblePair, pairs: Sequence[FeasiblePair]
) -> Counterexample:
    """The feasibility step from an exact iterate. Raises `ZeroDivisionError` if there is none."""
    S = slack(perturbed(setting.problem, setting.zeta, nu), start.y)
    point, theta = Point(setting, Iterate(start.X, start.y, S), nu), setting.theta
    end = NewtonSystem(Stepper(setting), point, theta).feasibility_step(theta)
    return exact_counterexample(name, Iteration(1, theta, point, end), False, pairs)


def judged(example: Counterexample, statement: Statement) -> tuple[Judgement, dict[str, Any]]:
    """The checker's judgement of the stored form, and that form. Raises `Rejected`."""
    stored = write_counterexample(example)
    return judge_stored(stored, statement, method_of(example.setting)), stored
