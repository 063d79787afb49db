"""Whether rounding of the size that the data shows could change an answer.

With errors r in the numbers of a conic program, its value moves to first order by at most
Σ |λ_i|·r_ij·|x_j|, where x is 1 for the constants and λ is 1 for the objective. The same sum, for
a ray and a point of natural size, is what the ray's margin must exceed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from flint import fmpq

from certntipm.checker.ledger import Ledger
from certntipm.checker.witness import DualRay, FacialPrimalRay, PrimalRay
from certntipm.conic.program import ConicProgram, Kind
from certntipm.methods.exact.points import evidence_points
from certntipm.methods.goals.fragility.dependence import dependence, may_be_dependent
from certntipm.methods.goals.fragility.room import has_room
from certntipm.methods.goals.fragility.singular import singular_constants, singular_equations
from certntipm.methods.goals.fragility.statement import Points, Statement
from certntipm.methods.goals.fragility.table import Floats, Mask, Table, View, floats
from certntipm.model.matrix import BlockMatrix, Vector, to_dense
from certntipm.model.numbers import dyadic, log2_size
from certntipm.model.operators import dot, inner

_ORDINARY = 1e4  # times the data's relative error: a change of the value that is never far
_NAMED_SHARE = 0.05  # of the largest contribution
_HUGE = 1e3  # times its natural size


class Cause(Enum):
    DEPENDENT = auto()  # equalities, up to rounding
    SINGULAR = auto()  # a matrix in the data, up to rounding
    MARGIN = auto()  # of a ray
    SENSITIVE = auto()  # the value
    UNDECIDED = auto()  # a side has neither a point nor a ray


@dataclass(frozen=True)
class Finding:
    cause: Cause
    is_dual: bool  # the side of the stated program that is in trouble
    indices: list[int]  # of its constraints
    change: float = 0.0  # by which rounding could move the value, relative to its scale


def side_of(program: ConicProgram, view: View) -> ConicProgram:
    """The program, or its dual. Applied twice, it gives the program back."""
    return program.dual() if view.is_dual else program


@np.errstate(all="ignore")
def evident_findings(statement: Statement) -> list[Finding]:
    """What the data shows before any search. Floats see nothing in longer numbers."""
    findings = []
    for view in () if statement.table.long_precision else statement.table.sides:
        suspect = may_be_dependent(view) and view.table.rounding.precision
        if suspect and (found := dependence(view, side_of(statement.program, view).rows)):
            findings.append(Finding(Cause.DEPENDENT, view.is_dual, found.involved))
        if indices := singular_constants(view) + singular_equations(view):
            findings.append(Finding(Cause.SINGULAR, view.is_dual, indices))
    return findings


class Diagnosis:
    """Judges a ledger for the stated problem, or for one that differs by rounding errors."""

    def __init__(self, statement: Statement, ledger: Ledger, errors: Floats | None = None) -> None:
        """`errors` replaces the rounding that the data shows."""
        self._statement, self._ledger, self._errors = statement, ledger, errors
        self._table = statement.table
        X, y = evidence_points(ledger)
        self._margin = 0.0
        if ledger.ray:  # floats would lose its margin, and perhaps its size
            X, y = _normalised(X, y)
            problem = ledger.problem
            value = dot(problem.b, y or ()) if X is None else inner(problem.C, X)
            self._margin = abs(floats([value])[0])
        self.points = statement.points(ledger.input, X, y, ledger.ray is not None)

    @property
    def errors(self) -> Floats:
        if self._errors is None:
            self._errors = self._table.rounding.errors * ~_harmless(self._table)
        return self._errors

    @np.errstate(all="ignore")
    def findings(self, searched: bool) -> list[Finding]:
        """`searched` says that a search ran to its end, so that a missing point means something."""
        if self._ledger.ray:
            return list(self._of_ray())
        x, multipliers = self.points
        if x is not None and multipliers is not None:
            return self._of_value(x, multipliers)
        if not (searched and self.errors.any()):
            return []
        missing = (view for view in self._table.sides if self.points[view.is_dual] is None)
        return [Finding(Cause.UNDECIDED, view.is_dual, []) for view in missing]

    def scale(self) -> float:
        """What a change of the value is compared with: the value, unless that is nearly zero."""
        value = self._ledger.upper or self._ledger.lower
        return max(self._table.natural_value, abs(floats([value[0]])[0]) if value else 0.0)

    def _of_value(self, x: Floats, multipliers: Floats) -> list[Finding]:
        table, scale = self._table, self.scale()
        primal, dual = table.sides
        points = np.abs(dual.netted(x)), np.abs(primal.netted(multipliers))
        actual = _products(primal, *points) / scale
        # A face that rounding has made too small holds a variable at zero, and so hides its effect.
        hidden = [
            _products(view, point, view.other.natural_point) / scale
            for view, point in zip(table.sides, points, strict=True)
        ]
        ordinary = _far(table.long_precision or 1.0)
        quiet = table.sizes @ actual < ordinary and table.sizes @ sum(hidden) < ordinary**2
        if quiet or not (precision := table.rounding.precision):
            return []
        far = precision * _far(precision)
        terms = self.errors * actual
        for view, point, weights in zip(table.sides, (x, -multipliers), hidden, strict=True):
            large = self.errors @ weights > max(0.01, 100 * far)
            if large and not has_room(view, point, self.errors):
                terms = np.maximum(terms, self.errors * weights)
        if terms.sum() < far:
            return []
        # Huge multipliers belong to the constraints of a side that has next to no interior.
        excess = [(points[1] / dual.natural_point).max(), (points[0] / primal.natural_point).max()]
        return [
            Finding(
                Cause.SENSITIVE, view.is_dual, _main_contributors(view, terms), float(terms.sum())
            )
            for view, size in zip(table.sides, excess, strict=True)
            if size >= min(_HUGE, max(excess))
        ]

    def _of_ray(self) -> Iterator[Finding]:
        """The findings for an infeasible problem. Facial steps before a ray have no margin."""
        table = self._table
        for is_step, points in enumerate([self.points, *self._steps()]):
            view = table.sides[points[0] is not None]
            ray = points[not view.is_dual]
            assert ray is not None
            weights = _products(
                view, view.natural_point, np.abs(view.netted(ray) if is_step else ray)
            )
            margin = 0.0 if is_step else self._margin
            if margin * _ORDINARY > table.sizes @ weights:
                continue
            terms = self.errors * weights
            reach = table.rounding.allowance * terms.sum()
            near = table.rounding.is_printed and reach < margin <= _HUGE * reach
            if near and singular_equations(view.other, of_ray=True):
                reach *= _HUGE  # a variable can grow far along such a matrix, and its errors too
            if terms.any() and margin <= reach:
                involved = _main_contributors(view, table.sizes * weights)
                yield Finding(Cause.MARGIN, view.is_dual, involved)
                return

    def _steps(self) -> Iterator[Points]:
        ledger, ray = self._ledger, self._ledger.ray
        for step in () if isinstance(ray, PrimalRay) or ray is None else ray.steps:
            if isinstance(ray, DualRay):
                yield self._statement.points(ledger.input, None, step, True)
            elif isinstance(ray, FacialPrimalRay):
                W = to_dense(step, ledger.problem.blocks)
                yield self._statement.points(ledger.input, W, None, True)


def _normalised(
    X: BlockMatrix | None, y: Vector | None
) -> tuple[BlockMatrix | None, Vector | None]:
    sizes = [*map(abs, y or ()), *(abs(block.trace()) for block in X or ())]
    factor = dyadic(1, -log2_size(max(sizes) or fmpq(1)))
    return X and tuple(block.scaled(factor) for block in X), y and tuple(v * factor for v in y)


def _far(precision: float) -> float:
    """The factor on the data's error beyond which a change of the value counts as large."""
    return float(max(_ORDINARY, precision**-0.375))


def _products(view: View, point: Floats, multipliers: Floats) -> Floats:
    return point[view.columns.places] * multipliers[view.rows.places]


def _harmless(table: Table) -> Mask:
    """A number that is alone in a linear constraint only scales it."""
    alone = np.zeros(len(table.sizes), bool)
    for view in table.sides:
        rows = view.rows
        linear = rows.of_kind(Kind.ZERO) | rows.of_kind(Kind.NONNEGATIVE)
        alone |= (linear & (rows.sums(np.ones(len(alone))) == 1))[rows.places]
    return alone & ~table.rounding.noise


def _main_contributors(view: View, terms: Floats) -> list[int]:
    """The constraints that contribute most."""
    sums = view.rows.sums(terms)[1:]
    large = (sums > 0) & (sums >= _NAMED_SHARE * sums.max(initial=0))
    return list(view.rows.indices[1:][large].tolist())
