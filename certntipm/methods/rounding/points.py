"""Exactly feasible points on the face that two approximate points tend to."""

from collections.abc import Sequence
from operator import add

import numpy as np
from flint import fmpq, fmpq_mat

from certntipm.checker.definiteness import is_semidefinite
from certntipm.checker.faces import lift_through, primal_faces
from certntipm.checker.witness import PrimalPoint
from certntipm.methods.facial.dependencies import drop_dependent
from certntipm.methods.rounding.equations import SlackEquations
from certntipm.methods.rounding.limit import limit_face
from certntipm.methods.rounding.rationals import grids
from certntipm.methods.solving.progress import Monitor
from certntipm.model.gram import integer_gram
from certntipm.model.matrix import Block, BlockMatrix, Vector, integers_to_flint, to_dense
from certntipm.model.operators import combination, primal_residual, slack
from certntipm.model.problem import Problem


def round_primal(
    problem: Problem, earlier: BlockMatrix, later: BlockMatrix, monitor: Monitor
) -> BlockMatrix | None:
    """X ⪰ 0 exactly on its equations, in as short numbers as will do."""
    if (face := limit_face(earlier, later, monitor)) is None:
        return None
    independent = drop_dependent(face.restrict_problem(problem))
    if independent.ray:
        return None
    Z = tuple(map(_principal_part, later, face.free))
    for unit in grids(block.at(i, i) for block in Z for i in range(block.size)):
        monitor.tick()
        point = project_exactly(independent.problem, [_on_grid(block, unit) for block in Z])
        if all(map(is_semidefinite, point)):
            return face.lift(point)
    return None


def round_dual(problem: Problem, earlier: Vector, later: Vector, monitor: Monitor) -> Vector | None:
    """y with S ⪰ 0, in as short numbers as will do."""
    if (face := limit_face(slack(problem, earlier), slack(problem, later), monitor)) is None:
        return None
    equations = SlackEquations(problem, face)
    if not equations.consistent:
        return None
    z = [later[i] for i in equations.free]
    for unit in grids(z):
        monitor.tick()
        y = equations.solution([(value / unit).round() * unit for value in z])
        if all(map(is_semidefinite, map(_principal_part, slack(problem, y), face.free))):
            return y
    return None


def project_exactly(problem: Problem, X: Sequence[Block]) -> BlockMatrix:
    """The nearest solution of the equations of (P), which must be independent."""
    residual = primal_residual(problem, tuple(X))
    if not any(residual):
        return tuple(X)
    gram, scales = integer_gram(problem.A)
    right = fmpq_mat(problem.m, 1, [r * s for r, s in zip(residual, scales, strict=True)])
    solution = fmpq_mat(integers_to_flint(gram)).solve(right).entries()
    step = combination([w * s for w, s in zip(solution, scales, strict=True)], problem.A)
    return tuple(map(add, X, to_dense(step, problem.blocks)))


def exactly_feasible(problem: Problem, point: PrimalPoint) -> BlockMatrix:
    """The feasible X whose existence the point shows, in the problem's own blocks."""
    reduced, faces = primal_faces(problem, point.steps)
    X = project_exactly(drop_dependent(reduced).problem, point.X) if point.radius else point.X
    return lift_through(faces, X)


def _principal_part(block: Block, indices: Sequence[int]) -> Block:
    if not indices:
        return Block(np.zeros(0, dtype=object))
    return Block(block.numerators[np.ix_(*[indices] * block.numerators.ndim)], block.denominator)


def _on_grid(block: Block, unit: fmpq) -> Block:
    divisor = block.denominator * int(unit.p)
    return Block((2 * int(unit.q) * block.numerators + divisor) // (2 * divisor)).scaled(unit)
