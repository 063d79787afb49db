"""Free variables that are split as x⁺ − x⁻. Errors in the data grow with x⁺ + x⁻."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from flint import fmpq

from certntipm.methods.boxes.box import ONE, ZERO, above, absolute_inner
from certntipm.model.matrix import Block, BlockMatrix
from certntipm.model.problem import Problem

Place = tuple[int, int]  # a block and a row
_PAD = fmpq(1, 8)  # all pads together add twice this to the terms of an equation, at most


@dataclass(frozen=True)
class Split:
    """The column at `minus` is −`ratio` times that at `plus`, in C and in every A_i."""

    plus: Place
    minus: Place
    ratio: fmpq
    column: dict[int, fmpq]  # at `plus`, by constraint


def find_splits(problem: Problem) -> list[Split]:
    """Declared or not, in a rational problem."""
    columns: dict[Place, dict[int, fmpq]] = defaultdict(dict)
    for i, matrix in enumerate((*problem.A, problem.C)):
        for block, row, _, value in matrix:
            if problem.blocks[block] < 2:
                columns[block, row][i] = value
    waiting: dict[tuple[bool, str], list[Place]] = defaultdict(list)
    splits = []
    for place, column in sorted(columns.items()):
        first, lead = next(iter(column.items()))
        direction = " ".join(f"{i}:{value / lead}" for i, value in column.items())
        if partners := waiting[lead < 0, direction]:
            other = partners.pop()
            in_equations = {i: value for i, value in columns[other].items() if i < problem.m}
            splits.append(Split(other, place, -lead / columns[other][first], in_equations))
        else:
            waiting[lead > 0, direction].append(place)
    return splits


def least_split(X: BlockMatrix, splits: list[Split]) -> BlockMatrix:
    """X with the same products with the data, and a zero in each split."""
    common = [min(_at(X, split.plus), _at(X, split.minus) * split.ratio) for split in splits]
    return _shifted(X, splits, [-amount for amount in common])


def padded(X: BlockMatrix, splits: list[Split], problem: Problem) -> BlockMatrix:
    """From a least split, one inside the cone, whose pads are small beside each equation."""
    counts = Counter(i for split in splits for i in split.column)
    room = {i: (abs(problem.b[i]) + absolute_inner(problem.A[i], X)) / counts[i] for i in counts}
    pads = [
        min((room[i] / abs(value) for i, value in split.column.items() if room[i]), default=ZERO)
        for split in splits
    ]
    usual = min(filter(None, pads), default=ONE)
    return _shifted(X, splits, [above(_PAD * (pad or usual)) for pad in pads])


def _at(X: BlockMatrix, place: Place) -> fmpq:
    return X[place[0]].at(place[1], place[1])


def _shifted(X: BlockMatrix, splits: list[Split], amounts: list[fmpq]) -> BlockMatrix:
    blocks = {place[0] for split in splits for place in (split.plus, split.minus)}
    values = {block: X[block].values() for block in blocks}
    for split, amount in zip(splits, amounts, strict=True):
        values[split.plus[0]][split.plus[1]] += amount
        values[split.minus[0]][split.minus[1]] += amount / split.ratio
    return tuple(Block.from_rationals(values[k]) if k in values else B for k, B in enumerate(X))
