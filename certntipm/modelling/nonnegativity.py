"""A polynomial is nonnegative on a set if it is Σ w_k·σ_k + Σ λ_j·h_j.

Here each w_k ≥ 0 and each h_j = 0 on the set, σ_k = zᵀ·Q_k·z with Q_k ⪰ 0, and λ_j is free. A
matrix P is treated as its quadratic form yᵀPy, with bases that are linear in y. A Hermitian R + iJ
first becomes the real [[R, −J], [J, R]].
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from certntipm.conic.program import CONSTANT, Cone, Kind
from certntipm.modelling.affine import ONE, Affine, Monomial
from certntipm.modelling.arguments import Grid, grid_of, is_matrix, listed, scalar_of, sides_of
from certntipm.modelling.bases import Signs, graded, monomial_bases
from certntipm.modelling.constraints import Multipliers, Table
from certntipm.modelling.fragment import LOCAL, Fragment, Shares
from certntipm.modelling.reading import Reader
from certntipm.modelling.region import Polynomial, Region
from certntipm.modelling.symbols import Unknown, monomial_of
from certntipm.modelling.variables import checked_count
from certntipm.support.errors import InputError, excerpt

Weighted = tuple[Polynomial, list[Affine]]  # a multiplier w and a basis z


@dataclass(frozen=True)
class Nonnegative:
    fragment: Fragment
    shares: Shares  # by monomial
    stated: Grid
    indeterminates: tuple[sympy.Symbol, ...]
    size: int  # of the real matrix, or 0 for a scalar
    degree: int
    grams: list[tuple[Cone, list[Weighted]]]  # several bases may share one Gram matrix
    multiples: list[tuple[Cone, Polynomial, list[Affine]]]  # λ's coefficients, h, and λ's basis

    def multiplier(self, of: Multipliers) -> dict[sympy.Expr, Any]:
        """The moments: a number or a matrix for each monomial."""
        count = len(self.indeterminates)
        values: dict[Monomial, dict[tuple[int, ...], Any]] = {}
        for (powers, _), (row, share) in self.shares.items():
            values.setdefault(powers[:count], {})[places_of(powers[count:])] = of(row) * share
        return {
            monomial_of(self.indeterminates, powers): self._table(m) if self.size else (m[()], 0)
            for powers, m in values.items()
        }

    def _table(self, upper: Mapping[tuple[int, ...], Any]) -> Table:
        def at(i: int, j: int) -> Any:
            return upper.get((min(i, j), max(i, j)), 0)

        n = len(self.stated)
        return [
            [(at(i, j) + at(n + i, n + j), at(n + i, j) - at(i, n + j)) for j in range(n)]
            for i in range(n)
        ]


def places_of(powers: Sequence[int]) -> tuple[int, ...]:
    """The row, or the row and the column, that a monomial in y stands for."""
    return tuple(k for k, power in enumerate(powers) for _ in range(power))


def nonnegative(
    columns: Mapping[Unknown, int],
    stated: Any,
    indeterminates: tuple[sympy.Symbol, ...],
    where: Any,
    degree: Any,
    squares: Any,
) -> Nonnegative:
    if isinstance(stated, sympy.Rel):
        larger, smaller, equal = sides_of(stated)
        if equal:
            raise InputError("an equation is no inequality; use require_identity")
        stated = scalar_of(larger) - scalar_of(smaller)
    grid, count = grid_of(stated), len(indeterminates)
    reader, target = _quadratic_form(columns, grid, indeterminates)
    size, region = reader.ring.nvars() - count, Region(reader, where)
    given = None if squares is None else _given_blocks(reader, region, squares, len(grid))
    support = target.support()
    least = max(_degree(support, count), region.degree, _blocks_degree(given or [], count))
    if degree is None:
        degree = least if region.is_interval or given is not None else least + least % 2
    elif (degree := checked_count(degree, "the degree", 0)) < least:
        raise InputError(f"the degree must be at least {least}, not {degree}")

    weights = region.weights(degree) if given is None else []
    equations = [h.value.support() for h in region.equations]
    if given is not None and equations:  # the user's squares may have fewer symmetries than p
        support = support | _gram_support(given)
    signs = [_signs(weight.value) for weight in weights]
    bases, free = monomial_bases(support, signs, equations, degree, count, size)

    def terms(monomials: list[Monomial]) -> list[Affine]:
        return [Affine.of(reader.ring.term(exp_vec=m)) for m in monomials]

    fragment, parts, grams, multiples = Fragment(), [target], [], []
    for block in given or [[(weights[k], terms(basis))] for k, basis in bases]:
        cone = fragment.new_variables(Kind.SYMMETRIC, len(block[0][1]))
        grams.append((cone, block))
        parts.append(_minus_gram(cone, block))
        if given is None and block[0][0].shown == 1:
            fragment.structural.add(cone)
    for h, monomials in zip(region.equations, free, strict=True):
        if basis := terms(monomials):
            cone = fragment.new_variables(Kind.FREE, len(basis))
            multiples.append((cone, h, basis))
            parts += [_in_column(-h.value * z, cone.start + k) for k, z in enumerate(basis)]
    found = Affine.sum(parts).coefficients()
    order = sorted(found, key=lambda label: graded(label[0]))
    shares = fragment.equate({label: found[label] for label in order})
    return Nonnegative(fragment, shares, grid, indeterminates, size, degree, grams, multiples)


def _quadratic_form(
    columns: Mapping[Unknown, int], grid: Grid, symbols: Sequence[sympy.Symbol]
) -> tuple[Reader, Affine]:
    """The scalar that is to be nonnegative, and a reader with its ring."""
    if len(grid) == len(grid[0]) == 1:
        reader = Reader(columns, symbols)
        return reader, reader.real(grid[0][0])
    n = len(grid)
    entries = (reader := Reader(columns, symbols, n)).hermitian(grid)
    if is_complex := not all(entry.imaginary.vanishes() for row in entries for entry in row):
        entries = (reader := Reader(columns, symbols, 2 * n)).hermitian(grid)
    y, parts = reader.ring.gens()[len(symbols) :], []
    for i, row in enumerate(entries):
        for j, entry in enumerate(row):
            parts.append(entry.real.scaled(y[i] * y[j]))
            if is_complex:
                parts.append(entry.real.scaled(y[n + i] * y[n + j]))
                parts.append(entry.imaginary.scaled(2 * y[n + i] * y[j]))
    return reader, Affine.sum(parts)


def _given_blocks(reader: Reader, region: Region, squares: Any, n: int) -> list[list[Weighted]]:
    """Each item is a pair (multiplier, basis), or a list of pairs that share one Gram matrix."""
    blocks, seen = [], set()
    for item in listed(squares):
        shared = isinstance(item, list | tuple) and all(isinstance(p, list | tuple) for p in item)
        block = []
        for pair in item if shared else [item]:
            if not isinstance(pair, list | tuple) or len(pair) != 2 or not is_matrix(pair[1]):
                raise InputError(f"expected (multiplier, list) in `squares`, not {excerpt(pair)}")
            shown = scalar_of(pair[0])
            weight = Polynomial(reader.fixed(shown, "a multiplier"), shown)
            if shown not in seen:
                region.require_nonnegative(weight)
            seen.add(shown)
            block.append((weight, [z for e in listed(pair[1]) for z in _element(reader, e, n)]))
        if len({len(basis) for _, basis in block}) > 1:
            raise InputError("bases that share a Gram matrix must be equally long")
        if block and block[0][1]:
            blocks.append(block)
    return blocks


def _element(reader: Reader, element: Any, n: int) -> list[Affine]:
    """For a matrix, a polynomial stands for its multiples of all the unit vectors."""
    y = reader.ring.gens()[len(reader.indeterminates) :]
    if not y or not is_matrix(element):
        value = reader.fixed(scalar_of(element), "a basis")
        return [value.scaled(unit) for unit in y] or [value]
    entries = [reader.fixed(entry, "a basis") for row in grid_of(element) for entry in row]
    if len(entries) != n:
        raise InputError(f"a vector of a basis has {len(entries)} entries, and not {n}")
    return [
        Affine.sum(entry.scaled(unit) for entry, unit in zip(entries, y[start:], strict=False))
        for start in range(0, len(y), n)
    ]


def _degree(support: set[Monomial], count: int) -> int:
    return max((sum(monomial[:count]) for monomial in support), default=0)


def _blocks_degree(blocks: list[list[Weighted]], count: int) -> int:
    pairs = ((w, z) for block in blocks for w, basis in block for z in basis)
    return max((w.degree + 2 * _degree(z.support(), count) for w, z in pairs), default=0)


def _gram_support(blocks: list[list[Weighted]]) -> set[Monomial]:
    cones = ((Cone(Kind.SYMMETRIC, len(block[0][1]), 0), block) for block in blocks)
    return set().union(*(_minus_gram(cone, block).support() for cone, block in cones))


def _signs(weight: Affine) -> Signs:
    signs = dict.fromkeys(weight.support(), 0)
    for (monomial, _), layers in weight.coefficients().items():
        if layers.keys() == {ONE}:
            signs[monomial] = 1 if layers[ONE][CONSTANT] > 0 else -1
    return signs


def _in_column(polynomial: Affine, index: int) -> Affine:
    """The polynomial times one of the fragment's own variables."""
    terms = polynomial.terms.items()
    return Affine(((LOCAL + index, atom, False), value) for (_, atom, _), value in terms)


def _minus_gram(cone: Cone, block: list[Weighted]) -> Affine:
    parts = []
    for weight, basis in block:
        for i, left in enumerate(basis):
            once = -weight.value * left
            twice = once.scaled(2)
            parts += [
                _in_column((twice if j > i else once) * basis[j], cone.real(i, j))
                for j in range(i, len(basis))
            ]
    return Affine.sum(parts)
