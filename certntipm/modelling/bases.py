"""Monomial bases for p = Σ w_k·σ_k + Σ λ_j·h_j, with sums of squares σ_k and any λ_j.

Three reductions lose no solution of the given degree.

- A multiple of the leading monomial of an equation h can be traded for lower terms and a multiple
  of h. So no basis needs it, and nor does the λ of a later equation.
- A change of signs that fixes p and each w, and each h up to its sign, can be averaged over. So
  only monomials that all these changes treat alike share a Gram matrix.
- If a monomial is not in p and only squares of one sign make it, they all vanish. Dropping these
  until none is left gives a subset of half the Newton polytope, with no linear programming.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, islice
from operator import add, ge
from typing import Any

from certntipm.modelling.affine import Monomial
from certntipm.modelling.sizes import require_gram
from certntipm.modelling.sparsity import term_cliques, variable_cliques, variables_in
from certntipm.support.limits import limit, require_within

Signs = Mapping[Monomial, int]  # of a polynomial's coefficients; 0 where that is not plain


def monomial_bases(
    support: set[Monomial],
    weights: Sequence[Signs],
    equations: Sequence[set[Monomial]],
    degree: int,
    count: int,
    size: int,
    sparsity: str | None = None,
) -> tuple[list[tuple[int, list[Monomial]]], list[list[Monomial]]]:
    """The basis of each Gram matrix with the number of its weight, and the monomials of each λ.

    The first `count` generators are the indeterminates. For a matrix P, `size` more follow, and p
    is the quadratic form of P in them. A `sparsity` splits the bases, and may lose solutions.
    """
    leading = [max(h, key=graded)[:count] for h in equations]
    units = [tuple(int(i == k) for i in range(size)) for k in range(size)] or [()]
    pairs = sorted({_times(a, b) for a in units for b in units})
    caps = [degree] * count
    if len(weights) == 1 and not equations and not any(map(any, weights[0])):
        caps = [max((m[k] for m in support), default=0) // 2 for k in range(count)]
    turned = [_times(m, min(h)) for h in equations for m in h]
    parities = _Parities([*support, *(m for w in weights for m in w), *turned])

    groups = [*weights, *equations]
    cliques = variable_cliques(support, groups, count) if sparsity else [set(range(count))]

    def standard(own: Iterable[Monomial], caps: list[int], room: int, known: int) -> Iterator[Any]:
        """For each clique that holds a polynomial, with the first `known` equations in it."""
        used = variables_in(own, count)
        for clique in (clique for clique in cliques if used <= clique):
            inside = [leading[j] for j in range(known) if reaches[j] <= clique]
            yield _standard([cap * (k in clique) for k, cap in enumerate(caps)], room, inside)

    multiples, reaches = [], [variables_in(h, count) for h in equations]
    for j, h in enumerate(equations):
        room = degree - max(sum(m[:count]) for m in h)
        joined = dict.fromkeys(m for basis in standard(h, [room] * count, room, j) for m in basis)
        free = (m + pair for m in joined for pair in pairs)
        multiples.append([m for m in free if not parities.of(_times(m, min(h)))])

    blocks = []
    for k, weight in enumerate(weights):
        room = (degree - max(sum(m[:count]) for m in weight)) // 2
        for monomials in standard(weight, caps, room, len(equations)):
            classes = defaultdict(list)
            for monomial in (m + unit for m in monomials for unit in units):
                classes[parities.of(monomial)].append(monomial)
            blocks += [(k, basis) for basis in classes.values()]
    if sparsity == "terms":
        seen = support.union(*groups)
        blocks = [(k, part) for k, z in blocks for part in term_cliques(z, weights[k], seen)]
    blocks = [(k, list(z)) for k, z in dict.fromkeys((k, tuple(z)) for k, z in blocks)]

    require_gram(_surely_kept(blocks, support))
    free_terms = zip(multiples, equations, strict=True)
    present = support | {_times(a, b) for basis, h in free_terms for a in basis for b in h}
    return _pruned(blocks, weights, present, degree + 3), multiples


def _surely_kept(blocks: Sequence[tuple[int, list[Monomial]]], support: set[Monomial]) -> int:
    """About how many Gram entries pruning leaves, at least. Pruning a huge basis is itself slow.

    Half the Newton polytope holds the simplex of the constant term and the pure powers.
    """
    if not support or any(min(support)):
        return 0
    reach = [0] * len(min(support))
    for monomial in support:
        if (degree := sum(monomial)) and degree in monomial:
            reach[monomial.index(degree)] = max(reach[monomial.index(degree)], degree)

    def is_inside(m: Monomial) -> bool:
        return sum(2 * a / (b or 1) for a, b in zip(m, reach, strict=True)) <= 1

    return sum(sum(map(is_inside, basis)) ** 2 // 2 for _, basis in blocks)


def graded(monomial: Monomial) -> tuple[int, Monomial]:
    return sum(monomial), monomial


def _times(first: Monomial, second: Monomial) -> Monomial:
    return tuple(map(add, first, second))


def _standard(caps: Sequence[int], degree: int, leading: Sequence[Monomial]) -> list[Monomial]:
    """In graded order, the monomials within the caps and the degree that none of these divides."""
    found = list(islice(_walk(caps, degree, leading), limit("block_size") + 1))
    require_within("block_size", len(found), "the least number of monomials in a basis")
    return sorted(found, key=graded)


def _walk(caps: Sequence[int], degree: int, leading: Sequence[Monomial]) -> Iterator[Monomial]:
    stack = [((0,) * len(caps), 0)] if degree >= 0 else []
    while stack:
        monomial, first = stack.pop()
        if any(all(map(ge, monomial, divisor)) for divisor in leading):
            continue
        yield monomial
        for k in range(first, len(caps)) if sum(monomial) < degree else ():
            if monomial[k] < caps[k]:
                stack.append(((*monomial[:k], monomial[k] + 1, *monomial[k + 1 :]), k))


class _Parities:
    """Exponents modulo 2 and modulo those of some monomials, as the bits of an integer."""

    def __init__(self, monomials: Iterable[Monomial]) -> None:
        self._basis: list[int] = []  # in descending order, with distinct highest bits
        for monomial in monomials:
            if rest := self.of(monomial):
                self._basis = sorted([*self._basis, rest], reverse=True)

    def of(self, monomial: Monomial) -> int:
        bits = sum((power & 1) << k for k, power in enumerate(monomial))
        for vector in self._basis:
            bits = min(bits, bits ^ vector)
        return bits


def _pruned(
    blocks: Sequence[tuple[int, list[Monomial]]],
    weights: Sequence[Signs],
    present: set[Monomial],
    base: int,
) -> list[tuple[int, list[Monomial]]]:
    """Without the monomials whose squares must vanish. The order of dropping does not matter."""

    def code(monomial: Monomial) -> int:  # multiplying monomials adds their codes
        return sum(power * base**k for k, power in enumerate(monomial))

    shifts = [{code(m): sign for m, sign in weights[k].items()} for k, _ in blocks]
    alive = [set(map(code, basis)) for _, basis in blocks]
    others = Counter(map(code, present))  # how many terms make a monomial, squares apart
    squares: dict[int, dict[tuple[int, int], int]] = defaultdict(dict)
    for block, basis in enumerate(alive):
        for shift, sign in shifts[block].items():
            others.update(a + b + shift for a, b in combinations(basis, 2))
            for a in basis:
                squares[2 * a + shift][block, a] = sign
    queue = list(squares)
    while queue:
        made = queue.pop()
        if others[made] or set(squares[made].values()) not in ({1}, {-1}):
            continue
        for block, a in list(squares[made]):
            alive[block].remove(a)
            for shift in shifts[block]:
                del squares[2 * a + shift][block, a]
                products = [a + b + shift for b in alive[block]]
                others.subtract(products)
                queue += [2 * a + shift, *(m for m in products if m in squares and not others[m])]
    kept = zip(blocks, alive, strict=True)
    return [(k, [m for m in basis if code(m) in left]) for (k, basis), left in kept if left]
