"""Exact sparse elimination of equalities, which would otherwise leave no interior."""

import heapq
from collections import Counter
from collections.abc import Set
from dataclasses import dataclass

from flint import fmpq

from certntipm.conic.numbers import size_of
from certntipm.conic.program import CONSTANT, Row, Rows
from certntipm.model.field import Algebraic, coordinates
from certntipm.support.clock import check_clock

# Work is counted, not timed: the outcome must be the same on every machine.
_FREE_WORK = 10_000_000
_WORK_PER_ENTRY = 20
_BITS_PER_WORK = 256
_LONG_WORK = 50_000_000  # about a second
_SMALL_PIVOT = 2**20  # dividing by a far smaller coefficient would spoil the scaling


@dataclass(frozen=True)
class Step:
    """The equality in row `index` gave the variable `pivot`, which then left the other rows."""

    index: int
    pivot: int
    row: Row
    factors: Row  # the multiple of `row` that was taken from each other row


def entangled(rows: Rows, equalities: Set[int]) -> set[int]:
    """The equalities with no variable of their own: eliminating these makes numbers grow."""
    uses = Counter(j for i in equalities for j in rows[i])
    return {i for i in equalities if all(uses[j] > 1 for j in rows[i] if j != CONSTANT)}


def too_long(rows: Rows, equalities: Set[int]) -> set[int]:
    """The entangled equalities, if their numbers are so long that they had better stay.

    After k steps on numbers of h bits, each entry has about k·h bits.
    """
    suspects = entangled(rows, equalities)
    heights = [value.height_bits() for i in suspects for value in rows[i].values()]
    long = sum(heights) > _BITS_PER_WORK * len(heights)
    return suspects if long and len(suspects) ** 2 * sum(heights) > _LONG_WORK else set()


def eliminate(rows: Rows, equalities: Set[int]) -> tuple[Rows, list[Step]]:
    """The rows that remain, and the steps. Equalities that cost too much to eliminate remain."""
    easy = equalities - entangled(rows, equalities)
    for chosen in (equalities, easy) if easy != equalities else (equalities,):
        if chosen and (outcome := _eliminate(rows, chosen)):
            return outcome
    return rows, []


def _eliminate(original: Rows, equalities: Set[int]) -> tuple[Rows, list[Step]] | None:
    """Shortest equality first, to keep the rows sparse. None if the work passes its budget."""
    rows = {i: dict(row) for i, row in original.items()}
    users: dict[int, set[int]] = {j: set() for i in equalities for j in rows[i]}
    users[CONSTANT] = set()
    for i, row in rows.items():
        for j in row.keys() & users.keys():
            users[j].add(i)
    budget = _FREE_WORK + _WORK_PER_ENTRY * sum(map(len, rows.values()))
    queue = sorted((len(rows[i]), i) for i in equalities)
    steps = []
    while queue:
        length, index = heapq.heappop(queue)
        row = rows.get(index, {})
        if len(row) != length or row.keys() <= {CONSTANT}:  # a stale item, or nothing to solve for
            continue
        del rows[index]
        for j in row:
            users[j].remove(index)
        pivot = _pivot(row, users)
        cost = sum(map(_work, row.values()))
        budget -= cost * len(users[pivot])
        if budget < 0:
            return None
        factors = {i: rows[i][pivot] / row[pivot] for i in users[pivot]}
        for i, factor in factors.items():
            check_clock()
            _subtract(rows[i], i, factor, row, users)
            if i in equalities:
                heapq.heappush(queue, (len(rows[i]), i))
        steps.append(Step(index, pivot, row, factors))
    return {i: row for i, row in rows.items() if row}, steps


def _work(value: object) -> int:
    if isinstance(value, fmpq):
        return int(1 + value.height_bits() // _BITS_PER_WORK)
    return sum(map(_work, coordinates(value))) if isinstance(value, Algebraic) else 1


def _pivot(row: Row, users: dict[int, set[int]]) -> int:
    """A rational pivot comes first: the inverse of an irrational one is long."""
    sizes = {j: size_of(value) for j, value in row.items() if j != CONSTANT}
    small = max(sizes.values()) / _SMALL_PIVOT
    return min(
        sizes,
        key=lambda j: (sizes[j] < small, type(row[j]) is not fmpq, len(users[j]), -sizes[j], j),
    )


def _subtract(target: Row, index: int, factor: fmpq, row: Row, users: dict[int, set[int]]) -> None:
    for j, value in row.items():
        if j not in target:
            target[j] = -factor * value
            users[j].add(index)
        elif difference := target[j] - factor * value:
            target[j] = difference
        else:
            del target[j]
            users[j].remove(index)
