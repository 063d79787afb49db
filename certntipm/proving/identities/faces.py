"""Exact faces: smaller bases, for Gram matrices that cannot be definite."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np
from flint import fmpq, fmpz_mat
from numpy.typing import NDArray

from certntipm.checker.theorem.polynomial import Polynomial, total
from certntipm.model.field import Exact, coordinates, field_echelon
from certntipm.model.numbers import log2_size
from certntipm.proving.algebra import unit_of
from certntipm.proving.identities.floats import Iterate
from certntipm.proving.identities.program import Floats, Program
from certntipm.proving.identities.setting import Part, Setting
from certntipm.support.clock import check_clock

_LARGEST_LATTICE = 120
_GAP = 2.0  # bits between the lengths of the vectors that are in a subspace and those that are not


def vanishing_at(
    setting: Setting, parts: Sequence[Part], zeros: Sequence[Sequence[Exact]], in_field: bool
) -> list[Part]:
    """At a point of the boundary every term vanishes, so each basis does where its weight does not.

    Unless the identity may lie in the field of the points, it vanishes at their conjugates too.
    """
    points = [setting.frame.coordinates(zero) for zero in zeros]
    kept = []
    for part in parts:
        check_clock()
        weight = setting.weight(part.atoms)
        rows: list[Any] = [
            [b.at(point) for b in part.basis] for point in points if weight.at(point)
        ]
        if not in_field:
            rows = [
                r for row in rows for r in zip_longest(*map(coordinates, row), fillvalue=fmpq(0))
            ]
        if not any(map(any, rows)):
            kept.append(part)
            continue
        echelon, pivots = field_echelon(np.array(rows, dtype=object))
        basis = [
            b - total(part.basis[p].scaled(c) for p, c in zip(pivots, echelon[:, j], strict=True))
            for j, b in enumerate(part.basis)
            if j not in pivots
        ]
        kept += _with_basis(part, basis)
    return kept


def _with_basis(part: Part, basis: Sequence[Polynomial]) -> list[Part]:
    """Floats must be able to hold the coefficients."""
    modest = (b if abs(log2_size(unit := unit_of(b))) < 40 else b.scaled(unit) for b in basis)
    return [replace(part, basis=tuple(modest))] if basis else []


def face_of_path(program: Program, history: Sequence[Iterate], rate: float) -> list[Part] | None:
    """Without the eigenvectors whose eigenvalues fall faster than μ^rate. None if there is none."""
    last = history[-1]
    earlier = next((it for it in reversed(history) if it.mu > 300 * last.mu), None)
    if earlier is None:
        return None
    parts, fall = [], (last.mu / earlier.mu) ** rate
    pairs = zip(program.matrices(last.X), program.matrices(earlier.X), strict=True)
    for part, scale, (now, before) in zip(program.parts, program.scales, pairs, strict=True):
        values, vectors = np.linalg.eigh(now)
        falling = np.flatnonzero(values < fall * np.linalg.eigvalsh(before))
        count = falling[-1] + 1 if len(falling) else 0
        kernel = np.linalg.qr(vectors[:, :count] / scale[:, None])[0] if count else vectors[:, :0]
        parts += on_face(part, _as_integers(kernel), 50, range(6, 40, 4))
    return None if parts == program.parts else parts


def _as_integers(kernel: Floats) -> NDArray[Any]:
    return np.rint(np.ldexp(kernel, 50)).astype(np.int64).astype(object)


def on_face(part: Part, kernel: NDArray[Any], places: int, accuracies: Sequence[int]) -> list[Part]:
    """The part with a basis of the short integer vectors that are orthogonal to the kernel.

    The columns of `kernel` are integers over 2^places, right to one of the `accuracies` in bits.
    Lattice reduction puts the vectors sought first, and the others are much longer. If the kernel
    is irrational, this finds the largest rational face, which is the one that a proof can use.
    """
    n, count = kernel.shape
    if count in (0, n):
        return [] if count else [part]
    best: tuple[float, list[Any]] = (_GAP, [])
    if n > _LARGEST_LATTICE:
        return [part]
    vectors = np.eye(n, dtype=object)
    for bits in accuracies:
        check_clock()
        images = vectors.dot(kernel) >> places - bits - 4
        reduced = fmpz_mat(np.hstack([vectors << 4, images]).tolist()).lll()
        rows = sorted(([int(v) for v in row] for row in reduced.tolist()), key=_length)
        vectors = np.array(rows, dtype=object)[:, :n] >> 4
        lengths = list(map(_length, rows))
        for rank in range(1, n - count + 1):
            # A face of the expected rank is far likelier than a smaller one.
            gap = (lengths[rank] - lengths[rank - 1]) * (2 if rank == n - count else 1)
            if gap > best[0]:
                best = gap, vectors[:rank].tolist()
        if best[0] > max(24, bits):
            break
    basis = (total(b.scaled(c) for b, c in zip(part.basis, v, strict=True) if c) for v in best[1])
    return _with_basis(part, [b if b[max(b.terms, key=len)] > 0 else -b for b in basis])


def _length(row: Sequence[int]) -> float:
    return math.log2(sum(v * v for v in row)) / 2
