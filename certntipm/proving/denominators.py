"""What a relation without a strict term still shows.

Say that it is D·n + (terms ≥ 0) = 0, where n > 0 denies the goal. Then D is a denominator, and the
goal can fail only where D = 0. Each square of D vanishes there, which gives new equations.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from flint import fmpq

from certntipm.checker.theorem.facts import Atom
from certntipm.checker.theorem.polynomial import Polynomial, product, total
from certntipm.checker.theorem.proof import Lemma, Squares
from certntipm.model.field import field_echelon, nearby_rational
from certntipm.model.matrix import block_of
from certntipm.proving.identities.setting import Relation
from certntipm.proving.steps import identity, signs_of, split, square

_MOST_EQUATIONS = 12


def forced_equations(relation: Relation, goals: Collection[Atom]) -> list[Lemma]:
    """Lemmas, of which all but perhaps the first are equations."""
    terms: Sequence[Any] = relation.squares
    present = (atom for term in terms for atom in term.facts if atom in goals)
    goal = next((atom for atom in present if atom.relation == ">"), None)
    if goal is None:
        return _each_vanishes(terms, [], relation.multiples)
    own = [
        replace(term, facts=tuple(atom for atom in term.facts if atom != goal))
        for term in terms
        if goal in term.facts
    ]
    D = total(_product(term.facts) * term.multiplier() for term in own)
    rest = [term for term in terms if goal not in term.facts]
    claim = Atom(-D, ">=")
    first = Lemma(claim, identity([Atom(D, ">"), goal], rest, relation.multiples))
    return [first, *_each_vanishes(own, [square([claim])], ())]


def _product(atoms: Any) -> Polynomial:
    return product(atom.polynomial for atom in atoms)


def _each_vanishes(terms: Sequence[Any], others: list[Squares], multiples: Any) -> list[Lemma]:
    """The terms, the others and the multiples add up to zero. Multiplied by the weak atoms g of a
    term, that has (g·b)² among its squares, for each b of the term's basis."""
    wanted: dict[Polynomial, tuple[int, int]] = {}
    for k, term in enumerate(terms):
        g = _product(atom for atom in term.facts if atom.relation == ">=")
        for i, b in enumerate(term.basis):
            wanted.setdefault(g * b, (k, i))
    lemmas: list[Lemma] = []
    for p in sorted(wanted, key=lambda p: (p.degree, len(p.terms))):
        if len(lemmas) == _MOST_EQUATIONS or any(_divides(m.claim.polynomial, p) for m in lemmas):
            continue
        k, i = wanted[p]
        weak = tuple(atom for atom in terms[k].facts if atom.relation == ">=")
        strict = [atom for atom in terms[k].facts if atom.relation == ">"]
        weight, lowered = _lowered(terms[k], i)
        squares = [
            replace(term, facts=(*term.facts, *weak))
            for term in (*terms[:k], *lowered, *terms[k + 1 :], *others)
        ]
        scaled = [(atom, multiplier * _product(weak)) for atom, multiplier in multiples]
        either, cases = signs_of(claim := Atom(p, "="))
        branches = (identity([case, case, *strict], squares, scaled, weight) for case, _ in cases)
        lemmas.append(Lemma(claim, split(either, branches)))
    return lemmas


def _divides(monomial: Polynomial, p: Polynomial) -> bool:
    if len(monomial.terms) != 1:
        return False
    (m,) = monomial.terms
    return all(other.count(k) >= m.count(k) for other in p.terms for k in m)


def _lowered(term: Squares, i: int) -> tuple[fmpq, list[Squares]]:
    """A weight w > 0, and the term less w times the square of element i of its basis."""
    G = term.gram.values()
    if len(G) == 1 and isinstance(G[0, 0], fmpq):
        return G[0, 0], []
    unit = np.eye(len(G), dtype=object)[:, [i]] * fmpq(1)
    most = nearby_rational(1 / field_echelon(np.hstack([G, unit]))[0][i, -1], 8)
    weight = fmpq(2) ** (most.p.bit_length() - most.q.bit_length() - 2)
    G[i, i] -= weight
    return weight, [replace(term, gram=block_of(G))]
