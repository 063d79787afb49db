"""Full Nesterov-Todd steps, written once for every cone and both back ends."""

from collections.abc import Callable, Sequence

from flint import arb, fmpq

from certntipm.checker.audit.own import centering_side, feasibility_terms
from certntipm.checker.run.point import Point
from certntipm.checker.run.residuals import Iterate
from certntipm.checker.run.setting import Own, Setting, next_nu
from certntipm.linalg.backend import Backend, Matrix, Number
from certntipm.methods.paper.algebra import algebra_of
from certntipm.methods.paper.constraints import Constraints
from certntipm.methods.paper.own_steps import own_change
from certntipm.methods.paper.precision import Precision, magnitude
from certntipm.methods.presolve.independent import Independent
from certntipm.model.matrix import Block, Vector, to_dense
from certntipm.model.numbers import dyadic, log2_size
from certntipm.model.operators import combination, inner
from certntipm.support.cached import cached_property

BACKENDS = ("flint", "mpmath")

Solution = tuple[list[Matrix], list[Number], list[Matrix]]  # X, y and S, before they are rounded


def target(direction: str | Own, theta: fmpq) -> fmpq | None:
    """The t in ΔX + PΔSP = t·μS⁻¹ − X, for (1.11) and Section 4. (1.16) has none."""
    return {"paper": None, "earlier": fmpq(1), "candidate": 1 - theta}[str(direction)]


def _load_backend(name: str) -> Backend:
    if name == "mpmath":
        from certntipm.linalg.mpmath_backend import MpmathBackend

        return MpmathBackend()
    from certntipm.linalg.flint_backend import FlintBackend

    return FlintBackend()


class Stepper:
    """The problem in a back end's numbers: independent constraints, each scaled to size 1."""

    def __init__(self, setting: Setting, backend: str = "flint", least_bits: int = 0) -> None:
        self.setting, self.backend = setting, _load_backend(backend)
        self.independent = Independent(setting.problem)
        self.algebras = [algebra_of(cone, self.backend) for cone in setting.cones]
        problem = self.independent.problem
        self.precision = Precision(setting, problem, least_bits)
        self._scales = [dyadic(1, -log2_size(magnitude(A_i))) for A_i in problem.A]
        rows = list(zip(self._scales, problem.A, problem.b, strict=True))
        self._identity = tuple(cone.identity() for cone in setting.cones)
        self._A = [combination([scale], [A_i]) for scale, A_i, _ in rows]
        self._b = [(scale * b_i, scale * inner(A_i, self._identity)) for scale, A_i, b_i in rows]
        self._bits = 0

    def load(self, bits: int) -> None:
        """Round the data anew if the precision has risen."""
        if bits > self._bits:
            problem = self.setting.problem
            self.constraints = Constraints(self.backend, self.algebras, self._A)
            self.identity = self.loaded(self._identity)
            self._C = self.loaded(to_dense(problem.C, problem.blocks))
            self._bits = bits

    def loaded(self, matrix: Sequence[Block]) -> list[Matrix]:
        return [algebra.load(block) for algebra, block in zip(self.algebras, matrix, strict=True)]

    def perturbed(self, nu: fmpq) -> tuple[list[Number], list[Matrix]]:
        """The right sides b and C of (P_ν) and (D_ν)."""
        number, shift = self.backend.number, nu * self.setting.zeta
        b = [number((1 - nu) * b_i + shift * trace) for b_i, trace in self._b]
        weight, offset = number(1 - nu), number(shift)
        return b, [C * weight + eye * offset for C, eye in zip(self._C, self.identity, strict=True)]

    def scaled_y(self, y: Vector) -> list[Number]:
        pairs = zip(self.independent.kept, self._scales, strict=True)
        return [self.backend.number(y[i] / scale) for i, scale in pairs]

    def exact_y(self, y: Sequence[Number], places: int) -> Vector:
        rounded = (dyadic(self.backend.fixed_point(value, places), -places) for value in y)
        return self.independent.weights([v * s for v, s in zip(rounded, self._scales, strict=True)])


