"""Facial steps from an auxiliary problem, which always has an interior on both sides.

With one more diagonal entry for the constant terms, a step or a ray for (P) is a semidefinite
matrix in the span of some matrices M_i, and one for (D) is a semidefinite matrix orthogonal to
such a span. For a positive diagonal E, the auxiliary problem is

    minimise s subject to M_i•(X − s·E) = 0, E⁻¹•X ≤ 1, X ⪰ 0, s ≥ 0.

Its value is 0. Its central path tends to an X of the largest rank orthogonal to the span, and to
an S of the largest rank in the span. The step is that limit, rounded.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from flint import fmpq

from certntipm.methods.facial.effort import affordable_digits, data_digits, doubling, unsaved
from certntipm.methods.facial.sides import Side
from certntipm.methods.interior.path import BITS_PER_DIGIT, PathFollower, Stop
from certntipm.methods.interior.scaling import Scaling
from certntipm.methods.rounding.approximation import approximated
from certntipm.methods.rounding.points import round_dual, round_primal
from certntipm.methods.solving.progress import Monitor
from certntipm.methods.structured.choice import follower_for
from certntipm.model.field import NumberField
from certntipm.model.matrix import BlockMatrix, SparseMatrix, Vector, to_dense, to_sparse
from certntipm.model.numbers import dyadic
from certntipm.model.operators import inner, slack
from certntipm.model.problem import Problem
from certntipm.support.cached import cached_property

_FIRST_DIGITS = 6
_VANISHED = fmpq(1, 10**6)  # the trace of a limit that is not zero is 1/2 or more


class Examination:
    """Looks for steps, as `structure` defines them, in a problem with independent constraints."""

    def __init__(self, problem: Problem, monitor: Monitor, field: NumberField | None) -> None:
        self._problem, self._monitor, self._field = problem, unsaved(monitor), field
        self._digits = 0
        # For each side whose step could not be rounded: the approximate matrix, and its digits.
        self.unrounded: dict[Side, tuple[BlockMatrix, int]] = {}

    @cached_property
    def _most(self) -> int:
        return affordable_digits(self._problem) + 4 * data_digits(self._problem)

    def primal_step(self) -> Vector | None:
        problem = self._problem
        pairs = zip(problem.A, problem.b, strict=True)
        auxiliary = _auxiliary(problem, [_with_constant(problem, A_i, -b_i) for A_i, b_i in pairs])
        S = None
        for earlier, later in pairwise(map(PathFollower.y, self._ever_closer(auxiliary))):
            S = slack(auxiliary, later)
            if abs(1 - S[-1].at(0, 0)) < _VANISHED:
                return None
            y = round_dual(auxiliary, earlier, later, self._monitor, self._field)
            if y and any(y) and not y[-1]:
                return tuple(-y_i for y_i in y[:-1])
        self._keep(Side.PRIMAL, S)
        return None

    def dual_step(self) -> SparseMatrix | None:
        problem = self._problem
        auxiliary = _auxiliary(problem, [*problem.A, _with_constant(problem, problem.C, fmpq(1))])
        later = None
        for earlier, later in pairwise(map(PathFollower.X, self._ever_closer(auxiliary))):
            if abs(1 - later[-1].at(1, 1)) < _VANISHED:
                return None
            X = round_primal(auxiliary, earlier, later, self._monitor, self._field)
            if X and not inner(auxiliary.C, X) and (W := to_sparse(X[:-2])):
                return W
        self._keep(Side.DUAL, later)
        return None

    def _keep(self, side: Side, matrix: BlockMatrix | None) -> None:
        if matrix:
            self.unrounded[side] = matrix[:-2], self._digits

    def _ever_closer(self, auxiliary: Problem) -> Iterator[PathFollower]:
        path = follower_for(approximated(auxiliary, 12 * self._most), self._monitor)
        for digits in doubling(_FIRST_DIGITS, self._most):
            if path.follow(digits, BITS_PER_DIGIT * self._most) is not Stop.CONVERGED:
                return
            self._digits = digits
            yield path


def _with_constant(problem: Problem, matrix: SparseMatrix, constant: fmpq) -> SparseMatrix:
    return (*matrix, (len(problem.blocks), 0, 0, constant)) if constant else matrix


def _auxiliary(problem: Problem, matrices: Sequence[SparseMatrix]) -> Problem:
    """Its last block holds s and the slack of the inequality."""
    blocks = (*problem.blocks, -1)
    E = natural_identity(Problem.from_entries(blocks, (), matrices, [fmpq(0)] * len(matrices)))
    dense, last = to_dense(E, blocks), len(blocks)
    A = [(*M, (last, 0, 0, -trace)) if (trace := inner(M, dense)) else M for M in matrices]
    A.append((*inverse_diagonal(E), (last, 1, 1, fmpq(1))))
    b = [*[fmpq(0)] * len(matrices), fmpq(1)]
    return Problem.from_entries((*blocks, -2), ((last, 0, 0, fmpq(1)),), A, b)


def natural_identity(problem: Problem) -> SparseMatrix:
    """The X that is the identity in units which balance the data."""
    scaling = Scaling(approximated(problem, 64))
    return tuple(
        (block, i, i, dyadic(1, 2 * exponent))
        for block in range(len(problem.blocks))
        for i, exponent in enumerate(scaling.block_rows(block).tolist())
    )


def inverse_diagonal(matrix: SparseMatrix) -> SparseMatrix:
    return tuple((block, row, column, 1 / value) for block, row, column, value in matrix)
