"""Deciding inequalities between balls. Use in `ball_precision`."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import arb, fmpq

from certntipm.checker.run.balls import least
from certntipm.model.numbers import to_rational
from certntipm.support.errors import InputError, excerpt

_SIDE = "a side of the inequality"


class Inequality(NamedTuple):
    """Arb's comparisons hold only if they hold for all points of both balls, and never for NaN."""

    left: arb
    right: arb
    strict: bool = False
    mirrored: bool = False  # it was written as right ≥ left

    def __reduce__(self) -> tuple[Any, ...]:
        sides = [_packed(side) for side in (self.left, self.right)]  # balls cannot be pickled
        return _unpacked, (sides, self.strict, self.mirrored)

    @property
    def relation(self) -> str:
        """As it was written."""
        return (">" if self.mirrored else "<") + ("" if self.strict else "=")

    @property
    def defined(self) -> bool:
        """One side may be infinite if that makes it false, as δ(V^f) is outside the cone."""
        left, right = self.left.is_finite(), self.right.is_finite()
        return bool(left and right) or (bool(left or right) and self.disproved)

    @property
    def proved(self) -> bool:
        return bool(self.left < self.right if self.strict else self.left <= self.right)

    @property
    def disproved(self) -> bool:
        return bool(self.left >= self.right if self.strict else self.left > self.right)


def _packed(ball: arb) -> Any:
    if not ball.is_finite():
        return "inf" if ball > 0 else "-inf" if ball < 0 else "nan"
    return [tuple(map(int, part.man_exp())) for part in (ball.mid(), ball.rad())]


def _unpacked(sides: list[Any], strict: bool, mirrored: bool) -> Inequality:
    left, right = (arb(float(side)) if isinstance(side, str) else arb(*side) for side in sides)
    return Inequality(left, right, strict, mirrored)


def inequalities(value: Any) -> list[Inequality]:
    """From (left, right), which means ≤, from (left, relation, right), or from a list."""
    return [_inequality(item) for item in (value if isinstance(value, list) else [value])]


def _inequality(item: Any) -> Inequality:
    if isinstance(item, tuple) and len(item) == 2:
        return Inequality(as_ball(item[0], _SIDE), as_ball(item[1], _SIDE))
    if isinstance(item, tuple) and len(item) == 3 and str(item[1]) in ("<", "<=", ">", ">="):
        mirrored = ">" in item[1]
        low, _, high = item[::-1] if mirrored else item
        return Inequality(as_ball(low, _SIDE), as_ball(high, _SIDE), "=" not in item[1], mirrored)
    raise InputError(
        'write an inequality as (left, right) or (left, "<", right), with any of <, <=, > and >=, '
        f"not {excerpt(item)}"
    )


def as_ball(value: Any, what: str) -> arb:
    if isinstance(value, arb):
        return value
    if type(value) in (int, fmpq):
        return arb(value)
    if hasattr(type(value), "lambda_max"):
        raise InputError(f"{what} is a matrix, not a number; take its .norm, .trace or .lambda_max")
    return arb(to_rational(value, what))


def margin(claims: Sequence[Inequality]) -> arb:
    """The least of right − left."""
    return least([claim.right - claim.left for claim in claims])
