"""The way back from a converted problem to the conic program, for points and for names."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from flint import fmpq

from certntipm.conic.changes import Preimage
from certntipm.conic.elimination import Step
from certntipm.conic.layout import Layout
from certntipm.conic.numbers import approximated
from certntipm.conic.program import CONSTANT, OBJECTIVE, Row, evaluate
from certntipm.model.matrix import BlockMatrix, SparseMatrix, Vector
from certntipm.model.problem import Data

# Names the input's variables, given x and λ by index. A missing index is zero.
# It may also have a method `label(source: Source) -> str`, which names one index in a message.
Naming = Callable[[Row | None, Row | None], dict[str, Any]]


class Source(NamedTuple):
    """An index of the input's program: a column, or else a row."""

    is_variable: bool
    number: int


@dataclass(frozen=True)
class ConicOrigin:
    """The way back from the points of (P) and (D) to the input's x and λ."""

    naming: Naming
    dualised: bool  # (D) is the input's dual
    columns: tuple[int, ...]  # the variable that each y_i is
    layout: Layout
    steps: tuple[Step, ...]
    shifts: Mapping[int, int]  # by its start, how far each cone on variables moved in the layout
    rounded: Callable[[Any], Any] = approximated  # what becomes of a formula on the way back

    def variables(
        self, X: BlockMatrix | None, y: Vector | None, S: BlockMatrix | None, ray: bool = False
    ) -> dict[str, Any]:
        return self.naming(*self.points(X, y, ray))

    def points(
        self, X: BlockMatrix | None, y: Vector | None, ray: bool = False
    ) -> tuple[Row | None, Row | None]:
        """Exact x and λ; for a ray, directions. Both may hold indices beyond the input's."""
        scale = fmpq(0 if ray else 1)
        values = None if y is None else self._values(y, scale)
        multipliers = None if X is None else self._multipliers(X, scale)
        return (multipliers, values) if self.dualised else (values, multipliers)

    def _values(self, y: Vector, scale: fmpq) -> Row:
        values = {CONSTANT: scale, **dict(zip(self.columns, y, strict=True))}
        for step in reversed(self.steps):
            values[step.pivot] = self.rounded(-evaluate(step.row, values) / step.row[step.pivot])
        return values

    def _multipliers(self, X: BlockMatrix, scale: fmpq) -> Row:
        """An equality's multiplier is the one that keeps the Lagrangian as the step left it."""
        multipliers = {OBJECTIVE: -scale, **self.layout.multipliers(X)}
        for step in reversed(self.steps):
            multipliers[step.index] = self.rounded(-evaluate(step.factors, multipliers))
        return multipliers

    def distance(self, changes: Data) -> fmpq | None:
        """See `Problem.input_distance`."""
        if getattr(self.naming, "recombines_numbers", False):
            return None
        preimage = Preimage(self.layout, self.columns, self.shifts)
        if (moved := preimage.changes(changes)) is None:
            return None
        return max(
            abs(change) / (2 if change and preimage.counts_twice(*place, self.dualised) else 1)
            for place, change in moved.items()
        )

    def diagonal_units(self, places: Iterable[tuple[int, int]]) -> Iterator[SparseMatrix]:
        """See `Problem.diagonal_units`."""
        preimage = Preimage(self.layout, self.columns, self.shifts)
        return (preimage.unit(*place) for place in places)

    def source_of_constraint(self, i: int) -> Source | None:
        """What A_i•X = b_i and y_i stand for. None for the link between pieces of a long cone."""
        column = self.columns[i]
        return Source(not self.dualised, column) if column < self.layout.unused_column else None

    def source_of_row(self, block: int, row: int) -> Source | None:
        """What a row of X and S stands for. For a matrix, that is its diagonal entry."""
        index = self.layout.index_at(block, row)
        if index is None:
            return None
        shift = self.shifts.get(self.layout.cones.holding(index).start)
        if shift is None:
            return Source(self.dualised, index)
        return Source(not self.dualised, index - shift)

    def label(self, source: Source | None) -> str:
        """For messages, in the input's own words if its naming has them."""
        if source is None:
            return "a long quadratic cone"
        if label := getattr(self.naming, "label", None):
            return str(label(source))
        return f"{'variable' if source.is_variable else 'constraint'} {source.number} (from 0)"
