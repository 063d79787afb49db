"""The Newton systems of a problem by their Schur complements, and the rays that they show."""

from collections.abc import Iterator

import numpy as np

from certntipm.checker.bounds import homogeneous
from certntipm.checker.witness import DualRay, PrimalRay, Ray
from certntipm.linalg.wide import Wide
from certntipm.methods.control import tuning
from certntipm.methods.exact.projection import Projector
from certntipm.methods.ipm.evidence import refined_X, with_least
from certntipm.methods.ipm.iterate import Stacks, diagonal
from certntipm.methods.ipm.newton import Newton
from certntipm.methods.ipm.position import Position
from certntipm.methods.ipm.step import Step
from certntipm.methods.ipm.system import System
from certntipm.methods.schur.complement import Complement
from certntipm.methods.schur.newton import SchurNewton


class SchurSystem(System):
    def __init__(self, complement: Complement) -> None:
        self.complement, self.layout = complement, complement.layout
        self.projector = Projector(self.layout.problem)

    def at(self, position: Position, extra_bits: int, floats_only: bool = False) -> SchurNewton:
        previous = position.newton if isinstance(position.newton, SchurNewton) else None
        return SchurNewton(self.complement, position.iterate, previous, extra_bits, floats_only)

    def rays(self, step: Step, primal: bool, dual: bool) -> Iterator[Ray]:
        newton = step.newton
        if primal and _has_outgrown_C(newton, step.slack):
            yield DualRay(self.layout.exact_y(newton.y))
        if dual and (ray := _descending_X(newton)):
            projector, inside = Projector(homogeneous(self.layout.problem)), with_least(newton, ray)
            for extra_bits in tuning.RAY_MARGINS:
                yield PrimalRay(projector.point(*refined_X(newton, *inside, extra_bits, ray=True)))


def _has_outgrown_C(newton: Newton, slack: Stacks) -> bool:
    """Then y itself is a ray."""
    C, b = newton.layout.data(newton.bits)
    if not _is_positive(b.T @ newton.y):
        return False
    cost = newton.scale([part.shifted(-newton.iterate.level) for part in C])
    return _is_definite(list(map(np.subtract, slack, cost)))


def _descending_X(newton: Newton) -> Stacks | None:
    """X, once it has outgrown b, moved onto A_i•X = 0. It is in the scaled space."""
    V = [diagonal(v) for v in newton.iterate.v]
    if not _descends(newton, X := newton.unscale(V)):
        return None
    E = newton.scale(newton.layout.adjoint(newton.solve(newton.layout.apply(X))))
    ray = list(map(np.subtract, V, E))
    return ray if _is_definite(ray) and _descends(newton, newton.unscale(ray)) else None


def _descends(newton: Newton, X: list[Wide]) -> bool:
    pairs = zip(X, newton.layout.data(newton.bits)[0], strict=True)
    first, *rest = (x.reshaped(1, -1) @ C.reshaped(-1, 1) for x, C in pairs)
    return _is_positive(-sum(rest, first))


def _is_positive(number: Wide) -> bool:
    return bool(number.limbs[0].item() > 0)


def _is_definite(stacks: Stacks) -> bool:
    try:
        return all(np.isfinite(np.linalg.cholesky(stack)).all() for stack in stacks)
    except np.linalg.LinAlgError:
        return False
