"""One iteration: a predictor, then correctors that reuse its factorization."""

import math
from dataclasses import dataclass

import numpy as np

from certntipm.linalg.krylov import least_eigenvalue
from certntipm.linalg.limbs import LIMB_BITS
from certntipm.linalg.wide import Wide
from certntipm.methods.ipm.chord import Chord, pair_means
from certntipm.methods.ipm.iterate import Iterate, Stacks, Trial, diagonal, drift, symmetric
from certntipm.methods.ipm.newton import Newton
from certntipm.support import team
from certntipm.support.cached import cached_property

_NEIGHBOURHOOD = 0.6  # a superlinear step leaves every |log(λ_i(XS)/μ)| below this
_USEFUL_RATIO = 0.05
_FULL_REACH = 1.1
_SPREAD = 3.3  # of the eigenvalues of XS around μ, which a corrector leaves alone
_FLOAT_NOISE = 1e-15
_REACH_TOLERANCE = 3e-3


@dataclass(frozen=True)
class Move:
    """The new X and S in the old scaled space, and the step lengths that led there."""

    X: Stacks
    S: Stacks
    dy: Wide
    primal: float
    dual: float
    kind: str


@dataclass(frozen=True)
class Optimum:
    """Where a superlinear step aimed, when only rounding stopped it."""

    trial: Trial
    error: float  # of XS = 0, relative to μ
    rate: float  # the predictor's error, which tells how fast corrections converge


