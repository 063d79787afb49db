"""Exact points of the whole problem, free variables included."""

from collections import Counter
from collections.abc import Callable
from operator import add

from flint import fmpq

from certntipm.checker.witness import PrimalPoint
from certntipm.linalg.wide import Wide
from certntipm.methods.interior.projection import Projector
from certntipm.methods.structured.system import StructuredNewton
from certntipm.model.matrix import BlockMatrix, Entry, Vector, sparse, to_dense
from certntipm.model.numbers import log2_size
from certntipm.model.operators import primal_residual
from certntipm.model.problem import Problem
from certntipm.support.cached import cached_property

_MARGIN_BITS = 24  # between the change that makes y exact and its distance from the boundary
_ATTEMPTS = 3


def exact_y(system: StructuredNewton, y: Wide, least: float, ray: bool = False) -> Vector:
    """`least` is log₂ of the least eigenvalue of its S in the scaled space.

    A few y_i make Bᵀy = c exact. Their rows of B may be nearly dependent, so y is refined until
    the change to them is too small to matter.
    """
    layout, free = system.layout, system.structure.variables
    if free is None:
        return layout.exact_y(y)
    allowed, accuracy = system.y_floor(least - _MARGIN_BITS), least - 1.5 * system.spread
    for _ in range(_ATTEMPTS):
        y = system.on_equations(y, accuracy - _MARGIN_BITS, ray)
        whole, change = free.whole_y(layout.exact_y(y), ray)
        largest = max((log2_size(c) for c in layout.solver_y(change) if c), default=allowed)
        if largest <= allowed:
            break
        accuracy -= largest - allowed + 2 * _MARGIN_BITS
    return whole


def whole_X(system: StructuredNewton, X: BlockMatrix, ray: bool = False) -> BlockMatrix:
    """With the z that the system last fitted, which must have been to this X."""
    free, columns = system.structure.variables, system.structure.free
    if free is None:
        return X
    return free.whole_X(X, columns.exact_z(system.z[ray]) if columns else [], ray)


class PrimalWitness(Projector):
    """Where each equation has an entry of X to itself, that entry makes it hold exactly.

    That spares both sides the Gram matrix of the constraints, which free variables make dense.
    """

    def __init__(
        self, problem: Problem, complete: Callable[[BlockMatrix], BlockMatrix], exact: bool
    ) -> None:
        super().__init__(problem)
        self._whole, self._complete, self._exact = problem, complete, exact

    @cached_property
    def _own_entries(self) -> list[Entry | None]:
        users = Counter(entry[:3] for A_i in self._whole.A for entry in A_i)
        return [next((e for e in A_i if users[e[:3]] == 1), None) for A_i in self._whole.A]

    def point(self, X: BlockMatrix, radius: fmpq) -> PrimalPoint:
        X, problem = self._complete(X), self._whole
        if not self._exact:
            return super().point(X, radius)
        changes = {}
        for entry, r_i in zip(self._own_entries, primal_residual(problem, X), strict=True):
            if r_i and entry is None:
                return super().point(X, radius)
            if r_i and entry:
                changes[entry[:3]] = r_i / entry[3] / (1 if entry[1] == entry[2] else 2)
        return PrimalPoint(tuple(map(add, X, to_dense(sparse(changes), problem.blocks))))
