"""Exactly feasible points on a face, over ℚ or a number field."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from operator import add
from typing import Any, TypeVar

import numpy as np
from flint import fmpq, fmpq_mat

from certntipm.checker.definiteness import is_semidefinite
from certntipm.checker.faces import Face, primal_faces
from certntipm.checker.untrusted.lifting import basis_matrix, lift, lift_through
from certntipm.checker.witness import PrimalPoint
from certntipm.methods.exact.affine import AffineSet, Point
from certntipm.methods.exact.approximation import approximate_matrix, approximate_vector
from certntipm.methods.exact.elimination import CONSTANT, Equation
from certntipm.methods.exact.lattice import integer_points, reduced
from certntipm.methods.exact.projection import project_exactly
from certntipm.methods.exact.rationals import grids
from certntipm.methods.exact.slack_equations import slack_rows
from certntipm.model.field import Algebraic
from certntipm.model.matrix import Block, BlockMatrix, NumberBlock, SparseMatrix, Vector, block_of
from certntipm.model.numbers import log2_size
from certntipm.model.operators import slack
from certntipm.model.problem import Problem
from certntipm.support.clock import check_clock

Found = TypeVar("Found")

_KEPT_SHARE = fmpq(1, 8)
_LARGEST_REDUCED = 60  # the order of a block whose basis is still worth reducing


def primal_on_face(
    problem: Problem, face: Face, X: BlockMatrix, *, as_step: bool = False
) -> BlockMatrix | None:
    """A feasible point near X, in as short numbers as will do. X must be definite on the face."""
    face, Z = _integer_basis(face, approximate_matrix(tuple(map(principal_part, X, face.free))))
    target = {
        (k, i, j): block.at(i, j)
        for k, block in enumerate(Z)
        for i in range(block.size)
        for j in range(i, i + 1 if block.is_diagonal else block.size)
    }
    diagonal = [[log2_size(block.at(i, i) or fmpq(1)) for i in range(block.size)] for block in Z]
    sizes = {(k, i, j): (diagonal[k][i] + diagonal[k][j]) // 2 for k, i, j in target}

    def feasible(point: Point, inside: bool) -> BlockMatrix | None:
        arrays = [np.empty(block.numerators.shape, dtype=object) for block in Z]
        for (k, i, j), value in point.items():
            arrays[k][(i, j)[: arrays[k].ndim]] = arrays[k][(j, i)[: arrays[k].ndim]] = value
        blocks = tuple(map(block_of, arrays))
        return blocks if _is_above(blocks, Z if inside else None) else None

    equations = map(_equation, map(face.restrict, problem.A), problem.b)
    found = _rounded(equations, target, sizes, feasible, as_step)
    return None if found is None else lift(face, found)


def _equation(matrix: SparseMatrix, right: fmpq) -> Equation:
    check_clock()
    terms: Equation = {(k, i, j): value if i == j else 2 * value for k, i, j, value in matrix}
    return terms | {CONSTANT: -right}


def dual_on_face(
    problem: Problem, face: Face, y: Vector, *, as_step: bool = False
) -> Vector | None:
    """A feasible point near y, in as short numbers as will do. S must be definite on the face."""

    def on_face(y: Vector) -> BlockMatrix:
        return tuple(map(principal_part, slack(problem, y), face.free))

    def feasible(point: Point, inside: bool) -> Vector | None:
        found = tuple(point[i] for i in range(problem.m))
        return found if _is_above(on_face(found), near if inside else None) else None

    near = on_face(approximate_vector(y)) if as_step else None

    equations = (
        {CONSTANT if i == problem.m else i: -v if i == problem.m else v for i, v in row.items()}
        for row in slack_rows(problem, face).values()
    )
    sizes = [-max((log2_size(entry[3]) for entry in A_i), default=0) for A_i in problem.A]
    target = dict(enumerate(approximate_vector(y)))
    return _rounded(equations, target, dict(enumerate(sizes)), feasible, as_step)


def _is_above(matrix: BlockMatrix, near: BlockMatrix | None) -> bool:
    """Whether it is semidefinite; with `near`, even after a part of that is taken off."""
    if near is not None:
        matrix = tuple(map(add, matrix, (block.scaled(-_KEPT_SHARE) for block in near)))
    return all(map(is_semidefinite, matrix))


def _rounded(
    equations: Iterable[Equation],
    target: Mapping[Any, fmpq],
    sizes: Mapping[Any, int],
    feasible: Callable[[Point, bool], Found | None],
    as_step: bool,
) -> Found | None:
    """Round ever more finely until a solution is feasible, and then look for a shorter one.

    A facial step is not shortened, since the shortest solution of its equations is zero. It stays
    inside the face if it can, since each rank that it loses takes another step to make up.
    """
    solutions = AffineSet(equations, sizes)
    if solutions.is_empty:
        return None
    for inside in (True, False) if as_step else (False,):
        for unit in grids(target[name] for name in solutions.free):
            point = solutions.point_near(target, unit)
            if (found := feasible(point, inside)) is not None:
                shorter = (feasible(p, False) for p in solutions.shorter(point, unit))
                return found if as_step else next((p for p in shorter if p is not None), found)
    return None


def _integer_basis(face: Face, Z: BlockMatrix) -> tuple[Face, BlockMatrix]:
    """The face with a short basis of its integer vectors, and Z in that basis.

    Then V·Z·Vᵀ has no denominator beyond that of Z. Of `free`, only the lengths keep their meaning.
    """
    all_rows, blocks = list(face.rows), list(Z)
    for k, (rows, free) in enumerate(zip(face.rows, face.free, strict=True)):
        weights = [weight for row in rows for _, weight in row]
        if len(free) > _LARGEST_REDUCED or Algebraic in map(type, weights):
            continue
        if any(weight.q > 1 for weight in weights):
            check_clock()
            V = basis_matrix(rows, free)
            change = reduced(integer_points(V), V)
            inverse = fmpq_mat(change).inv()
            blocks[k] = Block.from_flint(inverse * Z[k].to_flint() * inverse.transpose())
            dense = (V * change).tolist()
            all_rows[k] = tuple(tuple((j, w) for j, w in enumerate(row) if w) for row in dense)
    return replace(face, rows=tuple(all_rows)), tuple(blocks)


def exactly_feasible(problem: Problem, point: PrimalPoint) -> BlockMatrix:
    """The feasible X whose existence the point shows, in the problem's own blocks."""
    restricted, faces = primal_faces(problem, point.steps)
    X = project_exactly(restricted, point.X) if point.radius else point.X
    return lift_through(faces, X)


def principal_part(block: Block, indices: Sequence[int]) -> Block:
    if not indices:
        return Block(np.zeros(0, dtype=object))
    part = block.numerators[np.ix_(*[indices] * block.numerators.ndim)]
    return block_of(part) if isinstance(block, NumberBlock) else Block(part, block.denominator)
