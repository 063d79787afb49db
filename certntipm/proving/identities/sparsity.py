"""Splitting a Gram matrix into small ones: by symmetry, by variables, and by terms."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import combinations

from certntipm.checker.theorem.polynomial import Monomial, Polynomial
from certntipm.model.cliques import chordal_cliques
from certntipm.support.clock import check_clock


class SignSymmetry:
    """The changes of sign that keep each inequality, and each equation up to its sign.

    Averaging an identity over them removes the products of monomials of different classes.
    """

    def __init__(self, inequalities: Iterable[Polynomial], equations: Iterable[Polynomial]) -> None:
        self._span: dict[int, int] = {}  # of the parities that are kept, by their highest bit
        parities = {_parity(m) for polynomial in inequalities for m in polynomial.terms}
        for equation in equations:
            parities |= {_parity(m) ^ _parity(min(equation.terms)) for m in equation.terms}
        for parity in sorted(parities):
            if rest := self._reduced(parity):
                self._span[rest.bit_length()] = rest

    def _reduced(self, parity: int) -> int:
        kept = 0
        while top := parity.bit_length():
            if top not in self._span:
                kept |= 1 << top - 1
            parity ^= self._span.get(top, 1 << top - 1)
        return kept

    def classes(self, basis: Iterable[Monomial]) -> list[list[Monomial]]:
        found = defaultdict(list)
        for monomial in basis:
            found[self._reduced(_parity(monomial))].append(monomial)
        return list(found.values())


def _parity(monomial: Monomial) -> int:
    bits = 0
    for k in monomial:
        bits ^= 1 << k
    return bits


def term_cliques(
    basis: Sequence[Monomial],
    weight: Polynomial,
    support: Collection[Monomial],
    normal: Callable[[Polynomial], Polynomial],
) -> list[list[Monomial]]:
    """Joins two monomials if their product with the weight meets the support or a square.

    This is the first step of TSSOS (Wang, Magron and Lasserre), with a small chordal extension.
    """
    edges = []
    for i, j in combinations(range(len(basis)), 2):
        if j == i + 1:
            check_clock()
        products = normal(Polynomial.monomial(*basis[i], *basis[j]) * weight).terms
        if any(m in support or m[::2] == m[1::2] for m in products):
            edges.append((i, j))
    return [[basis[i] for i in clique] for clique in chordal_cliques(range(len(basis)), edges)]
