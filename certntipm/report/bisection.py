"""What `bisect` returns."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from flint import fmpq

from certntipm.methods.control.stop import Shortfall
from certntipm.model.numbers import exact_text
from certntipm.report.result import Result
from certntipm.report.table import Row, Tabulated

_WORDS = {True: "feasible (proved)", False: "infeasible (proved)", None: "not decided"}


def is_feasible(result: Result) -> bool | None:
    """What is proved of the input's primal."""
    if result.status in ("primal_infeasible", "dual_infeasible", "unknown"):
        return False if result.status == "primal_infeasible" else None
    convention = result.problem.convention
    minimises = (convention.sign > 0) != convention.swapped
    return (result.upper if minimises else -result.lower) < math.inf or None


class Bisection(Tabulated):
    """Each end is proved feasible or infeasible. Nothing is claimed of any other point."""

    def __init__(
        self,
        low: Fraction,
        high: Fraction,
        solves: Mapping[Fraction, Result],
        shortfall: Shortfall | None,
    ) -> None:
        self.low, self.high = low, high
        self.results = solves.get(low), solves.get(high)  # None if a limit came before that solve
        self.steps = max(len(solves) - 2, 0)
        self.stop = shortfall.stop.value if shortfall else None
        self.reason = shortfall.reason if shortfall else None

    @property
    def proved(self) -> bool:
        """Whether the ends are as near as was asked."""
        return self.reason is None

    def to_json(self) -> dict[str, Any]:
        return {
            "low": str(self.low),
            "high": str(self.high),
            "feasible": self._verdicts(),
            "steps": self.steps,
            "stop": self.stop,
            "reason": self.reason,
        }

    def _verdicts(self) -> list[bool | None]:
        return [None if result is None else is_feasible(result) for result in self.results]

    def _rows(self) -> list[Row]:
        ends = zip(("low", "high"), (self.low, self.high), self._verdicts(), strict=True)
        rows = [
            (name, f"{exact_text(fmpq(*end.as_integer_ratio()))}: {_WORDS[verdict]}")
            for name, end, verdict in ends
        ]
        return [*rows, ("steps", str(self.steps))] + [("stopped", self.reason or "")] * (
            not self.proved
        )
