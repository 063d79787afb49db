"""The rules of `bounds` for a polynomial matrix program, applied to one matrix at a time.

They accept the same evidence as for the converted problem, and read only the program's tables. So
a team can share the work: each member holds some matrices, with their part of X and y. A claim
then stands if each member accepts its part, and all have the same z and the same last multiplier.
"""

from collections.abc import Sequence

import numpy as np
from flint import fmpq, fmpq_mat

from certntipm.checker.equations import require_correctable, require_exact, require_semidefinite
from certntipm.checker.errors import Rejected, require
from certntipm.checker.uncertainty import lower_envelope
from certntipm.checker.witness import Correction, DualPoint, DualRay, Piece, PrimalPoint, PrimalRay
from certntipm.model.interval import around
from certntipm.model.matrix import Block, Vector
from certntipm.model.operators import dot, inner, primal_residual, slack
from certntipm.model.polynomial_problem import PolynomialProblem
from certntipm.model.problem import Problem
from certntipm.support import team
from certntipm.support.clock import check_clock


def is_plain(piece: Piece) -> bool:
    """Whether these rules cover it: it is rational, on no face, and X is exactly feasible."""
    piece = piece.point if isinstance(piece, PrimalRay) else piece
    if isinstance(piece, PrimalPoint):
        return not piece.steps and not piece.radius and set(map(type, piece.X)) == {Block}
    if isinstance(piece, DualPoint | DualRay):
        dependent = piece.correction is not None and piece.correction.dependent
        bare = piece == type(piece)(piece.y, balance=piece.balance, correction=piece.correction)
        return bare and not dependent and set(map(type, piece.y)) == {fmpq}
    return False


def primal_value(problem: PolynomialProblem, point: PrimalPoint, norm: int) -> fmpq:
    """C•X, once n·z = `norm` and each matrix at z is proved equal to its sum of squares."""
    if problem.delegate:
        return problem.delegate(primal_value, point, norm)
    with team.failing_together(Rejected):
        X = point.X
        require_exact(X, problem.blocks, "X")
        _require_shared(z := problem.z(X), "z")
        require(dot(problem.normalization, z) == norm, f"n·z is not {norm}")
        squares = [-value for value in primal_residual(problem.squares, X[:-1])]
        for matrix, place in zip(problem.matrices, problem.places, strict=True):
            equal = matrix.at(z) == squares[place.equations]
            require(equal, f"{matrix.where} is not the stated sum of squares")
        require_semidefinite(X, "X")
    return inner(problem.C, X)


def dual_value(problem: PolynomialProblem, piece: DualPoint | DualRay, name: str) -> fmpq:
    """A number at most the last multiplier of a feasible y. A ray has C = 0.

    The rows of the free pairs ask that Σ y_i·(row i of the tables) − y_last·n = a.
    """
    if problem.delegate:
        return problem.delegate(dual_value, piece, name)
    with team.failing_together(Rejected):
        y, balance = piece.y, piece.balance
        require(len(y) == problem.m, "y does not have one number for each equation")
        radii = _radii(problem, piece.correction)
        _require_shared((y[-1], radii[-1], piece.correction and piece.correction.floors), "y")
        if balance is not None:
            require(len(balance) == problem.n, "the balance does not have one number for each row")
            require(all(weight > 0 for weight in balance), "the balance is not positive")
        moved = tuple(around(y_i, r_i) if r_i else y_i for y_i, r_i in zip(y, radii, strict=True))
        S, start = [], 0
        for block in slack(problem.squares, moved[:-1]):
            S.append(lower_envelope(block, balance and balance[start : start + block.size]))
            start += block.size
        require_semidefinite(S, name)
        unmet = unmet_by(problem, y, has_objective=isinstance(piece, DualPoint))
        if piece.correction is None:
            require(not any(unmet), "y does not satisfy the equations of the free variables")
        else:
            _require_correctable(problem, unmet, radii, piece.correction.floors)
    return y[-1] - radii[-1]


def unmet_by(problem: PolynomialProblem, y: Vector, has_objective: bool) -> list[fmpq]:
    """a + y_last·n − Σ y_i·(row i of the tables), with the sum over all members."""
    total = fmpq_mat(1, len(problem.objective))
    for matrix, place in zip(problem.matrices, problem.places, strict=True):
        check_clock()
        total += fmpq_mat([list(y[place.equations])]) * matrix.table
    sums = team.total(np.array(total.entries(), dtype=object))
    weight = int(has_objective and bool(problem.C))  # a constant objective is only an offset
    terms = zip(problem.objective, problem.normalization, sums, strict=True)
    return [weight * a_k + y[-1] * n_k - sum_k for a_k, n_k, sum_k in terms]


def _radii(problem: PolynomialProblem, correction: Correction | None) -> list[fmpq]:
    """How far the correction may move each multiplier."""
    if correction is None:
        return [fmpq(0)] * problem.m
    require_exact(correction.metric, [-problem.m], "the metric")
    require_semidefinite(correction.metric, "the metric")
    return list(correction.metric[0].values())


def _require_correctable(
    problem: PolynomialProblem, unmet: Sequence[fmpq], radii: Sequence[fmpq], floors: Vector
) -> None:
    """Only the multipliers that may move are the unknowns, so the system is about square."""
    own = [
        (radius, [matrix.table[i, k] for k in range(len(unmet))])
        for matrix, place in zip(problem.matrices, problem.places, strict=True)
        for i, radius in enumerate(radii[place.equations])
        if radius
    ]
    moving = [*team.total(own), (radii[-1], [-n_k for n_k in problem.normalization])]
    A = [
        tuple((0, i, i, row[k]) for i, (_, row) in enumerate(moving) if row[k])
        for k in range(len(unmet))
    ]
    equations = Problem.from_entries([-len(moving)], (), A, unmet)
    metric = Block.from_rationals([radius for radius, _ in moving])
    require(len(floors) == len(unmet), "the correction does not have a floor for each variable")
    if team.rank() == 0:  # the others hear of a refusal
        zero = Block(np.zeros(len(moving), dtype=object))
        require_correctable(equations, (zero,), Correction((metric,), floors))


def _require_shared(value: object, name: str) -> None:
    require(team.agreed(lambda: value) == value, f"the members of the team differ on {name}")
