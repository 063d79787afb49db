"""The constraints on one block in a back end's numbers, and only where they are not zero."""

from collections.abc import Sequence
from operator import mul

from flint import fmpq

from certntipm.linalg.backend import Backend, Matrix, Number

Piece = dict[tuple[int, int], fmpq]  # the upper triangle of one constraint in one block

_SCALAR_COST = 8  # of a Python operation, in multiplications inside a matrix product


class BlockConstraints:
    """The constraints that touch one block, as rows over the places that any of them uses."""

    def __init__(self, backend: Backend, size: int, pieces: dict[int, Piece], weight: fmpq) -> None:
        """An inner product is `weight` times that of the matrices."""
        self.users = list(pieces)
        self._backend, self._size = backend, size
        self._width = size if size > 1 else 0  # so that row · width + column indexes any block
        self._places = sorted({place for piece in pieces.values() for place in piece})
        self._zero = backend.number(fmpq(0))
        rows = [[piece.get(place) for place in self._places] for piece in pieces.values()]
        values = [backend.number(value) if value else self._zero for row in rows for value in row]
        once, twice = backend.number(weight), backend.number(2 * weight)
        weights = [once if i == j else twice for i, j in self._places] * len(rows)
        doubled = list(map(mul, values, weights))
        self._columns = backend.matrix(len(rows), len(self._places), values).transpose()
        self._rows = backend.matrix(len(rows), len(self._places), doubled)
        self._values, self._weight = values, weight
        supports = [sorted({i for place in piece for i in place}) for piece in pieces.values()]
        by_products = sum(size * len(rows) * (size + len(rows)) for rows in supports)
        self._by_places = 2 * _SCALAR_COST * len(self._places) ** 2 < by_products
        self._cores = []
        if self._width and not self._by_places:
            self._cores = list(map(self._core, pieces.values(), supports))

    def _core(self, piece: Piece, support: list[int]) -> tuple[list[int], Matrix]:
        values = [piece.get((min(i, j), max(i, j)), fmpq(0)) for i in support for j in support]
        numbers = list(map(self._backend.number, values))
        return support, self._backend.matrix(len(support), len(support), numbers)

    def _gathered(self, matrix: Matrix) -> list[Number]:
        entries = self._backend.entries(matrix)
        return [entries[i * self._width + j] for i, j in self._places]

    def apply(self, X: Matrix) -> list[Number]:
        """A_i•X for each user."""
        column = self._backend.matrix(len(self._places), 1, self._gathered(X))
        return self._backend.entries(self._backend.product(self._rows, column))

    def combine(self, y: Sequence[Number]) -> Matrix:
        """Σ y_i A_i."""
        column = self._backend.matrix(len(self.users), 1, [y[i] for i in self.users])
        return self._scattered(self._backend.entries(self._backend.product(self._columns, column)))

    def _scattered(self, values: list[Number]) -> Matrix:
        backend, width = self._backend, self._width
        entries = [self._zero] * (width * width or abs(self._size))
        for (i, j), value in zip(self._places, values, strict=True):
            entries[i * width + j] = entries[j * width + i] = value
        return backend.block(self._size, entries)

    def schur(self, P: Matrix) -> Matrix:
        """A_i•(P A_j P) for each pair of users."""
        backend, count = self._backend, len(self._places)
        if self._width and self._by_places:
            images = backend.product(self._rows, self._kernel(backend.entries(P)))
        else:
            images = backend.matrix(len(self.users), count, self._images(P))
        return backend.product(self._rows, images.transpose())

    def _images(self, P: Matrix) -> list[Number]:
        """The entries of each P A_j P at the places."""
        backend, n = self._backend, self._width
        if not n:
            squares = self._gathered(P * P) * len(self.users)
            return [a * square for a, square in zip(self._values, squares, strict=True)]
        entries, images = backend.entries(P), []
        for support, core in self._cores:
            rows = P
            if len(support) < n:
                chosen = [value for i in support for value in entries[i * n : (i + 1) * n]]
                rows = backend.matrix(len(support), n, chosen)
            images += self._gathered(backend.product(rows.transpose(), backend.product(core, rows)))
        return images

    def _kernel(self, P: list[Number]) -> Matrix:
        """The map from a matrix M at the places, doubled off the diagonal, to P M P there."""
        n, count = self._width, len(self._places)
        kernel = [self._zero] * (count * count)
        for a, (i, j) in enumerate(self._places):
            for b, (k, q) in enumerate(self._places[: a + 1]):
                value = P[i * n + k] * P[j * n + q] + P[i * n + q] * P[j * n + k]
                kernel[a * count + b] = kernel[b * count + a] = value
        return self._backend.matrix(count, count, kernel) * self._backend.number(
            1 / self._weight / 2
        )
