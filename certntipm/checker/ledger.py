"""The only maker of claims: it checks evidence and keeps the best of what passes."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from flint import fmpq

from certntipm.checker.bounds import lower_bound, require_infeasible, upper_bound
from certntipm.checker.encoding import write_exact
from certntipm.checker.errors import Rejected, require
from certntipm.checker.scope import Scope
from certntipm.checker.witness import (
    DualRay,
    LowerPiece,
    NearDualPoint,
    NearPrimalPoint,
    Piece,
    Ray,
    UpperPiece,
)
from certntipm.model.field import Algebraic, Exact, NumberField
from certntipm.model.interval import least, most
from certntipm.model.numbers import (
    decimal_above,
    decimal_below,
    decimal_exponent,
    exact_text,
    parse_rational,
)
from certntipm.model.problem import Problem
from certntipm.support.cached import cached_property

_SPARE_DIGITS = 5  # printed beyond those on which the bounds agree
_LEAST_DIGITS = 17
_CROSSED = "the bounds cross, so an assumed bound is false"


@dataclass(frozen=True)
class Claim:
    """A statement in the input's own convention. docs/certificates.md defines each field."""

    status: str
    lower: str = "-inf"
    upper: str = "inf"
    digits: int | None = None
    exact: str | None = None
    assumptions: dict[str, str] = field(default_factory=dict)
    closed_form: Any = None  # the value as a number of the field, if it is exact but irrational
    data_error: str | None = None
    distance: str | None = None


class Distance(NamedTuple):
    bound: fmpq  # on the change to any entry of the literal form
    of_input: bool  # the input's own numbers can make those changes, and move no further


def agreeing_digits(lower: fmpq, upper: fmpq) -> int | None:
    """The largest D with upper − lower ≤ 10^−D · max(1, |lower|, |upper|); None if they meet."""
    if upper <= lower:
        return None
    return decimal_exponent(max(fmpq(1), abs(lower), abs(upper)) / (upper - lower))


class Ledger:
    """What is proved so far about one problem."""

    def __init__(self, problem: Problem, scope: Scope | None = None) -> None:
        self.scope = scope or Scope()
        self.input = self.scope.stated(problem)  # what the certificate names
        self.problem = self.scope.subject(problem)  # what the evidence is for
        # Each bound is on the values of (P) and (D), and is stored with its evidence in one step,
        # so that an interrupt cannot part them.
        self.lower: tuple[Exact, LowerPiece] | None = None
        self.upper: tuple[Exact, UpperPiece] | None = None
        self.ray: Ray | None = None

    @property
    def number_field(self) -> NumberField | None:
        """The field in which the evidence lies."""
        return self.scope.field or self.input.number_field

    @cached_property
    def distance(self) -> Distance | None:
        """From the input to the nearby problem, if the claim is about one."""
        changes, of_entries = self.scope.changes, self.scope.distance
        if changes is None or of_entries is None:
            return None
        own = self.input.input_distance(changes)
        return Distance(max(own or 0, of_entries), own is not None)

    def add(self, piece: Piece) -> None:
        """Check a piece, and keep it if it improves on what is known. Raises `Rejected`."""
        if isinstance(piece, UpperPiece):
            value = upper_bound(self.problem, piece)
            require(self.lower is None or self.lower[0] <= value, _CROSSED)
            if self.upper is None or value < self.upper[0]:
                self.upper = value, piece
        elif isinstance(piece, LowerPiece):
            value = lower_bound(self.problem, piece)
            require(self.upper is None or value <= self.upper[0], _CROSSED)
            if self.lower is None or value > self.lower[0]:
                self.lower = value, piece
        else:
            require_infeasible(self.problem, piece)
            self.ray = piece

    def offer(self, piece: Piece | None) -> bool:
        """Like `add`, but answers whether the piece passed."""
        if piece is None:
            return False
        try:
            self.add(piece)
        except Rejected:
            return False
        return True

    def enclosure(self) -> tuple[Exact | None, Exact | None]:
        """The bounds in the input's convention; None stands for an infinite one."""
        convention = self.problem.convention
        ends = [convention.value(side[0]) if side else None for side in (self.lower, self.upper)]
        low, high = ends if convention.sign > 0 else ends[::-1]
        return None if low is None else least(low), None if high is None else most(high)

    def assumptions(self) -> dict[str, fmpq]:
        found = {}
        if self.lower and isinstance(self.lower[1], NearDualPoint):
            found["trace_bound"] = self.lower[1].trace_bound
        if self.upper and isinstance(self.upper[1], NearPrimalPoint):
            found["y_bound"] = self.upper[1].y_bound
        return found

    def infeasible_status(self) -> str | None:
        if self.ray is None:
            return None
        primal = isinstance(self.ray, DualRay) != self.problem.convention.swapped
        return "primal_infeasible" if primal else "dual_infeasible"

    def settled(self, digits: int) -> bool:
        """Whether the problem is proved infeasible, or its optimum enclosed to `digits`."""
        return self.claim(digits).status not in ("bounded", "unknown")

    def claim(self, digits: int) -> Claim:
        """The strongest claim; it is `optimal` if the printed bounds agree to `digits`."""
        error, distance = self.scope.data_error, self.distance
        return replace(
            self._unscoped_claim(digits),
            data_error=None if error is None else exact_text(error),
            distance=None if distance is None else decimal_above(distance.bound, 2),
        )

    def _unscoped_claim(self, digits: int) -> Claim:
        if status := self.infeasible_status():
            return Claim(status)
        lower, upper = self.enclosure()
        assumptions = {name: str(value) for name, value in self.assumptions().items()}
        if lower is None and upper is None:
            return Claim("unknown")
        if lower is None or upper is None:
            shown = max(digits + _SPARE_DIGITS, _LEAST_DIGITS)
            below = "-inf" if lower is None else decimal_below(lower, shown)
            above = "inf" if upper is None else decimal_above(upper, shown)
            return Claim("bounded", below, above, assumptions=assumptions)
        size = max(abs(lower), abs(upper))
        agreed = decimal_exponent(size / (upper - lower)) if lower < upper else digits
        shown = max(agreed + _SPARE_DIGITS, _LEAST_DIGITS)
        below, above = decimal_below(lower, shown), decimal_above(upper, shown)
        printed = agreeing_digits(parse_rational(below, "lower"), parse_rational(above, "upper"))
        proved = digits if printed is None else printed
        irrational = isinstance(lower, Algebraic)
        exact = f"{fmpq(lower).p}/{fmpq(lower).q}" if lower == upper and not irrational else None
        form = write_exact(lower) if lower == upper and irrational else None
        status = "optimal" if proved >= max(digits, 1) else "bounded"
        return Claim(status, below, above, max(proved, 0) or None, exact, assumptions, form)

    def pieces(self) -> list[Piece]:
        """The evidence on which `claim` rests."""
        return [self.ray] if self.ray else [side[1] for side in (self.lower, self.upper) if side]
