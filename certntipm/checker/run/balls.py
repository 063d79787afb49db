"""Ball matrices, and their norms and eigenvalues. Call these inside `ball_precision`."""

from collections.abc import Iterable
from functools import reduce
from operator import mul
from typing import TypeAlias

from flint import arb, arb_mat, ctx, fmpq

from certntipm.hints import frame_hints
from certntipm.model.matrix import Block, integers_to_flint
from certntipm.support.precision import ball_precision

BITS = 128  # for quantities that suffer no cancellation
# For these sizes, Arb takes its blockwise product only if the precision is this high.
_BLOCKWISE_SIZES, _BLOCKWISE_BITS = range(41, 61), 513
_FEW = 10  # entries, which are not worth a matrix

BallBlock: TypeAlias = arb_mat | list[arb]  # a list holds a diagonal


def ball_matrix(block: Block) -> arb_mat:
    return arb_mat(integers_to_flint(block.numerators)) * arb(fmpq(1, block.denominator))


def ball_vector(block: Block) -> list[arb]:
    unit = arb(fmpq(1, block.denominator))
    return [unit * numerator for numerator in block.numerators.ravel().tolist()]


def product(first: arb_mat, *others: arb_mat) -> arb_mat:
    """The same as `*`, but several times quicker where Arb would multiply entry by entry."""
    for other in others:
        if first.nrows() in _BLOCKWISE_SIZES:
            with ball_precision(max(ctx.prec, _BLOCKWISE_BITS)):
                first = first * other
            first = first * 1  # back to the caller's precision
        else:
            first = first * other
    return first


def diagonal_matrix(values: list[arb]) -> arb_mat:
    matrix = arb_mat(len(values), len(values))
    for i, value in enumerate(values):
        matrix[i, i] = value
    return matrix


def ends(ball: arb) -> tuple[fmpq, fmpq]:
    """The exact ends of a finite ball."""
    middle, radius = ball.mid().fmpq(), ball.rad().fmpq()
    return middle - radius, middle + radius


def root(square: arb | fmpq) -> arb:
    """The square root of a number that is known not to be negative."""
    return arb(square).nonnegative_part().sqrt()


def least(values: Iterable[arb]) -> arb:
    return reduce(arb.min, values)


def greatest(values: Iterable[arb]) -> arb:
    return reduce(arb.max, values)


def descending(values: list[arb]) -> list[arb]:
    """The kth greatest lies between the kth greatest of the lower ends, and of the upper ends."""
    if not all(value.is_finite() for value in values):
        return [arb.nan()] * len(values)
    lows, highs = (sorted(map(end, values), reverse=True) for end in (arb.lower, arb.upper))
    return list(map(arb.union, lows, highs))


def square_norm(block: BallBlock) -> arb:
    """The sum of the squares of the entries, which Arb adds up as one product."""
    entries = block if isinstance(block, list) else block.entries()
    if len(entries) < _FEW:
        return sum(map(mul, entries, entries), arb(0))
    row = arb_mat(1, len(entries), entries)
    return (row * row.transpose())[0, 0]


def norm(blocks: Iterable[BallBlock]) -> arb:
    """The Frobenius norm of a block-diagonal matrix."""
    return root(sum(map(square_norm, blocks), arb(0)))


def widened(matrix: arb_mat, distance: arb) -> arb_mat:
    """Contains every matrix whose entries are within `distance` of one in this."""
    n = matrix.nrows()
    return matrix + arb_mat(n, n, [arb(0, distance.upper())] * (n * n))


def eigenvalues(block: BallBlock) -> list[arb]:
    """One ball for each eigenvalue, valid for every symmetric matrix A in the block.

    For any Q and diagonal D, the eigenvalues of QᵀAQ are within ‖QᵀAQ − D‖ of those of D (Weyl),
    and if ‖QᵀQ − I‖ ≤ η < 1 they are those of A times factors in [1 − η, 1 + η] (Ostrowski).
    """
    if isinstance(block, list):
        return block
    values, Q = frame_hints.eigenvectors(block.mid())
    error = arb(0, norm([product(Q.transpose(), block, Q) - diagonal_matrix(values)]).upper())
    factor = arb(1, norm([product(Q.transpose(), Q) - 1]).upper())
    return [(value + error) / factor for value in values]  # not finite unless η < 1
