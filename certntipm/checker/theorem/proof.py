"""Proofs that facts contradict each other. There are three rules: lemma, cases and identity."""

from collections.abc import Sequence
from dataclasses import dataclass

from flint import fmpq

from certntipm.checker.definiteness import is_semidefinite
from certntipm.checker.errors import Rejected, require
from certntipm.checker.theorem.facts import Atom, Either, Fact, Facts, negation
from certntipm.checker.theorem.polynomial import Polynomial, product, total
from certntipm.model.matrix import Block
from certntipm.support.clock import check_clock


@dataclass(frozen=True)
class Squares:
    """The product of some facts, times the sum of squares basisᵀ·gram·basis."""

    facts: tuple[int, ...]
    basis: tuple[Polynomial, ...]
    gram: Block

    def multiplier(self) -> Polynomial:
        values = self.gram.values()
        if self.gram.is_diagonal:
            return total((b * b).scaled(c) for b, c in zip(self.basis, values, strict=True))
        parts = []
        for b, row in zip(self.basis, values.tolist(), strict=True):
            check_clock()
            parts.append(b * total(d.scaled(c) for d, c in zip(self.basis, row, strict=True) if c))
        return total(parts)


@dataclass(frozen=True)
class Identity:
    """weight·Π strict + Σ squares + Σ multiplier·equation is the zero polynomial.

    Where the facts hold, its first term is positive, the next nonnegative and the last zero.
    """

    weight: fmpq
    strict: tuple[int, ...]
    squares: tuple[Squares, ...] = ()
    multiples: tuple[tuple[int, Polynomial], ...] = ()


@dataclass(frozen=True)
class Cases:
    """Each case of a disjunction is refuted."""

    fact: int
    branches: tuple["Proof", ...]


@dataclass(frozen=True)
class Lemma:
    """The proof refutes the negation of the claim, which then is a fact."""

    claim: Atom
    proof: "Proof"


@dataclass(frozen=True)
class Proof:
    lemmas: tuple[Lemma, ...]
    end: Identity | Cases


def check_proof(premises: Facts, proof: Proof) -> None:
    """Returns only if no real point satisfies all the premises."""
    facts = list(premises)
    for lemma in proof.lemmas:
        check_proof((*facts, negation(lemma.claim)), lemma.proof)
        facts.append(lemma.claim)
    if isinstance(proof.end, Identity):
        return _check_identity(facts, proof.end)
    either = _fact(facts, proof.end.fact)
    if not isinstance(either, Either):
        raise Rejected(f"fact {proof.end.fact + 1} has no cases")
    require(len(either.cases) == len(proof.end.branches), "a split has not one branch a case")
    for case, branch in zip(either.cases, proof.end.branches, strict=True):
        check_proof((*facts, *case), branch)


def _fact(facts: Sequence[Fact], index: int) -> Fact:
    require(0 <= index < len(facts), f"there is no fact {index + 1}")
    return facts[index]


def _check_identity(facts: Sequence[Fact], identity: Identity) -> None:
    def polynomial(index: int, *relations: str) -> Polynomial:
        fact = _fact(facts, index)
        if not isinstance(fact, Atom) or fact.relation not in relations:
            raise Rejected(f"fact {index + 1} is not of the form p {relations[0]} 0")
        return fact.polynomial

    require(identity.weight > 0, "the weight of an identity is not positive")
    parts = [product(polynomial(k, ">") for k in identity.strict).scaled(identity.weight)]
    for squares in identity.squares:
        require(squares.gram.size == len(squares.basis), "a Gram matrix does not fit its basis")
        require(is_semidefinite(squares.gram), "a Gram matrix is not proved semidefinite")
        factor = product(polynomial(k, ">=", ">") for k in squares.facts)
        parts.append(factor * squares.multiplier())
    parts += [multiplier * polynomial(k, "=") for k, multiplier in identity.multiples]
    require(not total(parts), "the terms of an identity do not add up to zero")