class NewtonSystem:
    """The scaling and the Schur complement at one point, for steps with θ up to `longest`."""

    def __init__(self, stepper: Stepper, point: Point, longest: fmpq | None = None) -> None:
        self._stepper, self.point, backend = stepper, point, stepper.backend
        self._bits = stepper.precision.bits(point, 1 - (longest or fmpq(0)))
        with backend.working(self._bits.working):
            stepper.load(self._bits.working)
            self._X, self._S = stepper.loaded(point.X), stepper.loaded(point.S)
            self._y, self._per_mu = stepper.scaled_y(point.y), backend.number(1 / point.mu)
            blocks = zip(stepper.algebras, self._X, self._S, stepper.identity, strict=True)
            self._scalings = [
                algebra.scaling(point, k, X, S * self._per_mu, eye, self._bits.accuracy)
                for k, (algebra, X, S, eye) in enumerate(blocks)
            ]
            if self._y:
                self._schur = stepper.constraints.schur([each.w for each in self._scalings])

    def feasibility_step(self, theta: fmpq) -> Point:
        """(1.9) and (1.10), with (1.16), (1.11), the equation of Section 4 or the user's own."""
        point, setting, nu = self.point, self.point.setting, next_nu(self.point.nu, theta)
        theta = 1 - nu / point.nu

        def side(V: Matrix) -> Matrix:
            return feasibility_terms(setting, V, arb(point.nu), theta)[1]

        with self._stepper.backend.working(self._bits.working):
            if isinstance(setting.direction, Own) or setting.varies:
                aim = self._own_aim(side, "the direction")
            else:
                aim = self._aim(target(setting.direction, theta))
            return self._point(self._solved(nu, aim), nu)

    def centering_step(self) -> Point:
        setting, nu = self.point.setting, self.point.nu
        with self._stepper.backend.working(self._bits.working):
            if setting.centers_classically:
                aim = self._aim(fmpq(1))
            else:
                aim = self._own_aim(lambda V: centering_side(setting, V), "the centering")
            return self._point(self._solved(nu, aim), nu)

    def _own_aim(self, side: Callable[[Matrix], Matrix], what: str) -> list[Matrix]:
        changes = self._stepper.loaded(own_change(self.point, side, what, self._bits.working))
        return [X + change for X, change in zip(self._X, changes, strict=True)]

    def longer_step(self, theta: fmpq) -> Point:
        """The feasibility step, for trying many θ. A named direction's is affine in θ."""
        if isinstance(self.point.setting.direction, Own):
            return self.feasibility_step(theta)
        nu, backend = (
            next_nu(self.point.nu, theta) if theta else self.point.nu,
            self._stepper.backend,
        )
        with backend.working(self._bits.working):
            weight = backend.number(1 - nu / self.point.nu)
            X, y, S = (
                [old + (new - old) * weight for old, new in zip(*parts, strict=True)]
                for parts in zip(*self._ends, strict=True)
            )
            return self._point((X, y, S), nu)

    @cached_property
    def _ends(self) -> tuple[Solution, Solution]:
        """The feasibility steps for θ = 0 and θ = 1."""
        first, last = (target(self.point.setting.direction, fmpq(theta)) for theta in (0, 1))
        here = self._X, self._y, self._S
        start = here if first is None else self._solved(self.point.nu, self._aim(first))
        return start, self._solved(fmpq(0), self._aim(last))

    def _aim(self, t: fmpq | None) -> list[Matrix]:
        """X + ΔX + PΔSP."""
        if t is None:
            return self._X
        weight = self._stepper.backend.number(t)
        return [block * weight for block in (self._centre if t else self._X)]

    @cached_property
    def _centre(self) -> list[Matrix]:
        return [scaling.centre() for scaling in self._scalings]

    def _solved(self, nu: fmpq, aim: list[Matrix]) -> Solution:
        """The step to the equations of (P_ν) and (D_ν) themselves, so that no error piles up."""
        stepper, backend = self._stepper, self._stepper.backend
        b, C = stepper.perturbed(nu)
        y, S = self._y, stepper.constraints.slack(C, self._y)
        # With the same ν, this S is the old one but for rounding.
        old, X = (S, aim) if nu == self.point.nu else (self._S, self._primal(aim, S, self._S))
        if y:
            right = backend.matrix(len(y), 1, stepper.constraints.residual(b, X))
            right = right * backend.number(self.point.mu)
            change = backend.entries(backend.solve(self._schur, right, self._bits.accuracy))
            y = [y_i + change_i for y_i, change_i in zip(y, change, strict=True)]
            S = stepper.constraints.slack(S, change)
            X = self._primal(aim, S, old)
        return X, y, S

    def _primal(self, aim: list[Matrix], S: list[Matrix], old: list[Matrix]) -> list[Matrix]:
        """The new X that goes with the new S."""
        return [
            block - scaling.quadratic(after - before) * self._per_mu
            for block, scaling, after, before in zip(aim, self._scalings, S, old, strict=True)
        ]

    def _point(self, solution: Solution, nu: fmpq) -> Point:
        return Point(self.point.setting, self._rounded(*solution), nu, near=self.point)

    def _rounded(self, X: Sequence[Matrix], y: Sequence[Number], S: Sequence[Matrix]) -> Iterate:
        stepper, places = self._stepper, self._bits.places
        exact_X, exact_S = (
            tuple(a.rounded(block, places) for a, block in zip(stepper.algebras, M, strict=True))
            for M in (X, S)
        )
        return Iterate(exact_X, stepper.exact_y(y, places), exact_S)
