"""The way back from the converted problem to a polynomial matrix program."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from certntipm.model.matrix import BlockMatrix, SparseMatrix, Vector
from certntipm.model.polynomial_problem import linear_form
from certntipm.model.problem import Data

_ZERO, _ONE = fmpq(0), fmpq(1)


@dataclass(frozen=True)
class PolynomialOrigin:
    """z_k is the difference of rows 2k and 2k + 1 of the last block."""

    last: int
    normalization: Vector
    is_normalized: bool  # by the file, and not by default

    def distance(self, changes: Data) -> fmpq | None:
        """See `Problem.input_distance`. As n·z = 1, a constant δ in a matrix is the term δ·n·z."""
        count = len(self.normalization)
        forms = []
        for matrix in (changes.C, *changes.A):
            firsts = {row // 2: v for k, row, _, v in matrix if k == self.last and not row % 2}
            forms.append([firsts.get(k, _ZERO) for k in range(count)])
            if linear_form(forms[-1], self.last) != tuple(matrix):
                return None
        *constants, scale = _ZERO, *changes.b
        if scale <= -1:
            return None
        n = [
            (n_k + e) / (1 + scale) for n_k, e in zip(self.normalization, forms.pop(), strict=True)
        ]
        moved = [abs(new - old) for new, old in zip(n, self.normalization, strict=True)]
        if any(moved) and not self.is_normalized:
            return None
        for form, constant in zip(forms, constants, strict=True):
            moved += (abs(e - constant * n_k) for e, n_k in zip(form, n, strict=True))
        return max(moved)

    def diagonal_units(self, places: Iterable[tuple[int, int]]) -> Iterator[SparseMatrix]:
        """See `Problem.diagonal_units`. The squares hold no number of the file."""
        for block, row in places:
            unit = [_ZERO] * (row // 2) + [_ONE]
            yield linear_form(unit, block) if block == self.last else ()

    def ray_meaning(self, is_direction: bool) -> str:
        if not is_direction:
            return "the program may have a finite optimum all the same, as one with no interior can"
        return (
            "some direction raises a·z and keeps a feasible z feasible, "
            "so the program is unbounded if it is feasible"
        )

    def z(self, X: BlockMatrix) -> Vector:
        pairs = X[-1].values()
        return tuple(pairs[0::2] - pairs[1::2])

    def variables(
        self, X: BlockMatrix | None, y: Vector | None, S: BlockMatrix | None, ray: bool = False
    ) -> dict[str, Any]:
        from certntipm.model.to_mpmath import mp_vector

        return {"z": None if X is None else mp_vector(self.z(X))}
