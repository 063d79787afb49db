"""Clearing denominators, by lemmas that the checker treats like any other."""

from dataclasses import dataclass

from certntipm.checker.theorem.facts import Atom, negation
from certntipm.checker.theorem.polynomial import ONE, Polynomial, product, total
from certntipm.checker.theorem.proof import Lemma
from certntipm.proving.algebra import quotient
from certntipm.proving.steps import identity, signs_of, split, square


def exact_quotient(dividend: Polynomial, divisor: Polynomial) -> Polynomial:
    found = quotient(dividend, divisor)
    assert found is not None
    return found


def nonzero_factor(factor: Polynomial, equation: Atom) -> Lemma:
    """f² > 0 for a factor f of t, from v·t − 1 = 0: it gives 1 = (v·t/f)²·f²."""
    claim, whole = Atom(factor * factor, ">"), equation.polynomial + ONE
    squares = [square([negation(claim)], exact_quotient(whole, factor))]
    return Lemma(claim, identity([], squares, [(equation, whole + ONE)]))


@dataclass(frozen=True)
class Reciprocal:
    """The variable is 1/denominator, by `equation`. The denominator divides Π `positives`."""

    variable: int
    denominator: Polynomial
    equation: Atom
    positives: tuple[Atom, ...]

    def cleared(self, atom: Atom) -> Lemma:
        """The same relation for the atom times a positive multiplier, without the variable."""
        by_power: dict[int, dict[tuple[int, ...], object]] = {}
        for monomial, c in atom.polynomial.terms.items():
            rest = tuple(k for k in monomial if k != self.variable)
            by_power.setdefault(len(monomial) - len(rest), {})[rest] = c
        top, whole = max(by_power), product(positive.polynomial for positive in self.positives)
        cofactor = exact_quotient(whole, self.denominator)  # this is whole·v
        numerator = total(
            Polynomial(terms) * cofactor**power * whole ** (top - power)
            for power, terms in by_power.items()
        )
        factors = []
        for positive in self.positives * top:
            if (smaller := quotient(numerator, positive.polynomial)) is None:
                factors.append(positive)
            else:
                numerator = smaller
        multiplier = product(factor.polynomial for factor in factors)
        excess = numerator - multiplier * atom.polynomial
        missing = exact_quotient(excess, self.equation.polynomial)
        claim, multiples = Atom(numerator, atom.relation), [(self.equation, missing)]
        if atom.relation == ">":
            return Lemma(claim, identity([*factors, atom], [square([negation(claim)])], multiples))
        if atom.relation == ">=":
            return Lemma(claim, identity([negation(claim)], [square([*factors, atom])], multiples))
        either, cases = signs_of(claim)
        multiples.append((atom, multiplier))
        branches = (identity([c], (), [(a, m.scaled(-s)) for a, m in multiples]) for c, s in cases)
        return Lemma(claim, split(either, branches))
