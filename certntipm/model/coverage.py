"""Whose numbers a data error moves, in the words of a claim."""

from dataclasses import dataclass

from flint import fmpq


@dataclass(frozen=True)
class Coverage:
    numbers: str
    taken_as_exact: tuple[str, ...] = ()
    largest_error: fmpq | None = None  # If sizes were made for one error, they cover no larger.


# A conversion has merged or multiplied the input's numbers before the error is applied.
CONVERTED = Coverage("each nonzero of the converted problem")
