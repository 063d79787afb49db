"""Parallel vectors in the data, and the free variables x⁺ − x⁻ that opposite ones stand for."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from flint import fmpq

from certntipm.model.problem import Problem

Name = TypeVar("Name")
Terms = Sequence[tuple[Hashable, fmpq]]  # a sparse vector, in a fixed order
Place = tuple[int, int]  # a block that is diagonal or of size 1, and a row in it


@dataclass(frozen=True)
class Split:
    """The column at `minus` is −`ratio` times that at `plus`, in C and in every A_i."""

    plus: Place
    minus: Place
    ratio: fmpq
    column: dict[int, fmpq]  # at `plus`, by constraint
    cost: fmpq  # its entry of C


def find_splits(problem: Problem) -> list[Split]:
    """Declared or not."""
    scalar = [size < 2 for size in problem.blocks]
    columns: dict[Place, list[tuple[int, fmpq]]] = defaultdict(list)
    for i, matrix in enumerate((*problem.A, problem.C) if any(scalar) else ()):
        for block, row, _, value in matrix:
            if scalar[block]:
                columns[block, row].append((i, value))
    splits = []
    for group in parallel(columns):
        up, down = (
            [p for p in sorted(group) if (columns[p][0][1] > 0) == s] for s in (True, False)
        )
        for plus, minus in map(sorted, zip(up, down, strict=False)):
            column, ratio = dict(columns[plus]), -columns[minus][0][1] / columns[plus][0][1]
            splits.append(Split(plus, minus, ratio, column, column.pop(problem.m, fmpq(0))))
    return sorted(splits, key=lambda split: split.minus)


def parallel(vectors: Mapping[Name, Terms]) -> Iterator[list[Name]]:
    """Groups of two or more vectors that are multiples of each other."""

    def direction(name: Name) -> Hashable:
        terms = vectors[name]
        return tuple(str(value / terms[0][1]) for _, value in terms[1:])

    def are_opposite(first: Name, second: Name) -> bool:
        return all(a == -b for (_, a), (_, b) in zip(vectors[first], vectors[second], strict=True))

    # Long columns are told apart by one quotient, since all of them would take long.
    for alike in _grouped(vectors, lambda name: tuple(key for key, _ in vectors[name])):
        for near in _grouped(alike, lambda name: str(vectors[name][-1][1] / vectors[name][0][1])):
            yield from (
                [near] if len(near) == 2 and are_opposite(*near) else _grouped(near, direction)
            )


def _grouped(names: Iterable[Name], key: Callable[[Name], Hashable]) -> list[list[Name]]:
    groups = defaultdict(list)
    for name in names:
        groups[key(name)].append(name)
    return [group for group in groups.values() if len(group) > 1]
