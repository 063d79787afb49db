"""First iterates."""

import math

import numpy as np

from certntipm.linalg.limbs import LIMB_BITS
from certntipm.linalg.wide import PLAIN, Wide
from certntipm.methods.control import tuning
from certntipm.methods.ipm.iterate import Iterate, diagonal, symmetric
from certntipm.methods.ipm.layout import Layout, wide_column
from certntipm.model.matrix import BlockMatrix, Vector

_WARM_RANGE = 100  # bits


def cold_start(layout: Layout, size: int) -> Iterate:
    """X = S = 2^size·I."""
    ones = [np.ones(group.shape[:2]) for group in layout.groups]
    level, rest = divmod(size, LIMB_BITS)
    G = [Wide.from_floats(diagonal(x), PLAIN) for x in ones]
    y = Wide.from_floats(np.zeros((layout.problem.m, 1)), PLAIN if size < _WARM_RANGE else 64)
    return Iterate(G, [np.ldexp(x, rest) for x in ones], level, y, size, size)


def warm_start(layout: Layout, X: BlockMatrix, y: Vector) -> Iterate | None:
    """The exactly centred point with the same X − S as a given solution, a little way inside."""
    multipliers = wide_column(layout.solver_y(y), 64)
    stacks = layout.solver_X(X)
    if max(part.size for part in (multipliers, *stacks)) > _WARM_RANGE:
        return None
    multipliers, stacks = multipliers.at(PLAIN), [stack.at(PLAIN) for stack in stacks]
    C, b = layout.data(PLAIN)
    pairs = [
        (x.floats(), (c - z).floats())
        for x, c, z in zip(stacks, C, layout.adjoint(multipliers), strict=True)
    ]
    distance = max(
        tuning.WARM_DISTANCE,
        2.0 ** (b - layout.apply(stacks)).size,
        *(math.sqrt(np.abs(symmetric(x @ s)).max()) for x, s in pairs),
    )
    G, v = [], []
    for x, s in pairs:
        differences, Q = np.linalg.eigh(x - s)
        stretch = np.exp(np.arcsinh(differences / (2 * distance)) / 2)
        G.append(Wide.from_floats(Q * stretch[..., None, :], PLAIN))
        v.append(np.full(differences.shape, distance))
    return Iterate(G, v, 0, multipliers, math.log2(distance), math.log2(distance))
