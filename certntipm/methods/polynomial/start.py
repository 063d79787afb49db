"""A first iterate with the shape of the data.

The identity is a poor Gram matrix: its inverse is far from every matrix of moments. Here X is near
the analytic centre of the Gram matrices of the envelope p. That is Σ p(t_k)·ℓ_k·ℓ_kᵀ for the
Lagrange polynomials ℓ_k of the right nodes t_k, and its inverse holds the moments of the masses
1/p(t_k) at those nodes.
"""

import numpy as np
from flint import fmpz_poly

from certntipm.linalg.limbs import Floats
from certntipm.linalg.wide import Wide
from certntipm.methods.ipm.layout import EXACT_BITS, wide_from
from certntipm.methods.polynomial.units import Units
from certntipm.model.matrix import Integers
from certntipm.model.table import Indices

_GRID, _GRID_MARGIN = 1500, 24  # points, and bits beyond the roots of the envelope
_NODE_BITS = 10


def factors(units: Units) -> list[Wide]:
    """G with X = G·Gᵀ, in the groups of the layout."""
    blocks: list[list[tuple[Integers, Indices]]] = []
    for envelopes in units.envelopes:
        nodes = list(map(_nodes, envelopes))
        for shift in (0, 1):
            pairs = zip(envelopes, nodes, strict=True)
            if parts := [_lagrange(p, t[shift::2], shift) for p, t in pairs if len(t) > shift]:
                blocks.append(parts)
    layout, G = units.layout, []
    for group in layout.groups:
        integers, exponents = np.zeros(group.shape, object), np.zeros(group.shape, np.int64)
        for member, block in enumerate(group.homes[:, 0].tolist()):
            start, rows = 0, layout.scaling.block_rows(block)
            for numbers, places in blocks[block]:
                own = slice(start, start := start + len(numbers))
                integers[member, own, own] = numbers
                exponents[member, own, own] = places - rows[own, None]
        G.append(wide_from(integers, exponents, EXACT_BITS))
    return G


def _nodes(envelope: Floats) -> Floats:
    """log₂ of one node for each coefficient: the quantiles of the equilibrium measure of log p.

    In u = log x, its density is the derivative of x·p′/p, convolved with log coth(|u|/4).
    """
    degree = len(envelope) - 1
    if not degree:
        return np.zeros(1)
    roots = -np.diff(envelope)
    grid, step = np.linspace(roots[0] - _GRID_MARGIN, roots[-1] + _GRID_MARGIN, _GRID, retstep=True)
    terms = envelope + np.outer(grid, np.arange(degree + 1))
    shares = np.exp2(terms - terms.max(axis=1, keepdims=True))
    growth = np.gradient(shares @ np.arange(degree + 1) / shares.sum(axis=1))
    distances = np.maximum(np.abs(np.arange(1 - _GRID, _GRID)), np.exp(-1) / 2) * step * np.log(2)
    density = np.convolve(growth, -np.log(np.tanh(distances / 4)), "valid")
    mass = np.cumsum(density) / density.sum()
    return np.interp((np.arange(degree + 1) + 0.5) / (degree + 1), mass, grid)


def _lagrange(envelope: Floats, nodes: Floats, shift: int) -> tuple[Integers, Indices]:
    """Column k has the coefficients of ℓ_k·√(p(t_k)/t_k^shift), as integers and exponents."""
    unit, count = int(nodes[0]) - 2 * _NODE_BITS, len(nodes)
    places = nodes.astype(np.int64) - unit - _NODE_BITS
    points: list[int] = []
    for node, place in zip(nodes - unit - places, places.tolist(), strict=True):
        points.append(max(round(2**node) << place, points[-1] + 1 if points else 0))
    whole = fmpz_poly([1])
    for point in points:
        whole *= fmpz_poly([-point, 1])
    values = np.logaddexp2.reduce(envelope + np.outer(nodes, np.arange(len(envelope))), axis=1)
    integers, exponents = np.zeros((count, count), object), np.zeros(count, np.int64)
    for k, point in enumerate(points):
        others = whole // fmpz_poly([-point, 1])
        integers[:, k] = list(map(int, others.coeffs()))
        exponents[k] = round((values[k] - shift * nodes[k]) / 2) - others(point).bit_length()
    return integers, exponents - unit * np.arange(count)[:, None]
