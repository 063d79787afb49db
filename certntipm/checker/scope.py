"""Which problems a claim is about: the input, a box around it, or a problem nearby."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from flint import fmpq

from certntipm.checker.errors import require
from certntipm.model.field import Algebraic, Exact, NumberField, coordinates, evaluate
from certntipm.model.formula import Formula
from certntipm.model.interval import around, magnitude, middle, radius
from certntipm.model.operators import combination, opposite_pairs
from certntipm.model.problem import Data, Problem


@dataclass(frozen=True)
class Scope:
    data_error: fmpq | None = None  # each number may be off by this, times its size
    changes: Data | None = None  # rationals that are added to the data
    bits: int | None = None  # each formula becomes an interval of radius 2^−bits
    field: NumberField | None = None  # of the witness, if it is not that of the data
    generator: Exact | None = None  # the α of the data's field, in `field`

    @property
    def distance(self) -> fmpq | None:
        """The largest change to any number."""
        return None if self.changes is None else max(map(abs, self.changes.numbers()))

    def stated(self, problem: Problem) -> Problem:
        """The form of the input that a certificate names. Errors belong to the input's numbers."""
        if self.data_error is not None:
            require(self.data_error >= 0, "the data error is negative")
            return problem.boxed(self.data_error)
        return problem if self.changes is None else problem.literal

    def subject(self, problem: Problem) -> Problem:
        """The stated problem as the rules of `bounds` take it: with exact numbers and intervals."""
        problem = stated = self.stated(problem)
        pairs = opposite_pairs(problem) if self.changes is None else ()
        if pairs != problem.free:  # enclosures could make opposite what is not
            problem = problem.replaced(free=pairs)
        if Formula in problem.kinds:
            require(self.bits is not None, "the problem has formulas, but no bits are given")
            problem = problem.with_data(problem.data.mapped(self._enclosed))
        if self.changes is not None:
            alone = self.data_error is None and problem.is_rational
            require(alone, "only exact rational data can be changed")
            problem = problem.with_data(_plus(problem.data, self.changes))
        if self.data_error is not None:
            sizes = problem.sizes or problem.data.mapped(magnitude)
            errors = sizes.mapped(lambda size: around(fmpq(0), self.data_error * size))
            problem = problem.with_data(_plus(problem.data, errors))
        if self.field is not None and stated.number_field is not None:
            same = stated.number_field.has_generator(self.generator)
            require(same, "the generator is not that of the problem's field")
            problem = problem.with_data(problem.data.mapped(partial(embedded, self.generator)))
        return problem

    def _enclosed(self, number: Any) -> Any:
        return number.enclosure(self.bits or 0) if isinstance(number, Formula) else number


def embedded(generator: Exact, number: Any) -> Any:
    """A number or interval of ℚ(α), in a larger field in which α is `generator`."""
    if not isinstance(middle(number), Algebraic):
        return number
    return around(evaluate(coordinates(middle(number)), generator), radius(number))


def _plus(left: Data, right: Data) -> Data:
    pairs = zip((left.C, *left.A), (right.C, *right.A), strict=True)
    C, *A = (combination((fmpq(1), fmpq(1)), pair) for pair in pairs)
    b = tuple(x + y for x, y in zip(left.b, right.b, strict=True))
    return Data(C, tuple(A), b, left.offset + right.offset)
