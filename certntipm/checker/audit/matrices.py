"""Block-diagonal ball matrices that read like the paper's formulas. Use in `ball_precision`."""

from collections.abc import Callable, Iterable
from typing import Any

from flint import arb, arb_mat

from certntipm.checker.audit.algebra import Algebra, rigorous
from certntipm.checker.run.balls import (
    BallBlock,
    diagonal_matrix,
    eigenvalues,
    norm,
    root,
    widened,
)
from certntipm.hints import frame_hints
from certntipm.support.cached import cached_property
from certntipm.support.errors import InputError

UNSYMMETRIC = "this matrix is not symmetric; its symmetric part is (M + M.T) / 2"


class BallMatrix(Algebra):
    """Each result contains the true value."""

    def __init__(self, blocks: Iterable[BallBlock]) -> None:
        self.blocks: list[arb_mat] = []
        for block in blocks:
            self.blocks += [arb_mat([[x]]) for x in block] if isinstance(block, list) else [block]

    def plus(self, other: "BallMatrix") -> "BallMatrix":
        return BallMatrix(a + b for a, b in zip(self.blocks, other.blocks, strict=True))

    def times(self, factor: arb) -> "BallMatrix":
        return BallMatrix(block * factor for block in self.blocks)

    def __matmul__(self, other: "BallMatrix") -> "BallMatrix":
        return BallMatrix(a * b for a, b in zip(self.blocks, other.blocks, strict=True))

    def inverse(self) -> "BallMatrix":
        """NaN unless the matrix is proved invertible."""
        return BallMatrix(block.inv(nonstop=True) for block in self.blocks)

    def apply(self, function: Callable[[arb], Any]) -> "BallMatrix":
        self.require_symmetric()
        return BallMatrix(
            _function_of(_symmetric(block), lambda value: rigorous(function(value)))
            for block in self.blocks
        )

    def widened(self, distance: arb) -> "BallMatrix":
        return BallMatrix(widened(block, distance) for block in self.blocks)

    def require_symmetric(self) -> None:
        if norm(block - block.transpose() for block in self.blocks) > 0:
            raise InputError(UNSYMMETRIC)

    @property
    def T(self) -> "BallMatrix":
        return BallMatrix(block.transpose() for block in self.blocks)

    @property
    def identity(self) -> "BallMatrix":
        return BallMatrix(arb_mat(block.nrows(), block.nrows()) + 1 for block in self.blocks)

    @cached_property
    def norm(self) -> arb:
        """The Frobenius norm."""
        return norm(self.blocks)

    @cached_property
    def trace(self) -> arb:
        return sum((block.trace() for block in self.blocks), arb(0))

    @property
    def spectrum(self) -> list[arb]:
        return list(self._spectrum)

    @cached_property
    def _spectrum(self) -> list[arb]:
        if not self.norm.is_finite():
            return [arb.nan()] * sum(block.nrows() for block in self.blocks)
        values: list[arb] = []
        for block in self.blocks:
            values += block.entries() if block.nrows() == 1 else eigenvalues(_symmetric(block))
        return values


def _symmetric(block: arb_mat) -> arb_mat:
    return (block + block.transpose()) / 2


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
    guesses, Q = frame_hints.eigenvectors(A)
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
