"""The scaled problem as groups of stacked blocks, and the way back to the exact one."""

import math
from collections.abc import Sequence
from functools import reduce
from operator import add

import numpy as np
from flint import fmpq

from certntipm.linalg.wide import Wide
from certntipm.methods.control import tuning
from certntipm.methods.exact.effort import iteration_cost
from certntipm.methods.exact.splits import Place
from certntipm.methods.ipm.group import Data, Group
from certntipm.methods.ipm.scaling import Scaling
from certntipm.model.matrix import Block, BlockMatrix, Integers, Vector, block_shape
from certntipm.model.numbers import dyadic, log2_size
from certntipm.model.problem import Problem
from certntipm.model.table import Indices
from certntipm.support import team

EXACT_BITS = 10**9
_MANY_BLOCKS = 256  # beyond this, blocks with unlike numbers of entries go in separate groups
_FREE, _IDLE = 2**62, -1  # kinds of group, beside those of the blocks in the cone


def is_large(problem: Problem) -> bool:
    """Whether an iteration in high precision costs as much as many in floats."""
    return iteration_cost(problem) > tuning.LARGE_COST


class Layout:
    """A problem with independent constraints, at least one of them, ready for the solver.

    Scalars that are `free` form a group outside the cone, and those that are `idle` are left out.
    """

    def __init__(
        self,
        problem: Problem,
        free: Sequence[Place] = (),
        idle: Sequence[Place] = (),
        scaling: Scaling | None = None,
    ) -> None:
        self.problem = problem
        self.scaling = scaling = scaling or Scaling(problem)
        entries, m = scaling.entries, problem.m
        sizes = np.array(problem.blocks)
        members = np.where(sizes > 0, 1, -sizes)
        starts = np.cumsum(members) - members
        block = np.repeat(np.arange(len(sizes)), members)
        homes = np.stack([block, np.arange(len(block)) - starts[block]], axis=1)
        diagonal_row = entries.row * (sizes[entries.block] < 0)
        member = starts[entries.block] + diagonal_row
        row, column = entries.row - diagonal_row, entries.column - diagonal_row
        member_size = np.maximum(sizes[block], 1)
        load = np.bincount(member, minlength=len(block))
        crowded = np.bincount(member_size)[member_size] > _MANY_BLOCKS
        kinds = 64 * member_size + crowded * np.log2(load + 1).astype(int)
        for scalars, kind in ((free, _FREE), (idle, _IDLE)):
            kinds[[starts[block] + row for block, row in scalars]] = kind
        self.groups: list[Group] = []
        self.cost_places: list[tuple[Indices, ...]] = []  # of C in each group: member, row, column
        self._cost_entries: list[Indices] = []
        self._C: list[Data] | None = None
        for kind in np.unique(kinds[kinds != _IDLE]):
            local = np.cumsum(kinds == kind) - 1
            inside = kinds[member] == kind
            own, cost = (
                np.flatnonzero(inside & test) for test in (entries.matrix < m, entries.matrix == m)
            )
            values = wide_from(entries.integers[own], scaling.exponents[own], EXACT_BITS)
            places = entries.matrix[own], local[member[own]], row[own], column[own]
            size = 1 if kind == _FREE else int(kind) // 64
            self.groups.append(Group(size, homes[kinds == kind], m, *places, values))
            self.cost_places.append((local[member[cost]], row[cost], column[cost]))
            self._cost_entries.append(cost)
        self.free = self.groups.pop() if free else None
        self._free_cost_places = self.cost_places.pop() if free else ()
        self._known_bits = -1
        self.is_large = is_large(problem)

    def data(self, bits: int) -> tuple[list[Wide], Wide]:
        """C and b."""
        b = self.right_side(bits)
        if self._C is None:
            parts = zip(self.groups, self.cost_places, self._cost_values, strict=True)
            self._C = [Data(scattered(values, g.shape, *places)) for g, places, values in parts]
        return [C.at(bits) for C in self._C], b

    def free_costs(self, bits: int) -> Wide:
        """The part of C for the group `free`."""
        self._know(bits)
        return self._free_costs.at(bits)

    def right_side(self, bits: int) -> Wide:
        self._know(bits)
        return self._b.at(bits)

    def cost_values(self, bits: int) -> list[Wide]:
        """The entries of C at `cost_places`."""
        self._know(bits)
        return [values.at(bits) for values in self._cost_values]

    def _know(self, bits: int) -> None:
        if bits <= self._known_bits:
            return
        known, scaling = 2 * bits + 256, self.scaling
        exponents = (scaling.constraints - scaling.primal).tolist()
        b = [b_i * dyadic(1, e) for b_i, e in zip(scaling.right, exponents, strict=True)]
        self._b = Data(wide_column(b, known))
        p, q = int(scaling.entries.units[-1].p), int(scaling.entries.units[-1].q)
        spare = known + q.bit_length() if q & (q - 1) else q.bit_length()
        self._cost_values = [
            wide_from(
                (scaling.entries.integers[chosen] * p << spare) // q,
                scaling.exponents[chosen] - spare,
                known,
            )
            for chosen in self._cost_entries
        ]
        if self.free:
            values, places = self._cost_values.pop(), self._free_cost_places
            self._free_costs = Data(scattered(values, self.free.shape, *places))
        self._C, self._known_bits = None, known

    def apply(self, X: Sequence[Wide]) -> Wide:
        return reduce(add, (group.apply(x) for group, x in zip(self.groups, X, strict=True)))

    def adjoint(self, y: Wide) -> list[Wide]:
        return [group.adjoint(y) for group in self.groups]

    def accuracy(self, y: Wide, gap_size: float) -> float:
        """The bits to which the objectives agree, as a user counts them, given log₂ X•S."""
        objective = team.total(y.T @ self.right_side(y.bits))
        unit = self.scaling.primal + self.scaling.dual
        size, convention = objective.size + unit, self.problem.convention
        if convention.offset:
            integers, exponent = objective.to_integers()
            value = convention.value(dyadic(integers.item(), exponent + unit))
            size = log2_size(value) - 1 if value else -math.inf
        if size - gap_size - unit > tuning.CLEAR_OF_ZERO:  # then significant digits are what counts
            return size - gap_size - unit
        # Tiny data gets relative accuracy too, although the definition of digits does not ask it.
        return max(size, min(unit, 0)) - gap_size - unit

    def affordable_radius(self, gap_size: float) -> fmpq:
        """A radius around the problem's X that widens the bounds by far less than this gap."""
        entries, scaling = self.scaling.entries, self.scaling
        cost = entries.units[-1] * np.abs(entries.integers[entries.matrix == self.problem.m]).sum()
        return dyadic(1, int(gap_size) + scaling.primal + scaling.dual - 8) / (cost or 1)

    def row_numbers(self) -> list[Indices]:
        """For each group, the row of the whole matrix that each of its rows is."""
        return [
            (self.scaling.offsets[g.homes[:, 0]] + g.homes[:, 1])[:, None] + np.arange(g.size)
            for g in self.groups
        ]

    def _multiplier_units(self) -> list[fmpq]:
        """y_i of the problem is this times y_i of the solver."""
        scaling = self.scaling
        pairs = zip(scaling.constraints.tolist(), scaling.entries.units, strict=False)
        return [dyadic(1, exponent + scaling.dual) / unit for exponent, unit in pairs]

    def solver_y(self, y: Vector) -> list[fmpq]:
        return [y_i / unit for y_i, unit in zip(y, self._multiplier_units(), strict=True)]

    def exact_y(self, y: Wide) -> Vector:
        integers, exponent = y.to_integers()
        pairs = zip(integers[:, 0], self._multiplier_units(), strict=True)
        return tuple(dyadic(integer, exponent) * unit for integer, unit in pairs)

    def solver_X(self, X: BlockMatrix) -> list[Wide]:
        """The inverse of `exact_X`, to the accuracy of floats."""
        stacks = []
        for group in self.groups:
            integers = np.zeros(group.shape, dtype=object)
            exponents = np.zeros(group.shape, dtype=np.int64)
            for member, (block, first) in enumerate(group.homes.tolist()):
                rows = slice(first, first + group.size)
                d, denominator = self.scaling.block_rows(block)[rows], X[block].denominator
                spare = 64 + denominator.bit_length()
                integers[member] = (X[block].numerators[rows] << spare) // denominator
                exponents[member] = -spare - self.scaling.primal - d - d[:, None]
            stacks.append(wide_from(integers, exponents, 64))
        return stacks

    def exact_X(self, X: Sequence[Wide]) -> BlockMatrix:
        """The problem's X, from the upper triangles of the solver's."""
        blocks, scaling = self.problem.blocks, self.scaling
        integers = [np.zeros(block_shape(size), dtype=object) for size in blocks]
        exponents = [np.zeros(block_shape(size), dtype=np.int64) for size in blocks]
        for group, stack in zip(self.groups, X, strict=True):
            rows, columns = np.triu_indices(group.size)
            triangles, exponent = stack[:, rows, columns].to_integers()
            for (block, first), triangle in zip(group.homes.tolist(), triangles, strict=True):
                if blocks[block] < 0:
                    integers[block][first], exponents[block][first] = triangle[0], exponent
                else:
                    integers[block][rows, columns] = integers[block][columns, rows] = triangle
                    exponents[block] += exponent
        for block, size in enumerate(blocks):
            d = scaling.block_rows(block)
            exponents[block] += scaling.primal + (d + d[:, None] if size > 0 else 2 * d)
        return tuple(map(_dyadic_block, integers, exponents))


