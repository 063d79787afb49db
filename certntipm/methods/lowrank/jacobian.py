"""Newton's equations for A(R·Rᵀ) = b and S·R = 0, in floats.

Let R = P·Σ·Qᵀ and Λ = Σ², let S⁺ invert S on the complement of P, and let E = Σ Δy_i A_i. Then
ΔX = P·U·Pᵀ + V·Λ·Pᵀ + P·Λ·Vᵀ with V = S⁺·(E − S)·P, and what is left for Δy and U is

    A(ΔX) = b − A(X),    Pᵀ·E·P = Pᵀ·S·P.

With U = Λ·Pᵀ·(E − S)·P·Λ/μ in place of the second equation, Δy comes from the Schur complement of
a centred iterate, W = X/√μ + √μ·S⁺. That is the preconditioner. It stays regular where the optimum
is not unique, and GMRES removes its error.
"""

from dataclasses import dataclass

import numpy as np

from certntipm.linalg.krylov import flexible_gmres
from certntipm.linalg.limbs import Floats
from certntipm.linalg.triangular import Cholesky, invert_lower
from certntipm.linalg.wide import PLAIN, Wide
from certntipm.methods.ipm.iterate import Stacks, diagonal, symmetric
from certntipm.methods.lowrank.maps import Maps
from certntipm.support.clock import check_clock
from certntipm.support.threads import idle_cores

_GMRES_STEPS = 40
_SHIFTS = (2.0**-50, 2.0**-46, 2.0**-42)


class Frame:
    """The range of one stack of R, and S on its complement."""

    def __init__(self, R: Floats, S: Floats, mu: float) -> None:
        """Overwrites S. Raises `LinAlgError` unless it is definite on the complement."""
        P, sigma, self.Qt = np.linalg.svd(R, full_matrices=False)
        rank = np.count_nonzero(R.any(axis=1), axis=1)
        self.live = live = np.arange(R.shape[-1]) < rank[:, None]
        self.P = P = P * live[:, None]
        self.sigma = np.where(live, sigma, 0)[:, None]
        self.squares, self._mu = self.sigma**2, mu
        diagonals = np.abs(np.diagonal(S, axis1=1, axis2=2))
        self.slack_size, self.slack_trace = float(diagonals.max()), float(diagonals.sum())
        # On the range of R, a multiple of the identity takes the place of S.
        filler, image = (diagonals.max(1) + (rank == R.shape[1]))[:, None] * live, S @ P
        half = image - P @ (P.mT @ image + diagonal(filler)) / 2
        with idle_cores(S.size * S.shape[-1]):
            S -= np.concatenate([half, P], -1) @ np.concatenate([P, half], -1).mT
            root = invert_lower(np.linalg.cholesky(S.mT).astype(np.float64, copy=False))
            root -= root @ P @ P.mT
        root *= mu**0.25
        self._Gt = np.concatenate([(P * self.sigma * mu**-0.25).mT, root], 1)

    @property
    def G(self) -> Wide:
        """W = G·Gᵀ."""
        return Wide.from_floats(self._Gt.mT, PLAIN)

    def inverse_times(self, F: Floats) -> Floats:
        """S⁺·F."""
        root = self._Gt[:, self.P.shape[-1] :]
        return ((root @ F).mT @ root).mT * self._mu**-0.5

    def weighted(self, core: Floats) -> Floats:
        """Λ·core·Λ/μ."""
        return core * (self.squares * self.squares.mT / self._mu)


@dataclass(frozen=True)
class Direction:
    dy: Floats
    U: Stacks
    V: Stacks
    residual: float  # of the linear equations, relative to their right side


