"""Exact solutions of linear equations near an approximate one, and then shorter ones."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from flint import fmpq

from certntipm.methods.exact import linear
from certntipm.methods.exact.elimination import CONSTANT, Equation, eliminate
from certntipm.methods.exact.lattice import short_displacements
from certntipm.model.field import Exact, nearby_rational
from certntipm.model.numbers import dyadic, log2_size
from certntipm.support.clock import check_clock

Point = dict[Any, Exact]

_LATTICE_RANK = 48  # each dimension more shortens a solution less, and costs more


class AffineSet:
    """The solutions of equations, which may be dependent or contradict each other.

    `sizes` has log₂ of the natural size of each unknown: the unit in which nearness is measured.
    """

    def __init__(self, equations: Iterable[Equation], sizes: Mapping[Any, int]) -> None:
        self._sizes = sizes
        self._substitutions, rows = eliminate(equations, sizes)
        names = list(dict.fromkeys(name for row in rows for name in row if name is not CONSTANT))
        self._rows = [rows[k] for k in linear.spanning_rows(rows, [*names, CONSTANT])]
        names = _stable_first(self._rows, names, sizes)
        self._pivots = linear.spanning_columns(self._rows, names)
        pivots = set(self._pivots)
        self._coupled = [name for name in names if name not in pivots]
        fixed = pivots.union(name for name, _ in self._substitutions)
        self.free = [name for name in sizes if name not in fixed]
        self._field = linear.field_of(self._rows)
        self.is_empty = len(self._pivots) < len(self._rows)
        self._square = linear.expanded(self._rows, self._pivots, self._field)

    def point_near(self, target: Mapping[Any, fmpq], unit: fmpq) -> Point:
        """The solution whose free unknowns are those of the target, rounded to this unit."""
        point: Point = {name: (value / unit).round() * unit for name, value in target.items()}
        point |= dict.fromkeys(self._pivots, fmpq(0))
        right = linear.stacked([{0: -_value(row, point)} for row in self._rows], [0], self._field)
        if self._pivots:
            solution = linear.elements(self._square.solve(right).entries(), self._field)
            point.update(zip(self._pivots, solution, strict=True))
        return self._substituted(point)

    def shorter(self, point: Point, unit: fmpq) -> Iterator[Point]:
        """Solutions ever nearer to one from `point_near`, with ever less gain in length.

        Its pivots have a determinant for a denominator. Moving k free unknowns as well can bring
        that down to about its k-th root.
        """
        field, degree = self._field, linear.degree_of(self._field)
        count = min(len(self._coupled), _LATTICE_RANK // degree)
        if not (count and self._pivots):
            return
        moving = [self._coupled[k * len(self._coupled) // count] for k in range(count)]
        slopes = -self._square.solve(linear.expanded(self._rows, moving, field))
        start = linear.stacked([{0: point[name] / unit} for name in self._pivots], [0], field)
        names = [*moving, *self._pivots]
        sizes = [self._sizes[name] for name in names for _ in range(degree)]
        for move in short_displacements(slopes, start, sizes):
            numbers = [*(move * unit).entries(), *(slopes * move * unit).entries()]
            changes = zip(names, linear.elements(numbers, field), strict=True)
            yield self._substituted(point | {name: point[name] + step for name, step in changes})

    def _substituted(self, point: Point) -> Point:
        for name, row in reversed(self._substitutions):
            point[name] -= _value(row, point) / row[name]
        return point


def _value(row: Equation, point: Point) -> Exact:
    terms = (value if name is CONSTANT else value * point[name] for name, value in row.items())
    return sum(terms, fmpq(0))


def _stable_first(
    rows: Sequence[Equation], names: Sequence[Any], sizes: Mapping[Any, int]
) -> list[Any]:
    """The unknowns, led by those that complete pivoting picks: they magnify errors least."""
    places = {name: k for k, name in enumerate(names)}
    matrix = np.zeros((len(rows), len(names)))
    for number, row in enumerate(rows):
        check_clock()
        terms = {
            places[name]: nearby_rational(value, 60) * dyadic(1, sizes[name])
            for name, value in row.items()
            if name is not CONSTANT
        }
        scale = dyadic(1, -max(map(log2_size, terms.values()), default=0))
        matrix[number, list(terms)] = [float(term * scale) for term in terms.values()]
    order = []
    while matrix.any():
        check_clock()
        i, j = np.unravel_index(np.abs(matrix).argmax(), matrix.shape)
        order.append(int(j))
        matrix -= np.outer(matrix[:, j] / matrix[i, j], matrix[i])
        matrix[:, j] = matrix[i] = 0
    return [names[k] for k in dict.fromkeys([*order, *range(len(names))])]
