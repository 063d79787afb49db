"""From approximate values to a point that the checker accepts."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from flint import fmpq
from scipy import linalg, sparse

from certntipm.checker.errors import Rejected
from certntipm.checker.theorem.facts import Atom, Facts, Translation
from certntipm.checker.theorem.points import Point, check_point
from certntipm.checker.theorem.polynomial import Polynomial
from certntipm.checker.theorem.statement import algebraic_value
from certntipm.model.field import nearby_rational
from certntipm.model.numbers import dyadic
from certntipm.proving.algebra import factors
from certntipm.proving.points.newton import floats_of, refined
from certntipm.proving.points.terms import Terms


def passes(conditions: Facts, point: Point) -> bool:
    try:
        check_point(conditions, point)
    except Rejected:
        return False
    return True


def nearest_case(facts: Facts, value: Callable[[Atom], Any]) -> tuple[list[Atom], Any]:
    """The atoms of the choice of cases that is least violated, and the sum of its violations."""
    atoms, violation = [], 0
    for fact in facts:
        if isinstance(fact, Atom):
            atoms.append(fact)
            violation += abs(v) if (v := value(fact)) < 0 or fact.relation == "=" else 0
        elif fact.cases:
            own, gap = min((nearest_case(case, value) for case in fact.cases), key=lambda c: c[1])
            atoms, violation = atoms + own, violation + gap
    return atoms, violation


def _root(value: fmpq, n: int, bits: int) -> fmpq:
    """Exact if it is rational."""
    if value <= 0:
        return fmpq(0)
    exact = fmpq(value.p.root(n), value.q.root(n))
    return exact if exact**n == value else dyadic((value * 2 ** (n * bits)).floor().root(n), -bits)


class Completer:
    """Fixes some variables at given rationals, and solves the equations for the others."""

    def __init__(self, translation: Translation) -> None:
        self.count = len(translation.statement.variables)
        self._auxiliary = [(term, translation.operands(term)) for term in translation.auxiliary]

    def extended(self, values: Sequence[fmpq], bits: int) -> list[fmpq]:
        """The statement's own values, and then the auxiliary ones, to `bits` if irrational."""
        found = list(values[: self.count])
        for term, operands in self._auxiliary:
            v = [operand.at(found) for operand in operands]
            if term[0] == "algebraic":
                found.append(nearby_rational(algebraic_value(term), bits))
            elif term[0] == "/":
                found.append(1 / v[-1] if v[-1] else fmpq(0))
            elif term[0] == "root":
                found.append(_root(v[0], term[2], bits))
            else:
                found.append(
                    abs(v[0]) if term[0] == "abs" else max(v) if term[0] == "max" else min(v)
                )
        return found

    def completed(self, conditions: Facts, values: Sequence[fmpq], bits: int) -> Iterator[Point]:
        """Candidates near the values, with the equations of the nearest case solved to `bits`."""
        full = self.extended(values, bits)
        yield Point(tuple(full))
        atoms, _ = nearest_case(conditions, lambda atom: atom.polynomial.at(full))
        equations = [atom.polynomial for atom in atoms if atom.relation == "=" and atom.polynomial]
        if not any(equation.at(full) for equation in equations):
            return
        unknown = {*range(self.count, len(full)), *self._pivots(equations, full)}
        full = refined(equations, full, sorted(unknown), bits)
        rest = _propagated(equations, full, unknown, bits)
        solved = sorted(unknown & {k for equation in rest for k in equation.variables})
        if len(rest) > len(solved):
            rest = [rest[k] for k in _independent(Terms.of(rest).jacobian(floats_of(full)).T)]
        if len(rest) == len(solved):
            yield Point(tuple(full), tuple(solved), tuple(rest), dyadic(1, 24 - bits))

    def _pivots(self, equations: list[Polynomial], values: list[fmpq]) -> list[int]:
        """Variables to solve for: best the auxiliary ones, then those that occur linearly."""
        weights = np.where(np.arange(len(values)) < self.count, 30.0, 1e4)
        curved = {k for p in equations for m in p.terms for k in m if m.count(k) > 1}
        weights[[k for k in curved if k < self.count]] = 1
        with np.errstate(all="ignore"):
            return _independent(Terms.of(equations).jacobian(floats_of(values)) * weights)


def _independent(matrix: Any) -> list[int]:
    """Columns that span the others."""
    dense = np.nan_to_num(
        matrix.toarray() if sparse.issparse(matrix) else matrix, posinf=0, neginf=0
    )
    R, order = linalg.qr(dense, mode="r", pivoting=True, check_finite=False)
    sizes = np.abs(R.diagonal())
    return sorted(order[: len(sizes)][sizes > 1e-11 * sizes.max(initial=0)].tolist())


def _propagated(
    equations: list[Polynomial], values: list[fmpq], unknown: set[int], bits: int
) -> list[Polynomial]:
    """Fixes each unknown that an equation alone shows to be rational. Returns what is left."""
    while True:
        rest, count = [], len(unknown)
        for equation in equations:
            fixed = {k: Polynomial.constant(values[k]) for k in equation.variables - unknown}
            if not (own := (reduced := equation.substituted(fixed)).variables):
                continue
            rest.append(reduced)
            for factor, _ in factors(reduced) if len(own) == 1 else ():
                (k,) = own
                if factor.degree == 1 and abs(
                    (root := -factor[()] / factor[k,]) - values[k]
                ) < dyadic(1, -bits // 4):
                    values[k] = root
                    unknown.discard(k)
        if len(unknown) == count:
            return list(dict.fromkeys(rest))
        equations = rest
