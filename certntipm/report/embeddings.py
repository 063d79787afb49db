"""Puts a model's numbers and those of its solution into one number field."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from certntipm.checker.ledger import Ledger
from certntipm.checker.scope import embedded
from certntipm.model.field import Algebraic, Exact
from certntipm.model.formula import Formula, collected
from certntipm.support.errors import LimitError
from certntipm.support.limits import limit

Embedding = Callable[[Any], Any]


def unchanged(number: Any) -> Any:
    return number


def embeddings(ledger: Ledger, data: Iterable[Any]) -> tuple[Embedding, Embedding]:
    """For the data, and for the points.

    The field of the points holds the converted problem's numbers. It need not hold the model's,
    for those may have left with an equation that was eliminated.
    """
    scope = ledger.scope
    if scope.generator is not None:
        return partial(_embedded, scope.generator), unchanged
    parts = (part for x in data for part in (x.exact_parts() if isinstance(x, Formula) else [x]))
    own = next((part.field for part in parts if isinstance(part, Algebraic)), None)
    if own is None or scope.field is None or own == scope.field:
        return unchanged, unchanged
    from certntipm.model.extension import common_field

    first, second = common_field([own.generator, scope.field.generator], limit("field_degree"))
    if first is None or second is None:
        raise LimitError(
            "the model's numbers and those of its solution lie in no field within the limit; "
            "set CERTNTIPM_MAX_FIELD_DEGREE to raise it"
        )
    return partial(_embedded, first), partial(_embedded, second)


def _embedded(generator: Exact, number: Any) -> Any:
    if not isinstance(number, Formula):
        return embedded(generator, number)
    weights = {call: embedded(generator, weight) for call, weight in number.terms}
    return collected(embedded(generator, number.constant), weights)
