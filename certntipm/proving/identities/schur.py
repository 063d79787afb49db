"""The Schur complement A·(X ⊗ Z)·Aᵀ of a program in floats, and its factorisation."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg, sparse

from certntipm.proving.identities.program import Floats, Program
from certntipm.support.clock import check_clock
from certntipm.support.memory import require_memory

_STACKED = 400_000  # the most numbers in the dense constraints of a block that is stacked
_SPARSE_ROWS = 600  # from here on a sparse factor is considered
_LONG_COLUMN = 200  # rows of a scalar that a sparse factor keeps apart

Solve = Callable[[Floats], tuple[Floats, Floats]]  # gives a solution y, and Aᵀy


class _Stack:
    """Small blocks with equally many rows and constraints, handled all at once."""

    def __init__(self, members: list[tuple[int, Any, Floats]]) -> None:
        starts, rows, matrices = zip(*members, strict=True)
        self.rows, self.B = np.array(rows), np.array(matrices)
        n = self.B.shape[-1]
        self.entries = np.add.outer(starts, np.arange(n * n)).reshape(-1, n, n)

    def shares(self, X: Floats, Z: Floats) -> Floats:
        images = X[self.entries][:, None] @ self.B @ Z[self.entries][:, None]
        flat = (*self.rows.shape, -1)
        shares: Floats = self.B.reshape(flat) @ images.reshape(flat).transpose(0, 2, 1)
        return shares


class _Large:
    """One block, whose constraints are E·B for a B with as few rows as can be had."""

    def __init__(self, program: Program, k: int, rows: Any, local: Any) -> None:
        self.rows, self.n, self.start = rows[None], program.sizes[k], program.offsets[k]
        products, labels = np.unique(program.index[k].ravel(), return_inverse=True)
        self.B, self.E = local, None
        if len(products) < len(rows) or local.nnz > 2 * self.n**2 > 4 * len(products):
            weights = np.outer(program.scales[k], program.scales[k]).ravel()
            self.B = sparse.csr_array((weights, (labels, np.arange(self.n**2))))
            self.E = sparse.csr_array(program.E[:, products])[rows]
            if self.E.nnz > 0.03 * len(rows) * len(products):
                self.E = self.E.toarray()

    def shares(self, X: Floats, Z: Floats) -> Floats:
        n, B = self.n, self.B
        X, Z = (M[self.start : self.start + n * n].reshape(n, n) for M in (X, Z))
        K = np.empty((B.shape[0], B.shape[0]))
        for k, (low, high) in enumerate(zip(B.indptr, B.indptr[1:], strict=False)):
            check_clock()
            (i, j), values = np.divmod(B.indices[low:high], n), B.data[low:high]
            if high - low <= 2 * n:
                image = X[i].T @ (Z[j] * values[:, None])
            else:
                dense = np.zeros((n, n))
                dense[i, j] = values
                image = X @ dense @ Z
            K[k] = B @ image.ravel()
        shares: Floats = K if self.E is None else self.E @ (self.E @ K).T
        return shares[None]


class Schur:
    def __init__(self, program: Program) -> None:
        self.m, A = program.A.shape[0], sparse.csc_array(program.A)
        self.At, blocks = A.T, []
        for k, n in enumerate(program.sizes):
            low, high = A.indptr[program.offsets[k]], A.indptr[program.offsets[k + 1]]
            rows, local = np.unique(A.indices[low:high], return_inverse=True)
            counts = np.diff(A.indptr[program.offsets[k] : program.offsets[k + 1] + 1])
            blocks.append(
                (n, rows, (A.data[low:high], (local, np.repeat(np.arange(n * n), counts))))
            )
        is_long = [n == 1 and len(rows) > _LONG_COLUMN for n, rows, _ in blocks]
        filled = sum(len(b[1]) ** 2 for b, long in zip(blocks, is_long, strict=True) if not long)
        self.is_sparse = self.m > _SPARSE_ROWS and filled < 0.15 * self.m**2
        needed = 60 * filled if self.is_sparse else 24 * self.m**2 + 8 * filled
        require_memory(needed, "the next identity", "Limit the degree")
        self.groups: list[Any] = []
        stacks, apart = defaultdict(list), []
        for k, (n, rows, (values, places)) in enumerate(blocks):
            if is_long[k] and self.is_sparse:
                apart.append(program.offsets[k])
            elif len(rows) * n * n > _STACKED:
                local = sparse.csr_array((values, places), (len(rows), n * n))
                self.groups.append(_Large(program, k, rows, local))
            elif len(rows):
                dense = np.zeros((len(rows), n * n))
                dense[places] = values
                stacks[n, len(rows)].append((program.offsets[k], rows, dense.reshape(-1, n, n)))
        self.groups += map(_Stack, stacks.values())
        self.apart = np.array(apart, dtype=np.intp)
        self.long_columns = A[:, self.apart].toarray()

    def factored(self, X: Floats, Z: Floats) -> Solve:
        """An approximate inverse. The diagonal is raised a little, as rows may be dependent."""
        if self.is_sparse:
            return self._sparse(X, Z)
        M = np.zeros((self.m, self.m))
        for group in self.groups:
            rows, shares = group.rows, group.shares(X, Z)
            if len(rows) == 1:
                M[np.ix_(rows[0], rows[0])] += shares[0]
            else:
                np.add.at(
                    M.ravel(), (rows[:, :, None] * self.m + rows[:, None]).ravel(), shares.ravel()
                )
        diagonal = M.diagonal().copy()
        for shift in (1e-15, 1e-13, 1e-11, 1e-8):
            np.fill_diagonal(M, diagonal * (1 + shift) + 1e-300)
            factor, failed = linalg.lapack.dpotrf(M, clean=False)
            if not failed:
                return lambda right: (y := linalg.lapack.dpotrs(factor, right)[0], self.At @ y)
        raise np.linalg.LinAlgError("the Schur complement is not definite")

    def _sparse(self, X: Floats, Z: Floats) -> Solve:
        from scipy.sparse.linalg import splu

        values, left, right = [], [], []
        for group in self.groups:
            values.append(group.shares(X, Z).ravel())
            count = group.rows.shape[1]
            left.append(np.repeat(group.rows, count, axis=1).ravel())
            right.append(np.tile(group.rows, count).ravel())
        places = np.concatenate(left), np.concatenate(right)
        M = sparse.csc_array((np.concatenate(values), places), (self.m, self.m))
        U = self.long_columns * (roots := np.sqrt(X[self.apart] * Z[self.apart]))
        shift = np.where(
            (diagonal := M.diagonal()) > 0, 2e-15 * diagonal, 1e-13 * (U * U).sum(axis=1)
        )
        M = sparse.csc_array(M + sparse.diags_array(shift + 1e-300))
        try:
            factor = splu(M, diag_pivot_thresh=0, options={"SymmetricMode": True})
        except RuntimeError as error:
            raise np.linalg.LinAlgError(str(error)) from None
        # The Sherman-Morrison-Woodbury formula brings in the columns that would fill the factor.
        W = factor.solve(U)
        core = np.linalg.inv(np.eye(len(self.apart)) + U.T @ W)

        def solve(right: Floats) -> tuple[Floats, Floats]:
            border = core @ (W.T @ right)
            image = self.At @ (y := factor.solve(right) - W @ border)
            image[self.apart] = border / roots  # their products with y would cancel to noise
            return y, image

        return solve
