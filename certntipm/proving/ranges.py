"""Rough ranges of the variables, read off the atoms, and the change of variables that fits them."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from flint import fmpq

from certntipm.checker.theorem.facts import Atom
from certntipm.checker.theorem.polynomial import Polynomial
from certntipm.model.numbers import dyadic, log2_size
from certntipm.proving.algebra import from_float, rounded, unit_of

Range = tuple[float, float]

_HUGE = 1e100
_MOST_BALANCED = 200  # variables, in the dense least squares of `_balanced`


def real_roots(polynomial: Polynomial) -> list[float]:
    """Of a polynomial in one variable, roughly and in ascending order."""
    coefficients = np.zeros(polynomial.degree + 1)
    for monomial, c in polynomial.scaled(unit_of(polynomial)).terms.items():
        coefficients[len(monomial)] = float(c)
    coefficients[np.abs(coefficients) < 1 / _HUGE] = 0
    roots = np.roots(coefficients[::-1])
    return sorted(float(z.real) for z in roots if abs(z.imag) <= 1e-6 * abs(z))


def ranges(atoms: Iterable[Atom]) -> dict[int, Range]:
    """From atoms in one variable, and from ellipsoids along the axes."""
    found: dict[int, Range] = {}
    for atom in atoms:
        single = len(atom.polynomial.variables) == 1
        for k, (low, high) in (_interval(atom) if single else _ellipsoid(atom)).items():
            before = found.get(k, (-math.inf, math.inf))
            found[k] = max(before[0], low), min(before[1], high)
    return found


def _interval(atom: Atom) -> dict[int, Range]:
    p = atom.polynomial
    if not (roots := real_roots(p)):
        return {}
    lead, is_equation = p[max(p.terms, key=len)], atom.relation == "="
    low = roots[0] if is_equation or lead * (-1) ** p.degree < 0 else -math.inf
    return {min(p.variables): (low, roots[-1] if is_equation or lead < 0 else math.inf)}


def _ellipsoid(atom: Atom) -> dict[int, Range]:
    p = atom.polynomial
    if p.degree != 2 or any(len(set(monomial)) > 1 for monomial in p.terms):
        return {}
    p = p.scaled(unit_of(p) * (-1 if atom.relation == "=" and p[max(p.terms, key=len)] > 0 else 1))
    curvature = {k: -float(p[k, k]) for k in p.variables}
    if min(curvature.values()) < 1 / _HUGE:
        return {}
    centre = {k: float(p[k,]) / (2 * a) for k, a in curvature.items()}
    top = max(float(p[()]) + sum(a * centre[k] ** 2 for k, a in curvature.items()), 0)
    radius = {k: math.sqrt(top / a) for k, a in curvature.items()}
    return {k: (centre[k] - radius[k], centre[k] + radius[k]) for k in curvature}


@dataclass(frozen=True)
class Frame:
    """Variable k is centre + scale·u, for its pair (centre, scale); the search works with u."""

    axes: Mapping[int, tuple[fmpq, fmpq]] = field(default_factory=dict)

    def moved(self, polynomial: Polynomial) -> Polynomial:
        return self._mapped(polynomial, lambda c, s: (c, s))

    def restored(self, polynomial: Polynomial) -> Polynomial:
        return self._mapped(polynomial, lambda c, s: (-c / s, 1 / s))

    def _mapped(self, polynomial: Polynomial, line: Any) -> Polynomial:
        for k in polynomial.variables & self.axes.keys() if self.axes else ():
            image = Polynomial(dict(zip([(), (k,)], line(*self.axes[k]), strict=True)))
            polynomial = polynomial.substituted({k: image})
        return polynomial

    def coordinates(self, values: Sequence[Any]) -> list[Any]:
        axes = self.axes
        return [(v - axes[k][0]) / axes[k][1] if k in axes else v for k, v in enumerate(values)]


def fitted_frame(atoms: Sequence[Atom], goals: Collection[Atom], fixed: Iterable[int]) -> Frame:
    """Brings bounded variables into about [−1, 1], and balances the coefficients with the others.

    A shift destroys sparsity, so it is kept for a range that is far from zero for its length.
    """
    axes, known = {}, ranges(atom for atom in atoms if atom not in goals)
    bounded = {k: ends for k, ends in known.items() if 0 < ends[1] - ends[0] < _HUGE}
    for k, (low, high) in bounded.items():
        centre, radius = (low + high) / 2, (high - low) / 2
        if abs(centre) <= 1.5 * radius:
            centre, radius = 0, radius + abs(centre)
        exponent = round(math.log2(radius))
        axes[k] = rounded(from_float(centre), 2 - exponent), dyadic(1, exponent)
    if not axes:
        axes = {k: (fmpq(0), dyadic(1, e)) for k, e in _balanced(atoms).items()}
    for k in fixed:
        axes.pop(k, None)
    return Frame({k: axis for k, axis in axes.items() if axis != (0, 1)})


def _balanced(atoms: Sequence[Atom]) -> dict[int, int]:
    """Powers of two that even out the coefficients of each atom, if they do so markedly."""
    variables = sorted({k for atom in atoms for k in atom.polynomial.variables})
    if not 0 < len(variables) <= _MOST_BALANCED:
        return {}
    tables = []
    for terms in (atom.polynomial.terms for atom in atoms if atom.polynomial):
        table = np.array([[*map(m.count, variables), log2_size(c)] for m, c in terms.items()])
        tables.append(table - table.mean(axis=0))
    degrees, sizes = np.vstack(tables)[:, :-1], np.vstack(tables)[:, -1]
    exponents = np.rint(np.linalg.lstsq(degrees, -sizes, rcond=1e-9)[0])
    before, after = (np.sqrt(np.mean(v**2)) for v in (sizes, sizes + degrees @ exponents))
    # One tiny constant term is a margin, not a scale, and leaves the median alone.
    marked = before > 3 and after < before / 2 and np.median(np.abs(sizes)) > 2
    return dict(zip(variables, map(int, exponents), strict=True)) if marked else {}
