"""Evidence for a feasible X of the whole problem, free variables included."""

from collections.abc import Callable

from flint import fmpq

from certntipm.checker.witness import PrimalPoint
from certntipm.methods.interior.projection import Projector
from certntipm.methods.structured.pivots import Pivots
from certntipm.methods.structured.system import StructuredNewton
from certntipm.model.matrix import BlockMatrix, to_dense
from certntipm.model.operators import primal_residual
from certntipm.model.problem import Problem
from certntipm.support.cached import cached_property


def whole_X(system: StructuredNewton, X: BlockMatrix, ray: bool = False) -> BlockMatrix:
    """With the z that the system last fitted, which must have been to this X."""
    free, columns = system.structure.free, system.structure.columns
    if free is None:
        return X
    return free.whole_X(X, columns.exact_z(system.z[ray]) if columns else [], ray)


class PrimalWitness(Projector):
    """Makes X satisfy its equations exactly, by changing one entry for each, where that is cheap.

    That spares search and checker the Gram matrix of the constraints, which is dense and, in a
    basis of monomials, ill-conditioned.
    """

    def __init__(
        self, problem: Problem, complete: Callable[[BlockMatrix], BlockMatrix], exact: bool
    ) -> None:
        super().__init__(problem)
        self._whole, self._complete, self._exact = problem, complete, exact

    @cached_property
    def _pivots(self) -> Pivots:
        return Pivots(self._whole.A)

    @property
    def spares_gram(self) -> bool:
        return self._exact and self._pivots.suffice

    def point(self, X: BlockMatrix, radius: fmpq) -> PrimalPoint:
        X, problem = self._complete(X), self._whole
        if self.spares_gram:
            changes = self._pivots.solve(primal_residual(problem, X))
            if all(abs(entry[3]) <= radius for entry in changes):
                changed, moves = {entry[0] for entry in changes}, to_dense(changes, problem.blocks)
                moved = (x + moves[k] if k in changed else x for k, x in enumerate(X))
                return PrimalPoint(tuple(moved))
        return super().point(X, radius)
