"""The scaled constraints in floats, kept orthonormal while the scaling turns.

Nothing here is ill-conditioned, so an iteration needs no long arithmetic. But the rounding of the
first constraints is magnified as they are turned and recombined, and `error` keeps track of that.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from certntipm.linalg.limbs import Floats
from certntipm.methods.ipm.iterate import Stacks, symmetric
from certntipm.methods.structured.basis import Basis
from certntipm.methods.structured.clusters import stacked
from certntipm.methods.structured.packing import Dense, Packing, triangular
from certntipm.methods.structured.whitening import orthonormal_columns, whiten_bordered
from certntipm.support import team
from certntipm.support.clock import check_clock
from certntipm.support.threads import idle_cores

FIRST_ERROR = -50.0  # log₂ of the error of constraints that have just been rebuilt
_USABLE_CONDITION = 1e8  # of a Gram matrix; beyond it, the constraints are recombined
_SETTLED_CONDITION = 1e10  # up to here, once is enough
_PROBES = 4


class Frame:
    """Holds the columns of A·T·U, scaled by G. The basis says what T and U are."""

    def __init__(
        self, packing: Packing, basis: Basis, dense: Dense, B: Floats | None, error: float
    ) -> None:
        """`dense` is each part of each family, and B is Tᵀ·B·Z: both just rebuilt, to 2^error."""
        self._packing, self._clusters, self.basis = packing, basis.clusters, basis
        # The dense form stays at the scaling in which it was last recombined.
        self._dense, self._packed = dense, packing.packed(dense)
        self._since_dense = self._since_rebuilt = packing.identity()
        # The packed form lacks these last factors of G, which cost less on one vector.
        self._rotations: Sequence[Floats | None] = [None] * len(self._since_dense)
        self._free = None if B is None else self._shared(B)
        # Y is a product: what the recombinations have put into the columns, and the rest.
        self._Y = self._turned = np.eye(0 if B is None else B.shape[1])
        self._right = [np.zeros((*family.rows.shape, 1)) for family in self._clusters.families]
        self._first_error = error
        self._orthonormalise()

    def turn(self, turn: Stacks, scale: float) -> None:
        """Follow G to G·turn, and multiply the right side by `scale`."""
        self._since_dense = list(map(np.matmul, self._since_dense, turn))
        self._since_rebuilt = list(map(np.matmul, self._since_rebuilt, turn))
        self._right = [right * scale for right in self._right]
        factors, self._rotations = zip(*map(triangular, self._since_dense), strict=True)
        self._packing.congruence(self._dense, list(factors), self._packed)
        self._orthonormalise()

    def _orthonormalise(self) -> None:
        while True:
            check_clock()
            with idle_cores(self._clusters.cost):
                grams = [A.mT @ A for A in self._packed]
                R, condition = whiten_bordered(self._clusters.families, grams)
            self.basis, condition = replace(self.basis, R=R), team.largest(condition)
            if self._free is not None:
                P, self._turned = orthonormal_columns(self._whitened(self._free), self._turned)
                self.basis = replace(self.basis, P=P, Y=team.agreed(lambda: self._Y @ self._turned))
            self.right = self.basis.off_the_free(self._whitened(self._right))
            self.error = max(self._magnification() + self._first_error, FIRST_ERROR)
            if condition < _USABLE_CONDITION or self.error > 0:
                return
            self._recombine(R)
            if condition < _SETTLED_CONDITION:
                return

    def _recombine(self, R: list[Floats]) -> None:
        """Move R into U."""
        with idle_cores(self._clusters.cost):
            self._packed = list(map(np.matmul, self._packed, R))
            self.basis = basis = replace(self.basis, U=self.basis.float_factors(), R=None)
        self._packing.unpack(self._packed, self._dense)
        pairs = zip(self._rotations, self._packing.identity(), strict=True)
        self._since_dense = [identity if Q is None else Q for Q, identity in pairs]
        self._right = self._shared(self.right)
        if basis.P is not None and basis.Y is not None:
            self._free, self._Y = self._shared(basis.P), basis.Y
            self._turned = np.eye(len(basis.Y))

    def _magnification(self) -> float:
        """log₂ of the factor by which random errors in the rebuilt constraints have grown."""
        stretches = [(G * G).sum((1, 2)) / G.shape[-1] for G in self._since_rebuilt]
        worst = longest = 0.0
        for index, family in enumerate(self._clusters.families):
            width = family.rows.shape[1]
            probes = np.sin(np.arange(_PROBES * width) ** 2.0 + 1).reshape(_PROBES, width)
            for factors in filter(None, (self.basis.U, self.basis.R)):
                probes = probes @ factors[index]
            lengths = np.sqrt((probes * probes).mean(axis=1).max(axis=1))
            stretch = np.max([stretches[p.group][p.members].max(1) for p in family.parts], axis=0)
            worst, longest = max(worst, (lengths * stretch).max()), max(longest, lengths.max())
        if self.basis.Y is not None:
            worst = max(worst, longest * np.abs(self.basis.Y).max())
        return math.log2(max(team.largest(worst), 2.0**-900))

    def _shared(self, vector: Floats) -> list[Floats]:
        return [self._clusters.shared(vector, k) for k in range(len(self._packed))]

    def _whitened(self, parts: list[Floats]) -> Floats:
        if self.basis.R:
            parts = [R.mT @ part for R, part in zip(self.basis.R, parts, strict=True)]
        return self._clusters.added(stacked(parts))

    def _products(self, X: Stacks) -> list[Floats]:
        X = [x if Q is None else Q @ x @ Q.mT for Q, x in zip(self._rotations, X, strict=True)]
        return [A.mT @ x for A, x in zip(self._packed, self._packing.vectors(X), strict=True)]

    def apply(self, X: Stacks) -> Floats:
        """The products of X with the orthonormal constraints."""
        return self._whitened(self._products(X))

    def adjoint(self, vector: Floats) -> Stacks:
        """The combination of the orthonormal constraints."""
        parts = [self._clusters.copied(vector, k) for k in range(len(self._packed))]
        if self.basis.R:
            parts = list(map(np.matmul, self.basis.R, parts))
        stacks = self._packing.stacks(list(map(np.matmul, self._packed, parts)))
        pairs = zip(self._rotations, stacks, strict=True)
        return [Z if Q is None else symmetric(Q.mT @ Z @ Q) for Q, Z in pairs]

    def aim_at(self, X: Stacks) -> None:
        """Take the right side from a point that satisfies the equations."""
        self._right = self._products(X)
        self.right = self.basis.off_the_free(self._whitened(self._right))
