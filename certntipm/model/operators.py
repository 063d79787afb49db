"""The linear maps of a problem, in exact arithmetic."""

from collections.abc import Iterable
from itertools import compress, groupby
from operator import itemgetter, mul, ne

from flint import fmpq

from certntipm.model.matrix import BlockMatrix, Position, SparseMatrix, Vector, sparse, to_dense
from certntipm.model.problem import Pair, Problem

_SHORT = 8  # entries, which are not worth sorting by block


def dot(left: Iterable[fmpq], right: Iterable[fmpq]) -> fmpq:
    return sum((a * b for a, b in zip(left, right, strict=True)), fmpq(0))


def inner(data: SparseMatrix, X: BlockMatrix) -> fmpq:
    """The trace inner product data•X."""
    total = fmpq(0)
    if len(data) < _SHORT:
        for k, i, j, value in data:
            total += value * X[k].numerator(i, j) / fmpq(X[k].denominator, 1 + (i != j))
        return total
    for index, group in groupby(data, itemgetter(0)):
        block, (_, rows, columns, values) = X[index], zip(*group, strict=True)
        terms = list(map(mul, values, block.numerators_at(list(rows), list(columns))))
        mirrored = sum(compress(terms, map(ne, rows, columns)))
        total += (sum(terms) + mirrored) / fmpq(block.denominator)
    return total


def primal_residual(problem: Problem, X: BlockMatrix) -> Vector:
    """The numbers b_i − A_i•X."""
    table = problem.table
    values = table.inner_products(X)[:-1] if table.is_short else (inner(A, X) for A in problem.A)
    return tuple(b_i - value for b_i, value in zip(problem.b, values, strict=True))


def combination(weights: Iterable[fmpq], matrices: Iterable[SparseMatrix]) -> SparseMatrix:
    """The sum of weight · matrix."""
    total: dict[Position, fmpq] = {}
    for weight, matrix in zip(weights, matrices, strict=True):
        if weight:
            for block, row, column, value in matrix:
                position = block, row, column
                total[position] = weight * value + total.get(position, 0)
    return sparse(total)


def dense_combination(problem: Problem, w: Iterable[fmpq], cost: int = 0) -> BlockMatrix:
    """Σ w_i A_i + cost·C."""
    weights = [*w, fmpq(cost)]
    if problem.table.is_short and set(map(type, weights)) == {fmpq}:
        return problem.table.combination(weights, problem.blocks)
    return to_dense(combination(weights, (*problem.A, problem.C)), problem.blocks)


def slack(problem: Problem, y: Vector) -> BlockMatrix:
    """S = C − Σ y_i A_i."""
    return dense_combination(problem, (-y_i for y_i in y), cost=1)


def free_columns(problem: Problem) -> dict[tuple[int, int], dict[int, fmpq]]:
    return scalar_columns(problem, ((block, row) for block, *rows in problem.free for row in rows))


def scalar_columns(
    problem: Problem, rows: Iterable[tuple[int, int]]
) -> dict[tuple[int, int], dict[int, fmpq]]:
    """By block and row of these scalars: the entry there of each A_i, and of C as number −1."""
    columns: dict[tuple[int, int], dict[int, fmpq]] = {row: {} for row in rows}
    for i, matrix in enumerate((problem.C, *problem.A) if columns else (), start=-1):
        for block, row, _, value in matrix:
            if (block, row) in columns:
                columns[block, row][i] = value
    return columns


def opposite_pairs(problem: Problem) -> tuple[Pair, ...]:
    """The free pairs that are what they should be: rows of a diagonal block with opposite data."""
    if problem.has_opposite_pairs:
        return problem.free
    columns = free_columns(problem)
    return tuple(
        (block, first, second)
        for block, first, second in problem.free
        if problem.blocks[block] < 0
        and {i: -value for i, value in columns[block, first].items()} == columns[block, second]
    )
