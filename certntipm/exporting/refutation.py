"""The proof in a theorem's certificate, as the libraries' `Refutation`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq, fmpq_mat

from certntipm.checker.theorem.facts import Atom, Either, Fact, negation
from certntipm.checker.theorem.polynomial import Monomial, Polynomial
from certntipm.checker.theorem.proof import Cases, Identity, Proof, Squares
from certntipm.exporting.data import Call, Literal, Long, refuse
from certntipm.exporting.semidefinite import lower_triangle, reason, table
from certntipm.exporting.stages import denominator
from certntipm.model.matrix import NumberBlock

_RELATIONS = {">=": "AtLeast", ">": "Above", "=": "Equal"}


@dataclass(frozen=True)
class Context:
    """The certificate's facts, and where each is in the library's list, from its oldest."""

    facts: tuple[Fact, ...]
    places: tuple[int, ...]
    length: int  # of that list, which also has the steps of a split into more than two cases
    degree: int  # of the statement's terms, before any cancel

    def more(self, facts: Sequence[Fact]) -> "Context":
        end = self.length + len(facts)
        places = (*self.places, *range(self.length, end))
        return Context((*self.facts, *facts), places, end, self.degree)

    def index(self, k: int) -> int:
        """The library counts from the newest fact."""
        return self.length - 1 - self.places[k]

    def degree_of(self, facts: Iterable[int]) -> int:
        atoms = [atom for k in facts if isinstance(atom := self.facts[k], Atom)]
        return sum(max(atom.polynomial.degree, self.degree) for atom in atoms)


def refutation(proof: Proof, context: Context) -> Call:
    cuts = []
    for lemma in proof.lemmas:
        claim, zero = lemma.claim, Call("Num", Literal(0))
        formula = Call("Compare", Call(_RELATIONS[claim.relation]), _expr(claim.polynomial), zero)
        cuts.append((formula, refutation(lemma.proof, context.more([negation(claim)]))))
        context = context.more([claim])
    end = proof.end
    call = _cases(end, context) if isinstance(end, Cases) else _identity(end, context)
    for cut in reversed(cuts):
        call = Call("Cut", *cut, call)
    return call


def _absurd(index: int) -> Call:
    """The library turns a disjunction of no cases into the fact 0 > 0."""
    return Call("Identity", Literal(1), Call("Known", index))


def _cases(split: Cases, context: Context) -> Call:
    """The library splits off one case at a time, and the others become its newest fact."""
    either, index = context.facts[split.fact], context.index(split.fact)
    assert isinstance(either, Either)
    count, branches = len(either.cases), []
    for k, (case, branch) in enumerate(zip(either.cases, split.branches, strict=True)):
        steps = max(min(k, count - 2), 0)
        branches.append(
            refutation(branch, replace(context, length=context.length + steps).more(case))
        )
    if count < 2:
        return Call("Cases", index, *branches, _absurd(0)) if count else _absurd(index)
    call = branches[-1]
    for k in reversed(range(count - 1)):
        call = Call("Cases", 0 if k else index, branches[k], call)
    return call


def _identity(identity: Identity, context: Context) -> Call:
    def product(facts: Sequence[int], last: Call) -> Call:
        for k in facts:
            last = Call("Times", Call("Known", context.index(k)), last)
        return last

    parts = [product(identity.strict, _weight(identity.weight))]
    degrees = [context.degree_of(identity.strict)]
    for squares in identity.squares:
        if terms := _squares(squares):
            parts.append(product(squares.facts, _total(terms)))
            degrees.append(
                context.degree_of(squares.facts) + 2 * max(b.degree for b in squares.basis)
            )
    for k, multiplier in identity.multiples:
        parts.append(Call("Multiple", context.index(k), _expr(multiplier)))
        degrees.append(context.degree_of([k]) + multiplier.degree)
    return Call("Identity", Literal(max(degrees) + 1), _total(parts))


def _total(parts: Sequence[Call]) -> Call:
    half = len(parts) // 2
    return Call("Plus", _total(parts[:half]), _total(parts[half:])) if half else parts[0]


def _weight(value: fmpq) -> Call:
    return Call("Weight", Literal(value.p), Literal(value.q))


def _monomials(polynomials: Sequence[Polynomial]) -> list[Monomial]:
    """By descending key, which is the order in which the library's sums need no sorting."""
    require_rational(c for polynomial in polynomials for c in polynomial.terms.values())
    found = {monomial for polynomial in polynomials for monomial in polynomial.terms}
    return sorted(found, key=lambda monomial: monomial[::-1], reverse=True)


def require_rational(numbers: Iterable[object]) -> None:
    if not all(isinstance(value, fmpq) for value in numbers):
        refuse("evidence in a number field", "only rational evidence can be exported")


def _expr(polynomial: Polynomial) -> Call:
    monomials, scale = _monomials([polynomial]), denominator((), *polynomial.terms.values())
    row = table(np.array([[int((polynomial[m] * scale).p) for m in monomials]], dtype=object))
    return Call("Scale", Call("Linear", list(map(list, monomials)), row), Literal(scale))


def _squares(squares: Squares) -> list[Call]:
    """Cones whose sum is basisᵀ·gram·basis."""
    gram, basis = squares.gram, squares.basis
    if isinstance(gram, NumberBlock):
        require_rational(gram.numerators.flat)
    if gram.is_diagonal:
        pairs = zip(gram.values(), basis, strict=True)
        return [Call("Times", _weight(c), Call("Square", _expr(b))) for c, b in pairs if c]
    if not (monomials := _monomials(basis)):
        return []
    V, scale = fmpq_mat([[b[m] for b in basis] for m in monomials]).numer_denom()
    N, below = gram.to_flint().numer_denom()
    G = V * N * V.transpose()
    if len(monomials) <= len(basis):
        why = reason(G)
    else:
        why = Call(
            "Face", Long(1), len(basis), table(V), Call("mirror", lower_triangle(N)), reason(N)
        )
    cone = Call("Gram", list(map(list, monomials)), Call("mirror", lower_triangle(G)), why)
    return [Call("Times", _weight(fmpq(1, below * scale**2)), cone)]
