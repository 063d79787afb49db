"""What rounding starts from: a solver's feasible points, and the bounds that they prove."""

from dataclasses import dataclass

from flint import fmpq

from certntipm.checker.ledger import Ledger, agreeing_digits
from certntipm.checker.witness import PrimalPoint, ScaledPrimalPoint
from certntipm.methods.exact.limit import Limit
from certntipm.methods.exact.points import lifted
from certntipm.methods.exact.recognition import Estimate, recognise
from certntipm.methods.exact.sides import Side
from certntipm.model.field import Exact, NumberField
from certntipm.model.interval import least, most, rational_enclosure
from certntipm.model.matrix import BlockMatrix, Vector
from certntipm.model.numbers import log2_size
from certntipm.model.operators import slack

_CONVINCING = fmpq(1, 10**8)  # the chance that an enclosure holds so short a fraction by accident


@dataclass(frozen=True)
class NearPair:
    """A nearly optimal pair in the problem's own blocks, with rational bounds."""

    X: BlockMatrix
    y: Vector
    S: BlockMatrix
    lower: fmpq
    upper: fmpq

    @classmethod
    def of(cls, ledger: Ledger) -> "NearPair":
        """The ledger must have both bounds, and no assumption."""
        assert ledger.lower and ledger.upper
        (lower, dual), (upper, primal), problem = ledger.lower, ledger.upper, ledger.problem
        assert isinstance(primal, PrimalPoint | ScaledPrimalPoint)
        X = lifted(problem, primal)
        bits = 64 + max(-log2_size(upper - lower), 0)
        ends = least(rational_enclosure(lower, bits)), most(rational_enclosure(upper, bits))
        return cls(X, dual.y, slack(problem, dual.y), *ends)

    @property
    def digits(self) -> int:
        return agreeing_digits(self.lower, self.upper) or 0

    @property
    def value(self) -> Estimate:
        return (self.lower + self.upper) / 2, (self.upper - self.lower) / 2

    def matrix(self, side: Side) -> BlockMatrix:
        return self.X if side is Side.PRIMAL else self.S

    def limit(self, side: Side, earlier: "NearPair | None") -> Limit:
        if earlier is None:
            return Limit.guessed(self.matrix(side), self.digits)
        return Limit(earlier.matrix(side), self.matrix(side))

    def likely_value(self, field: NumberField | None) -> Exact | None:
        """A number between the bounds that is too short to be there by accident."""
        value = recognise(*self.value, field)
        if isinstance(value, fmpq) and value.q**2 * (self.upper - self.lower) >= _CONVINCING:
            return None
        return value
