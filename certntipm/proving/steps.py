"""Proofs under construction. They name each fact by itself, and are numbered at the end."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from flint import fmpq

from certntipm.checker.theorem.facts import Atom, Either, Fact, negation
from certntipm.checker.theorem.polynomial import ONE, Polynomial
from certntipm.checker.theorem.proof import Cases, Identity, Lemma, Proof, Squares
from certntipm.model.field import nearby_rational
from certntipm.model.matrix import block_of
from certntipm.proving.identities.setting import Relation


def square(atoms: Iterable[Any], root: Polynomial = ONE, weight: Any = 1) -> Squares:
    """weight · root² · Π atoms."""
    return Squares(tuple(atoms), (root,), block_of(np.array([[weight]], dtype=object)))


def identity(
    strict: Iterable[Any], squares: Iterable[Squares] = (), multiples: Any = (), weight: Any = 1
) -> Proof:
    return Proof((), Identity(fmpq(weight), tuple(strict), tuple(squares), tuple(multiples)))


def split(either: Any, branches: Iterable[Proof]) -> Proof:
    return Proof((), Cases(either, tuple(branches)))


def after(lemmas: Iterable[Lemma], proof: Proof) -> Proof:
    return Proof((*lemmas, *proof.lemmas), proof.end)


def signs_of(claim: Atom) -> tuple[Any, list[tuple[Atom, int]]]:
    """The negation of an equation p = 0, and its cases: sign·p > 0."""
    return negation(claim), [(Atom(claim.polynomial.scaled(s), ">"), s) for s in (1, -1)]


def clash(atom: Atom) -> Proof:
    """Refutes an atom together with its negation."""
    if atom.relation == "=":
        either, cases = signs_of(atom)
        return split(either, (identity([case], (), [(atom, ONE.scaled(-s))]) for case, s in cases))
    strict, weak = (atom, negation(atom)) if atom.relation == ">" else (negation(atom), atom)
    return identity([strict], [square([weak])])


def refutation(relation: Relation) -> Proof:
    """From a relation that has a strict term."""
    first, *others = relation.strict
    value = first.gram.at(0, 0)
    weight = value if isinstance(value, fmpq) else nearby_rational(value, 4) / 2
    others += [square(first.facts, ONE, value - weight)] if value != weight else []
    return identity(first.facts, [*others, *relation.squares], relation.multiples, weight)


def trimmed(proof: Proof) -> tuple[Proof, set[Fact]]:
    """The proof without its needless lemmas and splits, and the facts that it takes as given."""
    end: Any = proof.end
    if isinstance(end, Identity):
        used: set[Any] = {*end.strict, *(atom for part in end.squares for atom in part.facts)}
        rest, used = Proof((), end), used | {atom for atom, _ in end.multiples}
    else:
        rest, used = _trimmed_split(end.fact, end.branches)
    for lemma in reversed(proof.lemmas):
        if lemma.claim in used:
            inner, needs = trimmed(lemma.proof)
            if (denied := negation(lemma.claim)) not in needs:
                rest, used = inner, needs
            else:
                rest = after([Lemma(lemma.claim, inner)], rest)
                used = (used - {lemma.claim}) | (needs - {denied})
    return rest, used


def _trimmed_split(either: Either, branches: Sequence[Proof]) -> tuple[Proof, set[Fact]]:
    kept, used = [], set[Fact]([either])
    for case, (branch, needs) in zip(either.cases, map(trimmed, branches), strict=True):
        if needs.isdisjoint(case):
            return branch, needs
        kept.append(branch)
        used |= needs.difference(case)
    return split(either, kept), used


def numbered(premises: Sequence[Fact], proof: Proof) -> Proof:
    facts, lemmas = list(premises), []
    for lemma in proof.lemmas:
        lemmas.append(Lemma(lemma.claim, numbered([*facts, negation(lemma.claim)], lemma.proof)))
        facts.append(lemma.claim)
    number: dict[Any, int] = {fact: k for k, fact in enumerate(facts)}
    end: Any = proof.end
    if isinstance(end, Cases):
        either: Any = end.fact
        pairs = zip(either.cases, end.branches, strict=True)
        return after(lemmas, split(number[either], (numbered([*facts, *c], b) for c, b in pairs)))
    squares = (replace(part, facts=tuple(number[a] for a in part.facts)) for part in end.squares)
    multiples = ((number[atom], multiplier) for atom, multiplier in end.multiples)
    return after(lemmas, identity((number[a] for a in end.strict), squares, multiples, end.weight))
