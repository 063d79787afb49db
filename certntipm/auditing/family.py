"""Built-in problems with a known exact optimum, so that the premise on ζ is known."""

import random
from collections.abc import Sequence
from dataclasses import dataclass

from flint import fmpq, fmpq_mat

from certntipm.checker.audit.sufficiency import FeasiblePair
from certntipm.model.matrix import Block, BlockMatrix, to_sparse
from certntipm.model.operators import combination, inner
from certntipm.model.problem import Problem

HARD = "hard"
LEAST_ZETA = 4  # the largest eigenvalue of X* + S*, in every planted problem


@dataclass(frozen=True)
class Subject:
    """A problem to audit, and an exactly optimal pair if one is known."""

    name: str
    problem: Problem
    optimum: FeasiblePair | None = None
    least_zeta: int | None = None  # that suffices, for a built-in problem

    @property
    def is_planted(self) -> bool:
        return self.least_zeta is not None and not self.name.startswith(HARD)


def planted(*blocks: int) -> Subject:
    """The member with these block sizes (negative for diagonal), n ≥ 2 in all, and n constraints.

    X* and S* share the eigenvectors of a rational reflection, and take turns to be zero on them.
    """
    n = sum(map(abs, blocks))
    # Only `random()` is promised to give the same numbers in every release of Python.
    stream = random.Random(str(blocks))

    def draw(low: int, high: int) -> int:
        return low + int(stream.random() * (high - low + 1))

    def symmetric(size: int) -> fmpq_mat:
        half = fmpq_mat(size, size, [draw(-3, 3) for _ in range(size * size)])
        return half + half.transpose()

    spectrum = [LEAST_ZETA, *(draw(1, LEAST_ZETA) for _ in range(n - 1))]
    X: list[Block] = []
    S: list[Block] = []
    start = 0
    for size in blocks:
        places = range(start, start := start + abs(size))
        normal = fmpq_mat(len(places), 1, [draw(1, 3) for _ in places])
        for side, parity in ((X, 0), (S, 1)):
            values = [fmpq(spectrum[i] if i % 2 == parity else 0) for i in places]
            diagonal = Block.from_rationals(values)
            side.append(_reflected(diagonal, normal) if size > 0 else diagonal)

    def constraint() -> BlockMatrix:
        return tuple(
            Block.from_flint(symmetric(size))
            if size > 0
            else Block.from_rationals([fmpq(draw(-6, 6)) for _ in range(-size)])
            for size in blocks
        )

    A = [to_sparse(constraint()) for _ in range(n)]
    y = tuple(fmpq(draw(-2, 2)) for _ in A)
    C = combination([fmpq(1), *y], [to_sparse(S), *A])
    problem = Problem.from_entries(blocks, C, A, [inner(A_i, tuple(X)) for A_i in A])
    return Subject(
        f"planted({', '.join(map(str, blocks))})", problem, FeasiblePair(tuple(X), y), LEAST_ZETA
    )


def _reflected(diagonal: Block, normal: fmpq_mat) -> Block:
    identity = Block.from_rationals([fmpq(1)] * diagonal.size).to_flint()
    reflection = identity - normal * normal.transpose() * (2 / (normal.transpose() * normal)[0, 0])
    return Block.from_flint(reflection * diagonal.to_flint() * reflection)


def hard(n: int, K: fmpq | None = None) -> Subject:
    """Minimise x₁ subject to x₂ − K²x₁ = 1, x_j + Kx₁ = 0 for j ≥ 3, and x ≥ 0, with K = 10n.

    Near ν = 1/K² its step is about as long as the errata allow, so θ must be of order 1/n.
    """
    K, one = fmpq(10 * n) if K is None else K, fmpq(1)
    A = [((0, 0, 0, -K * K if j == 1 else K), (0, j, j, one)) for j in range(1, n)]
    problem = Problem.from_entries([-n], ((0, 0, 0, one),), A, [one, *[fmpq(0)] * (n - 2)])
    X = Block.from_rationals([fmpq(int(j == 1)) for j in range(n)])
    return Subject(f"hard({n})", problem, FeasiblePair((X,), (fmpq(0),) * (n - 1)), 1)


def audited_family() -> list[Subject]:
    return [planted(2), planted(3), planted(2, 2, -2), planted(8), hard(8)]


def swept_family(sizes: Sequence[int]) -> dict[str, list[Subject]]:
    return {"planted": list(map(planted, sizes)), HARD: [hard(n) for n in sizes if n > 2]}
