"""What a user passes to a model, as SymPy's scalars, matrices, symbols and relations."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import sympy

from certntipm.modelling.symbols import FLINT_POLYNOMIALS, Unknown
from certntipm.support.errors import InputError, excerpt

Grid = list[list[sympy.Expr]]
_ALLOWED = [sympy.Symbol("x").assumptions0, sympy.Symbol("x", real=True).assumptions0]


def scalar_of(value: Any) -> sympy.Expr:
    """Text is never parsed, and a truth value is no number."""
    if isinstance(value, sympy.Poly) and value.domain.is_FiniteField:
        raise InputError(f"{excerpt(value)} has coefficients in a finite field")
    try:
        scalar = sympy.sympify(value, strict=True)
    except sympy.SympifyError:
        scalar = None
    if isinstance(scalar, sympy.Poly):
        return scalar.as_expr()
    if isinstance(scalar, sympy.MatrixBase | sympy.MatrixExpr | sympy.NDimArray) and (
        scalar.shape == (1, 1)
    ):
        return scalar_of(scalar[0, 0])
    if isinstance(scalar, sympy.Tuple) and all(power.is_Integer for power in scalar):
        raise InputError(
            f"expected an expression, not {excerpt(value)}; SymPy takes a flat list of FLINT's "
            "polynomials apart, so write sympy.Matrix(n, 1, polynomials)"
        )
    if not isinstance(scalar, sympy.Expr) or is_matrix(scalar):
        raise InputError(f"expected an expression, not {excerpt(value)}")
    return scalar


def is_matrix(value: Any) -> bool:
    return isinstance(value, sympy.MatrixBase | sympy.MatrixExpr | list | tuple) or (
        isinstance(value, np.ndarray) and value.ndim > 0
    )


def grid_of(value: Any) -> Grid:
    """The rows of a matrix. A vector is a column, and a scalar has one entry."""
    if not is_matrix(value):
        return [[scalar_of(value)]]
    if isinstance(value, sympy.MatrixExpr):
        value = value.as_explicit()
    rows = value.tolist() if hasattr(value, "tolist") else value
    grid = [[*map(scalar_of, row if is_matrix(row) else [row])] for row in rows]
    if not grid or not grid[0] or any(len(row) != len(grid[0]) for row in grid):
        raise InputError("a matrix needs rows that are equally long and not empty")
    return grid


def listed(value: Any) -> list[Any]:
    """The items of a collection, or else the one value. A set has no order to rely on."""
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    single = isinstance(value, (str, *FLINT_POLYNOMIALS)) or not (
        isinstance(value, Iterable | sympy.MatrixBase)
    )
    return [value] if single else list(value)


def indeterminates_of(values: Any, taken: Iterable[str]) -> tuple[sympy.Symbol, ...]:
    """Distinct symbols that range over all reals, with names that no variable has."""
    symbols = tuple(map(scalar_of, listed(values)))
    for k, symbol in enumerate(symbols):
        if not isinstance(symbol, sympy.Symbol):
            raise InputError(f"an indeterminate must be a symbol, not {excerpt(symbol)}")
        if isinstance(symbol, Unknown):
            raise InputError(f"{symbol} is a variable, and cannot be an indeterminate too")
        if symbol.name in taken or symbol.name in (earlier.name for earlier in symbols[:k]):
            raise InputError(f"the indeterminate {symbol} has a name that is already in use")
        if symbol.assumptions0 not in _ALLOWED:
            raise InputError(
                f"the indeterminate {symbol} has assumptions, by which SymPy may have simplified "
                "the constraint; use a plain or real symbol, and state its range in `where`"
            )
    return symbols


def sides_of(relation: Any) -> tuple[Any, Any, bool]:
    """The larger side, the smaller, and whether they are to be equal."""
    if isinstance(relation, bool | np.bool_):
        raise InputError(
            f"Python has already evaluated it to {relation}; for an equation, write sympy.Eq(a, b) "
            "and not a == b, and for two plain numbers, make one a SymPy number"
        )
    if relation is sympy.true:
        return sympy.S.Zero, sympy.S.Zero, False
    if relation is sympy.false:
        raise InputError(
            "SymPy has already simplified it to False: it can never hold, "
            "or it equates things of different shapes"
        )
    if isinstance(relation, sympy.StrictLessThan | sympy.StrictGreaterThan):
        raise InputError("a strict inequality cannot be proved here; use >= or <=, with a margin")
    if isinstance(relation, sympy.LessThan | sympy.GreaterThan):
        return relation.gts, relation.lts, False
    if isinstance(relation, sympy.Equality):
        return relation.lhs, relation.rhs, True
    raise InputError(f"expected a >= b, a <= b or sympy.Eq(a, b), not {excerpt(relation)}")
