"""What all the branches of one search for a proof share."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from certntipm.checker.theorem.polynomial import Polynomial
from certntipm.proving.quotients import Reciprocal
from certntipm.proving.record import Record


@dataclass
class Context:
    auxiliary: range
    constants: Collection[int]  # the auxiliary variables that stand for numbers
    squares: Sequence[Polynomial]  # whose squares the statement shows
    most_degree: int | None
    record: Record
    reciprocals: list[Reciprocal] = field(default_factory=list)
    zeros: list[Sequence[Any]] = field(default_factory=list)  # where the goal may be tight
    near_zeros: list[Sequence[Any]] = field(default_factory=list)  # approximate minimisers
    in_field: bool = False  # whether the proof may use the field of the zeros
    precisions: tuple[int, ...] = (55, 130)  # digits of the long arithmetic

    def for_lemmas(self) -> "Context":
        return replace(self, record=Record(), precisions=(), squares=self.squares[:20])
