"""Seeded problems whose answer is known by construction.

Each row of each block gets a role. The optimal X lives on the rows "X" and the optimal S on the
rows "S"; on the rows "neither" both vanish, which spoils strict complementarity. The rows of layer
k of a side are forced to zero for all its feasible points once those of the earlier layers are, so
the number of layers bounds the singularity degree. A change of basis and a mixing of the
constraints then hide all this.
"""

import math
import random
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat

from certntipm.model.matrix import Block, to_sparse
from certntipm.model.problem import Problem


@dataclass(frozen=True)
class Planted:
    problem: Problem
    status: str  # "optimal", "primal_infeasible" or "dual_infeasible"
    value: Fraction | None
    X: tuple  # of Blocks; optimal, or feasible if the dual is infeasible
    y: tuple  # of fmpq; optimal, or feasible if the primal is infeasible


def planted(
    seed,
    *,
    blocks=None,
    m=None,
    primal_layers=0,
    dual_layers=0,
    infeasible=None,
    thin=None,
    margin=1,
    degenerate=False,
    dependent=0,
    zero_C=False,
    zero_b=False,
    hidden=True,
    height=3,
    spread=0,
):
    """A problem with an attained rational optimum and no gap, unless it is `infeasible`.

    `infeasible` ("primal" or "dual") adds a last layer to that side whose trace must be −`margin`:
    strongly infeasible with no other layers, and as a rule only weakly with some. `thin` adds one
    whose trace must be +`margin`. `dependent` counts redundant constraints, the first of them all
    zero. `height` bounds the random integers. With `spread`, the objective, the right side and each
    constraint are scaled by powers of ten up to 10^±spread.
    """
    rng = random.Random(seed)
    special = infeasible or thin
    depth = {"primal": primal_layers, "dual": dual_layers}
    if special:
        depth[special] += 1
    layers = [(side, k) for side in depth for k in range(depth[side])]
    if blocks is None:
        blocks = [rng.randint(2, 4) + len(layers)]
        blocks += rng.choices([1, 2, 3, -1, -3], k=rng.randint(0, 2))
    space = _Space(rng, blocks, height)
    space.assign(layers, ["X", "S", *["neither"] * degenerate])

    X = space.zero() if zero_b else space.definite_on("X")
    S = space.zero() if zero_C else space.definite_on("S")
    exposing = {side: [space.layer(side, k) for k in range(depth[side])] for side in depth}
    A = list(exposing["primal"])
    for _ in range(rng.randint(1, space.n + 1) if m is None else m):
        A.append(space.orthogonal_to(exposing["dual"], space.random()))
    margin = fmpq(Fraction(margin).numerator, Fraction(margin).denominator)
    if special:
        row = space.rows(special, depth[special] - 1)[0]
        (X if special == "primal" else S)[row, row] += margin if thin else -margin
    y = [fmpq(0) if zero_C else space.number() for _ in A]
    C = S + sum((y_i * A_i for y_i, A_i in zip(y, A, strict=True)), space.zero())

    if hidden:
        T, inverse = space.basis_change()
        C, *A = (_product(T.T, matrix, T) for matrix in (C, *A))
        X = _product(inverse, X, inverse.T)
        _mix(rng, A, y)
    for k in range(dependent):
        A.append(sum((A_i * rng.randint(-2, 2) for A_i in A if k), space.zero()))
        y.append(fmpq(0))
    cost, size, *units = (fmpq(10) ** rng.randint(-spread, spread) for _ in range(len(A) + 2))
    C, X = C * cost, X * size
    A = [A_i * unit for A_i, unit in zip(A, units, strict=True)]
    y = tuple(y_i * cost / unit for y_i, unit in zip(y, units, strict=True))

    b = [(A_i * X).sum() for A_i in A]
    C_entries, *A_entries = (to_sparse(space.split(matrix)) for matrix in (C, *A))
    problem = Problem.from_entries(blocks, C_entries, A_entries, b)
    if infeasible:
        return Planted(problem, f"{infeasible}_infeasible", None, space.split(X), y)
    value = (C * X).sum()
    return Planted(problem, "optimal", Fraction(int(value.p), int(value.q)), space.split(X), y)


