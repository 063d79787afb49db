"""Ball matrices, and their norms and eigenvalues. Call these inside `ball_precision`."""

from collections.abc import Iterable
from functools import reduce
from typing import TypeAlias

from flint import arb, arb_mat, fmpq

from certntipm.hints import frame_hints
from certntipm.model.matrix import Block, integers_to_flint

BITS = 128  # for quantities that suffer no cancellation

BallBlock: TypeAlias = arb_mat | list[arb]  # a list holds a diagonal


def ball_matrix(block: Block) -> arb_mat:
    return arb_mat(integers_to_flint(block.numerators)) * arb(fmpq(1, block.denominator))


def ball_vector(block: Block) -> list[arb]:
    unit = arb(fmpq(1, block.denominator))
    return [unit * numerator for numerator in block.numerators.ravel().tolist()]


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


def norm(blocks: Iterable[BallBlock]) -> arb:
    """The Frobenius norm of a block-diagonal matrix."""
    square = arb(0)
    for block in blocks:
        if isinstance(block, list):
            square += sum(value * value for value in block)
        else:
            square += (block * block.transpose()).trace()
    return root(square)


def eigenvalues(block: BallBlock) -> list[arb]:
    """One ball for each eigenvalue, valid for every symmetric matrix A in the block.

    For any Q and diagonal D, the eigenvalues of QᵀAQ are within ‖QᵀAQ − D‖ of those of D (Weyl),
    and if ‖QᵀQ − I‖ ≤ η < 1 they are those of A times factors in [1 − η, 1 + η] (Ostrowski).
    """
    if isinstance(block, list):
        return block
    values, Q = frame_hints.eigenvectors(block)
    error = arb(0, norm([Q.transpose() * block * Q - diagonal_matrix(values)]).upper())
    factor = arb(1, norm([Q.transpose() * Q - 1]).upper())
    return [(value + error) / factor for value in values]  # not finite unless η < 1
