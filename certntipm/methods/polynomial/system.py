"""The Newton systems of a polynomial matrix program, and its exact points."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from flint import fmpq

from certntipm.checker.witness import DualPoint, DualRay, PrimalPoint, PrimalRay, Ray
from certntipm.linalg.wide import Wide
from certntipm.methods.control import tuning
from certntipm.methods.control.monitor import Monitor
from certntipm.methods.ipm.evidence import refined_X
from certntipm.methods.ipm.iterate import Iterate
from certntipm.methods.ipm.newton import Newton
from certntipm.methods.ipm.position import Position
from certntipm.methods.ipm.step import Step
from certntipm.methods.ipm.system import System
from certntipm.methods.polynomial.columns import TableColumns
from certntipm.methods.polynomial.known_basis import KnownBasis
from certntipm.methods.polynomial.multipliers import Multipliers
from certntipm.methods.polynomial.start import factors
from certntipm.methods.polynomial.units import Units
from certntipm.methods.structured.basis import Basis
from certntipm.methods.structured.clusters import Clusters
from certntipm.methods.structured.far import ray_of_X, ray_of_y, sized, sizes_on_equations
from certntipm.methods.structured.floors import product
from certntipm.methods.structured.newton import StructuredNewton
from certntipm.methods.structured.structure import Structure
from certntipm.model.matrix import Block, BlockMatrix, to_dense
from certntipm.model.operators import primal_residual
from certntipm.model.polynomial_problem import PolynomialProblem
from certntipm.support import team
from certntipm.support.cached import cached_property


class PolynomialSystem(System):
    """The path is that of the Gram matrices. The evidence is for the whole problem."""

    def __init__(self, problem: PolynomialProblem, units: Units, monitor: Monitor) -> None:
        self.problem, self.units, self.layout, self._monitor = problem, units, units.layout, monitor
        owners = [j for j, shape in enumerate(problem.shapes) for _ in shape.blocks]
        clusters = Clusters(self.layout, np.array(owners))
        self._columns = TableColumns(problem, units, clusters)
        self._structure = Structure(
            self.layout, clusters, self._columns if problem.objective[1:] else None
        )
        self._multipliers = Multipliers(problem, units, self._columns)
        if monitor.neighbour and isinstance(known := monitor.neighbour.basis, KnownBasis):
            self._structure.first_basis = known.carried(problem.shapes, units, clusters) or Basis(
                clusters
            )
        self.seeks_any_X = not problem.C
        self._degree = team.largest(max(max(shape.degrees) for shape in problem.shapes))
        self.waiting_gap = tuning.WAITING_BITS - math.log2(team.total(self.layout.problem.n))
        self.thinness = tuning.THINNESS_A_DEGREE * self._degree / 2

    def known_basis(self, newton: Newton | None) -> KnownBasis | None:
        if not isinstance(newton, StructuredNewton):
            return None
        units, basis = self.units, replace(newton.basis, P=None)
        return KnownBasis(basis, self.problem.shapes, units.pivot, units.equations, units.columns)

    @cached_property
    def _unit(self) -> tuple[Iterate, tuple[float, float]]:
        G, y = factors(self.units), Wide.from_floats(np.zeros((self.layout.problem.m, 1)), 64)
        self._structure.first_basis = Basis(self._structure.clusters)
        unit = Iterate(G, [np.ones(g.shape[:2]) for g in G], 0, y, 0, 0)
        return unit, sizes_on_equations(self._structure, Position(self, unit))

    def start(self, size: int) -> Iterate:
        """A restart enlarges S more than X, so that z is feasible before its objective runs."""
        unit, (primal, dual) = self._unit
        primal += size + tuning.X_BITS_A_DEGREE * self._degree
        dual += 2 * size - tuning.FIRST_START + tuning.S_BITS_A_DEGREE * self._degree
        return sized(unit, primal, dual)

    def at(self, position: Position, extra_bits: int) -> Newton:
        newton = StructuredNewton(self._structure, position, extra_bits)
        if newton.rebuilt:
            self._monitor.note("rebuilt the orthonormal basis of the constraints")
        return newton

    def objective_size(self, newton: Newton | None) -> float:
        """About log₂ of a·z, relative to the data, at a recent iterate. It is 0 if a·z is small."""
        if not (isinstance(newton, StructuredNewton) and self._structure.columns):
            return 0
        z = newton.z[False]
        cost = product(self._columns.c(-max(z.size, 0)).T, z, 0)
        return cost.size if cost.size > 0 and cost.shifted(-cost.top).floats().item() < 0 else 0

    def rays(self, step: Step, primal: bool, dual: bool) -> Iterator[Ray]:
        newton = step.newton
        assert isinstance(newton, StructuredNewton)
        if primal and (found := ray_of_y(newton)):
            y, balance, correction = self._multipliers.evidence(newton, *found, ray=True)
            yield DualRay(y, balance=balance, correction=correction)
        if dual and self.problem.C and (inside := ray_of_X(newton, step.slack)):
            yield PrimalRay(self._exact_point(newton, inside, 0, ray=True))

    def dual_point(
        self, newton: Newton | None, y: Wide, least: Callable[[], float]
    ) -> DualPoint | None:
        if not (self.problem.C and isinstance(newton, StructuredNewton)):
            return None
        exact, balance, correction = self._multipliers.evidence(newton, y, least(), ray=False)
        return DualPoint(exact, balance=balance, correction=correction)

    def primal_point(
        self, newton: Newton, inside: tuple[list[Wide], float], gap_size: float, extra_bits: int
    ) -> PrimalPoint:
        return self._exact_point(newton, inside, extra_bits, ray=False)

    def _exact_point(
        self, newton: Newton, inside: tuple[list[Wide], float], extra_bits: int, ray: bool
    ) -> PrimalPoint:
        assert isinstance(newton, StructuredNewton)
        X, _ = refined_X(newton, *inside, extra_bits, ray=ray, in_own_units=True)
        z = self._columns.exact_z(newton.z[ray] if self._structure.columns else None, int(not ray))
        return exact_point(self.problem, self.units, X, z)


def exact_point(
    problem: PolynomialProblem, units: Units, X: BlockMatrix, z: Sequence[fmpq]
) -> PrimalPoint:
    """Each equation is met by a change to one entry of X: that with the largest unit."""
    scaling, squares = units.layout.scaling, problem.squares
    rows = [scaling.block_rows(block).tolist() for block in range(len(X))]
    targets = (value for matrix in problem.matrices for value in matrix.at(z))
    changes = []
    for A_i, target, excess in zip(squares.A, targets, primal_residual(squares, X), strict=True):
        block, r, s, value = max(A_i, key=lambda e: rows[e[0]][e[1]] + rows[e[0]][e[2]])
        changes.append((block, r, s, (target + excess) / (value * (1 + (r != s)))))
    return with_z(tuple(map(Block.__add__, X, to_dense(tuple(changes), squares.blocks))), z)


def with_z(squares: BlockMatrix, z: Sequence[fmpq]) -> PrimalPoint:
    pairs = Block.from_rationals([max(sign * z_k, fmpq(0)) for z_k in z for sign in (1, -1)])
    return PrimalPoint((*squares, pairs))
