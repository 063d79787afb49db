"""The problem that is left when S is confined to a face."""

from collections.abc import Iterator
from dataclasses import replace
from operator import add

from flint import fmpq

from certntipm.checker.bounds import homogeneous, require_feasible_nearby
from certntipm.checker.errors import Rejected
from certntipm.checker.faces import exposed_face
from certntipm.checker.witness import (
    DualPoint,
    DualRay,
    FacialPrimalRay,
    Piece,
    PrimalPoint,
    PrimalRay,
)
from certntipm.methods.exact.on_face import exactly_feasible
from certntipm.methods.exact.projection import Projector
from certntipm.methods.exact.sides import Side
from certntipm.methods.exact.slack_equations import SlackEquations
from certntipm.methods.presolve.lifting import push_length
from certntipm.methods.presolve.reduction import Reduction
from certntipm.model.matrix import BlockMatrix, SparseMatrix, Vector, to_dense, to_sparse
from certntipm.model.numbers import dyadic
from certntipm.model.operators import combination, dot, inner
from certntipm.model.problem import Problem
from certntipm.support.cached import cached_property

_SPARE_BITS = (64, 512)  # by which a point is brought nearer to its equations before it is lifted


class DualReduction(Reduction):
    """By W ⪰ 0 orthogonal to C and every A_i. (D) keeps its points, and (P) is relaxed.

    The equations S·W = 0 fix some of the y_i, and the rest are the new variables. The parent's
    constraints must be independent.
    """

    side = Side.DUAL

    def __init__(self, parent: Problem, W: SparseMatrix) -> None:
        self._parent, self._step = parent, W
        self._W = to_dense(W, parent.blocks)
        self._face = exposed_face(self._W)
        self._equations = SlackEquations(parent, self._face)
        self._projector = Projector(parent)
        self._places = [{i: k for k, i in enumerate(free)} for free in self._face.free]

    def __str__(self) -> str:
        return f"took a facial step for (D), to n = {self.problem.n}"

    @property
    def ray(self) -> FacialPrimalRay | None:
        """For the parent, if no y satisfies the equations. Then there is no reduced problem."""
        if self._equations.consistent:
            return None
        products = [fmpq(-1 if p == self._parent.m else 0) for p in self._equations.pivots]
        return FacialPrimalRay(self._equations.normal_matrix(products), (self._step,))

    @cached_property
    def problem(self) -> Problem:
        parent, weights = self._parent, self._equations.weights
        matrices = [self._on_face(matrix) for matrix in (*parent.A, parent.C)]

        def matrix(i: int) -> SparseMatrix:
            factors = [fmpq(1), *(-weight for weight in weights[i].values())]
            return combination(factors, [matrices[p] for p in (i, *weights[i])])

        def fixed_part(i: int) -> fmpq:
            return dot(weights[i].values(), [parent.b[p] for p in weights[i]])

        free = self._equations.free
        b = [parent.b[i] - fixed_part(i) for i in free]
        offset = parent.convention.value(fixed_part(parent.m))
        convention = replace(parent.convention, offset=offset)
        A = map(matrix, free)
        return Problem.from_entries(self._face.blocks, matrix(parent.m), A, b, convention)

    def _on_face(self, matrix: SparseMatrix) -> SparseMatrix:
        """Z, if the matrix is V·Z·Vᵀ."""
        return tuple(
            (block, places[row], places[column], value)
            for block, row, column, value in matrix
            if row in (places := self._places[block]) and column in places
        )

    def multipliers(self, z: Vector) -> Vector:
        """The parent's y."""
        return self._equations.solution(z)

    def weights(self, w: Vector) -> Vector:
        return self._equations.solution(w, homogeneous=True)

    def direction(self, W: SparseMatrix) -> SparseMatrix:
        return self._completed(W, [fmpq(0)] * self._parent.m)

    def _completed(self, Z: SparseMatrix, b: Vector | list[fmpq]) -> SparseMatrix:
        """X with Vᵀ·X·V = Z and A_i•X = b_i for the constraints that the reduction took out."""
        free, parent = self._face.free, self._parent
        X = tuple((k, free[k][row], free[k][column], value) for k, row, column, value in Z)
        dense = to_dense(X, parent.blocks)
        missing = [b[p] - inner(parent.A[p], dense) for p in self._equations.pivots]
        return combination([fmpq(1)] * 2, [X, self._equations.normal_matrix(missing)])

    def restore(self, piece: Piece) -> Iterator[Piece]:
        match piece:
            case DualPoint(z, steps):
                yield DualPoint(self.multipliers(z), self._after(steps))
            case DualRay(z, weights):
                yield DualRay(self.weights(z), tuple(map(self.weights, weights)))
            case FacialPrimalRay(X, steps):
                yield FacialPrimalRay(self.direction(X), self._after(steps))
            case PrimalRay(PrimalPoint() as point):
                ray = to_sparse(exactly_feasible(homogeneous(self.problem), point))
                yield FacialPrimalRay(self.direction(ray), self._after(()))
            case PrimalPoint():
                yield self._primal_point(piece)

    def _after(self, steps: tuple[SparseMatrix, ...]) -> tuple[SparseMatrix, ...]:
        return (self._step, *map(self.direction, steps))

    def _primal_point(self, point: PrimalPoint) -> PrimalPoint:
        rational = self._parent.is_rational and self.problem.is_rational
        if rational and point.radius and not point.steps and self.problem.C:
            projector = Projector(self.problem, point.dependent)
            # The radius enters the bound multiplied by the size of C.
            radius = point.radius * min(_size(self.problem.C) / _size(self._parent.C), 1)
            for spare in _SPARE_BITS:
                X = self._lifted(projector.point(point.X, radius * dyadic(1, -spare)).X)
                lifted = self._projector.point(X, radius * dyadic(1, -spare // 2))
                try:
                    require_feasible_nearby(self._parent, lifted)
                except Rejected:
                    continue
                return lifted
        return PrimalPoint(self._lifted(exactly_feasible(self.problem, point)))

    def _lifted(self, Z: BlockMatrix) -> BlockMatrix:
        X = to_dense(self._completed(to_sparse(Z), self._parent.b), self._parent.blocks)
        t = push_length(X, self._W, self._face)
        return tuple(map(add, X, (block.scaled(t) for block in self._W)))


def _size(matrix: SparseMatrix) -> fmpq:
    return max(abs(entry[3]) for entry in matrix)
