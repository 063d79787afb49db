"""The Nesterov-Todd scaling of a second-order cone, from a few exact inner products.

In the coordinates x = (x₁, x₂, x̄), the identity is (1, 1, 0), ⟨x, s⟩ = xᵀs, Jx = (x₂, x₁, −x̄),
det x = ⟨x, Jx⟩/2 and x⁻¹ = Jx/det x. Two elements and the identity lie in a copy of the real
symmetric 2×2 matrices. V is taken as diag(λ₁, λ₂) there, and D_X with its off-diagonal entry ≥ 0.
"""

import numpy as np
from flint import arb, arb_mat, fmpq

from certntipm.checker.run.balls import BITS, diagonal_matrix, root
from certntipm.checker.run.residuals import vector_dot
from certntipm.model.matrix import Block
from certntipm.model.numbers import log2_size
from certntipm.support.precision import ball_precision


def reflected(x: Block) -> Block:
    """Jx."""
    return Block(np.concatenate([x.numerators[1::-1], -x.numerators[2:]]), x.denominator)


def determinant(x: Block) -> fmpq:
    return vector_dot(x, reflected(x)) / 2


def inverse(x: Block) -> Block:
    return reflected(x).scaled(1 / determinant(x))


def _pair(x: Block, u: Block) -> tuple[list[fmpq], Block]:
    """For x ≻ 0, a positive diagonal X and a symmetric U with the eigenvalues of P(x^½)u in XU.

    Those have the sum p = ⟨x, u⟩ and the product det x·det u, so their squared difference is known.
    """
    p, zero, half = vector_dot(x, u), fmpq(0), fmpq(1, 2)
    spread = p * p - 4 * determinant(x) * determinant(u)
    if spread == 0:
        return [fmpq(1), fmpq(1)], Block.from_rationals([[p / 2, zero], [zero, p / 2]])
    return [fmpq(1), spread], Block.from_rationals([[p / 2, half], [half, p / (2 * spread)]])


def matrices(x: Block, s: Block, step: Block) -> tuple[Block, Block, Block]:
    """As `Cone.matrices`. Where s = c·x⁻¹, D_X depends only on the eigenvalues of P(x^-½)·step."""
    diagonal, S = _pair(x, s)
    if S.at(0, 1):
        return Block.from_rationals(diagonal), S, S
    diagonal, change = _pair(inverse(x), step)
    X = Block.from_rationals([1 / entry for entry in diagonal])
    return X, Block.from_rationals(diagonal).scaled(S.at(0, 0)), change


class SpinFrame:
    """For x, s ≻ 0. With s̃ = s/μ, V² has the trace ⟨x, s̃⟩ and the determinant det x·det s̃.

    Scaling keeps the inner product of a primal and a dual element. So ⟨D_X, V⟩ = ⟨Δx, s̃⟩ and
    ⟨D_X, V⁻¹⟩ = ⟨Δx, x⁻¹⟩ give the diagonal of D_X, and det D_X = det Δx·det V/det x the rest.
    """

    coarse = None

    def __init__(self, x: Block, s: Block, mu: fmpq) -> None:
        self._mu, self._sides = mu, (x, s.scaled(1 / mu))
        self._determinants = [determinant(side) for side in self._sides]
        p, q = vector_dot(*self._sides), self._determinants[0] * self._determinants[1]
        self.spread = p * p - 4 * q  # (λ₁² − λ₂²)²
        near = (value for value in (self.spread / p**2, q / p**2, p - 2) if value)
        self.bits = 2 * BITS + 2 * sum(abs(log2_size(value)) for value in near)
        with ball_precision(self.bits):
            self.eigenvalues = [((p + sign * root(self.spread)) / 2).sqrt() for sign in (1, -1)]
            self.excess = arb(p + p / q - 4)
        self.V = diagonal_matrix(self.eigenvalues)

    def _entries(self, side: int, change: Block) -> tuple[arb, arb, arb]:
        """The diagonal, and the size of the other entry. For a scalar V, any frame is one of V."""
        own, other, det = self._sides[side], self._sides[1 - side], self._determinants[side]
        with_V, with_inverse = vector_dot(change, other), vector_dot(change, reflected(own)) / det
        high, low = self.eigenvalues
        first = second = with_V / (2 * high)
        if self.spread:
            first = high * (with_V - low * low * with_inverse) / root(self.spread)
            second = low * (high * high * with_inverse - with_V) / root(self.spread)
        return first, second, root(first * second - determinant(change) / det * high * low)

    def primal(self, block: Block) -> arb_mat:
        with ball_precision(self.bits):
            first, second, off = self._entries(0, block)
        return arb_mat([[first, off], [off, second]])

    def dual(self, block: Block, beside: Block | None = None) -> arb_mat:
        """D_S. `beside` is the Δx of the same step, if the two are to be added.

        The off-diagonal parts of D_X and D_S are vectors, which are opposite only in an exact step.
        So that of D_S is taken as minus that of D_X, widened by the length of their sum. The ball
        then holds a matrix with the true V + D_S, and one with the true D_X + D_S.
        """
        change = block.scaled(1 / self._mu)
        with ball_precision(self.bits):
            first, second, off = self._entries(1, change)
            if beside is not None:
                x_first, x_second, x_off = self._entries(0, beside)
                cross = vector_dot(beside, change) - x_first * first - x_second * second
                off = arb(0, 1) * root(off * off + x_off * x_off + cross) - x_off
        return arb_mat([[first, off], [off, second]])


def spin_frame(x: Block, s: Block, mu: fmpq) -> SpinFrame | None:
    """None exactly when x or s is not inside the cone."""
    inside = all(u.numerators[0] > 0 and determinant(u) > 0 for u in (x, s))
    return SpinFrame(x, s, mu) if inside else None
