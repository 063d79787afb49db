"""What a search has tried and seen. It claims nothing."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from certntipm.proving.identities.plans import Plan
from certntipm.support.clock import seconds_left

_FIRST_BUDGET, _GROWTH = 0.04, 3.5
_TOO_LONG = 4  # a step is not begun if its estimate is this many times the time that is left


@dataclass
class Record:
    degrees: dict[str, int] = field(default_factory=dict)  # the highest, for each kind of plan
    digits: int = 0
    has_split: bool = False
    starts: int = 0  # of local searches
    refusal: str | None = None  # of a plan that needed too much memory
    moments: list[Any] = field(default_factory=list)  # not yet used as starts

    def tried(self, plan: Plan, digits: int | None) -> None:
        kind = "with products and denominators" if plan.products else "with single hypotheses"
        kind += f", sparse in the {plan.sparsity}," if plan.sparsity else ""
        self.degrees[kind] = max(self.degrees.get(kind, 0), plan.degree)
        self.digits = max(self.digits, digits or 0)

    def lines(self) -> tuple[str, ...]:
        lines = ["linear combinations of the hypotheses and their products"]
        lines += ["a split into cases"] if self.has_split else []
        lines += [f"sums of squares {kind} up to degree {d}" for kind, d in self.degrees.items()]
        lines += [f"arithmetic of {self.digits} digits"] if self.digits else []
        return *lines, f"local searches from {self.starts} points"

    def why_short(self, next_cost: float) -> str:
        """For a search that ended by itself."""
        return "size" if next_cost < float("inf") else "memory" if self.refusal else "degree"


def budgets(next_cost: Callable[[], float]) -> Iterator[float]:
    """Growing budgets, while there is something left to try that might end in time."""
    budget = _FIRST_BUDGET
    while True:
        yield budget
        cost = next_cost()
        if cost == float("inf") or cost > _TOO_LONG * seconds_left():
            return
        budget = max(budget * _GROWTH, cost)
