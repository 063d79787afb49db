"""A polynomial is nonnegative on a set if it is Σ w_k·σ_k + Σ λ_j·h_j.

Here each w_k ≥ 0 and each h_j = 0 on the set, σ_k = zᵀ·Q_k·z with Q_k ⪰ 0, and λ_j is free. A
matrix P is treated as its quadratic form yᵀPy, with bases that are linear in y. A Hermitian R + iJ
first becomes the real [[R, −J], [J, R]].
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy
from flint import fmpq
from sympy.logic.boolalg import BooleanAtom

from certntipm.conic.program import CONSTANT, Cone, Kind
from certntipm.modelling.affine import ONE, RADIUS, Affine, Layers, Monomial
from certntipm.modelling.arguments import Grid, grid_of, scalar_of, sides_of
from certntipm.modelling.bases import Signs, graded, monomial_bases
from certntipm.modelling.constraints import Columns, Multipliers, Statement, Table
from certntipm.modelling.fragment import LOCAL, Fragment, Shares
from certntipm.modelling.given_squares import StatedBlock, Weighted, given_blocks, stated_blocks
from certntipm.modelling.kept import Kept, keeping
from certntipm.modelling.reading import Reader
from certntipm.modelling.region import Condition, Polynomial, Region, conditions_of
from certntipm.modelling.sizes import require_gram
from certntipm.modelling.sparsity import KINDS
from certntipm.modelling.symbols import monomial_of
from certntipm.modelling.variables import checked_count
from certntipm.support.errors import InputError, excerpt


@dataclass(frozen=True)
class Nonnegative:
    fragment: Fragment
    shares: Shares  # by monomial
    grid: Kept
    indeterminates: tuple[sympy.Symbol, ...]
    size: int  # of the real matrix, or 0 for a scalar
    degree: int
    grams: list[tuple[Cone, list[Weighted]]]  # several bases may share one Gram matrix
    multiples: list[tuple[Cone, Polynomial, list[Affine]]]  # λ's coefficients, h, and λ's basis
    shift: Layers | None  # what the variables add, if they change only a scalar's constant term

    @property
    def stated(self) -> Grid:
        return list(self.grid.value)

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
    stated: Any,
    indeterminates: tuple[sympy.Symbol, ...],
    where: Any,
    degree: Any,
    squares: Any,
    products: Any = 1,
    sparsity: Any = None,
) -> Statement:
    smaller = sympy.S.Zero
    if isinstance(stated, bool | sympy.Rel | BooleanAtom):
        stated, smaller, equal = sides_of(stated)
        if equal:
            raise InputError("an equation is no inequality; use require_identity")
        stated, smaller = scalar_of(stated), scalar_of(smaller)
    degree = None if degree is None else checked_count(degree, "the degree", 0)
    blocks = None if squares is None else stated_blocks(squares)
    conditions = conditions_of(where)
    products = checked_count(products, "the number of conditions in a product")
    if not isinstance(sparsity, str | None) or sparsity not in KINDS:
        raise InputError(f'sparsity must be None, "variables" or "terms", not {excerpt(sparsity)}')
    if blocks is not None and (products > 1 or sparsity == "terms"):
        raise InputError('`squares` replaces the bases that `products` and "terms" would choose')
    options = degree, blocks, products, sparsity
    return keeping(_built, grid_of(stated), smaller, indeterminates, conditions, *options)


def _built(
    larger: Grid,
    smaller: sympy.Expr,
    indeterminates: tuple[sympy.Symbol, ...],
    conditions: Sequence[Condition],
    degree: int | None,
    squares: Sequence[StatedBlock] | None,
    products: int,
    sparsity: str | None,
    columns: Columns,
    error: fmpq | None,
) -> Nonnegative:
    grid, count = larger if smaller == 0 else [[larger[0][0] - smaller]], len(indeterminates)
    if error is None or smaller == 0:
        reader, target = _quadratic_form(columns, grid, indeterminates, error)
    else:  # In their difference, SymPy has merged the numbers of the two sides.
        reader = Reader(columns, indeterminates, error=error)
        target = (reader.read(larger[0][0]) - reader.read(smaller)).real
    size, region = reader.ring.nvars() - count, Region(reader, conditions)
    given = None if squares is None else given_blocks(reader, region, squares, len(grid))
    support = target.support()
    least = max(_degree(support, count), region.degree, _blocks_degree(given or [], count))
    if degree is None:
        degree = least if region.is_interval or given is not None else least + least % 2
    elif degree < least:
        raise InputError(f"the degree must be at least {least}, not {degree}")

    weights = region.weights(degree, products) if given is None else []
    equations = [h.value.support() for h in region.equations]
    if given is not None and equations:  # the user's squares may have fewer symmetries than p
        support = support | _gram_support(given)
    signs = [_signs(weight.value) for weight in weights]
    bases, free = monomial_bases(support, signs, equations, degree, count, size, sparsity)

    def terms(monomials: list[Monomial]) -> list[Affine]:
        return [Affine.of(reader.ring.term(exp_vec=m)) for m in monomials]

    fragment, parts, grams, multiples = Fragment(), [target], [], []
    sizes = [(w, len(z)) for block in given or () for w, z in block]
    sizes += [(weights[k], len(basis)) for k, basis in bases]
    require_gram(sum(len(w.value.support()) * n * n // 2 for w, n in sizes))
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
            parts += [(-h.value * z).in_column(LOCAL + cone.start + k) for k, z in enumerate(basis)]
    found = Affine.sum(parts).coefficients()
    order = sorted(found, key=lambda label: graded(label[0]))
    shares = fragment.equate({label: found[label] for label in order}, merges=error is None)
    return Nonnegative(
        fragment,
        shares,
        Kept(grid),
        indeterminates,
        size,
        degree,
        grams,
        multiples,
        _shift(target, size),
    )


def _quadratic_form(
    columns: Columns, grid: Grid, symbols: Sequence[sympy.Symbol], error: fmpq | None
) -> tuple[Reader, Affine]:
    """The scalar that is to be nonnegative, and a reader with its ring."""
    if len(grid) == len(grid[0]) == 1:
        reader = Reader(columns, symbols, error=error)
        return reader, reader.real(grid[0][0])
    n = len(grid)
    entries = (reader := Reader(columns, symbols, n, error=error)).hermitian(grid)
    turned = (entry.imaginary for i, row in enumerate(entries) for entry in row[i + 1 :])
    if is_complex := any(part.radii or not part.vanishes() for part in turned):
        entries = (reader := Reader(columns, symbols, 2 * n, error=error)).hermitian(grid)
    y, parts = reader.ring.gens()[len(symbols) :], []
    for i, row in enumerate(entries):
        for j, entry in enumerate(row):
            parts.append(entry.real.scaled(y[i] * y[j]))
            if is_complex:
                parts.append(entry.real.scaled(y[n + i] * y[n + j]))
                parts.append(entry.imaginary.scaled(2 * y[n + i] * y[j]))
    return reader, Affine.sum(parts)


def _shift(target: Affine, size: int) -> Layers | None:
    parts = Affine(term for term in target.terms.items() if term[0][0] != CONSTANT)
    if size or any(map(any, parts.support())):
        return None
    return next(iter(parts.coefficients().values()), None)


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
        radius = layers.get(RADIUS, {}).get(CONSTANT, 0)
        if layers.keys() - {RADIUS} == {ONE} and abs(layers[ONE][CONSTANT]) > radius:
            signs[monomial] = 1 if layers[ONE][CONSTANT] > 0 else -1
    return signs


def _minus_gram(cone: Cone, block: list[Weighted]) -> Affine:
    parts = []
    for weight, basis in block:
        for i, left in enumerate(basis):
            once = -weight.value * left
            twice = once.scaled(2)
            parts += [
                ((twice if j > i else once) * basis[j]).in_column(LOCAL + cone.real(i, j))
                for j in range(i, len(basis))
            ]
    return Affine.sum(parts)
