"""The Nesterov-Todd scaling of one block, enclosed without a matrix square root.

Write S̃ = S/μ, and G for the geometric mean of X and S̃⁻¹, which is √μ times the paper's P. Then
V = G^-½ X G^-½, D_X = G^-½ ΔX G^-½ and D_S = G^½ ΔS̃ G^½. A change of basis X → TᵀXT, S̃ → T⁻¹S̃T⁻ᵀ
turns all three by one orthogonal matrix. Suppose that in some basis, for a diagonal Λ ≻ 0 and
η ≤ 1/2, both X and S̃ lie between (1 − η)Λ and (1 + η)Λ. Then:

- X ≻ 0 and S ≻ 0;
- the eigenvalues of V², which are those of XS̃, grow with X and with S̃, so those of V are within
  a factor [1 − η, 1 + η] of those of Λ;
- the geometric mean is monotone too, so G and G⁻¹ are at most √((1 + η)/(1 − η)) ≤ 1 + 2η, and
  scaling any M by G^½ or G^-½ on both sides moves it by at most 2η‖M‖.
"""

from dataclasses import dataclass

from flint import arb, arb_mat, fmpq

from certntipm.checker.run.balls import (
    BITS,
    ball_matrix,
    ball_vector,
    diagonal_matrix,
    eigenvalues,
    least,
    norm,
    product,
    widened,
)
from certntipm.hints import frame_hints
from certntipm.model.matrix import Block
from certntipm.support.precision import ball_precision

_LARGEST_ETA = 2.0**-20
_MOST_PASSES = 200
_NEAR_ONE = 2.0**-22
_SMALL = 12  # up to this size, Arb's own inverse is the quickest
_BITS_A_PASS = 32  # that one change of basis takes off the condition number, at least


@dataclass(frozen=True)
class Basis:
    """An exact T and an enclosure of its inverse. One basis serves many iterates in a row."""

    T: arb_mat
    inverse: arb_mat
    bits: int

    def primal(self, X: arb_mat) -> arb_mat:
        return product(self.T.transpose(), X, self.T)

    def dual(self, S: arb_mat) -> arb_mat:
        return product(self.inverse, S, self.inverse.transpose())


def _basis(T: arb_mat, bits: int) -> Basis:
    return Basis(T, T.inv(nonstop=True), bits)  # NaN unless T is proved invertible


def _well_conditioned_basis(R: arb_mat) -> Basis:
    """For any Z with E = I − ZR and ‖E‖ < 1, R⁻¹ = Z + EZ + E²(I − E)⁻¹Z."""
    if R.nrows() <= _SMALL:
        return _basis(R, BITS)
    Z = frame_hints.inverse(R.mid())
    E = 1 - product(Z, R)
    size = norm([E])
    rest = size * size * norm([Z]) / (1 - size) if size < 1 else arb.nan()
    return Basis(R, widened(Z + product(E, Z), rest), BITS)


def _spectrum(squares: list[arb]) -> tuple[list[arb], arb]:
    """The eigenvalues of V and ‖V − V⁻¹‖², from the eigenvalues of V²."""
    excess = sum((square - 1) * (square - 1) / square for square in squares)
    return [square.sqrt() for square in squares], excess


@dataclass(frozen=True)
class DenseFrame:
    """A block in the basis `coarse` followed by `fine`, where the module's premise is proved."""

    coarse: Basis
    fine: Basis
    mu: fmpq
    eta: arb
    eigenvalues: list[arb]  # of V
    excess: arb  # ‖V − V⁻¹‖² = Tr V² + Tr V⁻² − 2n
    turned: tuple[arb_mat, ...] = ()  # X and S̃ in this basis

    @property
    def V(self) -> arb_mat:
        with ball_precision(BITS):
            return self._widened(self.turned[0])

    def primal(self, block: Block) -> arb_mat:
        """V for X, and D_X for ΔX."""
        with ball_precision(self.coarse.bits):
            turned = self.coarse.primal(ball_matrix(block))
        with ball_precision(BITS):
            return self._widened(self.fine.primal(turned))

    def dual(self, block: Block) -> arb_mat:
        """V for S, and D_S for ΔS."""
        with ball_precision(self.coarse.bits):
            turned = self.coarse.dual(ball_matrix(block)) / arb(self.mu)
        with ball_precision(BITS):
            return self._widened(self.fine.dual(turned))

    def _widened(self, matrix: arb_mat) -> arb_mat:
        return widened(matrix, 2 * self.eta * norm([matrix]))