class Step:
    """The moves that one Newton system offers. In its scaled space X = S = V, a diagonal."""

    def __init__(self, newton: Newton) -> None:
        self.newton = newton
        self._v = v = newton.iterate.v
        self._V = [diagonal(x) for x in v]
        self._n = team.total(sum(x.size for x in v))
        self._mu = _inner(v, v) / self._n
        self._roots = [(x[..., None] * x[..., None, :]) ** -0.5 for x in v]
        self._means = [pair_means(x) for x in v]
        self.slack = newton.scaled_slack()
        self.optimum: Optimum | None = None
        uneven = max(np.abs(np.log(x * x / self._mu)).max() for x in v)
        # Only centring mends a drift.
        self.off_centre = team.largest(float(max(drift(self.slack, v), uneven)))

    @cached_property
    def affine(self) -> Trial:
        return self.predictor()

    def predictor(self, target: float = 0) -> Trial:
        """The full Newton step toward XS = target·μ·I."""
        parts = zip(self._V, self.slack, self._v, strict=True)
        X = [V - Z + diagonal(target * self._mu / v) for V, Z, v in parts]
        return self.newton.project(X, self.slack)

    def mehrotra(self, affine: Trial, least_ratio: float) -> Move:
        """Mehrotra's corrector, aiming at no less than least_ratio·μ."""
        primal, dual = min(1, self.reach(affine.X)), min(1, self.reach(affine.S))
        reached = _inner(self._along(affine.X, primal), self._along(affine.S, dual))
        exponent = 2 if self.newton.correctors else max(1, 2 * min(primal, dual) ** 2)
        ratio = max(min(1, max(reached / self._n / self._mu, 1e-4) ** exponent), least_ratio)
        # Where μ is to stay, the predictor's second-order term would only block a full step.
        weight = max(1 - least_ratio, 0) ** 2
        parts = zip(affine.X, affine.S, self._V, self._v, self._means, strict=True)
        trial = self._corrected(
            affine,
            [
                diagonal(ratio * self._mu / v) - weight * symmetric((X - V) @ (S - V)) / mean
                for X, S, V, v, mean in parts
            ],
        )
        trial, primal, dual = self._lengthened(trial, ratio)
        fraction = 0.9 + 0.09 * min(primal, dual, 1)
        primal, dual = fraction * primal, fraction * dual
        iterate = self.newton.iterate
        if (
            max(primal, dual) < 1
            and min(iterate.primal_residual, iterate.dual_residual) > -math.inf
        ):
            primal = dual = min(primal, dual)  # iterates stay bounded if both residuals fall alike
        return self._move("Mehrotra", trial, primal, dual)

    def _lengthened(self, trial: Trial, ratio: float) -> tuple[Trial, float, float]:
        """Gondzio's correctors: pull in the eigenvalues of XS that would block a longer step."""
        lengths = self.reach(trial.X), self.reach(trial.S)
        for _ in range(self.newton.correctors):
            if min(lengths) > _FULL_REACH:
                break
            aims = [min(1, 1.2 * length + 0.15) for length in lengths]
            X, S = self._along(trial.X, aims[0]), self._along(trial.S, aims[1])
            mu, changes = max(_inner(X, S) / self._n, ratio * self._mu), []
            for x, s, mean in zip(X, S, self._means, strict=True):
                values, Q = np.linalg.eigh(symmetric(x @ s))
                pull = np.clip(values, mu / _SPREAD, mu * _SPREAD) - values
                pull = np.maximum(pull, -mu * _SPREAD) / min(aims)
                changes.append(symmetric(Q * pull[..., None, :] @ Q.mT) / mean)
            better = self._corrected(trial, changes)
            longer = self.reach(better.X), self.reach(better.S)
            if (
                np.minimum(longer, _FULL_REACH).prod()
                < 1.02 * np.minimum(lengths, _FULL_REACH).prod()
            ):
                break
            trial, lengths = better, longer
        return trial, *lengths

    def centre(self) -> Move:
        """Toward the central path at the same μ, with an error of third order."""
        trial = self.predictor(1)
        residual, error = self._complementarity(trial, 1)
        if 1e-7 < error < 1:
            changes = [R / mean for R, mean in zip(residual, self._means, strict=True)]
            trial = self._corrected(trial, changes)
        return self._move("centring", trial, 0.8 * self.reach(trial.X), 0.8 * self.reach(trial.S))

    def superlinear(self, affine: Trial, least_ratio: float) -> Move | None:
        """From a well centred point, solve XS = 0 by repeated correction, then step back inside.

        Near a strictly complementary optimum the corrections converge fast, and μ falls by as
        much as floats resolve. None means that they did not.
        """
        floor = max(least_ratio, 100 * max(self.newton.noise, _FLOAT_NOISE))
        trial = affine
        residual, error = self._complementarity(trial, 0)
        rate = error
        for _ in range(self.newton.cheap_solves + 1):
            if not 0.1 * floor < error < 0.5:
                break
            parts = zip(trial.X, trial.S, residual, strict=True)
            better = self._corrected(trial, [Chord(X, S)(R) for X, S, R in parts])
            residual, after = self._complementarity(better, 0)
            slow = after > 0.5 * error
            if after < error:
                trial, error = better, after
            if slow:
                break
        self.optimum = Optimum(trial, error, rate) if error <= floor else None
        ratio = max(0.3 * error, floor)
        while ratio < min(max(0.1, 2 * floor), 1):
            move = self._move("superlinear", trial, 1 - ratio, 1 - ratio)
            if _is_central(move):
                return move
            ratio *= 3
        return None

    def extrapolation(self, affine: Trial, least_ratio: float) -> Move | None:
        """From a well centred point, follow the path's Taylor polynomial of degree 2 in √μ.

        Without strict complementarity, some eigenvalues of X and S both fall as √μ. If D₁ and D₂
        are the terms in μ, the point at θ²·μ is V + (1 − θ²)·D₁ + 4(1 − θ)²·D₂.
        """
        parts = zip(affine.X, affine.S, self._V, self._means, strict=True)
        second = self._corrected(
            affine, [-symmetric((X - V) @ (S - V)) / m for X, S, V, m in parts]
        )
        ratio = max(least_ratio, 100 * max(self.newton.noise, _FLOAT_NOISE), self.off_centre**2)
        while ratio <= max(_USEFUL_RATIO, min(least_ratio, 0.25)):
            weight = 4 * (1 - math.sqrt(ratio)) ** 2 / (1 - ratio)
            X, S = (
                [a + weight * (b - a) for a, b in zip(*ends, strict=True)]
                for ends in ((affine.X, second.X), (affine.S, second.S))
            )
            trial = Trial(X, S, affine.dy + (second.dy - affine.dy).scaled(weight))
            if _is_central(move := self._move("extrapolated", trial, 1 - ratio, 1 - ratio)):
                return move
            ratio *= 5
        return None

    def reach(self, ends: Stacks) -> float:
        """The step length from V toward `ends` that meets the boundary of the cone."""
        pairs = zip(ends, self._roots, strict=True)
        least = min(least_eigenvalue(end * roots, _REACH_TOLERANCE) for end, roots in pairs)
        least = team.least(least)
        return 1 / (1 - least) if least < 1 else math.inf

    def _corrected(self, trial: Trial, changes: Stacks) -> Trial:
        """The trial with `changes` added to X + S."""
        X = [x + change for x, change in zip(trial.X, changes, strict=True)]
        return self.newton.project(X, trial.S, trial.dy)

    def _complementarity(self, trial: Trial, target: float) -> tuple[Stacks, float]:
        """target·μ·I − sym(XS), and its size relative to μ."""
        residual = [
            target * self._mu * np.eye(X.shape[-1]) - symmetric(X @ S)
            for X, S in zip(trial.X, trial.S, strict=True)
        ]
        size = team.largest(max(math.sqrt((R * R).sum(-1).max()) for R in residual))
        return residual, size / self._mu

    def _along(self, ends: Stacks, length: float) -> Stacks:
        if length == 1:
            return ends
        return [length * end + (1 - length) * V for V, end in zip(self._V, ends, strict=True)]

    def _move(self, kind: str, trial: Trial, primal: float, dual: float) -> Move:
        primal, dual = min(primal, 1), min(dual, 1)
        X, S = self._along(trial.X, primal), self._along(trial.S, dual)
        return Move(X, S, trial.dy, primal, dual, kind)


