"""Where each row of a conic program goes in one block-diagonal matrix.

The layout is a linear map L with L(u) ⪰ 0 exactly when u is in the cone, and whose adjoint takes
the semidefinite matrices onto the dual cone. So both optimal values are kept, and both interiors.
"""

import math
from collections.abc import Iterator, Sequence

from flint import fmpq

from certntipm.conic.numbers import is_exact
from certntipm.conic.program import CONSTANT, Cone, Cones, Kind, Row, Rows
from certntipm.model.matrix import Block, BlockMatrix, NumberBlock

Term = tuple[int, int, int, fmpq]  # block, row, column, and the weight with which a row goes there
Form = dict[int, int]  # a combination of rows

DIAGONAL = -1  # the last block, which holds all scalar inequalities
_ONE, _HALF = fmpq(1), fmpq(1, 2)
_ARROW_LENGTH = 16


class Layout:
    """Lays out the rows that occur. Any other row is zero, and so is its multiplier."""

    def __init__(self, cones: Cones, rows: Rows, unused_column: int) -> None:
        self.sizes: list[int] = []  # of the semidefinite blocks
        self.scalars = 0
        self.pairs: list[int] = []  # the first of the two scalars of each equality
        self.new_rows: Rows = {}  # each is a new variable, which links two pieces of a long cone
        self.cones, self.unused_column = cones, unused_column
        self._terms: dict[int, list[Term]] = {}
        self._matrix_blocks: dict[Cone, int] = {}
        for cone, present in cones.grouped(rows):
            if cone.is_matrix and cone.size > 1:
                self._matrix_blocks[cone] = len(self.sizes)
                self.sizes.append(cone.size * (2 if cone.kind is Kind.HERMITIAN else 1))
            elif cone.kind in (Kind.LORENTZ, Kind.ROTATED) and cone.size > 1:
                self._add_quadratic(cone, present)
            else:
                for index in present:
                    self._add_linear(cone.kind, index, rows[index])

    def blocks(self) -> list[int]:
        return self.sizes + ([-self.scalars] if self.scalars else [])

    def indices(self) -> Iterator[int]:
        """The rows that have a place."""
        yield from self._terms
        for cone in self._matrix_blocks:
            yield from cone.indices()

    def terms(self, index: int) -> list[Term]:
        if index in self._terms:
            return self._terms[index]
        cone = self.cones.holding(index)
        block = self._matrix_blocks.get(cone)
        return [] if block is None else _matrix_terms(cone, block, index)

    def multipliers(self, X: BlockMatrix) -> Row:
        """The adjoint: the multiplier of each row."""
        found: Row = {}
        indices = list(self._terms)
        for cone, block in self._matrix_blocks.items():
            if cone.kind is Kind.SYMMETRIC and not isinstance(X[block], NumberBlock):
                found.update(_symmetric_multipliers(cone, X[block]))
            else:
                indices += cone.indices()
        for index in indices:
            found[index] = sum(
                X[block].at(row, column) * (weight if row == column else 2 * weight)
                for block, row, column, weight in self.terms(index)
            )
        return found

    def index_at(self, block: int, row: int) -> int | None:
        """The first row of the program that goes to this place on the diagonal."""
        for cone, number in self._matrix_blocks.items():
            if number == block:
                return cone.real(row % cone.size, row % cone.size)
        place = (DIAGONAL if block == len(self.sizes) else block, row, row)
        found = (i for i, terms in self._terms.items() if any(t[:3] == place for t in terms))
        return min((index for index in found if index < self.cones.end), default=None)

    def _put(self, form: Form, block: int, row: int, column: int) -> None:
        for index, weight in form.items():
            self._terms.setdefault(index, []).append((block, row, column, fmpq(weight)))

    def _add_scalar(self, form: Form) -> None:
        self._put(form, DIAGONAL, self.scalars, self.scalars)
        self.scalars += 1

    def _add_linear(self, kind: Kind, index: int, row: Row) -> None:
        signs = {Kind.ZERO: [1, -1], Kind.NONPOSITIVE: [-1]}.get(kind, [1])
        if row.keys() == {CONSTANT} and is_exact(row[CONSTANT]):  # only a false statement matters
            signs = [sign for sign in signs if sign * row[CONSTANT] < 0]
        if len(signs) == 2:
            self.pairs.append(self.scalars)
        for sign in signs:
            self._add_scalar({index: sign})

    def _add_quadratic(self, cone: Cone, present: Sequence[int]) -> None:
        """Either cone says a·d ≥ ‖v‖² with a, d ≥ 0, that is [[a, vᵀ], [v, d·I]] ⪰ 0.

        A long v is cut into pieces, each with its own share of a.
        """
        first, second = cone.start, cone.start + 1
        if cone.kind is Kind.LORENTZ:
            a, d = {first: 1, second: 1}, {first: 1, second: -1}
        else:
            a, d = {first: 2}, {second: 1}
        v = [index for index in present if index > second]
        if not v:
            self._add_scalar(a)
            self._add_scalar(d)
            return
        length = max(_ARROW_LENGTH, math.isqrt(len(v)) // 2)
        *pieces, last = (v[start : start + length] for start in range(0, len(v), length))
        for piece in pieces:
            share = self.cones.end + len(self.new_rows)
            self.new_rows[share] = {self.unused_column + len(self.new_rows): _ONE}
            self._add_arrow({share: 1}, d, piece)
            a[share] = -1
        self._add_arrow(a, d, last)

    def _add_arrow(self, a: Form, d: Form, v: Sequence[int]) -> None:
        block = len(self.sizes)
        self.sizes.append(len(v) + 1)
        self._put(a, block, 0, 0)
        for place, index in enumerate(v, 1):
            self._put({index: 1}, block, 0, place)
            self._put(d, block, place, place)


def _symmetric_multipliers(cone: Cone, X: Block) -> Iterator[tuple[int, fmpq]]:
    """The adjoint of `_matrix_terms`, for the commonest large cone."""
    rows, twice = X.numerators.tolist(), 1 if cone.doubled else 2
    for index in cone.indices():
        row, column = divmod(index - cone.start, cone.size)
        yield index, fmpq(rows[row][column] * (1 if row == column else twice), X.denominator)


def _matrix_terms(cone: Cone, block: int, index: int) -> list[Term]:
    """A Hermitian R + iJ is semidefinite exactly when the real [[R, −J], [J, R]] is."""
    size = cone.size
    row, column = divmod(index - cone.start, size)
    weight = _HALF if cone.doubled and row != column else _ONE
    if cone.kind is Kind.SYMMETRIC:
        return [(block, row, column, weight)]
    if row <= column:
        return [(block, row, column, weight), (block, size + row, size + column, weight)]
    return [(block, column, size + row, -weight), (block, row, size + column, weight)]