def _aligned(integers: Integers, exponents: Indices) -> tuple[Integers, int]:
    least = int(exponents.min()) if exponents.size else 0
    if (exponents == least).all():
        return integers, least
    return integers << (exponents - least).astype(object), least


def _dyadic_block(integers: Integers, exponents: Indices) -> Block:
    integers, exponent = _aligned(integers, exponents)
    return Block(integers, 1 << -exponent) if exponent <= 0 else Block(integers << exponent)


def scattered(values: Wide, shape: tuple[int, ...], *places: Indices) -> Wide:
    """The stack of symmetric matrices with these values at these members, rows and columns."""
    member, row, column = places
    limbs = np.zeros((len(values.limbs), *shape))
    limbs[:, member, row, column] = limbs[:, member, column, row] = values.limbs
    return values.rearranged(lambda _: limbs)


def wide_from(integers: Integers, exponents: Indices, bits: int) -> Wide:
    """integers · 2^exponents, entry by entry."""
    return Wide.from_integers(*_aligned(integers, exponents), bits)


def wide_column(values: Sequence[fmpq], bits: int) -> Wide:
    exponent = max((log2_size(value) for value in values if value), default=0) - bits - 64
    unit = dyadic(1, -exponent)
    integers = np.array([[int((value * unit).floor())] for value in values], dtype=object)
    return Wide.from_integers(integers, exponent, bits)
