"""Eliminates the pivots of a stack of fronts [[F, Eᵀ], [E, R]], in floats or in long arithmetic.

Both find T with N = Tᵀ·F·T near I, and Y = E·T·N⁻¹. The update is R − Y·(E·T)ᵀ.
"""

from dataclasses import dataclass

import numpy as np

from certntipm.linalg.limbs import LIMB_BITS, Floats
from certntipm.linalg.triangular import invert_lower
from certntipm.linalg.wide import PLAIN, Wide

_T_PLACES = 46  # T is cut off there, as the matrix has entries of about 1 at most
_SEARCH_PLACES = 72  # of N, while T is sought
_GOOD_CONDITION = 1e7


@dataclass(frozen=True)
class Eliminated:
    T: Wide
    Y: Wide
    inverse: Floats | None = None  # of N, unless that is I


def product(left: Wide, right: Wide, places: float) -> Wide:
    """To so many binary places after the point."""
    return left.at(int(max(left.size + right.size + places, LIMB_BITS))) @ right


def eliminate_plain(fronts: Floats, pivots: int) -> tuple[Eliminated, Wide]:
    """Raises `LinAlgError` if the pivots are not positive."""
    F, E = fronts[:, :pivots, :pivots], fronts[:, :pivots, pivots:]
    L = np.linalg.cholesky(F)
    scale = 1 / np.sqrt(F.diagonal(axis1=1, axis2=2))
    inverse = invert_lower(L * scale[..., None]) * scale[:, None]
    solved = inverse @ E
    solved += inverse @ (E - L @ solved)  # which makes it as stable as substitution
    Y = np.ascontiguousarray(solved.mT)
    update = Y @ solved
    np.subtract(fronts[:, pivots:, pivots:], update, out=update)
    T, below, rest = (Wide.from_floats(x, PLAIN) for x in (inverse.mT, Y, update))
    return Eliminated(T, below), rest


def eliminate_long(
    fronts: Wide, pivots: int, places: int, start: Wide | None
) -> tuple[Eliminated, Wide]:
    """The update is exact for fronts that differ only beyond `places`. `start` is an earlier T."""
    F = fronts[:, :pivots, :pivots]
    T = _whitening(F, places, start)
    inverse = _inverse_near_one(_congruence(F, T, places), places)
    ET = product(fronts[:, pivots:, :pivots], T, places)
    Y = product(ET, inverse, places)
    update = product(-Y, ET.T, places).at(places + 2 * LIMB_BITS) + fronts[:, pivots:, pivots:]
    return Eliminated(T, Y, inverse.floats()), update


def _congruence(F: Wide, T: Wide, places: float) -> Wide:
    return product(T.T, product(F, T, places + max(T.size, 0)), places)


def _whitening(F: Wide, places: int, T: Wide | None) -> Wide:
    """As in `cholesky`, each round takes a factor in floats, and gains about 45 bits."""
    while True:
        N = (F if T is None else _congruence(F, T, _SEARCH_PLACES)).floats()
        diagonal = N.diagonal(axis1=1, axis2=2)
        floor = 2.0 ** (-min(places, 900) if T is None else 54 - _SEARCH_PLACES)
        scale = np.maximum(diagonal, floor) ** -0.5
        N = N * scale[..., None] * scale[:, None]
        np.einsum("kii->ki", N)[...] = 1 + N.shape[-1] * 2.0**-50
        inverse = invert_lower(np.linalg.cholesky(N).astype(np.float64))
        R = (inverse * scale[:, None]).mT
        bits = _T_PLACES + 8 + int(np.log2(np.abs(R).max() / scale.min()))
        step = Wide.from_floats(R, bits, bits)
        T = step if T is None else product(T, step, _T_PLACES + LIMB_BITS)
        T = T.at(int(max(T.size, 0)) + _T_PLACES)
        if 2 * T.size > places:
            raise np.linalg.LinAlgError("the precision is exhausted")
        if (inverse * inverse).sum(-1).max() < _GOOD_CONDITION and diagonal.min() >= floor:
            return T


def _inverse_near_one(N: Wide, places: int) -> Wide:
    """(I − D)⁻¹ = (I + D)(I + D²)(I + D⁴)…, in which each factor needs fewer limbs."""
    identity = Wide.from_floats(np.broadcast_to(np.eye(N.shape[-1]), N.shape), places, 1)
    series = power = identity - N
    if power.size > -10:
        raise np.linalg.LinAlgError("the pivots are not well whitened")
    while 2 * power.size > -places:
        power = product(power, power, places)
        series = series + power
        if series.size + power.size > -places:
            series = series + product(power, series - power, places)
    return identity + series
