"""Curves to infinity, or to a pole, along which the objective keeps falling."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
from flint import fmpq

from certntipm.checker.theorem.facts import Atom, Translation
from certntipm.checker.theorem.points import Curve, holds, leading_term
from certntipm.checker.theorem.polynomial import Polynomial
from certntipm.proving.algebra import from_float, simplest_near
from certntipm.proving.points.terms import Floats
from certntipm.support.clock import check_clock

_WORK = 20_000  # terms that are put on random curves
_POWERS = (0, 0, 1, 1, 1, 2, 3, -1, -1, -2)


def _power(coefficient: Any, exponent: int) -> Polynomial:
    """coefficient · t^exponent."""
    return Polynomial({(0 if exponent > 0 else 1,) * abs(exponent): fmpq(coefficient)})


def _powers(polynomial: Polynomial, curve: Sequence[Polynomial]) -> dict[int, fmpq]:
    found: dict[int, fmpq] = {}
    for m, c in polynomial.substituted({k: curve[k] for k in polynomial.variables}).terms.items():
        found[m.count(0) - m.count(1)] = found.get(m.count(0) - m.count(1), 0) + c
    return {exponent: c for exponent, c in found.items() if c}


def _joined(powers: dict[int, fmpq]) -> Polynomial:
    return sum((_power(c, exponent) for exponent, c in powers.items()), Polynomial())


class Curves:
    def __init__(self, translation: Translation, random: np.random.Generator) -> None:
        self.translation, self.random = translation, random
        self.count, self.conditions = len(translation.statement.variables), translation.conditions()
        atoms = [fact for fact in translation.hypotheses if isinstance(fact, Atom)]
        self.equations = [atom.polynomial for atom in atoms if atom.relation == "="]
        size = len(translation.objective.terms) + sum(len(a.polynomial.terms) for a in atoms)
        self._tries = min(300, _WORK // (size + self.count + 1))

    def feasible(self, bases: Sequence[Floats], escapes: Sequence[Floats]) -> Iterator[Curve]:
        """Curves in the set. `bases` are good points, and `escapes` where descents diverged."""
        for guess in islice(self._guesses(bases, escapes), 2 * self._tries + 2):
            check_clock()
            curve = self._completed(guess)
            if curve is not None and holds(self.conditions, lambda p: _sign(p, curve)):  # noqa: B023
                yield curve

    def _guesses(
        self, bases: Sequence[Floats], escapes: Sequence[Floats]
    ) -> Iterator[list[Polynomial]]:
        def simple(values: Any, tolerance: fmpq) -> list[fmpq]:
            return [simplest_near(from_float(value), tolerance) for value in values[: self.count]]

        origins = [[fmpq(0)] * self.count, *(simple(x, fmpq(1, 100)) for x in bases[:3])]
        for x in escapes[-4:]:
            sizes = np.log(np.maximum(np.abs(x[: self.count]), 1e-300))
            reach = max(np.abs(x[: self.count]).max(initial=0), 1e-300)
            near = simple(np.where(sizes < 7, x[: self.count], 0), fmpq(1, 100))
            for tolerance in (fmpq(1, 10), fmpq(1, 10**4), fmpq(1, 10**9)):
                direction = simple(x / reach, tolerance)
                for origin in (near, *origins):
                    yield [
                        _power(a, 0) + _power(d, 1) for a, d in zip(origin, direction, strict=True)
                    ]
            origins.append(near)
        for _ in range(self._tries):
            origin = origins[self.random.integers(len(origins))]
            exponents = self.random.choice(_POWERS, self.count) * self.random.choice([1, 1, 1, 2])
            signs = self.random.choice([1, -1], self.count)
            moves = zip(origin, signs.tolist(), exponents.tolist(), strict=True)
            yield [_power(a, 0) + _power(sign if e else 0, e) for a, sign, e in moves]

    def _completed(self, curve: list[Polynomial]) -> Curve | None:
        """With each equation solved for a variable, and with the auxiliary variables, if all of
        them come out as sums of powers of t."""
        for equation in self.equations:
            if max(equation.variables, default=0) < self.count and (
                rest := _powers(equation, curve)
            ):
                for k in sorted(equation.variables, reverse=True):
                    slope = equation.derivative(k)
                    if k not in slope.variables and len(single := _powers(slope, curve)) == 1:
                        ((exponent, c),) = single.items()
                        curve[k] -= _joined({e - exponent: d / c for e, d in rest.items()})
                        break
        for term in self.translation.auxiliary:
            operands = [_powers(p, curve) for p in self.translation.operands(term)]
            if (value := _auxiliary(term, operands)) is None:
                return None
            curve.append(_joined(value))
        return tuple(curve)


def _auxiliary(term: Any, operands: list[dict[int, fmpq]]) -> dict[int, fmpq] | None:
    if term[0] in ("abs", "max", "min"):
        first, second = (
            operands if term[0] != "abs" else (t := operands[0], {e: -c for e, c in t.items()})
        )
        gaps = (first.get(e, 0) - second.get(e, 0) for e in sorted({*first, *second}, reverse=True))
        return first if (next(filter(None, gaps), 0) > 0) == (term[0] != "min") else second
    if term[0] == "algebraic" or len(operands[-1]) != 1:
        return {} if term[0] == "root" and not operands[0] else None
    ((exponent, c),) = operands[-1].items()
    if term[0] == "/":
        return {-exponent: 1 / c}
    n = term[2]
    root = fmpq(abs(c.p).root(n), c.q.root(n))
    return {exponent // n: root} if root**n == c and exponent % n == 0 else None


def _sign(polynomial: Polynomial, curve: Curve) -> int:
    coefficient = leading_term(polynomial, curve)[1]
    return int(coefficient > 0) - int(coefficient < 0)
