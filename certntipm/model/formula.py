"""Real numbers given by a formula, such as π or Γ(1/3). Arb encloses them as tightly as asked."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from flint import arb, fmpq

from certntipm.model.field import RATIONAL, Algebraic, Exact, exact_value
from certntipm.model.interval import Interval
from certntipm.support.errors import InputError, excerpt
from certntipm.support.limits import require_within
from certntipm.support.precision import ball_precision

# By name: the number of arguments, and the function on balls.
FUNCTIONS: dict[str, tuple[int, Callable[..., arb]]] = {
    "pi": (0, arb.pi),
    "euler": (0, arb.const_euler),
    "catalan": (0, arb.const_catalan),
    "mul": (2, lambda a, b: a * b),
    "pow": (2, lambda a, b: a**b),
    "besselj": (2, lambda order, x: x.bessel_j(order)),
    "bessely": (2, lambda order, x: x.bessel_y(order)),
    "besseli": (2, lambda order, x: x.bessel_i(order)),
    "besselk": (2, lambda order, x: x.bessel_k(order)),
    "polylog": (2, lambda order, x: x.polylog(order)),
    **{
        name: (1, getattr(arb, name))
        for name in (
            *("exp", "log", "sin", "cos", "tan", "asin", "acos", "atan"),
            *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
            *("gamma", "digamma", "zeta", "erf", "erfc", "erfi", "lambertw"),
            *("ei", "si", "ci", "li", "airy_ai", "airy_bi"),
        )
    },
}
_ATTEMPTS = 5  # each doubles the precision


@dataclass(frozen=True, repr=False)
class Call:
    name: str
    arguments: tuple["Exact | Formula", ...]

    def __repr__(self) -> str:
        return f"{self.name}({','.join(map(str, self.arguments))})" if self.arguments else self.name


@dataclass(frozen=True, repr=False)
class Formula:
    """`constant` + Σ weight · call. Sums collect terms, so π − π is exactly 0."""

    constant: Exact
    terms: tuple[tuple[Call, Exact], ...]  # not empty, and in the order of the calls' texts

    def __add__(self, other: Any) -> Any:
        if isinstance(other, _EXACT):
            return Formula(self.constant + other, self.terms)
        if not isinstance(other, Formula):
            return NotImplemented
        weights = dict(self.terms)
        for term, weight in other.terms:
            weights[term] = weight + weights.get(term, 0)
        return collected(self.constant + other.constant, weights)

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, _EXACT):
            return collected(self.constant * other, {term: w * other for term, w in self.terms})
        if not isinstance(other, Formula):
            return NotImplemented
        return call("mul", *sorted((self, other), key=str))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Any:
        return self * -1

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return self * (fmpq(1) / other)

    def __rtruediv__(self, other: Any) -> Any:
        return call("pow", self, fmpq(-1)) * other

    def exact_parts(self) -> list[Exact]:
        """Every exact number in the formula."""
        parts = [self.constant]
        for term, weight in self.terms:
            parts.append(weight)
            for argument in term.arguments:
                parts += argument.exact_parts() if isinstance(argument, Formula) else [argument]
        return parts

    def enclosure(self, bits: int) -> Interval:
        """An interval of radius 2^−bits around a rational."""
        unit = fmpq(1, 2 ** (bits + 2))
        for attempt in range(_ATTEMPTS):
            precision = (bits // 64 + 2) * 64 << attempt
            with ball_precision(precision):
                ball = _ball(self, precision)
            if ball.is_finite() and ball.rad() < arb((1, -bits - 2)):
                _require_moderate(ball, excerpt(self))
                small = abs(ball.mid()) < arb((1, -bits - 2))  # its exponent may be absurd
                centre = fmpq(0) if small else (exact_value(ball.mid()) / unit).floor() * unit
                return Interval(centre, 4 * unit)
        raise InputError(f"{excerpt(self)} is not real and finite, or is too large to enclose")

    def __repr__(self) -> str:
        """The form in a problem's canonical text."""
        return "+".join([str(self.constant), *(f"{w}*{term}" for term, w in self.terms)])


_EXACT = (*RATIONAL, Algebraic)


def call(name: str, *arguments: Exact | Formula) -> Formula:
    """One of the `FUNCTIONS` at these arguments."""
    if name not in FUNCTIONS:
        raise InputError(f"{excerpt(name)} is not a known constant or function")
    if len(arguments) != FUNCTIONS[name][0]:
        raise InputError(f"{name} takes {FUNCTIONS[name][0]} argument(s), not {len(arguments)}")
    return Formula(fmpq(0), ((Call(name, arguments), fmpq(1)),))


def collected(constant: Exact, weights: Mapping[Call, Exact]) -> Exact | Formula:
    terms = tuple((term, weights[term]) for term in sorted(weights, key=str) if weights[term])
    return Formula(constant, terms) if terms else constant


def _ball(value: Exact | Formula, bits: int) -> arb:
    if isinstance(value, Formula):
        parts = (_ball(w, bits) * _call_ball(term, bits) for term, w in value.terms)
        return sum(parts, _ball(value.constant, bits))
    return value.ball(bits) if isinstance(value, Algebraic) else arb(value)


def _call_ball(term: Call, bits: int) -> arb:
    arguments = [_ball(argument, bits) for argument in term.arguments]
    for argument in arguments:  # Arb's time grows with the size of an argument
        if not argument.is_finite():
            return argument
        _require_moderate(argument, f"an argument of {term.name}")
    if term.name.startswith("bessel"):  # and in proportion to an integer order
        order = int(arguments[0].abs_upper().floor().unique_fmpz() or 0)
        require_within("exponent", order, f"the order of {term.name}")
    return FUNCTIONS[term.name][1](*arguments)


def _require_moderate(ball: arb, what: str) -> None:
    mantissa, exponent = ball.abs_upper().man_exp()
    digits = int(mantissa.bit_length() + exponent) * 3 // 10
    require_within("exponent", digits, f"the exponent of {what}")
