"""The Schur complement with free variables z that stay free, and that do not fill it.

    (P) minimise C•X + cᵀz subject to A_i•X + (B·z)_i = b_i;    (D) also asks that Bᵀy = c.

So y moves in the kernel of Bᵀ, and residuals count only up to the range of B. With P the projection
on that kernel, P·(M + ρ·B·Bᵀ)⁻¹·P tends to the inverse of M there as ρ grows, and is as sparse as
with the variables in the cone. Long arithmetic takes ρ large enough. In floats, it preconditions.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from flint import fmpq

from certntipm.checker.bounds import homogeneous, vanishing_equations
from certntipm.checker.witness import DualPoint, DualRay, PrimalPoint, PrimalRay, Ray
from certntipm.hints.sparse_factors import scipy_sparse
from certntipm.hints.sparse_gram import Gram
from certntipm.linalg.cholesky import SOLVE_BITS
from certntipm.linalg.limbs import Floats
from certntipm.linalg.wide import PLAIN, Wide
from certntipm.methods.control import tuning
from certntipm.methods.exact.dependencies import dependencies_of
from certntipm.methods.exact.projection import Projector
from certntipm.methods.exact.splits import Split
from certntipm.methods.ipm.evidence import refined_X, with_least
from certntipm.methods.ipm.iterate import Iterate, diagonal, least_of
from certntipm.methods.ipm.layout import Layout
from certntipm.methods.ipm.newton import Newton
from certntipm.methods.ipm.position import Position
from certntipm.methods.ipm.step import Step
from certntipm.methods.schur.complement import Complement
from certntipm.methods.schur.newton import SchurNewton
from certntipm.methods.schur.system import SchurSystem
from certntipm.model.matrix import Block, BlockMatrix
from certntipm.model.numbers import dyadic
from certntipm.model.problem import Problem

_EVIDENCE_BITS = 110  # more than the search's, so that the rest is far below the margin of S


def layout_keeping_free(problem: Problem, splits: Sequence[Split]) -> Layout | None:
    """Variables whose columns depend on the others stay 0. None if that would lose a ray."""
    equations = vanishing_equations(problem, [split.plus for split in splits])
    dependent, c = dependencies_of(equations), equations.b
    if any(c[i] != sum(w * c[j] for j, w in own.items()) for i, own in dependent.items()):
        return None
    free = [split.plus for i, split in enumerate(splits) if i not in dependent]
    idle = [*(split.minus for split in splits), *(splits[i].plus for i in dependent)]
    return Layout(problem, free, idle) if free and len(free + idle) < problem.n else None


class Columns:
    """B and c in the solver's units. Raises `LinAlgError` if floats cannot resolve B."""

    def __init__(self, layout: Layout) -> None:
        assert layout.free
        self._layout, self.group = layout, (group := layout.free)
        values = group.values.floats()
        self.norms: Floats = np.sqrt(np.bincount(group.member, values**2))[:, None, None]
        scaled = values / self.norms[group.member, 0, 0], (group.member, group.constraint)
        rows = scipy_sparse().csr_array(scaled, (len(group.homes), group.m))
        self._gram = Gram(rows, rows)
        self.least = self._gram.factor()
        if not self.least:
            raise np.linalg.LinAlgError("the free variables are nearly dependent")

    def _solved(self, values: Wide) -> Wide:
        """(BᵀB)⁻¹ times a stack of 1×1 blocks, to some digits."""
        right = values.shifted(-values.top).floats() / self.norms
        solution = self._gram.solve(right.ravel()).reshape(right.shape) / self.norms
        return Wide.from_floats(solution, values.bits, 84).shifted(values.top)

    def on_equations(self, y: Wide, *, ray: bool = False) -> Wide:
        """The nearest y with Bᵀy = c, or for a ray 0, to its precision."""
        c, before = self._layout.free_costs(y.bits), math.inf
        while True:
            unmet = -self.group.adjoint(y) if ray else c - self.group.adjoint(y)
            if unmet.size > before - 4 or unmet.size < y.size - (y.bits or 52):
                return y
            y, before = y + self.group.apply(self._solved(unmet)), unmet.size
            if before + self._gain < y.size - (y.bits or 52):
                return y

    def fitted(self, residual: Wide, z: Wide | None) -> tuple[Wide, Wide | None]:
        """What the best B·z leaves of a residual, and that z. The given one is a first guess."""
        floor = residual.size - (residual.bits or 52)
        if z is not None:
            residual = residual - self.group.apply(z := z.at(residual.bits))
        while (before := residual.size) > floor:
            change = self._solved(self.group.adjoint(residual))
            residual, z = residual - self.group.apply(change), change if z is None else z + change
            if residual.size > before + self._gain / 2:
                break
        return residual, z

    @property
    def _gain(self) -> float:
        """About log₂ of what one solve leaves."""
        return min(-46 - math.log2(self.least), -8)


