"""The exact problem that stands for a box."""

from typing import Any

from flint import fmpq

from certntipm.methods.goals.boxes.box import ZERO
from certntipm.model.field import Algebraic
from certntipm.model.formula import Call, Formula
from certntipm.model.interval import middle, rational_enclosure
from certntipm.model.numbers import log2_size
from certntipm.model.problem import Problem
from certntipm.support.clock import check_clock

_GUARD_BITS = 4
_TRIAL_BITS = (64, 512, 4096)


def centre_of(problem: Problem, bits: int, *, in_field: bool = False) -> Problem:
    """The middle of each interval, and a number within about 2^−bits of each irrational.

    It is rational unless `in_field` keeps the algebraic numbers. The rounding is linear over ℚ, so
    that opposite columns stay opposite, and other patterns in the data are kept too.
    """
    if problem.is_rational:
        return problem.replaced(sizes=None, make_literal=None)
    rounding = _Rounding(bits + _weight_bits(problem), in_field)
    return problem.with_data(problem.data.mapped(rounding)).replaced(sizes=None)


def leading_zeros(problem: Problem) -> int:
    """The binary places before the first digit of the smallest formula, if it is not 0."""
    zeros = 0
    for formula in {number for number in problem.data.numbers() if isinstance(number, Formula)}:
        check_clock()
        for bits in _TRIAL_BITS:
            near = formula.enclosure(bits)
            if abs(near.middle) > 2 * near.radius:
                zeros = max(zeros, -log2_size(near.middle))
                break
    return zeros


def _weight_bits(problem: Problem) -> int:
    """log₂ of the largest multiple that the data takes of a rounded constant."""
    weights = []
    for number in map(middle, problem.data.numbers()):
        weights += [w for _, w in number.terms] if isinstance(number, Formula) else []
        for part in number.exact_parts() if isinstance(number, Formula) else [number]:
            weights += part.polynomial.coeffs()[1:] if isinstance(part, Algebraic) else []
    return max([0, *(log2_size(weight) for weight in weights if weight)]) + _GUARD_BITS


class _Rounding:
    """Rounds each call of a function, and each power of the field's generator, once."""

    def __init__(self, bits: int, in_field: bool) -> None:
        self._bits, self._in_field = bits, in_field
        self._calls: dict[Call, fmpq] = {}
        self._powers: list[fmpq] = []

    def __call__(self, number: Any) -> Any:
        check_clock()
        number = middle(number)
        if isinstance(number, Formula):
            terms = (self(weight) * self._call(call) for call, weight in number.terms)
            return sum(terms, self(number.constant))
        if self._in_field or not isinstance(number, Algebraic):
            return number
        if not self._powers:
            powers = (number.field.generator**k for k in range(number.field.degree))
            self._powers = [middle(rational_enclosure(power, self._bits)) for power in powers]
        pairs = zip(number.polynomial.coeffs(), self._powers, strict=False)
        return sum((coefficient * power for coefficient, power in pairs), ZERO)

    def _call(self, call: Call) -> fmpq:
        if call not in self._calls:
            self._calls[call] = Formula(ZERO, ((call, fmpq(1)),)).enclosure(self._bits).middle
        return self._calls[call]
