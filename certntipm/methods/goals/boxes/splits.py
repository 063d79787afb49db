"""Free variables that are split as x⁺ − x⁻. Errors in the data grow with x⁺ + x⁻."""

from collections import Counter

from flint import fmpq

from certntipm.methods.exact.splits import Place, Split
from certntipm.methods.goals.boxes.box import ONE, ZERO, above, absolute_inner
from certntipm.model.matrix import Block, BlockMatrix
from certntipm.model.problem import Problem

_PAD = fmpq(1, 8)  # all pads together add twice this to the terms of an equation, at most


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
