"""What is asked of `solve` and `certify`, and what their searches hand back."""

from dataclasses import dataclass, field
from typing import Any

from flint import fmpq

from certntipm.checker.ledger import Ledger
from certntipm.methods.control.stop import Shortfall

DEFAULT_DIGITS = 30


@dataclass(frozen=True)
class Goal:
    digits: int | None = None  # None: the default, or as many as uncertain data allows
    exact: bool = False
    closed_form: bool = False
    data_error: fmpq | None = None
    rounded: bool = False

    def is_met_by(self, answer: "Answer") -> bool:
        lower, upper = answer.ledger.enclosure()
        is_exact = answer.ledger.ray is not None or lower == upper
        return answer.ledger.settled(answer.digits) and (
            is_exact or not (self.exact or self.closed_form)
        )


@dataclass
class Answer:
    """Only the ledger makes claims. The rest is diagnosis."""

    ledger: Ledger
    digits: int  # what `optimal` needs
    shortfall: Shortfall | None = None  # why less than was asked is proved
    fragile: bool | None = False  # None if the search stopped before that could be told
    warnings: list[str] = field(default_factory=list)
    guess: Any = None  # an unproved closed form of the value, in the input's convention
    zeros: Any = None  # the spectrum, if a team that held the problem has found it
