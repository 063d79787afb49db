"""The symmetric cones of a run, and problems over their product. docs/logs.md specifies them.

A block that is not a real matrix is stored as a vector of coordinates, in which the trace inner
product of its Jordan algebra is the dot product. So all linear algebra is that of a diagonal block.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from flint import fmpq

from certntipm.checker.equations import require_exact, require_semidefinite, require_within_radius
from certntipm.checker.errors import require
from certntipm.checker.run import spin
from certntipm.checker.witness import PrimalPoint
from certntipm.model.matrix import Block, BlockMatrix, SparseMatrix, Vector, to_dense
from certntipm.model.problem import Problem


@dataclass(frozen=True)
class Cone:
    """Real symmetric matrices, which a negative size makes diagonal. Other cones derive from it."""

    size: int
    name: ClassVar[str] = "real"

    @property
    def stored_size(self) -> int:
        """The signed size of its block in the problem."""
        return self.size

    @property
    def rank(self) -> int:
        return abs(self.size)

    @property
    def weight(self) -> fmpq:
        """How often each eigenvalue of a `matrix` counts in a trace."""
        return fmpq(1)

    def identity(self) -> Block:
        return to_dense((), [self.size])[0].shifted(fmpq(1))

    def trace(self, block: Block) -> fmpq:
        return self.matrix(block).trace() * self.weight

    def matrix(self, block: Block) -> Block:
        """The element as a real symmetric matrix, with the same products."""
        return block

    def coordinates(self, matrix: Block) -> Block:
        """The element whose `matrix` is nearest to this one."""
        return matrix

    def signs(self, block: Block) -> Block:
        """A matrix that is definite, or semidefinite, exactly when the element is."""
        return self.matrix(block)

    def matrices(self, X: Block, S: Block, step: Block) -> tuple[Block, Block, Block]:
        """For X, S ≻ 0, matrices with the same eigenvalues of V, and of D_X where V is scalar."""
        return self.matrix(X), self.matrix(S), self.matrix(step)


class Hermitian(Cone):
    """R + iJ, with the entries of R + J, row by row, as its coordinates."""

    name = "hermitian"

    @property
    def stored_size(self) -> int:
        return -(self.size**2)

    @property
    def weight(self) -> fmpq:
        return fmpq(1, 2)

    def identity(self) -> Block:
        return Block(super().identity().numerators.ravel())

    def matrix(self, block: Block) -> Block:
        """[[R, −J], [J, R]], which has each eigenvalue twice."""
        both = block.numerators.reshape(self.size, self.size)
        R, J = both + both.T, both - both.T
        return Block(np.block([[R, -J], [J, R]]), 2 * block.denominator)

    def coordinates(self, matrix: Block) -> Block:
        M, k = matrix.numerators, self.size
        both = M[:k, :k] + M[k:, k:] + M[k:, :k] - M[:k, k:]
        return Block(both.ravel(), 2 * matrix.denominator)


class Repeated(Cone):
    """`size` = k² equal scalars x, with the one coordinate k·x. A symmetric step keeps them so."""

    name = "repeated"

    @property
    def stored_size(self) -> int:
        return -1

    @property
    def weight(self) -> fmpq:
        return fmpq(self.size)

    def identity(self) -> Block:
        return Block(np.array([math.isqrt(self.size)], dtype=object))

    def matrix(self, block: Block) -> Block:
        return block.scaled(fmpq(1, math.isqrt(self.size)))

    def coordinates(self, matrix: Block) -> Block:
        return matrix.scaled(fmpq(math.isqrt(self.size)))


class Spin(Cone):
    """The rotated cone 2x₁x₂ ≥ ‖x̄‖², of rank 2. It has no `matrix`; see spin.py."""

    name = "spin"

    @property
    def stored_size(self) -> int:
        return -self.size

    @property
    def rank(self) -> int:
        return 2

    def identity(self) -> Block:
        return Block(np.array([1, 1] + [0] * (self.size - 2), dtype=object))

    def trace(self, block: Block) -> fmpq:
        return block.at(0, 0) + block.at(1, 1)

    def signs(self, block: Block) -> Block:
        return Block.from_rationals([self.trace(block), spin.determinant(block)])

    def matrices(self, X: Block, S: Block, step: Block) -> tuple[Block, Block, Block]:
        return spin.matrices(X, S, step)


@dataclass(frozen=True, init=False, repr=False)
class JordanProblem(Problem):
    """(P) and (D) over `cones`. Read as a plain `Problem` it is another one, so no ledger takes it.

    `embedding` leads to the semidefinite form of the same input, if there is one.
    """

    cones: tuple[Cone, ...] = ()
    embedding: Any = field(compare=False, default=None)

    @classmethod
    def over(
        cls,
        cones: Sequence[Cone],
        C: SparseMatrix,
        A: Sequence[SparseMatrix],
        b: Sequence[fmpq],
        **others: Any,
    ) -> Problem:
        blocks = [cone.stored_size for cone in cones]
        return cls.from_entries(blocks, C, A, b, cones=tuple(cones), **others)

    @property
    def n(self) -> int:
        """The rank, which the theory has for n."""
        return sum(cone.rank for cone in self.cones)


def cones_of(problem: Problem) -> tuple[Cone, ...]:
    return problem.cones if isinstance(problem, JordanProblem) else tuple(map(Cone, problem.blocks))


def semidefinite_form(problem: Problem) -> Problem:
    """The problem that certificates and hashes name."""
    return problem.embedding.problem if isinstance(problem, JordanProblem) else problem


def over_the_same_cones(problem: Problem, C: SparseMatrix, b: Vector) -> Problem:
    """With another C and b, and without what leads back to the input."""
    if isinstance(problem, JordanProblem):
        return JordanProblem.over(problem.cones, C, problem.A, b)
    return Problem.from_entries(problem.blocks, C, problem.A, b)


def trace(problem: Problem, matrix: BlockMatrix) -> fmpq:
    pairs = zip(cones_of(problem), matrix, strict=True)
    return sum((cone.trace(block) for cone, block in pairs), fmpq(0))


def shifted(problem: Problem, matrix: Sequence[Block], amount: fmpq) -> BlockMatrix:
    """The element plus `amount` times the identity."""
    return tuple(
        block.shifted(amount) if type(cone) is Cone else block + cone.identity().scaled(amount)
        for cone, block in zip(cones_of(problem), matrix, strict=True)
    )


def require_in_cone(problem: Problem, matrix: Sequence[Block], name: str) -> None:
    pairs = zip(cones_of(problem), matrix, strict=True)
    require_semidefinite([cone.signs(block) for cone, block in pairs], name)


def require_feasible_nearby(problem: Problem, point: PrimalPoint) -> None:
    """Prove that (P) has a feasible point within `radius` of X. No eigenvalue exceeds the norm."""
    require_exact(point.X, problem.blocks, "X")
    require(point.radius >= 0, "the radius is negative")
    require_within_radius(problem, point)
    require_in_cone(problem, shifted(problem, point.X, -point.radius), "X − radius·I")
