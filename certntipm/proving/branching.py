"""Branching on a variable that an equation confines to a few rational values, as x² = x does."""

from collections import Counter
from collections.abc import Sequence

from certntipm.checker.theorem.facts import Atom
from certntipm.checker.theorem.polynomial import Polynomial, product
from certntipm.proving.algebra import factors

Side = tuple[Atom, Atom]  # an inequality, and the equation that it leaves


def branching(atoms: Sequence[Atom]) -> tuple[Atom, Side, Side] | None:
    """The equation of the variable with the most terms, and the two halves of its values.

    The inequality of the first half is the negation of that of the second.
    """
    single = [a for a in atoms if a.relation == "=" and len(a.polynomial.variables) == 1]
    least = {min(a.polynomial.variables): a for a in sorted(single, key=_degree, reverse=True)}
    uses = Counter(k for atom in atoms for monomial in atom.polynomial.terms for k in monomial)
    for k in sorted(least, key=lambda k: -uses[k]):
        found = (
            [factor for factor, _ in factors(least[k].polynomial)] if _is_rational(least[k]) else []
        )
        if len(found) > 1 and all(factor.degree == 1 for factor in found):
            roots = sorted(-factor[()] / factor[k,] for factor in found)
            half, x = len(roots) // 2, Polynomial.monomial(k)
            above = x - Polynomial.constant((roots[half - 1] + roots[half]) / 2)
            low, high = (
                Atom(product(x - Polynomial.constant(root) for root in side), "=")
                for side in (roots[:half], roots[half:])
            )
            return least[k], (Atom(-above, ">"), low), (Atom(above, ">="), high)
    return None


def _degree(atom: Atom) -> int:
    return atom.polynomial.degree


def _is_rational(atom: Atom) -> bool:
    return all(hasattr(c, "q") for c in atom.polynomial.terms.values())
