"""The face of the cone that a sequence of semidefinite matrices tends to.

Two members tell it. A pivot of Gaussian elimination that keeps its size from the earlier to the
later one belongs to the range of the limit, and one that shrinks to its kernel. Unlike a threshold
on eigenvalues, this test does not depend on the units of the data.
"""

from collections.abc import Sequence

from flint import arb_mat, fmpq

from certntipm.checker.faces import Face, Row
from certntipm.linalg.inverse import midpoint
from certntipm.methods.rounding.rationals import recognise
from certntipm.methods.solving.progress import Monitor
from certntipm.model.matrix import Block, BlockMatrix, integers_to_flint
from certntipm.support.precision import ball_precision

_SHRUNK = 64
_OFF_CENTRE = 100  # how much further from the limit than the central path a point may be

Estimate = tuple[fmpq, fmpq]  # a value and a tolerance


def limit_face(earlier: BlockMatrix, later: BlockMatrix, monitor: Monitor) -> Face | None:
    """None if the face is not seen to be rational at this accuracy."""
    all_rows, all_free = [], []
    for before, after in zip(earlier, later, strict=True):
        free, estimates = _range(before, after, monitor)
        rows: list[Row] = [()] * after.size
        for k, index in enumerate(free):
            rows[index] = ((k, fmpq(1)),)
        for index, estimate in estimates.items():
            if (row := _rational_row(estimate)) is None:
                return None
            rows[index] = row
        all_rows.append(tuple(rows))
        all_free.append(tuple(free))
    return Face(tuple(all_rows), tuple(all_free), tuple(block.is_diagonal for block in later))


def _rational_row(estimates: Sequence[Estimate]) -> Row | None:
    row = []
    for k, estimate in enumerate(estimates):
        if (weight := recognise(*estimate)) is None:
            return None
        if weight:
            row.append((k, weight))
    return tuple(row)


def _range(
    before: Block, after: Block, monitor: Monitor
) -> tuple[list[int], dict[int, list[Estimate]]]:
    """Rows that span the range of the limit, and each other row as a combination of them.

    With pivots J, the weight of row i in row j is off by about √(d_j · (M_JJ⁻¹)_ii), where d_j is
    what elimination leaves on the diagonal.
    """
    n = after.size
    if after.is_diagonal or n == 1:
        return [i for i in range(n) if _SHRUNK * after.at(i, i) > before.at(i, i)], {}
    length = max(abs(block.numerators).max().bit_length() for block in (before, after))
    with ball_precision(2 * length + 4 * n + 128):
        old, new = (
            arb_mat(integers_to_flint(block.numerators)) / block.denominator
            for block in (before, after)
        )
        rest = set(range(n))
        while lasting := [i for i in rest if new[i, i] > 0 and not old[i, i] > _SHRUNK * new[i, i]]:
            monitor.tick()
            pivot = max(lasting, key=lambda i: new[i, i].mid())
            old, new = _sweep(old, pivot), _sweep(new, pivot)
            rest.remove(pivot)
        free = sorted(set(range(n)) - rest)
        return free, {j: [_estimate(new, i, j) for i in free] for j in rest}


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
