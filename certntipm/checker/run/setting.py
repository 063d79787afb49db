"""The parameters of a run, and the perturbed problems (P_ν) and (D_ν) that it follows."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from flint import arb, fmpq

from certntipm.checker.run.balls import BITS, root
from certntipm.checker.run.cones import Cone, JordanProblem, Repeated, cones_of, over_the_same_cones
from certntipm.checker.run.residuals import Iterate, Residuals
from certntipm.checker.run.theorems import PAPER_PARAMETERS, THEOREMS, Theorem
from certntipm.model.matrix import SparseMatrix, to_dense, to_sparse
from certntipm.model.numbers import decimal_above, decimal_exponent, parse_rational
from certntipm.model.operators import combination, inner
from certntipm.model.problem import Problem
from certntipm.support.cached import cached_property, uncached_state
from certntipm.support.errors import InputError, excerpt
from certntipm.support.precision import ball_precision

DIRECTIONS = ("paper", "earlier", "candidate")  # (1.16), (1.11) and Section 4
PAPER_TAU = PAPER_PARAMETERS.tau

_NU_DIGITS = 20
_CLASSICAL_CENTERING = 32  # steps in an iteration of a user's method
_OWN_CENTERING = 1000  # damped steps converge only linearly

# The parts of a method that may be a user's function, with the words that may stand in its place.
PARTS = {
    "direction": DIRECTIONS,
    "proximity": ("paper",),
    "centering": ("paper", "none"),
    "damping": ("none",),
    "theta_rule": ("paper",),
}


def paper_theta(problem: Problem) -> fmpq:
    return PAPER_PARAMETERS.theta(problem.n)


@dataclass(frozen=True)
class Own:
    """A user's own part of a method. What is stored says only "own", and has no function."""

    function: Callable[..., Any] | None = None

    def __str__(self) -> str:
        return "own"

    def __reduce__(self) -> tuple[Any, ...]:
        return Own, ()