class DiagonalFrame:
    """A diagonal or 1×1 block, where G = √(x/s̃) entry by entry."""

    coarse = None

    def __init__(self, X: Block, S: Block, mu: fmpq, bits: int) -> None:
        self._mu = mu
        with ball_precision(bits):
            pairs = list(zip(ball_vector(X), ball_vector(S.scaled(1 / mu)), strict=True))
            self.means = [(x / s).sqrt() for x, s in pairs]
            self.eigenvalues, self.excess = _spectrum([x * s for x, s in pairs])
        self.V = self.eigenvalues

    def primal(self, block: Block) -> list[arb]:
        with ball_precision(BITS):
            return [x / mean for x, mean in zip(ball_vector(block), self.means, strict=True)]

    def dual(self, block: Block) -> list[arb]:
        with ball_precision(BITS):
            values = ball_vector(block.scaled(1 / self._mu))
            return [s * mean for s, mean in zip(values, self.means, strict=True)]


Frame = DenseFrame | DiagonalFrame


def find_frame(X: Block, S: Block, mu: fmpq, guess: Basis | None, bits: int) -> Frame | None:
    """A frame proves that the symmetric blocks X and S are definite. None proves nothing."""
    if X.is_diagonal or X.size == 1:
        positive = X.numerators.min() > 0 and S.numerators.min() > 0
        return DiagonalFrame(X, S, mu, bits) if positive else None
    return _dense_frame(X, S, mu, guess, bits) or _dense_frame(X, S, mu, None, 2 * bits + BITS)


def _dense_frame(X: Block, S: Block, mu: fmpq, guess: Basis | None, bits: int) -> Frame | None:
    with ball_precision(bits):
        x, s = ball_matrix(X), ball_matrix(S) / arb(mu)
        coarse = (
            Basis(guess.T, guess.inverse, bits)
            if guess
            else _basis(arb_mat(X.size, X.size) + 1, bits)
        )
        for _ in range(min(bits // _BITS_A_PASS, _MOST_PASSES)):
            turned = coarse.primal(x), coarse.dual(s)
            hint = frame_hints.balancing(*(matrix.mid() for matrix in turned))
            if hint is None:
                return None
            R, diagonal = hint
            if diagonal is not None:
                return _proved_frame(*turned, mu, coarse, R, diagonal)
            with ball_precision(2 * bits):
                coarse = _basis((coarse.T * R).mid(), bits)
    return None


def _proved_frame(
    X: arb_mat, S: arb_mat, mu: fmpq, coarse: Basis, R: arb_mat, diagonal: list[arb]
) -> Frame | None:
    """A symmetric E with ‖E‖ ≤ η·λ_min(Λ) lies between −ηΛ and ηΛ."""
    with ball_precision(BITS):
        fine, smallest = _well_conditioned_basis(R), least(diagonal)
        turned, target = (fine.primal(X), fine.dual(S)), diagonal_matrix(diagonal)
        eta = norm([matrix - target for matrix in turned]) / smallest
        if not (smallest > 0 and eta < _LARGEST_ETA):
            return None
        factor = arb(1, eta.upper())
        if not all(abs(value - 1) < _NEAR_ONE for value in diagonal):
            values = [value * factor for value in diagonal]
            return DenseFrame(
                coarse, fine, mu, eta, values, _excess(*turned, eta, smallest), turned
            )
    # Near V = I, enclose V² − I, whose eigenvalues are those of XS̃X − X relative to X. With
    # W = RΛ^-½, WᵀXW lies between 1 − η and 1 + η, so Ostrowski's theorem gives them.
    difference = X * S * X - X
    with ball_precision(BITS):
        W = R * diagonal_matrix([value.rsqrt() for value in diagonal])
        offsets = [value / factor for value in eigenvalues(W.transpose() * difference * W)]
    values, excess = _spectrum([1 + offset for offset in offsets])
    return DenseFrame(coarse, fine, mu, eta, values, excess, turned)


def _excess(X: arb_mat, S: arb_mat, eta: arb, smallest: arb) -> arb:
    """Tr XS + Tr (XS)⁻¹ − 2n from the diagonals alone, with an error of order η².

    Let λ = `smallest`. X is its diagonal D plus an F with ‖F‖ ≤ ηλ, and X and D are at least
    d = (1 − η)λ. So X⁻¹ = D⁻¹ + H with ‖H‖ ≤ ηλ/d², and H has the diagonal of D⁻¹FX⁻¹FD⁻¹ ⪰ 0,
    whose trace is at most (ηλ)²/d³. The same holds for S. The diagonals thus miss at most (ηλ)² of
    Tr XS, and three terms of Tr X⁻¹S⁻¹, each at most (ηλ)²/d⁴.
    """
    error = eta * eta * (smallest * smallest + 4 / (smallest * smallest))
    return _spectrum([X[i, i] * S[i, i] for i in range(X.nrows())])[1] + arb(0, error.upper())
