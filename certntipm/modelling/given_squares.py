"""The multipliers and bases that a user gives as `squares`."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import sympy

from certntipm.modelling.affine import Affine
from certntipm.modelling.arguments import grid_of, is_matrix, listed, scalar_of
from certntipm.modelling.reading import Reader
from certntipm.modelling.region import Polynomial, Region
from certntipm.support.errors import InputError, excerpt

Weighted = tuple[Polynomial, list[Affine]]  # a multiplier w and a basis z
Element: TypeAlias = sympy.Expr | list[sympy.Expr]  # a polynomial or a vector
StatedBlock = list[tuple[sympy.Expr, list[Element]]]


def stated_blocks(squares: Any) -> list[StatedBlock]:
    """Each item is a pair (multiplier, basis), or a list of pairs that share one Gram matrix."""
    blocks = []
    for item in listed(squares):
        shared = isinstance(item, list | tuple) and all(isinstance(p, list | tuple) for p in item)
        blocks.append(list(map(_stated_pair, item if shared else [item])))
    return blocks


def _stated_pair(pair: Any) -> tuple[sympy.Expr, list[Element]]:
    if not isinstance(pair, list | tuple) or len(pair) != 2 or not is_matrix(pair[1]):
        raise InputError(f"expected (multiplier, list) in `squares`, not {excerpt(pair)}")
    return scalar_of(pair[0]), [
        [entry for row in grid_of(z) for entry in row] if is_matrix(z) else scalar_of(z)
        for z in listed(pair[1])
    ]


def given_blocks(
    reader: Reader, region: Region, stated: Sequence[StatedBlock], n: int
) -> list[list[Weighted]]:
    """They are a means of proof and not data, so an error reaches them only from the region."""
    exact = Reader(
        reader.columns, reader.indeterminates, reader.ring.nvars() - len(reader.indeterminates)
    )
    blocks, weights = [], dict[sympy.Expr, Polynomial]()
    for pairs in stated:
        block = []
        for shown, basis in pairs:
            if shown not in weights:
                weight = Polynomial(exact.fixed(shown, "a multiplier"), shown)
                weights[shown] = region.nonnegative(weight)
            block.append((weights[shown], [z for e in basis for z in _element(exact, e, n)]))
        if len({len(basis) for _, basis in block}) > 1:
            raise InputError("bases that share a Gram matrix must be equally long")
        if block and block[0][1]:
            blocks.append(block)
    return blocks


def _element(reader: Reader, element: Element, n: int) -> list[Affine]:
    """For a matrix, a polynomial stands for its multiples of all the unit vectors."""
    y = reader.ring.gens()[len(reader.indeterminates) :]
    if not isinstance(element, list):
        value = reader.fixed(element, "a basis")
        return [value.scaled(unit) for unit in y] or [value]
    entries = [reader.fixed(entry, "a basis") for entry in element]
    if len(entries) != n:
        raise InputError(f"a vector of a basis has {len(entries)} entries, and not {n}")
    return [
        Affine.sum(entry.scaled(unit) for entry, unit in zip(entries, y[start:], strict=False))
        for start in range(0, len(y), n)
    ] or entries
