"""Points and curves at which facts hold."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from flint import arb, arb_mat, fmpq

from certntipm.checker.errors import Rejected, require
from certntipm.checker.theorem.facts import Atom, Facts
from certntipm.checker.theorem.polynomial import Polynomial
from certntipm.model.field import Exact
from certntipm.support.clock import check_clock
from certntipm.support.precision import ball_precision

Sign = Callable[[Polynomial], int | None]  # None: not known
Curve = tuple[Polynomial, ...]  # for each variable, a polynomial in t (variable 0) and 1/t (1)

_SIGNS = {">=": (0, 1), ">": (1,), "=": (0,)}


@dataclass(frozen=True)
class Point:
    """A value for each variable, the auxiliary ones included.

    The `solved` variables are not at their values, but within `radius` of them, at a common zero
    of the `equations`.
    """

    values: tuple[Exact, ...]
    solved: tuple[int, ...] = ()
    equations: tuple[Polynomial, ...] = ()
    radius: fmpq = field(default_factory=fmpq)


def holds(facts: Facts, sign: Sign) -> bool:
    """True if the signs show that all the facts hold."""
    return all(
        sign(fact.polynomial) in _SIGNS[fact.relation]
        if isinstance(fact, Atom)
        else any(holds(case, sign) for case in fact.cases)
        for fact in facts
    )


def _sign(value: Any) -> int | None:
    """Of an exact number or a ball. A comparison of balls is true only if it is certain."""
    return 1 if value > 0 else -1 if value < 0 else 0 if value == 0 else None


def check_point(facts: Facts, point: Point) -> None:
    if not point.solved:
        valid = holds(facts, lambda p: _sign(p.at(point.values)))
    else:
        rational = [value for value in point.values if isinstance(value, fmpq)]
        require(len(rational) == len(point.values), "the values of a box are not rational")
        require(point.radius > 0, "the radius of a box is not positive")
        longest = max(value.height_bits() for value in (*rational, point.radius))
        with ball_precision(2 * longest + 128):
            valid = holds(facts, _signs_in_box(point))
    require(valid, "a point is not proved to satisfy its conditions")


def _signs_in_box(point: Point) -> Sign:
    """Interval Newton: if J⁻¹·F(centre) is below the radius for every matrix J of derivatives over
    the box, then x ↦ centre − J(x)⁻¹·F(centre), where F(x) = F(centre) + J(x)·(x − centre), maps
    the box into itself, and its fixed point is a zero of F.
    """
    solved = set(point.solved)
    square = len(solved) == len(point.solved) == len(point.equations)
    require(square, "a box needs one equation for each of its distinct variables")
    fixed = {k: Polynomial.constant(v) for k, v in enumerate(point.values) if k not in solved}
    equations = [equation.substituted(fixed) for equation in point.equations]
    rational = all(isinstance(c, fmpq) for p in equations for c in p.terms.values())
    require(rational, "the equations of a box are not rational")
    box = {k: arb(point.values[k]) + arb(0, 1) * arb(point.radius) for k in solved}
    jacobian = arb_mat([[arb(p.derivative(k).at(box)) for k in point.solved] for p in equations])
    check_clock()
    try:
        step = jacobian.solve(arb_mat([[arb(p.at(point.values))] for p in equations]))
    except ZeroDivisionError:
        raise Rejected("the equations of a box are not proved regular") from None
    inside = all(abs(entry) < arb(point.radius) for entry in step.entries())
    require(inside, "a box is not proved to hold a zero of its equations")
    vanishing = set(map(_monic, equations))

    def sign(polynomial: Polynomial) -> int | None:
        rest = polynomial.substituted(fixed)
        if not rest or _monic(rest) in vanishing:
            return 0
        return _sign(rest.at(box)) if all(type(c) is fmpq for c in rest.terms.values()) else None

    return sign


def _monic(polynomial: Polynomial) -> Polynomial:
    return polynomial.scaled(1 / polynomial[max(polynomial.terms)])


def leading_term(polynomial: Polynomial, curve: Curve) -> tuple[int, Any]:
    """The highest power of t along the curve, and its coefficient; (0, 0) if there is none."""
    powers: dict[int, Any] = defaultdict(fmpq)
    for monomial, c in polynomial.substituted(
        {k: curve[k] for k in polynomial.variables}
    ).terms.items():
        powers[monomial.count(0) - monomial.count(1)] += c
    top = max((power for power, c in powers.items() if c), default=0)
    return top, powers[top]


def check_curve(facts: Facts, objective: Polynomial, curve: Curve) -> None:
    """For all large t the facts hold on the curve, and the objective tends to −∞."""
    valid = holds(facts, lambda p: _sign(leading_term(p, curve)[1]))
    require(valid, "the curve does not stay in the set")
    power, coefficient = leading_term(objective, curve)
    require(power > 0 and coefficient < 0, "the objective stays bounded along the curve")
