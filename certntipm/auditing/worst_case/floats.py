"""Matrices in floats that a statement cannot tell from the checker's, and the steps among them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from flint import arb

from certntipm.auditing.evidence import MOST_CENTERING
from certntipm.auditing.scaled_floats import rescaling
from certntipm.checker.audit.algebra import Algebra, rigorous
from certntipm.checker.audit.own import centering_side
from certntipm.checker.audit.quantities import SingleStepQuantities
from certntipm.checker.audit.step import NearZero, Step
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


class FloatStep(Step):
    """Its numbers are balls in name only. `normals` span the complement of the space L."""

    def __init__(
        self, setting: Setting, mu: arb, V: FloatMatrix, r: Floats, D_X: Floats, normals: Floats
    ) -> None:
        self.setting, self.mu, self._normals = setting, mu, normals
        self.V, self.r, self.D_X, self.D_S = V, V.like(r), V.like(D_X), V.like(r - D_X)
        self.copies = [int(count) for count in V.copies for _ in range(V.blocks.shape[1])]
        self.spectrum = list(map(arb, V._values.ravel().tolist()))
        self.delta = NearZero(float_delta(V._values, V.copies))
        X, S = V.plus(self.D_X), V.plus(self.D_S)
        self.room, self.mu_f = X.lambda_min.min(S.lambda_min), self._shrink * mu
        self._after = np.full_like(V._values, np.nan)
        self.delta_f = NearZero(arb.pos_inf())
        if self.room > 0:
            values, self._basis = rescaling(X.blocks, S.blocks)
            self._after = values / float(self._shrink) ** 0.5
            self.delta_f = NearZero(float_delta(self._after, V.copies))
        self.spectrum_f = list(map(arb, self._after.ravel().tolist()))
        self.step_radius = self.D_X.lambda_max.max(-self.D_X.lambda_min)

    @property
    def _shrink(self) -> arb:
        return arb(1)

    def _diagonal(self, values: list[arb]) -> Algebra:
        floats = np.reshape(list(map(float, values)), self._after.shape)
        return self.V.like(floats[..., None] * np.identity(self._after.shape[1]))

    def centering_step(self) -> "FloatStep":
        V = self.V.like(self._after[..., None] * np.identity(self._after.shape[1]))
        normals = self._basis.mT @ self._normals @ self._basis
        D_X = r = centering_side(self.setting, V).blocks
        if len(normals):
            gram = np.array([[inner(a, b, V.copies) for a in normals] for b in normals])
            weights = np.linalg.solve(gram, [inner(normal, r, V.copies) for normal in normals])
            D_X = r - np.tensordot(weights, normals, 1)
        return FloatStep(self.setting, self.mu_f, V, r, D_X, normals)


class FloatQuantities(FloatStep, SingleStepQuantities):
    """Of one iteration with ζ = 1."""

    def __init__(self, setting: Setting, nu: float, theta: arb, trace: float, *step: Any) -> None:
        self._take_parameters(setting, arb(nu))
        self.theta, self.trace = theta, arb(trace)
        self.scale = self.inner_iterations = arb.nan()
        FloatStep.__init__(self, setting, self.mu, *step)

    @property
    def _shrink(self) -> arb:
        return 1 - self.theta

    def _next_centering(self, last: Step, number: int) -> Step | None:
        assert isinstance(last, FloatStep)
        return last.centering_step() if number < MOST_CENTERING else None
