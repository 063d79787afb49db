"""The data of a proof, in a form that either assistant's writer can print.

A Python `int` is a count or an index, and a `list` is a list.
"""

from dataclasses import dataclass
from typing import Any, NoReturn

from flint import fmpq, fmpz

from certntipm.support.errors import InputError

_SHORT = 1024  # a denominator up to this reads better than a power of ten


@dataclass(frozen=True)
class Long:
    """An integer of the evidence. It is stored for speed, since nobody needs to read it."""

    value: int | fmpz


@dataclass(frozen=True)
class Literal:
    """A natural number that the assistant must see to be the one in a statement."""

    value: int | fmpz


@dataclass(frozen=True)
class Table:
    """A matrix of such integers. Entries that are left out at the end of a row are zero."""

    rows: list[list[int]]

    def packed(self) -> tuple[int, list[list[int]]]:
        """The bits of the longest entry, and the rows with the sign of each entry as a last bit."""
        rows = [[with_sign_bit(entry) for entry in row] for row in self.rows]
        for row in rows:
            while row and not row[-1]:
                row.pop()
        return max((entry.bit_length() for row in rows for entry in row), default=0), rows


class Call:
    """A function of the library, or with a capital a constructor, and its arguments."""

    def __init__(self, name: str, *arguments: Any) -> None:
        self.name, self.arguments = name, arguments


def with_sign_bit(value: int | fmpz) -> int:
    return 2 * int(value) if value >= 0 else -2 * int(value) - 1


def as_fraction(value: fmpq) -> tuple[fmpz, fmpz]:
    """Numerator and denominator. A decimal bound keeps its digits, over a power of ten."""
    powers = (fmpz(10) ** k for k in range(value.q.bit_length()) if value.q > _SHORT)
    scale = next((power for power in powers if power % value.q == 0), value.q)
    return (value * scale).p, scale


def refuse(what: str, advice: str = "") -> NoReturn:
    raise InputError(f"cannot export {what}" + (f"; {advice}" if advice else ""))
