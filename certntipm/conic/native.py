"""The input over its own cones, read back from its semidefinite form.

A log names this form only by its cones, so every choice here is part of the format of logs.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from flint import fmpq

from certntipm.checker.run.cones import JordanProblem
from certntipm.checker.run.residuals import Iterate
from certntipm.conic.layout import DIAGONAL
from certntipm.conic.native_blocks import HermitianPart, RealPart, SpinPart
from certntipm.conic.origin import ConicOrigin
from certntipm.conic.program import Kind
from certntipm.model.hermitian import HermitianOrigin
from certntipm.model.matrix import Block, BlockMatrix, Position, SparseMatrix, Vector, sparse
from certntipm.model.problem import Problem
from certntipm.support.errors import InputError


@dataclass(frozen=True)
class Embedding:
    """Takes points between the two forms. What it gives is checked, and is trusted by no proof.

    The semidefinite form has the same constraints, and then one for each share of a long cone.
    """

    problem: Problem
    parts: Sequence[RealPart]

    @property
    def m(self) -> int:
        return self.problem.m - sum(len(part.blocks) - 1 for part in self.parts)

    def lowered(self, X: BlockMatrix, y: Vector) -> tuple[BlockMatrix, Vector]:
        return tuple(part.lowered(X) for part in self.parts), y[: self.m]

    def primal(self, X: BlockMatrix) -> BlockMatrix:
        return tuple(M for part, x in zip(self.parts, X, strict=True) for M in part.primal(x))

    def dual(self, y: Vector, S: BlockMatrix) -> tuple[Vector, BlockMatrix]:
        blocks: list[Block] = []
        for part, s in zip(self.parts, S, strict=True):
            blocks += (pieces := part.dual(s))
            y += tuple(piece.at(0, 0) for piece in pieces[:-1])
        return y, tuple(blocks)

    def lifted(self, iterate: Iterate) -> Iterate:
        return Iterate(self.primal(iterate.X), *self.dual(iterate.y, iterate.S))


def native_form(problem: Problem) -> Problem:
    """The problem itself, if the input has no second-order or Hermitian cone."""
    if not (parts := _parts(problem)):
        return problem
    embedding = Embedding(problem, parts)
    owners = {block: (k, part) for k, part in enumerate(parts) for block in part.blocks}

    def native(matrix: SparseMatrix) -> SparseMatrix:
        values: dict[Position, fmpq] = defaultdict(fmpq)
        for (k, part), group in groupby(matrix, lambda entry: owners[entry[0]]):
            entries = {entry[:3]: entry[3] for entry in group}
            if not part.stands_for(entries):
                raise InputError(
                    "native cones: the data no longer has the form of the input's cones"
                )
            for position, value in entries.items():
                for i, j, weight in part.coordinates(position):
                    values[k, i, j] += weight * value
        return sparse(values)

    A, b = [native(A_i) for A_i in problem.A[: embedding.m]], problem.b[: embedding.m]
    cones = [part.cone for part in parts]
    return JordanProblem.over(
        cones, native(problem.C), A, b, embedding=embedding, notes=problem.notes
    )


def native_rank(problem: Problem) -> int:
    return sum(part.cone.rank for part in _parts(problem)) or problem.n


def _parts(problem: Problem) -> list[RealPart]:
    """In the order of the blocks, or none if all would stay as they are."""
    origin, sizes = problem.origin, problem.blocks
    special: list[RealPart] = []
    if isinstance(origin, HermitianOrigin):
        special = [HermitianPart(block, sizes[block], fmpq(2)) for block in origin.hermitian]
    elif isinstance(origin, ConicOrigin):
        special = _conic_parts(origin, sizes)
    taken = {block for part in special for block in part.blocks}
    plain = [RealPart(block, size) for block, size in enumerate(sizes) if block not in taken]
    return sorted(special + plain, key=lambda part: part.blocks) if special else []


def _conic_parts(origin: ConicOrigin, sizes: Sequence[int]) -> list[RealPart]:
    """A Lorentz cone has ⟨x, s⟩ = 2xᵀs. The factor 2 goes to the side of the input's dual."""
    layout, parts, scales = origin.layout, list[RealPart](), dict[int, fmpq]()
    lorentz_scale = fmpq(1, 2 if origin.dualised else 1)
    for cone, present in layout.cones.grouped(i for i in layout.indices() if i < layout.cones.end):
        if cone.kind is Kind.HERMITIAN and cone.size > 1:
            block = layout.terms(cone.start)[0][0]
            parts.append(HermitianPart(block, sizes[block], fmpq(1)))
        elif cone.kind in (Kind.LORENTZ, Kind.ROTATED) and cone.size > 1:
            is_lorentz = cone.kind is Kind.LORENTZ
            if v := [layout.terms(index)[0][:3] for index in present[2:]]:
                parts.append(SpinPart(v, lorentz_scale if is_lorentz else None))
                continue
            # With no v, the cone is the two scalars a and d, in that order.
            a, d = sorted({term[1] for index in present for term in layout.terms(index)})
            scales[a], scales[d] = [lorentz_scale] * 2 if is_lorentz else [fmpq(1, 2), fmpq(1)]
    if scales:
        parts.append(RealPart(len(sizes) + DIAGONAL, sizes[DIAGONAL], scales))
    return parts
