"""Conic programs as inputs state them, and their duals."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Any

from flint import fmpq

from certntipm.conic.numbers import Sized, plus, size_of
from certntipm.support.clock import check_clock

OBJECTIVE = -1  # the row of the objective
CONSTANT = -1  # the column of the constant terms

Row = dict[int, fmpq]  # an affine function: its coefficients by column
Rows = dict[int, Row]


class Kind(Enum):
    FREE = auto()
    ZERO = auto()
    NONNEGATIVE = auto()
    NONPOSITIVE = auto()
    LORENTZ = auto()  # u₀ ≥ ‖(u₁, …)‖
    ROTATED = auto()  # 2 u₀ u₁ ≥ ‖(u₂, …)‖² with u₀, u₁ ≥ 0
    SYMMETRIC = auto()  # positive semidefinite, as is the next
    HERMITIAN = auto()


@dataclass(frozen=True)
class Cone:
    """A cone over consecutive indices from `start`.

    A matrix spans size² indices, row by row. Those on and above the diagonal hold real parts.
    Those below it hold the imaginary parts of their mirror images, and are unused if it is real.
    """

    kind: Kind
    size: int
    start: int
    doubled: bool = False  # indices off the diagonal hold twice the entry, as in a dual cone

    @property
    def is_matrix(self) -> bool:
        return self.kind in (Kind.SYMMETRIC, Kind.HERMITIAN)

    @property
    def end(self) -> int:
        return self.start + (self.size**2 if self.is_matrix else self.size)

    @property
    def dimension(self) -> int:
        symmetric = self.kind is Kind.SYMMETRIC
        return self.size * (self.size + 1) // 2 if symmetric else self.end - self.start

    def indices(self) -> Iterable[int]:
        if self.kind is not Kind.SYMMETRIC:
            return range(self.start, self.end)
        return (self.real(i, j) for i in range(self.size) for j in range(i, self.size))

    def real(self, row: int, column: int) -> int:
        """The index of the real part of a matrix entry."""
        return self.start + min(row, column) * self.size + max(row, column)

    def imaginary(self, row: int, column: int) -> int:
        """The index of the imaginary part of whichever of the two entries is above the diagonal."""
        return self.start + max(row, column) * self.size + min(row, column)

    def dual(self) -> "Cone":
        kind = {Kind.FREE: Kind.ZERO, Kind.ZERO: Kind.FREE}.get(self.kind, self.kind)
        return replace(self, kind=kind, doubled=self.is_matrix and not self.doubled)


class Cones(list[Cone]):
    """A product of cones, in the order of their indices."""

    @property
    def end(self) -> int:
        return self[-1].end if self else 0

    def add(self, kind: Kind, size: int) -> Cone:
        self.append(Cone(kind, size, self.end))
        return self[-1]

    def holding(self, index: int) -> Cone:
        return self[bisect_right(self, index, key=lambda cone: cone.start) - 1]

    def grouped(self, indices: Iterable[int]) -> Iterator[tuple[Cone, list[int]]]:
        """Each cone that holds some of the indices, with those, in order. It skips −1."""
        ordered = sorted(indices)
        first = bisect_right(ordered, -1)
        while first < len(ordered):
            cone = self.holding(ordered[first])
            last = bisect_right(ordered, cone.end - 1, first)
            yield cone, ordered[first:last]
            first = last


@dataclass
class ConicProgram:
    """Minimise c·x + c₀ subject to x ∈ `variables` and Ax + b ∈ `constraints`.

    Its dual is: maximise c₀ − b·λ subject to λ ∈ `constraints`* and c − Aᵀλ ∈ `variables`*.
    `rows` holds A, with c as the row OBJECTIVE and b as the column CONSTANT. Only indices that
    occur there cost time or memory. A number is an `fmpq`, `Algebraic`, `Formula` or `Interval`.

    A data error is relative to the size of each entry. That is its absolute value, unless `sizes`
    has it by row and column.
    """

    variables: Cones = field(default_factory=Cones)
    constraints: Cones = field(default_factory=Cones)
    rows: Rows = field(default_factory=dict)
    sizes: dict[tuple[int, int], fmpq] = field(default_factory=dict)

    def add(self, row: int, column: int, value: Any, size: fmpq | None = None) -> None:
        """Add a number of the input. A constant that is not the user's own has the `size` 0."""
        entries = self.rows.setdefault(row, {})
        if column not in entries:
            entries[column] = value
            if size is not None:
                self.sizes[row, column] = size
            return
        total = self.size(row, column) + (size_of(value) if size is None else size)
        entries[column] = plus(entries[column], value)
        if total == size_of(entries[column]):
            self.sizes.pop((row, column), None)
        else:
            self.sizes[row, column] = total

    def size(self, row: int, column: int) -> fmpq:
        recorded = self.sizes.get((row, column))
        return size_of(self.rows[row][column]) if recorded is None else recorded

    def sized(self) -> "ConicProgram":
        """A copy in which each entry carries its size, through `dual` and `trimmed` too."""
        rows: Rows = {}
        for i, row in self.rows.items():
            check_clock()
            rows[i] = {j: Sized(value, self.size(i, j)) for j, value in row.items()}
        return ConicProgram(self.variables, self.constraints, rows)

    def kinds(self) -> set[type]:
        return set().union(*(map(type, row.values()) for row in self.rows.values()))

    def negate_objective(self) -> None:
        self.rows[OBJECTIVE] = {j: -value for j, value in self.rows.get(OBJECTIVE, {}).items()}

    def dual(self) -> "ConicProgram":
        """The dual, with its objective negated to be minimised. Its multipliers are x."""
        rows: Rows = {}
        negatives: dict[int, Any] = {}  # equal numbers that share an object go on doing so
        for i, row in self.rows.items():
            check_clock()
            for j, value in row.items():
                if (i == OBJECTIVE) != (j == CONSTANT):
                    entry = value
                elif (entry := negatives.get(id(value))) is None:
                    entry = negatives[id(value)] = -value
                rows.setdefault(j, {})[i] = entry
        return ConicProgram(
            Cones(cone.dual() for cone in self.constraints),
            Cones(cone.dual() for cone in self.variables),
            rows,
        )

    def trimmed(self) -> "ConicProgram":
        """A copy without zeros, rows that may take any value, and variables fixed at zero."""
        fixed = self.variables_in(Kind.ZERO)
        idle = _of_kind(self.constraints, self.rows, Kind.FREE)
        rows = {
            i: {j: value for j, value in row.items() if value and j not in fixed}
            for i, row in self.rows.items()
            if i not in idle
        }
        return replace(self, rows={i: row for i, row in rows.items() if row})

    def columns(self) -> set[int]:
        """The variables that occur."""
        return set().union(*self.rows.values()) - {CONSTANT}

    def variables_in(self, kind: Kind) -> set[int]:
        return _of_kind(self.variables, self.columns(), kind)

    def equalities(self) -> set[int]:
        return _of_kind(self.constraints, self.rows, Kind.ZERO)


def _of_kind(cones: Cones, indices: Iterable[int], kind: Kind) -> set[int]:
    return {i for cone, group in cones.grouped(indices) if cone.kind is kind for i in group}


def evaluate(row: Row, values: Mapping[int, fmpq]) -> fmpq:
    """Σ row[j] · values[j], where a missing value is zero."""
    return sum((weight * values[j] for j, weight in row.items() if j in values), fmpq(0))
