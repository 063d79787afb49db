"""The Schur complement M[i, j] = A_i • (W·A_j·W), group by group, in the cheapest of four ways.

Each gives 4·M, which has whole weights.
"""

from collections.abc import Iterator

import numpy as np

from certntipm.linalg import limbs as kernels
from certntipm.linalg.limbs import HEADROOM, SAFE_TERMS, Floats
from certntipm.linalg.wide import PLAIN, Wide
from certntipm.methods.interior.group import Data, Group
from certntipm.methods.interior.panels import ByPanels
from certntipm.methods.interior.scaling import Indices
from certntipm.methods.interior.terms import Terms
from certntipm.support.cached import cached_property
from certntipm.support.clock import check_clock

_CHUNK_ENTRIES = 40_000  # limbs of one operand that stay in the cache
_PAIRS_AT_ONCE = 1 << 20
_PANEL_TERMS = 200  # in one block, from which on panels pay
# Costs, in multiplications done by BLAS:
_PAIR_COST = 120  # of a pair of terms
_CARRY_COST = 60  # of an entry of a matrix product


class Assembly:
    """Chooses once for floats, and once for higher precision."""

    def __init__(self, group: Group) -> None:
        self._group, self._terms = group, Terms(group)
        count, n, _ = group.shape
        used = np.count_nonzero(np.bincount(group.constraint))
        self._products_cost = count * used * n * n * (2 * (n + _CARRY_COST) + used / 3)

    def _cost(self, members: Indices, width: int) -> float:
        count, n, _ = self._group.shape
        pairs = float((np.bincount(members).astype(float) ** 2).sum()) / 2
        return _PAIR_COST * pairs + count * (n + _CARRY_COST) * (n + width) * width

    @cached_property
    def _wide(self) -> "ByPairs | ByProducts":
        group, terms = self._group, self._terms
        sparse = self._cost(terms.member, terms.width) < self._products_cost
        return ByPairs(terms, group.m) if sparse else ByProducts(group)

    @cached_property
    def _plain(self) -> "ByPairs | ByProducts | ByPanels | BySquares":
        group, terms = self._group, self._terms
        by_rows, by_entry = self._cost(terms.member, terms.width), self._cost(group.member, 0)
        few = np.bincount(terms.member).max() < _PANEL_TERMS
        if few or min(by_rows, by_entry) > self._products_cost:
            return self._wide
        count, n, _ = group.shape
        if count == 1 and group.m**2 * (n + _CARRY_COST) / 2 < min(by_rows, by_entry):
            squares = BySquares(group)
            if squares.is_exact:
                return squares
        return ByPanels(Terms(group, by_entry=True) if by_entry < by_rows else terms, group.m)

    def assemble(self, G: Wide, bits: int) -> Wide:
        return (self._plain if bits == PLAIN else self._wide).assemble(G, bits)