def _product(*matrices):
    first, *rest = (fmpq_mat(matrix.tolist()) for matrix in matrices)
    return np.array(math.prod(rest, start=first).tolist(), dtype=object)


def _mix(rng, A, y):
    """Add constraints to one another, and keep Σ y_i A_i."""
    for _ in range(2 * len(A) if len(A) > 1 else 0):
        i, j = rng.sample(range(len(A)), 2)
        factor = rng.choice([-1, 1, 2])
        A[i] = A[i] + A[j] * factor
        y[j] -= y[i] * factor


class _Space:
    """Block-diagonal matrices, held as whole arrays of fmpq."""

    def __init__(self, rng, blocks, height):
        self.rng, self.blocks, self.height = rng, blocks, height
        self.n = sum(map(abs, blocks))
        owner = np.repeat(np.arange(len(blocks)), np.abs(blocks))
        dense = np.array(blocks)[owner] > 0
        self.allowed = ((owner == owner[:, None]) & dense) | np.eye(self.n, dtype=bool)

    def assign(self, layers, plain):
        """The first rows take one role each, and the others any."""
        roles = [*layers, *plain]
        assert len(layers) <= self.n, "the blocks have too few rows for these layers"
        self.roles = (roles + self.rng.choices(roles + plain, k=self.n))[: self.n]

    def rows(self, *role):
        return [i for i, own in enumerate(self.roles) if own in (role, role[0])]

    def number(self):
        return fmpq(self.rng.randint(-self.height, self.height))

    def zero(self):
        return np.full((self.n, self.n), fmpq(0), dtype=object)

    def random(self):
        matrix = self.zero()
        for i, j in zip(*np.nonzero(np.triu(self.allowed)), strict=True):
            matrix[i, j] = matrix[j, i] = self.number()
        return matrix

    def definite_on(self, role):
        matrix, factor, rows = self.zero(), self.random(), self.rows(role)
        matrix[np.ix_(rows, rows)] = _product(factor, factor)[np.ix_(rows, rows)]
        matrix[rows, rows] += 1
        return matrix

    def layer(self, side, k):
        """The identity on layer k, and anything in the rows of the earlier layers."""
        earlier = np.array([role in [(side, j) for j in range(k)] for role in self.roles])
        mask = earlier | earlier[:, None]
        if side == "dual":  # so that the layers of the two sides are orthogonal
            primal = np.array([role[0] == "primal" for role in self.roles])
            mask &= ~(primal | primal[:, None])
        matrix = np.where(mask, self.random(), self.zero())
        rows = self.rows(side, k)
        matrix[rows, rows] = fmpq(1)
        if k and self.allowed[previous := self.rows(side, k - 1)[0], rows[0]]:
            # With a zero beside a nonzero, no combination of the layers is a shortcut.
            other = self.rows("X" if side == "primal" else "S")[:1]
            for j in other if other and self.allowed[previous, other[0]] else ():
                matrix[previous, j] = matrix[j, previous] = fmpq(1)
        return matrix

    def orthogonal_to(self, dual_layers, matrix):
        for k, W in enumerate(dual_layers):
            row = self.rows("dual", k)[0]
            matrix[row, row] -= (W * matrix).sum()
        return matrix

    def basis_change(self):
        T, inverse = self.zero(), self.zero()
        for i in range(self.n):
            T[i, i] = fmpq(self.rng.randint(1, self.height), self.rng.randint(1, self.height))
            inverse[i, i] = 1 / T[i, i]
        pairs = [(i, j) for i, j in zip(*np.nonzero(self.allowed), strict=True) if i != j]
        for i, j in self.rng.sample(pairs, min(len(pairs), 2 * self.n)):
            factor = self.rng.choice([-1, 1])
            T[i] += T[j] * factor
            inverse[:, j] -= inverse[:, i] * factor
        return T, inverse

    def split(self, matrix):
        parts, start = [], 0
        for size in self.blocks:
            part = matrix[start : start + abs(size), start : start + abs(size)]
            parts.append(Block.from_rationals(part if size > 0 else part.diagonal()))
            start += abs(size)
        return tuple(parts)
