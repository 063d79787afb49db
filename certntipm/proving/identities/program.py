"""The semidefinite program of a list of parts: Gram matrices X ⪰ 0 with A(X) = 0."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from flint import fmpq
from numpy.typing import NDArray
from scipy import sparse

from certntipm.checker.theorem.polynomial import Monomial, Polynomial, times
from certntipm.model.numbers import log2_size
from certntipm.proving.identities.setting import Part, Setting
from certntipm.support.clock import check_clock

Floats = NDArray[np.float64]


class Program:
    """Entry (i, j) of part k multiplies the polynomial `columns[index[k][i, j]]`.

    In floats, `A` has a row for each of `monomials` and a column for each entry of each matrix. Its
    rows are scaled by `row_scale`, and its matrices are those of the bases times `scales`.
    """

    def __init__(self, setting: Setting, parts: Sequence[Part], row_floor: float = 1e-150) -> None:
        self.setting, self.parts = setting, list(parts)
        self.columns: list[Polynomial] = []
        self.index = [self._add(part) for part in parts]
        self.sizes = [len(part.basis) for part in parts]
        self.offsets = np.cumsum([0, *(n * n for n in self.sizes)])
        numbers: dict[Monomial, int] = {}
        rows = [numbers.setdefault(m, len(numbers)) for c in self.columns for m in c.terms]
        values = [float(value) for column in self.columns for value in column.terms.values()]
        starts = np.cumsum([0, *(len(column.terms) for column in self.columns)])
        self.monomials = numbers
        E = sparse.csc_array((values, rows, starts), (len(numbers), len(self.columns)), dtype=float)
        self.scales = [
            np.ldexp(1.0, [1 - max(map(log2_size, b.terms.values())) for b in part.basis])
            for part in parts
        ]
        entries = self._entries = np.concatenate([index.ravel() for index in self.index])
        weights = np.concatenate([np.outer(scale, scale).ravel() for scale in self.scales])
        A = sparse.csr_array(E[:, entries] @ sparse.diags_array(weights))
        self.row_scale = 1 / np.maximum(np.sqrt((A * A).sum(axis=1)), row_floor)
        self.A = sparse.csr_array(sparse.diags_array(self.row_scale) @ A)
        self.E = sparse.csc_array(sparse.diags_array(self.row_scale) @ E)

    def _add(self, part: Part) -> NDArray[np.intp]:
        """Entries with the same product of monomials share their column."""
        weight, basis, normal = (
            self.setting.weight(part.atoms),
            part.basis,
            self.setting.ideal.normal,
        )
        plain = [next(iter(b.terms)) if list(b.terms.values()) == [1] else None for b in basis]
        index = np.empty((len(basis), len(basis)), dtype=np.intp)
        known: dict[Any, int] = {}
        for i, first in enumerate(plain):
            check_clock()
            left, row = weight * basis[i], []
            for j, second in enumerate(plain[: i + 1]):
                key = (i, j, None) if first is None or second is None else times(first, second)
                if key not in known:
                    known[key] = len(self.columns)
                    self.columns.append(normal(left * basis[j]))
                row.append(known[key])
            index[i, : i + 1] = index[: i + 1, i] = row
        return index

    def sum_of(self, flat: NDArray[Any]) -> Polynomial:
        """A(X), exactly, for the entries of all the matrices in a row."""
        weights = np.full(len(self.columns), fmpq(0), dtype=object)
        np.add.at(weights, self._entries, flat)
        terms: dict[Monomial, Any] = dict.fromkeys(self.monomials, 0)
        for weight, column in zip(weights, self.columns, strict=True):
            for monomial, c in column.terms.items() if weight else ():
                terms[monomial] += weight * c
        return Polynomial(terms)

    def matrices(self, flat: NDArray[Any]) -> list[NDArray[Any]]:
        return [
            flat[start : start + n * n].reshape(n, n)
            for start, n in zip(self.offsets, self.sizes, strict=False)
        ]

    def pruned(self) -> list[Part]:
        """The parts without the basis elements that the signs of the coefficients rule out.

        If a monomial comes only from diagonal entries, with one sign, they all vanish. Repeating
        this cuts a basis down to the Newton polytope, and further.
        """
        starts = np.cumsum([0, *self.sizes])
        grids = [
            np.indices((n, n)).reshape(2, -1) + s for n, s in zip(self.sizes, starts, strict=False)
        ]
        left, right = np.concatenate(grids, axis=1)
        diagonal = left == right
        signs = self.A[:, np.flatnonzero(diagonal)].sign()
        positive, negative, touched = (signs > 0) * 1.0, (signs < 0) * 1.0, abs(self.A).sign()
        alive = np.ones(starts[-1], dtype=bool)
        while True:
            check_clock()
            mixed = touched @ (alive[left] & alive[right] & ~diagonal) > 0
            one_sign = ~mixed & ((positive @ alive == 0) | (negative @ alive == 0))
            dead = alive & (abs(signs).T @ one_sign > 0)
            if not dead.any():
                break
            alive &= ~dead
        kept = (
            replace(part, basis=tuple(b for i, b in enumerate(part.basis) if alive[start + i]))
            for part, start in zip(self.parts, starts, strict=False)
        )
        return list(dict.fromkeys(part for part in kept if part.basis))
