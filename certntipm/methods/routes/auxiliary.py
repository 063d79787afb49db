"""Facial steps from an auxiliary problem, which always has an interior on both sides.

With one more diagonal entry for the constant terms, a step or a ray for (P) is a semidefinite
matrix in the span of some matrices M_i, and one for (D) is a semidefinite matrix orthogonal to
such a span. For a positive diagonal E, the auxiliary problem is

    minimise s subject to M_i•(X − s·E) = 0, E⁻¹•X ≤ 1, X ⪰ 0, s ≥ 0.

Its value is 0. Its central path tends to an X of the largest rank orthogonal to the span, and to
an S of the largest rank in the span. The step is that limit, rounded.
"""

from collections.abc import Iterator, Sequence

from flint import fmpq

from certntipm.checker.faces import Face
from certntipm.methods.control import tuning
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.exact.approximation import approximated
from certntipm.methods.exact.effort import BITS_PER_DIGIT, affordable_digits, data_digits, doubling
from certntipm.methods.exact.limit import Limit
from certntipm.methods.exact.on_face import dual_on_face, primal_on_face
from certntipm.methods.exact.sides import Side
from certntipm.methods.ipm.path import Ending
from certntipm.methods.ipm.scaling import Scaling
from certntipm.methods.presolve.merged import Merged
from certntipm.methods.routes.choice import path_for
from certntipm.model.field import NumberField
from certntipm.model.matrix import BlockMatrix, SparseMatrix, Vector, to_dense, to_sparse
from certntipm.model.numbers import dyadic
from certntipm.model.operators import inner, slack
from certntipm.model.problem import Problem

_VANISHED = fmpq(1, 10**6)  # the trace of a limit that is not zero is 1/2 or more


class Examination:
    """Looks for a step, as `presolve.evident` defines it. The constraints must be independent."""

    def __init__(
        self, problem: Problem, side: Side, monitor: Monitor, field: NumberField | None
    ) -> None:
        self._problem, self.side, self._field = problem, side, field
        self._monitor = monitor.auxiliary()
        self._attempts = self._ever_closer()
        self.work, self.is_over = 0.0, False
        # If the step could not be rounded: the approximate matrix, and its digits.
        self.unrounded: tuple[BlockMatrix, int] | None = None

    def go_closer(self) -> Vector | SparseMatrix | None:
        """Double the digits, and try to round the limit to a step."""
        self._monitor.note(f"looking for a face of {self.side.value}")
        self.is_over = True  # unless it gets as far as a limit that it cannot round
        return next(self._attempts, None)

    def step(self) -> Vector | SparseMatrix | None:
        """All attempts at once."""
        return next(filter(None, self._attempts), None)

    def _ever_closer(self) -> Iterator[Vector | SparseMatrix | None]:
        problem, primal = self._problem, self.side is Side.PRIMAL
        if primal:
            pairs = zip(problem.A, problem.b, strict=True)
            matrices = [_with_constant(problem, A_i, -b_i) for A_i, b_i in pairs]
        else:
            matrices = [*problem.A, _with_constant(problem, problem.C, fmpq(1))]
        auxiliary, earlier = _auxiliary(problem, matrices), None
        most = affordable_digits(problem) + 4 * data_digits(problem)
        merged = Merged.of(posed := approximated(auxiliary, 12 * most))
        path = path_for(merged.problem if merged else posed, self._monitor)
        for digits in doubling(tuning.FIRST_FACE_DIGITS, most):
            ending, self.work = path.follow(digits, BITS_PER_DIGIT * most), path.work
            if ending is not Ending.CONVERGED:
                return
            y = path.best.y() if primal else None
            later = path.best.X() if y is None else slack(auxiliary, y)
            later = merged.split(later) if merged and y is None else later
            if earlier:
                self.unrounded = None
                if abs(1 - later[-1].at(*[1 - primal] * 2)) < _VANISHED:
                    self._monitor.note(f"{self.side.value} seems to have an interior")
                    return
                face = Limit(earlier, later).face(self._field)
                step = face and _rounded(auxiliary, face, later, y)
                if not step:
                    self.unrounded, self.is_over = (later[:-2], digits), False
                yield step or None
            earlier = later


def _rounded(
    auxiliary: Problem, face: Face, limit: BlockMatrix, y: Vector | None
) -> Vector | SparseMatrix | None:
    """A step from a point of the auxiliary problem on the face: from y, or else from X."""
    if y is not None:
        w = dual_on_face(auxiliary, face, y, as_step=True)
        return tuple(-w_i for w_i in w[:-1]) if w and any(w) and not w[-1] else None
    X = primal_on_face(auxiliary, face, limit, as_step=True)
    return to_sparse(X[:-2]) if X and not inner(auxiliary.C, X) else None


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
