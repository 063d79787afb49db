"""Undoes a recombination of constraints whose entries have nothing in common.

Most relaxations fix single entries or sums of entries, and no entry is in two constraints. Any
other basis of that span is denser, and hides the pattern. Group the entries whose coefficients are
proportional over all constraints. If there are m groups, they are the disjoint constraints.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from flint import fmpq

from certntipm.checker.bounds import homogeneous
from certntipm.checker.witness import DualPoint, DualRay, Piece, PrimalPoint, PrimalRay
from certntipm.linalg.triangular import probe_vectors
from certntipm.methods.exact.elimination import sparse_solution
from certntipm.methods.exact.linear import transposed
from certntipm.methods.exact.sides import Start
from certntipm.methods.exact.splits import parallel
from certntipm.methods.presolve.reduction import Reduction
from certntipm.model.matrix import (
    Block,
    BlockMatrix,
    FactoredBlock,
    Position,
    Vector,
    sparse,
    to_dense,
)
from certntipm.model.operators import combination, primal_residual
from certntipm.model.problem import Problem

Columns = dict[Position, list[tuple[int, fmpq]]]  # each entry's coefficients, by constraint
_APART = 1e-9  # Fingerprints that differ by more are not equal but for rounding.


class Disjoint(Reduction):
    """The parent's A_i is Σ M[i][k]·A_k, with the A_k of this problem."""

    def __init__(self, parent: Problem, columns: Columns, groups: list[list[Position]]) -> None:
        self._columns = [dict(columns[group[0]]) for group in groups]  # of M
        A = [sparse({p: columns[p][0][1] / columns[g[0]][0][1] for p in g}) for g in groups]
        rows = transposed(column.items() for column in self._columns)
        b = sparse_solution([rows[i] for i in range(parent.m)], parent.b)
        self.problem = Problem.from_entries(parent.blocks, parent.C, A, b, parent.convention)

    @classmethod
    def of(cls, parent: Problem) -> "Disjoint | None":
        """None if there is nothing to undo. The constraints must be independent and rational."""
        if not _may_be_recombined(parent):
            return None
        columns: Columns = defaultdict(list)
        for i, A_i in enumerate(parent.A):
            for block, row, column, value in A_i:
                columns[block, row, column].append((i, value))
        groups = list(parallel(columns))
        groups += [[place] for place in columns.keys() - set().union(*groups)]
        return (
            cls(parent, columns, sorted(map(sorted, groups))) if len(groups) == parent.m else None
        )

    def __str__(self) -> str:
        return "recombined the constraints into disjoint ones"

    def weights(self, w: Vector) -> Vector:
        return sparse_solution(self._columns, w)

    def start(self, start: Start) -> Start:
        X, y = start
        return X, tuple(sum(y[i] * value for i, value in c.items()) for c in self._columns)

    def restore(self, piece: Piece) -> Iterator[Piece]:
        """X goes exactly onto its equations, since its margin is measured in their basis."""
        match piece:
            case DualPoint(y) | DualRay(y):
                yield replace(piece, y=self.weights(y))
            case PrimalPoint(X):
                yield PrimalPoint(_projected(self.problem, X))
            case PrimalRay(PrimalPoint(X)):
                yield PrimalRay(PrimalPoint(_projected(homogeneous(self.problem), X)))


def _may_be_recombined(problem: Problem) -> bool:
    """In floats: whether the entries are used far more than once, in no more than m directions."""
    table = problem.table
    own = table.matrix < problem.m
    place = np.unique(table.position[own], return_inverse=True)[1]
    if 4 * len(place) < 5 * (place.max() + 1):
        return False
    try:
        values = table.integers[own].astype(float)
    except OverflowError:
        return False
    probes = probe_vectors(problem.m, 2)[table.matrix[own]]
    first, second = (np.bincount(place, values * probe) for probe in probes.T)
    directions = np.sort(np.arctan2(first, second) % np.pi)
    return bool(np.count_nonzero(np.diff(directions) > _APART) < problem.m)


def _projected(problem: Problem, X: BlockMatrix) -> BlockMatrix:
    """Disjoint constraints are orthogonal, so each is met by itself."""
    squares = (sum(v * v * (1 + (i != j)) for _, i, j, v in A_k) for A_k in problem.A)
    lengths = [r / square for r, square in zip(primal_residual(problem, X), squares, strict=True)]
    change = combination(lengths, problem.A)
    full = {block for block, i, j, _ in change if i != j}
    # A change to the diagonal alone keeps a factored block as it is.
    thin = {k for k, block in enumerate(X) if isinstance(block, FactoredBlock)} - full
    sizes = [-size if k in thin else size for k, size in enumerate(problem.blocks)]
    return tuple(map(_added, X, to_dense(change, sizes)))


def _added(block: Block, change: Block) -> Block:
    if not (isinstance(block, FactoredBlock) and change.is_diagonal):
        return block + change
    step = change.scaled(fmpq(block.denominator))
    common = math.gcd(*step.numerators, step.denominator)
    q = step.denominator // common
    diagonal = block.diagonal * q**2 + step.numerators // common * q
    return FactoredBlock(block.factor * q, diagonal, block.denominator * q**2)
