"""The scaled problem as groups of stacked blocks, and the way back to the exact one."""

from collections.abc import Sequence
from functools import reduce
from operator import add

import numpy as np
from flint import fmpq

from certntipm.linalg.wide import PLAIN, Wide
from certntipm.methods.interior.group import Group
from certntipm.methods.interior.scaling import Indices, Scaling
from certntipm.methods.interior.schur import ByProducts, ByTerms, choose_assembly
from certntipm.model.matrix import Block, BlockMatrix, Integers, Vector, block_shape
from certntipm.model.numbers import dyadic, log2_size
from certntipm.model.problem import Problem
from certntipm.support.cached import cached_property

EXACT_BITS = 10**9
_MANY_BLOCKS = 256  # beyond this, blocks with unlike numbers of entries go in separate groups


class Layout:
    """A problem with independent constraints, at least one of them, ready for the solver."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.scaling = scaling = Scaling(problem)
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
        self.groups: list[Group] = []
        self._costs: list[tuple[Indices, ...]] = []
        for kind in np.unique(kinds):
            local = np.cumsum(kinds == kind) - 1
            inside = kinds[member] == kind
            own, cost = (
                np.flatnonzero(inside & test) for test in (entries.matrix < m, entries.matrix == m)
            )
            values = wide_from(entries.integers[own], scaling.exponents[own], EXACT_BITS)
            places = entries.matrix[own], local[member[own]], row[own], column[own]
            self.groups.append(Group(int(kind) // 64, homes[kinds == kind], m, *places, values))
            self._costs.append((cost, local[member[cost]], row[cost], column[cost]))
        self._known_bits = -1

    def data(self, bits: int) -> tuple[list[Wide], Wide]:
        """C and b."""
        if bits > self._known_bits:
            known = 2 * bits + 256
            scaling = self.scaling
            exponents = (scaling.constraints - scaling.primal).tolist()
            b = [b_i * dyadic(1, e) for b_i, e in zip(scaling.right, exponents, strict=True)]
            self._b = wide_column(b, known)
            self._C = [
                self._cost(*pair, known) for pair in zip(self.groups, self._costs, strict=True)
            ]
            self._plain = [C.at(PLAIN) for C in self._C], self._b.at(PLAIN)
            self._known_bits = known
        if bits == PLAIN:
            return self._plain
        return [C.at(bits) for C in self._C], self._b.at(bits)

    def _cost(self, group: Group, places: tuple[Indices, ...], bits: int) -> Wide:
        chosen, member, row, column = places
        p, q = self.scaling.entries.units[-1]
        spare = bits + q.bit_length()
        integers = (self.scaling.entries.integers[chosen] * p << spare) // q
        values = wide_from(integers, self.scaling.exponents[chosen] - spare, bits)
        dense = np.zeros((len(values.limbs), *group.shape))
        dense[:, member, row, column] = dense[:, member, column, row] = values.limbs
        return values.rearranged(lambda _: dense)

    def apply(self, X: Sequence[Wide]) -> Wide:
        return reduce(add, (group.apply(x) for group, x in zip(self.groups, X, strict=True)))

    def adjoint(self, y: Wide) -> list[Wide]:
        return [group.adjoint(y) for group in self.groups]

    @cached_property
    def _assemblies(self) -> list[ByTerms | ByProducts | None]:
        return [choose_assembly(g) if len(g.row) else None for g in self.groups]

    def schur(self, G: Sequence[Wide], bits: int) -> Wide:
        """Four times the Schur complement of W = G·Gᵀ."""
        pairs = zip(self._assemblies, G, strict=True)
        return reduce(add, (assembly.assemble(g, bits) for assembly, g in pairs if assembly))

    def _multiplier_units(self) -> list[fmpq]:
        """y_i of the problem is this times y_i of the solver."""
        scaling = self.scaling
        pairs = zip(scaling.constraints.tolist(), scaling.entries.units, strict=False)
        return [dyadic(q, exponent + scaling.dual) / p for exponent, (p, q) in pairs]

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


def wide_from(integers: Integers, exponents: Indices, bits: int) -> Wide:
    """integers · 2^exponents, entry by entry."""
    return Wide.from_integers(*_aligned(integers, exponents), bits)


def wide_column(values: Sequence[fmpq], bits: int) -> Wide:
    exponent = max((log2_size(value) for value in values if value), default=0) - bits - 64
    unit = dyadic(1, -exponent)
    integers = np.array([[int((value * unit).floor())] for value in values], dtype=object)
    return Wide.from_integers(integers, exponent, bits)
