"""The numbers of a problem's arrays, made exact together so that they share one field."""

import numbers
from collections.abc import Sequence
from typing import Any

from flint import acb, fmpq

from certntipm.model.numbers import to_enclosed

Complex = tuple[Any, Any]  # the real and the imaginary part


def complex_numbers(items: Sequence[Any], places: Sequence[str]) -> list[Complex]:
    """SymPy is loaded only if it made one of the items."""
    parts = [part for item in items for part in _parts(item)]
    if any(map(_is_symbolic, parts)):
        from certntipm.model.from_sympy import exact_numbers

        exact = exact_numbers(parts, lambda k: places[k // 2])
    else:
        exact = [to_enclosed(part, places[k // 2]) for k, part in enumerate(parts)]
    return list(zip(exact[::2], exact[1::2], strict=True))


def _is_symbolic(value: Any) -> bool:
    return hasattr(value, "as_real_imag")


def _parts(item: Any) -> tuple[Any, Any]:
    if _is_symbolic(item):
        from certntipm.model.from_sympy import real_and_imaginary

        return real_and_imaginary(item) if item.is_number else (item, fmpq(0))
    is_complex = isinstance(item, numbers.Complex) and not isinstance(item, numbers.Real)
    if is_complex or isinstance(item, acb) or hasattr(item, "_mpci_"):
        return (item, fmpq(0)) if hasattr(item, "_mpi_") else (item.real, item.imag)
    return item, fmpq(0)
