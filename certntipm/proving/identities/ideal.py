"""Normal forms modulo the equations, so that a program needs no free multipliers.

The rules are a Gröbner basis when a short completion reaches one. If not, the normal form is still
linear and still differs from its argument by multiples of the equations, so only proofs are lost.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from certntipm.checker.theorem.polynomial import ONE, Monomial, Polynomial, times, total
from certntipm.support.clock import check_clock

_EXTRA_RULES = 30  # that the completion may add
_EXTRA_DEGREE = 2  # by which a critical pair may exceed the equations
_LONGEST_BITS = 2000  # of a coefficient of an added rule

Cofactors = dict[int, Polynomial]  # the multiplier of each equation


class _Rule(NamedTuple):
    lead: Monomial
    polynomial: Polynomial  # with leading coefficient 1
    cofactors: Cofactors


def _without(monomial: Monomial, divisor: Monomial) -> Monomial | None:
    rest = list(monomial)
    for k in divisor:
        if k not in rest:
            return None
        rest.remove(k)
    return tuple(rest)


class Ideal:
    """`constants` are variables that stand for algebraic numbers, and count for no degree.

    Of the `auxiliary` variables, those that an equation gives outright are eliminated.
    """

    def __init__(
        self, equations: Sequence[Polynomial], constants: Collection[int], auxiliary: range
    ) -> None:
        self.constants = constants
        self._uses = Counter(k for equation in equations for k in equation.variables)
        self._given = {
            k
            for equation in equations
            for k in sorted(equation.variables)[-1:]
            if k in auxiliary and [m for m in equation.terms if k in m] == [(k,)]
        }
        self._rules: list[_Rule] = []
        self._by_variable: dict[int | None, list[_Rule]] = defaultdict(list)
        self._normal: dict[Monomial, Polynomial] = {}
        for k in sorted(range(len(equations)), key=lambda k: equations[k].degree):
            self._add(equations[k], {k: ONE})
        self._complete(max((equation.degree for equation in equations), default=0))

    def degree(self, monomial: Monomial) -> int:
        return sum(k not in self.constants for k in monomial) if self.constants else len(monomial)

    def degree_of(self, polynomial: Polynomial) -> int:
        return max(map(self.degree, polynomial.terms), default=0)

    def order(self, monomial: Monomial) -> tuple[Any, ...]:
        """The leading monomial has the least key. A variable of few equations leads, since
        replacing it disturbs the others least."""
        given = sorted(-k for k in monomial if k in self._given)
        free = sorted((self._uses[k], -k) for k in monomial if k not in self.constants)
        fixed = sorted(-k for k in monomial if k in self.constants)
        return (*given, 1), -len(free), free, (*fixed, 1)

    def is_standard(self, monomial: Monomial) -> bool:
        return self._rule_for(monomial) is None

    def normal(self, polynomial: Polynomial) -> Polynomial:
        if not self._rules:
            return polynomial
        for monomial in polynomial.terms:
            if monomial not in self._normal:
                self._normal[monomial] = self._divide(Polynomial.monomial(*monomial))[0]
        return total(self._normal[m].scaled(c) for m, c in polynomial.terms.items())

    def cofactors(self, polynomial: Polynomial) -> Cofactors:
        """The polynomial is its normal form plus these multiples of the equations."""
        return self._expanded(self._divide(polynomial)[1]) if self._rules else {}

    def _rule_for(self, monomial: Monomial) -> tuple[_Rule, Monomial] | None:
        for k in (None, *monomial):
            for rule in self._by_variable.get(k, ()):
                if (rest := _without(monomial, rule.lead)) is not None:
                    return rule, rest
        return None

    def _divide(self, polynomial: Polynomial) -> tuple[Polynomial, list[tuple[_Rule, Polynomial]]]:
        terms, remainder = dict(polynomial.terms), {}
        quotients: dict[Monomial, tuple[_Rule, dict[Monomial, Any]]] = {}
        queue = sorted((self.order(monomial), monomial) for monomial in terms)
        while queue:
            check_clock()
            _, monomial = heapq.heappop(queue)
            if not (c := terms.pop(monomial)):
                continue
            if (found := self._rule_for(monomial)) is None:
                remainder[monomial] = c
                continue
            rule, rest = found
            quotients.setdefault(rule.lead, (rule, {}))[1][rest] = c
            for other, d in rule.polynomial.terms.items():
                if other != rule.lead:
                    if (key := times(other, rest)) not in terms:
                        heapq.heappush(queue, (self.order(key), key))
                    terms[key] = terms.get(key, 0) - c * d
        return Polynomial(remainder), [(rule, Polynomial(q)) for rule, q in quotients.values()]

    @staticmethod
    def _expanded(multiples: list[tuple[_Rule, Polynomial]]) -> Cofactors:
        parts = defaultdict(list)
        for rule, multiplier in multiples:
            for k, cofactor in rule.cofactors.items():
                parts[k].append(multiplier * cofactor)
        return {k: whole for k, part in parts.items() if (whole := total(part))}

    def _add(self, polynomial: Polynomial, cofactors: Cofactors) -> None:
        rest, used = self._divide(polynomial)
        if not rest:
            return
        lead = min(rest.terms, key=self.order)
        taken, unit = self._expanded(used), 1 / rest[lead]
        own = {
            k: (cofactors.get(k, Polynomial()) - taken.get(k, Polynomial())).scaled(unit)
            for k in cofactors.keys() | taken.keys()
        }
        self._rules.append(rule := _Rule(lead, rest.scaled(unit), own))
        self._by_variable[lead[0] if lead else None].append(rule)

    def _complete(self, degree: int) -> None:
        """Buchberger's algorithm, cut short."""
        most = len(self._rules) + _EXTRA_RULES
        for count, rule in enumerate(self._rules):  # the list grows meanwhile
            for other in self._rules[:count]:
                if set(rule.lead).isdisjoint(other.lead):
                    continue
                ours, theirs = Counter(rule.lead), Counter(other.lead)
                left = Polynomial.monomial(*(theirs - ours).elements())
                right = -Polynomial.monomial(*(ours - theirs).elements())
                if len(rule.lead) + left.degree > degree + _EXTRA_DEGREE:
                    continue
                newest = self._rules[-1].polynomial.terms.values()
                if len(self._rules) >= most or max(len(str(c)) for c in newest) > _LONGEST_BITS / 3:
                    return
                pair = left * rule.polynomial + right * other.polynomial
                self._add(pair, self._expanded([(rule, left), (other, right)]))
