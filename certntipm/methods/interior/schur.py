"""The Schur complement M[i, j] = A_i • (W·A_j·W), group by group, in the cheaper of two ways.

Both give 4·M, which has whole weights.
"""

import numpy as np

from certntipm.linalg import limbs as kernels
from certntipm.linalg.limbs import HEADROOM, SAFE_TERMS, Floats
from certntipm.linalg.wide import PLAIN, Wide, joined
from certntipm.methods.interior.group import Data, Group
from certntipm.methods.interior.scaling import Indices
from certntipm.support.clock import check_clock

_CHUNK_ENTRIES = 40_000  # limbs of one operand that stay in the cache
_ENTRYWISE_COST = 120  # of a pair of terms, in multiplications done by BLAS
_CARRY_COST = 60  # of an entry of a matrix product, likewise


def choose_assembly(group: Group) -> "ByTerms | ByProducts":
    terms = _Terms(group)
    count, n, _ = group.shape
    per_member = np.bincount(terms.member, minlength=count).astype(float)
    by_terms = _ENTRYWISE_COST * (per_member @ per_member) / 2
    by_terms += count * (n + _CARRY_COST) * (n + terms.width) * terms.width
    used = len(np.unique(group.constraint))
    by_products = count * used * n * n * (2 * (n + _CARRY_COST) + used / 3)
    return ByTerms(group, terms) if by_terms < by_products else ByProducts(group)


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


class _Terms:
    """Each block of each A_i as ½ Σ weight · (e_p·uᵀ + u·e_pᵀ), with few terms.

    Vector `q` of a term is u: a unit vector if q < n, else column q − n of the member's matrix U.
    """

    def __init__(self, group: Group) -> None:
        n = group.size
        owner = (group.member * group.m + group.constraint) * n
        _, ends, degree = np.unique(
            np.concatenate([owner + group.row, owner + group.column]),
            return_inverse=True,
            return_counts=True,
        )
        row_degree, column_degree = degree[ends].reshape(2, -1)
        pivot = np.where(row_degree >= column_degree, group.row, group.column)
        self.other = group.row + group.column - pivot
        keys, first, self.of_entry, lengths = np.unique(
            owner + pivot, return_index=True, return_inverse=True, return_counts=True
        )
        self.member, self.constraint = np.divmod(keys // n, group.m)
        self.p = keys % n
        self.doubling = np.where(group.row == group.column, 1, 2)
        values = group.values[first]
        signs = np.rint(values.floats())
        whole = np.count_nonzero(values.limbs, axis=0) == 1
        self.unit = (lengths == 1) & whole & (values.floats() == signs)
        self.weight = np.where(self.unit, signs * self.doubling[first], 1)
        before = np.cumsum(~self.unit) - ~self.unit
        column = before - before[np.searchsorted(self.member, self.member)]
        self.q = np.where(self.unit, self.other[first], n + column)
        self.width = int(self.q.max(initial=n - 1).clip(n - 1)) + 1 - n


class ByTerms:
    """For sparse data: with K = [I U]ᵀ·W·[I U], a pair of terms gives K_pp′·K_qq′ + K_pq′·K_qp′."""

    def __init__(self, group: Group, terms: _Terms) -> None:
        count, n, _ = group.shape
        self._m, side = group.m, n + terms.width
        general = ~terms.unit[terms.of_entry]

        def columns(limbs: Floats) -> Floats:
            U = np.zeros((len(limbs), count, n, terms.width))
            column = terms.q[terms.of_entry[general]] - n
            values = (limbs * terms.doubling)[:, general]
            U[:, group.member[general], terms.other[general], column] = values
            return U

        self._U = Data(group.values.summed(columns)) if terms.width else None
        s, t = _pairs(terms.member)
        p_row, q_row = ((terms.member * side + index)[s] * side for index in (terms.p, terms.q))
        p, q = terms.p[t], terms.q[t]
        self._factors = np.stack([p_row + p, q_row + q, p_row + q, q_row + p])
        self._weights = terms.weight[s] * terms.weight[t] * np.where(s == t, 1, 2)
        self._targets = terms.constraint[s] * group.m + terms.constraint[t]
        self._crowding = 16 * np.bincount(self._targets).max(initial=0)

    def assemble(self, G: Wide, bits: int) -> Wide:
        K = (G @ G.T).at(bits)
        if self._U:
            U = self._U.at(bits)
            WU = K @ U
            K = joined([joined([K, WU], -1), joined([WU.T, U.T @ WU], -1)], -2)
        K = K.reshaped(-1)
        products = np.zeros((K.product_limbs(K), len(self._targets)))
        spare = 0 if bits == PLAIN else HEADROOM
        step = max(_CHUNK_ENTRIES // len(K.limbs), 64)
        for start in range(0, len(self._targets), step):
            check_clock()
            cut = slice(start, start + step)
            a, b, c, d = (np.take(K.limbs, self._factors[i, cut], axis=1) for i in range(4))
            out = np.zeros((len(products), len(a[0])))
            kernels.multiply(a, b, out[spare:])
            kernels.multiply(c, d, out[spare:])
            if spare and self._crowding * np.sqrt(len(a)) > SAFE_TERMS:
                kernels.carry(out)
            np.multiply(out, self._weights[cut], out=products[:, cut])
        m = self._m
        total = np.empty((len(products), m, m))
        for limb, terms in zip(total, products, strict=True):
            half = np.bincount(self._targets, terms, m * m).reshape(m, m)
            np.add(half, half.T, out=limb)
        return Wide.carried(total, 2 * K.top + HEADROOM, bits)


def _pairs(member: Indices) -> tuple[Indices, Indices]:
    """All s ≤ t with the same member, for sorted members."""
    index = np.arange(len(member))
    partners = np.searchsorted(member, member, side="right") - index
    s = np.repeat(index, partners)
    return s, s + np.arange(len(s)) - (np.cumsum(partners) - partners)[s]
