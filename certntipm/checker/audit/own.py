"""The parts of a method, on ball matrices. Use in `ball_precision`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from flint import arb, fmpq

from certntipm.checker.audit.algebra import Algebra, rigorous
from certntipm.checker.audit.matrices import BallMatrix
from certntipm.checker.run.balls import BITS
from certntipm.checker.run.point import Point
from certntipm.checker.run.setting import Own, Setting
from certntipm.support.errors import InputError
from certntipm.support.precision import ball_precision

MISTAKES = (ArithmeticError, AttributeError, LookupError, NameError, TypeError, ValueError)
_ADVICE = {  # by a part of Python's own message
    "'Fraction'": "a ball takes no Fraction, so write x / 2 or use flint.fmpq",
    "arb' object cannot be interpreted as an integer": "to count, use len(q.eigenvalues)",
    "arb' object is not callable": "norm, trace and the like are attributes, with no ()",
}


def blame(what: str, error: Exception) -> InputError:
    """A mistake in a user's function is bad input, and `what` names the function."""
    advice = next((f"; {words}" for key, words in _ADVICE.items() if key in str(error)), "")
    return InputError(f"{what}: {error}{advice}")


@contextmanager
def blamed(what: str) -> Iterator[None]:
    try:
        yield
    except MISTAKES as error:
        raise blame(what, error) from error


def right_side(setting: Setting, V: Any, theta: arb) -> Any:
    """The matrix r of the third Newton equation, D_X + D_S = r."""
    direction = setting.direction
    if not isinstance(direction, Own):
        if direction == "paper":
            return V * 0
        return V.inverse() * (1 if direction == "earlier" else 1 - theta) - V
    return _matrix(direction, "the direction", V, theta)


def _matrix(part: Own, what: str, V: Any, *more: arb) -> Any:
    assert part.function is not None
    with blamed(what):
        value = part.function(V, *more)
        return value if isinstance(value, Algebra) else V.identity * rigorous(value)


def _number(part: str | Own, what: str, *arguments: Any) -> arb:
    assert isinstance(part, Own) and part.function is not None
    with blamed(what):
        return rigorous(part.function(*arguments))


def damping(setting: Setting, V: Algebra) -> arb:
    """The part α of a Newton step that is taken. NaN unless it is proved positive."""
    if not isinstance(setting.damping, Own):
        return arb(1)
    alpha = _number(setting.damping, "the damping", V)
    return alpha if alpha > 0 else arb.nan()


def asked_theta(setting: Setting, V: Algebra, nu: arb) -> arb:
    """θ before any damping. NaN unless it is proved to lie strictly between 0 and 1."""
    if not isinstance(setting.theta_rule, Own):
        return arb(setting.theta)
    theta = _number(setting.theta_rule, "theta", V, arb(setting.problem.n), nu)
    return theta if 0 < theta < 1 else arb.nan()


def feasibility_terms(setting: Setting, V: Any, nu: arb, theta: fmpq) -> tuple[arb, Any]:
    """θ and r of the feasibility step that is taken. `theta` counts unless a function sets it."""
    if not setting.varies:
        return arb(theta), right_side(setting, V, arb(theta))
    asked, alpha = asked_theta(setting, V, nu), damping(setting, V)
    taken = alpha * asked
    return taken if taken < 1 else arb.nan(), right_side(setting, V, asked) * alpha


def centering_side(setting: Setting, V: Any) -> Any:
    """The matrix r of the centering step that is taken."""
    part = setting.centering
    r = _matrix(part, "the centering", V) if isinstance(part, Own) else V.inverse() - V
    return r * damping(setting, V) if isinstance(setting.damping, Own) else r


def diagonal(eigenvalues: list[arb], copies: list[int]) -> BallMatrix:
    return BallMatrix(([value] for value in eigenvalues), copies)


def proximity(setting: Setting, V: Algebra) -> arb:
    """The user's measure of V. It has no access to entries, so a diagonal V stands for any."""
    return _number(setting.proximity, "the proximity", V)


def proximity_within_tau(point: Point) -> bool:
    """True proves that the user's measure of an interior point is below τ."""
    setting = point.setting
    with ball_precision(BITS):
        return bool(proximity(setting, diagonal(point.eigenvalues, setting.copies)) < setting.tau)


def is_centered(point: Point) -> bool:
    """True proves that the proximity of an interior point is below τ."""
    own = isinstance(point.setting.proximity, Own)
    return proximity_within_tau(point) if own else point.compare_delta(point.setting.tau**2) < 0


def may_start(point: Point) -> bool:
    """Whether it is proved that δ ≤ τ, or that the user's proximity is below τ."""
    own = isinstance(point.setting.proximity, Own)
    return proximity_within_tau(point) if own else point.compare_delta(point.setting.tau**2) <= 0
