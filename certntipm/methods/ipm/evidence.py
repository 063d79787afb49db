"""An exact X for the checker, from a Newton system and a point in its scaled space."""

import math

import numpy as np
from flint import fmpq

from certntipm.linalg.limbs import LIMB_BITS
from certntipm.linalg.wide import PLAIN, Wide
from certntipm.methods.ipm.iterate import Stacks, symmetric
from certntipm.methods.ipm.newton import Newton
from certntipm.model.matrix import BlockMatrix
from certntipm.model.numbers import dyadic
from certntipm.support import team

_CLEAR_BITS = 42
_MARGIN_BITS = 20  # between the least eigenvalue of X and the radius, and again to the residual


def refined_X(
    newton: Newton,
    scaled: list[Wide],
    least: float,
    extra_bits: int,
    *,
    ray: bool = False,
    in_own_units: bool = False,
) -> tuple[BlockMatrix, fmpq]:
    """The problem's X, and a radius far below its least eigenvalue and far above its residual.

    `least` is log₂ of the least eigenvalue in the scaled space. A step leaves a residual that is
    small only in that space, so the corrections that remove it are made in that metric. Every
    margin grows by `extra_bits`. `in_own_units` says that the rest of the residual will be removed
    entry by entry, so that it need be small only in the solver's units.
    """
    layout, level = newton.layout, newton.iterate.level
    # Sizes are those of entries, and norms can be as many times larger as a matrix has rows.
    rows_bits = team.largest((layout.problem.m + max(G.shape[-1] for G in newton.G)).bit_length())
    room = least - newton.inverse_size - _MARGIN_BITS - rows_bits - extra_bits
    rows = layout.scaling.rows
    wanted = room - _MARGIN_BITS - rows_bits - (0 if in_own_units else 2 * int(np.ptp(rows)))
    scaled_size = team.largest(max(x.size for x in scaled))
    span = 2 * newton.G_size + scaled_size - wanted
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
    while (unmet := team.largest((residual := newton.unmet(X, ray)).size)) > wanted:
        top = int(unmet // LIMB_BITS) if bits else 0
        dy = newton.solve_closely(residual.shifted(-top).at(newton.bits))
        E = newton.congruence(layout.adjoint(dy))
        largest = max(E, key=lambda e: e.size)
        size = team.largest(largest.size) + LIMB_BITS * top
        if size > before - 2:
            break
        before = size
        changes = newton.unscale([symmetric(e.shifted(-largest.top).floats()) for e in E])
        X = [
            x + change.at(bits).shifted(top + largest.top)
            for x, change in zip(X, changes, strict=True)
        ]
    exponent = int(room) + LIMB_BITS * level + layout.scaling.primal + 2 * int(rows.min())
    return layout.exact_X([x.shifted(level) for x in X]), dyadic(1, exponent)


def with_least(newton: Newton, scaled: Stacks) -> tuple[list[Wide], float]:
    """Floats in the scaled space, as `refined_X` takes them."""
    least = team.least(min(float(np.linalg.eigvalsh(X).min()) for X in scaled))
    return [Wide.from_floats(X, newton.bits) for X in scaled], math.log2(max(least, 2.0**-60))
