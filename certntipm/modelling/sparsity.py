"""The option `sparsity` of `require_nonnegative`: Gram matrices on few variables, or few terms."""

from collections.abc import Collection, Iterable, Sequence
from itertools import combinations

from certntipm.model.cliques import chordal_cliques
from certntipm.modelling.affine import Monomial
from certntipm.support.clock import check_clock

KINDS = (None, "variables", "terms")


def variables_in(monomials: Iterable[Monomial], count: int) -> set[int]:
    return {k for monomial in monomials for k in range(count) if monomial[k]}


def variable_cliques(
    support: Iterable[Monomial], conditions: Sequence[Iterable[Monomial]], count: int
) -> list[set[int]]:
    """Each term of the polynomial, and each whole condition, lies in one of them."""
    groups = [*([monomial] for monomial in support), *conditions]
    return list(map(set, chordal_cliques(range(count), (variables_in(g, count) for g in groups))))


def term_cliques(
    basis: Sequence[Monomial], weight: Collection[Monomial], support: Collection[Monomial]
) -> list[list[Monomial]]:
    """Two monomials share one if their product with the weight meets the support or a square."""
    edges = []
    for i, j in combinations(range(len(basis)), 2):
        check_clock()
        products = (tuple(map(sum, zip(basis[i], basis[j], m, strict=True))) for m in weight)
        if any(m in support or not any(power % 2 for power in m) for m in products):
            edges.append((i, j))
    return [[basis[i] for i in clique] for clique in chordal_cliques(range(len(basis)), edges)]
