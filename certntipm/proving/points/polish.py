"""A local minimum to many digits, from its conditions of Karush, Kuhn and Tucker."""

from typing import NamedTuple

import numpy as np
from flint import fmpq

from certntipm.checker.theorem.polynomial import Polynomial, total
from certntipm.model.numbers import dyadic
from certntipm.proving.algebra import from_float, gradient, rounded, simplest_near, unit_of
from certntipm.proving.points.descent import Descent, Local
from certntipm.proving.points.newton import floats_of, refined
from certntipm.proving.points.terms import Terms

_MOST_PINNED = 12  # variables, among which a family of minimisers is cut down to a point


class Polished(NamedTuple):
    x: list[fmpq]
    is_isolated: bool


def active_atoms(descent: Descent, local: Local) -> list[int]:
    values, sizes = descent.terms.at(local.x)[1:], descent.terms.sizes(local.x)[1:]
    near = np.abs(values) < 1e-7 * (1e-2 + sizes)
    return list(np.flatnonzero(descent.is_equation | (local.multipliers > 0) | near))


def polished(descent: Descent, local: Local, bits: int) -> Polished:
    """On a curve or a surface of minimisers, coordinates are pinned to short fractions, so that
    the point is algebraic."""
    n, active = len(local.x), active_atoms(descent, local)
    constraints = [(p := descent.atoms[k].polynomial).scaled(unit_of(p)) for k in active]
    parts = (Polynomial.monomial(n + i) * p for i, p in enumerate(constraints))
    objective = descent.objective.scaled(unit_of(descent.objective))
    system = list(gradient(objective - total(parts)).values())
    start = list(map(from_float, [*local.x, *local.multipliers[active]]))
    free = list(range(len(start)))
    x, tiny, is_isolated = refined(system, start, free, bits), dyadic(1, -bits // 2), True
    for k in range(n) if n <= _MOST_PINNED else ():
        if not _can_move(system, x, free, k):
            continue
        for tolerance in (fmpq(1, 4), fmpq(1, 200)):
            short, others = simplest_near(x[k], tolerance), [j for j in free if j != k]
            trial = refined(system, [*x[:k], short, *x[k + 1 :]], others, bits)
            gaps = [objective.at(trial) - objective.at(x), *(p.at(trial) for p in system)]
            slacks = (
                a.polynomial.at(trial) for j, a in enumerate(descent.atoms) if j not in active
            )
            if max(map(abs, gaps)) < tiny and all(slack > tiny for slack in slacks):
                is_isolated &= abs(short - x[k]) < fmpq(1, 10**6)
                x, free = trial, others
                break
    return Polished(refined(constraints, x[:n], [k for k in free if k < n], bits), is_isolated)


def _can_move(system: list[Polynomial], x: list[fmpq], free: list[int], k: int) -> bool:
    """Whether a direction that keeps the system, to first order, changes this variable."""
    if not system:
        return True
    with np.errstate(all="ignore"):
        J = Terms.of(system).jacobian(floats_of(x))[:, free]
    if not isinstance(J, np.ndarray) or not np.isfinite(J).all():
        return False
    _, values, directions = np.linalg.svd(J)
    rank = int((values > 1e-9 * max(values[0], 1)).sum())
    return bool(np.abs(directions[rank:, free.index(k)]).max(initial=0) > 1e-3)


def inside(descent: Descent, local: Local, x: list[fmpq], places: int) -> list[fmpq]:
    """x, moved just inside its active inequalities, and cut to about so many decimal places."""
    atoms = [descent.atoms[k] for k in active_atoms(descent, local)]
    margin, bits = Polynomial.constant(fmpq(1, 10**places)), 4 * places + 64
    if any(atom.relation != "=" for atom in atoms):
        scaled = ((a.polynomial.scaled(unit_of(a.polynomial)), a.relation) for a in atoms)
        x = refined([p if r == "=" else p - margin for p, r in scaled], x, range(len(x)), bits)
    unit = 10 ** (places + 6)
    return [rounded(value * unit, 0) / unit for value in x]
