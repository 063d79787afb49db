"""Lattice reduction: short bases, short points, and the rational part of an irrational kernel."""

from collections.abc import Iterator, Sequence

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat

from certntipm.methods.exact.approximation import approximate_matrix
from certntipm.methods.exact.rationals import largest_entry
from certntipm.model.matrix import Block, BlockMatrix, integers_from_flint, integers_to_flint
from certntipm.support.clock import check_clock

_LARGEST_BLOCK = 150  # beyond this, lattice reduction takes too long
_SHORT_BITS = 16  # a denominator that is not worth shortening


def integer_points(matrix: fmpq_mat) -> fmpz_mat:
    """Its columns are an upper triangular basis of the integer z for which matrix·z is integer.

    That lattice is the dual of the one that the unit vectors and the rows of the matrix span.
    """
    numerators, denominator = matrix.numer_denom()
    k = matrix.ncols()
    units = [denominator * (i == j) for i in range(k) for j in range(k)]
    entries = [*units, *(entry % denominator for entry in numerators.entries())]
    hermite = fmpz_mat(k + matrix.nrows(), k, entries).hnf()
    return (fmpz_mat(k, k, hermite.entries()[: k * k]).inv() * denominator).numer_denom()[0]


def reduced(basis: fmpz_mat, image: fmpq_mat) -> fmpz_mat:
    """Columns with the same span, for which image·column, which must be integer, is short."""
    _, transform = (image * basis).numer_denom()[0].transpose().lll(transform=True)
    return basis * transform.transpose()


def short_displacements(
    slopes: fmpq_mat, start: fmpq_mat, sizes: Sequence[int]
) -> Iterator[fmpq_mat]:
    """Ever smaller columns z, for which z and start + slopes·z have a short common denominator.

    `sizes` has log₂ of the unit in which to measure each entry of z, and then of slopes·z.
    """
    longest, k = start.numer_denom()[1], slopes.ncols()
    if longest.bit_length() <= _SHORT_BITS:
        return
    rows = zip(slopes.tolist(), start.tolist(), strict=True)
    # The last column is t·z and t, for the least denominator t; the others keep t = 0.
    *points, (*_, denominator) = integer_points(fmpq_mat([a + b for a, b in rows])).tolist()
    if denominator == longest:
        return
    check_clock()
    image = [*([int(i == j) for j in range(k)] for i in range(k)), *slopes.tolist()]
    weights = [1 << (max(sizes) - size) for size in sizes]
    weighted = [[w * entry for entry in row] for w, row in zip(weights, image, strict=True)]
    basis = reduced(fmpz_mat([row[:-1] for row in points]), fmpq_mat(weighted))
    offset = fmpq_mat(basis).solve(fmpq_mat([row[-1:] for row in points]))
    bits = 0
    while denominator << bits < longest:
        check_clock()
        rest = [entry - entry.round() for entry in (offset * 2**bits).entries()]
        yield basis * fmpq_mat(k, 1, rest) / (denominator << bits)
        bits += 4 + bits // 4


def rational_hull(W: BlockMatrix, digits: int) -> BlockMatrix | None:
    """A semidefinite matrix whose kernel the rational vectors of the kernel of W seem to span.

    W is a point of a central path at `digits`, so its kernel is right to a quarter of them or more.
    """
    if any(block.size > _LARGEST_BLOCK and not block.is_diagonal for block in W):
        return None
    W = approximate_matrix(W)
    weight = fmpq(10) ** (digits // 6) / largest_entry(W)
    return tuple(_hull(block.scaled(weight), 10 ** (digits // 15)) for block in W)


def _hull(W: Block, margin: int) -> Block:
    """LLL makes v and W·v both short. Unless W·v vanishes, it leaves them about equally long."""
    if W.is_diagonal:
        return Block((W.numerators * margin > W.denominator).astype(int).astype(object))
    n, unit = W.size, margin**2
    lattice = np.hstack([np.eye(n, dtype=object) * unit, W.numerators * unit // W.denominator])
    rows = integers_from_flint(integers_to_flint(lattice).lll())
    kernel = [row[:n] // unit for row in rows if abs(row[n:]).max() * margin < abs(row[:n]).max()]
    normals, _ = fmpz_mat(len(kernel), n, [k for vector in kernel for k in vector]).nullspace()
    return Block(integers_from_flint(normals * normals.transpose()))
