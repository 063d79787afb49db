"""Digits count from the units' place, which says little about a tiny optimum."""

from dataclasses import replace

from certntipm.checker.ledger import Ledger
from certntipm.methods.control.answer import Answer
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.control.stop import Shortfall, until_stopped
from certntipm.methods.driver import Search
from certntipm.model.interval import rational_near
from certntipm.model.numbers import decimal_exponent


def improve_significantly(ledger: Ledger, digits: int, monitor: Monitor) -> Shortfall | None:
    """Like `improve`. If the bounds exclude zero, it goes on until the digits are significant."""

    def run() -> Shortfall | None:
        search, sought = Search(ledger, monitor), digits
        while not (shortfall := search.run(sought)) and (known := significant_digits(ledger)):
            if known[0] >= digits:
                break
            # The bound that is nearer to zero may be far too near, so the effort at most doubles.
            proved = ledger.claim(1).digits or sought
            sought = max(min(digits + known[1] + 1, 2 * proved + digits), proved + 1)
            monitor.note(f"the optimum is small, so going on to {sought} places")
        return shortfall

    shortfall = until_stopped(run)
    return None if ledger.settled(digits) else shortfall


def significant_digits(ledger: Ledger) -> tuple[int, int] | None:
    """Those of distinct bounds that exclude zero, and the zeros that may come before them."""
    lower, upper = ledger.enclosure()
    if ledger.ray or lower is None or upper is None or lower == upper or lower <= 0 <= upper:
        return None
    near, far = sorted(abs(rational_near(end)) for end in (lower, upper))
    width = rational_near(upper - lower)
    return max(decimal_exponent(far / width), 0), max(-decimal_exponent(near), 0)


def with_significance(answer: Answer) -> Answer:
    """With a warning, if `optimal` would suggest more significant digits than there are."""
    known = significant_digits(answer.ledger)
    if not known or known[0] >= answer.digits - 1 or not answer.ledger.settled(answer.digits):
        return answer
    warning = (
        f"the optimum is small, and the bounds agree to {answer.digits} decimal places but to "
        f"only {known[0]} significant digit(s)"
    )
    return replace(answer, warnings=[*answer.warnings, warning])