def _inner(left: Stacks, right: Stacks) -> float:
    return team.total(sum(float(np.vdot(a, b)) for a, b in zip(left, right, strict=True)))


def _is_central(move: Move) -> bool:
    try:
        pairs = zip(map(np.linalg.cholesky, move.X), move.S, strict=True)
        products = np.concatenate([np.linalg.eigvalsh(L.mT @ S @ L).ravel() for L, S in pairs])
    except np.linalg.LinAlgError:
        products = np.zeros(1)
    whole, count = team.total(np.array([products.sum(), len(products)]))
    is_inside = products.min() > 0 and whole > 0
    return team.every(is_inside and np.abs(np.log(products * count / whole)).max() < _NEIGHBOURHOOD)


def advance(newton: Newton, move: Move) -> Iterate:
    """The iterate after a move, in its own scaling. Raises `LinAlgError` outside the cone."""
    old, turn, v = newton.iterate, [], []
    for X, S in zip(move.X, move.S, strict=True):
        L = np.linalg.cholesky(X)
        squares, Q = np.linalg.eigh(L.mT @ S @ L)
        if not squares.min() > 0:
            raise np.linalg.LinAlgError("the step left the cone")
        v.append(np.sqrt(squares))
        turn.append(L @ Q * squares[..., None, :] ** -0.25)
    drop = round(math.log2(team.largest(max(x.max() for x in v))) / LIMB_BITS)
    return Iterate(
        [G @ Wide.from_floats(F, newton.bits) for G, F in zip(newton.G, turn, strict=True)],
        [np.ldexp(x, -LIMB_BITS * drop) for x in v],
        old.level + drop,
        newton.y + newton.multipliers(move.dy).scaled(move.dual).shifted(old.level),
        old.primal_residual + _log2(1 - move.primal),
        old.dual_residual + _log2(1 - move.dual),
        turn,
    )


def _log2(value: float) -> float:
    return math.log2(value) if value > 0 else -math.inf
