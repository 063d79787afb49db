"""The z of a polynomial matrix program, in the text and the JSON of a result."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from flint import fmpq

from certntipm.checker.ledger import Ledger
from certntipm.model.interval import Enclosed, rational_near
from certntipm.model.matrix import BlockMatrix
from certntipm.model.numbers import decimal_below
from certntipm.model.polynomial_problem import PolynomialProblem
from certntipm.report.scope import is_direction
from certntipm.report.table import Row

if TYPE_CHECKING:
    from certntipm.methods.polynomial.spectrum import Spectrum, Zero

Point = Callable[[], BlockMatrix | None]  # X, which is costly to form for other problems

_SHOWN_DIGITS = 17
_SHOWN_ENTRIES = 40


def solution_json(ledger: Ledger, point: Point, asked: int) -> dict[str, list[str] | None]:
    """With all the digits that the witness has: near the optimum, a shorter z is not feasible.

    An exact z may be short, as 1/3 is, or endless, and gets twice the digits that were `asked`.
    """
    if not hasattr(ledger.input.origin, "z"):
        return {}
    z = _solution(ledger, point)
    lengths = (z_k.height_bits() * 10 // 33 + 2 for z_k in z if isinstance(z_k, fmpq))
    digits = max([_SHOWN_DIGITS, 2 * asked, *lengths])
    return {"z": [decimal_below(rational_near(z_k, 4 * digits), digits) for z_k in z] or None}


def solution_rows(ledger: Ledger, point: Point) -> list[Row]:
    z, name = _solution(ledger, point), "direction z" if ledger.ray else "z"
    rows = [
        (f"{name}[{k}]", _nearest(rational_near(z_k))) for k, z_k in enumerate(z[:_SHOWN_ENTRIES])
    ]
    if z:
        cut = f"the first {_SHOWN_ENTRIES} of {len(z)}, " if len(z) > _SHOWN_ENTRIES else ""
        rows.append(("note", f"z is {cut}rounded; --json gives it in full"))
    return rows


def _solution(ledger: Ledger, point: Point) -> list[Enclosed]:
    read_z = getattr(ledger.input.origin, "z", None)
    if read_z is None or (ledger.ray and not is_direction(ledger)) or (X := point()) is None:
        return []
    return list(read_z(X))


def zeros_json(zeros: "Spectrum | None", digits: int) -> list[list[dict[str, Any]]] | None:
    """About half of the digits of the bounds are right."""
    shown = max(digits // 2 + 2, _SHOWN_DIGITS)
    return zeros_as(lambda value: _nearest(value, shown), zeros)


def zeros_as(
    number: Callable[[fmpq], Any], zeros: "Spectrum | None"
) -> list[list[dict[str, Any]]] | None:
    """The weight of a 1×1 matrix is a number."""

    def described(zero: "Zero") -> dict[str, Any]:
        weight = [list(map(number, row)) for row in zero.weight]
        return {
            "x": number(zero.x),
            "weight": weight if weight[1:] else weight[0][0],
            "lambda": zero.vector and list(map(number, zero.vector)),
        }

    return None if zeros is None else [list(map(described, own)) for own in zeros]


def feasibility(ledger: Ledger, status: str) -> str | None:
    """What the status means, if the program has no objective."""
    if not isinstance(ledger.input, PolynomialProblem) or ledger.input.C:
        return None
    return {
        "optimal": "feasible: some z is proved to exist",
        "primal_infeasible": "infeasible: it is proved that no z exists",
    }.get(status)


def _nearest(value: fmpq, digits: int = _SHOWN_DIGITS) -> str:
    """So that 0.999… shows as 1."""
    away = decimal_below(abs(value) * (1 + fmpq(1, 10 ** (digits + 1))), digits)
    return f"-{away}" if value < 0 else away