class BySquares:
    """In floats, for one block in which each A_i is ±a_i·a_iᵀ: M[i, j] = ±(a_iᵀ·W·a_j)²."""

    def __init__(self, group: Group) -> None:
        owner, row, column, values = (
            group.constraint,
            group.row,
            group.column,
            group.values.floats(),
        )
        first = np.searchsorted(owner, owner)  # of each constraint's entries: a_i is that row
        self._signs, self._vectors = np.zeros(group.m), np.zeros((group.m, group.size))
        self._signs[owner], top = np.sign(values[first]), row == row[first]
        roots = np.sqrt(np.abs(values[first])).clip(1e-100)
        self._vectors[owner[top], column[top]] = (values / roots)[top]
        made = self._signs[owner] * self._vectors[owner, row] * self._vectors[owner, column]
        lengths = np.count_nonzero(self._vectors, axis=1)
        whole = (lengths * (lengths + 1) // 2 == np.bincount(owner, minlength=group.m)).all()
        self.is_exact = bool(whole) and np.allclose(made, values, rtol=2e-15, atol=0)

    def assemble(self, G: Wide, bits: int) -> Wide:
        images = Wide.from_floats(self._vectors, PLAIN) @ G[0]
        M = (images @ images.T).floats()
        M *= M
        M *= 4 * self._signs
        M *= self._signs[:, None]
        return Wide.from_floats(M, PLAIN)


class ByProducts:
    """For dense data: M is the Gram matrix of the Gᵀ·A_i·G, where W = G·Gᵀ."""

    def __init__(self, group: Group) -> None:
        self._m = group.m
        self._used, local = np.unique(group.constraint, return_inverse=True)

        def stack(limbs: Floats) -> Floats:
            dense = np.zeros((len(limbs), len(self._used), *group.shape))
            dense[:, local, group.member, group.row, group.column] = limbs
            dense[:, local, group.member, group.column, group.row] = limbs
            return dense

        self._stack = Data(group.values.scaled(2).rearranged(stack))

    def assemble(self, G: Wide, bits: int) -> Wide:
        scaled = G.T[None] @ (self._stack.at(G.bits) @ G[None])
        row, column = np.triu_indices(G.shape[-1])
        triangles = scaled[..., row, column].at(bits)
        doubled = triangles.summed(lambda limbs: limbs * np.where(row == column, 1, 2))
        left, right = (half.reshaped(len(self._used), -1) for half in (doubled, triangles))

        def place(limbs: Floats) -> Floats:
            full = np.zeros((len(limbs), self._m, self._m))
            full[:, self._used[:, None], self._used] = limbs
            return full

        return (left @ right.T).rearranged(place)


_Piece = tuple[Indices, Floats, int, Indices]  # places in K, weights, and places in M from a first


class ByPairs:
    """For sparse data, in any precision: every pair of terms of a block has its indices."""

    def __init__(self, terms: Terms, m: int) -> None:
        self._terms, self._m = terms, m
        index = np.arange(len(terms.member))
        self._partners = np.searchsorted(terms.member, terms.member, side="right") - index
        self._kept: list[_Piece] = []
        keys, counts = np.unique(terms.member * m + terms.constraint, return_counts=True)
        self._crowding = 16 * np.bincount(keys % m, counts**2).max()

    def _pieces(self, side: int) -> Iterator[_Piece]:
        """The pairs s ≤ t. Unless they are few, they are formed anew each time, to spare memory."""
        terms, partners = self._terms, self._partners
        before = np.cumsum(partners) - partners
        cuts = np.flatnonzero(np.diff(before // _PAIRS_AT_ONCE)) + 1
        for chosen in np.split(np.arange(len(partners)), cuts):
            s = np.repeat(chosen, partners[chosen])
            t = s + np.arange(len(s)) + before[chosen[0]] - before[s]
            p_row, q_row = ((terms.member * side + index)[s] * side for index in (terms.p, terms.q))
            p, q = terms.p[t], terms.q[t]
            factors = np.stack([p_row + p, q_row + q, p_row + q, q_row + p])
            weights = terms.weight[s] * terms.weight[t] * np.where(s == t, 1, 2)
            targets = terms.constraint[s] * self._m + terms.constraint[t]
            piece = factors, weights, (first := int(targets.min())), targets - first
            if not len(cuts):
                self._kept = [piece]
            yield piece

    def assemble(self, G: Wide, bits: int) -> Wide:
        K, m = self._terms.kernel(G, bits), self._m
        pieces, K = self._kept or self._pieces(K.shape[-1]), K.reshaped(-1)
        total = np.zeros((K.product_limbs(K), m * m))
        for factors, weights, first, targets in pieces:
            for limb, terms in zip(total, self._products(K, factors, weights), strict=True):
                sums = np.bincount(targets, terms)
                limb[first : first + len(sums)] += sums
        half = total.reshape(-1, m, m)
        return Wide.carried(half + half.mT, 2 * K.top + HEADROOM, bits)

    def _products(self, K: Wide, factors: Indices, weights: Floats) -> Floats:
        products = np.empty((K.product_limbs(K), len(weights)))
        spare = 0 if K.bits == PLAIN else HEADROOM
        step = max(_CHUNK_ENTRIES // len(K.limbs), 64)
        for start in range(0, len(weights), step):
            check_clock()
            cut = slice(start, start + step)
            a, b, c, d = (np.take(K.limbs, factors[i, cut], axis=1) for i in range(4))
            out = np.zeros((len(products), len(a[0])))
            kernels.multiply(a, b, out[spare:])
            kernels.multiply(c, d, out[spare:])
            if spare and self._crowding * np.sqrt(len(a)) > SAFE_TERMS:
                kernels.carry(out)
            np.multiply(out, weights[cut], out=products[:, cut])
        return products
