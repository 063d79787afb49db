"""A proof in sentences. This is a summary for people; the checker reads the certificate."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from flint import fmpq

from certntipm.checker.theorem.certificate import Certificate
from certntipm.checker.theorem.facts import Atom, Either, Fact, Translation, negation
from certntipm.checker.theorem.polynomial import ONE, Polynomial, total
from certntipm.checker.theorem.proof import Cases, Identity, Lemma, Proof, Squares
from certntipm.report.theorem_notation import Latex, Notation, added, multiplied

Line = tuple[int, str, str | None]  # how deep it stands, a sentence, and a formula to display
Summand = tuple[Any, list[tuple[Any, int]]]  # a coefficient, and terms with their exponents

_LARGEST_SPELLED = 20  # the order of a Gram matrix that is written as squares
_FLIPPED = {">": "<", ">=": "<="}


def proof_text(certificate: Certificate) -> str:
    lines = []
    for depth, sentence, shown in _Writer(certificate, Notation).lines():
        lines += ["  " * depth + sentence] if sentence else []
        lines += ["  " * (depth + bool(sentence)) + shown] if shown else []
    return "\n".join(lines)


def proof_latex(certificate: Certificate) -> str:
    paragraphs = []
    for depth, sentence, shown in _Writer(certificate, Latex).lines():
        display = f"\n\\[ {shown} \\]" if shown else ""
        paragraphs.append((r"\quad " * depth + sentence + display).strip())
    return "\n\n".join(paragraphs)


class _Writer:
    def __init__(self, certificate: Certificate, style: type[Notation]) -> None:
        self.certificate, self.translation = certificate, Translation(certificate.statement)
        self.notation = style(certificate.statement.variables, self.translation.auxiliary)
        self.reciprocals = {k for term, k in self.translation.auxiliary.items() if term[0] == "/"}

    def lines(self) -> Iterator[Line]:
        proof, translation = self.certificate.proof, self.translation
        assert proof is not None
        facts = translation.premises(self.certificate.bound)
        given = (
            len(translation.hypotheses) + len(translation.assumed) + len(translation.definitions)
        )
        return self._refutation(facts[:given], facts[given:], proof, 0)

    def _said(self, *facts: Fact) -> str:
        return self.notation.inline(self.notation.formula(("and", *map(self._formula, facts))))

    def _formula(self, fact: Fact) -> Any:
        if isinstance(fact, Either) and len(fact.cases) == 2 and len(fact.cases[0]) == 1:
            first: Any = fact.cases[0][0]
            if isinstance(first, Atom) and fact == negation(Atom(first.polynomial, "=")):
                return "!=", self.notation.tree(first.polynomial), fmpq(0)
        if isinstance(fact, Atom) and fact.relation != "=" and fact.polynomial:
            terms = fact.polynomial.terms
            if terms[min(terms, key=lambda m: (-len(m), m))] < 0:
                return _FLIPPED[fact.relation], self.notation.tree(-fact.polynomial), fmpq(0)
        return self.notation.fact(fact)

    def _refutation(
        self, known: Sequence[Fact], supposed: Sequence[Fact], proof: Proof, depth: int
    ) -> Iterator[Line]:
        facts = [*known, *supposed]
        if len(supposed) == 1 and not proof.lemmas and isinstance(proof.end, Identity):
            left, right, is_left_strict = self._sides(facts, proof.end)
            if len(left) == 1 and len(left[0][1]) == 1 and left[0][1][0][1] == 1:
                relation = self.notation.relation(">=" if is_left_strict else ">")
                yield depth, "", f"{self._equation(left, right)} {relation} 0"
                return
        if supposed:
            yield depth, f"Suppose that {self._said(*supposed)}.", None
        else:
            yield depth, "Suppose that a point satisfies the conditions.", None
        yield from self._steps(facts, proof, depth)

    def _steps(self, facts: list[Fact], proof: Proof, depth: int) -> Iterator[Line]:
        for lemma, following in zip(proof.lemmas, [*proof.lemmas[1:], None], strict=False):
            if (clearing := self._clears(facts, lemma)) and not clearing.strict:
                yield depth, f"As a denominator is not zero, {self._said(lemma.claim)}.", None
            elif clearing:
                # Of several steps that clear one denominator each, only the last is of interest.
                end: Any = following and self._clears([*facts, lemma.claim], following)
                if not end or len(facts) not in _used(end):
                    yield depth, f"Clearing denominators, {self._said(lemma.claim)}.", None
            elif not self._is_evident(facts, lemma):
                yield from self._lemma(facts, lemma, depth)
            facts = [*facts, lemma.claim]
        if isinstance(proof.end, Identity):
            yield self._contradiction(facts, proof.end, depth)
            return
        either: Any = facts[proof.end.fact]
        if not either.cases:
            yield depth, "That is false.", None
        for case, branch in zip(either.cases, proof.end.branches, strict=True):
            yield depth, f"Case {self._said(*case)}:", None
            yield from self._steps([*facts, *case], branch, depth + 1)

    def _lemma(self, facts: list[Fact], lemma: Lemma, depth: int) -> Iterator[Line]:
        end: Any = lemma.proof.end
        denied = negation(lemma.claim)
        yield depth, f"Then {self._said(lemma.claim)}:", None
        is_split = isinstance(end, Cases) and end.fact == len(facts) and not lemma.proof.lemmas
        if is_split and isinstance(denied, Either) and _mirrored(end):
            case = denied.cases[0]
            yield depth + 1, f"Suppose that {self._said(*case)}; the other sign is alike.", None
            yield from self._steps([*facts, denied, *case], end.branches[0], depth + 1)
        else:
            yield from self._refutation(facts, [denied], lemma.proof, depth + 1)

    def _is_evident(self, facts: list[Fact], lemma: Lemma) -> bool:
        """Whether it is what a reciprocal or a root means, or a positive combination of facts."""
        end = lemma.proof.end
        if isinstance(end, Cases):
            return end.fact < len(facts) and facts[end.fact] in self.translation.definitions
        plain = all(part.basis == (ONE,) and len(part.facts) == 1 for part in end.squares)
        return plain and len(end.strict) == 1 and not end.multiples and not lemma.proof.lemmas

    def _clears(self, facts: list[Fact], lemma: Lemma) -> Identity | None:
        """Its identity, if it only multiplies a fact and uses the equation of a reciprocal."""
        end = lemma.proof.end
        end = end.branches[0].end if isinstance(end, Cases) and end.fact == len(facts) else end
        if not isinstance(end, Identity) or not end.multiples or end.multiples[0][0] >= len(facts):
            return None
        equation: Any = facts[end.multiples[0][0]]
        gone = (equation.polynomial.variables & self.reciprocals) - lemma.claim.polynomial.variables
        return end if gone and len(end.squares) <= 1 and not lemma.proof.lemmas else None

    def _contradiction(self, facts: list[Fact], identity: Identity, depth: int) -> Line:
        left, right, is_left_strict = self._sides(facts, identity)
        if not left:
            return (
                depth,
                "But the right side of this identity is positive:",
                self._equation([], right),
            )
        which = "left side is negative" if is_left_strict else "right side is positive"
        sentence = f"But in this identity the {which}, and the other is not:"
        return depth, sentence, self._equation(left, right)

    def _sides(
        self, facts: list[Any], identity: Identity
    ) -> tuple[list[Summand], list[Summand], bool]:
        """The identity, with the terms that have the latest inequality once moved to the left.

        That inequality is written negated. The flag says whether the strict term is on the left.
        """
        tree = self.notation.tree
        terms: list[Any] = [(identity.strict, [(identity.weight, [])])]
        terms += [(part.facts, list(self._squares(part))) for part in identity.squares]
        latest = max((k for own, _ in terms for k in own), default=None)
        if any(own.count(latest) > 1 for own, _ in terms):
            latest = None
        left: list[Summand] = []
        right: list[Summand] = []
        for own, summands in terms:
            powers = [
                (tree(facts[k].polynomial), n) for k, n in Counter(own).items() if k != latest
            ]
            (left if latest in own else right).extend((c, powers + more) for c, more in summands)
        right += [
            (fmpq(1), [(tree(m), 1), (tree(facts[k].polynomial), 1)]) for k, m in identity.multiples
        ]
        if latest is None:
            return [], right, False
        unit = 1 / left[0][0]
        factor = added([multiplied(self.notation.number(c * unit), powers) for c, powers in left])
        product = [(part, 1) for part in (factor, tree(-facts[latest].polynomial))][factor == 1 :]
        return (
            [(fmpq(1), product)],
            [(c * unit, powers) for c, powers in right],
            latest in identity.strict,
        )

    def _equation(self, *sides: list[Summand]) -> str:
        number = self.notation.number
        trees = (added([multiplied(number(c), p) for c, p in _collected(side)]) for side in sides)
        return " = ".join(map(self.notation.term, trees))

    def _squares(self, part: Squares) -> Iterator[Summand]:
        """By an LDLᵀ factorisation, with each square scaled to integers while those are short."""
        n, G = len(part.basis), part.gram.values()
        if n > _LARGEST_SPELLED:
            yield fmpq(1), [(("text", self.notation.call("sum_of_squares", str(n))), 1)]
            return
        left = list(range(n))
        while left:
            left.remove(k := left[-1])
            if part.gram.is_diagonal:
                weight, root = G[k], part.basis[k]
            elif weight := G[k, k]:
                row = G[k] * (1 / weight)
                root = total(b.scaled(c) for b, c in zip(part.basis, row, strict=True))
                G = G - row[:, None] * row * weight
            if weight and root:
                unit = _integral_unit(root)
                yield weight / (unit * unit), [(self.notation.tree(root.scaled(unit)), 2)]


def _collected(summands: list[Summand]) -> list[Summand]:
    weights: dict[Any, Any] = {}
    for weight, powers in summands:
        key = tuple(power for power in powers if power[0] != 1)
        weights[key] = weights.get(key, 0) + weight
    return [(weight, list(powers)) for powers, weight in weights.items()]


def _integral_unit(polynomial: Polynomial) -> Any:
    values = list(polynomial.terms.values())
    lead = polynomial[min(polynomial.terms, key=lambda m: (-len(m), m))]
    if not all(isinstance(value, fmpq) for value in values):
        return 1 / lead
    return math.lcm(*(int((value / lead).q) for value in values)) / lead


def _used(identity: Any) -> set[int]:
    inequalities = (k for part in identity.squares for k in part.facts)
    return {*identity.strict, *inequalities, *(k for k, _ in identity.multiples)}


def _mirrored(split: Any) -> bool:
    """Whether both branches are identities in the same facts."""
    plain = all(isinstance(b.end, Identity) and not b.lemmas for b in split.branches)
    return plain and _used(split.branches[0].end) == _used(split.branches[1].end)
