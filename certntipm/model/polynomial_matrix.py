"""A symmetric matrix M(x) = Σ z_k W_k(x) of polynomials, and the Gram matrices of its squares.

M ⪰ 0 on the half line exactly if M = σ₀ + x·σ₁, where each σ is a sum of terms p·pᵀ for vectors p
of polynomials. For M(t²) ⪰ 0 on the line is such a sum, by the matrix form of the Fejér-Riesz
theorem, and its p split into even and odd parts. No leading terms cancel on the diagonal, so entry
r of a p in σ_s has 2·deg p_r + s ≤ deg M_rr. Thus σ_s is a Gram matrix X_s ⪰ 0 on just those
monomials, which leaves an interior where a common degree would not. This is trusted code.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, combinations_with_replacement
from typing import Any

from flint import fmpq, fmpq_mat

from certntipm.model.matrix import Entry, SparseMatrix, Vector
from certntipm.support.clock import check_clock

Coefficient = tuple[int, int, int]  # a row r, a column s ≥ r, and a power of x

_HALF, _ONE = fmpq(1, 2), fmpq(1)


@dataclass(frozen=True)
class Prefactor:
    """constant · base^x / Π(x − pole). No claim depends on it."""

    constant: fmpq
    base: fmpq
    poles: Vector = ()

    @property
    def is_positive(self) -> bool:
        return bool(min(self.constant, self.base) > 0 and max(self.poles, default=0) <= 0)


@dataclass(frozen=True)
class Shape:
    """All of a matrix but its numbers."""

    degrees: tuple[int, ...]  # of the entries on the diagonal; −1 for one that is zero
    equations: tuple[Coefficient, ...] = ()  # those that M or the squares have, in order

    def monomials(self, shift: int) -> list[int]:
        """For each row, how many of 1, x, x², … the Gram matrix of σ_shift has."""
        return [(degree - shift) // 2 + 1 for degree in self.degrees]

    def powers(self, r: int, s: int) -> int:
        """How many of them entry (r, s) of σ₀ + x·σ₁ has."""
        counts = enumerate(map(self.monomials, (0, 1)))
        return max((n[r] + n[s] - 1 + shift for shift, n in counts if n[r] and n[s]), default=0)

    @property
    def blocks(self) -> list[int]:
        """The sizes of the Gram matrices that are not empty."""
        return [size for shift in (0, 1) if (size := sum(self.monomials(shift)))]

    def squares(self, block: int) -> dict[Coefficient, SparseMatrix]:
        """Each coefficient of σ₀ + x·σ₁ as a linear form, if the Gram matrices start at `block`."""
        terms: dict[Coefficient, list[Entry]] = defaultdict(list)
        for shift in (0, 1):
            counts = self.monomials(shift)
            starts = [0, *accumulate(counts)]
            for r, s in combinations_with_replacement(range(len(counts)), 2):
                for i in range(counts[r]):
                    check_clock()
                    for j in range(i if r == s else 0, counts[s]):
                        # An entry of a sparse matrix stands for its mirror image too.
                        entry = block, starts[r] + i, starts[s] + j, _ONE if r == s else _HALF
                        terms[r, s, i + j + shift].append(entry)
            block += starts[-1] > 0
        return {coefficient: tuple(entries) for coefficient, entries in terms.items()}


@dataclass(frozen=True, eq=False)
class PolynomialMatrix:
    """Row i of the table holds the coefficient `shape.equations[i]` of each W_k."""

    where: str
    shape: Shape
    table: fmpq_mat
    prefactor: Prefactor | None = None

    def at(self, z: Sequence[fmpq]) -> list[fmpq]:
        """Those coefficients of M."""
        check_clock()
        return list((self.table * fmpq_mat(len(z), 1, list(z))).entries())

    def __reduce__(self) -> tuple[Any, ...]:
        """FLINT's matrices do not pickle."""
        table = self.table.nrows(), self.table.ncols(), self.table.entries()
        return _from_entries, (self.where, self.shape, table, self.prefactor)


def _from_entries(
    where: str, shape: Shape, table: tuple[Any, ...], prefactor: Prefactor | None
) -> PolynomialMatrix:
    return PolynomialMatrix(where, shape, fmpq_mat(*table), prefactor)
