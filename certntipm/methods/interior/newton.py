"""The Newton system at an iterate, seen in the Nesterov-Todd scaled space.

There X and S are the same well-conditioned diagonal matrix, so steps are ordinary floats. Only the
maps into and out of that space, and the Schur complement, need high precision.
"""

import math
from dataclasses import dataclass

import numpy as np

from certntipm.linalg.cholesky import SOLVE_BITS, Factorization, PlainFactorization, factor
from certntipm.linalg.limbs import LIMB_BITS, Floats
from certntipm.linalg.wide import PLAIN, Wide
from certntipm.methods.interior.footprint import check_room
from certntipm.methods.interior.layout import Layout
from certntipm.methods.solving.progress import Monitor

Stacks = list[Floats]  # a block-diagonal matrix in the scaled space, group by group

_GUARD_BITS = 56  # what survives cancellation: a step is wanted to the last bit of a float
_HOPELESS_BITS = 5000
_PLAIN_SPREAD = 44
_PLAIN_SPREAD_IF_LARGE = 48
_CLEAN_SPREAD, _CLEAN = 54, 2.0**-9
_SHIFTS = (0, 2.0**-50, 2.0**-47, 2.0**-44)
_LEAST_STRAINED_RESIDUAL = -30  # bits
_MANY_CONSTRAINTS = 2000
_CG_STEPS = 40
_CG_TOLERANCE = 1e-3
_PLAIN_CONDITION = 1e13


@dataclass(frozen=True)
class Iterate:
    """X = s·G·diag(v)·Gᵀ and S = s·G⁻ᵀ·diag(v)·G⁻¹, where s = 2^(21·level)."""

    G: list[Wide]
    v: Stacks
    level: int
    y: Wide
    # About log₂ of the residual of each side's equations: −∞ once a full step has removed it.
    primal_residual: float
    dual_residual: float
    turn: Stacks | None = None  # G is the previous iterate's times this

    @property
    def feasible(self) -> bool:
        return self.primal_residual == self.dual_residual == -math.inf

    @property
    def residual(self) -> float:
        return max(self.primal_residual, self.dual_residual)

    @property
    def gap_size(self) -> float:
        """log₂ X•S."""
        return math.log2(sum(np.vdot(v, v) for v in self.v)) + 2 * LIMB_BITS * self.level


@dataclass(frozen=True)
class Trial:
    """A point in the scaled space that satisfies the equations of both sides."""

    X: Stacks
    S: Stacks
    dy: Wide  # in units of s


def symmetric(stack: Floats) -> Floats:
    return 0.5 * (stack + stack.swapaxes(-1, -2))


def diagonal(values: Floats) -> Floats:
    return values[..., None] * np.eye(values.shape[-1])


def drift(slack: Stacks, v: Stacks) -> float:
    """How far rounding has parted the true slack from V, in the metric of V."""
    changes = (
        (Z - diagonal(x)) / np.sqrt(x[..., None] * x[..., None, :])
        for Z, x in zip(slack, v, strict=True)
    )
    return float(max(np.linalg.norm(change, axis=(1, 2)).max() for change in changes))


