"""Takes a point on a face back to the blocks of the problem."""

from collections.abc import Sequence

import numpy as np
from flint import fmpq, fmpq_mat

from certntipm.checker.faces import (
    Face,
    Row,
)
from certntipm.model.matrix import (
    Block,
    BlockMatrix,
    NumberBlock,
    block_of,
    integers_from_flint,
    integers_to_flint,
)


def lift(face: Face, Z: BlockMatrix) -> BlockMatrix:
    """V·Z·Vᵀ."""
    return tuple(map(_lift_block, face.rows, face.free, face.diagonal, Z))


def basis_matrix(rows: Sequence[Row], free: Sequence[int]) -> fmpq_mat:
    """V of one block."""
    V = fmpq_mat(len(rows), len(free))
    for i, row in enumerate(rows):
        for k, weight in row:
            V[i, k] = weight
    return V


def _lift_block(rows: Sequence[Row], free: Sequence[int], diagonal: bool, Z: Block) -> Block:
    if len(free) == len(rows):
        return Z
    if diagonal:
        numerators = np.zeros(len(rows), dtype=object)
        numerators[list(free)] = Z.values()
        return block_of(numerators)
    if isinstance(Z, NumberBlock) or any(type(w) is not fmpq for row in rows for _, w in row):
        dense = np.array([[dict(row).get(k, 0) for k in range(len(free))] for row in rows], object)
        return block_of(dense @ Z.values().reshape(len(free), len(free)) @ dense.T)
    V, scale = basis_matrix(rows, free).numer_denom()
    lifted = V * integers_to_flint(Z.numerators.reshape(len(free), len(free))) * V.transpose()
    return Block(integers_from_flint(lifted), Z.denominator * int(scale) ** 2)


def lift_through(faces: Sequence[Face], Z: BlockMatrix) -> BlockMatrix:
    """Z, which lies on the last of the nested faces, in the blocks before the first."""
    for face in reversed(faces):
        Z = lift(face, Z)
    return Z
