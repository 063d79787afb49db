"""A convex quadratic, or what stands under a square root, as a weighted sum of squares."""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy
from flint import fmpq

from certntipm.conic.program import CONSTANT
from certntipm.model.interval import Interval, around, least, middle, radius
from certntipm.modelling.affine import ONE, RADIUS, Affine, NonlinearError, sign_of
from certntipm.modelling.reading import Reader
from certntipm.modelling.symbols import Unknown
from certntipm.modelling.trees import free_symbols, text_of
from certntipm.support.errors import excerpt

Square = tuple[sympy.Expr, sympy.Expr]  # weight · |root|²
Signed = tuple[int, sympy.Expr]


def written_squares(radicand: sympy.Expr) -> list[Square] | None:
    """The terms, if each is plainly a positive multiple of a square."""
    squares, symbols = [], free_symbols(radicand)
    for term in sorted(sympy.Add.make_args(radicand), key=text_of):
        weight, rest = term.as_independent(*symbols, as_Add=False)
        root = rest.base if rest.is_Pow and rest.exp == 2 else rest if rest == 1 else None
        if root is None or not (root.is_extended_real and weight.is_positive):
            return None
        squares.append((weight, root.args[0] if isinstance(root, sympy.Abs) else root))
    return squares


def completed_squares(radicand: sympy.Expr) -> list[Square] | None:
    """The same for any real quadratic that is never negative, by completing the squares."""
    symbols = sorted(free_symbols(radicand), key=str)
    if not symbols:
        return None
    try:
        value = Reader({}, symbols).read(radicand)
    except NonlinearError:
        return None
    if not value.imaginary.vanishes():
        raise NonlinearError(f"{excerpt(radicand)} is not real, so its root is no norm")
    if max(map(sum, value.support()), default=0) != 2:
        return None
    rest = sympy.expand(radicand)
    if rest.has(sympy.I) or not rest.is_polynomial(*symbols):
        return None
    squares, rest = _completed(rest, symbols)
    if rest.free_symbols or sign_of(rest) < 0:
        raise NonlinearError(f"{excerpt(radicand)} is not a sum of squares, so its root is no norm")
    return [*squares, (rest, sympy.S.One)] if sign_of(rest) else squares


def _completed(rest: sympy.Expr, symbols: Sequence[Any]) -> tuple[list[Square], sympy.Expr]:
    squares = []
    for symbol in symbols:
        weight, slope = rest.coeff(symbol, 2), rest.coeff(symbol, 1)
        if sign_of(weight) > 0:
            squares.append((weight, root := sympy.expand(symbol + slope / (2 * weight))))
            rest = sympy.expand(sympy.radsimp(sympy.expand(rest - weight * root**2)))
    return squares, rest


def without_products(signed: Sequence[Signed]) -> tuple[tuple[Signed, ...], sympy.Expr]:
    """If a term multiplies two variables, all quadratic terms are taken out, and added up."""
    terms = [(sign, term) for sign, part in signed for term in sympy.Add.make_args(part)]
    products = (term for _, term in terms if term.is_Mul and sum(map(_varies, term.args)) > 1)
    if not any(map(_is_quadratic, products)):
        return tuple(signed), sympy.S.Zero
    kept = tuple(pair for pair in terms if not _is_quadratic(pair[1]))
    return kept, sympy.Add(*(sign * term for sign, term in terms if _is_quadratic(term)))


def _varies(expression: sympy.Expr) -> bool:
    return bool(free_symbols(expression))


def _is_quadratic(term: sympy.Expr) -> bool:
    symbols = sorted(free_symbols(term), key=str)
    if not symbols or not all(isinstance(symbol, Unknown) for symbol in symbols):
        return False
    try:
        return max(map(sum, Reader({}, symbols).read(term).support()), default=0) == 2
    except NonlinearError:
        return False


def convex_squares(quadratic: sympy.Expr) -> tuple[list[Square], sympy.Expr]:
    """Its squares, and an affine rest."""
    symbols, expanded = sorted(free_symbols(quadratic), key=str), sympy.expand(quadratic)
    if expanded.has(sympy.I):
        raise NonlinearError(f"{excerpt(quadratic)} is not real")
    squares, rest = _completed(expanded, symbols)
    if any(map(_is_quadratic, sympy.Add.make_args(rest))):
        raise NonlinearError(
            f"{excerpt(quadratic)} is not linear in the variables, "
            "nor convex on the side on which it stands"
        )
    return squares, rest


def uncertain_squares(
    radicand: sympy.Expr, columns: Mapping[Unknown, int], error: fmpq
) -> list[tuple[Affine, Affine]] | None:
    """Pairs (1/weight, root) that hold those of the quadratic for every error in its numbers.

    This is the LDLᵀ factorisation of its matrix in interval arithmetic. It is None if a number is
    irrational, or if an error might make the quadratic negative somewhere.
    """
    symbols = sorted(free_symbols(radicand), key=str)
    places, size = [*(columns[symbol] for symbol in symbols), CONSTANT], len(symbols) + 1
    Q: list[list[Any]] = [[fmpq(0)] * size for _ in range(size)]
    value = Reader({}, symbols, error=error).read(radicand).real
    for (powers, _), layers in value.coefficients().items():
        if sum(powers) > 2 or not layers.keys() <= {ONE, RADIUS}:
            return None
        i, j, *_ = [k for k, power in enumerate(powers) for _ in range(power)] + [size - 1] * 2
        centre, spread = (layers.get(key, {}).get(CONSTANT, fmpq(0)) for key in (ONE, RADIUS))
        Q[i][j] = around(centre, spread) / (1 if i == j else 2)
    squares = []
    for k, row in enumerate(Q):
        if not any(isinstance(entry, Interval) or entry for entry in row[k:]):
            continue
        if (low := least(row[k])) <= 0:
            return None
        inverse = around(1 / middle(row[k]), radius(row[k]) / (middle(row[k]) * low))
        root = [_affine(fmpq(1), places[k])]
        for i in range(k + 1, size):
            root.append(_affine(factor := inverse * row[i], places[i]))
            for j in range(i, size):
                Q[i][j] = Q[i][j] - factor * row[j]
        squares.append((_affine(inverse, CONSTANT), Affine.sum(root)))
    return squares


def _affine(number: Any, column: int) -> Affine:
    return Affine([((column, ONE, False), middle(number))], [((column, False), radius(number))])
