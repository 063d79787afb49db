"""What to tell a user whose optimum could not be rounded. None of it is proved."""

from flint import fmpq

from certntipm.methods.exact.sides import Side
from certntipm.model.field import Exact, NumberField
from certntipm.model.problem import Problem

_LONGEST_SHOWN = 60


def failure(
    problem: Problem,
    digits: int,
    value: Exact | None,
    unattained: Side | None,
    *,
    field: NumberField | None,
    any_field: bool,
) -> str:
    """The reason to give. `value` is the likely one of (P), and `field` was searched first."""
    pair, beyond = "rational pair", "irrational"
    hint = "" if any_field else "; --closed-form looks in other number fields"
    if any_field:
        pair, beyond = "pair in a number field", "too long or of too high a degree"
    elif field is not None:
        pair, beyond = "pair in the field of the data", "outside that field"
    opening = f"no exactly optimal {pair} was found from {digits} digits"
    if value is None:
        return f"{opening}: the optimum may be {beyond}, or show only at more digits{hint}"
    value = problem.convention.value(value)
    shown = str(value) if len(str(value)) < _LONGEST_SHOWN else "rational"
    opening += f": the value appears to be {shown if isinstance(value, fmpq) else 'algebraic'}"
    if unattained:
        hint = "" if any_field else "; --closed-form may prove the value without that"
        return f"{opening}, and the {unattained.name_in(problem)} does not attain that{hint}"
    return f"{opening}, but the optimal points may be {beyond}{hint}"
