"""The numbers of a conic program as arrays of floats, with their rounding and natural sizes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from certntipm.conic.program import Cones, Kind
from certntipm.methods.goals.fragility.appearance import DOUBLE, shown_rounding
from certntipm.support.cached import cached_property

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

_RANGE = 1e90  # sizes are clipped to this and its inverse, so that products of three stay finite
_NOISE = 2.0**-46  # of the numbers around it: what a cancellation leaves in place of zero
_GAP = 2.0**-28  # data with numbers between this and the noise is merely badly scaled
_LEAST_NOISE = 2.0**-62
_MOST_CANCELLED = 2.0**8
_SAMPLE = 64


def floats(numbers: Sequence[fmpq]) -> Floats:
    try:
        values = np.fromiter(map(float, numbers), float, len(numbers))
    except OverflowError:
        limit = fmpq(int(_RANGE))
        values = np.array([float(max(-limit, min(number, limit))) for number in numbers])
    return np.clip(values, -_RANGE, _RANGE)


def largest_by(keys: Indices, values: Floats, count: int) -> Floats:
    largest = np.zeros(count)
    np.maximum.at(largest, keys, values)
    return largest


@dataclass(frozen=True)
class Axis:
    """The rows or the columns that occur. Place 0 is the objective, or the constants."""

    cones: Cones  # for the columns, the cones of the dual's constraints
    indices: Indices  # the program's index at each place
    places: Indices  # the place of each number

    @classmethod
    def of(cls, cones: Cones, indices: Indices) -> "Axis":
        if cones.end <= 8 * len(indices):  # counting is then quicker than sorting
            present = np.bincount(indices + 1, minlength=1) > 0
            present[0] = True
            return cls(cones, np.flatnonzero(present) - 1, (np.cumsum(present) - 1)[indices + 1])
        distinct, places = np.unique(np.append(indices, -1), return_inverse=True)
        return cls(cones, distinct, places[:-1])

    def __len__(self) -> int:
        return len(self.indices)

    @cached_property
    def cone_numbers(self) -> Indices:
        """Which cone holds each place; −1 for place 0."""
        starts = [cone.start for cone in self.cones]
        return np.searchsorted(starts, self.indices, side="right") - 1

    def of_kind(self, kind: Kind) -> Mask:
        return np.array([*(cone.kind is kind for cone in self.cones), False])[self.cone_numbers]

    def sums(self, values: Floats | Mask) -> Floats:
        return np.bincount(self.places, values, len(self)).astype(float)

    def largest(self, values: Floats) -> Floats:
        return largest_by(self.places, values, len(self))

    def of_matrices(self, sizes: Floats) -> Floats:
        """Given a size for each place, the largest in its matrix, if it is in one."""
        largest = largest_by(self.cone_numbers + 1, sizes, len(self.cones) + 1)
        in_matrix = self.of_kind(Kind.SYMMETRIC) | self.of_kind(Kind.HERMITIAN)
        return np.where(in_matrix, largest[self.cone_numbers + 1], sizes)


@dataclass(frozen=True)
class Rounding:
    errors: Floats  # of each number; 0 if it looks exact
    precision: float  # the coarsest relative error
    noise: Mask  # the numbers that seem to stand for zero
    utmost: Floats  # the errors, if a small number is what is left of far larger ones

    @property
    def is_printed(self) -> bool:
        return self.precision > 100 * DOUBLE

    @property
    def allowance(self) -> float:
        """How many of its errors a margin must exceed. Computing adds errors; printing does not."""
        return 2.0 if self.is_printed else 16.0


class Table:
    """The program's numbers as arrays. `group` tells which rows were computed together."""

    def __init__(
        self,
        rows: Axis,
        columns: Axis,
        numbers: Sequence[fmpq],
        group: Callable[[int], int] | None = None,
    ) -> None:
        self.numbers, self._group = numbers, group
        self.values = floats(numbers)
        self.sizes = np.maximum(np.abs(self.values), 1 / _RANGE)
        self.sides = View(self, rows, columns, False), View(self, columns, rows, True)

    @cached_property
    def rounding(self) -> Rounding:
        """The rounding that the numbers show. It reads every distinct one, and so is costly."""
        heights = np.fromiter(map(fmpq.height_bits, self.numbers), float, len(self.numbers))
        _, firsts, kinds = np.unique(self.sizes + 1j * heights, True, True)
        shown = shown_rounding([self.numbers[k] for k in firsts], self.sizes[firsts].tolist())
        errors, precisions, computed, last_places = np.array(shown, float).reshape(-1, 4)[kinds].T
        noise = self._noise_among(computed > 0)
        widest = np.where(noise, np.inf, np.maximum(_MOST_CANCELLED * errors, 4 * last_places))
        cancelled = np.minimum(precisions * self._surroundings, widest) * computed
        errors = np.maximum(np.maximum(errors, cancelled), noise * self.sizes)
        in_range = (self.sizes > 1 / _RANGE) & (self.sizes < _RANGE)
        utmost = np.maximum(errors, precisions * self._surroundings * computed) * in_range
        return Rounding(errors * in_range, float(precisions.max(initial=0)), noise, utmost)

    @cached_property
    def natural_value(self) -> float:
        """The largest term of either objective, at a point of natural size."""
        terms = (
            side.rows.largest(self.sizes * side.natural_point[side.columns.places])
            for side in self.sides
        )
        return max(float(of_rows[0]) for of_rows in terms) or 1.0

    @cached_property
    def long_precision(self) -> float | None:
        """The precision of data that is far longer than doubles, judged from a sample."""
        sample = self.numbers[:: len(self.numbers) // _SAMPLE + 1]
        if max(map(fmpq.height_bits, sample)) < 100:
            return None
        shown = shown_rounding(sample, np.maximum(np.abs(floats(sample)), 1 / _RANGE).tolist())
        precision = max(each.precision for each in shown)
        return precision if 0 < precision < DOUBLE**1.5 else None

    @cached_property
    def negligible(self) -> Mask:
        """The numbers that are so small that they would be noise if all were computed."""
        return self._noise_among(np.ones(len(self.sizes), bool))

    def _noise_among(self, candidates: Mask) -> Mask:
        ratios = np.where(candidates, self.sizes / self._surroundings, 1.0)
        largest = ratios.max(initial=0, where=ratios < _GAP)
        return (ratios <= _NOISE) & (_LEAST_NOISE <= largest <= 4 * _NOISE)

    @cached_property
    def _surroundings(self) -> Floats:
        """For each number, the size of those that it may have been computed with."""
        rows, columns = self.sides[0].rows, self.sides[0].columns
        inner = (rows.places > 0) & (columns.places > 0)
        by_row, by_column = (axis.largest(self.sizes * inner) for axis in (rows, columns))
        if self._group is None:
            of_rows, of_columns = rows.of_matrices(by_row), columns.of_matrices(by_column)
            around = np.maximum(of_rows[rows.places], of_columns[columns.places]) * inner
        else:
            _, groups = np.unique(list(map(self._group, rows.indices.tolist())), False, True)
            around = largest_by(groups, by_row, len(rows))[groups][rows.places] * inner
        for edge, other in ((columns, rows), (rows, columns)):
            # A constant is not small if the coefficients beside it are as small.
            border = (edge.places == 0) & (other.places > 0)
            beside = other.largest(around * inner)[other.places[border]]
            largest, own = self.sizes.max(initial=0, where=border), self.sizes[border]
            in_scale = (beside > 0) & (own > _GAP * beside)
            around[border] = np.where(in_scale, np.minimum(largest, own / _GAP), largest)
        return np.maximum(around, self.sizes)


@dataclass(frozen=True, eq=False)
class View:
    """One side of the program: its constraints as rows, and its variables as columns."""

    table: Table
    rows: Axis
    columns: Axis
    is_dual: bool

    @property
    def other(self) -> "View":
        return self.table.sides[not self.is_dual]

    @cached_property
    def natural_point(self) -> Floats:
        """The size that the constants suggest for each variable, and 1 for the constants."""
        return self.point_for(self.table.sizes)

    def point_for(self, sizes: Floats) -> Floats:
        """Sizes spread from the constants to their rows, from those to variables, and so on."""
        rows, columns = self.rows, self.columns
        counted = ~self.table.negligible & (rows.places > 0)
        shares = sizes * np.sqrt(rows.sums(counted * (columns.places > 0)))[rows.places]
        point = np.zeros(len(columns))
        point[0] = 1
        for _ in range(20):
            of_rows = rows.largest(counted * sizes * point[columns.places])[rows.places]
            fresh = counted & (of_rows > 0) & (point[columns.places] == 0)
            if not fresh.any():
                break
            places, logs = columns.places[fresh], np.log(of_rows[fresh] / shares[fresh])
            counts = np.bincount(places, minlength=len(columns))
            means = np.bincount(places, logs, len(columns))[counts > 0] / counts[counts > 0]
            point[counts > 0] = np.clip(np.exp(means), 1 / _RANGE, _RANGE)
        reached = point[1:][point[1:] > 0]
        return np.where(point > 0, point, np.exp(np.log(reached).mean()) if len(reached) else 1.0)

    def row_sums(self, weights: Floats, point: Floats) -> Floats:
        return self.rows.sums(weights * point[self.columns.places])

    @cached_property
    def row_errors(self) -> Floats:
        """How far rounding can move each row, at a point of natural size."""
        return self.row_sums(self.table.rounding.utmost, self.natural_point)

    @cached_property
    def repeats(self) -> tuple[Indices, Floats]:
        """For each row, the first linear one of its kind with the same numbers bit for bit, or
        with their negatives; and which of the two. It goes by a hash.
        """
        rows, values = self.rows, self.table.values
        bits = np.abs(values).view(np.uint64)
        mixers = (2 * self.columns.places + 1).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
        terms = ((bits ^ bits >> np.uint64(29)) * mixers).view(np.int64)
        hashes, firsts = np.zeros(len(rows), np.int64), np.arange(len(rows))
        np.add.at(hashes, rows.places, (terms ^ terms >> 31) * np.sign(values).astype(np.int64))
        for kind in (Kind.ZERO, Kind.NONNEGATIVE):
            places = np.flatnonzero(rows.of_kind(kind))
            _, first, which = np.unique(np.abs(hashes[places]), True, True)
            firsts[places] = places[first][which]
        return firsts, np.where(hashes == hashes[firsts], 1.0, -1.0)

    def netted(self, multipliers: Floats) -> Floats:
        """Rows that repeat were rounded alike, as are the two inequalities of one equation."""
        firsts, signs = self.repeats
        return np.bincount(firsts, signs * multipliers, len(firsts)).astype(float)
