"""The Nesterov-Todd scaling of one block."""

from collections.abc import Callable

import numpy as np
from flint import arb, arb_mat, ctx, fmpq

from certntipm.checker.run.balls import diagonal_matrix
from certntipm.checker.run.frames import DenseFrame
from certntipm.hints.frame_hints import Floats, floats_of
from certntipm.linalg.backend import Backend, Matrix
from certntipm.linalg.large_block import LargeBlock

_MOST_STEPS = 60
_TINY = 1e-100
_NEGLIGIBLE = 2.0**-26  # a `LargeBlock` would not take all the bits of a smaller float


def nesterov_todd(
    backend: Backend, X: Matrix, S: Matrix, identity: Matrix, accuracy: int
) -> tuple[Matrix, Matrix]:
    """P with PSP = X to `accuracy` bits, and S⁻¹. Pass S/μ for S, so that SX is near I.

    P = X(SX)^-½ comes from the product form of the Denman-Beavers iteration, which doubles the
    correct digits at each step. Near the central path X itself is already a good start.
    """
    half, quarter = backend.number(fmpq(1, 2)), backend.number(fmpq(1, 4))
    close, n = backend.number(fmpq(1, 2 ** (accuracy // 2))), backend.trace(identity)
    square = backend.product(S, X)
    inverse = backend.inverse(square)
    S_inverse = backend.product(X, inverse)
    P = (X + S_inverse) * half
    for _ in range(_MOST_STEPS):
        square = (square + inverse) * quarter + identity * half  # its eigenvalues are ≥ 1
        if backend.trace(square) - n < close:
            return backend.product(P, identity + (identity - square) * half), S_inverse
        inverse = backend.inverse(square)
        P = (P + backend.product(P, inverse)) * half
    raise ZeroDivisionError("the scaling does not converge at this precision")


class FrameScaling:
    """The scaling of one large block, from the basis that the checker has found for it.

    There X and S̃ are one diagonal Λ but for terms of order η. So, but for terms of order η²,
    P = I + Z with ΛZ + ZΛ = X − S̃, and S̃⁻¹ = C + C(C⁻¹ − S̃)C for any diagonal C near Λ⁻¹.
    """

    def __init__(self) -> None:
        self._coarse: tuple[arb_mat, int, LargeBlock] | None = None  # it serves many points

    def of(self, frame: object, accuracy: int) -> tuple[Matrix, Callable[[], Matrix]] | None:
        """P and a way to get μS⁻¹, if the frame is good for this accuracy."""
        if not (isinstance(frame, DenseFrame) and frame.eta < arb((1, -accuracy // 2))):
            return None
        (X, S), n = frame.turned, len(frame.eigenvalues)
        sizes = np.array([float(S[i, i]) for i in range(n)])
        leading = floats_of(frame.fine.inverse)
        if not all(_TINY < size < 1 / _TINY for size in (np.abs(leading).max(), *sizes)):
            return None
        leading = np.where(np.abs(leading) < _NEGLIGIBLE * np.abs(leading).max(), 0, leading)
        rest = floats_of(frame.fine.inverse - arb_mat(n, n, leading.ravel().tolist()))
        U = _sum(leading, rest) @ self._coarse_inverse(frame.coarse.inverse)

        def mu_S_inverse() -> LargeBlock:
            c = 1 / sizes
            error = floats_of(diagonal_matrix([1 / arb(value) for value in c.tolist()]) - S)
            return U.transpose() @ (_sum(np.diag(c), error * np.outer(c, c)) @ U)

        Z = floats_of(X - S) / np.add.outer(sizes, sizes)
        return U.transpose() @ (_sum(np.identity(n), Z) @ U), mu_S_inverse

    def _coarse_inverse(self, inverse: arb_mat) -> LargeBlock:
        if not (self._coarse and self._coarse[0] is inverse and self._coarse[1] >= ctx.prec):
            block = LargeBlock.from_entries(inverse.entries(), inverse.nrows())
            self._coarse = inverse, ctx.prec, block
        return self._coarse[2]


def _sum(leading: Floats, rest: Floats) -> LargeBlock:
    return LargeBlock.from_floats(leading) + LargeBlock.from_floats(rest)
