"""The part of Gaussian elimination that keeps a system sparse."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from flint import fmpq

from certntipm.methods.exact.linear import reduced_echelon
from certntipm.model.field import Exact
from certntipm.model.numbers import log2_size
from certntipm.support.clock import check_clock

CONSTANT = None  # the name of an unknown that is always 1
Equation = dict[Any, Exact]  # Σ coefficient · unknown = 0, by the names of the unknowns

_FEW = 200  # equations; so many are solved together, which gives the shortest solutions
_MOST_FILL = 2000  # new entries that one pivot may cause
_SMALLEST_PIVOT = 3  # bits below the largest term of its equation


def eliminate(
    equations: Iterable[Equation], sizes: Mapping[Any, int]
) -> tuple[list[tuple[Any, Equation]], list[Equation]]:
    """Unknowns, each with an equation that holds none of the earlier ones; and the other equations.

    `sizes` has log₂ of the natural size of each unknown. Pivots follow Markowitz's rule.
    """
    nonzero = ({name: value for name, value in row.items() if value} for row in equations)
    rows = dict(enumerate(filter(None, nonzero)))
    users: dict[Any, set[int]] = defaultdict(set)
    for number, row in rows.items():
        for name in row:
            users[name].add(number)
    queue, solved = sorted((len(row), number) for number, row in rows.items()), []
    few = len(rows) <= _FEW
    while queue:
        check_clock()
        length, number = heapq.heappop(queue)
        row = rows.get(number, {})
        unknowns = [name for name in row if name is not CONSTANT]
        if len(row) != length or not unknowns or (few and len(unknowns) > 1):
            continue
        if (pivot := _pivot(row, unknowns, users, sizes)) is None:
            continue
        solved.append((pivot, rows.pop(number)))
        for name in row:
            users[name].remove(number)
        for other in sorted(users[pivot]):
            _subtract(rows[other], row, rows[other][pivot] / row[pivot], other, users)
            heapq.heappush(queue, (len(rows[other]), other))
    return solved, list(filter(None, rows.values()))


def sparse_echelon(equations: Sequence[Equation]) -> dict[Any, Equation]:
    """Each pivot's row of a reduced echelon form, without its own 1.

    CONSTANT is a pivot only if the equations contradict each other.
    """
    solved, rest = eliminate(equations, defaultdict(int))
    names = sorted({name for row in rest for name in row} - {CONSTANT})
    pivots, weights = reduced_echelon(rest, [*names, CONSTANT])
    echelon: dict[Any, Equation] = {pivot: {} for pivot in pivots}
    for name, column in weights.items():
        for pivot, weight in column.items():
            echelon[pivot][name] = weight
    for pivot, row in reversed(solved):
        check_clock()
        total = {name: value for name, value in row.items() if name not in echelon}
        for other in row.keys() & echelon.keys():
            for name, weight in echelon[other].items():
                total[name] = total.get(name, 0) - row[other] * weight
        leading = total.pop(pivot)
        echelon[pivot] = {name: value / leading for name, value in total.items() if value}
    return echelon


def sparse_solution(
    rows: Sequence[Mapping[int, Exact]], right: Sequence[Exact]
) -> tuple[Exact, ...]:
    """Of a regular square system, whose unknowns are numbered from 0."""
    echelon = sparse_echelon([{**row, CONSTANT: -r} for row, r in zip(rows, right, strict=True)])
    return tuple(-echelon[k].get(CONSTANT, fmpq(0)) for k in range(len(rows)))


def _pivot(
    row: Equation, unknowns: list[Any], users: Mapping[Any, set[int]], sizes: Mapping[Any, int]
) -> Any:
    def fill(name: Any) -> int:
        return (len(unknowns) - 1) * (len(users[name]) - 1)

    if min(map(fill, unknowns)) > _MOST_FILL:
        return None
    terms = {name: log2_size(row[name]) + sizes[name] for name in unknowns}
    least = max(terms.values()) - _SMALLEST_PIVOT
    pivot = min((name for name in unknowns if terms[name] >= least), key=fill)
    return pivot if fill(pivot) <= _MOST_FILL else None


def _subtract(
    target: Equation, row: Equation, factor: Exact, number: int, users: Mapping[Any, set[int]]
) -> None:
    for name, value in row.items():
        if difference := target.get(name, 0) - factor * value:
            target[name] = difference
            users[name].add(number)
        else:
            del target[name]
            users[name].remove(number)