@dataclass(frozen=True)
class Setting:
    """The input of Figure 1.

    With `adaptive`, θ is the least that an iteration may use. With an own `theta_rule`, it is the
    rule's value at the start.
    """

    problem: Problem
    zeta: fmpq
    eps: fmpq
    theta: fmpq
    tau: fmpq = PAPER_TAU
    direction: str | Own = "paper"
    adaptive: bool = False
    proximity: str | Own = "paper"  # the measure that τ bounds; the paper's is δ
    centering: str | Own = "paper"
    damping: str | Own = "none"
    theta_rule: str | Own = "paper"  # an own one gives θ for each iterate

    __getstate__ = uncached_state

    def __post_init__(self) -> None:
        small = isinstance(self.proximity, Own) or 2 * self.tau**2 <= 1
        for holds, rule in (
            (self.zeta > 0, "zeta must be positive"),
            (self.eps > 0, "eps must be positive"),
            (0 < self.theta < 1, "theta must lie strictly between 0 and 1"),
            (self.tau > 0 and small, "tau must be positive and at most 1/sqrt(2)"),
            (not (self.adaptive and self.varies), "an adaptive theta takes no damping"),
        ):
            if not holds:
                raise InputError(rule)
        for name, words in PARTS.items():
            if not isinstance(part := getattr(self, name), Own) and part not in words:
                choices = f"one of {', '.join(words)}, or a function"
                raise InputError(f"{name} must be {choices}, not {excerpt(part)}")

    @cached_property
    def is_own(self) -> bool:
        """Whether the method is a user's, so that no statement of the paper is about it."""
        return self.centering == "none" or any(isinstance(getattr(self, p), Own) for p in PARTS)

    @property
    def varies(self) -> bool:
        """Whether a user's function sets the factor by which ν falls."""
        return isinstance(self.damping, Own) or isinstance(self.theta_rule, Own)

    @property
    def centers_classically(self) -> bool:
        """Whether each centering step is the full one to V⁻¹ − V."""
        return self.centering == "paper" and self.damping == "none"

    @property
    def is_native(self) -> bool:
        return isinstance(self.problem, JordanProblem)

    @cached_property
    def cones(self) -> tuple[Cone, ...]:
        return cones_of(self.problem)

    @cached_property
    def weights(self) -> list[fmpq | int]:
        return [1 if cone.weight == 1 else cone.weight for cone in self.cones]

    @cached_property
    def copies(self) -> list[int]:
        """How often each listed eigenvalue of V occurs."""
        lists = ([c.size] if isinstance(c, Repeated) else [1] * c.rank for c in self.cones)
        return [count for counts in lists for count in counts]

    def is_within(self, theorem: Theorem) -> bool:
        """Whether the theorem covers the direction, τ, and the least θ."""
        allowed = self.theta <= theorem.theta(self.problem.n) and self.tau <= theorem.tau
        return allowed and self.direction == theorem.direction and not self.is_own

    @property
    def covered(self) -> bool:
        """Whether a theorem says that no check can fail if ζ suffices."""
        return any(map(self.is_within, THEOREMS))

    @property
    def most_centering(self) -> int:
        """The centering steps that one iteration can hold: for the paper, one too many."""
        if not self.centers_classically:
            return 0 if self.centering == "none" else _OWN_CENTERING
        return _CLASSICAL_CENTERING if self.is_own else self.centering_limit + 1

    @cached_property
    def centering_limit(self) -> int:
        """⌈log₂ log₂ (1/τ²)⌉ of (1.15): the least k with (1/2)^(2^k) ≤ τ²."""
        steps = 0
        while fmpq(1, 2) ** (2**steps) > self.tau**2:
            steps += 1
        return steps

    @cached_property
    def iteration_bound(self) -> arb:
        """(1 + `centering_limit`) · (1 + log(ρ(τ)² max(nζ², ‖r_b⁰‖, ‖R_c⁰‖)/ε) / θ).

        For the paper's θ and τ this is its 16n log(…/ε), but for rounding up to a whole iteration
        and for ρ(τ)², by which Tr(XS) can exceed nμ when an iteration needs no centering step.
        """
        with ball_precision(BITS):
            rho = arb(self.tau) + root(1 + self.tau**2)
            reduction = rho * rho * root(self.scale_squared) / arb(self.eps)
            return (1 + self.centering_limit) * (1 + reduction.log() / arb(self.theta))

    @cached_property
    def first(self) -> Iterate:
        """(X⁰, y⁰, S⁰) = ζ(I, 0, I)."""
        X = tuple(cone.identity().scaled(self.zeta) for cone in self.cones)
        return Iterate(X, (fmpq(0),) * self.problem.m, X)

    @cached_property
    def residuals(self) -> Residuals:
        return Residuals(self.problem, self.first)

    @cached_property
    def scale_squared(self) -> fmpq:
        """The square of max(nζ², ‖r_b⁰‖, ‖R_c⁰‖), which the run must bring below ε."""
        norms = self.residuals.squares(self.residuals.of(self.first), fmpq(0))
        return max((self.problem.n * self.zeta**2) ** 2, *norms)


def next_nu(nu: fmpq, theta: fmpq) -> fmpq:
    """(1 − θ)ν, rounded up so that it stays short. The θ in effect is less by under 10⁻¹⁸ θ."""
    digits = _NU_DIGITS - decimal_exponent(theta)
    return parse_rational(decimal_above((1 - theta) * nu, digits), "ν")


def identity(problem: Problem) -> SparseMatrix:
    if isinstance(problem, JordanProblem):
        return to_sparse(cone.identity() for cone in problem.cones)
    sizes = enumerate(map(abs, problem.blocks))
    return tuple((block, i, i, fmpq(1)) for block, size in sizes for i in range(size))


def perturbed(problem: Problem, zeta: fmpq, nu: fmpq) -> Problem:
    """(P_ν) and (D_ν): C becomes (1 − ν)C + νζI, and b_i becomes (1 − ν)b_i + νζ Tr A_i."""
    unit = identity(problem)
    dense = to_dense(unit, problem.blocks)
    pairs = zip(problem.A, problem.b, strict=True)
    b = [(1 - nu) * b_i + nu * zeta * inner(A_i, dense) for A_i, b_i in pairs]
    C = combination([1 - nu, nu * zeta], [problem.C, unit])
    return over_the_same_cones(problem, C, tuple(b))
