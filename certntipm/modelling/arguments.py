"""What a user passes to a model, as SymPy's scalars, matrices, symbols and relations."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from typing import Any

import numpy as np
import sympy

from certntipm.modelling.sizes import require_shape
from certntipm.modelling.symbols import FLINT_POLYNOMIALS, Unknown
from certntipm.modelling.trees import text_of
from certntipm.support.errors import InputError, LimitError, excerpt
from certntipm.support.limits import limit, require_within

Grid = list[list[sympy.Expr]]
_QUOTED_NODES = 200  # printing a larger expression is slow, and its start says little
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
    if len(shape := getattr(value, "shape", ())) == 2:
        if not all(sympy.sympify(length, strict=True).is_Integer for length in shape):
            raise InputError(f"the shape of the matrix is {excerpt(shape)}, and not two numbers")
        require_shape(*shape)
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
        return sorted(value, key=text_of)
    if isinstance(value, Mapping | sympy.Dict) or (
        isinstance(value, sympy.Set) and not isinstance(value, sympy.FiniteSet)
    ):
        raise InputError(
            f"expected a list, not {excerpt(value)}; a range is stated by conditions, "
            "as in where=[x >= -1, x <= 1]"
        )
    if isinstance(value, sympy.MatrixBase):
        require_shape(*value.shape)
    single = isinstance(value, (str, *FLINT_POLYNOMIALS)) or not (
        isinstance(value, Iterable | sympy.MatrixBase)
    )
    items = [value] if single else list(islice(value, limit("dimension") + 1))
    require_within("dimension", len(items), "the least length of a list")
    return items


def indeterminates_of(values: Any, taken: Iterable[str]) -> tuple[sympy.Symbol, ...]:
    """Distinct symbols that range over all reals, with names that no variable has."""
    symbols, names = tuple(map(scalar_of, listed(values))), set[str]()
    for symbol in symbols:
        if symbol.is_commutative is False:
            raise InputError(
                f"{excerpt(symbol)} has assumptions by which it does not commute, and operators "
                "are not supported: an indeterminate is a real number. For operators, state the "
                "matrix of their moments with require_psd"
            )
        if not isinstance(symbol, sympy.Symbol):
            raise InputError(f"an indeterminate must be a symbol, not {excerpt(symbol)}")
        if isinstance(symbol, Unknown):
            raise InputError(f"{symbol} is a variable, and cannot be an indeterminate too")
        if symbol.name in taken or symbol.name in names:
            raise InputError(f"the indeterminate {symbol} has a name that is already in use")
        names.add(symbol.name)
        if symbol.assumptions0 not in _ALLOWED and not symbol.is_extended_real:
            raise InputError(
                f"the indeterminate {symbol} has assumptions by which it need not be real; "
                "write a complex one as x + I*y, with two real symbols"
            )
        if symbol.is_rational:
            raise InputError(
                f"the indeterminate {symbol} has assumptions by which it takes only some real "
                "values; with a real symbol the constraint is the stronger one that holds between "
                "them too, unless an equation in `where` leaves only those"
            )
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


@contextmanager
def blaming(place: str, stated: Any = None) -> Iterator[None]:
    """Put the place, and a short statement itself, before the message of any error inside."""
    try:
        yield
    except InputError as error:
        nodes = sympy.preorder_traversal(stated) if isinstance(stated, sympy.Basic) else None
        short = nodes is not None and all(k < _QUOTED_NODES for k, _ in enumerate(nodes))
        quoted = f" ({' '.join(excerpt(stated, 60).split())})" if short else ""
        raise type(error)(f"{place}{quoted}: {error}") from None
    except RecursionError:
        raise InputError(f"{place}: it is nested too deeply for SymPy; expand it") from None
    except MemoryError:
        raise LimitError(f"{place}: it does not fit in memory") from None
