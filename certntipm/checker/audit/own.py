"""The direction and the proximity of a setting, on ball matrices. Use in `ball_precision`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from flint import arb

from certntipm.checker.audit.algebra import Algebra, rigorous
from certntipm.checker.audit.matrices import BallMatrix
from certntipm.checker.run.balls import BITS
from certntipm.checker.run.point import Point
from certntipm.checker.run.setting import Own, Setting
from certntipm.support.errors import InputError
from certntipm.support.precision import ball_precision

_MISTAKES = (ArithmeticError, AttributeError, LookupError, NameError, TypeError, ValueError)
_ADVICE = {  # by a part of Python's own message
    "'Fraction'": "a ball takes no Fraction, so write x / 2 or use flint.fmpq",
    "arb' object cannot be interpreted as an integer": "to count, use len(q.eigenvalues)",
    "arb' object is not callable": "norm, trace and the like are attributes, with no ()",
}


@contextmanager
def blamed(what: str) -> Iterator[None]:
    """A mistake in a user's function is bad input, and `what` names the function."""
    try:
        yield
    except _MISTAKES as error:
        advice = next((f"; {words}" for key, words in _ADVICE.items() if key in str(error)), "")
        raise InputError(f"{what}: {error}{advice}") from error


def right_side(setting: Setting, V: Any, theta: arb) -> Any:
    """The matrix r of the third Newton equation, D_X + D_S = r."""
    direction = setting.direction
    if not isinstance(direction, Own):
        if direction == "paper":
            return V * 0
        return V.inverse() * (1 if direction == "earlier" else 1 - theta) - V
    assert direction.function is not None
    with blamed("the direction"):
        value = direction.function(V, theta)
        return value if isinstance(value, Algebra) else V.identity * rigorous(value)


def proximity(setting: Setting, V: Algebra) -> arb:
    """The user's measure of V. It has no access to entries, so a diagonal V stands for any."""
    assert isinstance(setting.proximity, Own) and setting.proximity.function is not None
    with blamed("the proximity"):
        return rigorous(setting.proximity.function(V))


def proximity_within_tau(point: Point) -> bool:
    """True proves that the user's measure of an interior point is below τ."""
    with ball_precision(BITS):
        return bool(proximity(point.setting, BallMatrix([point.eigenvalues])) < point.setting.tau)