class FreeNewton(SchurNewton):
    def __init__(
        self,
        system: "FreeSystem",
        iterate: Iterate,
        previous: SchurNewton | None,
        extra_bits: int,
        floats_only: bool,
    ) -> None:
        self._columns = system.columns
        self.z: dict[bool, Wide | None] = {
            False: None,
            True: None,
        }  # last fitted to X, and to a ray
        super().__init__(system.complement, iterate, previous, extra_bits, floats_only)
        self.is_preconditioned = self.bits == PLAIN
        self.y = self.corrected(self.y)

    @property
    def is_beyond_floats(self) -> bool:
        return self.bits != PLAIN or self.factorization.condition > tuning.PLAIN_CONDITION

    def _scalings(self, G_bits: int) -> list[Wide]:
        """The free columns come last, with ρ as their W²."""
        more = SOLVE_BITS - math.log2(self._columns.least) if G_bits else tuning.FREE_WEIGHT
        root = Wide.from_floats(self._columns.norms**-0.5, G_bits)
        return [*super()._scalings(G_bits), root.doubled(math.ceil(self.G_size + more / 4))]

    def solve(self, right: Wide) -> Wide:
        if self.bits != PLAIN:  # ρ is so large that P changes next to nothing
            return super().solve(right)
        rough = super().solve(self._columns.fitted(right, None)[0])
        return self._columns.on_equations(rough, ray=True)

    def unmet(self, X: list[Wide], ray: bool = False) -> Wide:
        residual, self.z[ray] = self._columns.fitted(super().unmet(X, ray), self.z[ray])
        return residual

    def corrected(self, y: Wide) -> Wide:
        return self._columns.on_equations(y)

    def slack(self, y: Wide) -> list[Wide]:
        return super().slack(self.corrected(y))


class FreeSystem(SchurSystem):
    """Its y meets Bᵀy = c only very nearly. `presolve.pairs` does the rest."""

    def __init__(self, complement: Complement, splits: Sequence[Split]) -> None:
        super().__init__(complement)
        self.columns, self._splits = Columns(self.layout), splits

    def at(self, position: Position, extra_bits: int, floats_only: bool = False) -> FreeNewton:
        previous = position.newton if isinstance(position.newton, FreeNewton) else None
        return FreeNewton(self, position.iterate, previous, extra_bits, floats_only)

    def rays(self, step: Step, primal: bool, dual: bool) -> Iterator[Ray]:
        """V is the sum of a change of S and a change of X. Either may be a ray."""
        newton, layout = step.newton, self.layout
        if not (primal or dual):
            return
        V = [diagonal(v) for v in newton.iterate.v]
        y = newton.solve_closely(newton.unmet(newton.unscale(V), ray=True))
        S = newton.scale(layout.adjoint(-y))
        if primal and (y.T @ layout.right_side(y.bits)).limbs[0].item() > 0 and least_of(S):
            exact = self.columns.on_equations(y.at(y.bits + _EVIDENCE_BITS), ray=True)
            yield DualRay(layout.exact_y(exact))
        X = list(map(np.subtract, V, S))
        if dual and sum(map(np.vdot, step.slack, X)) < 0 and least_of(X):
            projector = Projector(homogeneous(layout.problem))
            for extra_bits in tuning.RAY_MARGINS:
                ray, radius = refined_X(newton, *with_least(newton, X), extra_bits, ray=True)
                yield PrimalRay(projector.point(self._with_z(newton, ray, ray=True), radius))

    def dual_point(
        self, newton: Newton | None, y: Wide, least: Callable[[], float]
    ) -> DualPoint | None:
        exact = self.columns.on_equations(y.at((y.bits or 53) + _EVIDENCE_BITS))
        return super().dual_point(newton, exact, least)

    def primal_point(
        self, newton: Newton, inside: tuple[list[Wide], float], gap_size: float, extra_bits: int
    ) -> PrimalPoint:
        X, radius = refined_X(newton, *inside, extra_bits)
        radius = min(radius, self.layout.affordable_radius(gap_size), fmpq(1, 4))
        return self.projector.point(self._with_z(newton, X), radius)

    def _with_z(self, newton: Newton, X: BlockMatrix, ray: bool = False) -> BlockMatrix:
        """With the z that was last fitted, which must have been to this X."""
        assert isinstance(newton, FreeNewton)
        z, scaling, homes = {}, self.layout.scaling, self.columns.group.homes
        if (fitted := newton.z[ray]) is not None:
            integers, exponent = fitted.shifted(newton.iterate.level).to_integers()
            rows = scaling.rows[scaling.offsets[homes[:, 0]] + homes[:, 1]]
            exponents = (exponent + scaling.primal + 2 * rows).tolist()
            values = map(dyadic, integers.ravel().tolist(), exponents)
            z = dict(zip(map(tuple, homes.tolist()), values, strict=True))
        used = {place[0] for split in self._splits for place in (split.plus, split.minus)}
        entries = {block: X[block].values() for block in used}
        for split in self._splits:
            value = z.get(split.plus, fmpq(0))
            plus = max(value, 0) + 1 + split.ratio.ceil()
            for (block, row), part in (
                (split.plus, plus),
                (split.minus, (plus - value) / split.ratio),
            ):
                entries[block].flat[row] = fmpq(part)
        return tuple(Block.from_rationals(entries[k]) if k in used else x for k, x in enumerate(X))
