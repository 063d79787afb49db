"""The change from the problem's constraints to those that are orthonormal in the scaled space."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import add

import numpy as np

from certntipm.linalg.limbs import Floats
from certntipm.linalg.wide import Wide, joined
from certntipm.methods.structured.clusters import Clusters, stacked
from certntipm.methods.structured.floors import down_to, lengthened, product, total
from certntipm.support import team
from certntipm.support.threads import idle_cores

_ROUNDING_BITS = 16  # a basis need only be near a good one
_NO_TOP = -(10**9)  # of a vector that is zero


@dataclass(frozen=True)
class Basis:
    """The new constraints are the columns of A·T·U·R, with T long, and U and R in floats.

    The free variables have the orthonormal columns P = (T·U·R)ᵀ·B·Z·Y, with Z long and Y in floats.
    T, U and R have one stack for each family. None stands for the identity.
    """

    clusters: Clusters
    T: list[Wide] | None = None
    U: list[Floats] | None = None
    R: list[Floats] | None = None
    Z: Wide | None = None
    Y: Floats | None = None
    P: Floats | None = None
    long_size: float = 0  # log₂ of the largest entry of T

    def folded(self, G_sizes: list[float]) -> "Basis":
        """Nearly the same basis, all in T and Z. Each family gives log₂ of its largest G."""
        T, Z = self.T, self.Z
        if factors := self.float_factors():
            floors = [-2 * size - _ROUNDING_BITS for size in G_sizes]
            floors = [min(floors)] * len(floors) if len(self.clusters.links) else floors
            T = self._with_one_corner(list(map(fold, self.each_T(), factors, floors)))
        basis = Basis(self.clusters).with_T(T)
        if self.Y is not None:
            Z = fold(Z, self.Y, -basis.long_size - _ROUNDING_BITS)
        return replace(basis, Z=Z)

    def with_T(self, T: list[Wide] | None) -> "Basis":
        return replace(self, T=T, long_size=team.largest(max(t.size for t in T)) if T else 0)

    @property
    def Z_size(self) -> float:
        return self.Z.size if self.Z else 0

    @property
    def size(self) -> float:
        """About log₂ of the largest entry of T·U·R, or more."""
        factors = filter(None, (self.U, self.R))
        short = sum(math.log2(max(np.abs(f).max() for f in F)) for F in factors)
        return self.long_size + team.largest(short)

    @property
    def free_size(self) -> float:
        """Likewise of Z·Y."""
        assert self.Y is not None
        return self.Z_size + math.log2(np.abs(self.Y).max())

    def each_T(self) -> Sequence[Wide | None]:
        return [None] * len(self._numbers) if self.T is None else self.T

    def float_factors(self) -> list[Floats] | None:
        if self.U and self.R:
            return list(map(np.matmul, self.U, self.R))
        return self.U or self.R

    def _with_one_corner(self, T: list[Wide]) -> list[Wide]:
        """The copies of the corner have been rounded apart."""
        links = len(self.clusters.links)
        if not links:
            return T
        corner = T[0][:1, -links:, -links:]

        def lower_rows(t: Wide, limbs: Floats) -> Floats:
            rows = np.zeros((len(limbs), t.shape[0], links, t.shape[2]))
            rows[..., -links:] = limbs
            return rows

        return [joined([t[:, :-links], corner.rearranged(partial(lower_rows, t))], -2) for t in T]

    def long_coordinates(self, right: Wide, floor: float) -> Wide:
        """Tᵀ·right."""
        if self.T is None:
            return right
        shares = (right.rearranged(partial(self.clusters.shared, family=k)) for k in self._numbers)
        parts = [product(T.T, share, floor) for T, share in zip(self.T, shares, strict=True)]
        return _end_to_end(parts).summed(self.clusters.added)

    def coordinates(self, right: Wide) -> tuple[Floats, int]:
        """A right side in this basis, as floats and the limbs by which to shift them."""
        long = self.long_coordinates(right, right.size + self.long_size - right.bits)
        top = int(team.largest(long.top if long.limbs.any() else _NO_TOP))
        top = 0 if top == _NO_TOP else top
        vector = long.shifted(-top).floats()
        parts = [self.clusters.shared(vector, k) for k in self._numbers]
        for factors in filter(None, (self.U, self.R)):
            parts = [factor.mT @ part for factor, part in zip(factors, parts, strict=True)]
        return self.clusters.added(stacked(parts)), top

    def multipliers(self, vector: Floats, floor: float) -> Wide:
        """The y that has these coordinates."""
        parts = [self.clusters.copied(vector, k) for k in self._numbers]
        for factors in filter(None, (self.R, self.U)):
            parts = list(map(np.matmul, factors, parts))
        long = lengthened(self.clusters.picked(stacked(parts)))
        if self.T is None:
            return long
        copies = (long.rearranged(partial(self.clusters.copied, family=k)) for k in self._numbers)
        images = [product(T, copy, floor) for T, copy in zip(self.T, copies, strict=True)]
        return _end_to_end(images).rearranged(self.clusters.picked)

    def off_the_free(self, vector: Floats) -> Floats:
        """The part of a vector of coordinates that no free variable can change."""
        return vector if self.P is None else vector - self.P @ team.total(self.P.T @ vector)

    def moved_z(self, z: Wide, vector: Floats, shift: int, floor: float) -> Wide:
        """z, after it has taken its part of a right side with these coordinates."""
        assert self.P is not None and self.Y is not None
        change = lengthened(team.reduced(self.P.T @ vector, add, self.Y.__matmul__)).shifted(shift)
        return total(z, change if self.Z is None else product(self.Z, change, floor), floor)

    def free_coordinates(self, residual: Wide, floor: float) -> tuple[Floats, int]:
        """As `coordinates`, of the least change of y with Bᵀ·change = residual."""
        assert self.P is not None and self.Y is not None
        long = residual if self.Z is None else product(self.Z.T, residual, floor)
        return self.P @ (self.Y.T @ long.shifted(-long.top).floats()), long.top

    @property
    def _numbers(self) -> range:
        return range(len(self.clusters.families))


def fold(long: Wide | None, factor: Floats, floor: float) -> Wide:
    if long is None:
        return down_to(lengthened(factor), floor)
    short = down_to(lengthened(factor), floor - long.size)
    with idle_cores(long.limbs.size * len(short.limbs) * factor.shape[-1]):
        return down_to(product(long, short, floor), floor)


def _end_to_end(parts: list[Wide]) -> Wide:
    columns = [part.reshaped(-1, part.shape[-1]) for part in parts]
    return joined(columns, -2) if columns[1:] else columns[0]