class Jacobian:
    def __init__(self, maps: Maps, R: list[Wide], y: Wide, mu: float) -> None:
        """Raises `LinAlgError` if the rank of R is too low for this y."""
        self._maps = maps
        self.frames = frames = [Frame(r.floats(), maps.slack(y, k), mu) for k, r in enumerate(R)]
        self._P = [_plain(frame.P) for frame in frames]
        self.primal_size = max(float(frame.squares.max()) for frame in frames)
        self.slack_size = max(frame.slack_size for frame in frames)
        self.slack_trace = sum(frame.slack_trace for frame in frames)
        self.product_size = self.primal_size * self.slack_size
        if not self.product_size > 0:
            raise np.linalg.LinAlgError("X or S vanishes")
        self.rank = sum(int(frame.live.sum()) for frame in frames)
        self._balance = self.primal_size / self.slack_size
        self._cholesky = _shifted_cholesky(
            maps.complement.at([f.G for f in frames], PLAIN).floats()
        )
        self._cuts = np.cumsum([maps.layout.problem.m, *(f.Qt.size for f in frames)])[:-1]

    def on_range(self, SR: Stacks) -> Stacks:
        """S·P, from S·R."""
        pairs = zip(self.frames, SR, strict=True)
        return [F @ f.Qt.mT / np.where(f.sigma > 0, f.sigma, np.inf) for f, F in pairs]

    def solve(self, unmet: Floats, SP: Stacks, unit: float, tolerance: float) -> Direction:
        """`unmet` is the column b − A(X). It and S·P are in this unit, and so is the result."""
        pairs = list(zip(self.frames, SP, strict=True))
        turns = [f.inverse_times(F) for f, F in pairs]
        right = unmet + self._apply([T * f.squares for (f, _), T in zip(pairs, turns, strict=True)])
        # The term of second order frees this equation from the error in P.
        cores = [(f.P - unit * T).mT @ F for (f, F), T in zip(pairs, turns, strict=True)]
        packed = _pack(right, [self._balance * symmetric(core) for core in cores])
        solution, residual = flexible_gmres(self._step, packed, tolerance, _GMRES_STEPS)
        dy, U = self._unpack(solution)
        V = [f.inverse_times(E - F) for (f, F), E in zip(pairs, self._images(dy), strict=True)]
        return Direction(dy, U, V, residual)

    def _step(self, packed: Floats) -> tuple[Floats, Floats]:
        """The preconditioner's Δy and U for a right side, and the left side that they give."""
        check_clock()
        frames, (right, cores) = self.frames, self._unpack(packed)
        wanted = [core / self._balance for core in cores]
        pull = self._apply([f.P @ f.weighted(Z) / 2 for f, Z in zip(frames, wanted, strict=True)])
        dy = 4 * self._cholesky.solve(right + pull)
        U, got, halves = [], [], []
        for frame, E, Z in zip(frames, self._images(dy), wanted, strict=True):
            core = symmetric(frame.P.mT @ E)
            U.append(frame.weighted(core - Z))
            got.append(self._balance * core)
            halves.append(frame.P @ U[-1] / 2 + frame.inverse_times(E) * frame.squares)
        return _pack(dy, U), _pack(self._apply(halves), got)

    def _apply(self, Y: Stacks) -> Floats:
        return self._maps.apply(list(map(_plain, Y)), self._P).floats()

    def _images(self, dy: Floats) -> Stacks:
        return [image.floats() for image in self._maps.adjoint_times(_plain(dy), self._P)]

    def _unpack(self, packed: Floats) -> tuple[Floats, Stacks]:
        column, *parts = np.split(packed, self._cuts)
        pairs = zip(parts, self.frames, strict=True)
        return column[:, None], [symmetric(part.reshape(f.Qt.shape)) for part, f in pairs]


def _pack(column: Floats, stacks: Stacks) -> Floats:
    return np.concatenate([part.ravel() for part in (column, *stacks)])


def _plain(values: Floats) -> Wide:
    return Wide.from_floats(values, PLAIN)


def _shifted_cholesky(M: Floats) -> Cholesky:
    for shift in _SHIFTS[:-1]:
        try:
            return Cholesky(M, shift)
        except np.linalg.LinAlgError:
            continue
    return Cholesky(M, _SHIFTS[-1])
