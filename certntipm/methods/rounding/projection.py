"""Exact orthogonal projection onto the equations of (P)."""

from collections.abc import Sequence
from operator import add

import numpy as np
from flint import fmpq

from certntipm.methods.rounding import linear
from certntipm.model.field import Exact, NumberField, coordinates
from certntipm.model.gram import integer_gram
from certntipm.model.matrix import Block, BlockMatrix, SparseMatrix, mapped
from certntipm.model.operators import dense_combination, primal_residual
from certntipm.model.problem import Problem


def project_exactly(problem: Problem, X: Sequence[Block]) -> BlockMatrix:
    """The nearest solution of the equations of (P), which must be independent."""
    residual = primal_residual(problem, tuple(X))
    if not any(residual):
        return tuple(X)
    weights = linear.solve(_gram(problem.A, problem.number_field), range(problem.m), residual)
    return tuple(map(add, X, dense_combination(problem, weights)))


def _gram(matrices: Sequence[SparseMatrix], field: NumberField | None) -> list[dict[int, Exact]]:
    """From the Gram matrix of the rational coordinates of the matrices."""
    d = linear.degree_of(field)
    powers = [field.generator**k if field else fmpq(1) for k in range(2 * d - 1)]
    gram, scales = integer_gram([_coordinate(A_i, k) for A_i in matrices for k in range(d)])
    rows: list[dict[int, Exact]] = [{} for _ in matrices]
    for p, q in np.argwhere(gram).tolist():
        term = fmpq(gram[p, q], scales[p] * scales[q]) * powers[p % d + q % d]
        rows[p // d][q // d] = term + rows[p // d].get(q // d, 0)
    return rows


def _coordinate(matrix: SparseMatrix, k: int) -> SparseMatrix:
    return mapped(lambda value: sum(coordinates(value)[k : k + 1]), matrix)
