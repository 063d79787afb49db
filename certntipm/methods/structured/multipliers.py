"""Evidence for a feasible y, which must satisfy Bᵀy = c exactly.

A few of the y_i, the pivots, take up what rounding leaves. They are solved for if that gives short
numbers. If not, a `Correction` shows that they could be.
"""

from dataclasses import dataclass

from flint import fmpq, fmpq_mat

from certntipm.checker.witness import Correction
from certntipm.linalg.inverse import approximate_inverse
from certntipm.linalg.wide import Wide
from certntipm.methods.control import tuning
from certntipm.methods.exact.linear import independent_columns
from certntipm.methods.ipm.layout import Layout
from certntipm.methods.structured.free import FreeVariables
from certntipm.methods.structured.newton import StructuredNewton
from certntipm.model.matrix import Block, Vector, integers_from_flint
from certntipm.model.numbers import dyadic, log2_size
from certntipm.support.cached import cached_property
from certntipm.support.clock import check_clock

Evidence = tuple[Vector, Vector | None, Correction | None]  # y, its balance and its correction

_MARGIN_BITS = 24  # between the change to the pivots and the distance of S from the boundary
_ATTEMPTS = 3


@dataclass(frozen=True)
class _Pivots:
    rows: list[int]  # constraints
    columns: list[int]  # free variables
    square: fmpq_mat  # what the first do to the equations of the second

    @classmethod
    def among(cls, candidates: dict[int, list[fmpq]]) -> "_Pivots":
        order = list(candidates)
        rows = [order[k] for k in independent_columns(list(zip(*candidates.values(), strict=True)))]
        columns = independent_columns([candidates[i] for i in rows])
        entries = [candidates[i][k] for k in columns for i in rows]
        return cls(rows, columns, fmpq_mat(len(rows), len(rows), entries))


class DualWitness:
    def __init__(self, layout: Layout, free: FreeVariables | None) -> None:
        self._layout, self._equations = layout, free and _Equations(layout, free)

    def evidence(
        self, system: StructuredNewton, y: Wide, least: float, ray: bool = False
    ) -> Evidence:
        """`least` is log₂ of the least eigenvalue of its S in the scaled space.

        The pivots' rows of B may be nearly dependent, so y is refined until they change too
        little to matter.
        """
        if not self._equations:
            return self._layout.exact_y(y), None, None
        allowed, accuracy = int(system.y_floor(least - _MARGIN_BITS)), least - 1.5 * system.spread
        for _ in range(_ATTEMPTS):
            y = system.on_equations(y, accuracy - _MARGIN_BITS, ray)
            whole, correction, excess = self._equations.met(self._layout.exact_y(y), allowed, ray)
            if excess <= 0:
                break
            accuracy -= excess + 2 * _MARGIN_BITS
        return whole, self._equations.balance if correction else None, correction


class _Equations:
    """The multiplier of a dependent constraint moves along its dependency, which leaves S alone."""

    def __init__(self, layout: Layout, free: FreeVariables) -> None:
        self._layout, self._free = layout, free
        self._units = dict(
            zip(free.kept, layout.solver_y((fmpq(1),) * len(free.kept)), strict=True)
        )
        self._on_z = {
            i: row[:-1] for i, row in zip(free.dependent, free.on_z_alone.tolist(), strict=True)
        }

    @cached_property
    def balance(self) -> Vector:
        """It weighs the radii that a correction leaves in S as the solver's units do."""
        exponents, free = iter(self._layout.scaling.rows.tolist()), self._free
        taken = {place for pair in free.pairs for place in pair}
        blocks = enumerate(free.problem.blocks)
        places = ((block, row) for block, size in blocks for row in range(abs(size)))
        return tuple(dyadic(1, 0 if place in taken else next(exponents)) for place in places)

    @cached_property
    def _pivots(self) -> _Pivots:
        """The last constraints that serve, so that few sums in S get a long denominator."""
        table = self._free.table.tolist()
        return _Pivots.among(self._on_z | {i: table[i][:-1] for i in reversed(self._free.kept)})

    @cached_property
    def _corrects(self) -> bool:
        """The checker corrects y only for declared pairs."""
        free, pivots = self._free, self._pivots
        bits = sum(max(v.height_bits() for v in row) for row in pivots.square.tolist())
        declared = {((block, j), (block, k)) for block, j, k in free.problem.free}
        simple = len(pivots.columns) == len(free.pairs) and not any(free.dependent.values())
        return bits > tuning.LONGEST_PIVOT_BITS and simple and declared == set(free.pairs)

    def met(self, y: Vector, allowed: int, ray: bool) -> tuple[Vector, Correction | None, float]:
        """Also the bits by which a pivot changes more than 2^allowed, in the solver's units."""
        whole = [fmpq(0)] * self._free.problem.m
        for i, value in zip(self._free.kept, y, strict=True):
            whole[i] = value
        if not self._corrects:
            changes = self._solve(self._pivots, whole, ray)
            sizes = [log2_size(c * self._units[i]) for i, c in changes if c and i in self._units]
            return tuple(whole), None, max(sizes, default=allowed) - allowed
        self._solve(_Pivots.among(self._on_z), whole, ray)
        (metric, floors), size = self._unit_correction, dyadic(1, allowed)
        floors = [t * size**2 for t in floors]
        share = sum(e * e / t for e, t in zip(self._unmet(whole, ray), floors, strict=False))
        by_pair = dict(zip(self._free.pairs, floors, strict=True))
        ordered = tuple(by_pair[(b, j), (b, k)] for b, j, k in self._free.problem.free)
        correction = Correction((metric.scaled(size),), ordered)
        return tuple(whole), correction, log2_size(share) / 2 + 1 if share else 0

    def _unmet(self, y: list[fmpq], ray: bool) -> list[fmpq]:
        check_clock()
        return list((fmpq_mat([[*y, -int(not ray)]]) * self._free.table).entries())

    def _solve(self, pivots: _Pivots, y: list[fmpq], ray: bool) -> list[tuple[int, fmpq]]:
        """Changes y in place."""
        unmet = self._unmet(y, ray)
        right = fmpq_mat(len(pivots.rows), 1, [-unmet[k] for k in pivots.columns])
        changes = list(zip(pivots.rows, pivots.square.solve(right).entries(), strict=True))
        for i, change in changes:
            y[i] += change if i in self._units else -change
            for j, weight in self._free.dependent.get(i, {}).items():
                y[j] += weight * change
        return changes

    @cached_property
    def _unit_correction(self) -> tuple[Block, list[fmpq]]:
        """A metric that lets each pivot move by about 1 in the solver's units, and its floors."""
        pivots, problem, scaling = self._pivots, self._free.problem, self._layout.scaling
        reach, weights = [fmpq(0)] * problem.m, fmpq_mat(len(pivots.rows), len(pivots.rows))
        for k, i in enumerate(pivots.rows):
            if i in self._units:
                exponent = -log2_size(self._units[i])
            else:  # it moves only the objective
                exponent = scaling.primal + scaling.dual - log2_size(problem.b[i] or fmpq(1))
            reach[i] = weights[k, k] = dyadic(1, exponent)
        integers, denominator = (pivots.square * weights).numer_denom()
        gram = integers_from_flint(integers * integers.transpose())
        check_clock()
        least = approximate_inverse(gram)[1] - 2 - 2 * denominator.bit_length()
        floors = [dyadic(1, least + entry.bit_length() - 1) for entry in gram.diagonal()]
        return Block.from_rationals(reach), floors
