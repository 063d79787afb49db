"""Exact points and rays for the checker, from a Newton system and a point in its scaled space."""

import math
from collections.abc import Callable

import numpy as np
from flint import fmpq

from certntipm.checker.bounds import homogeneous
from certntipm.checker.witness import DualRay, PrimalRay, Ray
from certntipm.linalg.limbs import LIMB_BITS
from certntipm.linalg.wide import PLAIN, Wide
from certntipm.methods.interior.layout import Layout
from certntipm.methods.interior.newton import Newton, Stacks, diagonal, symmetric
from certntipm.methods.interior.projection import Projector
from certntipm.methods.interior.step import Move, Step
from certntipm.model.matrix import BlockMatrix
from certntipm.model.numbers import dyadic

_CLEAR_BITS = 42
_DENSE_GRAM = 10_000  # constraints; more are only solved where they fall apart
_MARGIN_BITS = 20  # between the least eigenvalue of X and the radius, and again to the residual


def refined_X(
    newton: Newton, scaled: list[Wide], least: float, extra_bits: int, *, ray: bool = False
) -> tuple[BlockMatrix, fmpq]:
    """The problem's X, and a radius far below its least eigenvalue and far above its residual.

    `least` is log₂ of the least eigenvalue in the scaled space. A step leaves a residual that is
    small only in that space, so the corrections that remove it are made in that metric. Every
    margin grows by `extra_bits`.
    """
    layout, level = newton.layout, newton.iterate.level
    # Sizes are those of entries, and norms can be as many times larger as a matrix has rows.
    rows_bits = (layout.problem.m + max(G.shape[-1] for G in newton.G)).bit_length()
    room = least - newton.inverse_size - _MARGIN_BITS - rows_bits - extra_bits
    rows = layout.scaling.rows
    wanted = room - _MARGIN_BITS - rows_bits - 2 * int(np.ptp(rows))
    scaled_size = max(x.size for x in scaled)
    span = 2 * max(G.size for G in newton.G) + scaled_size - wanted
    # With this much room, the checker's own projection removes the rounding of plain floats.
    plain = scaled[0].bits == PLAIN and not extra_bits and span < 80
    # A correction in floats spreads its rounding over all of the scaled space.
    bits = PLAIN if plain else int(span + max(newton.condition_bits / 2 - 40, 0)) + 24
    # Where floats round X by far less than its least eigenvalue, only its corrections need more.
    clear = (
        newton.bits == PLAIN
        and not extra_bits
        and newton.spread + scaled_size - least < _CLEAR_BITS
    )
    X = [x.at(bits) for x in newton.lift([x.at(PLAIN if clear else bits) for x in scaled])]
    before = math.inf
    while (residual := newton.unmet(X, ray)).size > wanted:
        dy = newton.solve_closely(residual.shifted(-residual.top).at(newton.bits))
        E = newton.congruence(layout.adjoint(dy))
        largest = max(E, key=lambda e: e.size)
        size = largest.size + LIMB_BITS * residual.top
        if size > before - 2:
            break
        before = size
        changes = newton.unscale([symmetric(e.shifted(-largest.top).floats()) for e in E])
        X = [
            x + change.at(bits).shifted(residual.top + largest.top)
            for x, change in zip(X, changes, strict=True)
        ]
    exponent = int(room) + LIMB_BITS * level + layout.scaling.primal + 2 * int(rows.min())
    return layout.exact_X([x.shifted(level) for x in X]), dyadic(1, exponent)


def with_least(newton: Newton, scaled: Stacks) -> tuple[list[Wide], float]:
    """Floats in the scaled space, as `refined_X` takes them."""
    least = min(float(np.linalg.eigvalsh(X).min()) for X in scaled)
    return [Wide.from_floats(X, newton.bits) for X in scaled], math.log2(max(least, 2.0**-60))


def proof_seconds(layout: Layout, accuracy: float | None) -> float:
    """A guess at the time that making and checking both points takes. None is for a factored X."""
    entries = sum(size * size for size in layout.problem.blocks if size > 0)
    dense = 0 if accuracy is None else 2e-6 * entries * (1 + max(accuracy, 0) / 30)
    return dense + 5e-7 * entries + 2e-7 * min(layout.gram_order, _DENSE_GRAM) ** 2


def finds_ray(step: Step, last_move: Move, accept: Callable[[Ray], bool]) -> bool:
    """Try for a ray on each side that is still infeasible, and whose last step was blocked."""
    newton, iterate = step.newton, step.newton.iterate
    if iterate.primal_residual > -math.inf and last_move.primal < 0.9:
        ray = dual_ray(newton, step.slack)
        if ray and accept(ray):
            return True
    if iterate.dual_residual > -math.inf and last_move.dual < 0.9:
        for extra_bits in (0, 200):
            if not (direction := primal_ray(newton, extra_bits)):
                break
            if accept(direction):
                return True
    return False


def dual_ray(newton: Newton, slack: Stacks) -> DualRay | None:
    """y itself, once it has outgrown C."""
    if not _is_positive(newton.b.T @ newton.y):
        return None
    level = newton.iterate.level
    cost = newton.scale([C.shifted(-level) for C in newton.C])
    if not _is_definite([Z - C for Z, C in zip(slack, cost, strict=True)]):
        return None
    return DualRay(newton.layout.exact_y(newton.y))


def primal_ray(newton: Newton, extra_bits: int) -> PrimalRay | None:
    """X, once it has outgrown b, moved onto A_i•X = 0."""
    V = [diagonal(v) for v in newton.iterate.v]
    X = newton.unscale(V)
    if not _descends(newton, X):
        return None
    E = newton.scale(newton.layout.adjoint(newton.solve(newton.layout.apply(X))))
    ray = [x - e for x, e in zip(V, E, strict=True)]
    if not _is_definite(ray) or not _descends(newton, newton.unscale(ray)):
        return None
    projector = Projector(homogeneous(newton.layout.problem))
    return PrimalRay(
        projector.point(*refined_X(newton, *with_least(newton, ray), extra_bits, ray=True))
    )


def _descends(newton: Newton, X: list[Wide]) -> bool:
    first, *rest = (x.reshaped(1, -1) @ C.reshaped(-1, 1) for x, C in zip(X, newton.C, strict=True))
    return _is_positive(-sum(rest, first))


def _is_positive(number: Wide) -> bool:
    return bool(number.limbs[0].item() > 0)


def _is_definite(stacks: Stacks) -> bool:
    try:
        return all(np.isfinite(np.linalg.cholesky(stack)).all() for stack in stacks)
    except np.linalg.LinAlgError:
        return False
