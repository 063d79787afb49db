"""Equations that a constraint implies by forcing a semidefinite matrix onto a face.

If A ⪰ 0, M ⪰ 0 and Tr(AM) ≤ 0, then AM = 0. Stating that too changes no feasible point. But the
first form alone usually has no optimal multiplier, and then no exactly optimal pair exists.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpq

from certntipm.checker.definiteness import is_semidefinite
from certntipm.conic.numbers import is_exact
from certntipm.conic.program import Cone, ConicProgram, Kind, Row
from certntipm.model.field import field_echelon
from certntipm.model.matrix import block_of

_ONE = fmpq(1)


@dataclass(frozen=True)
class _Matrix:
    """A semidefinite variable or constraint. A Hermitian R + iJ counts as [[R, −J], [J, R]]."""

    cone: Cone
    is_variable: bool

    @property
    def size(self) -> int:
        return self.cone.size * (2 if self.cone.kind is Kind.HERMITIAN else 1)

    def place(self, row: int, column: int) -> tuple[int, int]:
        """An entry's index in the cone, and the sign with which it stands there."""
        (lower, i), (right, j) = divmod(row, self.cone.size), divmod(column, self.cone.size)
        if lower == right:
            return self.cone.real(i, j), 1
        return self.cone.imaginary(i, j), (lower - right) * ((i < j) - (i > j))

    def is_diagonal(self, index: int) -> bool:
        return (index - self.cone.start) % (self.cone.size + 1) == 0


class Implications:
    def __init__(self, program: ConicProgram) -> None:
        self._program = program
        # The columns that are entries of a semidefinite matrix; a nonnegative one has None.
        self._homes: dict[int, tuple[_Matrix | None, int]] = {}
        for cone in (cone for cone in program.constraints if cone.is_matrix):
            for index in cone.indices():
                if list((row := program.rows.get(index, {})).values()) == [_ONE] and min(row) >= 0:
                    self._homes.setdefault(min(row), (_Matrix(cone, False), index))
        for cone in (cone for cone in program.variables if cone.kind is not Kind.FREE):
            matrix = _Matrix(cone, True) if cone.is_matrix else None
            self._homes.update((column, (matrix, column)) for column in cone.indices())

    def of(self, index: int, is_equation: bool) -> list[Row]:
        """What follows from this row's being zero, or else its being nonnegative."""
        row = self._program.rows.get(index, {})
        if not row or not all(j in self._homes and is_exact(row[j]) for j in row):
            return []
        parts: dict[_Matrix, Row] = {}
        signs = set() if is_equation else {-1}
        for column, value in row.items():
            matrix, place = self._homes[column]
            if matrix is None or matrix.is_diagonal(place):
                signs.add(1 if value > 0 else -1)
            if matrix is not None:
                parts.setdefault(matrix, {})[place] = value
        if len(signs) != 1 or not all(any(map(M.is_diagonal, parts[M])) for M in parts):
            return []
        sign = signs.pop()
        weights = {matrix: _weights(matrix, part, sign) for matrix, part in parts.items()}
        if not all(is_semidefinite(block_of(A)) for A in weights.values()):
            return []
        return [row for matrix, A in weights.items() for row in self._products(matrix, A) if row]

    def _products(self, matrix: _Matrix, A: Any) -> Iterator[Row]:
        """The entries of AM, less those that symmetry repeats. A definite A needs none."""
        echelon, pivots = field_echelon(A)
        for k, vector in enumerate(echelon if len(pivots) < matrix.size else ()):
            for column in sorted(set(range(matrix.size)) - set(pivots[:k])):
                total: Row = {}
                for i in np.flatnonzero(vector).tolist():
                    index, sign = matrix.place(i, column)
                    entry = {index: _ONE} if matrix.is_variable else self._program.rows.get(index)
                    for j, value in (entry or {}).items():
                        total[j] = vector[i] * sign * value + total.get(j, 0)
                yield {j: value for j, value in total.items() if value}


def _weights(matrix: _Matrix, part: Row, sign: int) -> Any:
    """The A for which Tr(AM) is a positive multiple of sign · part."""
    A = np.empty((matrix.size, matrix.size), dtype=object)
    for row, column in np.ndindex(A.shape):
        index, own = matrix.place(row, column)
        A[row, column] = part.get(index, fmpq(0)) * (sign * own * (2 if row == column else 1))
    return A
