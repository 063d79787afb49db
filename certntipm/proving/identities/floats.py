"""An interior-point method in floats for the cone of all X ⪰ 0 with A(X) = 0.

It follows A(X) = μ·A(I), S + Aᵀy = μ·I and X·S = μ·I from X = S = I. That path is bounded, and
ends in the relative interior of the cone, with an S that exposes the face on which the cone lies.
So one run finds a definite X, or shows the face, or gives moments that point at a counterexample.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from certntipm.proving.identities.program import Floats, Program
from certntipm.proving.identities.schur import Schur, Solve
from certntipm.support.clock import check_clock

_MOST_ITERATIONS = 80
_LEAST_MU = 1e-15
_TO_BOUNDARY = 0.9
_SHORT_STEP = 0.05  # three of these in a row end the run
_REFINEMENTS = 3


class Iterate(NamedTuple):
    mu: float
    X: Floats
    y: Floats


class _Step(NamedTuple):
    dX: Floats
    dy: Floats
    image: Floats  # Aᵀ(dy)
    error: float  # what is left of the change of A(X) that was wanted, relatively


class Path:
    def __init__(self, program: Program) -> None:
        self.A, self.At, self.schur = program.A, program.A.T.tocsr(), Schur(program)
        starts = defaultdict(list)
        for start, n in zip(program.offsets, program.sizes, strict=False):
            starts[n].append(start)
        self._stacks = [
            np.add.outer(s, np.arange(n * n)).reshape(-1, n, n) for n, s in starts.items()
        ]
        self.order, self._length = sum(program.sizes), program.offsets[-1]
        self.history: list[Iterate] = []
        self.is_trivial = False  # whether the cone was seen to hold only zero

    def _each(self, function: Callable[..., Any], *flats: Floats) -> Floats:
        result = np.empty(self._length)
        for entries in self._stacks:
            result[entries] = function(*(flat[entries] for flat in flats))
        return result

    def _product(self, *factors: Floats) -> Floats:
        """The symmetric part of a product of three matrices."""
        return self._each(lambda P, Q, R: ((W := P @ Q @ R) + W.mT) / 2, *factors)

    def _whitener(self, X: Floats) -> Floats:
        return self._each(lambda M: np.linalg.inv(np.linalg.cholesky(M)), X)

    def _reach(self, whitener: Floats, change: Floats) -> float:
        """How far a point can move by this change before it leaves the cone."""
        least = min(
            np.linalg.eigvalsh(whitener[k] @ change[k] @ whitener[k].mT).min() for k in self._stacks
        )
        return float(-1 / least) if least < 0 else np.inf

    def definite_points(self) -> Iterator[Floats]:
        """Follows the path, and yields each X ≻ 0 that seems to satisfy the equations."""
        with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
            yield from self._follow()

    def _follow(self) -> Iterator[Floats]:
        identity = self._each(
            lambda M: np.broadcast_to(np.eye(M.shape[1]), M.shape), np.empty(self._length)
        )
        X, S, y, short = identity, identity, np.zeros(self.A.shape[0]), 0
        step = least = 1.0
        if not len(y):
            yield X
            return
        for _ in range(_MOST_ITERATIONS):
            check_clock()
            mu = float(X @ S) / self.order
            U, V = self._whitener(X), self._whitener(S)
            if not _LEAST_MU < mu < 2 * least or short == 3:
                return
            least = min(least, mu)
            self.history.append(Iterate(mu, X, y))
            Z, residual = self._each(lambda W: W.mT @ W, V), S + self.At @ y
            if self._reach(V, -residual) > 1:
                self.is_trivial = True
                return
            solve = self.schur.factored(X, Z)
            onto, _, _, error = self._newton(solve, X, Z, 0 * X, 1)
            if error < 1e-3 and self._reach(U, onto) > 1.5:
                yield X + onto
            carried = self._product(X, residual, Z)
            dX, _, image, _ = self._newton(solve, X, Z, carried - X, 1)
            dS = -residual - image
            sigma = max((1 - min(1, self._reach(U, dX), self._reach(V, dS))) ** 2, 0.02)
            sigma = max(sigma, 0.8 * (1 - step) ** 2)  # a short step has left the path
            second = self._product(dX, dS, Z)
            target = sigma * mu * Z - X - second + (1 - sigma) * carried
            dX, dy, image, _ = self._newton(solve, X, Z, target, 1 - sigma)
            dS = -(1 - sigma) * residual - image
            step = min(1, _TO_BOUNDARY * min(self._reach(U, dX), self._reach(V, dS)))
            short = short + 1 if step < _SHORT_STEP else 0
            X, S, y = X + step * dX, S + step * dS, y + step * dy

    def projection(self, X: Floats) -> Callable[[Floats], Floats]:
        """Gives the least change, in the metric of X, that cancels a residual."""
        solve = self.schur.factored(X, X)
        return lambda residual: self._product(X, solve(-residual)[1], X)

    def _newton(self, solve: Solve, X: Floats, Z: Floats, change: Floats, share: float) -> _Step:
        """change + X·Aᵀ(dy)·Z, with a dy for which it removes this share of A(X)."""
        wanted, dy, image = -share * (self.A @ X), np.zeros(self.A.shape[0]), 0 * X
        left = wanted - self.A @ change
        size = np.linalg.norm(wanted) + 1e-13
        for attempt in range(_REFINEMENTS + 1):
            more, its_image = solve(left)
            better = change + self._product(X, its_image, Z)
            rest = wanted - self.A @ better
            if attempt and not np.linalg.norm(rest) < np.linalg.norm(left):
                break
            change, dy, image, left = better, dy + more, image + its_image, rest
            if np.linalg.norm(left) < 1e-7 * size:
                break
        return _Step(change, dy, image, float(np.linalg.norm(left) / size))
