"""The face of the cone that a sequence of semidefinite matrices tends to.

Two members tell it. A pivot of Gaussian elimination that keeps its size from the earlier to the
later one belongs to the range of the limit, and one that shrinks to its kernel. Unlike a threshold
on eigenvalues, this test does not depend on the units of the data.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from flint import arb, arb_mat, fmpq

from certntipm.checker.faces import Face, Row
from certntipm.linalg.inverse import midpoint
from certntipm.methods.exact.approximation import ample_bits
from certntipm.methods.exact.linear import reduced_echelon
from certntipm.methods.exact.rationals import largest_entry
from certntipm.methods.exact.recognition import Estimate, recognise
from certntipm.model.field import Algebraic, Exact, NumberField
from certntipm.model.matrix import Block, BlockMatrix, NumberBlock, integers_to_flint
from certntipm.support.clock import check_clock
from certntipm.support.precision import ball_precision

_SHRUNK = 64
_OFF_CENTRE = 100  # how much further from the limit than the central path a point may be


class Limit:
    """The range of the limit, approximately. Its echelon form lies in the face's own field."""

    def __init__(self, earlier: BlockMatrix, later: BlockMatrix) -> None:
        self._blocks = later
        self._ranges = list(map(_range, earlier, later))

    @classmethod
    def guessed(cls, point: BlockMatrix, digits: int) -> "Limit":
        """From one point at this accuracy. Then a threshold must do, which units can mislead."""
        threshold = largest_entry(point) / 10 ** (digits // 4)
        return cls(tuple(block.shifted(threshold) for block in point), point)

    def estimates(self) -> Iterator[Estimate]:
        return (entry for _, rows in self._ranges for row in rows.values() for entry in row)

    def face(self, field: NumberField | None) -> Face | None:
        """None if the face is not seen to lie in the field at this accuracy."""
        spans = []
        for free, estimates in self._ranges:
            weights: dict[int, dict[int, Exact]] = {j: {} for j in estimates}
            for j, row in estimates.items():
                for i, estimate in zip(free, row, strict=True):
                    if (weight := recognise(*estimate, field)) is None:
                        return None
                    weights[j][i] = weight
            spans.append((free, weights))
        return _face(self._blocks, spans)


def own_face(matrix: BlockMatrix) -> Face:
    """The least face that holds an exact semidefinite matrix."""
    spans = [
        (np.flatnonzero(block.numerators).tolist(), {})
        if block.is_diagonal
        else reduced_echelon([dict(enumerate(row)) for row in block.values()], range(block.size))
        for block in matrix
    ]
    return _face(matrix, spans)


def _face(
    matrix: BlockMatrix, spans: Sequence[tuple[list[int], Mapping[int, Mapping[int, Exact]]]]
) -> Face:
    """From the spanning rows of each block, and the weights with which they make the others."""
    all_rows = []
    for block, (free, weights) in zip(matrix, spans, strict=True):
        places = {index: k for k, index in enumerate(free)}
        rows: list[Row] = [()] * block.size
        for j, row in [*weights.items(), *((i, {i: fmpq(1)}) for i in free)]:
            rows[j] = tuple((places[i], weight) for i, weight in row.items() if weight)
        all_rows.append(tuple(rows))
    all_free = tuple(tuple(free) for free, _ in spans)
    return Face(tuple(all_rows), all_free, tuple(block.is_diagonal for block in matrix))


def _range(before: Block, after: Block) -> tuple[list[int], dict[int, list[Estimate]]]:
    """Rows that span the range of the limit, and each other row as a combination of them.

    With pivots J, the weight of row i in row j is off by about √(d_j · (M_JJ⁻¹)_ii), where d_j is
    what elimination leaves on the diagonal.
    """
    n = after.size
    if after.is_diagonal or n == 1:
        return [i for i in range(n) if _SHRUNK * after.at(i, i) > before.at(i, i)], {}
    bits = max(ample_bits(block.numerators.diagonal()) for block in (before, after)) + 4 * n
    with ball_precision(bits):
        old, new = _balls(before, bits), _balls(after, bits)
        rest = set(range(n))
        while lasting := [i for i in rest if new[i, i] > 0 and not old[i, i] > _SHRUNK * new[i, i]]:
            check_clock()
            pivot = max(lasting, key=lambda i: new[i, i].mid())
            old, new = _sweep(old, pivot), _sweep(new, pivot)
            rest.remove(pivot)
        free = sorted(set(range(n)) - rest)
        return free, {j: [_estimate(new, i, j) for i in free] for j in rest}


def _balls(block: Block, bits: int) -> arb_mat:
    if not isinstance(block, NumberBlock):
        return arb_mat(integers_to_flint(block.numerators)) / block.denominator
    entries = [x.ball(bits) if isinstance(x, Algebraic) else arb(x) for x in block.numerators.flat]
    return arb_mat(block.size, block.size, entries)


def _sweep(matrix: arb_mat, pivot: int) -> arb_mat:
    """Sweeping the indices J gives −M_JJ⁻¹, beside it M_JJ⁻¹·M_JK, and the Schur complement."""
    n, inverse = matrix.nrows(), 1 / matrix[pivot, pivot]
    column = arb_mat(n, 1, [matrix[i, pivot] for i in range(n)])
    weights = column.transpose() * inverse
    swept = matrix - column * weights
    for i in range(n):
        swept[i, pivot] = swept[pivot, i] = weights[0, i]
    swept[pivot, pivot] = -inverse
    return swept


def _estimate(swept: arb_mat, i: int, j: int) -> Estimate:
    error = (swept[i, i] * swept[j, j]).abs_upper().sqrt() * _OFF_CENTRE + swept[i, j].rad()
    return midpoint(swept[i, j]), midpoint(error)
