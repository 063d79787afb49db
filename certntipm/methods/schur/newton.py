"""The Newton system by a factor of its Schur complement, in the least precision that works."""

import math

import numpy as np

from certntipm.linalg.cholesky import SOLVE_BITS
from certntipm.linalg.sparse.factor import TreeFactorization
from certntipm.linalg.wide import PLAIN, Wide
from certntipm.methods.control import tuning
from certntipm.methods.ipm.iterate import Iterate, Stacks, Trial, drift
from certntipm.methods.ipm.newton import Newton
from certntipm.methods.schur.complement import Complement
from certntipm.methods.schur.footprint import check_room
from certntipm.support.clock import check_clock


class FloatsExhausted(Exception):
    """The system needs long arithmetic, which was ruled out."""


class SchurNewton(Newton):
    is_preconditioned = False  # the factor in floats is too rough to be more than a preconditioner
    _has_failed_floats = False  # conjugate gradients did not converge for some solve

    def __init__(
        self,
        complement: Complement,
        iterate: Iterate,
        previous: "SchurNewton | None",
        extra_bits: int,
        floats_only: bool = False,
    ) -> None:
        """Any `extra_bits` of precision rule out plain floats."""
        super().__init__(complement.layout, iterate, extra_bits)
        self._complement, self.condition_bits, self.cost = complement, 0.0, complement.cost
        # A large problem stays in floats for longer, but they cannot tell a thin interior
        # from none.
        doubtful = -math.inf < iterate.residual < tuning.LEAST_PRECONDITIONED_RESIDUAL
        self._may_precondition = self.layout.is_large and not doubtful
        widest = tuning.PLAIN_SPREAD_IF_LARGE if self._may_precondition else tuning.PLAIN_SPREAD
        failed = extra_bits or (previous and previous._has_failed_floats)
        plain = iterate.y.bits == PLAIN and not failed and abs(self.G_size) < tuning.FLOAT_RANGE
        if plain and (self.spread < widest or self._is_clean()) and self._factor_plain():
            self._work_in(PLAIN)
            self.cost += tuning.ITERATION_OVERHEAD
        elif floats_only:
            raise FloatsExhausted
        else:
            self._factor_long(previous)
            self._work_in(int(self.cancelled) + tuning.GUARD_BITS)
            self.cost = tuning.LONG_COST * self.cost + tuning.LONG_OVERHEAD
        if self.layout.problem.m > tuning.CORRECTED_CONSTRAINTS and complement.share > 200:
            # A sparse factor in floats costs no more than a corrector does.
            self.correctors = 0 if complement.is_sparse and self.bits == PLAIN else 2

    @property
    def is_beyond_floats(self) -> bool:
        return self.is_preconditioned or self.bits != PLAIN

    @property
    def noise(self) -> float:
        n = max(G.shape[-1] for G in self.G)
        lost = self.cancelled - (self.bits or tuning.GUARD_BITS)
        return float(2.0**lost * (1 if self.bits else n))

    def _is_clean(self) -> bool:
        """`spread` compares norms, so floats may yet resolve a slack with rows of unlike size."""
        widest = (
            tuning.CLEAN_SPREAD_IF_SPARSE if self._complement.is_sparse else tuning.CLEAN_SPREAD
        )
        iterate, in_range = self.iterate, self.spread <= widest
        if not (self._may_precondition and in_range and iterate.dual_residual == -math.inf):
            return False
        self._work_in(PLAIN)
        return drift(self.scaled_slack(), iterate.v) < tuning.CLEAN_DRIFT

    def _factor_plain(self) -> bool:
        M = self._elements(PLAIN, PLAIN)
        for shift in tuning.PLAIN_SHIFTS if self._may_precondition else (0,):
            try:
                self._adopt(TreeFactorization(self._complement.tree, M, shift=shift))
            except np.linalg.LinAlgError:
                continue
            sound = not shift and self.factorization.condition < tuning.PLAIN_CONDITION
            self.is_preconditioned = self._may_precondition and not sound
            return sound or self.is_preconditioned
        return False

    def _factor_long(self, previous: "SchurNewton | None") -> None:
        if self.layout.is_large:
            self.cheap_solves += int(min(self._complement.share / 4, 50))
        expected = max(self.condition_bits, self.spread) + 8
        if previous:
            rate = min(max(previous.condition_bits / max(previous.spread, 1), 1), 2)
            expected = previous.condition_bits + rate * max(self.spread - previous.spread, 0) + 8
        while True:
            bits = int(expected) + SOLVE_BITS
            check_room(self._complement, bits)
            G_bits = int(max(self.spread, expected / 2)) + tuning.GUARD_BITS
            try:
                M, start = (
                    self._elements(G_bits, bits),
                    previous.factorization if previous else None,
                )
                self._adopt(TreeFactorization(self._complement.tree, M, start))
            except np.linalg.LinAlgError:
                if expected > 8 * self.spread + tuning.HOPELESS_BITS:
                    raise
                expected, previous = 1.3 * expected + 40, None
                continue
            if self.condition_bits < expected + 12:
                return
            expected = self.condition_bits + 8

    def _elements(self, G_bits: int, bits: int) -> list[Wide]:
        return self._complement.elements(self._scalings(G_bits), bits)

    def _scalings(self, G_bits: int) -> list[Wide]:
        return [G.at(G_bits) for G in self.iterate.G]

    def _adopt(self, factorization: TreeFactorization) -> None:
        self.factorization = factorization
        self.condition_bits = max(factorization.size, 4 * self.G_size) + factorization.inverse_size

    def solve(self, right: Wide) -> Wide:
        return self.factorization.solve(right, 4)

    def project(self, X: Stacks, S: Stacks, dy: Wide | None = None) -> Trial:
        check_clock()
        residual = self.residual([Wide.from_floats(x, self.bits) for x in X])
        change = self.solve(residual)
        E = self.scale(self.layout.adjoint(change))
        if self.is_preconditioned:
            enough = (tuning.CG_TOLERANCE * min(v.min() for v in self.iterate.v)) ** 2
            change, E = self._conjugate_gradients(residual, change, E, enough)
        return Trial(
            [x + e for x, e in zip(X, E, strict=True)],
            [s - e for s, e in zip(S, E, strict=True)],
            change if dy is None else dy + change,
        )

    def solve_closely(self, right: Wide) -> Wide:
        rough = self.solve(right)
        if not self.is_preconditioned:
            return rough
        enough = tuning.CG_TOLERANCE**2 * (right.T @ rough).floats().item()
        image = self.scale(self.layout.adjoint(rough))
        return self._conjugate_gradients(right, rough, image, enough)[0]

    def _conjugate_gradients(
        self, residual: Wide, p: Wide, P: Stacks, enough: float
    ) -> tuple[Wide, Stacks]:
        """Improves the rough solution p, whose image in the scaled space is P.

        The Schur complement is applied through that space, which loses only half as many digits.
        """
        change, E, energy = p.scaled(0), [0 * x for x in P], (residual.T @ p).floats().item()
        for _ in range(tuning.CG_STEPS):
            length = energy / sum(np.vdot(x, x) for x in P)
            change, E = (
                change + p.scaled(length),
                [e + length * x for e, x in zip(E, P, strict=True)],
            )
            residual = residual - self.layout.apply(self.unscale(P)).scaled(length)
            z = self.solve(residual)
            energy, before = (residual.T @ z).floats().item(), energy
            if energy <= enough:
                break
            p = z + p.scaled(energy / before)
            P = self.scale(self.layout.adjoint(p))
        else:
            self._has_failed_floats = True
        return change, E
