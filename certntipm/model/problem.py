"""The problem, in the form of Mansouri and Zangiabadi:

(P) minimise C•X subject to A_i•X = b_i, X ⪰ 0;
(D) maximise bᵀy subject to S = C − Σ y_i A_i ⪰ 0.
"""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from flint import fmpq

from certntipm.model.arrays import entries_from_arrays
from certntipm.model.matrix import BlockMatrix, SparseMatrix, Vector
from certntipm.support.cached import cached_property
from certntipm.support.errors import excerpt


@dataclass(frozen=True)
class Convention:
    """How the input names things. Its objective value is `sign` · (value of (P)) + `offset`."""

    sign: int = 1
    swapped: bool = False  # the input's primal is (D)
    offset: fmpq = field(default_factory=fmpq)

    def value(self, standard_value: fmpq) -> fmpq:
        return self.sign * standard_value + self.offset


STANDARD = Convention()
SDPA = Convention(sign=-1, swapped=True)


class Origin(Protocol):
    """The way back from the standard form to the variables of the input."""

    def variables(
        self, X: BlockMatrix | None, y: Vector | None, S: BlockMatrix | None, ray: bool = False
    ) -> dict[str, Any]:
        """The input's variables by name, as mpmath matrices or lists of them.

        With `ray`, the points are directions, and constant terms are left out.
        """


@dataclass(frozen=True, init=False, repr=False)
class Problem:
    """An exact, sparse, block-diagonal semidefinite program.

    `Problem(C, A, b)` means: minimise C•X subject to A[i]•X = b[i] and X ⪰ 0. Each matrix is one
    block or a list of blocks. In `blocks`, a negative size marks a diagonal block.
    """

    blocks: tuple[int, ...]
    C: SparseMatrix
    A: tuple[SparseMatrix, ...]
    b: Vector
    convention: Convention
    origin: Origin | None = field(compare=False)
    notes: tuple[str, ...] = field(compare=False)  # what a user should know about the reading

    def __init__(self, C: Any, A: Any, b: Any, *, blocks: Sequence[int] | None = None) -> None:
        self.__dict__.update(vars(Problem.from_entries(*entries_from_arrays(C, A, b, blocks))))

    @classmethod
    def from_entries(
        cls,
        blocks: Iterable[int],
        C: SparseMatrix,
        A: Iterable[SparseMatrix],
        b: Iterable[fmpq],
        convention: Convention = STANDARD,
        origin: Origin | None = None,
        notes: Iterable[str] = (),
    ) -> "Problem":
        """For use inside the package: the matrices must come from `model.matrix.sparse`."""
        problem = object.__new__(cls)
        problem.__dict__.update(blocks=tuple(blocks), C=C, A=tuple(A), b=tuple(b))
        problem.__dict__.update(convention=convention, origin=origin, notes=tuple(notes))
        return problem

    @property
    def m(self) -> int:
        """The number of constraints."""
        return len(self.b)

    @property
    def n(self) -> int:
        """The sum of the block sizes."""
        return sum(map(abs, self.blocks))

    @cached_property
    def digest(self) -> str:
        """The hash by which certificates name this problem."""
        return "sha256:" + hashlib.sha256(self.canonical_text.encode()).hexdigest()

    @property
    def canonical_text(self) -> str:
        """The exact data and the convention, as docs/certificates.md defines them."""
        convention = self.convention
        lines = [
            f"convention {convention.sign} {int(convention.swapped)} {convention.offset}",
            " ".join(["blocks", *map(str, self.blocks)]),
            " ".join(["b", *map(str, self.b)]),
        ]
        for index, matrix in enumerate((self.C, *self.A)):
            lines += [f"{index} {block} {row} {col} {value}" for block, row, col, value in matrix]
        return "\n".join([*lines, ""])

    def __repr__(self) -> str:
        return f"<Problem: m = {self.m}, n = {self.n}, blocks = {excerpt(self.blocks)}>"
