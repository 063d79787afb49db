"""From rounded iterates to exact evidence. Nothing here is trusted: the checker judges it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from flint import fmpq, fmpq_mat

from certntipm.auditing.recheck import judge_stored, method_of
from certntipm.auditing.statement import UNDECIDED, Judgement, Statement
from certntipm.checker.audit.counterexample import Counterexample, write_counterexample
from certntipm.checker.audit.own import is_centered
from certntipm.checker.audit.sufficiency import FeasiblePair
from certntipm.checker.errors import Rejected
from certntipm.checker.run.iteration import Iteration
from certntipm.checker.run.point import Point
from certntipm.checker.run.residuals import Iterate
from certntipm.checker.run.setting import Setting, perturbed
from certntipm.methods.paper.newton import NewtonSystem, Stepper
from certntipm.methods.paper.own_steps import own_theta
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

MOST_CENTERING = 8  # steps of a counterexample; each widens the enclosures of the next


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
    start, setting = iteration.start, iteration.start.setting
    if not setting.varies:
        setting = replace(setting, theta=iteration.theta, adaptive=False)
    nu_f = (1 - iteration.theta) * start.nu
    before, after = (perturbed(setting.problem, setting.zeta, nu) for nu in (start.nu, nu_f))
    first = FeasiblePair(onto_equations(before, start.X), start.y)
    if with_trace:
        first = _with_gap(before, first, before.n * start.mu)
    later = iteration.points[: 1 + MOST_CENTERING]
    end, *centered = (FeasiblePair(onto_equations(after, point.X), point.y) for point in later)
    return Counterexample(name, setting, start.nu, first, end, (*pairs,), (*centered,), nu_f)


def step_from(
    name: str,
    setting: Setting,
    nu: fmpq,
    start: FeasiblePair,
    pairs: Sequence[FeasiblePair],
    with_trace: bool = False,
) -> Counterexample:
    """The iteration from an exact iterate. Raises `ZeroDivisionError` if there is none."""
    S = slack(perturbed(setting.problem, setting.zeta, nu), start.y)
    point, stepper = Point(setting, Iterate(start.X, start.y, S), nu), Stepper(setting)
    theta = own_theta(point) if setting.varies else setting.theta
    end = NewtonSystem(stepper, point, theta).feasibility_step(theta)
    iteration = Iteration(1, theta, point, end)
    with suppress(ZeroDivisionError):
        while len(iteration.centered) < MOST_CENTERING and iteration.may_center:
            if is_centered(iteration.end):
                break
            iteration = iteration.extended(NewtonSystem(stepper, iteration.end).centering_step())
    return exact_counterexample(name, iteration, with_trace, pairs)


def judged(example: Counterexample, statement: Statement) -> tuple[Judgement, dict[str, Any]]:
    """The checker's judgement of the stored form, and that form. Raises `Rejected`.

    The centering steps are stored only if the judgement needs them.
    """
    if example.centered:
        with suppress(Rejected):
            judgement, stored = judged(replace(example, centered=()), statement)
            if judgement.verdict != UNDECIDED:
                return judgement, stored
    stored = write_counterexample(example)
    return judge_stored(stored, statement, method_of(example.setting)), stored
