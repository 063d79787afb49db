"""Identities whose unknowns are numbers, by the simplex method in exact arithmetic.

Their terms are products of atoms, times squares that can be seen: even monomials, and those that
the statement spells out. A vertex uses few of them, so these are the shortest proofs.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from math import comb, prod
from typing import Any

import numpy as np
from flint import fmpq

from certntipm.checker.theorem.polynomial import ONE, Monomial, Polynomial
from certntipm.proving.identities.setting import Part, Relation, Setting
from certntipm.support.clock import check_clock

_MOST_PRODUCTS = 150
_MOST_TERMS = 100  # in a product of atoms, before like terms are collected
_UPDATES = 30_000  # of entries of the tableau, beyond twenty for each that it starts with


def linear_relation(setting: Setting, squares: Sequence[Polynomial]) -> Relation | None:
    """`squares` holds the polynomials whose squares the statement shows."""
    roots = [ONE, *(setting.frame.moved(root) for root in squares)]
    for parts in _candidates(setting, roots):
        columns = [
            setting.ideal.normal(setting.weight(part.atoms) * part.basis[0] * part.basis[0])
            for part in parts
        ]
        even = {m for column in columns for m in column.terms if m and m[::2] == m[1::2]}
        for monomial in sorted(even):
            parts.append(Part((), (Polynomial.monomial(*monomial[::2]),)))
            columns.append(Polynomial.monomial(*monomial))
        weights = _ray(columns, [k for k, part in enumerate(parts) if part.strict])
        if weights is not None:
            used = sorted(weights)
            grams = [np.array([[weights[k]]], dtype=object) for k in used]
            return setting.relation([parts[k] for k in used], grams)
    return None


def _candidates(setting: Setting, roots: list[Polynomial]) -> Iterator[list[Part]]:
    def part(atoms: tuple[Any, ...], root: Polynomial) -> Part:
        return Part(atoms, (root,), root is ONE and all(atom.relation == ">" for atom in atoms))

    atoms = setting.inequalities
    parts = [*(part((), root) for root in roots), *(part((atom,), ONE) for atom in atoms)]
    yield list(parts)
    if len(atoms) * len(roots) <= _MOST_PRODUCTS:
        parts += [part((atom,), root) for atom in atoms for root in roots[1:]]
    for count in (2, 3):
        if comb(len(atoms) + count - 1, count) > _MOST_PRODUCTS:
            return
        products = [
            part(chosen, ONE)
            for chosen in combinations_with_replacement(atoms, count)
            if prod(len(setting.weight((atom,)).terms) for atom in chosen) <= _MOST_TERMS
        ]
        if products or count == 2:
            yield list(parts := parts + products)


def _ray(columns: Sequence[Polynomial], wanted: Sequence[int]) -> dict[int, Any] | None:
    """Weights ≥ 0 that combine the columns to zero, and are positive on a wanted one."""
    rows: dict[Any, dict[int, Any]] = defaultdict(dict)
    for k in _usable(columns):
        for monomial, c in columns[k].terms.items():
            rows[monomial][k] = c
    alive = {k for row in rows.values() for k in row} | {k for k in wanted if not columns[k]}
    tableau = _Tableau({**rows, None: {k: fmpq(1) for k in wanted if k in alive}})
    gain = tableau.rows[None]
    for name in sorted(rows, key=lambda name: len(rows[name])):
        if not gain or tableau.updates < 0:
            return None
        if rows[name]:
            tableau.pivot(name, min(rows[name], key=lambda k: (len(tableau.users[k]), -k)))
    # Every right side is zero, so each basis is feasible. Bland's rule keeps it from cycling.
    while tableau.updates >= 0 and (rising := [k for k, c in gain.items() if c > 0]):
        k = min(rising)
        users = [name for name in tableau.users[k] if name is not None]
        if not (blocking := [name for name in users if rows[name][k] > 0]):
            return {k: fmpq(1)} | {tableau.basic[name]: -rows[name][k] for name in users}
        tableau.pivot(min(blocking, key=tableau.basic.__getitem__), k)
    return None


def _usable(columns: Sequence[Polynomial]) -> list[int]:
    """A column is of no use if it has a monomial that no other can cancel."""
    signs: list[list[tuple[Monomial, bool]]] = [
        [(monomial, c > 0) for monomial, c in column.terms.items()] for column in columns
    ]
    alive = list(range(len(columns)))
    while True:
        check_clock()
        present = Counter(sign for k in alive for sign in signs[k])
        kept = [k for k in alive if all(present[m, not sign] for m, sign in signs[k])]
        if len(kept) == len(alive):
            return alive
        alive = kept


class _Tableau:
    def __init__(self, rows: dict[Any, dict[int, Any]]) -> None:
        self.rows = rows
        self.basic: dict[Any, int] = {}
        self.users: dict[int, set[Any]] = defaultdict(set)
        for name, row in rows.items():
            for k in row:
                self.users[k].add(name)
        self.updates = _UPDATES + 20 * sum(map(len, rows.values()))

    def pivot(self, name: Any, column: int) -> None:
        check_clock()
        row, self.basic[name] = self.rows[name], column
        unit = 1 / row[column]
        row.update({k: c * unit for k, c in row.items()})
        for other in self.users[column] - {name}:
            target = self.rows[other]
            factor = target[column]
            self.updates -= len(row)
            for k, c in row.items():
                if value := target.get(k, 0) - factor * c:
                    target[k] = value
                    self.users[k].add(other)
                else:
                    del target[k]
                    self.users[k].discard(other)
