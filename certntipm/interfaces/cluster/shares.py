"""Which member holds which matrices, and so which part of a point."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any, Literal

import numpy as np

from certntipm.checker.errors import require
from certntipm.checker.witness import Correction, DualPoint, DualRay, PrimalPoint, PrimalRay
from certntipm.model.matrix import Block
from certntipm.model.polynomial_problem import PolynomialProblem

Kind = Literal["matrices", "blocks", "rows", "equations"]
Move = Callable[[Kind, list[Any]], Any]  # makes one sequence from that of each source


class Shares:
    """Every member also has what belongs to z: the last block, its rows, and the last equation."""

    def __init__(self, problem: PolynomialProblem, owners: Sequence[int]) -> None:
        self.size, rows = max(owners) + 1, [0, *accumulate(map(abs, problem.blocks))]
        places = problem.places
        spans: dict[Kind, list[slice]] = {
            "matrices": [slice(j, j + 1) for j in range(len(places))],
            "blocks": [place.blocks for place in places],
            "rows": [slice(rows[place.blocks.start], rows[place.blocks.stop]) for place in places],
            "equations": [place.equations for place in places],
        }
        self._lengths = dict(
            zip(spans, (len(places), len(problem.blocks), problem.n, problem.m), strict=True)
        )
        self._owners = {
            kind: np.repeat(owners, [span.stop - span.start for span in own])
            for kind, own in spans.items()
        }

    def part(self, kind: Kind, whole: Sequence[Any], rank: int) -> tuple[Any, ...]:
        owners = self._owners[kind]
        fits = len(whole) in (len(owners), self._lengths[kind])  # an iterate has no part for z
        require(fits, f"the evidence does not have one item for each of the {kind}")
        return (*(whole[k] for k in np.flatnonzero(owners == rank).tolist()), *whole[len(owners) :])

    def whole(self, kind: Kind, parts: Sequence[Sequence[Any]]) -> tuple[Any, ...]:
        sources = list(map(iter, parts))
        return (*(next(sources[rank]) for rank in self._owners[kind]), *sources[0])

    def split(self, piece: Any, rank: int) -> Any:
        return moved_piece([piece], lambda kind, whole: self.part(kind, whole[0], rank))

    def joined(self, pieces: Sequence[Any]) -> Any:
        return moved_piece(pieces, self.whole)


def moved_piece(pieces: Sequence[Any], move: Move) -> Any:
    """For evidence that `checker.polynomial` covers."""
    first = pieces[0]
    if isinstance(first, PrimalRay):
        return PrimalRay(moved_piece([piece.point for piece in pieces], move))
    if isinstance(first, PrimalPoint):
        return PrimalPoint(move("blocks", [piece.X for piece in pieces]))
    assert isinstance(first, DualPoint | DualRay)
    balance, correction = None, None
    if first.balance is not None:
        balance = move("rows", [piece.balance for piece in pieces])
    if first.correction is not None:
        metrics = [piece.correction.metric for piece in pieces]
        require(
            all(len(W) == 1 and W[0].is_diagonal for W in metrics), "the metric is not diagonal"
        )
        radii = move("equations", [list(W[0].values()) for W in metrics])
        correction = Correction((Block.from_rationals(radii),), first.correction.floors)
    y = move("equations", [piece.y for piece in pieces])
    return replace(first, y=y, balance=balance, correction=correction)
