"""Exact facial reduction.

If W ⪰ 0, Z ⪰ 0 and W•Z = 0, then Z = V·Z′·Vᵀ with Z′ ⪰ 0, where the columns of V are a basis of
the kernel of W. Each step shows such a W for all feasible points of one side.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from certntipm.checker.definiteness import is_semidefinite, pivot_columns
from certntipm.checker.errors import require
from certntipm.checker.uncertainty import lower_envelope
from certntipm.model.field import field_echelon
from certntipm.model.matrix import (
    Block,
    BlockMatrix,
    NumberBlock,
    Position,
    SparseMatrix,
    Vector,
    integers_to_flint,
    sparse,
    to_dense,
    to_sparse,
)
from certntipm.model.operators import dense_combination, dot, inner
from certntipm.model.problem import Problem

Row = tuple[tuple[int, fmpq], ...]  # the nonzeros of a row of V, as (column, value)


@dataclass(frozen=True)
class Face:
    """The matrices V·Z·Vᵀ with Z ⪰ 0. A block that vanishes stays, with size 0."""

    rows: tuple[tuple[Row, ...], ...]  # of V, block by block
    free: tuple[tuple[int, ...], ...]  # the rows in which V is the identity
    diagonal: tuple[bool, ...]

    @property
    def blocks(self) -> tuple[int, ...]:
        """The signed block sizes of Z."""
        pairs = zip(self.free, self.diagonal, strict=True)
        return tuple(-len(free) if diagonal else len(free) for free, diagonal in pairs)

    def restrict(self, matrix: SparseMatrix) -> SparseMatrix:
        """Vᵀ·matrix·V."""
        half: dict[Position, fmpq] = {}  # matrix·V
        for block, row, column, value in matrix:
            for i, j in {(row, column), (column, row)}:
                for k, weight in self.rows[block][j]:
                    half[block, i, k] = value * weight + half.get((block, i, k), 0)
        whole: dict[Position, fmpq] = {}
        for (block, i, k), value in half.items():
            for j, weight in self.rows[block][i] if value else ():
                if j <= k:
                    whole[block, j, k] = value * weight + whole.get((block, j, k), 0)
        return sparse(whole)

    def restrict_problem(self, problem: Problem) -> Problem:
        """(P) in the variable Z. Every feasible Z gives a feasible X of the same value."""
        C, *A = map(self.restrict, (problem.C, *problem.A))
        return Problem.from_entries(self.blocks, C, A, problem.b, problem.convention)


def exposed_face(W: BlockMatrix) -> Face:
    """The face orthogonal to W, after a proof that W ⪰ 0.

    An uncertain W is replaced by a matrix below it, for 0 ⪯ W′ ⪯ W and W•Z = 0 give W′•Z = 0.
    """
    W = tuple(map(lower_envelope, W))
    require(all(map(is_semidefinite, W)), "an exposing matrix is not proved semidefinite")
    kernels = [_kernel(block) for block in W]
    diagonal = tuple(block.is_diagonal for block in W)
    return Face(tuple(k[0] for k in kernels), tuple(k[1] for k in kernels), diagonal)


def _kernel(block: Block) -> tuple[tuple[Row, ...], tuple[int, ...]]:
    """The kernel basis that the reduced row echelon form gives: one column for each non-pivot."""
    if block.is_diagonal:
        pivots = np.flatnonzero(block.numerators).tolist()
    elif isinstance(block, NumberBlock):
        (echelon, pivots), denominator = field_echelon(block.numerators), 1
    else:
        echelon, denominator, rank = integers_to_flint(block.numerators).rref()
        pivots = pivot_columns(echelon, rank)
    free = sorted(set(range(block.size)) - set(pivots))
    rows: list[Row] = [()] * block.size
    for k, index in enumerate(free):
        rows[index] = ((k, fmpq(1)),)
    for r, pivot in enumerate([] if block.is_diagonal else pivots):
        weights = ((k, -echelon[r, index] / fmpq(denominator)) for k, index in enumerate(free))
        rows[pivot] = tuple((k, weight) for k, weight in weights if weight)
    return tuple(rows), tuple(free)


def primal_faces(problem: Problem, steps: Sequence[Vector]) -> tuple[Problem, list[Face]]:
    """(P) on a face that holds all its feasible points, and the faces on the way there.

    A step is w with bᵀw = 0 and W = Σ w_i A_i ⪰ 0, so that W•X = 0 for every feasible X.
    """
    faces = []
    for w in steps:
        problem, face = primal_step(problem, w)
        faces.append(face)
    return problem, faces


def primal_step(problem: Problem, w: Vector) -> tuple[Problem, Face]:
    """The problem remembers its latest step, as every point on that face repeats it."""
    latest, w = problem.latest_step, tuple(w)
    if (taken := latest.get(id(w))) is None:
        require(dot(problem.b, w) == 0, "a primal facial step has bᵀw ≠ 0")
        face = exposed_face(dense_combination(problem, w))
        latest.clear()
        taken = latest[id(w)] = face.restrict_problem(problem), face, w  # so that w keeps its id
    return taken[0], taken[1]


def dual_faces(problem: Problem, steps: Sequence[SparseMatrix]) -> list[Face]:
    """Nested faces that hold every feasible S.

    A step is W with A_i•W = 0 and C•W = 0, so that W•S = 0 for every y, and with W ⪰ 0 on the
    face so far.
    """
    faces: list[Face] = []
    for W in steps:
        dense = to_dense(W, problem.blocks)
        orthogonal = all(inner(data, dense) == 0 for data in (problem.C, *problem.A))
        require(orthogonal, "a dual facial step is not orthogonal to C and every A_i")
        faces.append(exposed_face(restrict_through(faces, dense)))
    return faces


def restrict_through(faces: Sequence[Face], W: BlockMatrix) -> BlockMatrix:
    """W, restricted to each face in turn."""
    for face in faces:
        W = to_dense(face.restrict(to_sparse(W)), face.blocks)
    return W
