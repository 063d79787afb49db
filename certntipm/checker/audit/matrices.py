"""Block-diagonal ball matrices that read like the paper's formulas. Use in `ball_precision`."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from operator import mul
from typing import Any

from flint import arb, arb_mat, fmpq

from certntipm.checker.audit.algebra import Algebra, repeated, rigorous
from certntipm.checker.run.balls import (
    BallBlock,
    descending,
    diagonal_matrix,
    eigenvalues,
    greatest,
    least,
    norm,
    root,
    square_norm,
    widened,
)
from certntipm.hints import frame_hints
from certntipm.support.cached import cached_property
from certntipm.support.errors import InputError

UNSYMMETRIC = "this matrix is not symmetric; its symmetric part is (M + M.T) / 2"


class BallMatrix(Algebra):
    """Each result contains the true value.

    `weights` says how often each block counts: a whole number, or 1/2 for the real form of a
    Hermitian block. Without them, each counts once.
    """

    def __init__(
        self, blocks: Iterable[BallBlock], weights: Sequence[fmpq | int] | None = None
    ) -> None:
        self.blocks: list[arb_mat] = []
        self._weights: list[fmpq | int] = []
        for k, block in enumerate(blocks):
            parts = [arb_mat(1, 1, [x]) for x in block] if isinstance(block, list) else [block]
            self.blocks += parts
            self._weights += [weights[k] if weights else 1] * len(parts)

    def _like(self, blocks: list[arb_mat]) -> "BallMatrix":
        like = BallMatrix(())
        like.blocks, like._weights = blocks, self._weights
        return like

    def plus(self, other: "BallMatrix") -> "BallMatrix":
        return self._like([a + b for a, b in zip(self.blocks, other.blocks, strict=True)])

    def times(self, factor: arb) -> "BallMatrix":
        return self._like([block * factor for block in self.blocks])

    def __matmul__(self, other: "BallMatrix") -> "BallMatrix":
        return self._like([a * b for a, b in zip(self.blocks, other.blocks, strict=True)])

    def inverse(self) -> "BallMatrix":
        """NaN unless the matrix is proved invertible."""
        return self._like([block.inv(nonstop=True) for block in self.blocks])

    def apply(self, function: Callable[[arb], Any]) -> "BallMatrix":
        self.require_symmetric()
        blocks = map(_symmetric, self.blocks)
        return self._like([_function_of(M, lambda v: rigorous(function(v))) for M in blocks])

    def widened(self, distance: arb) -> "BallMatrix":
        ball = arb_mat(1, 1, [arb(0, distance.upper())])
        return self._like(
            [M + ball if M.nrows() == 1 else widened(M, distance) for M in self.blocks]
        )

    def require_symmetric(self) -> None:
        if norm(block - block.transpose() for block in self.blocks) > 0:
            raise InputError(UNSYMMETRIC)

    @property
    def T(self) -> "BallMatrix":
        return self._like([block.transpose() for block in self.blocks])

    @property
    def identity(self) -> "BallMatrix":
        return self._like([arb_mat(block.nrows(), block.nrows()) + 1 for block in self.blocks])

    @cached_property
    def norm(self) -> arb:
        """The Frobenius norm."""
        if self._weights.count(self._weights[0]) < len(self._weights):
            return root(self._total(map(square_norm, self.blocks)))
        entries = [entry for block in self.blocks for entry in block.entries()]
        return root(square_norm(entries) * self._weights[0])

    @cached_property
    def trace(self) -> arb:
        return self._total(block.trace() for block in self.blocks)

    def _total(self, values: Iterable[arb]) -> arb:
        return sum(map(mul, values, self._weights), arb(0))

    @property
    def spectrum(self) -> list[arb]:
        values: list[arb] = []
        for found, weight in zip(self._spectra, self._weights, strict=True):
            halved = weight < 1
            values += descending(found)[::2] if halved else repeated(found, int(weight))
        return values

    @cached_property
    def lambda_min(self) -> arb:
        return least(chain(*self._spectra))

    @cached_property
    def lambda_max(self) -> arb:
        return greatest(chain(*self._spectra))

    @cached_property
    def _spectra(self) -> list[list[arb]]:
        return list(map(_spectrum, self.blocks))


def _symmetric(block: arb_mat) -> arb_mat:
    return (block + block.transpose()) / 2


def _spectrum(block: arb_mat) -> list[arb]:
    """Of the symmetric part. The root for two rows moves by no more than its two terms do."""
    if block.nrows() != 2:
        return block.entries() if block.nrows() == 1 else eigenvalues(_symmetric(block))
    a, b, c, d = block.entries()
    mean, x, y = (a + d) / 2, (a - d) / 2, (b + c) / 2
    distance = root(x.mid() * x.mid() + y.mid() * y.mid()) + arb(0, (x.rad() + y.rad()).upper())
    return [mean - distance, mean + distance]


def _function_of(A: arb_mat, f: Callable[[arb], arb]) -> arb_mat:
    """f(A) for every symmetric matrix in the ball, from values of f alone.

    Let A have the eigenvalues λ_k with unit eigenvectors z_k. For any vector q and numbers d and c,
    ‖f(A)q − cq‖² = Σ (f(λ_k) − c)²(z_k·q)², and |z_k·q| is at most ‖q‖ and ‖Aq − dq‖/|λ_k − d|.
    With the columns q of an invertible Q, this encloses f(A)·Q.
    """
    n = A.nrows()
    if n == 1 or not norm([A]).is_finite():
        return arb_mat([[f(A[0, 0])]]) if n == 1 else A * arb.nan()
    spectrum = eigenvalues(A)
    values = list(map(f, spectrum))
    guesses, Q = frame_hints.eigenvectors(A.mid())
    residuals = (A * Q - Q * diagonal_matrix(guesses)).transpose().tolist()
    columns = []
    for q, residual, d, near in zip(
        Q.transpose().tolist(), residuals, guesses, values, strict=True
    ):
        c, length, miss, square = near.mid(), norm([q]), norm([residual]), arb(0)
        for eigenvalue, value in zip(spectrum, values, strict=True):
            gap = abs(eigenvalue - d)
            term = (value - c) * (length.min(miss / gap) if gap > 0 else length)
            square += term * term
        error = arb(0, root(square).upper()) if square.is_finite() else arb.nan()
        columns.append([c * entry + error for entry in q])
    return arb_mat(columns).transpose() * Q.inv(nonstop=True)
