"""Takes sparse blocks apart into their cliques, and puts the evidence together again.

In a tree of cliques, X has a semidefinite completion exactly if each clique is semidefinite.
So each clique becomes a block, and new constraints make them agree where they overlap.
S is then the sum of the cliques' slacks.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations_with_replacement

from flint import fmpq

from certntipm.checker.bounds import homogeneous
from certntipm.checker.faces import primal_faces
from certntipm.checker.untrusted.lifting import lift_through
from certntipm.checker.witness import DualPoint, DualRay, Piece, PrimalPoint, PrimalRay
from certntipm.methods.control import tuning
from certntipm.methods.exact.dependencies import find_dependencies
from certntipm.methods.exact.on_face import principal_part
from certntipm.methods.exact.projection import Projector
from certntipm.methods.presolve.cliques import Clique
from certntipm.methods.presolve.completion import GUARD_BITS, completion, factored_completion
from certntipm.methods.presolve.reduction import Reduction
from certntipm.model.matrix import (
    Block,
    BlockMatrix,
    Position,
    SparseMatrix,
    Vector,
    sparse,
)
from certntipm.model.numbers import dyadic
from certntipm.model.problem import Problem


class Decomposition(Reduction):
    """`problem` has the parent's constraints first, and the same value."""

    def __init__(self, parent: Problem, trees: dict[int, list[Clique]]) -> None:
        self._parent, self._trees = parent, trees
        blocks: list[int] = []
        self._first: list[int] = []  # for each block of the parent, the first of its new ones
        self._owners: dict[tuple[int, int], int] = {}  # for a block and a row, a new block
        self._places: dict[int, dict[int, int]] = {}  # for a new block, where each row went
        for block, size in enumerate(parent.blocks):
            self._first.append(len(blocks))
            for clique in trees.get(block, ()):
                self._owners.update(((block, row), len(blocks)) for row in clique.own)
                self._places[len(blocks)] = {row: k for k, row in enumerate(clique.rows)}
                blocks.append(len(clique.rows))
            blocks += [] if block in trees else [size]
        C, *A = map(self._moved, (parent.C, *parent.A))
        b = list(parent.b)
        # A copy of an entry that a constraint fixes is fixed likewise, which links no cliques.
        fixing = {A_i[0][:3]: i for i, A_i in enumerate(A) if len(A_i) == 1}
        self._copied: list[tuple[int, int]] = []  # a new constraint, and the one that it repeats
        for original, copy in self._overlaps():
            if (i := fixing.get(original)) is None:
                A.append(sparse({original: fmpq(1), copy: fmpq(-1)}))
            else:
                self._copied.append((len(A), i))
                A.append(((*copy, A[i][0][3]),))
            b.append(fmpq(0) if i is None else b[i])
        self.problem = Problem.from_entries(blocks, C, A, b, parent.convention)

    def __str__(self) -> str:
        return f"took the sparse blocks apart into {sum(map(len, self._trees.values()))} cliques"

    def _at(self, new_block: int, row: int, column: int) -> Position:
        first, second = sorted(self._places[new_block][index] for index in (row, column))
        return new_block, first, second

    def _home(self, block: int, row: int, column: int) -> Position:
        if block not in self._trees:
            return self._first[block], row, column
        return self._at(max(self._owners[block, row], self._owners[block, column]), row, column)

    def _moved(self, matrix: SparseMatrix) -> SparseMatrix:
        return sparse({self._home(*entry[:3]): entry[3] for entry in matrix})

    def _overlaps(self) -> Iterator[tuple[Position, Position]]:
        for block, cliques in self._trees.items():
            for new_block, clique in enumerate(cliques, self._first[block]):
                for pair in combinations_with_replacement(clique.shared, 2):
                    yield self._home(block, *pair), self._at(new_block, *pair)

    def weights(self, w: Vector) -> Vector:
        whole = list(w[: self._parent.m])
        for new, i in self._copied:
            whole[i] += w[new]
        return tuple(whole)

    def restore(self, piece: Piece) -> Iterator[Piece]:
        match piece:
            case DualPoint(y):
                yield DualPoint(self.weights(y))
            case DualRay(y, steps):
                yield DualRay(self.weights(y), tuple(map(self.weights, steps)))
            case PrimalPoint():
                yield from self._points(self._parent, self.problem, piece)
            case PrimalRay(PrimalPoint() as point):
                problems = homogeneous(self._parent), homogeneous(self.problem)
                yield from map(PrimalRay, self._points(*problems, point))

    def _points(self, parent: Problem, own: Problem, point: PrimalPoint) -> Iterator[PrimalPoint]:
        steps = tuple(map(self.weights, point.steps))
        own, own_faces = primal_faces(own, point.steps)
        parent, faces = primal_faces(parent, steps)
        projector = Projector(parent, find_dependencies(parent.A))
        X, radius = (
            point.X,
            point.radius or dyadic(1, -max(x.denominator.bit_length() for x in point.X)),
        )
        finest = min(radius, dyadic(1, -GUARD_BITS)) ** 3

        def refined() -> BlockMatrix:
            return (
                Projector(own, find_dependencies(own.A)).point(X, finest).X if point.radius else X
            )

        if not steps and max(parent.blocks) >= tuning.FACTORED_SIZE:
            whole = self._completed(refined(), partial(factored_completion, radius=radius))
            yield projector.point(whole, radius)
        for careful in (False, True):
            near, room = (refined(), finest) if careful else (X, radius)
            complete = partial(completion, radius=room, singular=bool(steps))
            whole = self._completed(lift_through(own_faces, near), complete)
            for face in faces:  # its basis is the identity in these rows
                whole = tuple(map(principal_part, whole, face.free))
            yield replace(projector.point(whole, room), steps=steps)

    def _completed(
        self, X: BlockMatrix, complete: Callable[[list[Clique], BlockMatrix], Block]
    ) -> BlockMatrix:
        trees = ((first, self._trees.get(block)) for block, first in enumerate(self._first))
        return tuple(complete(t, X[at : at + len(t)]) if t else X[at] for at, t in trees)
