"""Rigorous quantities of one iterate."""

from collections.abc import Sequence
from typing import Any

from flint import arb, fmpq

from certntipm.checker.equations import require_exact
from certntipm.checker.errors import require
from certntipm.checker.run import exact
from certntipm.checker.run.balls import BITS, BallBlock, greatest, least, root
from certntipm.checker.run.cone_frames import ConeFrame, cone_frame
from certntipm.checker.run.frames import Basis
from certntipm.checker.run.residuals import Iterate, flattened, vector_dot
from certntipm.checker.run.setting import Setting
from certntipm.checker.run.spin import SpinFrame
from certntipm.model.matrix import Block, BlockMatrix
from certntipm.support.cached import cached_property
from certntipm.support.precision import ball_precision


def _require_symmetric(matrix: BlockMatrix, sizes: Sequence[int], name: str) -> None:
    require_exact(matrix, sizes, name)
    for block in matrix:
        symmetric = block.numerators.tolist() == block.numerators.T.tolist()
        require(symmetric, f"{name} is not a symmetric matrix")


class Point:
    """An exact iterate, measured against μ = νζ². Each `arb` contains the true value.

    `near` is an earlier point, whose scaling saves work. What involves V needs `interior`; where
    no scaling is proved, the eigenvalues are NaN, which fails every comparison.
    """

    def __init__(
        self, setting: Setting, iterate: Iterate, nu: fmpq, near: "Point | None" = None
    ) -> None:
        _require_symmetric(iterate.X, setting.problem.blocks, "X")
        _require_symmetric(iterate.S, setting.problem.blocks, "S")
        self.setting, self.iterate, self.nu = setting, iterate, nu
        self.X, self.y, self.S, self.cones = iterate.X, iterate.y, iterate.S, setting.cones
        self.mu = nu * setting.zeta**2
        longest = max(block.numerators.max() for block in (*self.X, *self.S))
        self.bits = max(longest.bit_length() + 64, BITS)  # enough to tell V from I
        self._guesses: Sequence[Basis | None] = [None] * len(self.X)
        if near and near.frames:
            self._guesses = [frame.coarse for frame in near.frames]

    def __reduce__(self) -> tuple[Any, ...]:
        return Point, (self.setting, self.iterate, self.nu)  # balls cannot be pickled

    @classmethod
    def first(cls, setting: Setting) -> "Point":
        return cls(setting, setting.first, fmpq(1))

    @cached_property
    def gap(self) -> fmpq:
        """Tr(XS)."""
        return vector_dot(flattened(self.X), flattened(self.S))

    @cached_property
    def trace(self) -> fmpq:
        """Tr(X + S)."""
        blocks = zip(self.cones, self.X, self.S, strict=True)
        return sum((cone.trace(X) + cone.trace(S) for cone, X, S in blocks), fmpq(0))

    @cached_property
    def _residuals(self) -> tuple[Block, Block]:
        return self.setting.residuals.of(self.iterate)

    @cached_property
    def residual_squares(self) -> tuple[fmpq, fmpq]:
        """‖r_b‖² and ‖R_c‖²."""
        return self.setting.residuals.squares(self._residuals, fmpq(0))

    @cached_property
    def drift_squares(self) -> tuple[fmpq, fmpq]:
        """The squared norms of the errors in (1.4) and (1.5)."""
        return self.setting.residuals.squares(self._residuals, self.nu)

    @property
    def is_accurate(self) -> bool:
        """The stopping test of Figure 1: max(Tr(XS), ‖r_b‖, ‖R_c‖) < ε."""
        eps = self.setting.eps
        return bool(self.gap < eps and max(self.residual_squares) < eps**2)

    @cached_property
    def frames(self) -> list[ConeFrame] | None:
        """The proved scaling of each block, if one is found."""
        frames = []
        for cone, X, S, guess in zip(self.cones, self.X, self.S, self._guesses, strict=True):
            if (frame := cone_frame(cone, X, S, self.mu, guess, self.bits)) is None:
                return None
            frames.append(frame)
        return frames

    @cached_property
    def interior(self) -> bool:
        """Exactly whether X ≻ 0 and S ≻ 0."""
        blocks = zip(self.cones * 2, (*self.X, *self.S), strict=True)
        return self.frames is not None or all(exact.is_definite(c.signs(M)) for c, M in blocks)

    def matrices(self, step: BlockMatrix | None = None) -> tuple[BlockMatrix, ...]:
        """X, S and a step as real matrices, for the exact tests of an interior point."""
        blocks = zip(self.cones, self.X, self.S, step or self.X, strict=True)
        return tuple(zip(*(cone.matrices(*triple) for cone, *triple in blocks), strict=True))

    @cached_property
    def delta_squared(self) -> fmpq:
        """δ², exactly. This is slow for large blocks."""
        blocks = zip(self.cones, *self.matrices()[:2], strict=True)
        return sum(cone.weight * exact.delta_squared((X,), (S,), self.mu) for cone, X, S in blocks)

    @property
    def is_within_rho(self) -> bool:
        """Exactly whether every eigenvalue of V lies in [1/ρ(δ), ρ(δ)]."""
        X, S, _ = self.matrices()
        return exact.eigenvalues_within_rho(X, S, self.mu, self.delta_squared)

    @cached_property
    def delta(self) -> arb:
        """δ(X, S; μ) of (1.6)."""
        with ball_precision(self.bits):
            if self.frames is None:
                return root(self.delta_squared)
            return root(sum(frame.excess for frame in self.frames)) / 2

    def compare_delta(self, square: fmpq) -> int:
        """The exact sign of δ² − square."""
        with ball_precision(self.bits):
            difference = self.delta - root(square)
        if not (difference < 0 or difference > 0):
            difference = self.delta_squared - square
        return int(difference > 0) - int(difference < 0)

    @cached_property
    def is_near(self) -> bool:
        """Exactly whether X, S ≻ 0 and δ ≤ 1/√2, where centering converges quadratically."""
        return self.interior and self.compare_delta(fmpq(1, 2)) <= 0

    @cached_property
    def rho(self) -> arb:
        """ρ(δ) of (2.9)."""
        with ball_precision(self.bits):
            return self.delta + (1 + self.delta * self.delta).sqrt()

    @cached_property
    def eigenvalues(self) -> list[arb]:
        """Balls for the eigenvalues of V, in no order. Each counts `setting.copies` times."""
        if self.frames is None:
            return [arb.nan()] * len(self.setting.copies)
        return [value for frame in self.frames for value in frame.eigenvalues]

    @cached_property
    def lambda_min(self) -> arb:
        with ball_precision(self.bits):
            return least(self.eigenvalues)

    @cached_property
    def lambda_max(self) -> arb:
        with ball_precision(self.bits):
            return greatest(self.eigenvalues)

    @cached_property
    def V(self) -> list[BallBlock]:
        """Turned by an orthogonal matrix that is fixed for this point."""
        return self._unknown() if self.frames is None else [frame.V for frame in self.frames]

    def scaled_primal(self, matrix: BlockMatrix) -> list[BallBlock]:
        """D⁻¹·matrix·D⁻¹/√μ, turned as V is."""
        if self.frames is None:
            return self._unknown()
        return [frame.primal(block) for frame, block in zip(self.frames, matrix, strict=True)]

    def scaled_dual(self, matrix: BlockMatrix, step: BlockMatrix | None = None) -> list[BallBlock]:
        """D·matrix·D/√μ, turned as V is, and as the scaled primal `step` is."""
        if self.frames is None:
            return self._unknown()
        blocks = zip(self.frames, matrix, step or [None] * len(matrix), strict=True)
        return [f.dual(M, dX) if isinstance(f, SpinFrame) else f.dual(M) for f, M, dX in blocks]

    def _unknown(self) -> list[BallBlock]:
        return [[arb.nan()] for _ in self.cones]
