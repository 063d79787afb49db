"""Matrices in floats that a statement cannot tell from the checker's, and the step among them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from flint import arb

from certntipm.checker.audit.algebra import Algebra, rigorous
from certntipm.checker.audit.quantities import SingleStepQuantities
from certntipm.checker.run.setting import Setting
from certntipm.hints.frame_hints import Floats
from certntipm.support.cached import cached_property


class FloatMatrix(Algebra):
    """A block-diagonal matrix that holds `copies[i]` times the block `blocks[i]`."""

    def __init__(self, blocks: Floats, copies: Floats) -> None:
        self.blocks, self.copies = blocks, copies

    def like(self, blocks: Floats) -> "FloatMatrix":
        return FloatMatrix(blocks, self.copies)

    def plus(self, other: "FloatMatrix") -> "FloatMatrix":
        return self.like(self.blocks + other.blocks)

    def times(self, factor: arb) -> "FloatMatrix":
        return self.like(self.blocks * float(factor))

    def __matmul__(self, other: "FloatMatrix") -> "FloatMatrix":
        return self.like(self.blocks @ other.blocks)

    def inverse(self) -> "FloatMatrix":
        return self.like(np.linalg.inv(self.blocks).astype(np.float64))

    def apply(self, function: Callable[[arb], Any]) -> "FloatMatrix":
        values, Q = np.linalg.eigh(self.blocks + self.blocks.mT)
        images = [float(rigorous(function(arb(value / 2)))) for value in values.ravel().tolist()]
        return self.like(Q * np.reshape(images, values.shape)[:, None] @ Q.mT)

    def require_symmetric(self) -> None:
        """That is left to the checker."""

    @property
    def T(self) -> "FloatMatrix":
        return self.like(self.blocks.mT)

    @property
    def identity(self) -> "FloatMatrix":
        return self.like(np.zeros_like(self.blocks) + np.identity(self.blocks.shape[1]))

    @property
    def norm(self) -> arb:
        return arb(inner(self.blocks, self.blocks, self.copies) ** 0.5)

    @property
    def trace(self) -> arb:
        return arb(float(np.einsum("gii,g->", self.blocks, self.copies)))

    @cached_property
    def _values(self) -> Floats:
        if self.blocks.shape[1] == 1:
            return self.blocks[:, 0]
        return np.linalg.eigvalsh(self.blocks + self.blocks.mT) / 2

    @property
    def spectrum(self) -> list[arb]:
        return repeated(self._values, self.copies)

    @property
    def lambda_min(self) -> arb:
        return arb(float(self._values.min()))

    @property
    def lambda_max(self) -> arb:
        return arb(float(self._values.max()))


def inner(left: Any, right: Any, copies: Any) -> Any:
    return (left * right).sum(axis=(1, 2)) @ copies


def repeated(values: Floats, copies: Floats) -> list[arb]:
    rows = zip(values.tolist(), copies.tolist(), strict=True)
    return [ball for row, count in rows for ball in list(map(arb, row)) * int(count)]


def float_delta(values: Floats, copies: Floats) -> float:
    """δ, from the eigenvalues of each block."""
    return float(np.square(values - 1 / values).sum(axis=1) @ copies) ** 0.5 / 2


class FloatQuantities(SingleStepQuantities):
    """Of one feasibility step with ζ = 1. Its numbers are balls in name only."""

    def __init__(
        self, setting: Setting, nu: float, trace: float, V: FloatMatrix, r: Floats, D_X: Floats
    ) -> None:
        self._take_parameters(setting, setting.theta)
        self.scale = self.inner_iterations = arb.nan()
        self.nu = self.mu = arb(nu)
        self.V, self.r, self.D_X, self.D_S = V, V.like(r), V.like(D_X), V.like(r - D_X)
        self.lambda_min, self.lambda_max, self.trace = V.lambda_min, V.lambda_max, arb(trace)
        self.gap = self.mu * inner(V.blocks, V.blocks, V.copies)
        self.delta = arb(float_delta(V._values, V.copies))
        self.rho = self.delta + (1 + self.delta * self.delta).sqrt()
        X, S = V.plus(self.D_X), V.plus(self.D_S)
        self.room = X.lambda_min.min(S.lambda_min)
        self._after, self.delta_f = np.full_like(V._values, np.nan), arb.pos_inf()
        if self.room > 0:
            factor = np.linalg.cholesky(X.blocks)
            squares = np.linalg.eigvalsh(factor.mT @ S.blocks @ factor)
            self._after = np.sqrt(squares / float(1 - self.theta))
            self.delta_f = arb(float_delta(self._after, V.copies))
        self._foresee_the_centering()

    @cached_property
    def _spectrum(self) -> list[arb]:
        return self.V.spectrum

    @cached_property
    def _spectrum_f(self) -> list[arb]:
        return repeated(self._after, self.V.copies)

    def _diagonal(self, after: bool) -> Algebra:
        values = self._after if after else self.V._values
        return self.V.like(values[..., None] * np.identity(values.shape[1]))
