"""What `certify` returns."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import fmpq

from certntipm.methods.control.answer import Answer
from certntipm.model.interval import rational_near
from certntipm.model.numbers import decimal_below, decimal_exponent, to_fraction
from certntipm.report.result import Result
from certntipm.report.table import Row

_SHOWN_DIGITS = 17


class CertifyResult(Result):
    """A `Result`, and what its bounds say about the other solver's objective values."""

    def __init__(
        self,
        answer: Answer,
        values: tuple[fmpq | None, fmpq | None],
        refined: bool,
        notes: Sequence[str],
    ) -> None:
        """`values` are the solver's C•X and bᵀy."""
        super().__init__(answer)
        ledger = answer.ledger
        self.refined = refined  # whether the bounds come from a search beyond cheap repair
        self.notes = tuple(notes)  # what a user should know about the solution
        self.warnings += self.notes
        convention = ledger.problem.convention
        names = ("dual", "primal") if convention.swapped else ("primal", "dual")
        given = dict(zip(names, values, strict=True))
        self._values = {
            name: rational_near(convention.value(given[name]))
            for name in ("primal", "dual")
            if given[name] is not None and not ledger.ray
        }

    @property
    def solver_objectives(self) -> dict[str, Fraction]:
        """The solver's `primal` and `dual` objective values, where it gave them."""
        return {name: to_fraction(value) for name, value in self._values.items()}

    @property
    def solver_digits(self) -> int | None:
        """Each of the solver's objective values is proved right to at least so many digits."""
        lower, upper = self._ledger.enclosure()
        if lower is None or upper is None or not self._values:
            return None
        error = max(abs(value - end) for value in self._values.values() for end in (lower, upper))
        size = max(fmpq(1), lower, -upper)  # at most max(1, |optimum|)
        return max(decimal_exponent(size / error), 0) if error else self._all_digits()

    @property
    def solver_digits_at_most(self) -> int | None:
        """One of them is proved right to no more digits than this. None if the bounds hold both."""
        lower, upper = self._ledger.enclosure()
        beyond = [
            (value, end)
            for value in self._values.values()
            for end, sign in ((lower, -1), (upper, 1))
            if end is not None and sign * (value - end) > 0
        ]
        # Going away from the value, max(1, |optimum|) / error falls, or else stays below 10.
        ratios = [max(fmpq(1), abs(end)) / abs(value - end) for value, end in beyond]
        return max(decimal_exponent(min(ratios)), 0) if ratios else None

    def _all_digits(self) -> int:
        """What stands for the unlimited digits of an exactly right value."""
        return max(self.digits or 0, _SHOWN_DIGITS)

    def _shown_values(self) -> dict[str, str]:
        shown = max(_SHOWN_DIGITS, (self.solver_digits or 0) + 5)
        return {name: decimal_below(value, shown) for name, value in self._values.items()}

    def to_json(self) -> dict[str, Any]:
        return {
            **super().to_json(),
            "solver_objectives": self._shown_values(),
            "solver_digits": self.solver_digits,
            "solver_digits_at_most": self.solver_digits_at_most,
            "refined": self.refined,
        }

    def _rows(self) -> list[Row]:
        rows = super()._rows()
        if values := self._shown_values():
            rows.append(("solver", ", ".join(f"{name} {text}" for name, text in values.items())))
            rows.append(("its digits", self._verdict()))
        if self.refined:
            rows.append(("refined", "the proof uses points from this program's own solver"))
        return rows

    def _verdict(self) -> str:
        least, most = self.solver_digits, self.solver_digits_at_most
        if set(self.solver_objectives.values()) == {self.exact}:
            return "exactly right"
        if most is None:
            return f"at least {least} right" if least else "the bounds are too wide to tell"
        if least == most or most == 0:
            return f"{most or 'none'} right"
        return f"{least} to {most} right" if least else f"at most {most} right"
