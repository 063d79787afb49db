"""How many digits a box allows, and why a search proved fewer."""

import math

from certntipm.checker.ledger import agreeing_digits
from certntipm.methods.exact.sides import Side
from certntipm.methods.goals.boxes.attempt import Attempt
from certntipm.methods.goals.boxes.box import ZERO
from certntipm.methods.goals.boxes.obstacles import bound_name
from certntipm.model.numbers import decimal_above

_NEAR_LIMIT = 100  # an enclosure may be this many times the first-order limit, and still `optimal`


def digits_to_expect(attempt: Attempt) -> float:
    """The digits that `optimal` needs if none are asked for: about all that the box allows."""
    (lower, upper), best = attempt.ledger.enclosure(), attempt.best
    if lower is None or upper is None or best is None:
        return math.inf
    limit = best.limit
    if upper - lower > 2 * _NEAR_LIMIT * limit and best.X and best.y is not None:
        limit = attempt.centre_path.box.degenerate_order(best.X, best.y)
    if upper - lower <= 2 * _NEAR_LIMIT * limit:
        return attempt.ledger.claim(1).digits or 1
    return max(1, _allowed_digits(attempt))


def _allowed_digits(attempt: Attempt) -> float:
    """The digits of an enclosure that is as wide as the box's effect to first order."""
    limit, size = attempt.best.limit if attempt.best else ZERO, attempt.centre_path.size()
    digits = agreeing_digits(size - 2 * limit, size)
    return math.inf if digits is None else digits


def why_short(attempt: Attempt, asked: int | None, wide: bool) -> str:
    ledger, best = attempt.ledger, attempt.best
    bounds = {Side.PRIMAL: ledger.upper, Side.DUAL: ledger.lower}
    reasons = [
        obstacle.reason(ledger.input, side, wide)
        for side, bound in bounds.items()
        if not bound and (obstacle := attempt.obstacle(side))
    ]
    if attempt.thin and not reasons:
        return (
            f"the {bound_name(ledger.input, attempt.thin)} bound may be far from the optimum: the "
            f"{attempt.thin.name_in(ledger.input)} seems to have no interior, and with numbers "
            "such as π only some points of its boundary can be proved"
        )
    if attempt.centre_path.shortfall and not attempt.thin:
        where = "at the middle of the box" if wide else "with the irrational numbers rounded"
        reasons.append(f"{where}, {attempt.centre_path.shortfall}")
    if reasons or best is None or not all(bounds.values()):
        return "; ".join(reasons) or "no point could be proved feasible for all the intervals"
    if not wide:
        return "the bounds stopped improving as the irrational numbers were enclosed more tightly"
    moved = f"to first order it moves the value by ±{decimal_above(best.limit, 2)}"
    allowed = _allowed_digits(attempt)
    if allowed < (asked or 1):
        digits = "no digit" if allowed < 1 else f"about {allowed} digit{'s' * (allowed > 1)}"
        return f"the uncertainty of the data allows {digits}: {moved}"
    return (
        f"the enclosure is wider than the uncertainty of the data seems to need ({moved}): the "
        "problem is degenerate or badly conditioned, or the box is too wide for that estimate"
    )


def no_exact_value(wide: bool) -> str:
    if wide:
        return "the data has intervals, so its problems have no one exact optimum to find"
    return (
        "the data has numbers such as π, which are only enclosed; an exact optimum is sought only "
        "for rational and algebraic data"
    )
