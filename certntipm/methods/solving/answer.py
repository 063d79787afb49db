"""What is asked of `solve` and `certify`, and what their searches hand back."""

from dataclasses import dataclass, field
from typing import Any

from flint import fmpq

from certntipm.checker.ledger import Ledger

DEFAULT_DIGITS = 30


@dataclass(frozen=True)
class Goal:
    digits: int | None = None  # None: the default, or as many as uncertain data allows
    exact: bool = False
    closed_form: bool = False
    data_error: fmpq | None = None
    rounded: bool = False


@dataclass
class Answer:
    """Only the ledger makes claims. The rest is diagnosis."""

    ledger: Ledger
    digits: int  # what `optimal` needs
    reason: str | None = None  # why less than was asked is proved
    fragile: bool | None = False  # None if the search stopped before that could be told
    warnings: list[str] = field(default_factory=list)
    guess: Any = None  # an unproved closed form of the value, in the input's convention
