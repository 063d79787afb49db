"""Iterates in the problem's own units, so that a checkpoint does not depend on the scaling."""

import math

import numpy as np

from certntipm.linalg.limbs import LIMB_BITS
from certntipm.linalg.wide import PLAIN, Wide
from certntipm.methods.control.snapshot import Polished, Rows, Snapshot
from certntipm.methods.ipm.iterate import Iterate
from certntipm.methods.ipm.layout import EXACT_BITS, Layout, wide_column, wide_from
from certntipm.methods.ipm.newton import Newton
from certntipm.methods.ipm.polish import Polish
from certntipm.methods.ipm.system import System
from certntipm.model.matrix import Vector
from certntipm.model.numbers import dyadic, log2_size, to_rational
from certntipm.model.table import Indices

_FLOAT_SPREAD = 36  # bits: such an iterate of a large problem goes on in floats


def kind(layout: Layout) -> str:
    """With free variables outside the cone, their rows hold only filling."""
    return " free" if layout.free else ""


def take(layout: Layout, iterate: Iterate, polish: Polish | None) -> Snapshot:
    iterate, polished = polish.newton.iterate if polish else iterate, None
    v_unit = _v_unit(layout, iterate.level)
    if polish:
        X, y, error = polish.state
        rows = _to_rows(layout, X, np.full(layout.problem.n, v_unit))
        polished = Polished(rows, layout.exact_y(y), min(math.ceil(error) + 1, 0))
    v = [dyadic(1, v_unit)] * layout.problem.n
    for numbers, values in zip(layout.row_numbers(), iterate.v, strict=True):
        for number, value in zip(numbers.flat, values.flat, strict=True):
            v[number] = to_rational(value, "v") * dyadic(1, v_unit)
    feasible = iterate.primal_residual == -math.inf, iterate.dual_residual == -math.inf
    G = _to_rows(layout, iterate.G, _G_units(layout))
    return Snapshot(G, tuple(v), layout.exact_y(iterate.y), *feasible, polished)


def restore_iterate(layout: Layout, snapshot: Snapshot) -> Iterate:
    level = (log2_size(max(snapshot.v)) - _v_unit(layout, 0)) // LIMB_BITS
    unit = dyadic(1, -_v_unit(layout, level))
    values = np.array([max(float(value * unit), 2.0**-200) for value in snapshot.v])
    # What is left of a residual is at most the size of the point.
    primal, dual = (
        -math.inf if feasible else max(LIMB_BITS * (level + 1), 0)
        for feasible in (snapshot.primal_feasible, snapshot.dual_feasible)
    )
    G = _from_rows(layout, snapshot.G, _G_units(layout))
    v = [values[numbers] for numbers in layout.row_numbers()]
    y, least = _multipliers(layout, snapshot.y), math.log2(values.min()) + LIMB_BITS * level
    spread = 2 * max(abs(g.size) for g in G) + max(y.size, 0) + abs(least)
    if layout.is_large and not snapshot.polished and spread < _FLOAT_SPREAD:
        G, y = [g.at(PLAIN) for g in G], y.at(PLAIN)
    return Iterate(G, v, level, y, primal, dual)


def restore_polish(system: System, newton: Newton, polished: Polished) -> Polish:
    layout = newton.layout
    units = np.full(layout.problem.n, _v_unit(layout, newton.iterate.level))
    X = _from_rows(layout, polished.X, units)
    # The stored error is that before the last correction, or just at the goal of that run.
    return Polish(system, newton, X, _multipliers(layout, polished.y), polished.error + 1)


def _G_units(layout: Layout) -> Indices:
    """The exponents that turn the solver's rows of G into the problem's."""
    scaling = layout.scaling
    return scaling.rows + (scaling.primal - scaling.dual) // 4


def _v_unit(layout: Layout, level: int) -> int:
    return (layout.scaling.primal + layout.scaling.dual) // 2 + LIMB_BITS * level


def _multipliers(layout: Layout, y: Vector) -> Wide:
    values = layout.solver_y(y)
    bits = max(value.p.bit_length() + value.q.bit_length() for value in values)
    return wide_column(values, bits + 64)


def _to_rows(layout: Layout, stacks: list[Wide], units: Indices) -> Rows:
    rows: Rows = [[0, 0]] * layout.problem.n
    for numbers, stack in zip(layout.row_numbers(), stacks, strict=True):
        integers, exponent = stack.to_integers()
        stacked = integers.reshape(numbers.size, -1).tolist()
        for number, row in zip(numbers.flat, stacked, strict=True):
            rows[number] = [exponent + int(units[number]), *row]
    return rows


def _from_rows(layout: Layout, rows: Rows, units: Indices) -> list[Wide]:
    stacks = []
    for numbers, group in zip(layout.row_numbers(), layout.groups, strict=True):
        table = np.array([rows[number] for number in numbers.flat], dtype=object)
        exponents = table[:, :1].astype(np.int64) - units[numbers.reshape(-1, 1)]
        stacks.append(wide_from(table[:, 1:], exponents, EXACT_BITS).reshaped(*group.shape))
    return stacks
