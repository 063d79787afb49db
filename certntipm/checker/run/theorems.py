"""The parameters for which docs/errata.md proves Figure 1. `proofs_checks` proves each row."""

from dataclasses import dataclass
from typing import Any

from flint import fmpq

from certntipm.model.numbers import exact_text


@dataclass(frozen=True)
class Theorem:
    """If ζ suffices, δ ≤ τ and θ ≤ 1/(slope·(n + shift)), the feasibility step stays in the cone
    and ends with δ(V^f) < `ceiling`, and `centering` steps then restore δ < τ.
    """

    direction: str
    slope: fmpq
    shift: int
    tau: fmpq
    ceiling: fmpq
    centering: int

    def theta(self, n: Any) -> fmpq:
        return 1 / (self.slope * (n + self.shift))

    @property
    def constant(self) -> str:
        """The factor of log(ρ(τ)²M/ε) in the number of inner iterations, such as 3(n+1)."""
        return self._times_n((1 + self.centering) * self.slope)

    def _times_n(self, factor: fmpq) -> str:
        return exact_text(factor) + (f"(n+{self.shift})" if self.shift else "n")

    def __str__(self) -> str:
        return f"{self.direction}, θ = 1/({self._times_n(self.slope)}), τ = {self.tau}"


PAPER_PARAMETERS = Theorem("paper", fmpq(4), 0, fmpq(1, 8), fmpq(3, 10), 1)
BEST_PAPER = Theorem("paper", fmpq(11, 8), 1, fmpq(1, 16), fmpq(37, 125), 1)
BEST_CANDIDATE = Theorem("candidate", fmpq(19, 10), 1, fmpq(1, 8), fmpq(31, 250), 0)
ROUND_PAPER = Theorem("paper", fmpq(3, 2), 1, fmpq(1, 16), fmpq(27, 100), 1)
ROUND_CANDIDATE = Theorem("candidate", fmpq(2), 1, fmpq(1, 8), fmpq(23, 200), 0)
LARGE_CANDIDATE = Theorem("candidate", fmpq(6, 5), 100, fmpq(1, 8), fmpq(1249, 10000), 0)
THEOREMS = (
    PAPER_PARAMETERS,
    ROUND_PAPER,
    BEST_PAPER,
    ROUND_CANDIDATE,
    BEST_CANDIDATE,
    LARGE_CANDIDATE,
)
