"""Changes to a literal form, as changes to the numbers of the conic program behind it.

One number of a program may stand in several entries, as in both rows of an equality. A change of
the entries that no change of the program's numbers would make is about some other kind of problem.
"""

from collections import defaultdict
from collections.abc import Mapping

from flint import fmpq

from certntipm.conic.layout import DIAGONAL, Layout
from certntipm.conic.program import CONSTANT, OBJECTIVE, Cone, Row
from certntipm.model.matrix import Position, SparseMatrix, sparse
from certntipm.model.problem import Data


class Preimage:
    """The rows and columns are those of the program that became (D)."""

    def __init__(self, layout: Layout, columns: tuple[int, ...], shifts: Mapping[int, int]) -> None:
        self._layout, self._columns, self._shifts = layout, columns, shifts
        self._owners: dict[Position, list[tuple[int, fmpq]]] = defaultdict(list)
        for index in filter(self._is_stated, layout.indices()):
            for block, row, column, weight in self._terms(index):
                self._owners[block, row, column].append((index, weight))

    def changes(self, changes: Data) -> dict[tuple[int, int], fmpq] | None:
        """By row and column, up to sign. None if no change of the program gives these."""
        found: dict[tuple[int, int], fmpq] = {}
        columns = zip(
            (CONSTANT, *self._columns), (changes.C, *changes.A), (0, *changes.b), strict=True
        )
        for column, matrix, cost in columns:
            rows = self._guess(matrix)
            is_link = column >= self._layout.unused_column
            if self.image(rows) != tuple(matrix) or (is_link and (matrix or cost)):
                return None
            found |= {(row, column): change for row, change in rows.items()}
            found[OBJECTIVE, column] = fmpq(cost)
        return found

    def image(self, rows: Row) -> SparseMatrix:
        entries: dict[Position, fmpq] = defaultdict(fmpq)
        for index, change in rows.items():
            for block, row, column, weight in self._terms(index):
                entries[block, row, column] += weight * change
        return sparse(entries)

    def unit(self, block: int, row: int) -> SparseMatrix:
        """The image of a row that reaches this place on the diagonal; empty if there is none."""
        owners = self._owners.get((block, row, row), [])
        return self.image({index: fmpq(1) for index, _ in owners[:1]})

    def counts_twice(self, row: int, column: int, dualised: bool) -> bool:
        """Whether it multiplies an entry of a matrix variable that has a mirror image."""
        cones = self._layout.cones
        if dualised:
            return row != OBJECTIVE and _is_off_diagonal(cones.holding(row), row)
        moved = ((cones.holding(start), column + shift) for start, shift in self._shifts.items())
        return column != CONSTANT and any(_is_off_diagonal(*pair) for pair in moved)

    def _guess(self, matrix: SparseMatrix) -> Row:
        """The only rows that can have this image. A Lorentz cone shows u₀ + u₁ and u₀ − u₁."""
        shares: dict[tuple[tuple[int, fmpq], ...], fmpq] = {}
        rows: Row = defaultdict(fmpq)
        for block, row, column, change in matrix:
            owners = self._owners.get((block, row, column), [])
            if len(owners) == 1:
                rows[owners[0][0]] = change / owners[0][1]
            else:
                shares[tuple(owners)] = change / 2
        for both, half in shares.items():
            for index, weight in both:
                rows[index] += weight * half
        return rows

    def _is_stated(self, index: int) -> bool:
        """The rows that put a variable into its cone hold no number of the input."""
        cones = self._layout.cones
        return index < cones.end and cones.holding(index).start not in self._shifts

    def _terms(self, index: int) -> list[tuple[int, int, int, fmpq]]:
        last = len(self._layout.sizes)
        terms = self._layout.terms(index)
        return [(last if block == DIAGONAL else block, i, k, w) for block, i, k, w in terms]


def _is_off_diagonal(cone: Cone, index: int) -> bool:
    inside = cone.is_matrix and cone.start <= index < cone.end
    return inside and (index - cone.start) % (cone.size + 1) != 0
