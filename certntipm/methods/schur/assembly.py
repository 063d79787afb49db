"""The Schur complement M[i, j] = A_i • (W·A_j·W), group by group, in the cheapest way.

Each gives 4·M, which has whole weights.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce
from operator import add, itemgetter
from typing import Protocol

import numpy as np

from certntipm.linalg import limbs as kernels
from certntipm.linalg.limbs import HEADROOM, SAFE_TERMS, Floats
from certntipm.linalg.wide import PLAIN, Wide, joined
from certntipm.methods.control import tuning
from certntipm.methods.ipm.group import Data, Group
from certntipm.methods.schur.images import ByImages, image_cost
from certntipm.methods.schur.panels import ByPanels
from certntipm.methods.schur.terms import Terms
from certntipm.model.table import Indices
from certntipm.support.clock import check_clock
from certntipm.support.memory import piece_size

_CHUNK_ENTRIES = 40_000  # limbs of one operand that stay in the cache
_PAIRS_AT_ONCE, _PAIRS_KEPT = 1 << 17, 1 << 20
_FLOATS_AT_ONCE = 2_000_000


class Method(Protocol):
    def assemble(self, G: Wide, bits: int) -> Wide: ...


Plan = tuple[float, Callable[[], Sequence[Method]]]  # a cost, and methods whose results add up


class Assembly:
    """Chooses once for floats, and once for higher precision."""

    def __init__(self, group: Group) -> None:
        self._group = group
        self._methods: dict[bool, Sequence[Method]] = {}

    def assemble(self, G: Wide, bits: int) -> Wide:
        plain = bits == PLAIN
        if plain not in self._methods:
            self._methods[plain] = min(self._plans(plain), key=itemgetter(0))[1]()
        self._methods.pop(not plain, None)  # its tables are large, and seldom needed again
        return reduce(add, (method.assemble(G, bits) for method in self._methods[plain]))

    def _plans(self, plain: bool) -> Iterator[Plan]:
        group, terms = self._group, Terms(self._group)
        (count, n, _), entry = group.shape, tuning.ENTRY_COST if plain else tuning.CARRY_COST
        used = np.count_nonzero(np.bincount(group.constraint))
        products = count * used * n * n * (2 * (n + tuning.CARRY_COST) + used / 3)
        yield products, lambda: [ByProducts(group)]
        cost, _ = whole = _by_terms(group, terms, plain)
        yield whole
        if min(cost, products) < tuning.SMALL_COST:
            return
        if (
            plain
            and count == 1
            and (squares := tuning.SQUARES_COST * group.m**2 * (n + tuning.CARRY_COST)) < cost
        ):
            method = BySquares(group)
            if method.is_exact:
                yield squares, lambda: [method]
        # A few constraints often have most of the terms.
        lengths = np.bincount(terms.constraint)
        for least in sorted({2 ** int(math.log2(length)) for length in set(lengths) if length > 1}):
            heavy, light = np.flatnonzero(lengths >= least), lengths[terms.constraint] < least
            width = np.bincount(terms.member[light & (terms.q >= n)]).max(initial=0)
            rest = _terms_cost(group, terms.member[light], width, entry)
            cost = rest + 1.2 * image_cost(group, heavy, entry) + entry * group.m**2
            yield cost, partial(_split, group, heavy, plain)


def _split(group: Group, heavy: Indices, plain: bool) -> list[Method]:
    rest = group.without(heavy)
    others = _by_terms(rest, Terms(rest), plain)[1]() if len(rest.row) else []
    return [ByImages(group, heavy), *others]


def _by_terms(group: Group, terms: Terms, plain: bool) -> Plan:
    entry = tuning.ENTRY_COST if plain else tuning.CARRY_COST
    cost = _terms_cost(group, terms.member, terms.width, entry)
    if not plain or np.bincount(terms.member).max() < tuning.PANEL_TERMS:
        return cost, lambda: [ByPairs(terms, group.m)]
    if (by_entry := _terms_cost(group, group.member, 0, entry)) < cost:
        return by_entry, lambda: [ByPanels(Terms(group, by_entry=True), group.m)]
    return cost, lambda: [ByPanels(terms, group.m)]


def _terms_cost(group: Group, members: Indices, width: int, entry: float) -> float:
    count, n, _ = group.shape
    pairs = float((np.bincount(members).astype(float) ** 2).sum()) / 2
    return tuning.PAIR_COST * pairs + count * (n + entry) * (n + width) * width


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
        stack, (row, column), parts = self._stack.at(G.bits), np.triu_indices(G.shape[-1]), []
        step = max(piece_size(_FLOATS_AT_ONCE) // (G.limbs.size + 2 * G.limbs[0].size), 1)
        for start in range(0, len(self._used), step):
            scaled = G.T[None] @ (stack[start : start + step] @ G[None])
            parts.append(scaled[..., row, column].at(bits))
        triangles = joined(parts, -3) if parts[1:] else parts[0]
        del parts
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
        cuts = np.flatnonzero(np.diff(before // piece_size(_PAIRS_AT_ONCE))) + 1
        for chosen in np.split(np.arange(len(partners)), cuts):
            s = np.repeat(chosen, partners[chosen])
            t = s + np.arange(len(s)) + before[chosen[0]] - before[s]
            base, ends = terms.member[s] * side**2, (terms.p, terms.q)
            pairs = [(ends[j][s], ends[k][t]) for j, k in ((0, 0), (1, 1), (0, 1), (1, 0))]
            factors = np.stack(
                [base + np.minimum(*pair) * side + np.maximum(*pair) for pair in pairs]
            )
            weights = terms.weight[s] * terms.weight[t] * np.where(s == t, 1, 2)
            targets = terms.constraint[s] * self._m + terms.constraint[t]
            yield factors, weights, (first := int(targets.min())), targets - first

    def assemble(self, G: Wide, bits: int) -> Wide:
        K, m = self._terms.kernel(G, bits), self._m
        if not self._kept and self._partners.sum() <= piece_size(_PAIRS_KEPT):
            self._kept = list(self._pieces(K.shape[-1]))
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
