"""The constraints in a back end's numbers, block by block."""

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from operator import add

from flint import fmpq

from certntipm.linalg.backend import Backend, Matrix, Number
from certntipm.methods.paper.algebra import MatrixAlgebra
from certntipm.methods.paper.block_constraints import Piece
from certntipm.model.matrix import SparseMatrix


class Constraints:
    """The linear maps of the Newton system, at one precision."""

    def __init__(
        self, backend: Backend, algebras: Sequence[MatrixAlgebra], A: Sequence[SparseMatrix]
    ) -> None:
        pieces: dict[int, dict[int, Piece]] = defaultdict(lambda: defaultdict(dict))
        for i, A_i in enumerate(A):
            for block, row, column, value in A_i:
                pieces[block][i][row, column] = value
        self._parts = {k: algebras[k].constraints(piece) for k, piece in pieces.items()}
        self._backend, self._m, self._zero = backend, len(A), backend.number(fmpq(0))

    def residual(self, b: Sequence[Number], X: Sequence[Matrix]) -> list[Number]:
        """b_i − A_i•X."""
        residual = list(b)
        for k, part in self._parts.items():
            for i, value in zip(part.users, part.apply(X[k]), strict=True):
                residual[i] -= value
        return residual

    def slack(self, C: Sequence[Matrix], y: Sequence[Number]) -> list[Matrix]:
        """C − Σ y_i A_i."""
        parts = self._parts
        return [C_k - parts[k].combine(y) if k in parts else C_k for k, C_k in enumerate(C)]

    def schur(self, P: Sequence[Matrix]) -> Matrix:
        """The matrix of the numbers ⟨A_i, P(w)A_j⟩, for the w of each block."""
        m = self._m
        shares = {k: part.schur(P[k]) for k, part in self._parts.items()}
        alike = len(set(map(type, shares.values()))) == 1
        if alike and all(len(part.users) == m for part in self._parts.values()):
            return reduce(add, shares.values())
        total = [self._zero] * (m * m)
        for k, part in self._parts.items():
            places = (i * m + j for i in part.users for j in part.users)
            for place, value in zip(places, self._backend.entries(shares[k]), strict=True):
                total[place] += value
        return self._backend.matrix(m, m, total)
