"""A feasible point that is as far from the boundary of the cone as its size allows.

With the constants multiplied by τ, and E a diagonal matrix of natural size, the problem is

    maximise t subject to Z ⪰ t·E, τ ≥ t, E⁻¹•Z + τ = n + 1,

where Z is X or S. It has an interior on both sides, and Z/τ is the point. The side itself has an
interior exactly if t > 0. If not, the central path ends in its relative interior.
"""

from dataclasses import dataclass

from flint import fmpq

from certntipm.checker.witness import DualPoint, PrimalPoint
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.exact.on_face import exactly_feasible
from certntipm.methods.exact.sides import Side
from certntipm.methods.goals.doubles.variants import solved
from certntipm.methods.goals.fragility.changes import natural_centres
from certntipm.methods.goals.fragility.statement import PlainStatement
from certntipm.methods.routes.auxiliary import inverse_diagonal
from certntipm.model.matrix import SparseMatrix, mapped, sparse, to_dense
from certntipm.model.operators import inner
from certntipm.model.problem import STANDARD, Problem

_DIGITS = 15
_ONE = fmpq(1)


@dataclass(frozen=True)
class Centre:
    point: PrimalPoint | DualPoint
    strict: bool  # proved to be in the interior; otherwise it is feasible only to 12 digits or more


def central_point(problem: Problem, side: Side, monitor: Monitor) -> Centre | None:
    """A central point of the side, which must be feasible."""
    monitor.note("looking for a central point")
    E = _natural_identity(problem, side)
    return (_of_primal if side is Side.PRIMAL else _of_dual)(problem, E, monitor)


def _natural_identity(problem: Problem, side: Side) -> SparseMatrix:
    """A diagonal matrix of the size that the data suggests, and zero in the free pairs."""
    statement = PlainStatement(problem)
    view = statement.table.sides[side is Side.PRIMAL]
    centre = natural_centres(view, statement.table.sizes)[side is Side.PRIMAL]
    sizes = {statement.inequality.position(index): size for index, size in centre.items()}
    paired = {(block, row) for block, *rows in problem.free for row in rows}
    rows = ((k, i) for k, size in enumerate(problem.blocks) for i in range(abs(size)))
    return sparse({(k, i, i): sizes.get((k, i, i), _ONE) for k, i in rows if (k, i) not in paired})


def _of_dual(problem: Problem, E: SparseMatrix, monitor: Monitor) -> Centre | None:
    """The variables are y, τ and t, and the last block holds τ − t and the slack of the size."""
    last, weights = len(problem.blocks), to_dense(inverse_diagonal(E), problem.blocks)

    def extended(matrix: SparseMatrix, of_tau: int) -> SparseMatrix:
        size = inner(matrix, weights) + of_tau
        return (*matrix, *sparse({(last, 0, 0): fmpq(of_tau), (last, 1, 1): -size}))

    A = [extended(A_i, 0) for A_i in problem.A]
    A += [extended(mapped(fmpq.__neg__, problem.C), -1), (*E, (last, 0, 0, _ONE))]
    C, b = ((last, 1, 1, fmpq(len(E) + 1)),), [*[fmpq(0)] * (problem.m + 1), _ONE]
    posed = problem.replaced(blocks=(*problem.blocks, -2), C=C, A=A, b=b, convention=STANDARD)
    if (lower := solved(posed, _DIGITS, monitor).lower) is None:
        return None
    *y, tau, t = lower[1].y
    return Centre(DualPoint(tuple(y_i / tau for y_i in y)), t > 0) if _is_near(t, tau) else None


def _of_primal(problem: Problem, E: SparseMatrix, monitor: Monitor) -> Centre | None:
    """The variables are X − t·E, and in the last block τ − t and 1 − t."""
    last, identity = len(problem.blocks), to_dense(E, problem.blocks)
    b = [b_i - inner(A_i, identity) for A_i, b_i in zip(problem.A, problem.b, strict=True)]
    A = [
        (*A_i, *sparse({(last, 0, 0): -b_i, (last, 1, 1): excess}))
        for A_i, b_i, excess in zip(problem.A, problem.b, b, strict=True)
    ]
    A.append((*inverse_diagonal(E), (last, 0, 0, _ONE), (last, 1, 1, fmpq(-len(E) - 1))))
    C, b = ((last, 1, 1, _ONE),), [*b, fmpq(0)]
    posed = problem.replaced(blocks=(*problem.blocks, -2), C=C, A=A, b=b, convention=STANDARD)
    upper = solved(posed, _DIGITS, monitor).upper
    if upper is None or not isinstance(upper[1], PrimalPoint):
        return None
    *Z, rest = exactly_feasible(posed, upper[1])
    t = 1 - rest.at(1, 1)
    if not _is_near(t, tau := rest.at(0, 0) + t):
        return None
    X = ((block + unit.scaled(t)).scaled(1 / tau) for block, unit in zip(Z, identity, strict=True))
    return Centre(PrimalPoint(tuple(X)), t > 0)


def _is_near(t: fmpq, tau: fmpq) -> bool:
    return bool(tau > 0 and t * 10**12 > -tau)
