"""The exact Gram matrix of constraints."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from flint import fmpz_mat

from certntipm.model.matrix import (
    Block,
    BlockMatrix,
    Integers,
    Position,
    SparseMatrix,
    integers_from_flint,
    integers_to_flint,
)
from certntipm.support.clock import check_clock

_FEW_POSITIONS, _FEW_USERS = 12, 6
_FEW_PLACES = 4  # below this share of a block, single entries are cheaper than the whole product
_Part = dict[tuple[int, int], int]  # the upper triangle of one block of a constraint


def integer_gram(matrices: Sequence[SparseMatrix]) -> tuple[Integers, list[int]]:
    """G and positive integers s with G[i, j] = s_i · s_j · (A_i•A_j), an integer."""
    m = len(matrices)
    scales = [math.lcm(*{int(entry[3].q) for entry in matrix}) for matrix in matrices]
    users: dict[Position, list[tuple[int, int]]] = defaultdict(list)
    for i, (matrix, scale) in enumerate(zip(matrices, scales, strict=True)):
        for block, row, column, value in matrix:
            users[block, row, column].append((i, int((value * scale).p)))
    squares = [0] * m
    for values in users.values():
        for i, value in values:
            squares[i] += 2 * value * value
    # By Cauchy and Schwarz, no partial sum exceeds the largest of these.
    kind = np.int64 if max(squares, default=0) < 2**62 else object
    gram = np.zeros((m, m), dtype=kind)
    # Many positions that many constraints share go through one matrix product.
    crowded = [position for position, values in users.items() if len(values) > max(4, m // 16)]
    if len(crowded) > (_FEW_POSITIONS if kind is object else m):
        plain, weighted = fmpz_mat(m, len(crowded)), fmpz_mat(len(crowded), m)
        for k, position in enumerate(crowded):
            for i, value in users.pop(position):
                plain[i, k], weighted[k, i] = value, value * (1 + (position[1] != position[2]))
        gram = integers_from_flint(plain * weighted)
    sums: dict[tuple[int, int], int] = defaultdict(int)
    for (_, row, column), values in users.items():
        weight = 1 if row == column else 2
        if len(values) > _FEW_USERS:
            check_clock()
            sharing, numbers = np.array([i for i, _ in values]), np.array(values, kind)[:, 1]
            gram[sharing[:, None], sharing] += np.outer(weight * numbers, numbers)
            continue
        for i, left in values:
            for j, right in values:
                sums[i, j] += weight * left * right
    for place, total in sums.items():
        gram[place] += total
    return gram.astype(object, copy=False), scales


def metric_gram(matrices: Sequence[SparseMatrix], W: BlockMatrix) -> Block:
    """The matrix of the numbers Tr(A_i·W·A_j·W), for rational data and a symmetric W."""
    m = len(matrices)
    scale = math.lcm(*{int(entry[3].q) for matrix in matrices for entry in matrix})
    parts: dict[int, dict[int, _Part]] = defaultdict(lambda: defaultdict(dict))
    for i, matrix in enumerate(matrices):
        for block, row, column, value in matrix:
            parts[block][i][row, column] = int((value * scale).p)
    common = math.lcm(*{int(block.denominator) for block in W})
    gram = np.zeros((m, m), dtype=object)
    for block, by_constraint in parts.items():
        users, factor = list(by_constraint), (common // W[block].denominator) ** 2
        gram[np.ix_(users, users)] += _block_gram(list(by_constraint.values()), W[block]) * factor
    return Block(gram, (scale * common) ** 2)


def _block_gram(parts: Sequence[_Part], W: Block) -> Integers:
    """For the numerators of W. Each W·A_j·W is needed only where some A_i has an entry."""
    places = {place: k for k, place in enumerate(sorted(set().union(*parts)))}
    data, images = fmpz_mat(len(parts), len(places)), fmpz_mat(len(places), len(parts))
    firsts, seconds = map(list, zip(*places, strict=True))
    for j, part in enumerate(parts):
        check_clock()
        for (row, column), value in part.items():
            data[j, places[row, column]] = value if row == column else 2 * value
        if W.is_diagonal:
            for place, value in part.items():
                images[places[place], j] = value * W.numerator(*place) ** 2
            continue
        rows = sorted({index for place in part for index in place})
        small = fmpz_mat([[part.get((min(p, q), max(p, q)), 0) for q in rows] for p in rows])
        side = W.numerators[rows]
        half = small * integers_to_flint(side)
        if _FEW_PLACES * len(places) < W.size**2:
            needed = (side[:, firsts] * integers_from_flint(half)[:, seconds]).sum(axis=0)
        else:
            image = integers_to_flint(side).transpose() * half
            needed = [image[place] for place in places]
        for k, value in enumerate(needed):
            images[k, j] = value
    return integers_from_flint(data * images)