class Newton:
    """Factors the Schur complement at an iterate, in the least precision that works."""

    correctors = 0  # of centrality in a step: they pay where a projection is cheap
    cheap_solves = 6  # so many corrections cost about as much as new factorizations would
    exhausted = False  # floats did not suffice for some solve
    strained = False  # the factor in floats is only a preconditioner

    def __init__(
        self,
        layout: Layout,
        iterate: Iterate,
        previous: "Newton | None",
        monitor: Monitor,
        extra_bits: int,
    ) -> None:
        """Any `extra_bits` of precision rule out plain floats."""
        self.layout, self.iterate, self.monitor = layout, iterate, monitor
        self._G_size = max(G.size for G in iterate.G)
        least = math.log2(min(v.min() for v in iterate.v)) + LIMB_BITS * iterate.level
        # About log₂ ‖G⁻¹‖², from the size of S.
        self.inverse_size = max(iterate.y.size + 2, iterate.dual_residual, 4) - least
        # The bits that cancel in Gᵀ·(C − Σ y_i A_i)·G.
        self.spread = max(2 * self._G_size + self.inverse_size, 0) + extra_bits
        self.condition_bits = 0.0
        # A large problem stays in floats for longer, but they cannot tell a thin interior
        # from none.
        doubtful = -math.inf < iterate.residual < _LEAST_STRAINED_RESIDUAL
        self._may_strain = layout.is_large and not doubtful
        widest = _PLAIN_SPREAD_IF_LARGE if self._may_strain else _PLAIN_SPREAD
        plain = iterate.y.bits == PLAIN and not extra_bits and not (previous and previous.exhausted)
        in_range = plain and abs(self._G_size) < 100 and (self.spread < widest or self._is_clean())
        if not (in_range and self._factor_plain()):
            self._factor_wide(previous)
        if layout.problem.m > _MANY_CONSTRAINTS and self._schur_share > 200:
            self.correctors = max(self.correctors, 2)
        self.cancelled = max(self.spread, self.condition_bits / 2)
        self.G = [G.at(self.bits) for G in iterate.G]
        self.y = iterate.y.at(self.bits)
        self.C, self.b = layout.data(self.bits)

    @property
    def _schur_share(self) -> float:
        """The cost of the factorization, relative to a product of blocks."""
        return self.layout.problem.m**3 / sum(G.shape[0] * G.shape[-1] ** 3 for G in self.iterate.G)

    @property
    def noise(self) -> float:
        """The relative rounding error of a step."""
        n = max(G.shape[-1] for G in self.G)
        return float(2.0 ** (self.cancelled - (self.bits or _GUARD_BITS)) * (1 if self.bits else n))

    def _is_clean(self) -> bool:
        """`spread` compares norms, so floats may yet resolve a slack with rows of unlike size."""
        iterate, self.bits, self.G = self.iterate, PLAIN, self.iterate.G
        if not self._may_strain or self.spread > _CLEAN_SPREAD or iterate.dual_residual > -math.inf:
            return False
        return drift([symmetric(Z.floats()) for Z in self.slack(iterate.y)], iterate.v) < _CLEAN

    def _factor_plain(self) -> bool:
        self.bits = PLAIN
        M = self.layout.schur(self.iterate.G, PLAIN)
        for shift in _SHIFTS if self._may_strain else (0,):
            try:
                self._adopt(PlainFactorization(M.floats(), shift), M)
            except np.linalg.LinAlgError:
                continue
            sound = not shift and self.factorization.condition < _PLAIN_CONDITION
            self.strained = self._may_strain and not sound
            return sound or self.strained
        return False

    def _factor_wide(self, previous: "Newton | None") -> None:
        if self.layout.is_large:
            self.cheap_solves += int(min(self._schur_share / 4, 50))
        expected = max(self.condition_bits, self.spread) + 8
        if previous:
            rate = min(max(previous.condition_bits / max(previous.spread, 1), 1), 2)
            expected = previous.condition_bits + rate * max(self.spread - previous.spread, 0) + 8
        while True:
            self.monitor.tick()
            bits = int(expected) + SOLVE_BITS
            check_room(self.layout.problem, bits)
            G = [G.at(int(max(self.spread, expected / 2)) + _GUARD_BITS) for G in self.iterate.G]
            try:
                M = self.layout.schur(G, bits)
                self._adopt(factor(M, previous.factorization if previous else None), M)
            except np.linalg.LinAlgError:
                if expected > 8 * self.spread + _HOPELESS_BITS:
                    raise
                expected, previous = 1.3 * expected + 40, None
                continue
            if self.condition_bits < expected + 12:
                break
            expected = self.condition_bits + 8
        self.bits = int(max(self.spread, self.condition_bits / 2)) + _GUARD_BITS

    def _adopt(self, factorization: Factorization | PlainFactorization, M: Wide) -> None:
        self.factorization = factorization
        self.condition_bits = max(M.size, 4 * self._G_size) + self.factorization.inverse_size

    def congruence(self, matrix: list[Wide]) -> list[Wide]:
        """Gᵀ·matrix·G, at the precision of the matrix."""
        return [G.T @ (Z @ G) for G, Z in zip(self._G(matrix[0].bits), matrix, strict=True)]

    def scale(self, matrix: list[Wide]) -> Stacks:
        return [symmetric(Z.floats()) for Z in self.congruence(matrix)]

    def unscale(self, stacks: Stacks) -> list[Wide]:
        """G·stacks·Gᵀ."""
        return self.lift([Wide.from_floats(X, self.bits) for X in stacks])

    def solve(self, right: Wide) -> Wide:
        return self.factorization.solve(right, 4)

    def slack(self, y: Wide) -> list[Wide]:
        """C − Σ y_i A_i in the scaled space, at the precision of y."""
        pairs = zip(self.layout.data(y.bits)[0], self.layout.adjoint(y), strict=True)
        return self.congruence([(C - Z).shifted(-self.iterate.level) for C, Z in pairs])

    def scaled_slack(self) -> Stacks:
        """The iterate's own, which is V once (D) is feasible."""
        return [symmetric(Z.floats()) for Z in self.slack(self.y)]

    def multipliers(self, dy: Wide) -> Wide:
        """The change of y that a trial's `dy` stands for."""
        return dy

    def lift(self, X: list[Wide]) -> list[Wide]:
        """G·X·Gᵀ, at the precision of X."""
        return [G @ x @ G.T for G, x in zip(self._G(X[0].bits), X, strict=True)]

    def residual(self, X: list[Wide]) -> Wide:
        """b − A(X) in units of s, for X in the scaled space, at the precision of X."""
        return self.unmet(self.lift(X))

    def unmet(self, X: list[Wide], ray: bool = False) -> Wide:
        """The same for X outside the scaled space. A ray has b = 0."""
        if ray:
            return -self.layout.apply(X)
        return self.layout.data(X[0].bits)[1].shifted(-self.iterate.level) - self.layout.apply(X)

    def _G(self, bits: int) -> list[Wide]:
        return self.G if bits == self.bits else [G.at(bits) for G in self.iterate.G]

    def project(self, X: Stacks, S: Stacks, dy: Wide | None = None) -> Trial:
        """Make X satisfy its equations, keeping X + S, and keeping S on its own equations."""
        self.monitor.tick()
        residual = self.residual([Wide.from_floats(x, self.bits) for x in X])
        change = self.solve(residual)
        E = self.scale(self.layout.adjoint(change))
        if self.strained:
            enough = (_CG_TOLERANCE * min(v.min() for v in self.iterate.v)) ** 2
            change, E = self._conjugate_gradients(residual, change, E, enough)
        return Trial(
            [x + e for x, e in zip(X, E, strict=True)],
            [s - e for s, e in zip(S, E, strict=True)],
            change if dy is None else dy + change,
        )

    def solve_closely(self, right: Wide) -> Wide:
        """To a few digits at least, even if the factor is only a preconditioner."""
        rough = self.solve(right)
        if not self.strained:
            return rough
        enough = _CG_TOLERANCE**2 * (right.T @ rough).floats().item()
        image = self.scale(self.layout.adjoint(rough))
        return self._conjugate_gradients(right, rough, image, enough)[0]

    def _conjugate_gradients(
        self, residual: Wide, p: Wide, P: Stacks, enough: float
    ) -> tuple[Wide, Stacks]:
        """Improves the rough solution p, whose image in the scaled space is P.

        The Schur complement is applied through that space, which loses only half as many digits.
        """
        change, E, energy = p.scaled(0), [0 * x for x in P], (residual.T @ p).floats().item()
        for _ in range(_CG_STEPS):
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
            self.exhausted = True
        return change, E
