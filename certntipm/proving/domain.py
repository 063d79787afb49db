"""The facts that every proof of a statement starts from, with its quotients and roots resolved."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from certntipm.checker.theorem.facts import Atom, Either, Fact, Translation, negation
from certntipm.checker.theorem.polynomial import Polynomial
from certntipm.checker.theorem.proof import Lemma, Proof
from certntipm.checker.theorem.statement import Statement
from certntipm.model.field import Exact
from certntipm.proving.algebra import factors
from certntipm.proving.context import Context
from certntipm.proving.quotients import Reciprocal, nonzero_factor
from certntipm.proving.record import Record
from certntipm.proving.refuter import Refuter
from certntipm.proving.steps import after, clash, numbered, split, trimmed

_LEMMA_BUDGET = 0.06
_MOST_CLEARED = 7  # reciprocals; a common denominator of more is longer than their equations


def atoms_in(facts: Any) -> Iterator[Atom]:
    for fact in facts:
        if isinstance(fact, Atom):
            yield fact
        else:
            for case in fact.cases:
                yield from atoms_in(case)


def _squared(tree: Any) -> Iterator[Any]:
    """The terms whose squares are written in the tree."""
    if isinstance(tree, tuple) and tree[0] not in ("var", "algebraic"):
        if tree[0] == "^" and tree[2] % 2 == 0 and tree[1][0] != "var":
            yield "^", tree[1], tree[2] // 2
        elif tree[0] == "*" and len(even := [t for t in tree[1:] if _is_even_power(t)]) > 1:
            yield "*", *(("^", t[1], t[2] // 2) for t in even)
        for part in tree[1:]:
            yield from _squared(part)


def _is_even_power(tree: Any) -> bool:
    return isinstance(tree, tuple) and tree[0] == "^" and tree[2] % 2 == 0


class Domain:
    """Each denominator is proved nonzero and each radicand nonnegative, or else that is assumed."""

    def __init__(self, translation: Translation, most_degree: int | None, record: Record) -> None:
        self.translation, statement = translation, translation.statement
        trees = ("and", *statement.hypotheses, statement.subject)
        squares = list(dict.fromkeys(map(translation.polynomial, _squared(trees))))
        constants: set[int] = set()
        for term, k in translation.auxiliary.items():
            if all(p.variables <= constants for p in translation.operands(term)):
                constants.add(k)
        auxiliary = range(len(statement.variables), translation.variable_count)
        self.context = Context(auxiliary, constants, squares, most_degree, record)
        self.lemmas: list[Lemma] = []
        self.facts: list[Fact] = []
        self._holding: dict[int, list[Fact]] = defaultdict(list)
        self._clears = sum(term[0] == "/" for term in translation.auxiliary) <= _MOST_CLEARED
        for fact in translation.hypotheses:
            self._add(fact)
        guards = iter(translation.defined)
        for term, k in translation.auxiliary.items():
            definition: Any = translation.definition(term)
            if term[0] in ("/", "root"):
                self._resolve(definition[0], next(guards), k if term[0] == "/" else None)
            else:
                for fact in definition:
                    self._add(fact)

    def _add(self, fact: Fact) -> None:
        self.facts.append(fact)
        for k in {k for atom in atoms_in([fact]) for k in atom.polynomial.variables}:
            self._holding[k].append(fact)

    def _refuted(self, atom: Any, *more: Fact) -> Proof | None:
        """By a short search among the facts that are near the atom."""
        near: dict[Fact, None] = {atom: None}
        for _ in range(2):
            variables = {k for found in atoms_in(near) for k in found.polynomial.variables}
            near |= dict.fromkeys(fact for k in sorted(variables) for fact in self._holding[k][:20])
        facts = [fact for fact in near if fact != atom]
        eithers = [fact for fact in facts if isinstance(fact, Either)]
        facts = [*(fact for fact in facts if isinstance(fact, Atom)), *eithers[:3], *more]
        return Refuter(self.context.for_lemmas(), facts, [atom]).attempt(_LEMMA_BUDGET)

    def _resolve(self, definition: Any, guard: Fact, reciprocal: int | None) -> None:
        (undefined,), claims = definition.cases
        if (excluded := self._refuted(undefined)) is None:
            excluded = clash(undefined)
            if isinstance(guard, Atom):
                self._add(guard)
        self.lemmas += [
            Lemma(claim, split(definition, [excluded, clash(claim)])) for claim in claims
        ]
        if reciprocal is not None:
            positives = self._positive_factors(undefined.polynomial, claims[0])
            if self._clears and undefined.polynomial:
                known = Reciprocal(reciprocal, undefined.polynomial, claims[0], positives)
                self.context.reciprocals.append(known)
                return
        for claim in claims:
            self._add(claim)

    def _positive_factors(self, denominator: Polynomial, equation: Atom) -> tuple[Atom, ...]:
        """For each factor f of the denominator: f or −f if that is positive, and else f²."""
        positives: list[Atom] = []
        for factor, power in factors(denominator):
            self.lemmas.append(nonzero := nonzero_factor(factor, equation))
            signed = self._signed(factor, nonzero.claim)
            if signed is None and nonzero.claim not in self.facts:
                self._add(nonzero.claim)
            positives += (
                [nonzero.claim] * ((power + 1) // 2) if signed is None else [signed] * power
            )
        return tuple(positives)

    def _signed(self, factor: Polynomial, nonzero: Atom) -> Atom | None:
        for more in ((), (nonzero,)):
            for claim in (Atom(factor, ">"), Atom(-factor, ">")):
                if claim in self.facts:
                    return claim
                if (proof := self._refuted(negation(claim), *more)) is not None:
                    self.lemmas.append(Lemma(claim, proof))
                    if more or factor.degree > 1:  # any other is a sum of what is known
                        self._add(claim)
                    return claim
        return None

    def refuter(self, bound: Exact | None = None, **changes: Any) -> Refuter:
        """Of the denial of the goal, or of a value beyond the bound."""
        denial = self.translation.denial if bound is None else self.translation.premises(bound)[-1:]
        return Refuter(replace(self.context, **changes), self.facts, denial)

    def finished(self, proof: Proof, bound: Exact | None = None) -> tuple[Statement, Proof]:
        """The statement with the guards that the proof assumes, and the proof for the checker."""
        translation = self.translation
        proof, used = trimmed(after(self.lemmas, proof))
        used.difference_update(translation.premises(bound))
        pairs = zip(translation.guards, translation.defined, strict=True)
        assumed = {fact: guard for guard, fact in pairs if fact in used}
        statement = replace(translation.statement, assuming=tuple(assumed.values()))
        premises, count = translation.premises(bound), len(translation.hypotheses)
        return statement, numbered([*premises[:count], *assumed, *premises[count:]], proof)
