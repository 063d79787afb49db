"""Symmetric matrices as vectors of their upper triangles, which have the same inner products."""

import math
from collections.abc import Iterator

import numpy as np

from certntipm.linalg.limbs import Floats
from certntipm.methods.ipm.iterate import Stacks
from certntipm.methods.ipm.layout import Layout
from certntipm.methods.structured.clusters import Clusters, Part
from certntipm.model.table import Indices
from certntipm.support.clock import check_clock
from certntipm.support.threads import idle_cores

_ROOT_TWO = math.sqrt(2)
_TRIANGULAR_SIZE = 32
_PANEL_ROWS = 16

Dense = list[list[Floats]]  # by family and part: cluster, block, row, column, constraint


class Packing:
    """A packed family is one array: cluster, entry, constraint."""

    def __init__(self, layout: Layout, clusters: Clusters) -> None:
        self._families, self._shapes = clusters.families, [g.shape for g in layout.groups]
        self._ends = np.cumsum([math.prod(shape) for shape in self._shapes])
        self._places, self._weights = [], []
        self._sources, self._inverse_weights = (
            np.empty(self._ends[-1], np.int64),
            np.empty(self._ends[-1]),
        )
        packed = 0
        for family in self._families:
            places, mirrors = (
                np.hstack([self._triangles(part, mirrored) for part in family.parts])
                for mirrored in (False, True)
            )
            weights = np.where(places == mirrors, 1, _ROOT_TWO)
            for targets in (places, mirrors):
                self._sources[targets] = packed + np.arange(places.size).reshape(places.shape)
                self._inverse_weights[targets] = 1 / weights
            self._places.append(places[..., None])
            self._weights.append(weights[..., None])
            packed += places.size

    def _triangles(self, part: Part, mirrored: bool) -> Indices:
        """Where each cluster's entries are, when the stacks lie end to end."""
        n, start = part.size, self._ends[part.group] - math.prod(self._shapes[part.group])
        row, column = np.triu_indices(n)[:: -1 if mirrored else 1]
        places: Indices = start + (part.members[..., None] * n + row) * n + column
        return places.reshape(len(places), -1)

    def identity(self) -> Stacks:
        return [np.broadcast_to(np.eye(shape[-1]), shape) for shape in self._shapes]

    def vectors(self, X: Stacks) -> list[Floats]:
        flat = np.concatenate([x.ravel() for x in X])
        return [flat[at] * weight for at, weight in zip(self._places, self._weights, strict=True)]

    def stacks(self, vectors: list[Floats]) -> Stacks:
        flat = np.concatenate([v.ravel() for v in vectors])[self._sources] * self._inverse_weights
        pairs = zip(self._ends, self._shapes, strict=True)
        return [flat[end - math.prod(shape) : end].reshape(shape) for end, shape in pairs]

    def _views(self, dense: Dense, packed: list[Floats]) -> Iterator[tuple[Part, Floats, Floats]]:
        """Each part, its dense form, and its packed form by cluster, block, entry, constraint."""
        for family, parts, whole in zip(self._families, dense, packed, strict=True):
            start = 0
            for part, square in zip(family.parts, parts, strict=True):
                view = whole[:, start : start + part.triangles]
                yield part, square, view.reshape(*part.members.shape, -1, whole.shape[-1])
                start += part.triangles

    def packed(self, dense: Dense) -> list[Floats]:
        packed = [
            np.empty((len(f.rows), sum(part.triangles for part in f.parts), f.rows.shape[1]))
            for f in self._families
        ]
        for part, square, view in self._views(dense, packed):
            for row, cut in _rows(part.size):
                np.multiply(square[:, :, row, row:], _ROOT_TWO, out=view[:, :, cut])
            view[:, :, _diagonal(part.size)] /= _ROOT_TWO
        return packed

    def unpack(self, packed: list[Floats], dense: Dense) -> None:
        for part, square, view in self._views(dense, packed):
            for row, cut in _rows(part.size):
                np.multiply(view[:, :, cut], 1 / _ROOT_TWO, out=square[:, :, row, row:])
                square[:, :, row + 1 :, row] = square[:, :, row, row + 1 :]
            every = np.arange(part.size)
            square[:, :, every, every] *= _ROOT_TWO

    def congruence(self, dense: Dense, G: Stacks, packed: list[Floats]) -> None:
        """Write the upper triangles of Gᵀ·dense·G to `packed`, for G from `triangular`."""
        for part, square, view in self._views(dense, packed):
            left = np.ascontiguousarray(G[part.group][part.members].mT) * _ROOT_TWO**0.5
            n, rows = part.size, list(_rows(part.size))
            height = n if n < _TRIANGULAR_SIZE else max(_PANEL_ROWS, n // 8)
            for top in range(0, n, height):  # these rows need nothing above or left of the top
                check_clock()
                corner = square[:, :, top:, top:].reshape(*part.members.shape, n - top, -1)
                with idle_cores(n * square.size):  # the panels follow each other at once
                    half = left[:, :, top : top + height, top:] @ corner
                half = half.reshape(*half.shape[:3], n - top, -1)
                for row, cut in rows[top : top + height]:
                    np.matmul(left[:, :, row:, top:], half[:, :, row - top], out=view[:, :, cut])
            view[:, :, _diagonal(n)] /= _ROOT_TWO


def triangular(G: Floats) -> tuple[Floats, Floats | None]:
    """A lower triangular L and a rotation O with G = L·O, if the blocks are large enough."""
    if G.shape[-1] < _TRIANGULAR_SIZE:
        return G, None
    rotation, upper = np.linalg.qr(G.mT)
    return upper.mT, rotation.mT


def _diagonal(n: int) -> list[int]:
    return [cut.start for _, cut in _rows(n)]


def _rows(n: int) -> Iterator[tuple[int, slice]]:
    """Where each row of an upper triangle is, once packed."""
    start = 0
    for row in range(n):
        yield row, slice(start, start + n - row)
        start += n - row
