"""Writes exact numbers and matrices as the JSON that `checker.encoding` reads."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import numpy as np
from flint import fmpq, fmpz
from numpy.typing import NDArray

from certntipm.checker.encoding import write_exact
from certntipm.model.field import coordinates
from certntipm.model.matrix import (
    Block,
    BlockMatrix,
    FactoredBlock,
    NumberBlock,
    SparseMatrix,
    Vector,
)


def write_vector(vector: Vector) -> list[Any]:
    return list(map(write_exact, vector))


def write_sparse(matrix: SparseMatrix) -> list[list[Any]]:
    return [[block + 1, i + 1, j + 1, write_exact(value)] for block, i, j, value in matrix]


def write_integers(values: Sequence[int]) -> str:
    try:
        return " ".join(map(str, values))
    except ValueError:  # beyond Python's limit on the length of an integer's text
        return " ".join(str(fmpz(value)) for value in values)


def write_matrix(matrix: BlockMatrix) -> list[dict[str, Any]]:
    return [_write_block(block) for block in matrix]


def _write_block(block: Block) -> dict[str, Any]:
    if isinstance(block, NumberBlock):
        return {"powers": list(map(_write_block, _by_power(block.numerators)))}
    denominator = write_integers([block.denominator])
    if isinstance(block, FactoredBlock):
        factor, diagonal = map(write_integers, block.factor.tolist()), block.diagonal.tolist()
        return {
            "denominator": denominator,
            "factor": [*factor],
            "diagonal": write_integers(diagonal),
        }
    rows = block.numerators.tolist()
    if block.is_diagonal:
        return {"denominator": denominator, "diagonal": write_integers(rows)}
    upper = [write_integers(row[i:]) for i, row in enumerate(rows)]
    return {"denominator": denominator, "upper": upper}


def _by_power(values: NDArray[np.object_]) -> list[Block]:
    """The rational blocks B_k for which the values are Σ B_k α^k."""
    lists = list(map(coordinates, values.flat))
    columns = zip_longest(*lists, fillvalue=fmpq(0))
    return [
        Block.from_rationals(np.array(column, object).reshape(values.shape)) for column in columns
    ]
