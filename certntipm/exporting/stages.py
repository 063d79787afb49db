"""A point or a ray with its facial steps, as the libraries' `Stage`s.

Each stage is an integer matrix W that is semidefinite on the face that the stages before it leave.
A face is given by an integer matrix U in each block, whose columns are its common null vectors.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from flint import fmpq, fmpq_mat, fmpz_mat

from certntipm.checker.definiteness import is_semidefinite
from certntipm.exporting.data import Call, Long
from certntipm.exporting.semidefinite import NO_COLUMNS, echelon, lower_triangle, reason, table
from certntipm.model.matrix import Block, BlockMatrix, SparseMatrix, Vector, to_dense
from certntipm.model.operators import dense_combination
from certntipm.model.problem import Problem


@dataclass(frozen=True)
class Stage:
    """W, and the integers that tie it to the numerators of the data."""

    W: list[fmpz_mat]
    d: int
    y: Sequence[int] = ()


def denominator(matrix: SparseMatrix, *numbers: fmpq) -> int:
    """The one over which a file states this matrix and these numbers."""
    return math.lcm(*{int(value.q) for value in (*numbers, *(entry[3] for entry in matrix))})


def _squares(matrix: BlockMatrix) -> Iterator[fmpq_mat]:
    """A diagonal block counts as that many blocks of one row."""
    for block in matrix:
        if block.is_diagonal:
            yield from (fmpq_mat([[value]]) for value in block.values())
        else:
            yield block.to_flint()


def _integers(blocks: Iterable[fmpq_mat], scale: int) -> list[fmpz_mat]:
    return [(block * scale).numer_denom()[0] for block in blocks]


def slack_stage(problem: Problem, y: Vector, cost: int) -> Stage:
    """A multiple of cost·C − Σ y_i·A_i."""
    rows = zip(y, problem.A, problem.b, strict=True)
    weights = [fmpq(cost, denominator(problem.C)), *(v / denominator(A, b) for v, A, b in rows)]
    scale = denominator((), *weights)
    d, *integers = (int((weight * scale).p) for weight in weights)
    W = dense_combination(problem, (-v for v in y), cost)
    return Stage(_integers(_squares(W), scale), d, integers)


def solution_stage(X: BlockMatrix, right: int) -> Stage:
    """A multiple of X, for which A_i•X = right·b_i."""
    blocks = list(_squares(X))
    scale = math.lcm(*{int(block.numer_denom()[1]) for block in blocks})
    return Stage(_integers(blocks, scale), right * scale)


def primal_steps(problem: Problem, steps: Sequence[Vector]) -> list[Stage]:
    return [slack_stage(problem, tuple(-w for w in step), 0) for step in steps]


def dual_steps(problem: Problem, steps: Sequence[SparseMatrix]) -> list[Stage]:
    return [solution_stage(to_dense(step, problem.blocks), 0) for step in steps]


def chain(steps: Sequence[Stage], last: Stage) -> tuple[list[Call], Call]:
    """The data of the steps, and of the last stage."""
    nulls = [fmpz_mat(W.nrows(), 0) for W in last.W]
    calls = []
    for stage in (*steps, last):
        pairs = [_block(W, U, stage is not last) for W, U in zip(stage.W, nulls, strict=True)]
        blocks, nulls = [block for block, _ in pairs], [U for _, U in pairs]
        calls.append(Call("stage", Long(stage.d), list(map(Long, stage.y)), blocks))
    return calls[:-1], calls[-1]


def _block(W: fmpz_mat, before: fmpz_mat, is_step: bool) -> tuple[Call, fmpz_mat]:
    """Finds s, T and U that make s·W − before·Tᵀ − T·beforeᵀ − U·Uᵀ semidefinite.

    With the projector P onto the face, that matrix is Pᵀ·(s·W − U·Uᵀ)·P.
    """
    n = W.nrows()
    if not is_step and not before.ncols():
        no_face = Long(1), NO_COLUMNS, 0, NO_COLUMNS
        return Call("block", lower_triangle(W), *no_face, reason(W)), before
    left = _left_inverse(before)
    Q = left.transpose() * fmpq_mat(before.transpose())
    P = _identity(n) - Q

    def on_face(matrix: fmpz_mat) -> fmpz_mat:
        return (P.transpose() * fmpq_mat(matrix) * P).numer_denom()[0]

    U = fmpz_mat(n, 0)
    if is_step:
        rows = before.transpose().entries() + on_face(W).entries()
        U = echelon(fmpz_mat(before.ncols() + n, n, rows))[0].transpose()
    s, square = 1, U * U.transpose()
    while is_step and not is_semidefinite(Block.from_flint(fmpq_mat(on_face(W * s - square)))):
        s = 16 * s * s
    half = _identity(n) - Q / 2
    T, c = (half.transpose() * fmpq_mat(W * s - square) * left.transpose()).numer_denom()
    s, T, U = s * c * c, T * c, U * c
    cross = before * T.transpose()
    rest = W * s - cross - cross.transpose() - U * U.transpose()
    parts = Long(s), table(T), U.ncols(), table(U), reason(rest)
    return Call("block", lower_triangle(W), *parts), U


def _identity(n: int) -> fmpq_mat:
    return fmpq_mat(n, n, [int(i == j) for i in range(n) for j in range(n)])


def _left_inverse(U: fmpz_mat) -> fmpq_mat:
    """For a U whose transpose is a multiple of a reduced echelon form."""
    inverse = fmpq_mat(U.ncols(), U.nrows())
    for k in range(U.ncols()):
        pivot = next(i for i in range(U.nrows()) if U[i, k])
        inverse[k, pivot] = fmpq(1, U[pivot, k])
    return inverse
