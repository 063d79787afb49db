"""Full Nesterov-Todd steps, written once for both back ends."""

from collections.abc import Sequence

from flint import fmpq

from certntipm.checker.run.point import Point
from certntipm.checker.run.residuals import Iterate
from certntipm.checker.run.setting import Setting, identity, next_nu
from certntipm.linalg.backend import Backend, Matrix, Number
from certntipm.methods.facial.dependencies import drop_dependent
from certntipm.methods.paper.constraints import Constraints
from certntipm.methods.paper.precision import Precision, magnitude
from certntipm.methods.paper.scaling import nesterov_todd
from certntipm.model.matrix import Vector, to_dense
from certntipm.model.numbers import dyadic, log2_size
from certntipm.model.operators import combination, inner

BACKENDS = ("flint", "mpmath")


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
        self.independent = drop_dependent(setting.problem)
        problem = self.independent.problem
        self.precision = Precision(setting, problem, least_bits)
        self._scales = [dyadic(1, -log2_size(magnitude(A_i))) for A_i in problem.A]
        rows = list(zip(self._scales, problem.A, problem.b, strict=True))
        self._identity = to_dense(identity(problem), problem.blocks)
        self._A = [combination([scale], [A_i]) for scale, A_i, _ in rows]
        self._b = [(scale * b_i, scale * inner(A_i, self._identity)) for scale, A_i, b_i in rows]
        self._bits = 0

    def load(self, bits: int) -> None:
        """Round the data anew if the precision has risen."""
        if bits > self._bits:
            problem, convert = self.setting.problem, self.backend.from_exact
            self.constraints = Constraints(self.backend, problem.blocks, self._A)
            self.identity = list(map(convert, self._identity))
            self._C = list(map(convert, to_dense(problem.C, problem.blocks)))
            self._bits = bits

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
        return self.independent.expand([v * s for v, s in zip(rounded, self._scales, strict=True)])


class NewtonSystem:
    """The scaling and the Schur complement at one point, for steps with θ up to `longest`.

    Its P is √μ times the paper's, which spares a square root.
    """

    def __init__(self, stepper: Stepper, point: Point, longest: fmpq | None = None) -> None:
        self._stepper, self.point, backend = stepper, point, stepper.backend
        self._bits = stepper.precision.bits(point, 1 - (longest or fmpq(0)))
        with backend.working(self._bits.working):
            stepper.load(self._bits.working)
            self._X = list(map(backend.from_exact, point.X))
            self._S = list(map(backend.from_exact, point.S))
            self._y, self._per_mu = stepper.scaled_y(point.y), backend.number(1 / point.mu)
            scalings = [
                nesterov_todd(backend, X, S * self._per_mu, eye, self._bits.accuracy)
                for X, S, eye in zip(self._X, self._S, stepper.identity, strict=True)
            ]
            self._P, self._mu_S_inverse = zip(*scalings, strict=True)
            if self._y:
                self._schur = stepper.constraints.schur(self._P) * self._per_mu

    def feasibility_step(self, theta: fmpq) -> Point:
        """(1.9) and (1.10), with (1.16), (1.11) or the equation of Section 4."""
        nu = next_nu(self.point.nu, theta)
        targets = {"paper": None, "earlier": fmpq(1), "candidate": nu / self.point.nu}
        return self._step(nu, targets[self.point.setting.direction])

    def centering_step(self) -> Point:
        return self._step(self.point.nu, fmpq(1))

    def _step(self, nu: fmpq, target: fmpq | None) -> Point:
        """Solve ΔX + PΔSP = target·μS⁻¹ − X, or = 0, with the equations of (P_ν) and (D_ν).

        Aiming at those equations themselves keeps rounding errors from piling up.
        """
        stepper, backend = self._stepper, self._stepper.backend
        with backend.working(self._bits.working):
            b, C = stepper.perturbed(nu)
            aim = self._X  # X + ΔX + PΔSP
            if target is not None:
                aim = [block * backend.number(target) for block in self._mu_S_inverse]
            y, S = self._y, stepper.constraints.slack(C, self._y)
            if y:
                right = stepper.constraints.residual(b, self._primal(aim, S))
                change = backend.entries(
                    backend.solve(self._schur, backend.matrix(len(y), 1, right))
                )
                y = [y_i + change_i for y_i, change_i in zip(y, change, strict=True)]
                S = stepper.constraints.slack(S, change)
            iterate = self._rounded(self._primal(aim, S), y, S)
        return Point(self.point.setting, iterate, nu, near=self.point)

    def _primal(self, aim: Sequence[Matrix], S: Sequence[Matrix]) -> list[Matrix]:
        """The new X that goes with the new S."""
        product = self._stepper.backend.product
        return [
            block - product(product(P, new - old), P) * self._per_mu
            for block, P, new, old in zip(aim, self._P, S, self._S, strict=True)
        ]

    def _rounded(self, X: Sequence[Matrix], y: Sequence[Number], S: Sequence[Matrix]) -> Iterate:
        stepper, places = self._stepper, self._bits.places
        sizes, to_exact = stepper.setting.problem.blocks, stepper.backend.to_exact
        exact_X, exact_S = (
            tuple(to_exact(block, size, places) for block, size in zip(M, sizes, strict=True))
            for M in (X, S)
        )
        return Iterate(exact_X, stepper.exact_y(y, places), exact_S)
